"""Where the stages of a well begin and end: at fixed lengths, or by the rock."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from transunet_bi.physics.labels import STRESS
from transunet_bi.planning.faults import Fault
from transunet_bi.planning.lateral import Lateral

Bounds = list[tuple[float, float]]
"""The top and the base of each stage, in metres of measured depth."""
_LEAST_CONTRAST = 0.01
"""A curve that varies along the well by less than this share of its mean has little say in the stages."""
_PULL_TO_EVEN_LENGTHS = 0.01
"""The weight of a stage's departure from the mean length. It is small, and decides only where the rock does not."""


def fixed_stages(lateral: Lateral, length: float) -> Bounds:
    """Stages of `length` metres from the heel, and what is left at the toe."""
    staged = lateral.md[lateral.staged]
    last_start = staged[-1] - lateral.md[1] + lateral.md[0]  # so that the last stage is longer than one sample
    return list(pairwise([*np.arange(staged[0], last_start, length).tolist(), float(staged[-1])]))


@dataclass(frozen=True)
class RockStaging:
    """Stages that each hold like rock, so that all their perforation clusters break down. Lengths are in metres."""

    usual: float
    """The mean length to aim for, which sets the number of stages."""
    least: float
    greatest: float
    standoff: float
    """The length of hole that is left alone on each side of a fault."""

    def stages(self, lateral: Lateral, faults: Sequence[Fault]) -> Bounds:
        """Each stretch between faults is staged on its own. What lies outside the result is not staged."""
        md = lateral.md
        usable = lateral.staged & lateral.inside
        for fault in faults:
            usable &= np.abs(md - fault.md) > max(self.standoff, md[1] - md[0])
        if not usable.any():
            return []
        rock = _standardised_rock(lateral, usable)
        samples = np.flatnonzero(usable)
        bounds: Bounds = []
        for stretch in np.split(samples, np.flatnonzero(np.diff(samples) > 1) + 1):
            edges = self._edges(rock[stretch], float(md[1] - md[0]))
            bounds += pairwise(md[stretch[edges]].tolist())
        return bounds

    def _edges(self, rock: np.ndarray, step: float) -> list[int]:
        """The samples at which the stages of one stretch meet. `rock` is (sample, curve), every `step` metres."""
        shortest = int(np.ceil(self.least / step - 1e-9))
        longest = max(int(self.greatest / step + 1e-9), shortest)
        length = len(rock) - 1
        most_stages = length // shortest
        if not most_stages:
            return []
        fewest_stages = -(-length // longest)
        count = min(max(round(length * step / self.usual), fewest_stages), most_stages)
        unstaged = max(length - count * longest, 0)  # where no count fits, the end nearer to the heel is left
        return [unstaged + edge for edge in partition(rock[unstaged:-1], count, shortest, longest)]


def partition(values: np.ndarray, count: int, shortest: int, longest: int) -> list[int]:
    """The edges of `count` runs of (sample, curve) values with the least variance within them: Fisher's partition.

    Each run has from `shortest` to `longest` samples. It is found exactly, by dynamic programming.

    >>> partition(np.array([[0.0], [0], [0], [0], [1], [1]]), 2, 2, 5)
    [0, 4, 6]
    """
    total = len(values)
    sums = np.vstack([np.zeros(values.shape[1]), values.cumsum(0)])
    lengths = np.arange(shortest, min(longest, total) + 1)
    starts = np.arange(total + 1)[:, None] - lengths
    fits = starts >= 0
    starts = starts.clip(0)
    # The sum of all squares is the same for every partition, so only the part that the runs' means explain counts.
    explained = np.square(sums[:, None] - sums[starts]).sum(-1) / lengths
    mean_length = total / count
    unevenness = _PULL_TO_EVEN_LENGTHS * np.square(lengths - mean_length) / mean_length
    run_costs = np.where(fits, unevenness - explained, np.inf)

    cost_to = np.r_[0, np.full(total, np.inf)]
    last_lengths = []
    for _ in range(count):
        candidates = cost_to[starts] + run_costs
        last_lengths.append(lengths[candidates.argmin(1)])
        cost_to = candidates.min(1)
    edges = [total]
    for last_length in reversed(last_lengths):
        edges.append(edges[-1] - int(last_length[edges[-1]]))
    return edges[::-1]


def _standardised_rock(lateral: Lateral, usable: np.ndarray) -> np.ndarray:
    """(sample, curve): brittleness and any stress in standard deviations along the well, and whether it is in zone."""
    curves = [2.0 * lateral.in_zone]  # a well that is half in zone then has a standard deviation of one in this too
    for name in (lateral.site.index.volume, STRESS):
        if name in lateral.curves:
            curve = lateral.curves[name].astype(float)
            mean = curve[usable].mean()
            curves.append((curve - mean) / max(curve[usable].std(), _LEAST_CONTRAST * abs(mean), 1e-12))
    return np.column_stack(curves)
