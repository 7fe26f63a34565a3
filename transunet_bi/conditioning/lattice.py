"""Small patches on a regular lattice over the survey, from which slow changes in the stacks are measured.

Their number is bounded, so a larger survey has a coarser lattice, and the same cost.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import torch
from scipy.ndimage import gaussian_filter
from torch import Tensor

from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.filters import resample
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.stacks import Stacks

_SIDE = 3
"""Each node averages a square of this many traces a side."""

_MOST_SAMPLES = 2**19
"""Nodes times samples that the lattice holds of each stack."""

_MOST_NODES = 2**17
"""Nodes of the lattice, live or not. A ragged survey fills little of its rectangle."""

_TRACES_AT_ONCE = 2**12
"""About this many traces are read at a time."""

_DENSE_SPACING = 5
"""Up to this many traces between nodes, reading all traces is quicker than seeking some."""


@dataclass(frozen=True, eq=False)
class Lattice:
    """Mean traces at evenly spaced nodes of a survey."""

    nodes: Grid
    spacing: np.ndarray
    """Traces from node to node, along inlines and crosslines."""
    axis: TimeAxis
    live: Tensor
    """(inline, crossline): which of the `nodes` have a live trace around them."""
    traces: Tensor
    """(live node, stack, time): the mean of the 3 × 3 traces around each."""

    @classmethod
    def read(cls, stacks: Stacks, axis: TimeAxis) -> "Lattice":
        """The lattice of a whole survey, resampled to `axis`."""
        grid = stacks.grid
        sides = np.minimum(grid.shape, _SIDE)
        dimensions = int((sides > 1).sum())
        traces_per_node = max(len(stacks.index) * axis.count / _MOST_SAMPLES, math.prod(grid.shape) / _MOST_NODES)
        stride = max(math.ceil(traces_per_node ** (1 / max(dimensions, 1))), _SIDE)
        nodes = grid.between(_moved(grid.first, grid, sides // 2), grid.last).coarser(stride)

        live = torch.zeros(nodes.shape, dtype=torch.bool)
        mean_at: dict[tuple[int, ...], Tensor] = {}
        for tile in stacks.index.tiles(grid, _TRACES_AT_ONCE * stride**dimensions // _SIDE**2):
            part = nodes.between(tile.first, tile.last)
            if 0 in part.shape:
                continue
            traces, live_traces = _around(stacks, part, sides, stride)
            live_nodes = live_traces.any(-1)
            live[nodes.slices(part)] = live_nodes
            means = traces[live_nodes].sum(1) / live_traces[live_nodes].sum(1)[:, None, None]
            lines = part.lines()[live_nodes.numpy()].tolist()
            mean_at.update(zip(map(tuple, lines), resample(means, axis.count), strict=True))
        in_grid_order = [mean_at[place] for place in sorted(mean_at)]
        means = torch.stack(in_grid_order) if in_grid_order else torch.zeros(0, len(stacks.angles), axis.count)
        return cls(nodes, np.divide(nodes.step, grid.step), axis, live, means)

    def smoothed(self, values: Tensor, traces: float) -> Tensor:
        """From (live node, ...) to (inline, crossline, ...): a Gaussian mean over this many traces."""
        on_grid = values.new_zeros(*self.live.shape, *values.shape[1:])
        on_grid[self.live] = values
        sigma = np.maximum(traces / self.spacing, 0.5)

        def blurred(field: Tensor) -> Tensor:
            return torch.from_numpy(gaussian_filter(field.numpy(), sigma, mode="constant", axes=(0, 1)))

        weight = blurred(self.live.float()).clamp(min=1e-12)
        return blurred(on_grid) / weight.view(*weight.shape, *[1] * (values.ndim - 1))


def _moved(lines: tuple[int, int], grid: Grid, traces: np.ndarray) -> tuple[int, int]:
    """The line numbers that lie so many `traces` further along each axis of the grid."""
    inline, crossline = (lines + traces * grid.step).tolist()
    return inline, crossline


def _around(stacks: Stacks, nodes: Grid, sides: np.ndarray, stride: int) -> tuple[Tensor, Tensor]:
    """(inline, crossline, trace, stack, time) in a rectangle of `sides` around each node, and which are live."""
    grid = stacks.grid
    corner = _moved(nodes.first, grid, -(sides // 2))
    offsets = np.array(list(np.ndindex(*sides)))
    if stride > _DENSE_SPACING:
        reads = [stacks.read(replace(nodes, first=_moved(corner, grid, offset))) for offset in offsets]
    else:
        row_step, column_step = np.floor_divide(nodes.step, grid.step).tolist()
        rows = row_step * (nodes.shape[0] - 1) + 1
        columns = column_step * (nodes.shape[1] - 1) + 1
        traces, live = stacks.read(Grid(corner, grid.step, (rows + int(sides[0]) - 1, columns + int(sides[1]) - 1)))
        parts = [np.s_[row : row + rows : row_step, column : column + columns : column_step] for row, column in offsets]
        reads = [(traces[part], live[part]) for part in parts]
    return torch.stack([traces for traces, _ in reads], 2), torch.stack([live for _, live in reads], 2)
