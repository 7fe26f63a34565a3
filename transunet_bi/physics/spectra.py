"""Stationary statistics of short pieces of trace, and the covariances that they imply.

A channel is one of several series that share a time axis, such as the stacks of a trace or the logs of a well.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.filters import cosine_basis, cosine_frequencies, interpolate

_FREQUENCY_COUNT = 129
"""How many frequencies a `Spectrum` is kept at."""

_SMOOTHING_VARIANCE = 1.5
"""The variance in Hz² of the Gaussian that smooths the periodogram of one second of data, at zero frequency."""

_SMOOTHING_DOUBLES_HZ = 10
"""That Gaussian widens with frequency, and is twice as wide at this one."""


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The power spectra of some channels, and the real part of the cross-spectra between them."""

    power: Tensor
    """Two-sided density as (channel, channel, frequency), sampled evenly from zero to `nyquist`."""
    nyquist: float
    """In Hz."""

    @classmethod
    def estimate(cls, pieces: Sequence[Tensor], interval: float) -> "Spectrum":
        """The smoothed mean periodogram of (channel, time) pieces, which are sampled every `interval` seconds.

        The less data, the wider the smoothing, and the nearer the correlations between channels are held to their
        mean over all frequencies: halfway, with one second.
        """
        size = 2 * max(_FREQUENCY_COUNT, *(piece.shape[-1] for piece in pieces))
        periodogram = torch.zeros(())
        effective_samples = 0.0
        for piece in pieces:
            window = taper(piece.shape[-1], piece.shape[-1] / 4)
            transform = torch.fft.rfft(piece.double() * window, size)
            periodogram = periodogram + (transform[:, None] * transform.conj()).real
            effective_samples += float(window.square().sum())
        duration = effective_samples * interval
        power = periodogram @ _smoothing_matrix(size, interval, duration) * interval / effective_samples
        shrunk = power.lerp(_with_mean_correlations(power), 1 / (1 + duration))
        return cls(shrunk, 0.5 / interval)

    def at(self, frequencies: Tensor) -> Tensor:
        """The power at any frequencies in Hz, as (channel, channel, frequency). It is level past `nyquist`."""
        positions = frequencies / self.nyquist * (self.power.shape[-1] - 1)
        return interpolate(self.power.flatten(0, 1), positions).unflatten(0, self.power.shape[:2])

    def variances(self, count: int, interval: float) -> Tensor:
        """The covariance between channels of each cosine coefficient of a trace, as (channel, channel, count).

        The trace has `count` samples that lie `interval` seconds apart.
        """
        return self.at(cosine_frequencies(count, interval)) / interval


def _smoothing_matrix(size: int, interval: float, duration: float) -> Tensor:
    """Gaussian weights from the frequencies of an FFT of `size` to those of a `Spectrum`, for `duration` s of data."""
    fine = torch.fft.rfftfreq(size, interval, dtype=torch.float64)
    coarse = torch.linspace(0, 0.5 / interval, _FREQUENCY_COUNT, dtype=torch.float64)
    width = (_SMOOTHING_VARIANCE / duration) ** 0.5 * (1 + coarse / _SMOOTHING_DOUBLES_HZ)
    return torch.softmax(-0.5 * ((fine[:, None] - coarse) / width).square(), 0)


def _with_mean_correlations(power: Tensor) -> Tensor:
    """(channel, channel, frequency) power with each channel's own spectrum, but one correlation at all frequencies."""
    amplitudes = power.diagonal().T.sqrt()
    covariance = power.sum(-1)
    deviations = covariance.diag().sqrt().clamp(min=1e-30)
    correlations = covariance / deviations / deviations[:, None]
    return correlations[..., None] * amplitudes * amplitudes[:, None]


def taper(count: int, edge: float) -> Tensor:
    """Tukey's window of `count` samples, which rises from zero to one over `edge` samples at each end."""
    position = (torch.arange(count) + 0.5) / count
    from_nearer_end = torch.minimum(position, 1 - position)
    rise = (count / (2 * edge) * from_nearer_end).clamp(max=0.5)
    return torch.sin(math.pi * rise).square()


def covariance_matrix(variances: Tensor) -> Tensor:
    """The covariance of a trace that is flattened as channel × time, from its `Spectrum.variances`."""
    channels, _, count = variances.shape
    basis = cosine_basis(count)
    blocks = (basis.T * variances[:, :, None, :]) @ basis
    return blocks.transpose(1, 2).reshape(channels * count, channels * count)


def matrix_root(covariance: Tensor) -> Tensor:
    """A matrix whose product with its transpose is the covariance, less any negative eigenvalues.

    Its columns are the principal components, and the strongest is last.
    """
    variances, directions = torch.linalg.eigh(covariance)
    return directions * variances.clamp(min=0).sqrt()[..., None, :]


def unbroken(valid: np.ndarray, shortest: int = 1) -> Iterator[slice]:
    """The runs of true values that are at least `shortest` samples long.

    >>> list(unbroken(np.array([True, False, True, True]), shortest=2))
    [slice(2, 4, None)]
    """
    edges = np.flatnonzero(np.diff(valid, prepend=False, append=False))
    runs = edges.reshape(-1, 2).tolist()
    return (slice(start, stop) for start, stop in runs if stop - start >= shortest)


def correlation(a: Tensor, b: Tensor) -> Tensor:
    """Normalised zero-lag cross-correlation along time. It ignores amplitude, and is zero for a silent trace."""
    energies = a.square().sum(-1) * b.square().sum(-1)
    return (a * b).sum(-1) / energies.clamp(min=1e-30).sqrt()


def analytic(traces: Tensor) -> Tensor:
    """The analytic signal: each trace plus i times its Hilbert transform. Its modulus is the envelope."""
    count = traces.shape[-1]
    positive_frequencies = torch.fft.rfft(traces, 2 * count)
    return 2 * torch.fft.ifft(positive_frequencies, 2 * count)[..., :count]


def gaussian_windows(axis: TimeAxis, sigma: float) -> tuple[TimeAxis, Tensor]:
    """Gaussian windows that cover the axis, with a standard deviation of `sigma` seconds and at most that far apart.

    Returns the times of their centres, and the windows as (time, centre).
    """
    span = axis.end - axis.start
    count = math.ceil(span / sigma) + 1
    centres = TimeAxis(axis.start, span / (count - 1), count)
    windows = np.exp(-0.5 * ((axis.times[:, None] - centres.times) / sigma) ** 2)
    return centres, torch.from_numpy(windows).float()
