"""The family of amplitude spectra from which wavelets are estimated."""

import math

import numpy as np
import torch
from scipy.optimize import least_squares
from torch import Tensor

from transunet_bi.physics.spectra import Spectrum

_BUMPS = torch.log(torch.tensor([0.3, 0.45, 0.67, 1.0, 1.4, 1.9], dtype=torch.float64))
_BUMP_WIDTH = 0.22
SHAPE_SPREAD = torch.tensor([0.25, 0.4, 0.3] + [0.1] * len(_BUMPS), dtype=torch.float64)
"""How far the wells may be expected to move each parameter from its statistical value."""


def amplitude(shape: Tensor, frequencies: Tensor) -> Tensor:
    """x^a·exp(a(1 − x^b)/b) with x = f/f₀, times smooth bumps. A Ricker wavelet has a = b = 2 and no bumps.

    `shape` holds ln f₀, ln a, ln b and the heights of the bumps on its last axis.
    """
    log_x = frequencies.clamp(min=1e-6).log() - shape[..., :1]
    a, b = shape[..., 1:2].exp(), shape[..., 2:3].exp()
    bumps = torch.exp(-0.5 * ((log_x[..., None] - _BUMPS) / _BUMP_WIDTH).square()) @ shape[..., 3:, None]
    return torch.exp(a * log_x + a / b * (1 - torch.exp((b * log_x).clamp(max=20))) + bumps[..., 0])


def statistical_shape(traces: Tensor, interval: float) -> Tensor:
    """The shape nearest to the amplitude spectrum of (trace, time) seismic."""
    spectrum = Spectrum.estimate([trace[None] for trace in traces], interval).power[0, 0].sqrt().numpy()
    spectrum = spectrum / spectrum.max()
    frequencies = torch.linspace(0, 0.5 / interval, len(spectrum), dtype=torch.float64)

    def shape(values: np.ndarray) -> Tensor:
        return torch.cat([torch.from_numpy(values[:3]), torch.zeros(len(_BUMPS))])

    def misfit(values: np.ndarray) -> np.ndarray:
        return values[3] * amplitude(shape(values), frequencies).numpy() - spectrum

    peak = math.log(np.clip(np.average(frequencies.numpy(), weights=spectrum**4), 4.0, 0.4 / interval))
    bounds = [math.log(3), -0.7, 0.0, 0.0], [math.log(0.5 / interval), 1.5, 2.0, 2.0]
    return shape(least_squares(misfit, [peak, 0.7, 0.7, 1.0], bounds=bounds).x)
