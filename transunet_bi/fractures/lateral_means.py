"""Means of neighbouring traces along the local dip, which lift the weak differences between sectors out of the noise.

In those differences noise hides any edge, and `Contrasts` needs to know how much noise each mean keeps. So they take
plain means, where the host rock takes the denoised stacks.
"""

from collections.abc import Sequence
from functools import cache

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

_LOBES = 3
"""The half width of its Lanczos window, in samples."""


def lateral_means_of(stacks: Tensor, live: Tensor) -> Tensor:
    """From (inline, crossline, stack, time), zero where dead, to (inline, crossline, level, stack, time)."""
    radii = RADII[1:]
    sums = [stacks for _ in radii]
    counts = [live.to(stacks) for _ in radii]
    for axis in (0, 1):
        if stacks.shape[axis] == 1:
            continue
        dips = local_dips(stacks.movedim(axis, 0).contiguous(), live.movedim(axis, 0))
        nothing_summed_yet = sums[0] is stacks
        sources = [stacks] if nothing_summed_yet else sums
        along_first_axis = _sums_along([source.movedim(axis, 0) for source in sources], radii, dips)
        sums = [total.movedim(0, axis) for total in along_first_axis]
        counts = [running_sum(count, radius, axis) for count, radius in zip(counts, radii, strict=True)]
    means = [total / count.clamp(min=1)[..., None, None] for total, count in zip(sums, counts, strict=True)]
    return torch.stack([stacks, *means], 2)


def _sums_along(sources: Sequence[Tensor], radii: Sequence[int], dips: Tensor) -> list[Tensor]:
    """For each radius: each trace plus those within it on the first axis, passed along the dip from one to the next.

    Args:
        sources: (row, column, stack, time) traces: one for each of the `radii`, or one for all.
        radii: In traces.
        dips: The dip between each row and the next in samples, as (row − 1, column, time).
    """
    reaches = (dips.abs().flatten(1).amax(1) + _LOBES).int().clamp(max=_TAPS).tolist()  # gentle dips need fewer taps
    interpolators = [_interpolator(phases, reach) for phases, reach in zip(_phases(dips), reaches, strict=True)]
    if len(sources) == 1:
        return _sums_of_one_source(sources[0], radii, interpolators)
    pairs = zip(sources, radii, strict=True)
    return [_sums_of_one_source(source, [radius], interpolators)[0] for source, radius in pairs]


def _sums_of_one_source(source: Tensor, radii: Sequence[int], interpolators: Sequence[list[Tensor]]) -> list[Tensor]:
    """The sums of (row, column, stack, time) traces within each radius, by one sweep down the rows and one back up.

    The traces of a row are laid end to end, so that a sweep works on long arrays that stay in the CPU's cache.
    """
    rows = pad(source.transpose(1, 2), (_TAPS, _TAPS)).flatten(2)
    length = rows.shape[-1] - 2 * _TAPS
    totals = [rows.clone() for _ in radii]
    for direction in (1, -1):
        # Slot n of `carried` is the sum of this row and the n rows behind it. `moved` is that sum, at the next row.
        carried = rows.new_zeros(max(radii), *rows.shape[1:])
        moved = torch.zeros_like(carried)
        shifted_views = carried.unfold(-1, length, 1).unbind(-2)[::direction]
        for row in range(len(rows))[::direction][:-1]:
            carried[0] = rows[row]
            torch.add(moved[:-1], rows[row], out=carried[1:])
            _apply_taps(shifted_views, interpolators[min(row, row + direction)], out=moved[..., _TAPS:-_TAPS])
            for total, radius in zip(totals, radii, strict=True):
                total[row + direction].add_(moved[radius - 1])
    columns = source.shape[1]
    return [total.unflatten(2, (columns, -1))[..., _TAPS:-_TAPS].transpose(1, 2) for total in totals]


def _apply_taps(shifted_views: Sequence[Tensor], weights: Sequence[Tensor], out: Tensor) -> None:
    """Write the weighted sum of the middle `shifted_views`, as many as there are `weights`, into `out`."""
    views = shifted_views[_TAPS - len(weights) // 2 :]
    torch.mul(views[0], weights[0], out=out)
    for view, weight in zip(views[1:], weights[1:], strict=False):
        out.addcmul_(view, weight)


def _phases(dips: Tensor) -> Tensor:
    """(pair of rows, sample): the column of `_lanczos` for each dip, with the traces of a row laid end to end."""
    columns = ((dips + MAX_DIP) * _PHASES + 1.5).int()  # rounded, and past the silent first column
    return pad(columns, (_TAPS, _TAPS)).flatten(1)[:, _TAPS:-_TAPS]


def _interpolator(phases: Tensor, reach: int) -> list[Tensor]:
    """For each tap within `reach`, its weight at each sample. Together they delay a row by its dips."""
    return [tap.index_select(0, phases) for tap in _lanczos()[_TAPS - reach : _TAPS + reach + 1]]


@cache
def _lanczos() -> Tensor:
    """Lanczos interpolation weights, as (tap, delay). A first column of zeros silences the gaps between traces."""
    delays = torch.arange(-MAX_DIP * _PHASES, MAX_DIP * _PHASES + 1) / _PHASES
    distance = torch.arange(-_TAPS, _TAPS + 1)[:, None] + delays
    table = torch.sinc(distance) * torch.sinc(distance / _LOBES) * (distance.abs() < _LOBES)
    return pad(table / table.sum(0), (1, 0))
