"""Well logs kriged along the horizons."""

from collections.abc import Collection, Sequence
from copy import copy

import numpy as np
import torch
from scipy.signal import fftconvolve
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
        self.stacks, self.times, self.nyquist = survey.stacks, survey.axis.times, 0.5 / survey.axis.interval
        self.stratigraphy = Stratigraphy(survey)
        self._wells = {well.name: (well, self._flattened(well)) for well in wells}
        self._fit(list(self._wells))

    def among(self, names: Collection[str]) -> "Kriging":
        """The kriging of only these of its wells."""
        other = copy(self)
        other._fit([name for name in self._wells if name in names])
        return other

    def _fit(self, names: Sequence[str]) -> None:
        wells, curves = zip(*(self._wells[name] for name in names), strict=True)
        ln_elastic, axis = np.array(curves), self.stratigraphy.axis
        if not all(well.estimated for well in wells):  # the other wells say more of a missing log than rock physics
            ln_elastic[np.array([[name in well.estimated for name in CURVES] for well in wells])] = np.nan
        # Horizons and ties are only good to about a working sample, so finer beds cannot be carried between wells.
        corners = 0.3 * self.nyquist, self.nyquist
        self.ln_elastic = lowpass(torch.from_numpy(_complete(ln_elastic, axis)).float(), axis.interval, corners)
        self.places = self._map(np.array([well.lines for well in wells]))
        distance = torch.cdist(self.places, self.places)
        spacing = distance.masked_fill(distance == 0, torch.inf).amin(1).median()
        extent = torch.dist(*self._map(np.array([self.stacks.grid.first, self.stacks.grid.last])))
        self.length = float(spacing if spacing.isfinite() else (extent / 2).clamp(min=1)) / 2
        system = torch.nn.functional.pad(torch.exp(-distance / self.length), (0, 1, 0, 1), value=1)
        system += _NUGGET * torch.eye(len(system))
        system[-1, -1] = 0
        self.solution = torch.linalg.inv(system)

    def at(self, grid: Grid) -> Tensor:
        """Logs at all frequencies: (inline, crossline, 3, time)."""
        weights = (self._covariance(grid) @ self.solution[:, :-1]).float()
        axis = self.stratigraphy.axis
        positions = (self.stratigraphy.flatten(grid, self.times) - axis.start) / axis.interval
        return interpolate(torch.tensordot(weights, self.ln_elastic, 1), positions)

    def variance(self, grid: Grid) -> Tensor:
        """The kriging variance over the sill, (inline, crossline): near zero at a well, and above one far from all."""
        covariance = self._covariance(grid)
        return (1 + _NUGGET - (covariance @ self.solution * covariance).sum(-1)).float().clamp(min=0)

    def _covariance(self, grid: Grid) -> Tensor:
        """With each well, and then a one for the mean."""
        distance = torch.cdist(self._map(grid.lines().reshape(-1, 2)), self.places)
        return torch.nn.functional.pad(torch.exp(-distance / self.length), (0, 1), value=1).unflatten(0, grid.shape)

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
    known, samples = np.isfinite(curves), np.arange(curves.shape[-1])
    kernel = np.exp(-0.5 * (np.arange(-round(2 * length), round(2 * length) + 1) / (length / 2)) ** 2)[None]

    def smooth(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        total, weight = (fftconvolve(x, kernel, "same", axes=-1) for x in (values, weights))
        rows = np.where(weight > 1e-5, total / np.maximum(weight, 1e-5), np.nan)
        return np.array([fill_gaps(row, samples) if np.isfinite(row).any() else 0.0 * samples for row in rows])

    trend = smooth(np.where(known, curves, 0).sum(0, keepdims=True), known.sum(0, keepdims=True) * 1.0)
    offsets = smooth(np.where(known, curves - trend, 0), known * 1.0)
    return np.where(known, curves, trend + offsets * np.exp(-distance_to(known) / length))


def distance_to(known: np.ndarray) -> np.ndarray:
    """How many samples it is along the last axis to the nearest true value."""
    samples = np.arange(known.shape[-1])
    above = np.maximum.accumulate(np.where(known, samples, -np.inf), -1)
    below = np.minimum.accumulate(np.where(known, samples, np.inf)[..., ::-1], -1)[..., ::-1]
    return np.minimum(samples - above, below - samples)
