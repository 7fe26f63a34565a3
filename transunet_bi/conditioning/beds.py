"""Two ways to follow the beds from a trace to its neighbours: along the horizons, or along the seismic's own dip.

Both hold a block of traces as (inline, crossline, channel, time), and give the differences between traces that lie
some distance apart on the same bed.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import torch
from torch import Tensor

from transunet_bi.conditioning.dips import local_dips
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.filters import interpolate, interpolate_cubic, resample
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.stratigraphy import Stratigraphy

_STRIP_TRACES = 512
"""Traces that are flattened at once. The interpolation's arrays then stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class Neighbours:
    """Pairs of traces that lie the same distance apart along one axis of a block."""

    difference: Tensor
    """(inline, crossline, channel, time): the neighbour less the trace, on the same bed."""
    valid: Tensor
    """(inline, crossline, 1, time): one where both traces are live and the bed is in the window, and else zero."""
    traces: tuple[slice, ...]
    """Where the traces are in the block."""
    opposite: tuple[slice, ...] | None = None
    """Where the neighbours are, if the same difference with its sign reversed serves them too."""


class Beds(Protocol):
    """The course of the beds through one block of traces."""

    valid: Tensor
    """(inline, crossline, 1, flattened time): one where a live trace has that bed in the window, and else zero."""

    def flatten(self, traces: Tensor) -> Tensor:
        """The traces on the time axis on which they are compared."""

    def unflatten(self, traces: Tensor) -> Tensor:
        """The inverse of `flatten`."""

    def neighbours(self, traces: Tensor, axis: int, distance: int) -> Iterator[Neighbours]:
        """The neighbours on both sides of flattened traces, `distance` traces away along `axis`."""


class AlongHorizons:
    """Flattens a block on the horizons, so that each bed lies level."""

    def __init__(self, stratigraphy: Stratigraphy, grid: Grid, axis: TimeAxis, live: Tensor) -> None:
        picks = stratigraphy.picks(grid)
        flat_times = stratigraphy.flatten(picks, axis.times)
        flat_samples = (flat_times - axis.start) / axis.interval
        # The flattened samples are whole steps from the window's start, so that every block has the same ones.
        first = math.floor(float(flat_samples.min())) - 1
        last = math.ceil(float(flat_samples.max())) + 1
        true_times = stratigraphy.unflatten(picks, axis.start + axis.interval * np.arange(first, last + 1))
        true_samples = (true_times - axis.start) / axis.interval
        self._flat_samples = (flat_samples - first)[:, :, None]
        self._true_samples = true_samples[:, :, None]
        self.valid = _within(self._true_samples, axis.count) * live[..., None, None]

    def flatten(self, traces: Tensor) -> Tensor:
        parts = zip(_in_strips(traces), _in_strips(self._true_samples), strict=True)
        return torch.cat([_sampled(_doubled(strip), samples) for strip, samples in parts])

    def unflatten(self, traces: Tensor) -> Tensor:
        parts = zip(_in_strips(traces), _in_strips(self._flat_samples), strict=True)
        return torch.cat([interpolate_cubic(strip, samples) for strip, samples in parts])

    def neighbours(self, traces: Tensor, axis: int, distance: int) -> Iterator[Neighbours]:
        behind, ahead = _pairs(axis, distance)
        yield Neighbours(traces[ahead] - traces[behind], self.valid[ahead] * self.valid[behind], behind, ahead)


class AlongDip:
    """Leaves a block as it is, and delays each neighbour by the local dip, found by plane-wave destruction."""

    def __init__(self, traces: Tensor, live: Tensor) -> None:
        self.valid = live[..., None, None].float().expand(-1, -1, 1, traces.shape[-1])
        self._dips = {}
        for axis in (0, 1):
            if traces.shape[axis] > 1:
                dips = local_dips(traces.movedim(axis, 0).contiguous(), live.movedim(axis, 0))
                self._dips[axis] = dips.movedim(0, axis)

    def flatten(self, traces: Tensor) -> Tensor:
        return traces

    def unflatten(self, traces: Tensor) -> Tensor:
        return traces

    def neighbours(self, traces: Tensor, axis: int, distance: int) -> Iterator[Neighbours]:
        behind, ahead = _pairs(axis, distance)
        both_live = self.valid[ahead] * self.valid[behind]
        doubled = _doubled(traces)
        for here, there, direction in ((behind, ahead, 1), (ahead, behind, -1)):
            samples = self._followed(axis, distance, direction)[:, :, None]
            difference = _sampled(doubled[there], samples).sub_(traces[here])
            yield Neighbours(difference, both_live * _within(samples, traces.shape[-1]), here)

    def _followed(self, axis: int, distance: int, direction: int) -> Tensor:
        """(inline, crossline, time): the sample that each bed reaches after `distance` traces in this direction."""
        dips = self._dips[axis]
        pairs = dips.shape[axis] + 1 - distance
        first_step, *later_steps = range(distance)[::direction]
        samples = torch.arange(dips.shape[-1]) + direction * dips.narrow(axis, first_step, pairs)
        for step in later_steps:
            crossed = dips.narrow(axis, step, pairs)[:, :, None]
            samples = samples + direction * interpolate(crossed, samples)[:, :, 0]
        return samples


def _pairs(axis: int, distance: int) -> tuple[tuple[slice, ...], tuple[slice, ...]]:
    """The traces of a block that have a neighbour `distance` further along `axis`, and those neighbours."""
    before = (slice(None),) * axis
    return (*before, slice(None, -distance)), (*before, slice(distance, None))


def _in_strips(block: Tensor) -> tuple[Tensor, ...]:
    """An (inline, crossline, ...) block in strips of whole inlines, of about `_STRIP_TRACES` traces."""
    return block.split(max(_STRIP_TRACES // block.shape[1], 1))


def _doubled(traces: Tensor) -> Tensor:
    """Traces at twice their sample rate, at which cubic interpolation does not dull the high frequencies."""
    return resample(traces, 2 * traces.shape[-1])


def _sampled(doubled: Tensor, samples: Tensor) -> Tensor:
    """`_doubled` traces at fractional samples, which are counted at the original rate."""
    return interpolate_cubic(doubled, 2 * samples + 0.5)


def _within(samples: Tensor, count: int) -> Tensor:
    """One inside a trace of `count` samples, falling to zero over one sample beyond each end."""
    return torch.minimum(samples + 1, count - samples).clamp(0, 1)
