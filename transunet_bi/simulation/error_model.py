"""The correlation of a result's errors: between the properties, along a trace, and along the beds."""

from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.simulation.frame import distances

_LAG_STEP = 1e-4
"""Seconds to which flattened times are rounded, so that their correlation can be looked up in a table."""

_PAIRS_AT_ONCE = 2**18
"""How many pairs of points stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """A linear model of coregionalisation of the errors in ln(E/λ), ln E and ln ρ, each scaled to unit variance.

    The errors are split into narrow bands of frequency. Each band has its own covariance between the properties, and
    its own correlation along the beds, which is a sum of Gaussians of several lengths:

        C(h, τ) = Σ_band power · cos(2π f τ) · Σ_length share · exp(−(h / length)²)

    h is the distance on the map, τ the difference in flattened time, and the cosine is averaged over the band.
    """

    power: Tensor
    """(band, 3, 3): the covariance between the properties in each band. Its sum over the bands is `between`."""
    nyquist: float
    """Hz. The bands are of equal width, from zero to this."""
    lengths: Tensor
    """(length,): metres. The last is infinite, for the error that is the same all along a bed."""
    shares: Tensor
    """(band, length): the share of each band's variance that has each length."""

    @property
    def band_width(self) -> float:
        """In Hz."""
        return self.nyquist / len(self.power)

    @property
    def between(self) -> Tensor:
        """(3, 3): the correlation between the errors of the properties at one sample."""
        return self.power.sum(0).float()

    def along_trace(self, lags: Tensor) -> Tensor:
        """The correlation of the errors in E/λ that are `lags` seconds apart on one trace."""
        return self._cosines(lags) @ self.power[:, 0, 0]

    def along_beds(self, metres: Tensor) -> Tensor:
        """The correlation of the errors in E/λ that are this far apart on one bed."""
        return gaussians(metres.double(), self.lengths) @ (self.power[:, 0, 0] @ self.shares)

    def correlation(self, points: Tensor, others: Tensor, weights: Tensor) -> Tensor:
        """The (point, other) correlation of one weighted sum of the three errors.

        Args:
            points: (point, 3): metres along the two axes of the map, and flattened time in seconds.
            others: (other, 3), likewise.
            weights: (3,): the weight of each property's error.
        """
        steps = (points[:, 2] / _LAG_STEP).round().long()
        other_steps = (others[:, 2] / _LAG_STEP).round().long()
        longest = int(max(steps.max() - other_steps.min(), other_steps.max() - steps.min()))
        power = self.power @ weights.double() @ weights.double()
        variances = power[:, None] * self.shares / power.sum()
        by_lag = (self._cosines(_LAG_STEP * torch.arange(longest + 1)) @ variances).T.float().contiguous()
        used = [(float(length), table) for length, table in zip(self.lengths, by_lag, strict=True) if table.any()]

        found = torch.zeros(len(points), len(others))
        rows = max(_PAIRS_AT_ONCE // len(others), 1)
        for part, places, own_steps in zip(found.split(rows), points.split(rows), steps.split(rows), strict=True):
            squared_metres = distances(places[:, :2], others[:, :2]).square_()
            lags = (own_steps[:, None] - other_steps).abs_()
            for length, table in used:
                exponent = (squared_metres / -(length**2)).clamp_(min=-30)  # an exponential that underflows is slow
                part.addcmul_(exponent.exp_(), table.take(lags))
        return found

    def _cosines(self, lags: Tensor) -> Tensor:
        """(lag, band): the mean of cos(2π f τ) over each band, at lags τ in seconds."""
        lags = lags.double()[:, None]
        middles = self.band_width * (torch.arange(len(self.power)) + 0.5)
        return torch.cos(2 * torch.pi * middles * lags) * torch.sinc(self.band_width * lags)


def gaussians(metres: Tensor, lengths: Tensor) -> Tensor:
    """(distance, length): exp(−(distance / length)²), of which a correlation along the beds is a weighted sum."""
    return torch.exp(-((metres[:, None] / lengths) ** 2))
