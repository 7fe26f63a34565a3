"""The depth at which to land a lateral, if all of it is moved up or down as it stands."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import torch

from transunet_bi.planning.lateral import Lateral
from transunet_bi.planning.zone import IN_ZONE

SEARCH_M = 40
"""How far above and below the plan a landing is looked for."""
OFFSETS_M = np.arange(-SEARCH_M, SEARCH_M + 1.0)
"""The landings that are tried, in metres below the planned one."""
_MIN_SHARE_INSIDE = 0.9
"""A landing counts only where this much of the lateral would lie within the result."""
_MIN_DEPTH_ERROR_M = 0.1
"""It keeps the weights of the landings finite where the user gives no error."""
_AS_GOOD = 1e-5
"""Landings whose brittleness differs by less than this share are equal, and the one nearest to the plan is taken."""


@dataclass(frozen=True, eq=False)
class Landing:
    """How brittle the lateral would be, and how much of it in zone, were all of it deeper by each of `OFFSETS_M`."""

    depth: float
    """The mean depth of the lateral as planned, in metres below sea level."""
    brittleness: np.ndarray
    """Its mean index of brittleness at each offset, and NaN where it would leave the result."""
    expected: np.ndarray
    """Its mean index of brittleness at each offset, averaged over the Gaussian error of depth."""
    share_in_zone: np.ndarray
    """The share of its length that is in zone at each offset, if its depth is right."""
    expected_share_in_zone: np.ndarray
    """The share of its length that is in zone at each offset, averaged over the error of depth."""

    @classmethod
    def of(cls, lateral: Lateral) -> "Landing | None":
        """None for a well that has no horizontal part within the result."""
        kept = lateral.staged & lateral.inside
        if lateral.heel is None or not kept.any():
            return None
        columns = lateral.columns.at(kept)
        planned = lateral.depth[kept, None]
        error = max(float(lateral.depth_error[kept].square().mean().sqrt()), _MIN_DEPTH_ERROR_M)
        margin = np.ceil(3 * error)
        offsets = np.arange(-SEARCH_M - margin, SEARCH_M + margin + 1)
        samples = columns.samples(planned + torch.from_numpy(offsets).float())
        values = columns.values(lateral.site.index.volume, samples).numpy()
        mostly_inside = np.isfinite(values).mean(0) >= _MIN_SHARE_INSIDE
        means = np.nansum(values, 0) / np.isfinite(values).sum(0).clip(1)
        brittleness = np.where(mostly_inside, means, np.nan)[np.isin(offsets, OFFSETS_M)]

        scores = (offsets - OFFSETS_M[:, None]) / error
        weights = np.exp(-(scores**2) / 2) * mostly_inside
        expected = weights @ means / weights.sum(1).clip(1e-30)
        expected = np.where(np.isfinite(brittleness), expected, np.nan)

        tried = planned + torch.from_numpy(OFFSETS_M).float()
        share = lateral.zone.holds(tried, columns.horizons).double().mean(0)
        expected_share = lateral.zone.chance(tried, columns.horizons, lateral.depth_error[kept]).double().mean(0)
        return cls(float(planned.mean()), brittleness, expected, share.numpy(), expected_share.numpy())

    @property
    def allowed(self) -> np.ndarray:
        """The offsets that keep all of the lateral in zone, or else as much of it as any does."""
        share = np.where(np.isfinite(self.brittleness), self.share_in_zone, -1)
        if share.max() == 0:  # the zone is out of reach, so there is no landing to advise
            return OFFSETS_M == 0
        return share == share.max()

    def metrics(self) -> dict[str, Any]:
        """The planned landing, the most brittle one in zone, and the safest.

        The safest is the most brittle under the error of depth, among those that are expected to stay in zone.
        """
        planned = int(np.abs(OFFSETS_M).argmin())
        allowed = self.allowed
        best = _best_of(self.brittleness, allowed)
        safe_enough = min(IN_ZONE, self.expected_share_in_zone[allowed].max())
        safest = _best_of(self.expected, allowed & (self.expected_share_in_zone >= safe_enough))
        return {
            "planned_depth_m": self.depth,
            "planned_brittleness": float(self.brittleness[planned]),
            "best_offset_m": float(OFFSETS_M[best]),
            "best_depth_m": self.depth + float(OFFSETS_M[best]),
            "best_brittleness": float(self.brittleness[best]),
            "best_share_in_zone": float(self.share_in_zone[best]),
            "best_at_end_of_search": self._is_at_an_end(best),
            "safest_offset_m": float(OFFSETS_M[safest]),
            "safest_expected_brittleness": float(self.expected[safest]),
            "safest_expected_share_in_zone": float(self.expected_share_in_zone[safest]),
            "safest_at_end_of_search": self._is_at_an_end(safest),
        }

    def _is_at_an_end(self, landing: int) -> bool:
        """Whether a landing is the first or the last that was tried within the result."""
        tried = np.flatnonzero(np.isfinite(self.brittleness))
        return landing in (tried[0], tried[-1])


def _best_of(values: np.ndarray, allowed: np.ndarray) -> int:
    """The number of the allowed landing with the highest value."""
    highest = values[allowed].max()
    as_good = np.flatnonzero(allowed & (values >= highest - _AS_GOOD * abs(highest)))
    return int(as_good[np.abs(OFFSETS_M[as_good]).argmin()])
