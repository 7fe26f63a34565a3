"""How a method's errors go together: between the properties, and along a trace."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import torch
from torch import Tensor

_TREND_LENGTH = 0.1
"""Seconds over which an error below the seismic band persists: half a period at 5 Hz."""
_TREND_SHARES, _BED_LENGTHS = np.linspace(0, 1, 11), (0.004, 0.006, 0.009, 0.013, 0.02)


@dataclass(frozen=True, eq=False)
class ErrorCorrelation:
    between: Tensor
    """(3, 3), of the errors in the logarithms of the properties."""
    trend_share: float
    bed_length: float
    """Along a trace, the error in ln(E/λ) is a trend that fades exponentially, and beds that fade as a Gaussian."""
    brittleness_rms: float = 0.0
    """The RMS error in ln(E/λ)."""

    @classmethod
    def fit(cls, errors: Sequence[Tensor], interval: float) -> "ErrorCorrelation":
        """From the (3, sample) errors at each well. No mean is removed, since a bias is an error too."""
        pooled = torch.cat(list(errors), -1).double()
        products = pooled @ pooled.T + 1e-12 * torch.eye(3)
        between = (products / products.diag().sqrt().outer(products.diag().sqrt())).float()
        lags, rows = np.arange(round(_TREND_LENGTH / interval)), [error[0].double().numpy() for error in errors]
        sums = np.array([sum(row[lag:] @ row[: len(row[lag:])] for row in rows) for lag in lags])
        pairs = (np.array([len(row) for row in rows]) - lags[:, None]).clip(0).sum(1)
        measured = sums / pairs.clip(1) / max(sums[0] / pairs[0], 1e-20)
        rms = float(pooled[0].square().mean().sqrt())
        models = [cls(between, float(share), length, rms) for share, length in product(_TREND_SHARES, _BED_LENGTHS)]
        return models[np.argmin([pairs @ (model.at(lags * interval) - measured) ** 2 for model in models])]

    def at(self, lags: np.ndarray) -> np.ndarray:
        trend, beds = np.exp(-np.abs(lags) / _TREND_LENGTH), np.exp(-((lags / self.bed_length) ** 2))
        return self.trend_share * trend + (1 - self.trend_share) * beds
