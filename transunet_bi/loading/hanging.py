"""Two-way times for a well with no checkshots: its integrated sonic log, hung on whatever else is known.

Depths are vertical and in metres, and times are two-way and in seconds.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from transunet_bi.choice import Choice
from transunet_bi.formats.time_depth import TimeDepth
from transunet_bi.loading.datums import SeismicDatum
from transunet_bi.loading.depth_to_time import Sonic
from transunet_bi.loading.placing import path_lines
from transunet_bi.loading.stack_files import FileStacks
from transunet_bi.loading.well_checks import LIMITS
from transunet_bi.loading.well_files import WellFiles
from transunet_bi.survey.geometry import Pair
from transunet_bi.survey.horizons import Horizon
from transunet_bi.survey.timing import CHECKSHOT_ERROR, Anchor
from transunet_bi.survey.velocities import SeismicVelocities
from transunet_bi.survey.wells import Wellbore

_PICK_ERROR = 0.004
"""Seconds: the expected mistie between one top and its horizon."""

_SONIC_DRIFT = 0.02
"""The share by which seismic times are expected to outrun or lag a sonic log's."""

_ANOTHER_EVENT = 0.03
"""Seconds: a top that disagrees with the well's others by more lies on another event, and has no say."""

_WELLS_ERROR = 0.025
"""The expected error of a time that is taken from other wells, as a share of that time."""

_VELOCITIES_ERROR = 0.05
"""The same from seismic velocities alone, which anisotropy makes a few per cent too fast."""

_SURFACE_VELOCITY = 1500.0
"""m/s: the slowest rock or water that is supposed at time zero."""

_TOP_OF_LOG_M = 150.0
"""The length at the top of a sonic log whose mean velocity is carried up into the overburden."""

_OVERBURDEN_ROWS = 20
"""How many rows of a made-up table lie above the logs."""


@dataclass(frozen=True, eq=False)
class Guide:
    """A well with times of its own, on which another can be hung."""

    well: Wellbore
    lines: Pair


