"""How near each method comes to the truth on simulated surveys."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.bench import NETWORK, Bench, header, method_name, row, with_keys
from benchmarks.bodies import BODIES, first_sweet_spots, recovered_contrasts
from benchmarks.scoring import ERROR_COLUMNS, SCORE_COLUMNS, error_cells, mean_scores, score_cells, score_simulated
from benchmarks.surveys import simulated_surveys

LINE = "inlines=[120,120]"
"""The slow solvers invert this line alone. It crosses all three bodies and the blind well W5."""

PLAIN_SWARM = ("method.surrogate=false", "method.particles=12", "method.iterations=1500", "method.moved=0.3")
"""A larger swarm than that of `qpso`, which runs the full forward model at every move."""

SEEDS = (0, 1, 2)
"""Each ablation is trained with all of these."""

ABLATION_STEPS = 300
"""The length of each of those trainings."""

TRAINING_ABLATIONS = {
    "None": (),
    "No denoising": ("network.neighbours=false",),
    "No pseudo-wells from the survey's succession": ("data.succession_share=0",),
    "No new beds": ("data.new_bed_share=0",),
    "No recorded traces": ("data.recorded_share=0",),
    "No physics loss": ("experiment=no_physics_loss",),
    "No Transformer": ("experiment=no_transformer",),
    "No low-frequency replacement": ("experiment=no_replacement",),
}
"""The options of `train` that take each part away."""

INPUT_ABLATIONS: dict[str, dict[str, object]] = {
    "No horizons": {"horizons": []},
    "No corrections to the stacks": {"conditioning": {"moveout": False, "gain": False, "bandwidth": False}},
}
"""The keys of the survey file that take each input away."""


def simulated(bench: Bench) -> None:
    """The README's comparison: the network, bayes and admm on simulated surveys with the flaws of field data."""
    results = [
        (name, survey, method, bench.result(survey, method).folder)
        for name, survey in simulated_surveys(bench).items()
        for method in (NETWORK, "bayes", "admm")
    ]
    header("Survey", "Method", *SCORE_COLUMNS)
    for name, survey, method, result in results:
        row(name, method_name(method), *score_cells(score_simulated(result, survey)))

    header("Survey", "Method", *(f"Recovered: {body}" for body in BODIES), "First sweet spots (chance)")
    for name, survey, method, result in results:
        shares = (f"{share:.2f}" for share in recovered_contrasts(result, survey))
        row(name, method_name(method), *shares, first_sweet_spots(result, survey))


def solvers(bench: Bench) -> None:
    """All the classical solvers on one line."""
    methods = ("bayes", "admm", "admm_l1", "admm_single_trace", "qpso", "mcmc")
    _table(bench, [(method_name(method), method, [LINE]) for method in methods])


def swarm(bench: Bench) -> None:
    """qpso beside a larger swarm with no surrogate, on one line."""
    _table(bench, [("`qpso`", "qpso", [LINE]), ("A plain swarm", "qpso", [LINE, *PLAIN_SWARM])])


def recipe(bench: Bench) -> None:
    """The published recipe, beside bayes on one trace at a time."""
    paper = ("`experiment=paper`", NETWORK, ["experiment=paper"])
    single_traces = ("`bayes`, `method.neighbours=false`", "bayes", ["method.neighbours=false"])
    _table(bench, [paper, single_traces])


def _table(bench: Bench, cases: Sequence[tuple[str, str, Sequence[str]]]) -> None:
    """Print the scores of each (label, method, options) on each simulated survey. The time leaves out any training."""
    header("Survey", "Method", *SCORE_COLUMNS, "CPU time (s)")
    for name, survey in simulated_surveys(bench).items():
        for label, method, options in cases:
            result = bench.result(survey, method, *options)
            row(name, label, *score_cells(score_simulated(result.folder, survey)), f"{result.cpu_seconds:.0f}")


def ablations(bench: Bench) -> None:
    """Each part of the method, and each input, taken away from a short training, over three seeds."""
    header("Survey", "Change", *ERROR_COLUMNS, "Range of the error of E/λ over seeds", "Recovered: sand channel")
    for name, survey in simulated_surveys(bench).items():
        for label, options in TRAINING_ABLATIONS.items():
            row(name, label, *_over_seeds(bench, survey, survey, options))
        for label, keys in INPUT_ABLATIONS.items():
            row(name, label, *_over_seeds(bench, survey, with_keys(survey, label, keys), ()))


def _over_seeds(bench: Bench, survey: Path, changed: Path, options: Sequence[str]) -> list[str]:
    """The cells of one ablation: trained on the `changed` survey file, and scored on the truth of `survey`."""
    results = [
        bench.result(changed, NETWORK, *options, f"trainer.max_steps={ABLATION_STEPS}", f"seed={seed}").folder
        for seed in SEEDS
    ]
    scores = [score_simulated(result, survey) for result in results]
    spread = np.ptp([score["brittleness"].log_error for score in scores])
    sand = np.mean([recovered_contrasts(result, survey)[0] for result in results])
    return [*error_cells(mean_scores(scores)), f"{spread:.2g}", f"{sand:.2f}"]


SUITES = (simulated, solvers, swarm, recipe, ablations)
