"""Means of neighbouring traces along the local dip, which keep reflections and lose noise."""

import math
from functools import lru_cache

import torch
from torch import Tensor
from torch.nn.functional import pad

from transunet_bi.physics.filters import cosine_basis

RADII = (0, 1, 4)
"""Each level is the mean over a square of this radius in traces: 1, 9 and 81 traces, or 1, 3 and 9 on a line."""
_DIP_RADIUS = 1
HALO = RADII[-1] + _DIP_RADIUS
"""How far away a trace can change the result."""
_DIP_WINDOW = 4.0
_MAX_DIP, _TAPS, _PHASES = 3, 5, 32
"""The steepest dip in samples a trace, the reach of the interpolator, and its steps within one sample."""


def lateral_means_of(stacks: Tensor, live: Tensor) -> Tensor:
    """From (inline, crossline, stack, time), zero where dead, to (inline, crossline, level, stack, time)."""
    sums, counts = [stacks for _ in RADII], [live.to(stacks) for _ in RADII]
    for axis in (0, 1):
        if stacks.shape[axis] == 1:
            continue
        dips = _dips(stacks.movedim(axis, 0).contiguous(), live.movedim(axis, 0))
        interpolators = _interpolators(dips)
        for level, radius in enumerate(RADII):
            if radius:
                sums[level] = _sum_along(sums[level].movedim(axis, 0), radius, interpolators).movedim(0, axis)
                counts[level] = _box(counts[level], radius, axis)
    return torch.stack([total / n.clamp(min=1)[..., None, None] for total, n in zip(sums, counts, strict=True)], 2)


def _sum_along(traces: Tensor, radius: int, interpolators: Tensor) -> Tensor:
    """Each trace plus those within `radius` on the first axis, each passed along the dip from neighbour to neighbour.

    The traces of a row are laid end to end, so that a sweep works on long arrays that stay in the cache.
    """
    rows = pad(traces.transpose(1, 2), (_TAPS, _TAPS)).flatten(2)
    total, length = rows.clone(), rows.shape[-1] - 2 * _TAPS
    used = [row.nonzero()[:, 0].tolist() for row in interpolators.abs().amax(-1).T]  # gentle dips need fewer taps
    for direction in (1, -1):
        # carried[n] is the sum of a row and the n rows behind it.
        carried, moved = (rows.new_zeros(radius, *rows.shape[1:]) for _ in range(2))
        taps, result = carried.unfold(-1, length, 1).unbind(-2)[::direction], moved[..., _TAPS:-_TAPS]
        for row in range(len(rows))[::direction][:-1]:
            carried[0] = rows[row]
            torch.add(moved[:-1], rows[row], out=carried[1:])
            pair = min(row, row + direction)
            (first, *others), weights = used[pair], interpolators[:, pair].unbind()
            torch.mul(taps[first], weights[first], out=result)
            for tap in others:
                result.addcmul_(taps[tap], weights[tap])
            total[row + direction] += moved[-1]
    return total.unflatten(2, (traces.shape[1], -1))[..., _TAPS:-_TAPS].transpose(1, 2)


def _box(values: Tensor, radius: int, axis: int) -> Tensor:
    total = values.clone()
    for offset in range(1, min(radius + 1, values.shape[axis])):
        length = values.shape[axis] - offset
        total.narrow(axis, 0, length).add_(values.narrow(axis, offset, length))
        total.narrow(axis, offset, length).add_(values.narrow(axis, 0, length))
    return total


def _dips(stacks: Tensor, live: Tensor) -> Tensor:
    """How many samples later each event comes in the next trace of the first axis: (pair, other axis, time).

    For a plane wave of frequency ω, the difference of two traces over the time derivative of their mean is
    −(2/ω)·tan(ω·dip/2). Solving that, and not its small-dip limit, follows dips nearly until they alias.
    """
    derivative, smoother = _time_operators(stacks.shape[-1])
    mean = (stacks[1:] + stacks[:-1]) * (live[1:] & live[:-1])[..., None, None] / 2
    slope = mean @ derivative.to(stacks)
    products = torch.stack([(a * b).sum(-2) for a, b in ((stacks.diff(dim=0), slope), (slope, slope), (mean, mean))])
    cross, steepness, energy = _box(_box(products, _DIP_RADIUS, 1), _DIP_RADIUS, 2) @ smoother.to(stacks)
    steepness = steepness + 1e-20
    frequency = (steepness / (energy + 1e-20)).sqrt()
    return (2 / frequency * torch.atan(-frequency * cross / (2 * steepness))).clamp(-_MAX_DIP, _MAX_DIP)


@lru_cache(maxsize=4)
def _time_operators(count: int) -> tuple[Tensor, Tensor]:
    index = torch.arange(count, dtype=torch.float64)
    frequency = math.pi / count * index[:, None]
    slopes = -frequency * torch.sin(frequency * (index + 0.5)) * math.sqrt(2 / count)
    distance = (index[:, None] - index) / _DIP_WINDOW
    return (cosine_basis(count).T @ slopes).float(), (torch.exp(-0.5 * distance**2) * (distance.abs() < 4)).float()


def _interpolators(dips: Tensor) -> Tensor:
    """Lanczos weights (tap, pair, sample) that delay rows by their dips, laid out as `_sum_along` lays the rows."""
    delays = torch.arange(-_MAX_DIP * _PHASES, _MAX_DIP * _PHASES + 1) / _PHASES
    distance = torch.arange(-_TAPS, _TAPS + 1)[:, None] + delays
    table = torch.sinc(distance) * torch.sinc(distance / 3) * (distance.abs() < 3)
    table = pad(table / table.sum(0), (1, 0)).to(dips)  # the first entry silences the gaps between traces
    index = pad(((dips + _MAX_DIP) * _PHASES + 1.5).int(), (_TAPS, _TAPS)).flatten(1)[:, _TAPS:-_TAPS]
    weights, flat = dips.new_empty(len(table), index.numel()), index.flatten()
    for row, out in zip(table, weights, strict=True):
        torch.index_select(row, 0, flat, out=out)
    return weights.view(len(table), *index.shape)
