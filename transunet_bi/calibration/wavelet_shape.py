"""The family of amplitude spectra from which wavelets are estimated."""

import math

import numpy as np
import torch
from scipy.optimize import least_squares
from torch import Tensor

from transunet_bi.physics.spectra import Spectrum

_BUMPS = torch.log(torch.tensor([0.3, 0.45, 0.67, 1.0, 1.4, 1.9], dtype=torch.float64))
"""The centres of the bumps that let a spectrum depart from its smooth form, as ln(f/f₀)."""

_BUMP_WIDTH = 0.22
"""The standard deviation of each bump, in ln(f/f₀)."""

SHAPE_SPREAD = torch.tensor([0.25, 0.4, 0.3] + [0.1] * len(_BUMPS), dtype=torch.float64)
"""How far the wells may be expected to move each parameter of a shape from its statistical value."""


def amplitude(shape: Tensor, frequencies: Tensor) -> Tensor:
    """(..., frequency): the spectrum x^a·exp(a(1 − x^b)/b) with x = f/f₀, times smooth bumps.

    `shape` holds ln f₀, ln a, ln b and the heights of the bumps on its last axis, and `frequencies` are in Hz. The
    peak is one at f₀, a sets the rise and b the fall. A Ricker wavelet has a = b = 2 and no bumps.
    """
    ln_x = frequencies.clamp(min=1e-6).log() - shape[..., :1]
    a = shape[..., 1:2].exp()
    b = shape[..., 2:3].exp()
    bump_heights = shape[..., 3:, None]
    bumps = torch.exp(-0.5 * ((ln_x[..., None] - _BUMPS) / _BUMP_WIDTH).square()) @ bump_heights
    x_to_the_b = torch.exp((b * ln_x).clamp(max=20))
    return torch.exp(a * ln_x + a / b * (1 - x_to_the_b) + bumps[..., 0])


def statistical_shape(traces: Tensor, interval: float) -> Tensor:
    """The statistical wavelet: the `shape` with no bumps nearest to the amplitude spectrum of (trace, time) seismic."""
    spectrum = Spectrum.estimate([trace[None] for trace in traces], interval).power[0, 0].sqrt().numpy()
    spectrum = spectrum / spectrum.max()
    nyquist = 0.5 / interval
    frequencies = torch.linspace(0, nyquist, len(spectrum), dtype=torch.float64)

    def shape(values: np.ndarray) -> Tensor:
        return torch.cat([torch.from_numpy(values[:3]), torch.zeros(len(_BUMPS))])

    def misfit(values: np.ndarray) -> np.ndarray:
        return values[3] * amplitude(shape(values), frequencies).numpy() - spectrum

    peak_hz = np.clip(np.average(frequencies.numpy(), weights=spectrum**4), 4.0, 0.4 / interval)
    # The values are ln f₀, ln a, ln b and a scale. The search starts near a Ricker wavelet.
    start = [math.log(peak_hz), 0.7, 0.7, 1.0]
    lowest = [math.log(3), -0.7, 0.0, 0.0]
    highest = [math.log(nyquist), 1.5, 2.0, 2.0]
    return shape(least_squares(misfit, start, bounds=(lowest, highest)).x)
