"""The two-way time of each log sample, from checkshots and the sonic log. Depths here are vertical."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import median_filter

from transunet_bi.errors import InputError
from transunet_bi.formats.entries import FOOT
from transunet_bi.formats.time_depth import TimeDepth
from transunet_bi.physics.filters import fill_gaps

_SHORTEST_OVERLAP_M = 50
"""Checkshots and a sonic log are compared only where they share this much depth."""
_FURTHEST_SHOT_M = 1000
"""Checkshots that end further from the log cannot hang it."""
_END_LENGTH_M = 30
"""The log's mean slowness over this length carries its time on beyond each end."""
_REMEDY = (
    "Say what it holds, as in `time_depth: {path: FILE, depth: md, depth_unit: m, time: one_way, columns: [1, 2]}`."
)


class Sonic:
    """The integrated sonic log: two-way time in seconds from its first sample."""

    def __init__(self, depth: np.ndarray, vp: np.ndarray) -> None:
        """`depth` is vertical, in metres. `vp` is in km/s, with NaN in its gaps."""
        self.depth = depth
        self.logged = depth[np.isfinite(vp)][[0, -1]]
        """The first and the last depth that have a value."""
        slowness = 0.002 / fill_gaps(vp, np.arange(len(vp)))
        self.time = cumulative_trapezoid(slowness, depth, initial=0)
        self.ends = [slowness[np.abs(depth - end) <= _END_LENGTH_M].mean() for end in depth[[0, -1]]]
        """Two-way seconds a metre, at the top and at the base."""

    def at(self, depth: np.ndarray) -> np.ndarray:
        """The time at any depths. Beyond the log, it runs on at the slowness of that end."""
        above = np.minimum(depth - self.depth[0], 0)
        below = np.maximum(depth - self.depth[-1], 0)
        return np.interp(depth, self.depth, self.time) + self.ends[0] * above + self.ends[1] * below

    def through(self, table: TimeDepth) -> np.ndarray:
        """The time of each log sample after drift correction. Past the last checkshot, the sonic carries on alone."""
        depth, time = rising(table)
        drift = np.interp(self.depth, depth, time - self.at(depth))
        return np.maximum.accumulate(self.time + drift)

    def choose(self, readings: Sequence[TimeDepth], source: Path) -> TimeDepth:
        """The one reading of a table that agrees with the log."""
        ratios = [self._ratio(reading) for reading in readings]
        low, high = (0.7, 1.4) if len(readings) == 1 else (0.8, 1.25)
        fitting = [reading for reading, ratio in zip(readings, ratios, strict=True) if low < ratio < high]
        beside = [reading for reading, ratio in zip(readings, ratios, strict=True) if np.isnan(ratio)]
        near = [reading for reading in beside if self._is_near(reading)]
        fitting = fitting or (near if len(readings) == 1 else [reading for reading in near if self._is_rock(reading)])
        if len(fitting) == 1:
            return fitting[0]
        if len(readings) > 1:
            problem = f"its header leaves open what it holds, and {len(fitting)} readings of it fit the sonic log."
        elif beside:
            shots = "{:.0f}-{:.0f}".format(*rising(readings[0])[0][[0, -1]])
            problem = (
                f"its checkshots lie at {shots} m, far from the sonic at {self.logged[0]:.0f}-{self.logged[1]:.0f} m."
            )
        else:
            problem = f"its times rise {ratios[0]:.2f} times as fast with depth as the sonic log's{_cause(ratios[0])}."
        raise InputError(source, f"{problem} Check that it is this well's. {_REMEDY}")

    def _ratio(self, table: TimeDepth) -> float:
        """The table's time over the sonic's, in the depths that they share. NaN where they share too few."""
        depth, time = rising(table)
        overlap = np.array([max(depth[0], self.logged[0]), min(depth[-1], self.logged[1])])
        if overlap[1] - overlap[0] < _SHORTEST_OVERLAP_M:
            return np.nan
        return float(np.ptp(np.interp(overlap, depth, time)) / np.ptp(self.at(overlap)))

    def _is_near(self, table: TimeDepth) -> bool:
        """Whether a table's checkshots come near enough to the log to hang it."""
        depth = rising(table)[0]
        return bool(depth[-1] > self.logged[0] - _FURTHEST_SHOT_M and depth[0] < self.logged[1] + _FURTHEST_SHOT_M)

    def _is_rock(self, table: TimeDepth) -> bool:
        """Whether the mean velocity down to the last shot lies between water's and a little over the log's."""
        depth, time = rising(table)
        fastest = 1.25 * np.ptp(self.depth) / max(self.time[-1], 1e-9)
        return bool(700 * time[-1] < depth[-1] < fastest * time[-1])


def _cause(ratio: float) -> str:
    """The end of a sentence that names the mistake which gives this ratio of checkshot time to sonic time."""
    causes = {0.5: "one-way times", 2.0: "two-way times", FOOT: "depths in feet", 1 / FOOT: "depths in metres"}
    likely = next((cause for expected, cause in causes.items() if abs(ratio / expected - 1) < 0.15), None)
    if likely:
        return f", as {likely} would"
    return ", as in a deviated well with no `deviation`" if ratio < 1 else ""


def rising(table: TimeDepth) -> tuple[np.ndarray, np.ndarray]:
    """The depths and times of a table, with one time for each depth and without the shots that reverse."""
    depth, group = np.unique(table.depth, return_inverse=True)
    time = np.bincount(group, table.time) / np.bincount(group)
    kept = time == median_filter(time, 3, mode="nearest")
    depth = depth[kept]
    time = time[kept]
    kept = np.r_[True, time[1:] > np.maximum.accumulate(time)[:-1]]
    return depth[kept], time[kept]
