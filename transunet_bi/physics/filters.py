"""Zero-phase filters, resampling and interpolation along time.

The filters mirror a trace at its ends. Each is then one gain for each term of the discrete cosine transform (DCT).
Intervals are in seconds, and frequencies in Hz.
"""

import math
from functools import lru_cache

import numpy as np
import torch
from torch import Tensor

LOW_BAND_HZ = (3.0, 5.0)
"""The upper corners of the low-frequency model's band, the trapezoid 0-0-3-5 Hz of Sun et al. (2025)."""

_LANCZOS_REACH = 6
"""How many samples on each side Lanczos interpolation takes."""


@lru_cache(maxsize=8)
def cosine_basis(count: int, dtype: torch.dtype = torch.float64) -> Tensor:
    """The orthonormal DCT-II of `count` samples, as (frequency, time)."""
    with torch.inference_mode(False):  # a cached tensor must stay usable in training
        index = torch.arange(count, dtype=torch.float64)
        basis = torch.cos(math.pi / count * index[:, None] * (index + 0.5)) * math.sqrt(2 / count)
        basis[0] /= math.sqrt(2)
        return basis.to(dtype)


def cosine_frequencies(count: int, interval: float) -> Tensor:
    """The frequency of each row of `cosine_basis`, for `count` samples that lie `interval` apart."""
    return torch.arange(count, dtype=torch.float64) / (2 * count * interval)


def trapezoid(frequencies: Tensor, corners: tuple[float, float] = LOW_BAND_HZ) -> Tensor:
    """A low-pass gain: one up to the first corner, and a straight line down to zero at the second.

    >>> trapezoid(torch.tensor([2.0, 4.0, 6.0]))
    tensor([1.0000, 0.5000, 0.0000])
    """
    last_passed, first_stopped = corners
    return ((first_stopped - frequencies) / (first_stopped - last_passed)).clamp(0, 1)


def apply_gain(traces: Tensor, gain: Tensor) -> Tensor:
    """The (..., time) traces after a zero-phase filter that has this gain at each of their `cosine_frequencies`."""
    passed = gain.nonzero()[:, 0]
    basis = cosine_basis(traces.shape[-1], traces.dtype)[passed].to(traces.device)
    coefficients = traces @ basis.T
    return (coefficients * gain[passed].to(traces)) @ basis


def lowpass(traces: Tensor, interval: float, corners: tuple[float, float] = LOW_BAND_HZ) -> Tensor:
    """The (..., time) traces after the `trapezoid` filter. By default it leaves the low-frequency model's band."""
    frequencies = cosine_frequencies(traces.shape[-1], interval)
    return apply_gain(traces, trapezoid(frequencies, corners))


def upscaled(ln_elastic: Tensor, interval: float) -> Tensor:
    """Logs at the resolution that scores and error bars refer to.

    The filter is a Gaussian whose standard deviation is half a sample. A sharp cut would ring at every thin bed.
    """
    frequencies = cosine_frequencies(ln_elastic.shape[-1], interval)
    gain = torch.exp(-0.5 * (torch.pi * frequencies * interval) ** 2)
    return apply_gain(ln_elastic, gain)


def replace_low_frequencies(ln_elastic: Tensor, background: Tensor, interval: float) -> Tensor:
    """`ln_elastic` with `background`, which is already filtered, in place of its own low frequencies."""
    return ln_elastic - lowpass(ln_elastic, interval) + background


def resample(traces: Tensor, count: int) -> Tensor:
    """Band-limited resampling of (..., time) to `count` samples, which lie at `TimeAxis.resampled(count)`."""
    if count == traces.shape[-1]:
        return traces
    matrix = _resampling_matrix(traces.shape[-1], count, traces.dtype)
    return traces @ matrix.to(traces.device)


