"""Accuracy on real and field-like surveys, averaged over their folds of blind wells."""

import csv
import dataclasses
import json
import multiprocessing
import os
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, redirect_stderr
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import yaml

import transunet_bi as bi
from benchmarks.bench import PROPERTIES, Bench, Outcome, header, row, triple
from transunet_bi.calibration.stack_noise import StackNoise

FOLDS = {
    "spots-bakken": ("survey",),
    "spots-alma": ("survey",),
    "volve-rocks": ("a", "b", "c"),
    "shale-field": ("survey",),
    "poseidon": ("boreas1", "poseidon1", "poseidon2", "torosa1"),
}
BODIES = ("sand_channel", "brittle_lobe", "mud_channel")
"""In the order in which a truth file numbers them, from one."""


@dataclasses.dataclass(frozen=True)
class Ablation:
    settings: dict[str, Any] = dataclasses.field(default_factory=dict)
    """Options of `train`."""
    keys: dict[str, Any] = dataclasses.field(default_factory=dict)
    """Keys of the survey file."""
    patches: dict[str, Any] = dataclasses.field(default_factory=dict)
    """Stand-ins for parts of the product that no option turns off."""


def _noise_of_the_ties(synthetic: Any, recorded: Any, tie_residual: Any) -> StackNoise:
    return StackNoise(tie_residual)


METHOD_ABLATIONS = {
    "default": Ablation(),
    "no denoising": Ablation({"network.neighbours": False}),
    "no own succession": Ablation({"data.succession_share": 0}),
    "no new beds": Ablation({"data.new_bed_share": 0}),
    "noise of the ties": Ablation(
        patches={"transunet_bi.calibration.stack_noise.StackNoise.beyond": _noise_of_the_ties}
    ),
    "no recorded traces": Ablation({"data.recorded_share": 0}),
    "no physics loss": Ablation({"loss.mu": 1}),
    "no Transformer": Ablation({"network.transformer_layers": 0}),
}
INPUT_ABLATIONS = {
    "default": Ablation(),
    "no velocities": Ablation(keys={"velocity": None}),
    "no horizons": Ablation(keys={"tops": None, "horizons": []}),
    "complete logs only": Ablation(keys={"conditioning": {"partial_logs": False}}),
    "washouts kept": Ablation(keys={"conditioning": {"washouts": False}}),
    "no stack corrections": Ablation(keys={"conditioning": dict.fromkeys(("moveout", "gain", "bandwidth"), False)}),
}
FIXED_SHARES = (0.5, 1.0)
"""Of the network's correction, set in the default's runs in place of the measured share."""
_ABLATED_SURVEYS = ("spots-bakken", "spots-alma", "volve-rocks")
_ABLATION_STEPS = 300
_SEEDS = 3


def field(bench: Bench) -> None:
    """The default network beside bayes on the spots surveys, volve-rocks, shale-field and poseidon."""
    results = {}
    for name, folds in FOLDS.items():
        surveys = [bench.survey(name, fold) for fold in folds]
        results[name, "TransU-net"] = [bench.network(survey)[1] for survey in surveys]
        results[name, "`bayes`"] = [bench.solver(survey, "bayes") for survey in surveys]

    header("Survey", "Method", "MSE of ln", "Band correlation", "Between P10 and P90", "Interval score", "By fold")
    for (name, method), found in results.items():
        scores = [bench.score(result, f"truth-{fold}") for result, fold in zip(found, FOLDS[name], strict=True)]
        mean = _mean(scores)
        by_fold = ", ".join(f"{score['brittleness']['log_mse']:.3g}" for score in scores)
        measures = (triple(mean, measure) for measure in ("log_mse", "band_correlation", "p10_p90_coverage"))
        row(name, method, *measures, f"{mean['brittleness']['interval_score']:.3g}", by_fold)

    header("Survey", "Method", *(f"Recovered: {body}" for body in BODIES), "First sweet spots, with their chances")
    for (name, method), (result, *_) in results.items():
        if name.startswith("spots"):
            score = bench.score(result, "truth-survey")["brittleness"]
            recovered = (f"{score[f'{body}_recovered']:.2f}" for body in BODIES)
            row(name, method, *recovered, _first_spots(result, bench.survey(name).with_name("truth-survey.npz")))


