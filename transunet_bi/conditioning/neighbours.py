"""Means of neighbouring traces along the local dip, which keep reflections and lose noise."""

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import accumulate, pairwise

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


def lateral_means_of(
    stacks: Tensor, live: Tensor, radii: Sequence[int] = RADII, part: tuple[slice, slice] = (slice(None), slice(None))
) -> Tensor:
    """From (inline, crossline, stack, time), zero where dead, to (inline, crossline, level, stack, time) in `part`."""
    wide = sorted(radius for radius in radii if radius)
    sums, counts = [stacks for _ in wide], [live.to(stacks) for _ in wide]
    for axis in (0, 1):
        if wide and stacks.shape[axis] > 1:
            dips = _dips_across(stacks.movedim(axis, 0), live.movedim(axis, 0), part[0] if axis else slice(None))
            sources = sums[:1] if sums[0] is stacks else sums
            sums = [x.movedim(0, axis) for x in _sums_along([x.movedim(axis, 0) for x in sources], wide, dips)]
            counts = [_box(count, radius, axis) for count, radius in zip(counts, wide, strict=True)]
        kept = (slice(None),) * axis + (part[axis],)
        sums, counts = [x[kept] for x in sums], [x[kept] for x in counts]
    stacks = stacks[part]
    means = stacks.new_empty(*stacks.shape[:2], len(radii), *stacks.shape[2:])
    for level, radius in enumerate(radii):
        if radius:
            place = wide.index(radius)
            torch.div(sums[place], counts[place].clamp(min=1)[..., None, None], out=means[:, :, level])
        else:
            means[:, :, level] = stacks
    return means


def _sums_along(sources: Sequence[Tensor], radii: Sequence[int], dips: Tensor) -> list[Tensor]:
    """Each trace plus those within a radius on the first axis, each passed along the dip from neighbour to neighbour.

    There is a source for each of the rising `radii`, or one for all, whose narrow sums are parts of its widest.
    The traces of a row are laid end to end, so that a sweep works on long arrays that stay in the cache.
    """
    rows = [pad(source.transpose(1, 2), (_TAPS, _TAPS)).flatten(2) for source in sources]
    shared, length = len(rows) == 1, rows[0].shape[-1] - 2 * _TAPS
    # Each source has a run of slots. Its slot n carries the sum of a row and the n rows behind it.
    ends = list(radii if shared else accumulate(radii))
    runs = [(0, ends[-1])] if shared else list(pairwise([0, *ends]))
    totals = [rows[0 if shared else n].clone() for n in range(len(radii))]
    reaches = (dips.abs().flatten(1).amax(1) + 3).int().clamp(max=_TAPS).tolist()  # gentle dips need fewer taps
    interpolators = [_interpolator(phases, reach) for phases, reach in zip(_phases(dips), reaches, strict=True)]
    for direction in (1, -1):
        carried, moved = (rows[0].new_zeros(ends[-1], *rows[0].shape[1:]) for _ in range(2))
        taps, result = carried.unfold(-1, length, 1).unbind(-2)[::direction], moved[..., _TAPS:-_TAPS]
        slots = [(carried[start], moved[start : end - 1], carried[start + 1 : end]) for start, end in runs]
        sums = [moved[end - 1] for end in ends]
        for row in range(len(rows[0]))[::direction][:-1]:
            for source, (newest, behind, older) in zip(rows, slots, strict=True):
                torch.add(behind, newest.copy_(source[row]), out=older)
            weights = interpolators[min(row, row + direction)]
            first, *others = zip(taps[_TAPS - len(weights) // 2 :], weights, strict=False)
            torch.mul(*first, out=result)
            for tap, weight in others:
                result.addcmul_(tap, weight)
            for total, arriving in zip(totals, sums, strict=True):
                total[row + direction].add_(arriving)
    return [total.unflatten(2, (dips.shape[1], -1))[..., _TAPS:-_TAPS].transpose(1, 2) for total in totals]


def _box(values: Tensor, radius: int, axis: int) -> Tensor:
    total = values.clone()
    for offset in range(1, min(radius + 1, values.shape[axis])):
        length = values.shape[axis] - offset
        total.narrow(axis, 0, length).add_(values.narrow(axis, offset, length))
        total.narrow(axis, offset, length).add_(values.narrow(axis, 0, length))
    return total


def _dips_across(stacks: Tensor, live: Tensor, columns: slice) -> Tensor:
    """The `_dips` in these columns of the second axis."""
    start, stop, _ = columns.indices(live.shape[1])
    near = slice(max(start - _DIP_RADIUS, 0), stop + _DIP_RADIUS)
    return _dips(stacks[:, near].contiguous(), live[:, near])[:, start - near.start : stop - near.start]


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


def _phases(dips: Tensor) -> Tensor:
    """(pair, sample): the column of `_lanczos` for each dip, laid out as `_sums_along` lays the rows."""
    return pad(((dips + _MAX_DIP) * _PHASES + 1.5).int(), (_TAPS, _TAPS)).flatten(1)[:, _TAPS:-_TAPS]


def _interpolator(phases: Tensor, reach: int) -> list[Tensor]:
    """The weights of each tap within `reach`, which delay a row by its dips."""
    return [tap.index_select(0, phases) for tap in _lanczos()[_TAPS - reach : _TAPS + reach + 1]]


@cache
def _lanczos() -> Tensor:
    """(tap, phase). The first column silences the gaps between traces."""
    delays = torch.arange(-_MAX_DIP * _PHASES, _MAX_DIP * _PHASES + 1) / _PHASES
    distance = torch.arange(-_TAPS, _TAPS + 1)[:, None] + delays
    table = torch.sinc(distance) * torch.sinc(distance / 3) * (distance.abs() < 3)
    return pad(table / table.sum(0), (1, 0))
