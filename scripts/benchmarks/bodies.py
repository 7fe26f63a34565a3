"""Whether a result shows the channels and the lobe of a simulated survey."""

import csv
from pathlib import Path

import numpy as np

from benchmarks.scoring import Volume, scored_lines, true_volume

BODIES = ("sand channel", "mud channel", "lobe")
"""In the order in which truth/body.sgy numbers them, from one."""


def horizon_times(path: Path, lines: np.ndarray) -> np.ndarray:
    """The times in ms, at these (trace, 2) lines, of a horizon that `synthesize` wrote."""
    times = {(inline, crossline): time for inline, crossline, time in np.loadtxt(path, skiprows=1).tolist()}
    return np.array([times[inline, crossline] for inline, crossline in lines.tolist()])


def recovered_contrasts(result: Path, survey: Path) -> list[float]:
    """For each body, its contrast with its host in the result's ln E/λ, over that in the truth. 1 is right.

    The host is the rock outside all bodies that lies in the same beds as the body.
    """
    lines = scored_lines(result, survey)
    body = true_volume(survey, "body", lines)
    true = np.log(true_volume(survey, "brittleness", lines).values)
    found = np.log(Volume.read(result / "brittleness.sgy").at(lines))

    top = horizon_times(survey.with_name("top.txt"), lines)[:, None]
    base = horizon_times(survey.with_name("base.txt"), lines)[:, None]
    flattened_ms = (body.time_ms - top) * np.mean(base - top) / (base - top)
    bed = np.rint(flattened_ms / (body.time_ms[1] - body.time_ms[0])).astype(int)

    shares = []
    for number in range(1, len(BODIES) + 1):
        inside = body.values == number
        host = body.values == 0
        shares.append(_contrast(found, inside, host, bed) / _contrast(true, inside, host, bed))
    return shares


def _contrast(values: np.ndarray, inside: np.ndarray, host: np.ndarray, bed: np.ndarray) -> float:
    """The mean, over the samples `inside` a body, of their value less the mean of the `host` in the same bed."""
    beds, counts = np.unique(bed[inside], return_counts=True)
    host_means = [values[host & (bed == number)].mean() for number in beds]
    return float(values[inside].mean() - np.average(host_means, weights=counts))


def first_sweet_spots(result: Path, survey: Path) -> str:
    """What truly lies at each of the first three rows of sweet_spots.csv, with the chance that the result gave it."""
    body = Volume.read(survey.parent / "truth" / "body.sgy")
    with (result / "sweet_spots.csv").open(encoding="utf-8") as file:
        spots = list(csv.DictReader(file))[:3]
    found = []
    for spot in spots:
        (trace,) = body.at(np.array([[int(spot["inline"]), int(spot["crossline"])]]))
        number = int(trace[np.abs(body.time_ms - float(spot["time_ms"])).argmin()])
        rock = BODIES[number - 1] if number else "host"
        found.append(f"{rock} ({float(spot['chance']):.2f})" if spot["chance"] else rock)
    return ", ".join(found) or "none"
