"""How a method's errors go together: between the properties, and along a trace."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import torch
from torch import Tensor

_TREND_LENGTH = 0.1
"""Seconds over which an error below the seismic band persists: half a period at 5 Hz."""

_TREND_SHARES = np.linspace(0, 1, 11)
"""Shares of the error's variance that lie below the seismic band, among which the wells choose."""

_BED_LENGTHS = (0.004, 0.006, 0.009, 0.013, 0.02)
"""Seconds over which an error within the seismic band persists, among which the wells choose."""


@dataclass(frozen=True, eq=False)
class ErrorCorrelation:
    """Along a trace, the error in brittleness is a trend that fades exponentially, plus beds that fade as a Gaussian.

    Brittleness is ln(E/λ), or the `ln` of another index.
    """

    between: Tensor
    """(3, 3): the correlation between the errors in the logarithms of E/λ, E and ρ at one sample."""
    trend_share: float
    """The trend's share of the variance."""
    bed_length: float
    """Seconds over which the correlation of the beds' part falls to 1/e."""
    brittleness_rms: float = 0.0
    """The RMS error in brittleness."""

    @classmethod
    def fit(cls, errors: Sequence[Tensor], interval: float) -> "ErrorCorrelation":
        """By weighted least squares, to the (property, sample) errors at each well, sampled every `interval` seconds.

        No mean is removed, since a bias is an error too.
        """
        pooled = torch.cat(list(errors), -1).double()
        products = pooled @ pooled.T + 1e-12 * torch.eye(3)
        norms = products.diag().sqrt()
        between = (products / norms.outer(norms)).float()
        return cls.along_traces(between, [error[0] for error in errors], interval)

    @classmethod
    def along_traces(cls, between: Tensor, errors: Sequence[Tensor], interval: float) -> "ErrorCorrelation":
        """With a known `between`, and the rest fitted to the (sample,) errors in brittleness at each well."""
        rms = float(torch.cat(list(errors)).double().square().mean().sqrt())
        lags = np.arange(round(_TREND_LENGTH / interval))
        measured, pairs = _autocorrelation([error.double().numpy() for error in errors], lags)
        candidates = [cls(between, float(share), length, rms) for share, length in product(_TREND_SHARES, _BED_LENGTHS)]
        return min(candidates, key=lambda candidate: pairs @ (candidate.at(lags * interval) - measured) ** 2)

    def at(self, lags: np.ndarray) -> np.ndarray:
        """The correlation between errors in brittleness that are `lags` seconds apart on one trace."""
        trend = np.exp(-np.abs(lags) / _TREND_LENGTH)
        beds = np.exp(-((lags / self.bed_length) ** 2))
        return self.trend_share * trend + (1 - self.trend_share) * beds


def _autocorrelation(curves: Sequence[np.ndarray], lags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pooled autocorrelation of curves at `lags` samples, starting from 0, and how many pairs each value has."""
    sums = np.zeros(len(lags))
    pairs = np.zeros(len(lags), int)
    for curve in curves:
        for lag in lags[: len(curve)]:
            sums[lag] += curve[lag:] @ curve[: len(curve) - lag]
            pairs[lag] += len(curve) - lag
    covariance = sums / pairs.clip(1)
    return covariance / max(covariance[0], 1e-20), pairs
