"""Means of neighbouring traces along the local dip, which lift the weak differences between sectors out of the noise.

In those differences noise hides any edge, and `Contrasts` needs to know how much noise each mean keeps. So they take
plain means, where the host rock takes the denoised stacks.
"""

from collections.abc import Sequence
from functools import cache
from itertools import accumulate, pairwise

import torch
from torch import Tensor
from torch.nn.functional import pad

from transunet_bi.conditioning.dips import DIP_RADIUS, MAX_DIP, local_dips, running_sum

RADII = (0, 1, 4)
"""Each level is the mean over a square of this radius in traces: 1, 9 and 81 traces, or 1, 3 and 9 on a line."""

HALO = RADII[-1] + DIP_RADIUS
"""How many traces away a trace can change the result."""

_TAPS = 5
"""Samples that the interpolator reaches on each side."""

_PHASES = 32
"""Steps of the interpolator within one sample."""


def lateral_means_of(stacks: Tensor, live: Tensor) -> Tensor:
    """From (inline, crossline, stack, time), zero where dead, to (inline, crossline, level, stack, time)."""
    radii = RADII[1:]
    sums = [stacks for _ in radii]
    counts = [live.to(stacks) for _ in radii]
    for axis in (0, 1):
        if stacks.shape[axis] > 1:
            dips = local_dips(stacks.movedim(axis, 0).contiguous(), live.movedim(axis, 0))
            sources = sums[:1] if sums[0] is stacks else sums
            sums = [x.movedim(0, axis) for x in _sums_along([x.movedim(axis, 0) for x in sources], radii, dips)]
            counts = [running_sum(count, radius, axis) for count, radius in zip(counts, radii, strict=True)]
    means = [total / count.clamp(min=1)[..., None, None] for total, count in zip(sums, counts, strict=True)]
    return torch.stack([stacks, *means], 2)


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


def _phases(dips: Tensor) -> Tensor:
    """(pair, sample): the column of `_lanczos` for each dip, laid out as `_sums_along` lays the rows."""
    return pad(((dips + MAX_DIP) * _PHASES + 1.5).int(), (_TAPS, _TAPS)).flatten(1)[:, _TAPS:-_TAPS]


def _interpolator(phases: Tensor, reach: int) -> list[Tensor]:
    """The weights of each tap within `reach`, which delay a row by its dips."""
    return [tap.index_select(0, phases) for tap in _lanczos()[_TAPS - reach : _TAPS + reach + 1]]


@cache
def _lanczos() -> Tensor:
    """(tap, phase). The first column silences the gaps between traces."""
    delays = torch.arange(-MAX_DIP * _PHASES, MAX_DIP * _PHASES + 1) / _PHASES
    distance = torch.arange(-_TAPS, _TAPS + 1)[:, None] + delays
    table = torch.sinc(distance) * torch.sinc(distance / 3) * (distance.abs() < 3)
    return pad(table / table.sum(0), (1, 0))
