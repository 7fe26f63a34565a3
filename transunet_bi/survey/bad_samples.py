"""Wild samples and mutes: finding them, and putting in their place what the other stacks predict.

A bad sample is replaced by its expected value given the sound stacks of its trace, from a multichannel Wiener filter
(Robinson 1967). A linear inversion of such a trace gives about the answer that it would from the sound stacks alone,
so no method needs to know of the mask. Every level is measured once for the survey and every trace is treated by
itself, so any part of a survey gets the values that the whole would.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import torch
from torch import Tensor

WILD_FACTOR = 10.0
"""A sample is wild from this many times its stack's usual peak, which is some 30 times the RMS amplitude.

The peak of an ordinary trace is a reflectivity of about 0.1, so no reflection can be this strong.
"""

SPIKE_FACTOR = 3.0
"""From this many times the usual peak, a sample is wild if it is a lone spike, or if its trace has a wild sample."""

SPIKE_SHARPNESS = 4.0
"""A lone spike is this many times the two samples on each side of it. No band-limited wavelet is so sharp."""

SHORTEST_MUTE = 0.02
"""Seconds of one repeated value, as a rule zero, that make a mute."""

SHORTEST_MUTE_IN_8_BITS = 0.06
"""The same for stacks with so few amplitude levels that weak data repeat a value by chance."""

MARGIN = 0.012
"""Seconds on each side of a bad sample that are masked with it, for the taper of a mute or the flanks of a burst."""

_FEWEST_REPEATS = 5
"""A mute has at least this many samples, however coarse they are."""

_FEW_LEVELS = 1000
"""Stacks have few amplitude levels where their usual peak is under this many of their smallest steps."""

_INTEGER_LEVELS = 2**15
"""Stacks whose usual peak is more of their smallest steps than this were never stored in 16 bits."""

_FEW_TRACES = 0.1
"""Where under this share of the traces of such stacks hold an exact zero outside a mute, a zero is a null."""

_FILTER_STEP = 0.004
"""Seconds between the taps of the Wiener filter."""

_FILTER_REACH = 4
"""Taps on each side of the middle one. They take up differences of time, phase and bandwidth between stacks."""

_PREWHITENING = 0.003
"""The share of each stack's power that is added to the diagonal of the filter's normal equations."""

_MOST_MEASURED = 2**16
"""Samples from which the covariance of the stacks is measured."""


@dataclass(frozen=True, eq=False)
class BadSamples:
    """Which samples of some traces are not data. Each mask is (..., stack, time), at the input's interval."""

    wild: Tensor
    muted: Tensor
    masked: Tensor
    """Both kinds, with their `MARGIN`."""


