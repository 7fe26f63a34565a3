"""Depth, planned wells and the probability of brittle rock, against the truth; and their cost on a large survey."""

import shutil
import time
from pathlib import Path

import lasio
import numpy as np

from benchmarks.bench import COMMAND, NETWORK, Bench, header, method_name, row
from benchmarks.bodies import horizon_times
from benchmarks.scoring import Volume, scored_lines, true_volume
from benchmarks.speed import LARGEST
from benchmarks.surveys import demo_survey, large_survey
from transunet_bi.synthetic import demo
from transunet_bi.synthetic.earth import Earth
from transunet_bi.synthetic.layered import BIN_METRES
from transunet_bi.synthetic.survey import SyntheticSurvey
from transunet_bi.synthetic.wells import BUILD_RADIUS_M

CUTOFF = 2.4
"""The E/λ from which rock counts as brittle."""

PROBABILITY_BINS = 5
"""Samples are grouped by their probability into this many equal ranges."""


def planning(bench: Bench) -> None:
    """The probability of brittle rock, horizons in depth and the planned lateral, on the demo's earth."""
    survey = demo_survey(bench)
    truth = demo.demo_survey(seed=0)
    asked = (f"brittle_cutoff={CUTOFF}", "outputs=[brittle_probability]")
    results = {
        NETWORK: bench.on_survey("predict", survey, f"model={bench.train(survey).folder}", *asked, label="chance"),
        "bayes": bench.on_survey("invert", survey, *asked, label="chance"),
    }
    header("Method", "Brier skill", "Calibration gap", "Depth error (m)", "As stated (m)", "Lateral's error (ms)")
    for method, result in results.items():
        depth = bench.on_survey("depth", survey, f"result={result.folder}", label=method)
        plan = bench.on_survey("plan", survey, f"result={result.folder}", label=method)
        skill, gap = _probability_scores(result.folder, survey)
        error, stated = _depth_errors(depth.folder, survey, truth.earth)
        lateral_ms = _lateral_error(plan.folder, truth)
        row(method_name(method), f"{skill:.2f}", f"{gap:.3f}", f"{error:.1f}", f"{stated:.1f}", f"{lateral_ms:.1f}")


def _probability_scores(result: Path, survey: Path) -> tuple[float, float]:
    """The Brier skill over the true share of brittle rock, and the mean gap of each bin from its true share."""
    lines = scored_lines(result, survey)
    chance = Volume.read(result / "brittle_probability.sgy").at(lines)
    brittle = true_volume(survey, "brittleness", lines).values > CUTOFF
    skill = 1 - np.mean((chance - brittle) ** 2) / brittle.var()
    bins = np.minimum(PROBABILITY_BINS * chance, PROBABILITY_BINS - 1).astype(int)
    gaps = [abs(chance[bins == number].mean() - brittle[bins == number].mean()) for number in np.unique(bins)]
    return float(skill), float(np.mean(gaps))


def _depth_errors(depth: Path, survey: Path, earth: Earth) -> tuple[float, float]:
    """Over all horizons and traces, in metres: the RMS error of depth, and the RMS of the error that the maps state."""
    errors = []
    stated = []
    for name in earth.horizons:
        inline, crossline, _, _, found = np.loadtxt(depth / "maps" / f"depth_{name}.txt").T
        lines = np.column_stack([inline, crossline]).astype(int)
        times_ms = horizon_times(survey.with_name(f"{name}.txt"), lines)
        true = [
            np.interp(time_ms / 1000, earth.axis.times, earth.depths(tuple(place)))
            for place, time_ms in zip(lines.tolist(), times_ms, strict=True)
        ]
        errors.append(found - true)
        stated.append(np.loadtxt(depth / "maps" / f"error_of_depth_{name}.txt")[:, -1])
    return _rms(np.concatenate(errors)), _rms(np.concatenate(stated))


def _lateral_error(plan: Path, truth: SyntheticSurvey) -> float:
    """The RMS error, in ms, of the two-way time that `plan` gives to the level part of the lateral."""
    lateral = truth.lateral
    assert lateral
    well = lasio.read(plan / "wells" / "lateral.las")
    heel_m = lateral.landing_m + BUILD_RADIUS_M * (np.pi / 2 - 1)
    level = (well.index > heel_m) & (well["INSIDE"] > 0)
    from_head_m = BUILD_RADIUS_M + well.index[level] - heel_m
    north_and_east = np.cos(np.radians(lateral.azimuth)), np.sin(np.radians(lateral.azimuth))
    lines = np.rint(lateral.head + np.outer(from_head_m / BIN_METRES, north_and_east)).astype(int)
    earth = truth.earth
    true = [np.interp(lateral.landing_m, earth.depths(tuple(place)), earth.axis.times) for place in lines.tolist()]
    return _rms(well["TWT"][level] - 1000 * np.array(true))


def _rms(values: np.ndarray) -> float:
    """The root of the mean square."""
    return float(np.sqrt(np.mean(np.square(values))))


def planning_scale(bench: Bench) -> None:
    """depth, plan and the viewer on 900,000 traces with P10 and P90. Needs 25 GB of disk, and chromedriver."""
    from benchmarks.browser import Viewer  # no other suite needs selenium

    survey = large_survey(bench, *LARGEST)
    result = bench.result(survey, "bayes")
    header("Command", "Time (s)", "Peak memory (GiB)")
    for command in ("plan", "depth"):
        outcome = bench.on_survey(command, survey, f"result={result.folder}", label="timed", afresh=True)
        shutil.rmtree(outcome.folder)
        row(f"`{command}`", f"{outcome.seconds:.1f}", f"{outcome.peak_gib:.2f}")

    seconds = []
    with Viewer.open(COMMAND, f"result={result.folder}") as viewer:
        for inline in (150, 350, 550, 750, 950):
            started = time.perf_counter()
            viewer.go_to(inline)
            seconds.append(time.perf_counter() - started)
    row("`view`: the slowest of five inlines, from the key to the picture", f"{max(seconds):.2f}", "")


SUITES = (planning, planning_scale)