def _first_spots(result: Outcome, truth_file: Path) -> str:
    """What truly lies at each of the first three sweet spots. The truth leaves out traces near training wells."""
    truth = np.load(truth_file)
    with (result.folder / "sweet_spots.csv").open(encoding="utf-8") as file:
        spots = list(csv.DictReader(file))[:3]
    found = []
    for spot in spots:
        trace = np.hypot(truth["inline"] - int(spot["inline"]), truth["crossline"] - int(spot["crossline"])).argmin()
        sample = np.abs(truth["times_ms"] - float(spot["time_ms"])).argmin()
        found.append(f"{('host', *BODIES)[truth['body'][trace, sample]]} {float(spot['chance']):.2f}")
    return ", ".join(found)


def field_ablations(bench: Bench) -> None:
    """Each part of the method taken away from a short training, over three seeds. Runs on two cores."""
    _ablation_table(bench, METHOD_ABLATIONS, FIXED_SHARES)


def input_ablations(bench: Bench) -> None:
    """Each input and correction taken away from a short training, over three seeds. Runs on two cores."""
    _ablation_table(bench, INPUT_ABLATIONS, ())


def _ablation_table(bench: Bench, ablations: dict[str, Ablation], shares: Sequence[float]) -> None:
    """Means over the seeds, with half the range of brittleness. On a survey with folds, each seed takes its own."""
    trials = {
        name: [(bench.survey(name, FOLDS[name][seed % len(FOLDS[name])]), seed) for seed in range(_SEEDS)]
        for name in _ABLATED_SURVEYS
    }
    header("Change", *(f"{name}: {measure}" for name in trials for measure in ("MSE of ln", "band r", "sand")))
    rows: list[tuple[str, Ablation, float | None]] = [(label, ablation, None) for label, ablation in ablations.items()]
    rows += [("default", Ablation(), share) for share in shares]
    context = multiprocessing.get_context("spawn")
    with patch.dict(os.environ, OMP_NUM_THREADS="1"), ProcessPoolExecutor(2, context) as pool:
        for label, ablation, share in rows:
            jobs = [
                [pool.submit(_ablated, bench, survey, seed, label, ablation, share) for survey, seed in runs]
                for runs in trials.values()
            ]
            cells = []
            for name, runs in zip(trials, jobs, strict=True):
                cells += _ablation_cells([job.result() for job in runs], with_range=len(FOLDS[name]) == 1)
            row(label if share is None else f"a fixed share of {share:g}", *cells)


def _ablation_cells(scores: Sequence[dict[str, Any]], with_range: bool) -> list[str]:
    mean = _mean(scores)
    half_range = np.ptp([score["brittleness"]["log_mse"] for score in scores]) / 2
    sand = mean["brittleness"].get("sand_channel_recovered")
    spread = f" ± {half_range:.1g}" if with_range else ""
    errors = f"{mean['brittleness']['log_mse']:.3g}{spread} / {mean['youngs_modulus']['log_mse']:.3g}"
    return [errors, f"{mean['brittleness']['band_correlation']:.2f}", "" if sand is None else f"{sand:.2f}"]


def _ablated(
    bench: Bench, survey: Path, seed: int, label: str, ablation: Ablation, share: float | None
) -> dict[str, Any]:
    """The scores of one short training, with its own share of the network's correction or a fixed one."""
    name = f"ablation_{survey.stem}_{label.replace(' ', '-')}_{seed}"
    run = survey.parents[1] / f"{name}_run"
    out = survey.parents[1] / f"{name}_{share}"
    record = out.with_name(f"{out.name}.json")
    if record.exists():
        return json.loads(record.read_text())
    changed = survey.with_stem(name)
    changed.write_text(yaml.safe_dump(yaml.safe_load(survey.read_text()) | ablation.keys))
    with record.with_suffix(".log").open("w") as log, redirect_stderr(log), ExitStack() as patches:
        for target, stand_in in ablation.patches.items():
            patches.enter_context(patch(target, stand_in))
        if share is None:
            fitted = bi.fit(bi.Survey.open(changed), max_steps=_ABLATION_STEPS, seed=seed, settings=ablation.settings)
            fitted.save(run, overwrite=True)
        else:
            description = json.loads((run / "model.json").read_text())
            description["safeguard"]["network_share"] = share
            (run / "model.json").write_text(json.dumps(description))
        bi.predict(run, changed, out, {"uncertainty": False, "overwrite": True})
    record.write_text(json.dumps(bench.score(Outcome(out, 0, 0), f"truth-{survey.stem}")))
    return json.loads(record.read_text())


def _mean(scores: Sequence[dict[str, Any]]) -> dict[str, Any]:
    return {p: {key: np.mean([s[p][key] for s in scores]) for key in scores[0][p]} for p in PROPERTIES}


SUITES = (field, field_ablations, input_ablations)
