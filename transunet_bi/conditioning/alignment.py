"""Residual time shifts, and differences of phase and bandwidth, between stacks.

Each angle range is compared with the next smaller one, which resembles it most, so all end up matching the nearest.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import torch
from scipy.fft import next_fast_len
from torch import Tensor

from transunet_bi.physics.spectra import taper
from transunet_bi.physics.wavelet import Wavelet

REACH = 0.12
"""Seconds beyond each end of the window that aligning a stack reads."""

_SHIFTS = torch.linspace(-0.04, 0.04, 4001, dtype=torch.float64)
"""The time shifts between neighbouring stacks that are tried, in seconds."""

_LEAST_SHIFT = 0.0005
"""Seconds. Amplitudes that change with angle can look like a shift of up to this size."""

_LEAST_PHASE = 10.0
"""Degrees. Amplitudes that change with angle can look like a rotation of up to this size."""


@dataclass(frozen=True)
class Alignment:
    """How one stack differs from the nearest."""

    shift: float
    """Seconds by which it is later."""
    phase: float
    """Its rotation in degrees, within ±90 of its neighbour's. Polarity is the well tie's to find."""
    centre_hz: float
    """The centroid of its power spectrum."""
    likeness: float
    """Its correlation with its neighbour, once they are aligned."""
    corrected: bool
    """Whether the shift and the rotation are taken out when it is read."""

    def overridden(self, shift_ms: float | None, phase: float | None) -> "Alignment":
        """With the user's shift and rotation, if either is given. The other is then zero."""
        if shift_ms is None and phase is None:
            return self
        return replace(self, shift=(shift_ms or 0) / 1000, phase=phase or 0.0, corrected=bool(shift_ms or phase))


def measure_alignments(
    traces: Tensor, interval: float, angles: Sequence[tuple[float, float]], wavelets: Sequence[Wavelet | None]
) -> tuple[Alignment, ...]:
    """The alignment of each stack, by complex cross-correlation. Azimuth sectors of one angle range share theirs.

    Args:
        traces: Live traces as (trace, stack, time).
        interval: Seconds between their samples.
        angles: The range of each stack, in degrees.
        wavelets: Those that the user gives. If all stacks have one, the differences between them are not counted.
    """
    count = traces.shape[-1]
    frequencies = torch.fft.rfftfreq(count, interval, dtype=torch.float64)
    balanced = traces.double() / traces.double().square().mean(-1, keepdim=True).sqrt().clamp(min=1e-300)
    spectra = torch.fft.rfft(balanced * taper(count, 0.15 * count)) * (frequencies > 0)
    if all(wavelets):
        phases = torch.stack([wavelet.spectrum(frequencies).sgn() for wavelet in wavelets if wavelet])
        spectra = spectra * phases.conj()
    ranges = sorted(set(angles), key=lambda pair: (sum(pair), pair))
    merged = {pair: spectra[:, [pair == other for other in angles]].sum(1) for pair in ranges}
    nearest = ranges[0]
    found = {nearest: Alignment(0.0, 0.0, _centre_hz(merged[nearest], frequencies), likeness=1.0, corrected=False)}
    for nearer, further in pairwise(ranges):
        before = found[nearer]
        step = _against_neighbour(merged[nearer], merged[further], frequencies)
        shift = before.shift + step.shift
        phase = before.phase + step.phase
        is_large = abs(shift) > _LEAST_SHIFT or abs(phase) > _LEAST_PHASE
        is_significant = step.corrected or before.corrected
        found[further] = replace(step, shift=shift, phase=phase, corrected=is_large and is_significant)
    return tuple(found[pair] for pair in angles)


def aligned(traces: Tensor, alignments: Sequence[Alignment], interval: float, pad: int) -> Tensor:
    """Take out each stack's shift and rotation: from (..., stack, time) with `pad` more at each end, to the window."""
    count = traces.shape[-1]
    size = next_fast_len(count, real=True)
    frequencies = torch.fft.rfftfreq(size, interval)
    fade = taper(count, pad / 2)
    result = traces[..., pad:-pad].clone()
    for stack, alignment in enumerate(alignments):
        if alignment.corrected:
            undo = torch.exp(1j * (2 * math.pi * frequencies * alignment.shift - math.radians(alignment.phase)))
            spectrum = torch.fft.rfft(traces[..., stack, :] * fade, size) * undo
            result[..., stack, :] = torch.fft.irfft(spectrum, size)[..., pad : count - pad]
    return result


def _centre_hz(spectra: Tensor, frequencies: Tensor) -> float:
    """The centroid of the mean power of (trace, frequency) spectra, above a noise floor of 5% of its peak."""
    power = spectra.abs().square().mean(0)
    signal = (power - 0.05 * power.max()).clamp(min=0)
    return float(signal @ frequencies / signal.sum().clamp(min=1e-30))


def _against_neighbour(nearer: Tensor, further: Tensor, frequencies: Tensor) -> Alignment:
    """How one stack differs from the next nearer, from their (trace, frequency) spectra.

    The peak of the envelope of their cross-correlation gives the shift, and its phase there the rotation. A rotation
    is taken for real where it is twice what chance gives in one window of geology. Otherwise the peak of the
    cross-correlation itself gives the shift.
    """
    cross = (further * nearer.conj()).sum(0) / (nearer.norm() * further.norm()).clamp(min=1e-30)
    band = cross.abs() >= 1e-3 * cross.abs().max()
    analytic = torch.exp(2j * math.pi * _SHIFTS[:, None] * frequencies[band]) @ cross[band]
    best = int(analytic.abs().argmax())
    phase = (math.degrees(analytic[best].angle()) + 90) % 180 - 90
    likeness = float(analytic[best].abs())
    centre_hz = _centre_hz(further, frequencies)
    effective_frequencies = float(cross.abs().sum().square() / cross.abs().square().sum().clamp(min=1e-30))
    phase_variance = max(1 - likeness**2, 0) / (2 * effective_frequencies * likeness**2 + 1e-12)
    chance_degrees = math.degrees(math.sqrt(phase_variance))
    if abs(phase) > max(_LEAST_PHASE, 2 * chance_degrees):
        return Alignment(float(_SHIFTS[best]), phase, centre_hz, likeness, corrected=True)
    shift = float(_SHIFTS[analytic.real.abs().argmax()])
    shift_degrees = 360 * centre_hz * abs(shift)
    return Alignment(shift, 0.0, centre_hz, likeness, corrected=shift_degrees > 2 * chance_degrees)
