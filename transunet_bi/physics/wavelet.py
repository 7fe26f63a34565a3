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


@dataclass(frozen=True, eq=False)
class Wavelet:
    """The response to a reflection coefficient of one at time zero."""

    samples: Tensor
    axis: TimeAxis

    @classmethod
    def from_spectrum(cls, spectrum: Tensor, interval: float, half_length: float) -> "Wavelet":
        """From a spectrum sampled evenly from zero to the Nyquist frequency. The outer quarters are tapered."""
        half = round(half_length / interval)
        samples = torch.fft.irfft(spectrum).roll(half)[: 2 * half + 1] / interval
        distance = torch.linspace(-1, 1, 2 * half + 1, dtype=samples.dtype).abs()
        taper = torch.sin(math.pi * (1 - distance).clamp(max=0.5)).square()
        return cls(samples * taper, TimeAxis(-half * interval, interval, 2 * half + 1))

    @property
    def half_length(self) -> float:
        return max(-self.axis.start, self.axis.end)

    def spectrum(self, frequencies: Tensor) -> Tensor:
        """The Fourier transform at any frequencies: zero above the wavelet's own Nyquist frequency."""
        phase = -2j * math.pi * frequencies.double()[:, None] * torch.from_numpy(self.axis.times)
        spectrum = phase.exp() @ self.samples.to(torch.complex128) * self.axis.interval
        return spectrum * (frequencies <= 0.5 / self.axis.interval)

    def scaled(self, factor: float) -> "Wavelet":
        return replace(self, samples=self.samples * factor)

    def rotated(self, degrees: float) -> "Wavelet":
        """With a constant added to its phase, and room for the tails that this gives it."""
        if not degrees:
            return self
        interval, half_length = self.axis.interval, 2 * self.half_length
        frequencies = torch.fft.rfftfreq(8 * math.ceil(half_length / interval), interval, dtype=torch.float64)
        return Wavelet.from_spectrum(self.spectrum(frequencies) * 1j ** (degrees / 90), interval, half_length)

    def stretched(self, factor: float) -> "Wavelet":
        return replace(self, axis=TimeAxis(self.axis.start * factor, self.axis.interval * factor, self.axis.count))

    def band(self, level: float) -> tuple[float, float]:
        """The lowest and highest frequency at which the amplitude reaches `level` times its peak."""
        frequencies = torch.linspace(0, 0.5 / self.axis.interval, 1001)
        amplitude = self.spectrum(frequencies).abs()
        inside = frequencies[amplitude >= level * amplitude.max()]
        return float(inside[0]), float(inside[-1])

    @cached_property
    def peak_hz(self) -> float:
        return self.band(1.0)[0]

    @property
    def phase_degrees(self) -> float:
        """The mean phase about time zero, weighted by power."""
        spectrum = self.spectrum(torch.linspace(0, 0.5 / self.axis.interval, 1001))
        return math.degrees((spectrum * spectrum.abs()).sum().angle())


def ricker(peak_hz: float, interval: float) -> Wavelet:
    """(1 − 2a)·exp(−a), with a = (π·f·t)²."""
    axis = TimeAxis(0.0, interval, 1).padded(math.ceil(1.5 / peak_hz / interval))
    a = (math.pi * peak_hz * torch.from_numpy(axis.times)).square()
    return Wavelet((1 - 2 * a) * torch.exp(-a), axis)


def wavelets_from(given: float | ArrayLike, stacks: int, interval: float) -> tuple[Wavelet, ...]:
    """From a Ricker wavelet's peak frequency, or from (sample,) or (stack, sample) with time zero in the middle."""
    values = real_array(given, "wavelet")
    if not values.ndim:
        if not 2 <= values <= 0.25 / interval:
            raise InputError("wavelet", f"is {values:g} Hz. Give a peak from 2 to {0.25 / interval:g} Hz.")
        return (ricker(float(values), interval),) * stacks
    if values.shape[:-1] not in ((), (stacks,)) or values.shape[-1] % 2 == 0 or values.shape[-1] < 3:
        remedy = f"Give (sample,) or ({stacks}, sample), with an odd number of samples and time zero in the middle."
        raise InputError("wavelet", f"has the shape {values.shape}. {remedy}")
    if not (np.isfinite(values).all() and values.any(-1).all()):
        raise InputError("wavelet", "is zero throughout, or not finite. Give its amplitudes.")
    axis = TimeAxis(0.0, interval, 1).padded(values.shape[-1] // 2)
    return tuple(Wavelet(torch.tensor(row), axis) for row in np.broadcast_to(values, (stacks, axis.count)))
