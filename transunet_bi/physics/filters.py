"""Zero-phase filters and resampling. Traces are mirrored at their ends, so all are diagonal in the cosine basis."""

import math
from functools import lru_cache

import numpy as np
import torch
from torch import Tensor

LOW_BAND_HZ = (3.0, 5.0)
"""The low-frequency model is the trapezoid 0-0-3-5 Hz."""


@lru_cache(maxsize=8)
def cosine_basis(count: int, dtype: torch.dtype = torch.float64) -> Tensor:
    """The orthonormal DCT-II, with the shape (frequency, time)."""
    with torch.inference_mode(False):  # a cached tensor must stay usable in training
        index = torch.arange(count, dtype=torch.float64)
        basis = torch.cos(math.pi / count * index[:, None] * (index + 0.5)) * math.sqrt(2 / count)
        basis[0] /= math.sqrt(2)
        return basis.to(dtype)


def cosine_frequencies(count: int, interval: float) -> Tensor:
    return torch.arange(count, dtype=torch.float64) / (2 * count * interval)


def trapezoid(frequencies: Tensor, corners: tuple[float, float] = LOW_BAND_HZ) -> Tensor:
    """A gain of one up to the first corner, which falls to zero at the second."""
    return ((corners[1] - frequencies) / (corners[1] - corners[0])).clamp(0, 1)


def apply_gain(traces: Tensor, gain: Tensor) -> Tensor:
    """Scale each of the `cosine_frequencies` of the traces."""
    passed = gain.nonzero()[:, 0]
    basis = cosine_basis(traces.shape[-1], traces.dtype)[passed].to(traces.device)
    return (traces @ basis.T * gain[passed].to(traces)) @ basis


def lowpass(traces: Tensor, interval: float, corners: tuple[float, float] = LOW_BAND_HZ) -> Tensor:
    return apply_gain(traces, trapezoid(cosine_frequencies(traces.shape[-1], interval), corners))


def upscaled(ln_elastic: Tensor, interval: float) -> Tensor:
    """Logs at the resolution that scores and error bars refer to. A sharp cut would ring at every thin bed."""
    frequencies = cosine_frequencies(ln_elastic.shape[-1], interval)
    return apply_gain(ln_elastic, torch.exp(-0.5 * (torch.pi * frequencies * interval) ** 2))


def replace_low_frequencies(ln_elastic: Tensor, background: Tensor, interval: float) -> Tensor:
    """Put `background`, which is already filtered, in place of the low frequencies of `ln_elastic`."""
    return ln_elastic - lowpass(ln_elastic, interval) + background


def resample(traces: Tensor, count: int) -> Tensor:
    """Band-limited resampling onto `TimeAxis.resampled(count)`."""
    if count == traces.shape[-1]:
        return traces
    return traces @ _resampler(traces.shape[-1], count, traces.dtype).to(traces.device)


@lru_cache(maxsize=8)
def _resampler(old: int, new: int, dtype: torch.dtype) -> Tensor:
    with torch.inference_mode(False):
        shared = min(old, new)
        return (cosine_basis(old)[:shared].T @ cosine_basis(new)[:shared] * math.sqrt(new / old)).to(dtype)


def interpolate_lanczos(traces: Tensor, positions: Tensor) -> Tensor:
    """Lanczos interpolation of (..., time) at fractional samples that all traces share, level past the ends."""
    taps = positions.floor() + torch.arange(-5, 7)[:, None]
    weights = torch.sinc(taps - positions) * torch.sinc((taps - positions) / 6)
    pairs = zip(taps.long().clamp(0, traces.shape[-1] - 1), (weights / weights.sum(0)).to(traces), strict=True)
    return sum((traces[..., index] * weight for index, weight in pairs), torch.zeros(()))


def interpolate(traces: Tensor, positions: Tensor) -> Tensor:
    """Linear interpolation of (..., channel, time) at the fractional samples (..., position), level past the ends."""
    positions = positions.clamp(0, traces.shape[-1] - 1)[..., None, :]
    below = positions.floor().clamp(max=traces.shape[-1] - 2)
    shape = (*np.broadcast_shapes(positions.shape[:-1], traces.shape[:-1]), -1)
    traces, index = traces.expand(shape), below.long().expand(shape)
    return torch.lerp(traces.gather(-1, index), traces[..., 1:].gather(-1, index), (positions - below).to(traces))


def fill_gaps(values: np.ndarray, position: np.ndarray) -> np.ndarray:
    """Straight lines across NaNs, level past the ends."""
    known = np.isfinite(values)
    return np.interp(position, position[known], values[known])


def interpolate_cubic(traces: Tensor, positions: Tensor) -> Tensor:
    """Cubic convolution of (..., time) at fractional samples that broadcast against it. It is level past the ends."""
    positions = positions.clamp(0, traces.shape[-1] - 1)
    padded = torch.cat([traces[..., :1], traces, traces[..., -1:], traces[..., -1:]], -1)
    x, index = positions % 1, positions.long().expand(*traces.shape[:-1], -1)
    a, b, c, d = (padded[..., tap:].gather(-1, index) for tap in range(4))
    first, last = x * (1 - x) ** 2 / -2, x * x * (x - 1) / 2
    return b.lerp(c, x * x * (3 - 2 * x)).addcmul_(a.sub_(c), first).addcmul_(d.sub_(b), last)


def warp(traces: Tensor, advance: Tensor) -> Tensor:
    """The value `advance` samples later than each sample."""
    return interpolate_cubic(traces, advance + torch.arange(traces.shape[-1]))


def full_convolution(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Along the last axis. scipy.signal has it too, but takes half a second to import."""
    count = a.shape[-1] + b.shape[-1] - 1
    size = 2 ** math.ceil(math.log2(count))
    return np.fft.irfft(np.fft.rfft(a, size) * np.fft.rfft(b, size), size)[..., :count]
