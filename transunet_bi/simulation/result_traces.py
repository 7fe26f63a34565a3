"""A result and its error bars at some places."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.labels import PROPERTIES, with_percentiles
from transunet_bi.simulation.frame import Frame
from transunet_bi.volume.result import ResultFiles

VOLUMES = with_percentiles(PROPERTIES)
"""What a result must hold to be simulated."""

_ROUNDING = 0.01
"""Samples by which a time may lie outside the window, and still count as its end."""


@dataclass(frozen=True, eq=False)
class ResultTraces:
    """The traces of a result that are nearest to some places. Each distinct trace is read once."""

    of_place: Tensor
    """(place,): the trace that each place is on."""
    metres: Tensor
    """(trace, 2): where each trace is on the map."""
    picks: Tensor
    """(horizon, trace): the horizons, in seconds."""
    values: Tensor
    """(trace, volume, time): the `VOLUMES`, which are zero where there is no result."""
    axis: TimeAxis

    @classmethod
    def read(cls, result: ResultFiles, frame: Frame, lines: np.ndarray) -> "ResultTraces":
        """At (place, 2) fractional inline and crossline numbers, which may be NaN or lie outside the result."""
        grid = result.index.grid()
        nodes, of_place = np.unique(grid.nodes(lines).clip(-1, grid.shape), axis=0, return_inverse=True)
        distinct = grid.first + nodes * grid.step
        numbers = result.numbers(distinct)
        values = torch.from_numpy(np.stack([result.read(name, numbers) for name in VOLUMES], 1))
        traces = torch.from_numpy(of_place.ravel())
        return cls(traces, frame.metres(distinct), frame.picks(distinct), values, result.main.axis)

    def at(self, times: Tensor) -> tuple[Tensor, Tensor]:
        """The `VOLUMES` at (place, n) two-way times in seconds, and the (place, n) points where there is a result.

        The values are (3, place, 3, n): the estimate, P10 and P90 of each property. They are one where there is none.
        """
        last = self.axis.count - 1
        samples = (times.double() - self.axis.start) / self.axis.interval
        inside = (samples >= -_ROUNDING) & (samples <= last + _ROUNDING)
        samples = samples.nan_to_num(0).clamp(0, last)
        before = samples.long().clamp(max=last - 1)
        traces = self.of_place[:, None]
        earlier = self.values[traces, :, before]
        later = self.values[traces, :, before + 1]
        values = torch.lerp(earlier, later, (samples - before).float()[..., None])
        known = inside & (values > 0).all(-1)
        values = values.where(known[..., None], 1)
        return values.unflatten(-1, (3, 3)).permute(2, 0, 3, 1).contiguous(), known
