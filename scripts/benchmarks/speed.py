"""Time and memory from files to files, beside PyLops' solvers alone."""

import os
import shutil
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import segyio
from pylops.avo.prestack import PrestackInversion
from pylops.utils.wavelets import ricker

from benchmarks.bench import NETWORK, Bench, Outcome, header, method_name, read_yaml, row
from benchmarks.scoring import ERROR_COLUMNS, PROPERTIES, score_simulated
from benchmarks.surveys import demo_survey, large_survey
from transunet_bi.synthetic.survey import AMPLITUDE_SCALE

LARGE = (300, 300)
"""Inlines and crosslines of the survey of 90,000 traces."""

LARGEST = (900, 1000)
"""Inlines and crosslines of the survey of 900,000 traces."""

TIMED_NETWORK = "trainer.max_steps=100"
"""A network costs the same to run however long it was trained, so the one that is timed is trained briefly."""

PYLOPS_PATCH = 40
"""PyLops' laterally regularised solver is slow, and is timed on a square of this many traces a side."""

PYLOPS_REPEATS = 3
"""A machine's speed drifts. PyLops' trace-by-trace solver counts at its best of this many, so as not to flatter us."""


def speed(bench: Bench) -> None:
    """The network, bayes and admm on 90,000 traces, beside PyLops."""
    _table(bench, large_survey(bench, *LARGE), [(NETWORK, False), (NETWORK, True), ("bayes", False), ("admm", False)])


def scale(bench: Bench) -> None:
    """The network and bayes on 900,000 traces, beside PyLops. Needs 11 GB of disk."""
    _table(bench, large_survey(bench, *LARGEST), [(NETWORK, False), (NETWORK, True), ("bayes", False)])


def _table(bench: Bench, survey: Path, jobs: Sequence[tuple[str, bool]]) -> None:
    """Time each (method, with P10 and P90) once, and afresh."""
    with ProcessPoolExecutor(1) as pool:  # a command would inherit the peak memory of the process that starts it
        one_by_one, regularised = pool.submit(_pylops_rates, large_survey(bench, *LARGE)).result()

    header("Method", "P10 and P90", "Traces", "Time (s)", "Traces/s", "Times PyLops", "Peak memory (GiB)")
    for method, uncertainty in jobs:
        outcome = _timed(bench, survey, method, uncertainty)
        traces = outcome.metrics["traces"]["written"]
        precision = outcome.metrics["method"].get("precision")
        shutil.rmtree(outcome.folder)
        label = f"{method}, `{precision}`" if precision else method_name(method)
        rate = traces / outcome.seconds
        cost = f"{outcome.seconds:.1f}", f"{rate:,.0f}", f"{rate / one_by_one:.1f}", f"{outcome.peak_gib:.2f}"
        row(label, "yes" if uncertainty else "no", f"{traces:,}", *cost)
    for label, traces, rate in (
        ("PyLops, trace by trace", LARGE[0] * LARGE[1], one_by_one),
        ("PyLops, laterally regularised", PYLOPS_PATCH**2, regularised),
    ):
        row(label, "no", f"{traces:,}", f"{traces / rate:.1f}", f"{rate:,.0f}", f"{rate / one_by_one:.2g}", "")


def _timed(bench: Bench, survey: Path, method: str, uncertainty: bool) -> Outcome:
    """Run `predict` or `invert` on a whole survey."""
    if method == NETWORK:
        command = "predict"
        choice = f"model={bench.train(demo_survey(bench), TIMED_NETWORK).folder}"
    else:
        command = "invert"
        choice = f"method={method}"
    os.sync()  # so that the writes of the run before are not counted
    return bench.on_survey(command, survey, choice, f"uncertainty={uncertainty}", label="timed", afresh=True)


def _pylops_rates(survey: Path) -> tuple[float, float]:
    """Traces a second of PyLops' `PrestackInversion` on stacks in memory: trace by trace, and laterally regularised."""
    stacks = read_yaml(survey)["stacks"]
    sections = []
    for stack in stacks:
        with segyio.open(survey.with_name(stack["path"]), ignore_geometry=True) as file:
            sections.append(file.trace.raw[:].T / AMPLITUDE_SCALE)
            interval = segyio.tools.dt(file) / 1e6
    data = np.stack(sections, axis=1)  # (time, stack, trace)
    angles = np.array([np.mean(stack["angles"]) for stack in stacks])
    wavelet = ricker(np.arange(0, 0.05, interval), 30)[0]

    def rate(traces: np.ndarray, **settings: object) -> float:
        start = np.empty(traces.shape)
        start[:, 0], start[:, 1], start[:, 2] = np.log([4.0, 2.1, 2.5])
        started = time.perf_counter()
        PrestackInversion(traces, angles, wavelet, m0=start, linearization="akirich", **settings)
        return traces[0, 0].size / (time.perf_counter() - started)

    patch = data.reshape(*data.shape[:2], *LARGE)[..., :PYLOPS_PATCH, :PYLOPS_PATCH].copy()
    one_by_one = max(rate(data, explicit=True, epsI=0.01) for _ in range(PYLOPS_REPEATS))
    return one_by_one, rate(patch, explicit=False, epsI=0.01, epsR=1.0, iter_lim=60)


def precision(bench: Bench) -> None:
    """The network's error in floats and in 8 bits."""
    survey = demo_survey(bench)
    run = bench.train(survey)
    header("Precision that ran", *ERROR_COLUMNS)
    for asked in ("float", "int8"):
        result = bench.on_survey("predict", survey, f"model={run.folder}", f"precision={asked}", label=asked)
        scores = score_simulated(result.folder, survey)
        row(f"`{result.metrics['method']['precision']}`", *(f"{scores[name].log_error:#.4g}" for name in PROPERTIES))


SUITES = (speed, scale, precision)
