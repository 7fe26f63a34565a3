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
"""How far beyond the window a correction reads."""
_SHIFTS = torch.linspace(-0.04, 0.04, 4001, dtype=torch.float64)
_LEAST_SHIFT, _LEAST_PHASE = 0.0005, 10.0
"""Amplitudes that change with angle look like differences of up to this size."""


@dataclass(frozen=True)
class Alignment:
    shift: float
    """How much later this stack is than the nearest."""
    phase: float
    """Degrees, within ±90 of its neighbour's. Polarity is the well tie's to find."""
    centre_hz: float
    likeness: float
    """Its correlation with its neighbour, once they are aligned."""
    corrected: bool

    def overridden(self, shift_ms: float | None, phase: float | None) -> "Alignment":
        if shift_ms is None and phase is None:
            return self
        return replace(self, shift=(shift_ms or 0) / 1000, phase=phase or 0.0, corrected=bool(shift_ms or phase))


def measure(
    traces: Tensor, interval: float, angles: Sequence[tuple[float, float]], wavelets: Sequence[Wavelet | None]
) -> tuple[Alignment, ...]:
    """From live (trace, stack, time). Differences that given `wavelets` already hold are not counted."""
    count = traces.shape[-1]
    frequencies = torch.fft.rfftfreq(count, interval, dtype=torch.float64)
    balanced = traces.double() / traces.double().square().mean(-1, keepdim=True).sqrt()
    spectra = torch.fft.rfft(balanced * taper(count, 0.15 * count)) * (frequencies > 0)
    if all(wavelets):
        spectra = spectra * torch.stack([w.spectrum(frequencies).sgn().conj() for w in wavelets if w])
    ranges = sorted(set(angles), key=lambda pair: (sum(pair), pair))
    merged = {pair: spectra[:, [pair == other for other in angles]].sum(1) for pair in ranges}
    found = {ranges[0]: Alignment(0.0, 0.0, _centre(merged[ranges[0]], frequencies), 1.0, False)}
    for nearer, further in pairwise(ranges):
        step, before = _compare(merged[nearer], merged[further], frequencies), found[nearer]
        shift, phase = before.shift + step.shift, before.phase + step.phase
        needed = (step.corrected or before.corrected) and (abs(shift) > _LEAST_SHIFT or abs(phase) > _LEAST_PHASE)
        found[further] = replace(step, shift=shift, phase=phase, corrected=needed)
    return tuple(found[pair] for pair in angles)


def corrected(traces: Tensor, alignments: Sequence[Alignment], interval: float, pad: int) -> Tensor:
    """From (..., stack, time) with `pad` more samples at each end, to the window alone."""
    count, size = traces.shape[-1], next_fast_len(traces.shape[-1], real=True)
    frequencies, fade = torch.fft.rfftfreq(size, interval), taper(count, pad / 2)
    result = traces[..., pad:-pad].clone()
    for stack, found in enumerate(alignments):
        if found.corrected:
            undo = torch.exp(1j * (2 * math.pi * frequencies * found.shift - math.radians(found.phase)))
            spectrum = torch.fft.rfft(traces[..., stack, :] * fade, size) * undo
            result[..., stack, :] = torch.fft.irfft(spectrum, size)[..., pad : count - pad]
    return result


def _centre(spectra: Tensor, frequencies: Tensor) -> float:
    power = spectra.abs().square().mean(0)
    signal = (power - 0.05 * power.max()).clamp(min=0)
    return float(signal @ frequencies / signal.sum().clamp(min=1e-30))


def _compare(nearer: Tensor, further: Tensor, frequencies: Tensor) -> Alignment:
    """A rotation is taken for real where it is twice what chance gives in one window of geology."""
    cross = (further * nearer.conj()).sum(0) / (nearer.norm() * further.norm()).clamp(min=1e-30)
    band = cross.abs() >= 1e-3 * cross.abs().max()
    analytic = torch.exp(2j * math.pi * _SHIFTS[:, None] * frequencies[band]) @ cross[band]
    best, centre = int(analytic.abs().argmax()), _centre(further, frequencies)
    phase, likeness = (math.degrees(analytic[best].angle()) + 90) % 180 - 90, float(analytic[best].abs())
    independent = float(cross.abs().sum().square() / cross.abs().square().sum().clamp(min=1e-30))
    chance = math.degrees(math.sqrt(max(1 - likeness**2, 0) / (2 * independent * likeness**2 + 1e-12)))
    if abs(phase) > max(_LEAST_PHASE, 2 * chance):
        return Alignment(float(_SHIFTS[best]), phase, centre, likeness, True)
    shift = float(_SHIFTS[analytic.real.abs().argmax()])
    return Alignment(shift, 0.0, centre, likeness, 360 * centre * abs(shift) > 2 * chance)
