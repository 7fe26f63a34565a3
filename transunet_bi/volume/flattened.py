"""The brittleness of a result, flattened on its horizons block by block, and kept for the search for sweet spots."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.formats.segy_writer import write_rows
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.brittleness import E_OVER_LAMBDA, BrittlenessIndex
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import interpolate
from transunet_bi.survey.geometry import INDEX_TILE, Grid, TraceIndex
from transunet_bi.survey.stratigraphy import Stratigraphy

MAX_DENSE_CELLS = 2**22
"""Traces times levels, above which a result is sampled at every second trace, then every third, and so on."""
MAX_STRIDE = 4
"""Traces. A coarser lattice would step over a channel."""
_SAMPLE = np.dtype("<f4")


@dataclass(frozen=True, eq=False)
class FlatTraces:
    """Flattened traces, with their places in the scratch file."""

    numbers: np.ndarray
    values: np.ndarray
    """(trace, 2, level): the index's `ln`, and the cell's thickness in metres, which is zero with no result."""


@dataclass(frozen=True, eq=False)
class Flattening:
    """A lattice of the result's traces, and levels that follow the horizons or else the seismic's own structure."""

    stratigraphy: Stratigraphy
    working: TimeAxis
    """The axis of the estimates."""
    margin: float
    """Seconds that are left out at each end of the window: half a period, in which reflections are cut short."""
    levels: TimeAxis
    """Flattened time, at the working interval."""
    nodes: Grid
    """The lattice: every node of the result, or of a large one every second, third or fourth."""
    index: TraceIndex
    """The result's traces that lie on the nodes, numbered as the rows of the scratch file."""

    @classmethod
    def of(cls, survey: CalibratedSurvey, selection: Grid, index: TraceIndex) -> "Flattening":
        """For a result that has the traces of `index`, within `selection`."""
        horizons = survey.horizons or survey.structure
        relief = max((float(np.abs(horizon.time - horizon.mean).max()) for horizon in horizons), default=0.0)
        levels = survey.axis.padded(math.ceil(relief / survey.axis.interval))
        nodes = _lattice(selection, index, levels.count)
        on_nodes = TraceIndex.build(_lines_on_nodes(index, selection, nodes))
        margin = 0.5 / min(tie.wavelet.peak_hz for tie in survey.ties)
        return cls(Stratigraphy(horizons), survey.axis, margin, levels, nodes, on_nodes)

    def measure(
        self, grid: Grid, wanted: Tensor, ln_elastic: Tensor, brittleness: BrittlenessIndex = E_OVER_LAMBDA
    ) -> FlatTraces | None:
        """From the (trace, 3, time) estimate at the `wanted` nodes of a block. None where it misses the lattice."""
        lines = grid.lines()[wanted.numpy()]
        on_lattice = ~((lines - self.nodes.first) % self.nodes.step).any(1)
        if not on_lattice.any():
            return None
        lines = lines[on_lattice]
        rocks = ln_elastic[torch.from_numpy(on_lattice)]
        ln_brittleness = brittleness.ln(brittleness.values(properties_of(rocks)))
        vp = rocks[:, 0].exp()
        times = self.times(lines)
        samples = (times - self.working.start) / self.working.interval
        ln_brittleness, vp = interpolate(torch.stack([ln_brittleness, vp], 1), samples).unbind(1)
        in_window = (times >= self.working.start + self.margin) & (times <= self.working.end - self.margin)
        metres = 500 * vp * torch.gradient(times, dim=1)[0] * in_window  # Vp is in km/s, and time is two-way
        part = self.nodes.between(grid.first, grid.last)
        numbers = self.index.locate(part)[tuple(part.nodes(lines).T)]
        return FlatTraces(numbers, torch.stack([ln_brittleness, metres], 1).numpy())

    def times(self, lines: np.ndarray) -> Tensor:
        """The two-way time in seconds of each level at (trace, 2) line numbers: (trace, level)."""
        if not self.stratigraphy.horizons:
            return torch.from_numpy(self.levels.times).float().expand(len(lines), -1)
        return self.stratigraphy.unflatten(self.stratigraphy.picks_at(lines), self.levels.times)


def _lines_on_nodes(index: TraceIndex, selection: Grid, nodes: Grid) -> Iterator[np.ndarray]:
    """The (trace, 2) line numbers of the traces of `index` that lie on `nodes`, a tile at a time."""
    for tile in index.tiles(selection, INDEX_TILE):
        part = nodes.between(tile.first, tile.last)
        if 0 in part.shape:
            continue
        lines = part.lines()[index.locate(part) >= 0]
        if len(lines):
            yield lines


def _lattice(selection: Grid, index: TraceIndex, levels: int) -> Grid:
    """Evenly spaced nodes of the selection, among which is its first trace."""
    dimensions = max(sum(size > 1 for size in selection.shape), 1)
    crowding = len(index) * levels / MAX_DENSE_CELLS
    stride = min(math.ceil(crowding ** (1 / dimensions)), MAX_STRIDE)
    offset = selection.nodes(index.first[0]) % stride
    inline, crossline = (selection.first + offset * selection.step).tolist()
    return selection.between((inline, crossline), selection.last).coarser(stride)


@dataclass(frozen=True, eq=False)
class FlatFile:
    """A scratch file with a row for each trace of a `Flattening`. A row that is never written holds no result."""

    path: Path
    flattening: Flattening

    @property
    def _shape(self) -> tuple[int, int, int]:
        return len(self.flattening.index), 2, self.flattening.levels.count

    def create(self) -> None:
        """Make the file, full of zeros."""
        with self.path.open("wb") as file:
            file.truncate(math.prod(self._shape) * _SAMPLE.itemsize)

    def write(self, traces: FlatTraces) -> None:
        write_rows(self.path, 0, traces.numbers, traces.values.astype(_SAMPLE))

    def read(self, part: Grid) -> tuple[np.ndarray, np.ndarray]:
        """The index's `ln`, with NaN where there is no result, and metres, each as (inline, crossline, level)."""
        numbers = self.flattening.index.locate(part)
        present = numbers >= 0
        values = np.zeros((*part.shape, *self._shape[1:]), np.float32)
        values[present] = np.memmap(self.path, _SAMPLE, "r", shape=self._shape)[numbers[present]]
        metres = values[:, :, 1].copy()
        return np.where(metres > 0, values[:, :, 0], np.nan), metres