@lru_cache(maxsize=8)
def _resampling_matrix(old_count: int, new_count: int, dtype: torch.dtype) -> Tensor:
    """(old sample, new sample): a DCT, and an inverse DCT of the frequencies that both samplings hold."""
    with torch.inference_mode(False):  # a cached tensor must stay usable in training
        shared = min(old_count, new_count)
        old_basis = cosine_basis(old_count)[:shared]
        new_basis = cosine_basis(new_count)[:shared]
        return (old_basis.T @ new_basis * math.sqrt(new_count / old_count)).to(dtype)


def interpolate(traces: Tensor, positions: Tensor) -> Tensor:
    """Linear interpolation of (..., channel, time) at the fractional samples (..., position), level past the ends.

    >>> interpolate(torch.tensor([[0.0, 10.0]]), torch.tensor([-1.0, 0.25, 3.0]))
    tensor([[ 0.0000,  2.5000, 10.0000]])
    """
    last = traces.shape[-1] - 1
    positions = positions.clamp(0, last)[..., None, :]
    before = positions.floor().clamp(max=last - 1)
    shape = (*np.broadcast_shapes(positions.shape[:-1], traces.shape[:-1]), -1)
    traces = traces.expand(shape)
    index = before.long().expand(shape)
    earlier = traces.gather(-1, index)
    later = traces[..., 1:].gather(-1, index)
    return torch.lerp(earlier, later, (positions - before).to(traces))


def interpolate_cubic(traces: Tensor, positions: Tensor) -> Tensor:
    """Cubic convolution (Catmull-Rom) of (..., time) at fractional samples that broadcast against it.

    It is level past the ends.
    """
    positions = positions.clamp(0, traces.shape[-1] - 1)
    padded = torch.cat([traces[..., :1], traces, traces[..., -1:], traces[..., -1:]], -1)
    index = positions.long().expand(*traces.shape[:-1], -1)
    # The four samples around each position, which lies a fraction x of the way from b to c.
    a, b, c, d = (padded[..., tap:].gather(-1, index) for tap in range(4))
    x = positions.frac()
    # Hermite's form: a smooth step from b to c, and a term for the slope at each. In place, since it runs on volumes.
    values = b.lerp(c, x * x * (3 - 2 * x))
    values.addcmul_(a.sub_(c), x * (1 - x) ** 2 / -2)
    values.addcmul_(d.sub_(b), x * x * (x - 1) / 2)
    return values


def interpolate_lanczos(traces: Tensor, positions: Tensor) -> Tensor:
    """Lanczos (windowed sinc) interpolation of (..., time) at fractional samples that all traces share.

    It is level past the ends.
    """
    taps = positions.floor() + torch.arange(1 - _LANCZOS_REACH, _LANCZOS_REACH + 1)[:, None]
    distance = taps - positions
    weights = torch.sinc(distance) * torch.sinc(distance / _LANCZOS_REACH)
    weights = (weights / weights.sum(0)).to(traces)
    indices = taps.long().clamp(0, traces.shape[-1] - 1)
    values = torch.zeros(())
    for index, weight in zip(indices, weights, strict=True):
        values = values + traces[..., index] * weight
    return values


def warp(traces: Tensor, advance: Tensor) -> Tensor:
    """The (..., time) traces moved earlier: each sample takes the value that lay `advance` samples after it."""
    return interpolate_cubic(traces, advance + torch.arange(traces.shape[-1]))


def fill_gaps(values: np.ndarray, position: np.ndarray) -> np.ndarray:
    """A log with straight lines across its NaNs, level past its ends. `position` is each sample's depth or time."""
    known = np.isfinite(values)
    return np.interp(position, position[known], values[known])


def full_convolution(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The convolution along the last axis, at every lag. scipy.signal has it too, but takes half a second to import."""
    count = a.shape[-1] + b.shape[-1] - 1
    size = 2 ** math.ceil(math.log2(count))
    spectrum = np.fft.rfft(a, size) * np.fft.rfft(b, size)
    return np.fft.irfft(spectrum, size)[..., :count]
