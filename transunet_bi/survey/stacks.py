"""Angle stacks matched by inline and crossline, over one time window."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Protocol, Self

import numpy as np
import torch
from torch import Tensor

from transunet_bi.physics.axis import TimeAxis
from transunet_bi.survey.bad_samples import BadSamples, Screen
from transunet_bi.survey.geometry import INDEX_TILE, Grid, MapProjection, TraceIndex
from transunet_bi.survey.wells import Wellbore

SHORTEST_WINDOW = 0.1
"""Seconds of two-way time."""
MAX_WINDOW_SAMPLES = 8001
WINDOW_LIMITS = f"at least {1000 * SHORTEST_WINDOW:g} ms, and 16 to {MAX_WINDOW_SAMPLES} samples"
"""What `is_a_window` asks, in words."""
_PATCHES = 16
"""How many small patches stand for the whole survey."""
_PATCH_RADIUS = 3
"""Traces on each side of the middle of a small patch."""
_WIDE_PATCH_MARGIN = 9
"""Traces that a wide patch adds on each side of a small one."""
_WIDE_PATCH_SAMPLES = 2**19
"""Traces times samples that the wide patches should hold together."""
_FEWEST_WIDE_PATCHES = 4


class Volume(Protocol):
    """Traces, on disk or in memory."""

    @property
    def origin(self) -> object:
        """What an error names."""

    def read(self, grid: Grid, axis: TimeAxis) -> Tensor:
        """(inline, crossline, ..., time): zero where there is no trace, and level past the ends of one."""


class TraceSource(Volume, Protocol):
    """A volume with the axes (inline, crossline, stack, time)."""

    @property
    def index(self) -> TraceIndex: ...


@dataclass(frozen=True, eq=False)
class Patch:
    """A part of the survey as it was read."""

    grid: Grid
    traces: Tensor
    """(inline, crossline, stack, time)."""
    live: Tensor
    """(inline, crossline): the traces that no stack has silent. The others are zero."""
    bad: BadSamples | None = None
    """The samples of the window that were replaced, if there are any."""

    @classmethod
    def joined(cls, grid: Grid, strips: Sequence["Patch"]) -> "Patch":
        """The patch of a grid, from those of its `strips`."""
        if len(strips) == 1:
            return strips[0]
        traces = torch.cat([strip.traces for strip in strips])
        live = torch.cat([strip.live for strip in strips])
        flawed = [(grid.slices(strip.grid), strip.bad) for strip in strips if strip.bad]
        if not flawed:
            return cls(grid, traces, live)
        stacks_and_samples = flawed[0][1].masked.shape[2:]
        wild, muted, masked = torch.zeros(3, *grid.shape, *stacks_and_samples, dtype=torch.bool)
        for place, bad in flawed:
            wild[place] = bad.wild
            muted[place] = bad.muted
            masked[place] = bad.masked
        return cls(grid, traces, live, BadSamples(wild, muted, masked))

    def within(self, grid: Grid) -> "Patch":
        """The part of it on a smaller grid."""
        part = self.grid.slices(grid)
        bad = self.bad and BadSamples(self.bad.wild[part], self.bad.muted[part], self.bad.masked[part])
        return Patch(grid, self.traces[part], self.live[part], bad)


@dataclass(frozen=True, eq=False)
class Stacks:
    """Angle stacks as they were recorded, but for wild samples and mutes."""

    source: TraceSource
    angles: tuple[tuple[float, float], ...]
    """The least and the greatest angle of incidence of each stack, in degrees."""
    axis: TimeAxis
    """The window, at the input's interval."""
    grid: Grid
    """That of the first stack, which results follow."""
    projection: MapProjection | None
    screen: Screen | None = field(default=None, kw_only=True)
    """What finds and replaces bad samples. Until the stacks are `screened`, they are read as they are."""

    @property
    def index(self) -> TraceIndex:
        return self.source.index

    @property
    def names(self) -> list[str]:
        return [f"{low:g}-{high:g}°" for low, high in self.angles]

    def for_wells(self, wells: Sequence[Wellbore]) -> Self:
        """The stacks where only these wells are known. Offset gathers take their angles from the wells' velocities."""
        return self

    def screened(self) -> Self:
        """The stacks with their wild samples and mutes replaced as they are read."""
        return replace(self, screen=Screen.measure(self.sample(), self.axis.interval))

    def read(self, grid: Grid) -> tuple[Tensor, Tensor]:
        """Amplitudes (inline, crossline, stack, time), and which traces are live: those that no stack has silent."""
        patch = self.recorded(grid)
        return patch.traces, patch.live

    def recorded(self, grid: Grid, pad: int = 0) -> Patch:
        """The traces with no conditioning, and with `pad` more samples at each end of the window."""
        traces = self.source.read(grid, self.axis.padded(pad))
        in_window = traces[..., pad : pad + self.axis.count]
        highest = in_window.amax(-1)
        lowest = in_window.amin(-1)
        live = (highest != lowest).all(-1)  # a level trace holds zero, or some null
        traces[(~live).nonzero(as_tuple=True)] = 0  # a mask would take a pass over every sample
        if self.screen is None:
            return Patch(grid, traces, live)
        if pad:
            self.screen.silence_wild(traces[..., :pad])
            self.screen.silence_wild(traces[..., -pad:])
        bad = self.screen.repair(in_window, live, peak=highest.maximum(-lowest))
        return Patch(grid, traces, live, bad)

    def sample(self) -> Tensor:
        """The live traces of the `patches`: (trace, stack, time)."""
        return torch.cat([traces[live] for traces, live in map(self.read, self.patches())])

    def patches(self, within: Grid | None = None) -> list[Grid]:
        """Small parts from all over the survey, the same for any order of its traces."""
        return list(_patches(self.index, within or self.grid))

    def wide_patches(self, count: int) -> list[Grid]:
        """As `patches`, but fewer and wide enough to compare distant traces. `count` is the samples in a trace."""
        traces = _WIDE_PATCH_SAMPLES // count
        if traces >= self.grid.shape[0] * self.grid.shape[1]:
            return [self.grid]
        small = self.patches()
        wide = [self.grid.between(patch.first, patch.last, _WIDE_PATCH_MARGIN) for patch in small]
        traces_in_each = max(patch.shape[0] * patch.shape[1] for patch in wide)
        wanted = int(np.clip(traces // traces_in_each, _FEWEST_WIDE_PATCHES, len(wide)))
        return [wide[number] for number in np.unique(np.linspace(0, len(wide) - 1, wanted).astype(int))]


@lru_cache(maxsize=2)
def _patches(whole_index: TraceIndex, grid: Grid) -> tuple[Grid, ...]:
    """`Stacks.patches` within a grid. They are kept, since many steps ask for them and a large index is slow."""
    index = whole_index.within(grid)
    traces_in_a_tile = min(max(len(index) // _PATCHES, 64), INDEX_TILE)
    tiles = list(index.tiles(grid, traces_in_a_tile))
    patches = []
    for number in np.unique(np.linspace(0, len(tiles) - 1, _PATCHES).astype(int)):
        present = tiles[number].lines()[index.locate(tiles[number]) >= 0]
        from_the_middle = np.abs(present - present.mean(0)).sum(1)
        inline, crossline = present[from_the_middle.argmin()].tolist()
        patches.append(grid.around((inline, crossline), _PATCH_RADIUS))
    return tuple(patches)


def is_a_window(axis: TimeAxis) -> bool:
    """Whether a time axis is long enough to invert, and not too long: see `WINDOW_LIMITS`."""
    return axis.end - axis.start >= SHORTEST_WINDOW - 1e-6 and 16 <= axis.count <= MAX_WINDOW_SAMPLES
