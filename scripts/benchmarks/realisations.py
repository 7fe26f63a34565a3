"""Whether realisations give honest odds: pairs of laterals at one level, against the truth."""

from pathlib import Path

import numpy as np

from benchmarks.bench import Bench, header, row
from benchmarks.bodies import horizon_times
from benchmarks.scoring import Volume, scored_lines, true_volume
from benchmarks.surveys import simulated_surveys

COUNT = 100
"""How many realisations are drawn."""

LATERAL_TRACES = 24
"""The length of a lateral, which is 600 m."""

PAIRS = 200
"""How many pairs of laterals are placed at random. Each is tried at every level."""

LEVELS = np.linspace(0, 1, 11)
"""Where laterals land, as shares of the time from the top horizon to the base."""


def random_laterals(lines: np.ndarray, count: int) -> np.ndarray:
    """(lateral, trace): rows of the (trace, 2) `lines` that follow each other along an inline or a crossline."""
    row_of = {tuple(place): number for number, place in enumerate(lines.tolist())}
    random = np.random.default_rng(0)
    laterals: list[list[int]] = []
    while len(laterals) < count:
        steps = np.outer(np.arange(LATERAL_TRACES), random.permutation(2))
        places = [tuple(place) for place in (random.choice(lines) + steps).tolist()]
        if all(place in row_of for place in places):
            laterals.append([row_of[place] for place in places])
    return np.array(laterals)


def share_inside(true: np.ndarray, drawn: np.ndarray) -> str:
    """The per cent of true values between the P10 and the P90 of (realisation, ...) values."""
    p10, p90 = np.quantile(drawn, [0.1, 0.9], axis=0)
    return f"{np.mean((p10 <= true) & (true <= p90)):.0%}"


def shares_inside(folders: list[Path], survey: Path) -> list[str]:
    """`share_inside` for single samples, for the means of laterals, and for the differences between two means."""
    lines = scored_lines(folders[0], survey)
    truth = true_volume(survey, "brittleness", lines)
    top = horizon_times(survey.with_name("top.txt"), lines)[:, None]
    base = horizon_times(survey.with_name("base.txt"), lines)[:, None]
    samples = np.searchsorted(truth.time_ms, top + LEVELS * (base - top))
    volumes = (Volume.read(folder / "brittleness.sgy").at(lines) for folder in folders)
    at_levels = np.array([np.take_along_axis(values, samples, 1) for values in (truth.values, *volumes)])
    means = np.stack([at_levels[:, traces].mean(1) for traces in random_laterals(lines, 2 * PAIRS)], 1)
    differences = means[:, :PAIRS] - means[:, PAIRS:]
    return [share_inside(values[0], values[1:]) for values in (at_levels, means, differences)]


def realisations(bench: Bench) -> None:
    """How often the truth along laterals lies between the P10 and P90 of realisations."""
    header("Survey", "Single samples", "The mean of a lateral", "The difference between two")
    for name, survey in simulated_surveys(bench).items():
        result = bench.result(survey, "bayes")
        drawn = bench.on_survey("simulate", survey, f"result={result.folder}", f"count={COUNT}", label="bayes")
        row(name, *shares_inside(sorted(drawn.folder.glob("[0-9]*")), survey))


SUITES = (realisations,)
