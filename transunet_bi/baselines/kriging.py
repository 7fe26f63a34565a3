"""Well logs kriged along the horizons."""

from collections.abc import Sequence

import numpy as np
import torch
from scipy.ndimage import distance_transform_edt, gaussian_filter1d
from torch import Tensor

from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.filters import fill_gaps, interpolate, lowpass
from transunet_bi.physics.labels import CURVES
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.wells import Wellbore

_TREND_LENGTH = 0.1
"""Past the end of a log, its last level fades into the trend of all wells over this time."""
_NUGGET = 0.02


class Stratigraphy:
    """Maps two-way time to a flattened time, in which each horizon lies level at its mean."""

    def __init__(self, survey: CalibratedSurvey) -> None:
        self.horizons = survey.horizons
        self.marks = torch.tensor([float(horizon.time.mean()) for horizon in self.horizons])
        window = survey.stacks.axis
        relief = max((float(np.ptp(horizon.time)) for horizon in self.horizons), default=0.0)
        self.axis = window.padded(round((relief + 2 * _TREND_LENGTH) / window.interval))

    def flatten(self, grid: Grid, times: np.ndarray) -> Tensor:
        """(inline, crossline, time). Layers stretch between horizons, and lie parallel to the outermost ones."""
        time = torch.from_numpy(times).float().expand(*grid.shape, -1)
        if not self.horizons:
            return time
        picks = torch.from_numpy(np.maximum.accumulate([horizon.at(grid) for horizon in self.horizons]))[..., None]
        flat = self.marks[0] + (time - picks[0]).clamp(max=0) + (time - picks[-1]).clamp(min=0)
        for top, base, thickness in zip(picks[:-1], picks[1:], self.marks.diff(), strict=True):
            flat += thickness * ((time - top) / (base - top).clamp(min=1e-4)).clamp(0, 1)
        return flat


class Kriging:
    """Ordinary kriging of flattened logs, with an exponential covariance whose length is half the well spacing."""

    def __init__(self, survey: CalibratedSurvey, wells: Sequence[Wellbore]) -> None:
        self.stacks, self.times = survey.stacks, survey.axis.times
        self.stratigraphy = Stratigraphy(survey)
        ln_elastic = np.array([self._flattened(well) for well in wells])
        if not all(well.estimated for well in wells):  # the other wells say more of a missing log than rock physics
            ln_elastic[np.array([[name in well.estimated for name in CURVES] for well in wells])] = np.nan
        ln_elastic = _complete(ln_elastic, self.stratigraphy.axis)
        # Horizons and ties are only good to about a working sample, so finer beds cannot be carried between wells.
        nyquist = 0.5 / survey.axis.interval
        self.ln_elastic = lowpass(
            torch.from_numpy(ln_elastic), self.stratigraphy.axis.interval, (0.3 * nyquist, nyquist)
        ).float()
        self.places = self._map(np.array([well.lines for well in wells]))
        distance = torch.cdist(self.places, self.places)
        spacing = distance.masked_fill(distance == 0, torch.inf).amin(1).median()
        self.length = float(spacing.nan_to_num(posinf=1.0)) / 2
        system = torch.nn.functional.pad(torch.exp(-distance / self.length), (0, 1, 0, 1), value=1)
        system += _NUGGET * torch.eye(len(system))
        system[-1, -1] = 0
        self.solution = torch.linalg.inv(system)[:, :-1]

    def at(self, grid: Grid) -> Tensor:
        """Logs at all frequencies: (inline, crossline, 3, time)."""
        covariance = torch.exp(-torch.cdist(self._map(grid.lines().reshape(-1, 2)), self.places) / self.length)
        weights = (covariance @ self.solution[:-1] + self.solution[-1]).float().unflatten(0, grid.shape)
        axis = self.stratigraphy.axis
        positions = (self.stratigraphy.flatten(grid, self.times) - axis.start) / axis.interval
        return interpolate(torch.tensordot(weights, self.ln_elastic, 1), positions)

    def _map(self, lines: np.ndarray) -> Tensor:
        projection = self.stacks.projection
        places = projection.coordinates(lines) - projection.origin[1] if projection else lines / self.stacks.grid.step
        return torch.from_numpy(places).double()

    def _flattened(self, well: Wellbore) -> np.ndarray:
        """The well's logs on the flattened axis, with NaN in the gaps."""
        axis = self.stratigraphy.axis
        ln_elastic, measured = well.sample(axis)
        flat = well.along(self.stacks.grid, axis, lambda grid: self.stratigraphy.flatten(grid, axis.times))
        flat = flat.cummax(0).values
        rows = np.where(measured, ln_elastic.numpy(), np.nan)
        return np.array([np.interp(axis.times, flat, row, left=np.nan, right=np.nan) for row in rows])


def _complete(ln_elastic: np.ndarray, axis: TimeAxis) -> np.ndarray:
    """Fill the gaps of (well, 3, time) logs: from Vp where it was logged, and elsewhere from the other wells."""
    length = _TREND_LENGTH / axis.interval
    whole = ln_elastic.transpose(1, 0, 2)[:, np.isfinite(ln_elastic).all(1)]
    vp = _fill(ln_elastic[:, 0], length)
    completed = [vp]
    for curve in (1, 2):
        spread = whole[0] - whole[0].mean()
        slope = spread @ whole[curve] / (spread @ spread + 1e-9)
        completed.append(slope * vp + _fill(ln_elastic[:, curve] - slope * vp, length))
    return np.stack(completed, 1)


def _fill(curves: np.ndarray, length: float) -> np.ndarray:
    """Fill (well, time) with the smooth mean of all wells, plus each well's own offset near where it was logged."""
    known = np.isfinite(curves)

    def smooth(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        total, weight = (gaussian_filter1d(x, length / 2, mode="constant") for x in (values, weights))
        return fill_gaps(np.where(weights > 0, total / np.maximum(weight, 1e-12), np.nan), np.arange(len(values)))

    trend = smooth(np.where(known, curves, 0).sum(0), known.sum(0) * 1.0)
    filled = curves.copy()
    for row, logged in zip(filled, known, strict=True):
        offset = smooth(np.where(logged, row - trend, 0), logged * 1.0) if logged.any() else 0.0
        row[~logged] = (trend + offset * np.exp(-distance_transform_edt(~logged) / length))[~logged]
    return filled
