"""Depth from two-way time: a trend, and each well's departure from it kriged along the horizons."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass

import numpy as np
import torch
from scipy.ndimage import map_coordinates
from torch import Tensor

from transunet_bi.baselines.well_weights import WellWeights
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.filters import interpolate
from transunet_bi.survey.stratigraphy import Stratigraphy
from transunet_bi.survey.survey import Survey
from transunet_bi.survey.velocities import SeismicVelocities
from transunet_bi.survey.wells import Wellbore

_INTERVAL, _END_LENGTH = 0.002, 0.05
_SPACINGS, _NUGGET = 20.0, 2e-4
"""So long a range makes the variogram linear, which assumes no sill where a few wells can show none."""
_PICKING_ERROR, _LEAST_WEIGHT = 0.005, 0.5
"""An average velocity from seismic is good to about 0.5% from place to place, beside its bias."""


@dataclass(frozen=True, eq=False)
class Control:
    """What a well says of depth."""

    well: Wellbore
    depth: np.ndarray
    """At each time of the model's axis, and NaN below the well."""
    lines: np.ndarray
    """(time, 2)."""
    misties: Tensor
    """How much later its tops are than the horizons, or NaN where it has none."""


class VelocityModel:
    """Places are (trace, 2) line numbers. The trend is the wells' mean, changed laterally by the seismic velocities."""

    def __init__(
        self, survey: Survey, window: TimeAxis, wells: Sequence[Wellbore], velocities: SeismicVelocities | None
    ) -> None:
        """`wells` have the times of their ties."""
        self.stacks, self.surface, self.layers = survey.stacks, -survey.seismic_datum, Stratigraphy(survey.horizons)
        self.window, end = window, max([window.end, *(float(horizon.time.max()) for horizon in survey.horizons)])
        self.axis = TimeAxis(0.0, _INTERVAL, round((end + self.layers.relief + _END_LENGTH) / _INTERVAL))
        self.lateral = None if velocities is None else _LateralChange(velocities)
        self._fit([self.control(well) for well in wells])

    def control(self, well: Wellbore) -> Control:
        """The tie's shift grows from nothing at time zero to its whole at the top of the logs or of the window."""
        recorded, depth = well.time_depth[0], well.time_depth[1] - self.height(well.datum)
        whole = max(min(recorded[-len(well.time)], self.window.start), 0.1)
        time = np.maximum.accumulate(recorded + (well.time[-1] - recorded[-1]) * np.minimum(recorded / whole, 1))
        horizons = self.layers.horizons
        misties = torch.tensor([well.mistie(h, well.tops[h.name]) if h.name in well.tops else np.nan for h in horizons])
        lines = well.track(self.stacks.grid, self.axis).lines
        return Control(well, np.interp(self.axis.times, time, depth, right=np.nan), lines, misties.float())

    def height(self, datum: float | None) -> float:
        """Of a well's depth zero above sea level. With none stated, it is at the seismic datum."""
        return -self.surface if datum is None else datum

    def without(self, left_out: Control) -> "VelocityModel":
        other = copy(self)
        other._fit([control for control in self.controls if control is not left_out])
        return other

    def depth(self, lines: np.ndarray, times: Tensor) -> Tensor:
        """From (trace, time) two-way times."""
        return self._trend(lines, times) + self.kriged(self.weights.at(lines), self.departures, lines, times)

    def distance(self, lines: np.ndarray) -> Tensor:
        """The kriging variance, as so many well spacings from a single well."""
        return self.weights.variance(lines) * _SPACINGS / 2

    def kriged(self, weights: Tensor, curves: Tensor, lines: np.ndarray, times: Tensor) -> Tensor:
        """From (well, flattened time) curves on the model's axis to (trace, time)."""
        flat = self._flattened(self.horizon_times(lines).T, times) / _INTERVAL
        low, high = min(max(int(flat.min()), 0), self.axis.count - 2), max(int(flat.max()) + 2, 2)
        return interpolate((weights @ curves[:, low:high])[:, None], flat - low)[:, 0]

    def flattened(self, lines: np.ndarray, times: np.ndarray, curve: np.ndarray) -> np.ndarray:
        """From a curve along a well to the model's axis in flattened time."""
        flat = self._flattened(self.horizon_times(lines).T, torch.from_numpy(times).float()[:, None])
        return np.interp(self.axis.times, flat[:, 0].cummax(0).values, curve)

    def weights_of(self, controls: Sequence[Control]) -> WellWeights:
        return WellWeights(self.stacks, np.array([control.well.lines for control in controls]), _SPACINGS, _NUGGET)

    def horizon_times(self, lines: np.ndarray) -> Tensor:
        """(trace, horizon), moved to the tops."""
        return self.layers.picks_at(lines, self.weights.at(lines) @ self.misties).T

    def _fit(self, controls: Sequence[Control]) -> None:
        self.controls, self.weights = controls, self.weights_of(controls)
        known = torch.stack([control.misties for control in controls])
        self.misties = known.where(known.isfinite(), known.nanmean(0)).nan_to_num(0)
        times = torch.from_numpy(self.axis.times).float()[:, None]
        changes = [self._change(control.lines, times)[:, 0].numpy() for control in controls]
        level = _continued(np.array([(c.depth - self.surface) / x for c, x in zip(controls, changes, strict=True)]))
        self.mean = torch.from_numpy(level.mean(0)).float()
        rows = [
            self.flattened(c.lines, self.axis.times, c.depth - self._trend(c.lines, times)[:, 0].numpy())
            for c in controls
        ]
        self.departures = torch.from_numpy(_continued(np.array(rows), level=True)).float()

    def _trend(self, lines: np.ndarray, times: Tensor) -> Tensor:
        return self.surface + interpolate(self.mean[None, None], times / _INTERVAL)[:, 0] * self._change(lines, times)

    def _change(self, lines: np.ndarray, times: Tensor) -> Tensor:
        return self.lateral.at(lines, times) if self.lateral else torch.ones(times.shape)

    def _flattened(self, picks: Tensor, times: Tensor) -> Tensor:
        """Above the first horizon, the layers thin evenly toward time zero."""
        flat = self.layers.flatten(picks, times)
        if not len(picks):
            return flat
        top = picks[0][:, None].clamp(min=_INTERVAL)
        return flat.where(times >= top, times * self.layers.marks[0] / top)


