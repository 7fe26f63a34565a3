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

_SIDE, _MOST_SAMPLES, _MOST_NODES = 3, 2**19, 2**17
_TILE = 2**12
_DENSE = 5
"""Up to this spacing, reading all traces is quicker than seeking some."""


@dataclass(frozen=True, eq=False)
class Lattice:
    nodes: Grid
    spacing: np.ndarray
    """In traces, along each axis."""
    axis: TimeAxis
    live: Tensor
    """(inline, crossline) of `nodes`."""
    traces: Tensor
    """(live node, stack, time): the mean of the 3 × 3 traces around each."""

    @classmethod
    def read(cls, stacks: Stacks, axis: TimeAxis) -> "Lattice":
        grid, sides = stacks.grid, np.minimum(stacks.grid.shape, _SIDE)
        crowding = max(len(stacks.index) * axis.count / _MOST_SAMPLES, grid.shape[0] * grid.shape[1] / _MOST_NODES)
        stride = max(math.ceil(crowding ** (1 / max((sides > 1).sum(), 1))), _SIDE)
        nodes = grid.between(_moved(grid.first, grid, sides // 2), grid.last).coarser(stride)
        live, found = torch.zeros(nodes.shape, dtype=torch.bool), dict[tuple[int, ...], Tensor]()
        tiles = stacks.index.tiles(grid, _TILE * stride ** int((sides > 1).sum()) // 9)
        parts = [part for tile in tiles if min((part := nodes.between(tile.first, tile.last)).shape)]
        for part in parts:
            traces, alive = _around(stacks, part, sides, stride)
            kept = alive.any(-1)
            means = resample(traces[kept].sum(1) / alive[kept].sum(1)[:, None, None], axis.count)
            live[nodes.slices(part)] = kept
            found |= dict(zip(map(tuple, part.lines()[kept.numpy()].tolist()), means, strict=True))
        rows = [found[key] for key in sorted(found)]
        means = torch.stack(rows) if rows else torch.zeros(0, len(stacks.angles), axis.count)
        return cls(nodes, np.divide(nodes.step, grid.step), axis, live, means)

    def smoothed(self, values: Tensor, traces: float) -> Tensor:
        """From (live node, ...) to (inline, crossline, ...): a Gaussian mean over this many traces."""
        full = values.new_zeros(*self.live.shape, *values.shape[1:])
        full[self.live] = values
        sigma = np.maximum(traces / self.spacing, 0.5)
        total, weight = (
            torch.from_numpy(gaussian_filter(x.numpy(), sigma, mode="constant", axes=(0, 1)))
            for x in (full, self.live.float())
        )
        return total / weight.clamp(min=1e-12).view(*weight.shape, *[1] * (values.ndim - 1))


def _moved(lines: tuple[int, int], grid: Grid, traces: np.ndarray) -> tuple[int, int]:
    inline, crossline = (lines + traces * grid.step).tolist()
    return inline, crossline


def _around(stacks: Stacks, nodes: Grid, sides: np.ndarray, stride: int) -> tuple[Tensor, Tensor]:
    """As `Stacks.read`, with a third axis for the traces around each node."""
    grid, offsets = stacks.grid, np.array(list(np.ndindex(*sides)))
    if stride > _DENSE:
        read = [stacks.read(replace(nodes, first=_moved(nodes.first, grid, x - sides // 2))) for x in offsets]
    else:
        steps = np.floor_divide(nodes.step, grid.step)
        rows, columns = (steps * np.subtract(nodes.shape, 1) + sides).tolist()
        whole = stacks.read(Grid(_moved(nodes.first, grid, -(sides // 2)), grid.step, (rows, columns)))
        parts = [
            tuple(slice(x, x + n * s, s) for x, n, s in zip(at, nodes.shape, steps, strict=True)) for at in offsets
        ]
        read = [(whole[0][part], whole[1][part]) for part in parts]
    traces, alive = (torch.stack(x, 2) for x in zip(*read, strict=True))
    return traces, alive
