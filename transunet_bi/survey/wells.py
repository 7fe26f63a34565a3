"""Wells in two-way time, and the traces that they pass through."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import torch
from scipy.integrate import cumulative_trapezoid
from torch import Tensor

from transunet_bi.choice import Choice
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.filters import fill_gaps
from transunet_bi.physics.spectra import unbroken
from transunet_bi.settings import TargetEntry, TieEntry
from transunet_bi.survey.curves import WellCurves
from transunet_bi.survey.geometry import Grid, Pair
from transunet_bi.survey.horizons import Horizon
from transunet_bi.survey.timing import CHECKSHOT_ERROR, Anchor, Stretch

SHORTEST_LOG = 0.06
"""Seconds of unbroken Vp, Vs and density, below which a well can be neither tied nor scored."""

_MOSTLY = 0.75
"""The share of a time sample that a log must cover, to count as measured there."""


@dataclass(frozen=True, eq=False)
class Track:
    """The trace that a well is nearest to at each time."""

    grid: Grid
    """The smallest rectangle that holds them all."""
    lines: np.ndarray
    """(time, 2): the inline and crossline at each time."""

    def mask(self, grid: Grid) -> Tensor:
        """(inline, crossline): the nodes of `grid` that it passes through."""
        on_track = torch.zeros(grid.shape, dtype=torch.bool)
        on_track[tuple(grid.nodes(self.lines).T)] = True
        return on_track

    def pick(self, values: Tensor, grid: Grid | None = None) -> Tensor:
        """From (inline, crossline, ..., time) over `grid`, or over its own, to (..., time)."""
        rows, columns = (grid or self.grid).nodes(self.lines).T
        return values.movedim(-1, 2)[rows, columns, np.arange(len(rows))].movedim(0, -1)

    def follow(self, traces: Tensor) -> Tensor:
        """From (trace, ..., time), with one trace for each node of its `mask`, to (..., time)."""
        order = np.unique(self.lines, axis=0, return_inverse=True)[1].ravel()
        return traces.movedim(-1, 1)[order, np.arange(len(order))].movedim(0, -1)


@dataclass(frozen=True, eq=False)
class Wellbore:
    """A drilled well on the seismic. Depths are in metres, and two-way times in seconds."""

    name: str
    blind: bool
    """Whether it is for scoring and nothing else."""
    depth: np.ndarray
    """The measured depth of each log sample."""
    time: np.ndarray
    """The two-way time of each log sample, with any shift that the user gave. A tie changes it."""
    ln_elastic: np.ndarray
    """(3, depth sample): ln Vp and ln Vs in km/s, and ln density in g/cm³, with NaN in the gaps."""
    estimated: tuple[str, ...]
    """Which of vs and density were not logged, and come from rock physics."""
    fractures: np.ndarray | None
    """Fracture density and the gas indicator: (2, depth sample)."""
    time_depth: np.ndarray
    """(2, sample): two-way time before any shift, and vertical depth below its own zero, from time zero down."""
    repairs: dict[str, int]
    """How many log samples each kind of cleaning touched."""
    choices: tuple[Choice, ...]
    """How its files were read."""
    path: np.ndarray
    """The line numbers of the trace nearest to each depth sample: (depth sample, 2)."""
    lines: Pair
    """Where it is halfway down its logs in the window."""
    tops: Mapping[str, float] = field(default_factory=dict)
    """The measured depth of horizons, by name."""
    filled: np.ndarray | None = None
    """`ln_elastic`, with estimates in its gaps wherever there is a sonic log. They never count as measured."""
    datum: float | None = None
    """The height of its depth zero above sea level."""
    curves: WellCurves = field(default_factory=WellCurves)
    """All the curves of its LAS file, near the window."""
    tie: TieEntry = field(default_factory=TieEntry)
    """What the user says of its tie."""
    anchor: Anchor = Anchor.CHECKSHOTS
    time_error: float = CHECKSHOT_ERROR
    """The expected size of the bulk shift that its times need, in seconds."""
    checkshots: np.ndarray = field(default_factory=lambda: np.zeros((2, 0)))
    """(2, shot): measured depth, and two-way time from the seismic datum. A well with none has made-up ones."""
    stretch: Stretch | None = None
    """What its tie has added to `time`, besides a bulk shift."""

    @property
    def given_shift(self) -> float:
        """The seconds that the user has added to its times."""
        return (self.tie.shift_ms or 0.0) / 1000

    @property
    def recorded_time(self) -> np.ndarray:
        """The two-way time of each log sample before any shift or stretch."""
        return self.time_depth[0, -len(self.depth) :]

    @property
    def vertical(self) -> np.ndarray:
        """The vertical depth of each log sample."""
        return self.time_depth[1, -len(self.depth) :]

    def mistie(self, horizon: Horizon, depth: float) -> float:
        """Seconds by which this measured depth is later than the horizon there. NaN outside the logs."""
        sample = min(int(np.searchsorted(self.depth, depth)), len(self.depth) - 1)
        time = np.interp(depth, self.depth, self.time, left=np.nan, right=np.nan)
        return float(time - horizon.at_lines(self.path[sample][None])[0])

    def misties(self, horizons: Sequence[Horizon]) -> list[float]:
        """The `mistie` of its top at each horizon, and NaN where it has none."""
        return [
            self.mistie(horizon, self.tops[horizon.name]) if horizon.name in self.tops else np.nan
            for horizon in horizons
        ]

    def shifted(self, shift: float) -> "Wellbore":
        """The well with its logs `shift` seconds later."""
        return replace(self, time=self.time + shift)

    def stretched(self, stretch: Stretch | None) -> "Wellbore":
        """A well that has no stretch yet, with this one added to its times."""
        if stretch is None:
            return self
        return replace(self, time=self.time + stretch.at(self.recorded_time), stretch=stretch)

    def as_tied(self, tie: Mapping[str, Any]) -> "Wellbore":
        """The well as loaded, moved to the times of a result. `tie` is its entry under `ties` in metrics.json."""
        well = self.shifted(tie["shift_ms"] / 1000 - self.given_shift)
        if stretch := tie.get("stretch"):
            well = well.stretched(Stretch(np.array(stretch["time_ms"]) / 1000, np.array(stretch["change_ms"]) / 1000))
        return well

    def in_tie_window(self, axis: TimeAxis) -> np.ndarray:
        """(time,): true at the samples of `axis` over which the user lets it be tied."""
        top, base = self.tie.window_ms or (-np.inf, np.inf)
        times_ms = np.round(1000 * axis.times, 6)
        return (top <= times_ms) & (times_ms <= base)

    def track(self, grid: Grid, axis: TimeAxis) -> Track:
        """The trace that it is nearest to at each time of `axis`. Past its ends it keeps the first or the last."""
        samples = np.searchsorted(self.time, axis.times).clip(max=len(self.time) - 1)
        lines = self.path[samples]
        top, left = lines.min(0).tolist()
        bottom, right = lines.max(0).tolist()
        return Track(grid.between((top, left), (bottom, right)), lines)

    def along(self, grid: Grid, axis: TimeAxis, read: Callable[[Grid], Tensor]) -> Tensor:
        """What `read` gives as (inline, crossline, ..., time), along the well."""
        track = self.track(grid, axis)
        return track.pick(read(track.grid))

    def sample(self, axis: TimeAxis, curves: np.ndarray | None = None) -> tuple[Tensor, np.ndarray]:
        """The mean of each log, or of `curves`, over each time cell with its gaps bridged, and where it is measured."""
        measured = self.ln_elastic if curves is None else curves
        values = measured if curves is not None or self.filled is None else self.filled
        return _cell_means(axis, self.time, values), _is_measured(axis, self.time, measured)

    def too_short_in(self, axis: TimeAxis) -> str | None:
        """What is wrong, where there is too little log in the window to tie."""
        _, measured = self.sample(axis)
        if any(unbroken(all_three(measured), round(SHORTEST_LOG / axis.interval))):
            return None
        complete = 1000 * self.time[np.isfinite(self.ln_elastic).all(0)]
        where = f"at {complete[0]:.0f}-{complete[-1]:.0f} ms" if len(complete) else "nowhere"
        return f"has Vp, Vs and density together {where}: not {1000 * SHORTEST_LOG:g} ms unbroken in {axis}."


def _is_measured(axis: TimeAxis, time: np.ndarray, curves: np.ndarray) -> np.ndarray:
    """(curve, time): the cells that a curve covers for the most part."""
    return _cell_means(axis, time, np.isfinite(curves) * 1.0, 0).numpy() > _MOSTLY


def _cell_means(axis: TimeAxis, time: np.ndarray, curves: np.ndarray, beyond: float = np.nan) -> Tensor:
    """From (curve, log sample) to (curve, time). Gaps are bridged, and past its ends a curve is level or `beyond`."""
    edges = axis.start + axis.interval * (np.arange(axis.count + 1) - 0.5)
    # Two more samples at each end make a step there, and carry the curve past the axis.
    before = [min(edges[0], time[0]) - 1, time[0] - 1e-9]
    after = [time[-1] + 1e-9, max(edges[-1], time[-1]) + 1]
    time = np.r_[before, time, after]
    padded = [fill_gaps(curve, time) for curve in np.pad(curves, ((0, 0), (2, 2)), constant_values=beyond)]
    totals = [np.interp(edges, time, total) for total in cumulative_trapezoid(padded, time, initial=0)]
    return torch.from_numpy(np.diff(totals) / axis.interval)


@dataclass(frozen=True, eq=False)
class PlannedWell:
    """A path, and no logs."""

    name: str
    depth: np.ndarray
    """Measured depth in metres, in even steps."""
    vertical: np.ndarray
    """The true vertical depth of each sample, in metres below its depth zero."""
    lines: np.ndarray
    """(depth sample, 2): fractional line numbers, and NaN where it is off a 2-D line."""
    datum: float | None
    """The height of its depth zero above sea level."""
    offsets: np.ndarray
    """(depth sample, 2): metres east and north of its head, on the map grid."""
    target: TargetEntry | None = None
    """The zone that it must stay in: its own, or else the survey's."""


@dataclass(frozen=True, eq=False)
class OffsetWell:
    """A well that is not tied, as one outside the survey, which only teaches what the rocks are like."""

    name: str
    depth: np.ndarray
    """Metres, which are taken as vertical."""
    ln_elastic: np.ndarray
    """(3, depth sample): ln Vp and ln Vs in km/s, and ln density in g/cm³, with NaN in the gaps."""
    choices: tuple[Choice, ...] = ()

    def sample(self, interval: float) -> tuple[Tensor, np.ndarray]:
        """The (3, time) mean of each log over cells of `interval` seconds of sonic time, and where it is measured."""
        vp = np.exp(fill_gaps(self.ln_elastic[0], self.depth))
        time = cumulative_trapezoid(0.002 / vp, self.depth, initial=0)
        axis = TimeAxis(interval / 2, interval, max(int(time[-1] / interval), 1))
        return _cell_means(axis, time, self.ln_elastic), _is_measured(axis, time, self.ln_elastic)


def all_three(measured: np.ndarray) -> np.ndarray:
    """From a (3, time) mask of Vp, Vs and density to the times that have them all."""
    return measured[0] & measured[1] & measured[2]
