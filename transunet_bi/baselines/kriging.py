"""Well logs kriged along the horizons."""

from collections.abc import Collection, Sequence
from copy import copy
from dataclasses import dataclass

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


@dataclass(frozen=True, eq=False)
class _FlatWell:
    """A well in flattened time, in which every horizon is level."""

    well: Wellbore
    misties: Tensor
    """(horizon,): seconds by which its tops are later than the horizons, or NaN where it has no top."""
    ln_elastic: np.ndarray
    """(3, flattened time): its logs, with NaN in the gaps."""


class Kriging:
    """Ordinary kriging of flattened logs, with an exponential covariance. Misties with the tops are kriged too.

    `horizons` are those to flatten on, and by default the survey's own.

    Attributes:
        axis: Flattened time, long enough to hold the window at every trace.
        times: The seconds of the window at the working interval, at which logs are given.
        range: The length of the covariance, in well spacings.
        names: The wells in use, in the order of the arrays below.
        places: (well, 2): their inlines and crosslines.
        whole_logs: (well, 3, flattened time): ln Vp, ln Vs and ln ρ, with their gaps filled.
        ln_elastic: The same, without the beds that are too fine to carry from well to well.
        misties: (well, horizon): seconds by which the tops are later than the horizons.
    """

    def __init__(
        self, survey: CalibratedSurvey, wells: Sequence[Wellbore], horizons: Sequence[Horizon] | None = None
    ) -> None:
        self.stacks = survey.stacks
        self.times = survey.axis.times
        self.nyquist = 0.5 / survey.axis.interval
        self.trends = survey.trends
        self.stratigraphy = Stratigraphy(survey.horizons if horizons is None else horizons)
        window = survey.stacks.axis
        margin = self.stratigraphy.relief + 2 * TREND_LENGTH
        self.axis = window.padded(round(margin / window.interval))
        self.range = RANGES[0]
        self._flat_wells = [self._flattened(well) for well in wells]
        self._fit(self._flat_wells)

    def among(self, names: Collection[str]) -> "Kriging":
        """The kriging of only these of its wells."""
        other = copy(self)
        other._fit([flat for flat in self._flat_wells if flat.well.name in names])
        return other

    def with_range(self, spacings: float) -> "Kriging":
        """The kriging of the same wells, with a covariance that is this many well spacings long."""
        other = copy(self)
        other.range = spacings
        other.weights = WellWeights(self.stacks, self.places, spacings)
        return other

    def at(self, grid: Grid) -> Tensor:
        """(inline, crossline, 3, time): the kriged ln Vp, ln Vs and ln ρ, before any low-pass filter."""
        samples = self._flattened_samples(grid, self.times).clamp(0, self.axis.count - 1)
        first = max(int(samples.min()) - 1, 0)
        last = int(samples.max()) + 1
        reached = self.ln_elastic[..., first : last + 1].contiguous()
        flat_logs = torch.tensordot(self.weights.at(grid.lines()), reached, 1)
        return interpolate(flat_logs, samples - first)

    def picks(self, grid: Grid) -> Tensor:
        """(horizon, inline, crossline): the horizons in seconds, moved to the tops at the wells."""
        return self.stratigraphy.picks(grid, self.weights.at(grid.lines()) @ self.misties)

    def variance(self, grid: Grid) -> Tensor:
        """(inline, crossline): the kriging variance, from 0 at a well to about 1 far from any."""
        return self.weights.variance(grid.lines())

    def unlogged(self, grid: Grid, times: np.ndarray) -> Tensor:
        """(inline, crossline, time): zero at levels where some well has all three logs, rising to one beyond them."""
        nearest = self._flattened_samples(grid, times).round_().clamp_(0, self.axis.count - 1)
        return self._unlogged.take(nearest.long())

    def _flattened_samples(self, grid: Grid, times: np.ndarray) -> Tensor:
        """(inline, crossline, time): where these seconds of each trace lie on the flattened axis, in samples."""
        flattened_times = self.stratigraphy.flatten(self.picks(grid), times)
        return (flattened_times - self.axis.start) / self.axis.interval

    def _fit(self, wells: Sequence[_FlatWell]) -> None:
        """Set every attribute that depends on which wells are in use."""
        interval = self.axis.interval
        self.names = [flat.well.name for flat in wells]
        self.places = np.array([flat.well.lines for flat in wells])
        self.weights = WellWeights(self.stacks, self.places, self.range)

        ln_elastic = np.array([flat.ln_elastic for flat in wells])
        estimated = np.array([[curve in flat.well.estimated for curve in CURVES] for flat in wells])
        if not estimated.any(1).all():  # A fully logged well says more of a missing log than rock physics does.
            ln_elastic[estimated] = np.nan
        self.whole_logs = torch.from_numpy(without_gaps(ln_elastic, interval, self.trends)).float()
        # Horizons and ties are only good to about a working sample, so finer beds cannot be carried between wells.
        self.ln_elastic = lowpass(self.whole_logs, interval, (0.3 * self.nyquist, self.nyquist))
        complete = np.isfinite(ln_elastic).all(1)
        self._unlogged = torch.from_numpy(1 - log_reach(complete, interval)).float()

        # A well that lacks a top takes the mean mistie of those that have it.
        misties = torch.stack([flat.misties for flat in wells])
        self.misties = misties.where(misties.isfinite(), misties.nanmean(0)).nan_to_num(0)

    def _flattened(self, well: Wellbore) -> _FlatWell:
        """The well's measured logs, flattened on the horizons as its own tops move them."""
        axis = self.axis
        stratigraphy = self.stratigraphy
        misties = torch.full((len(stratigraphy.horizons),), torch.nan)
        for number, horizon in enumerate(stratigraphy.horizons):
            if horizon.name in well.tops:
                misties[number] = well.mistie(horizon, well.tops[horizon.name])

        def flatten(grid: Grid) -> Tensor:
            return stratigraphy.flatten(stratigraphy.picks(grid, misties.nan_to_num(0)), axis.times)

        # A deviated well may climb through the beds, and interpolation needs times that never fall.
        flattened_times = well.along(self.stacks.grid, axis, flatten).cummax(0).values
        ln_elastic, measured = well.sample(axis, well.ln_elastic)
        logs = np.where(measured, ln_elastic.numpy(), np.nan)
        flat_logs = [np.interp(axis.times, flattened_times, log, left=np.nan, right=np.nan) for log in logs]
        return _FlatWell(well, misties, np.array(flat_logs))