@dataclass(frozen=True, eq=False)
class Screen:
    """What is usual in the stacks of one survey, by which bad samples are found and replaced."""

    interval: float
    """Seconds between samples."""
    usual_peak: Tensor
    """(stack, 1): the median over the traces of their largest absolute amplitude."""
    shortest_mute: int
    """Samples of one repeated value that make a mute."""
    zero_is_null: bool
    """Whether even a single zero counts as muted. SEG-Y is read with zero for NaN, 1e30 and other nulls."""
    covariance: Tensor
    """(stack, tap, stack, tap): of the sound samples, in units of `usual_peak`."""

    @classmethod
    def measure(cls, traces: Tensor, interval: float) -> Self:
        """From live (trace, stack, time) traces from all over the survey."""
        usual_peak = traces.abs().amax(-1).nanmedian(0).values[:, None]
        steps = traces.diff().abs()
        smallest_step = steps.masked_fill(steps == 0, torch.inf).amin((0, 2))
        amplitude_levels = float((usual_peak[:, 0] / smallest_step).min())
        seconds = SHORTEST_MUTE_IN_8_BITS if amplitude_levels < _FEW_LEVELS else SHORTEST_MUTE
        shortest_mute = max(round(seconds / interval), _FEWEST_REPEATS)
        screen = cls(interval, usual_peak, shortest_mute, zero_is_null=False, covariance=torch.empty(0))
        bad = screen._find(traces)
        share_with_zeros = float(((traces == 0) & ~bad.masked).any(-1).float().mean())
        zero_is_null = amplitude_levels > _INTEGER_LEVELS and share_with_zeros < _FEW_TRACES
        rows, times = (~bad.masked.any(1)).nonzero(as_tuple=True)
        step = len(rows) // _MOST_MEASURED + 1
        sound = traces.masked_fill(bad.wild | bad.muted, 0)
        taps = screen._taps(sound, rows[::step], times[::step]).double()
        covariance = torch.einsum("nai,nbj->aibj", taps, taps) / max(len(taps), 1)
        return replace(screen, zero_is_null=zero_is_null, covariance=covariance)

    def repair(self, traces: Tensor, live: Tensor, peak: Tensor) -> BadSamples | None:
        """Replace bad samples in place, and say which they were. None if there are none.

        Args:
            traces: (inline, crossline, stack, time) over the window.
            live: (inline, crossline). Dead traces are left alone.
            peak: (inline, crossline, stack): the largest absolute amplitude of each trace.
        """
        is_loud = ~(peak <= SPIKE_FACTOR * self.usual_peak[:, 0])
        suspect = (live & (is_loud | self._may_be_muted(traces)).any(-1)).nonzero(as_tuple=True)
        if not len(suspect[0]):
            return None
        examined = traces[suspect]
        bad = self._find(examined)
        if not bad.masked.any():
            return None
        traces[suspect] = self._filled(examined, bad)
        wild, muted, masked = torch.zeros(3, *traces.shape, dtype=torch.bool)
        wild[suspect] = bad.wild
        muted[suspect] = bad.muted
        masked[suspect] = bad.masked
        return BadSamples(wild, muted, masked)

    def silence_wild(self, traces: Tensor) -> None:
        """Set wild samples to zero in place, in (..., stack, time) pieces from beyond the window."""
        traces.masked_fill_(~(traces.abs() <= WILD_FACTOR * self.usual_peak), 0)

    def _may_be_muted(self, traces: Tensor) -> Tensor:
        """(..., stack): a quick test, which no trace with a mute fails."""
        stride = self.shortest_mute // 2
        first = traces[..., :-stride:stride]
        second = traces[..., 1 : traces.shape[-1] - stride + 1 : stride]
        last = traces[..., stride::stride]
        repeats = ((first == second) & (first == last)).any(-1)
        return repeats | (traces.abs().amin(-1) == 0) if self.zero_is_null else repeats

    def _find(self, traces: Tensor) -> BadSamples:
        """The bad samples of (trace, stack, time)."""
        wild = self._wild(traces)
        # A mute starts where a sample equals all of the next few, and covers them.
        repeats = self.shortest_mute - 1
        changes = torch.ones_like(wild)
        changes[..., :-1] = traces[..., 1:] != traces[..., :-1]
        starts = ~_spread(changes, earlier=repeats - 1, later=0)
        muted = _spread(starts, earlier=0, later=repeats) & ~wild
        margin = round(MARGIN / self.interval)
        masked = _spread(wild | muted, margin, margin)
        if self.zero_is_null:  # a null has no taper, so the samples beside it are sound
            muted |= traces == 0
        return BadSamples(wild, muted, masked | muted)

    def _wild(self, traces: Tensor) -> Tensor:
        """The mask of the wild samples of (trace, stack, time)."""
        size = traces.abs().nan_to_num(torch.inf) / self.usual_peak
        loud = size > SPIKE_FACTOR
        if not loud.any():
            return loud
        padded = torch.nn.functional.pad(size, (2, 2))
        beside = torch.stack([padded[..., start : start + size.shape[-1]] for start in (0, 1, 3, 4)]).amax(0)
        is_spike = size > SPIKE_SHARPNESS * beside
        in_a_wild_trace = (size > WILD_FACTOR).any(-1, keepdim=True)
        return loud & (is_spike | in_a_wild_trace)

    def _filled(self, traces: Tensor, bad: BadSamples) -> Tensor:
        """(trace, stack, time) with each masked sample predicted from the other stacks.

        Where all stacks are masked, bad samples become zero and their margins stay as they are.
        """
        sound = traces.masked_fill(bad.wild | bad.muted, 0)
        filled = sound.clone()
        for missing, rows, times in by_missing_stacks(bad.masked):
            if not missing.all():
                taps = self._taps(sound, rows, times)[:, ~missing].flatten(1)
                predicted = taps @ self._wiener_filter(missing) * self.usual_peak[missing, 0]
                filled[rows[:, None], missing.nonzero()[:, 0], times[:, None]] = predicted
        return filled

    def _taps(self, traces: Tensor, rows: Tensor, times: Tensor) -> Tensor:
        """(sample, stack, tap): what the filter reads around these samples of (trace, stack, time), in usual peaks."""
        step = max(round(_FILTER_STEP / self.interval), 1)
        reach = _FILTER_REACH * step
        padded = torch.nn.functional.pad(traces / self.usual_peak, (reach, reach))
        windows = padded.unfold(-1, 2 * reach + 1, 1)[..., ::step]
        return windows[rows, :, times]

    def _wiener_filter(self, missing: Tensor) -> Tensor:
        """(sound stack × tap, missing stack): the least-squares prediction of the missing stacks from the others."""
        of_sound = self.covariance[~missing].flatten(0, 1)
        autocorrelation = of_sound[:, ~missing].flatten(1)
        crosscorrelation = of_sound[:, missing, _FILTER_REACH]
        damping = torch.diag(_PREWHITENING * autocorrelation.diagonal() + 1e-12)
        return torch.linalg.solve(autocorrelation + damping, crosscorrelation).float()


def by_missing_stacks(masked: Tensor) -> Iterator[tuple[Tensor, Tensor, Tensor]]:
    """Groups the samples of a (trace, stack, time) mask by which stacks they lack.

    Each group is a (stack,) mask of those, with the trace and the time index of each sample. Sound samples are in none.
    """
    rows, times = masked.any(1).nonzero(as_tuple=True)
    missing = masked[rows, :, times]
    while len(rows):
        alike = (missing == missing[0]).all(1)
        yield missing[0], rows[alike], times[alike]
        rows = rows[~alike]
        times = times[~alike]
        missing = missing[~alike]


def _spread(mask: Tensor, earlier: int, later: int) -> Tensor:
    """A (..., time) mask in which each true sample also makes so many samples before and after it true."""
    spread = mask.clone()
    for shift in range(1, earlier + 1):
        spread[..., :-shift] |= mask[..., shift:]
    for shift in range(1, later + 1):
        spread[..., shift:] |= mask[..., :-shift]
    return spread
