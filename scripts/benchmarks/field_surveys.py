"""Accuracy on real and field-like surveys, averaged over their folds of blind wells."""

import json
import multiprocessing
import os
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import yaml

import transunet_bi as bi
from benchmarks.bench import PROPERTIES, Bench, Outcome, header, row, triple

FOLDS = {
    "volve-rocks": ("a", "b", "c"),
    "shale-field": ("survey",),
    "poseidon": ("boreas1", "poseidon1", "poseidon2", "torosa1"),
}
_RAW = dict.fromkeys(("moveout", "gain", "bandwidth", "coherent_noise"), False)
ABLATIONS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "default": ({}, {}),
    "seed 1": ({}, {"seed": 1}),
    "seed 2": ({}, {"seed": 2}),
    "no velocities": ({"velocity": None}, {}),
    "no tops": ({"tops": None}, {}),
    "no horizons": ({"tops": None, "horizons": []}, {}),
    "full replacement": ({}, {"network.background_trust": 1}),
    "complete logs only": ({"conditioning": {"partial_logs": False}}, {}),
    "washouts kept": ({"conditioning": {"washouts": False}}, {}),
    "no stack corrections": ({"conditioning": _RAW}, {}),
    "no new rocks": ({}, {"data.novelty": 0}),
    "no physics loss": ({}, {"loss.mu": 1}),
    "no Transformer": ({}, {"network.transformer_layers": 0}),
    "no gas": ({}, {"data.gas_share": 0, "data.geology.facies.charged_share": 0}),
}
"""Keys of the survey file, and options of `train`."""
_ABLATION_STEPS = 300


def field(bench: Bench) -> None:
    """The default network beside bayes on volve-rocks, shale-field and poseidon."""
    header("Survey", "Method", "MSE of ln", "Band correlation", "Between P10 and P90", "Interval score", "By fold")
    for name, folds in FOLDS.items():
        surveys = [bench.survey(name, fold) for fold in folds]
        results = {
            "TransU-net": [bench.network(survey)[1] for survey in surveys],
            "`bayes`": [bench.solver(survey, "bayes") for survey in surveys],
        }
        for method, found in results.items():
            scores = [bench.score(result, f"truth-{fold}") for result, fold in zip(found, folds, strict=True)]
            mean, each = _mean(scores), ", ".join(f"{s['brittleness']['log_mse']:.3g}" for s in scores)
            measures = (triple(mean, measure) for measure in ("log_mse", "band_correlation", "p10_p90_coverage"))
            row(name, method, *measures, f"{mean['brittleness']['interval_score']:.3g}", each)


def field_ablations(bench: Bench) -> None:
    """Each part taken away from a short training, on volve-rocks and shale-field. Runs on two cores."""
    names = [name for name in FOLDS if name != "poseidon"]
    header("Change", *(f"{name}: {measure}" for name in names for measure in ("MSE of ln", "band correlation")))
    with (
        patch.dict(os.environ, OMP_NUM_THREADS="1"),
        ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool,
    ):
        jobs = {
            label: [[pool.submit(_ablated, bench, bench.survey(n, fold), label) for fold in FOLDS[n]] for n in names]
            for label in ABLATIONS
        }
        for label, surveys in jobs.items():
            means = [_mean([job.result() for job in folds]) for folds in surveys]
            row(label, *(triple(mean, measure) for mean in means for measure in ("log_mse", "band_correlation")))


def _ablated(bench: Bench, survey: Path, label: str) -> dict[str, Any]:
    name = f"ablation_{survey.stem}_{label.replace(' ', '-')}"
    out, (keys, options) = survey.parents[1] / name, ABLATIONS[label]
    record, changed = out.with_suffix(".json"), survey.with_stem(name)
    if not record.exists():
        changed.write_text(yaml.safe_dump(yaml.safe_load(survey.read_text()) | keys))
        settings = {key: value for key, value in options.items() if key != "seed"}
        with out.with_suffix(".log").open("w") as log, redirect_stderr(log):
            fitted = bi.fit(
                bi.Survey.open(changed), max_steps=_ABLATION_STEPS, seed=options.get("seed", 0), settings=settings
            )
            fitted.save(run := out.with_name(f"{name}_run"), overwrite=True)
            bi.predict(run, changed, out, {"uncertainty": False, "overwrite": True})
        record.write_text(json.dumps(bench.score(Outcome(out, 0, 0), f"truth-{survey.stem}")))
    return json.loads(record.read_text())


def _mean(scores: Sequence[dict[str, Any]]) -> dict[str, Any]:
    return {p: {key: np.mean([s[p][key] for s in scores]) for key in scores[0][p]} for p in PROPERTIES}


SUITES = (field, field_ablations)