@dataclass(frozen=True, eq=False)
class LooseSonic:
    """A sonic log that has no times yet, and where on the survey it lies."""

    files: WellFiles
    datum: SeismicDatum
    measured_depth: np.ndarray
    """Of each log sample."""
    sonic: Sonic
    depth_of_time_zero: float
    """Below the well's own zero."""
    lines: np.ndarray
    """(log sample, 2): fractional line numbers."""
    node: Pair
    """The inline and crossline of the survey that are nearest to the middle of the log."""

    @classmethod
    def of(cls, files: WellFiles, datum: SeismicDatum, stacks: FileStacks, survey_path: Path) -> "LooseSonic":
        """From the files of a well that has a usable sonic log."""
        depth, sonic, height = files.integrated_sonic()
        lines, _ = path_lines(files.entry, files.deviation, depth, stacks, survey_path, [])
        depth_of_time_zero = 0.0 if height is None else height - datum.height
        return cls(files, datum, depth, sonic, depth_of_time_zero, lines, middle_node(lines, stacks))

    def on_tops(self, tops: Sequence[tuple[Horizon, float]], warnings: list[str]) -> Wellbore | None:
        """The well with its tops, given in measured depth, at the times of their horizons. None if no top serves.

        Picks are too rough to be taken as checkshots, so they give a shift and a damped, even drift.
        """
        names = []
        picks = []
        for horizon, top in tops:
            if not self.measured_depth[0] <= top <= self.measured_depth[-1]:
                continue
            lines = self.lines[np.searchsorted(self.measured_depth, top)]
            if np.isnan(lines).any():
                continue
            time = float(horizon.at_lines(lines[None])[0])
            depth = np.interp(top, self.measured_depth, self.sonic.depth)
            slowest, fastest = LIMITS.mean_velocity
            if slowest * time < 2 * (depth - self.depth_of_time_zero) < fastest * time:
                names.append(horizon.name)
                picks.append((self.sonic.at(depth), time))
        if not picks:
            return None

        sonic_time, seismic_time = np.array(picks).T
        offsets = seismic_time - sonic_time
        middle = np.argsort(offsets)[len(offsets) // 2]
        tolerance = _ANOTHER_EVENT + 2 * _SONIC_DRIFT * np.abs(sonic_time - sonic_time[middle])
        agreeing = np.abs(offsets - offsets[middle]) < tolerance
        centre = sonic_time[agreeing].mean()
        from_centre = sonic_time[agreeing] - centre
        drift = from_centre @ offsets[agreeing] / (from_centre @ from_centre + (_PICK_ERROR / _SONIC_DRIFT) ** 2)
        time = self.sonic.time + offsets[agreeing].mean() + drift * (self.sonic.time - centre)
        used = ", ".join(np.array(names)[agreeing])
        return self._hung(time, Anchor.TOPS, CHECKSHOT_ERROR, f"its tops at {used}", warnings)

    def on_guides(
        self, guides: Sequence[Guide], velocities: SeismicVelocities | None, stacks: FileStacks, warnings: list[str]
    ) -> Wellbore:
        """The well at the time that the `guides` take to its depth, as a mean weighted by inverse squared distance.

        Seismic `velocities` carry each guide's time across to this place, so that their bias cancels.
        """
        offsets = []
        weights = []
        for guide in guides:
            time, depth = guide.well.time_depth
            below_datum = min(self._middle, depth[-1] - depth[0])
            arrival = np.interp(below_datum, depth - depth[0], time) + guide.well.given_shift
            if velocities and below_datum > 0:
                here = _seismic_time(velocities, stacks, self.node, below_datum)
                arrival *= here / _seismic_time(velocities, stacks, guide.lines, below_datum)
            offsets.append(arrival - self.sonic.at(np.array(below_datum + self.depth_of_time_zero)))
            traces_apart = np.subtract(guide.lines, self.node) / stacks.grid.step
            weights.append(1 / (1 + traces_apart @ traces_apart))
        time = self.sonic.time + np.average(offsets, weights=weights)
        words = "the other wells" + (" and the seismic velocities" if velocities else "")
        return self._hung(time, Anchor.WELLS, _error(_WELLS_ERROR, time), words, warnings)

    def on_velocities(self, velocities: SeismicVelocities, stacks: FileStacks, warnings: list[str]) -> Wellbore:
        """The well at the time that the seismic velocities give for the middle of its log."""
        arrival = _seismic_time(velocities, stacks, self.node, self._middle)
        time = self.sonic.time + arrival - self.sonic.at(np.array(self._middle + self.depth_of_time_zero))
        return self._hung(time, Anchor.VELOCITIES, _error(_VELOCITIES_ERROR, time), "the seismic velocities", warnings)

    def rough_time_depth(self) -> np.ndarray:
        """(2, sample) time and depth from the log alone, which are good enough to tell the unit of a velocity."""
        overburden = max(self.sonic.depth[0] - self.depth_of_time_zero, 1.0)
        time = self.sonic.time + 4 * overburden / (_SURFACE_VELOCITY + self._top_velocity)
        return np.array([np.r_[0, time], np.r_[self.sonic.depth[0] - overburden, self.sonic.depth]])

    @property
    def _middle(self) -> float:
        """The depth of the middle of the log below the seismic datum."""
        return float(self.sonic.logged.mean() - self.depth_of_time_zero)

    @property
    def _top_velocity(self) -> float:
        """The mean velocity at the top of the log, in m/s."""
        ends = self.sonic.depth[0] + np.array([0, _TOP_OF_LOG_M])
        return float(2 * _TOP_OF_LOG_M / np.ptp(self.sonic.at(ends)))

    def _hung(self, time: np.ndarray, anchor: Anchor, error: float, words: str, warnings: list[str]) -> Wellbore:
        """The well with this time at each log sample, which may be wrong by about `error` seconds."""
        time_above, depth_above = self._overburden(float(time[0]))
        choice = Choice("two-way times", f"the sonic log, hung on {words}", "it has no checkshots", "time_depth: FILE")
        table = TimeDepth(np.r_[depth_above, self.sonic.depth], np.r_[time_above, time], "tvd", (choice,))
        well = replace(self.files, readings=[table]).in_time(self.datum, warnings)
        return replace(well, anchor=anchor, time_error=error)

    def _overburden(self, arrival: float) -> tuple[np.ndarray, np.ndarray]:
        """Times and depths above a log that starts at this time. Velocity changes evenly with time, up to the log's."""
        thickness = self.sonic.depth[0] - self.depth_of_time_zero
        if thickness <= 0 or arrival <= 0:
            return np.zeros(0), np.zeros(0)
        mean_velocity = 2 * thickness / arrival
        surface_velocity = max(2 * mean_velocity - self._top_velocity, min(_SURFACE_VELOCITY, mean_velocity))
        share = np.arange(1, _OVERBURDEN_ROWS) / _OVERBURDEN_ROWS
        velocity_so_far = surface_velocity + share * (mean_velocity - surface_velocity)
        return share * arrival, self.depth_of_time_zero + velocity_so_far * share * arrival / 2


def middle_node(lines: np.ndarray, stacks: FileStacks) -> Pair:
    """The node of the survey that is nearest to the middle of a path of (sample, 2) fractional line numbers."""
    grid = stacks.grid
    node = np.clip(grid.nodes(lines[len(lines) // 2]), 0, np.subtract(grid.shape, 1))
    inline, crossline = (grid.first + node * grid.step).tolist()
    return inline, crossline


def _error(share: float, time: np.ndarray) -> float:
    """Seconds: this share of the time at the middle of a log, and at least twice the error of checkshots."""
    return max(share * float(time[0] + time[-1]) / 2, 2 * CHECKSHOT_ERROR)


def _seismic_time(velocities: SeismicVelocities, stacks: FileStacks, lines: Pair, depth: float) -> float:
    """The time to a depth below the seismic datum, by interval velocities that start at time zero."""
    axis = velocities.axis
    metres_a_second = 1000 * velocities.at(stacks.grid.around(lines), axis)[0, 0].exp().double().numpy()
    depths = np.r_[0, np.cumsum(metres_a_second) * axis.interval / 2]
    beyond = 2 * max(depth - depths[-1], 0) / metres_a_second[-1]
    return float(np.interp(depth, depths, axis.interval * np.arange(len(depths))) + beyond)
