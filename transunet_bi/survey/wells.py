"""Wells in two-way time, and the traces that they pass through."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import torch
from scipy.integrate import cumulative_trapezoid
from torch import Tensor

from transunet_bi.choice import Choice
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.filters import fill_gaps
from transunet_bi.physics.spectra import unbroken
from transunet_bi.survey.geometry import Grid, Pair

SHORTEST_LOG = 0.06


@dataclass(frozen=True, eq=False)
class Track:
    """The trace that a well is nearest to at each time."""

    grid: Grid
    """The smallest rectangle that holds them all."""
    lines: np.ndarray
    """(time, 2)."""

    def mask(self, grid: Grid) -> Tensor:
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
    name: str
    blind: bool
    depth: np.ndarray
    """Measured depth."""
    time: np.ndarray
    ln_elastic: np.ndarray
    """(3, depth sample), with NaN in the gaps."""
    estimated: tuple[str, ...]
    """Which of vs and density were not logged, and come from rock physics."""
    fractures: np.ndarray | None
    """Fracture density and the gas indicator: (2, depth sample)."""
    time_depth: np.ndarray
    """Two-way time and vertical depth from the surface down: (2, sample)."""
    repairs: dict[str, int]
    choices: tuple[Choice, ...]
    path: np.ndarray
    """The line numbers of the trace nearest to each depth sample: (depth sample, 2)."""
    lines: Pair
    """Where it is halfway down its logs in the window."""

    def shifted(self, shift: float) -> "Wellbore":
        return replace(self, time=self.time + shift)

    def track(self, grid: Grid, axis: TimeAxis) -> Track:
        lines = self.path[np.searchsorted(self.time, axis.times).clip(max=len(self.time) - 1)]
        (top, left), (bottom, right) = lines.min(0).tolist(), lines.max(0).tolist()
        return Track(grid.between((top, left), (bottom, right)), lines)

    def along(self, grid: Grid, axis: TimeAxis, read: Callable[[Grid], Tensor]) -> Tensor:
        """What `read` gives as (inline, crossline, ..., time), along the well."""
        track = self.track(grid, axis)
        return track.pick(read(track.grid))

    def sample(self, axis: TimeAxis, curves: np.ndarray | None = None) -> tuple[Tensor, np.ndarray]:
        """The mean of each log, or of `curves`, over each time cell with its gaps bridged, and where it is known."""
        edges = axis.start + axis.interval * (np.arange(axis.count + 1) - 0.5)
        time = np.r_[min(edges[0], self.time[0]) - 1, self.time, max(edges[-1], self.time[-1]) + 1]
        padded = np.pad(self.ln_elastic if curves is None else curves, ((0, 0), (1, 1)), constant_values=np.nan)

        def cell_means(values: np.ndarray) -> np.ndarray:
            return np.diff(np.interp(edges, time, cumulative_trapezoid(values, time, initial=0))) / axis.interval

        ln_elastic = np.array([cell_means(fill_gaps(log, time)) for log in padded])
        return torch.from_numpy(ln_elastic), np.array([cell_means(np.isfinite(log) * 1.0) for log in padded]) > 0.75

    def too_short_in(self, axis: TimeAxis) -> str | None:
        """What is wrong, where there is too little log in the window to tie."""
        if any(unbroken(all_three(self.sample(axis)[1]), round(SHORTEST_LOG / axis.interval))):
            return None
        complete = 1000 * self.time[np.isfinite(self.ln_elastic).all(0)]
        where = f"at {complete[0]:.0f}-{complete[-1]:.0f} ms" if len(complete) else "nowhere"
        return f"has Vp, Vs and density together {where}: not {1000 * SHORTEST_LOG:g} ms unbroken in {axis}."


def all_three(measured: np.ndarray) -> np.ndarray:
    return measured[0] & measured[1] & measured[2]
