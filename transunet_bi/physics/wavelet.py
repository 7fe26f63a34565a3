"""Wavelets, independent of the sample interval that they are used at."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor

from transunet_bi.errors import InputError
from transunet_bi.physics.arrays import real_array
from transunet_bi.physics.axis import TimeAxis

_SPECTRUM_SAMPLES = 1001
"""How many frequencies, from zero to the Nyquist frequency, a wavelet's band and phase are measured at."""


@dataclass(frozen=True, eq=False)
class Wavelet:
    """The response to a reflection coefficient of one at time zero."""

    samples: Tensor
    """Its amplitudes, as (time,)."""
    axis: TimeAxis
    """The times of the samples, which usually start before zero."""

    @classmethod
    def from_spectrum(cls, spectrum: Tensor, interval: float, half_length: float) -> "Wavelet":
        """The wavelet that has this spectrum, cut short with a cosine taper over its outer quarters.

        Args:
            spectrum: Complex values, sampled evenly from zero to the Nyquist frequency.
            interval: The sample interval, in seconds.
            half_length: How far the wavelet reaches on each side of time zero, in seconds.
        """
        half = round(half_length / interval)
        count = 2 * half + 1
        samples = torch.fft.irfft(spectrum).roll(half)[:count] / interval
        from_centre = torch.linspace(-1, 1, count, dtype=samples.dtype).abs()
        taper = torch.sin(math.pi * (1 - from_centre).clamp(max=0.5)).square()
        return cls(samples * taper, TimeAxis(-half * interval, interval, count))

    @property
    def half_length(self) -> float:
        """How far it reaches from time zero on its longer side, in seconds."""
        return max(-self.axis.start, self.axis.end)

    def spectrum(self, frequencies: Tensor) -> Tensor:
        """The Fourier transform at any frequencies in Hz. It is zero above the wavelet's own Nyquist frequency."""
        phase = -2j * math.pi * frequencies.double()[:, None] * torch.from_numpy(self.axis.times)
        spectrum = phase.exp() @ self.samples.to(torch.complex128) * self.axis.interval
        return spectrum * (frequencies <= 0.5 / self.axis.interval)

    def scaled(self, factor: float) -> "Wavelet":
        """The wavelet with its amplitudes multiplied by `factor`."""
        return replace(self, samples=self.samples * factor)

    def rotated(self, degrees: float) -> "Wavelet":
        """The wavelet with a constant added to its phase. It is twice as long, for the tails that this gives it."""
        if not degrees:
            return self
        interval = self.axis.interval
        half_length = 2 * self.half_length
        frequencies = torch.fft.rfftfreq(8 * math.ceil(half_length / interval), interval, dtype=torch.float64)
        rotation = 1j ** (degrees / 90)
        return Wavelet.from_spectrum(self.spectrum(frequencies) * rotation, interval, half_length)

    def stretched(self, factor: float) -> "Wavelet":
        """The wavelet made `factor` times as long, so that its frequencies are divided by `factor`."""
        axis = TimeAxis(self.axis.start * factor, self.axis.interval * factor, self.axis.count)
        return replace(self, axis=axis)

    def band(self, level: float) -> tuple[float, float]:
        """The lowest and highest frequency in Hz at which the amplitude reaches `level` times its peak."""
        frequencies = self._frequencies()
        amplitude = self.spectrum(frequencies).abs()
        inside = frequencies[amplitude >= level * amplitude.max()]
        return float(inside[0]), float(inside[-1])

    @cached_property
    def peak_hz(self) -> float:
        """The frequency at which the amplitude spectrum is largest."""
        return self.band(1.0)[0]

    @property
    def phase_degrees(self) -> float:
        """The mean phase about time zero, weighted by power."""
        spectrum = self.spectrum(self._frequencies())
        return math.degrees((spectrum * spectrum.abs()).sum().angle())

    def _frequencies(self) -> Tensor:
        """Evenly spaced frequencies in Hz, from zero to the Nyquist frequency."""
        return torch.linspace(0, 0.5 / self.axis.interval, _SPECTRUM_SAMPLES)


def ricker(peak_hz: float, interval: float) -> Wavelet:
    """Ricker's wavelet (1 − 2a)·exp(−a), with a = (π·peak_hz·t)², sampled every `interval` seconds.

    It reaches one and a half periods on each side.

    >>> wavelet = ricker(30, 0.002)
    >>> round(wavelet.peak_hz), wavelet.half_length
    (30, 0.05)
    """
    axis = TimeAxis(0.0, interval, 1).padded(math.ceil(1.5 / peak_hz / interval))
    a = (math.pi * peak_hz * torch.from_numpy(axis.times)).square()
    return Wavelet((1 - 2 * a) * torch.exp(-a), axis)


def wavelets_from(given: float | ArrayLike, stacks: int, interval: float) -> tuple[Wavelet, ...]:
    """A wavelet for each stack, from what a user gave in Python.

    Args:
        given: A Ricker wavelet's peak frequency in Hz, or (sample,) or (stack, sample) with time zero in the middle.
        stacks: The number of stacks.
        interval: The sample interval, in seconds.
    """
    values = real_array(given, "wavelet")
    if not values.ndim:
        half_nyquist = 0.25 / interval
        if not 2 <= values <= half_nyquist:
            raise InputError("wavelet", f"is {values:g} Hz. Give a peak from 2 to {half_nyquist:g} Hz.")
        return (ricker(float(values), interval),) * stacks
    count = values.shape[-1]
    if values.shape[:-1] not in ((), (stacks,)) or count % 2 == 0 or count < 3:
        remedy = f"Give (sample,) or ({stacks}, sample), with an odd number of samples and time zero in the middle."
        raise InputError("wavelet", f"has the shape {values.shape}. {remedy}")
    if not (np.isfinite(values).all() and values.any(-1).all()):
        raise InputError("wavelet", "is zero throughout, or not finite. Give its amplitudes.")
    axis = TimeAxis(0.0, interval, 1).padded(count // 2)
    rows = np.broadcast_to(values, (stacks, count))
    return tuple(Wavelet(torch.tensor(row), axis) for row in rows)