class _LateralChange:
    """The average velocity down to each time, over its mean across the survey. A bias so does no harm.

    Its Wiener weight is the share of its variance that exceeds the picking error's.
    """

    def __init__(self, velocities: SeismicVelocities) -> None:
        self.nodes, self.interval = velocities.nodes, velocities.axis.interval
        ln_depth = velocities.ln_interval.exp().cumsum(-1).log()
        change = ln_depth - ln_depth.mean((0, 1))
        weight = (1 - _PICKING_ERROR**2 / change.square().mean((0, 1))).clamp(min=_LEAST_WEIGHT)
        self.ratio = (weight * change).exp().numpy()

    def at(self, lines: np.ndarray, times: Tensor) -> Tensor:
        nodes = ((lines - np.array(self.nodes.first)) / self.nodes.step).T[..., None]
        places = np.broadcast_arrays(*nodes, times.numpy() / self.interval - 1)
        return torch.from_numpy(map_coordinates(self.ratio, places, order=1, mode="nearest"))


def _continued(curves: np.ndarray, level: bool = False) -> np.ndarray:
    """Below its end, each (well, time) curve changes as the deeper wells do on average.

    Below them all it stays `level`, or else keeps their last slope.
    """
    steps = np.diff(curves)
    count = np.isfinite(steps).sum(0)
    mean, last = np.nansum(steps, 0) / count.clip(1), np.flatnonzero(count)[-round(_END_LENGTH / _INTERVAL) :]
    mean[count == 0] = 0 if level else mean[last].mean()
    return np.cumsum(np.column_stack([curves[:, 0], np.where(np.isfinite(steps), steps, mean)]), 1)
