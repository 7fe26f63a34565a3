"""Well logs kriged along the horizons."""

from collections.abc import Collection, Sequence
from copy import copy

import numpy as np
import torch
from torch import Tensor

from transunet_bi.baselines.log_gaps import TREND_LENGTH, log_reach, without_gaps
from transunet_bi.baselines.well_weights import WellWeights
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.physics.filters import interpolate, lowpass
from transunet_bi.physics.labels import CURVES
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.horizons import Horizon
from transunet_bi.survey.stratigraphy import Stratigraphy
from transunet_bi.survey.wells import Wellbore

RANGES = (0.5, 1.0, 2.0)
"""Lengths of the covariance in well spacings, among which the wells left out choose."""

OUT_OF_REACH = 0.5
"""The value of `Kriging.unlogged` from which a level counts as one that no log reaches: about 20 ms past the last."""


class Kriging:
    """Ordinary kriging of flattened logs, with an exponential covariance. Misties with the tops are kriged too."""

    def __init__(
        self, survey: CalibratedSurvey, wells: Sequence[Wellbore], horizons: Sequence[Horizon] | None = None
    ) -> None:
        self.stacks, self.times, self.nyquist = survey.stacks, survey.axis.times, 0.5 / survey.axis.interval
        self.stratigraphy, self.trends = Stratigraphy(survey.horizons if horizons is None else horizons), survey.trends
        window = survey.stacks.axis
        self.axis = window.padded(round((self.stratigraphy.relief + 2 * TREND_LENGTH) / window.interval))
        self._wells = {well.name: (well, self._misties(well), self._flattened(well)) for well in wells}
        self.range = RANGES[0]
        self._fit(list(self._wells))

    def among(self, names: Collection[str]) -> "Kriging":
        """The kriging of only these of its wells."""
        other = copy(self)
        other._fit([name for name in self._wells if name in names])
        return other

    def with_range(self, spacings: float) -> "Kriging":
        other = copy(self)
        other.range, other.weights = spacings, WellWeights(self.stacks, self.places, spacings)
        return other

    def at(self, grid: Grid) -> Tensor:
        """Logs at all frequencies: (inline, crossline, 3, time)."""
        weights = self.weights.at(grid.lines())
        flat = self.stratigraphy.flatten(self.stratigraphy.picks(grid, weights @ self.misties), self.times)
        samples = ((flat - self.axis.start) / self.axis.interval).clamp(0, self.axis.count - 1)
        first = max(int(samples.min()) - 1, 0)
        needed = self.ln_elastic[..., first : int(samples.max()) + 2].contiguous()
        return interpolate(torch.tensordot(weights, needed, 1), samples - first)

    def picks(self, grid: Grid) -> Tensor:
        """The horizons, moved to the tops at the wells: (horizon, inline, crossline)."""
        return self.stratigraphy.picks(grid, self.weights.at(grid.lines()) @ self.misties)

    def variance(self, grid: Grid) -> Tensor:
        return self.weights.variance(grid.lines())

    def unlogged(self, grid: Grid, times: np.ndarray) -> Tensor:
        """(inline, crossline, time): zero at levels where some well has all three logs, rising to one beyond them."""
        flat = self.stratigraphy.flatten(self.picks(grid), times)
        nearest = ((flat - self.axis.start) / self.axis.interval).round_().clamp_(0, self.axis.count - 1)
        return self._unlogged.take(nearest.long())

    def _fit(self, names: Sequence[str]) -> None:
        self.names = list(names)
        wells, misties, curves = zip(*(self._wells[name] for name in names), strict=True)
        ln_elastic, interval = np.array(curves), self.axis.interval
        if not all(well.estimated for well in wells):  # the other wells say more of a missing log than rock physics
            ln_elastic[np.array([[name in well.estimated for name in CURVES] for well in wells])] = np.nan
        # Horizons and ties are only good to about a working sample, so finer beds cannot be carried between wells.
        self.whole_logs = torch.from_numpy(without_gaps(ln_elastic, interval, self.trends)).float()
        self.ln_elastic = lowpass(self.whole_logs, interval, (0.3 * self.nyquist, self.nyquist))
        complete = np.isfinite(ln_elastic).all(1)
        self._unlogged = torch.from_numpy(1 - log_reach(complete, interval)).float()
        known = torch.stack(misties)
        self.misties = known.where(known.isfinite(), known.nanmean(0)).nan_to_num(0)
        self.places = np.array([well.lines for well in wells])
        self.weights = WellWeights(self.stacks, self.places, self.range)

    def _misties(self, well: Wellbore) -> Tensor:
        """How much later its tops are than the horizons, or NaN where it has none."""
        horizons = self.stratigraphy.horizons
        return torch.tensor([well.mistie(h, well.tops[h.name]) if h.name in well.tops else np.nan for h in horizons])

    def _flattened(self, well: Wellbore) -> np.ndarray:
        """The well's measured logs on the flattened axis, with NaN in the gaps."""
        axis, layers, misties = self.axis, self.stratigraphy, self._misties(well).nan_to_num(0)
        ln_elastic, measured = well.sample(axis, well.ln_elastic)
        flat = well.along(self.stacks.grid, axis, lambda grid: layers.flatten(layers.picks(grid, misties), axis.times))
        flat, rows = flat.cummax(0).values, np.where(measured, ln_elastic.numpy(), np.nan)
        return np.array([np.interp(axis.times, flat, row, left=np.nan, right=np.nan) for row in rows])
