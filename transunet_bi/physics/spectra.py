"""Stationary statistics of short pieces of trace, and the covariances that they imply."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.filters import cosine_basis, cosine_frequencies, interpolate

_FREQUENCIES = 129


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Two-sided cross-power density (channel, channel, frequency), sampled evenly from zero to `nyquist`."""

    power: Tensor
    nyquist: float

    @classmethod
    def estimate(cls, pieces: Sequence[Tensor], interval: float) -> "Spectrum":
        """Average tapered periodograms of (channel, time) pieces.

        The less data, the wider the smoothing, and the nearer the correlations between channels are held to their
        mean over all frequencies: halfway, with one second.
        """
        size = 2 * max(_FREQUENCIES, *(piece.shape[-1] for piece in pieces))
        total, weight = torch.zeros(()), 0.0
        for piece in pieces:
            fade = taper(piece.shape[-1], piece.shape[-1] / 4)
            transform = torch.fft.rfft(piece.double() * fade, size)
            total = total + (transform[:, None] * transform.conj()).real
            weight += float(fade.square().sum())
        fine = torch.fft.rfftfreq(size, interval, dtype=torch.float64)
        coarse = torch.linspace(0, 0.5 / interval, _FREQUENCIES, dtype=torch.float64)
        width = (1.5 / (weight * interval)) ** 0.5 * (1 + coarse / 10)
        kernel = torch.softmax(-0.5 * ((fine[:, None] - coarse) / width).square(), 0)
        power = total @ kernel * interval / weight
        own, pooled = power.diagonal().T.sqrt(), power.sum(-1)
        norm = pooled.diag().sqrt().clamp(min=1e-30)
        steady = (pooled / norm / norm[:, None])[..., None] * own * own[:, None]
        return cls(power.lerp(steady, 1 / (1 + weight * interval)), 0.5 / interval)

    def at(self, frequencies: Tensor) -> Tensor:
        positions = frequencies / self.nyquist * (self.power.shape[-1] - 1)
        return interpolate(self.power.flatten(0, 1), positions).unflatten(0, self.power.shape[:2])

    def variances(self, count: int, interval: float) -> Tensor:
        """The covariance between channels of each cosine coefficient of a trace: (channel, channel, count)."""
        return self.at(cosine_frequencies(count, interval)) / interval


def taper(count: int, edge: float) -> Tensor:
    """Tukey's window, which rises over `edge` samples at each end."""
    position = (torch.arange(count) + 0.5) / count
    return torch.sin(math.pi * (count / (2 * edge) * torch.minimum(position, 1 - position)).clamp(max=0.5)).square()


def covariance_matrix(variances: Tensor) -> Tensor:
    """From `Spectrum.variances` to the covariance of a trace flattened as channel × time."""
    channels, _, count = variances.shape
    basis = cosine_basis(count)
    blocks = (basis.T * variances[:, :, None, :]) @ basis
    return blocks.transpose(1, 2).reshape(channels * count, channels * count)


def matrix_root(covariance: Tensor) -> Tensor:
    """A matrix whose product with its transpose is the nearest valid covariance. The strongest column is last."""
    variances, directions = torch.linalg.eigh(covariance)
    return directions * variances.clamp(min=0).sqrt()[..., None, :]


def unbroken(valid: np.ndarray, shortest: int = 1) -> Iterator[slice]:
    """The runs of true values that are at least `shortest` long."""
    edges = np.flatnonzero(np.diff(valid, prepend=False, append=False))
    return (slice(start, stop) for start, stop in edges.reshape(-1, 2).tolist() if stop - start >= shortest)


def correlation(a: Tensor, b: Tensor) -> Tensor:
    """Normalised zero-lag cross-correlation along time. It ignores amplitude, and is zero for a silent trace."""
    return (a * b).sum(-1) / (a.square().sum(-1) * b.square().sum(-1)).clamp(min=1e-30).sqrt()


def analytic(traces: Tensor) -> Tensor:
    """Each trace plus i times its Hilbert transform."""
    count = traces.shape[-1]
    return 2 * torch.fft.ifft(torch.fft.rfft(traces, 2 * count), 2 * count)[..., :count]


def gaussian_windows(axis: TimeAxis, sigma: float) -> tuple[TimeAxis, Tensor]:
    """Their centres, which span the axis at most `sigma` apart, and the windows as (time, centre)."""
    count = math.ceil((axis.end - axis.start) / sigma) + 1
    knots = TimeAxis(axis.start, (axis.end - axis.start) / (count - 1), count)
    return knots, torch.from_numpy(np.exp(-0.5 * ((axis.times[:, None] - knots.times) / sigma) ** 2)).float()
