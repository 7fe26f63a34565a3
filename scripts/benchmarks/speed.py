"""Time and memory from files to files, beside PyLops' solvers alone."""

import os
import shutil
import subprocess
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
import segyio
from pylops.avo.prestack import PrestackInversion
from pylops.utils.wavelets import ricker

from benchmarks.bench import COMMAND, PROPERTIES, Bench, header, row

_REPEATS = 3
"""A shared machine's speed drifts by a fifth, so the best of these counts, for PyLops as for us."""


@cache
def pylops_speeds(survey: Path) -> tuple[float, float]:
    """In a process of its own, since a command inherits the peak memory of the process that starts it."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(_time_pylops, survey).result()


def _time_pylops(survey: Path) -> tuple[float, float]:
    """Traces a second one by one, on the whole survey, and with lateral regularisation, on 40 × 40 traces."""
    stacks = []
    for name in ("near", "mid", "far"):
        with segyio.open(survey.with_name(f"{name}.sgy"), ignore_geometry=True) as file:
            stacks.append(file.trace.raw[:].T / 8000)
    data, wavelet = np.stack(stacks, 1), ricker(np.arange(51) * 0.001, 30)[0]

    def speed(traces: np.ndarray, **settings: object) -> float:
        start = np.log([4.5, 2.5, 2.5]).reshape(3, *[1] * (traces.ndim - 2)) + np.zeros(traces.shape)
        started = time.perf_counter()
        PrestackInversion(traces, np.array([13.0, 23, 33]), wavelet, m0=start, linearization="akirich", **settings)
        return traces[0, 0].size / (time.perf_counter() - started)

    patch = data[..., :1600].reshape(*data.shape[:2], 40, 40)
    single = max(speed(data, explicit=True, epsI=0.01) for _ in range(_REPEATS))
    return single, speed(patch, explicit=False, epsI=0.01, epsR=1.0, iter_lim=60)


def _table(bench: Bench, jobs: list[tuple[str, str, bool]], repeats: int) -> None:
    """Always measured afresh, so that all times are of one run. The volumes are deleted."""
    single, lateral = pylops_speeds(bench.survey("shale3d-90k"))
    print(f"PyLops, solver alone: {single:,.0f} traces/s one by one, {lateral:,.0f} laterally regularised")
    header("Survey", "Method", "P10, P90", "Time (s)", "Traces/s", "× one by one", "× lateral", "Peak memory (GiB)")
    for name, method, uncertainty in jobs:
        survey = bench.survey(name)
        if method == "TransU-net":
            command, choice = "predict", f"model={bench.train(bench.survey('shale3d')).folder}"
        else:
            command, choice = "invert", f"method={method}"
        results = []
        for _ in range(repeats):
            (survey.parents[1] / "timed.json").unlink(missing_ok=True)
            os.sync()
            results.append(bench.run("timed", command, survey, choice, f"uncertainty={uncertainty}"))
            traces = results[-1].metrics["traces"]["written"]
            shutil.rmtree(results[-1].folder)
        result = min(results, key=lambda outcome: outcome.seconds)
        rate = traces / result.seconds
        times = f"{result.seconds:.1f}", f"{rate:,.0f}", f"{rate / single:.2f}", f"{rate / lateral:.0f}"
        row(name, method, "yes" if uncertainty else "no", *times, f"{result.peak_gib:.2f}")


def speed(bench: Bench) -> None:
    """bayes, admm and the network on 90,000 traces."""
    _table(bench, [("shale3d-90k", method, False) for method in ("bayes", "admm", "TransU-net")], _REPEATS)


def scale(bench: Bench) -> None:
    """The network and bayes on 900,000 traces. Needs 20 GB of disk."""
    large = [("shale3d-900k", method, bounds) for method in ("TransU-net", "bayes") for bounds in (False, True)]
    _table(bench, large, 1)


def precision(bench: Bench) -> None:
    """The network's error in 8 bits and in floats, and how soon the command line answers."""
    header("Survey", "`precision=`", "MSE")
    for name, truth in (("shale3d", "truth"), ("shale-field", "truth-survey")):
        for kind in ("float", "int8"):
            survey = bench.survey(name)
            result = bench.run(kind, "predict", survey, f"model={bench.train(survey).folder}", f"precision={kind}")
            scores = bench.score(result, truth)
            row(name, result.metrics["method"]["precision"], " / ".join(f"{scores[p]['mse']:.4g}" for p in PROPERTIES))
    (mistyped := survey.with_stem("mistyped")).write_text(survey.read_text().replace("horizons:", "horizon:"))
    header("Command", "Time (s)")
    for words in (["--help"], ["--version"], ["train", "--help"], ["train", f"survey={mistyped}", f"out={bench.work}"]):
        started = time.perf_counter()
        subprocess.run([COMMAND, *words], capture_output=True, check=False)
        row(" ".join(word for word in words if "=" not in word), f"{time.perf_counter() - started:.2f}")


SUITES = (speed, scale, precision)
