"""A Gaussian random field as a sum of plane waves: the spectral method of Shinozuka and Jan (1972).

The waves are drawn from the seed and the realisation's number alone. The field can then be read at any place, in any
order, and no grid is kept.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from transunet_bi.physics.filters import interpolate_cubic
from transunet_bi.simulation.error_model import ErrorModel

FREQUENCIES = 128
"""How many frequencies a field has. Each stands for an equal share of the variance."""

WAVES_A_FREQUENCY = 8
"""Waves across the map at each frequency. With 1,024 in all, one field's covariance is the model's to about 0.04."""

_LEVELS_A_PERIOD = 8
"""Levels in the shortest period, between which whole traces are interpolated."""

_PLACES_AT_ONCE = 128
"""How many places' waves stay in the processor's cache."""

_POINTS_AT_ONCE = 512
"""How many points' frequencies stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class Waves:
    """Three correlated fields of unit variance: the real part of Σ amplitude · exp(i(k·x + ωτ)).

    x is the place on the map in metres, and τ is flattened time in seconds.
    """

    frequencies: Tensor
    """(frequency,): ω, in radians a second."""
    wavenumbers: Tensor
    """(frequency, wave, 2): k, in radians a metre."""
    amplitudes: Tensor
    """(frequency, 3, wave), complex: the amplitude and the phase of each wave, in each property."""
    level_step: float
    """Seconds between the levels of `on_traces`."""

    @classmethod
    def draw(cls, model: ErrorModel, seed: int, number: int) -> "Waves":
        """The waves of realisation `number`. Over many realisations, their covariance is exactly the model's."""
        random = np.random.default_rng([seed, number])
        shape = (FREQUENCIES, WAVES_A_FREQUENCY)

        # Stratified sampling: one frequency from each equal share of the variance.
        band_variances = model.power.diagonal(dim1=1, dim2=2).mean(1)
        cumulative = np.r_[0, band_variances.cumsum(0).numpy()]
        quantiles = (np.arange(FREQUENCIES) + random.random(FREQUENCIES)) / FREQUENCIES
        in_bands = torch.from_numpy(np.interp(quantiles, cumulative, np.arange(len(cumulative))))
        bands = in_bands.long().clamp(max=len(model.power) - 1)
        frequencies = 2 * math.pi * model.band_width * in_bands

        # The wavenumbers of exp(−(h / length)²) are Gaussian, with a standard deviation of √2 / length.
        choices = torch.searchsorted(model.shares[bands].cumsum(1), torch.from_numpy(random.random(shape)))
        lengths = model.lengths[choices.clamp(max=len(model.lengths) - 1)]
        wavenumbers = math.sqrt(2) * torch.from_numpy(random.standard_normal((*shape, 2))) / lengths[..., None]

        covariances = model.power[bands] / band_variances[bands, None, None]
        roots = torch.linalg.cholesky(covariances + 1e-9 * torch.eye(3))
        real, imaginary = roots @ torch.from_numpy(random.standard_normal((2, FREQUENCIES, 3, WAVES_A_FREQUENCY)))
        amplitudes = torch.complex(real.float(), imaginary.float()) / math.sqrt(math.prod(shape))
        return cls(frequencies.float(), wavenumbers.float(), amplitudes, 1 / (_LEVELS_A_PERIOD * model.nyquist))

    def at(self, metres: Tensor, traces: Tensor, levels: Tensor) -> Tensor:
        """The fields as (place, 3, n).

        Args:
            metres: (trace, 2): where each distinct trace is on the map.
            traces: (place,): the row of `metres` that each place is on.
            levels: (place, n): flattened times, in seconds.
        """
        fields = torch.empty(len(traces), 3, levels.shape[1])
        step = min(max(_POINTS_AT_ONCE // levels.shape[1], 1), _PLACES_AT_ONCE)
        for part, on, own_levels in zip(fields.split(step), traces.split(step), levels.split(step), strict=True):
            distinct, rows = on.unique(return_inverse=True)
            part.copy_(self._coefficients(metres[distinct])[rows] @ self._sinusoids(own_levels).mT)
        return fields

    def on_traces(self, metres: Tensor, levels: Tensor) -> Tensor:
        """`at`, for whole traces with a row of `metres` each. It is several times faster, and as good to 0.01.

        The fields are summed at even levels, which are the same for every call, and interpolated between those.
        """
        positions = levels.double() / self.level_step
        first = math.floor(positions.min()) - 1
        last = math.ceil(positions.max()) + 1
        even_levels = self.level_step * torch.arange(first, last + 1, dtype=torch.float64)
        sinusoids = self._sinusoids(even_levels.float()).T
        positions = (positions - first).float()[:, None]
        fields = torch.empty(len(metres), 3, levels.shape[1])
        for start in range(0, len(metres), _PLACES_AT_ONCE):
            part = slice(start, start + _PLACES_AT_ONCE)
            fields[part] = interpolate_cubic(self._coefficients(metres[part]) @ sinusoids, positions[part])
        return fields

    def _coefficients(self, metres: Tensor) -> Tensor:
        """(place, 3, frequency × 2): the weight of each of the `_sinusoids` at (place, 2) places."""
        phases = self.wavenumbers @ metres.T
        of_cosines, of_sines = self._real_amplitudes
        sums = (of_cosines @ phases.cos()).baddbmm_(of_sines, phases.sin_())
        return sums.view(2 * FREQUENCIES, 3, -1).permute(2, 1, 0).contiguous()

    @cached_property
    def _real_amplitudes(self) -> tuple[Tensor, Tensor]:
        """What cos(k·x) and sin(k·x) add to the weights of cos(ωτ) and sin(ωτ), each as (frequency, 2 × 3, wave)."""
        real = self.amplitudes.real
        imaginary = self.amplitudes.imag
        return torch.cat([real, -imaginary], 1), torch.cat([-imaginary, -real], 1)

    def _sinusoids(self, levels: Tensor) -> Tensor:
        """(..., frequency × 2): cos(ωτ) and sin(ωτ), at flattened times τ."""
        phases = levels[..., None] * self.frequencies
        return torch.stack([phases.cos(), phases.sin()], -1).flatten(-2)
