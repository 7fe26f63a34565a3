"""Seismic velocities: smooth, biased, and known everywhere."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from transunet_bi.choice import Choice
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.filters import interpolate
from transunet_bi.survey.geometry import Grid


@dataclass(frozen=True, eq=False)
class SeismicVelocities:
    """Interval velocities from processing, on their own coarse `nodes` and two-way times."""

    nodes: Grid
    axis: TimeAxis
    ln_interval: Tensor
    """(inline, crossline, time): the logarithm of the interval velocity in km/s, with no holes."""
    choices: tuple[Choice, ...] = ()

    def at(self, grid: Grid, axis: TimeAxis) -> Tensor:
        """The logarithm of the interval velocity in km/s, as (inline, crossline, time), level past the edges."""
        values = lateral_interpolation(self.ln_interval, self.nodes, grid)
        positions = (axis.times - self.axis.start) / self.axis.interval
        return interpolate(values, torch.from_numpy(positions))


def lateral_interpolation(values: Tensor, nodes: Grid, grid: Grid) -> Tensor:
    """Bilinear interpolation of (inline, crossline, ...) values from `nodes` to `grid`, level past their edges."""
    for axis in (0, 1):
        lines = grid.first[axis] + grid.step[axis] * np.arange(grid.shape[axis])
        position = torch.from_numpy((lines - nodes.first[axis]) / nodes.step[axis]).clamp(0, nodes.shape[axis] - 1)
        share = (position % 1).to(values.real.dtype).view(-1, *[1] * (values.ndim - 1 - axis))
        below = values.index_select(axis, position.floor().long())
        above = values.index_select(axis, position.ceil().long())
        values = below + share * (above - below)
    return values
