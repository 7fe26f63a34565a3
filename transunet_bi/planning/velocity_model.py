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

_INTERVAL = 0.002
"""Seconds between the samples of the model's axis."""
_END_SECONDS = 0.05
"""The axis goes this far past the deepest time needed, and the slope below the wells is that of their last part."""
_RANGE_SPACINGS = 20.0
"""The variogram's range, in well spacings. So long a range makes it linear: a few wells can show no sill."""
_NUGGET = 2e-4
"""The variogram's nugget, as a share of its sill."""
_PICKING_ERROR = 0.005
"""An average velocity from seismic is good to about 0.5% from place to place, beside its bias."""
_MIN_WIENER_WEIGHT = 0.5
"""At least this share of the seismic velocities' lateral change is kept."""
_MIN_SHIFT_SECONDS = 0.1
"""The shortest two-way time over which a tie's shift may build up."""


@dataclass(frozen=True, eq=False)
class Control:
    """What a well says of depth, at each time of the velocity model's axis."""

    well: Wellbore
    depth: np.ndarray
    """(time,): metres below sea level, and NaN below the well."""
    lines: np.ndarray
    """(time, 2): the well's inline and crossline."""
    misties: Tensor
    """(horizon,): the seconds by which its tops are later than the horizons, and NaN where it has no top."""


class VelocityModel:
    """Depth in metres below sea level, from (trace, 2) line numbers and two-way time in seconds.

    The trend is the wells' mean time-depth curve, changed laterally by the seismic velocities. What each well departs
    from it is kriged in flattened time, so the model passes through the wells.

    Args:
        survey: For its grid, horizons and seismic datum.
        window: The times of the result.
        wells: With the times of their ties.
        velocities: None leaves the trend level.
    """

    def __init__(
        self, survey: Survey, window: TimeAxis, wells: Sequence[Wellbore], velocities: SeismicVelocities | None
    ) -> None:
        self.stacks = survey.stacks
        self.window = window
        self.surface = -survey.seismic_datum
        """The depth of time zero."""
        self.layers = Stratigraphy(survey.horizons)
        latest = max([window.end, *(float(horizon.time.max()) for horizon in survey.horizons)])
        self.axis = TimeAxis(0.0, _INTERVAL, round((latest + self.layers.relief + _END_SECONDS) / _INTERVAL))
        self.lateral = None if velocities is None else _LateralChange(velocities)
        self._fit([self.control(well) for well in wells])

    def control(self, well: Wellbore) -> Control:
        """The tie's shift grows from nothing at time zero to its whole at the top of the logs or of the window."""
        recorded_times = well.time_depth[0]
        depths = well.time_depth[1] - self.height(well.datum)
        shift = np.interp(recorded_times, well.recorded_time, well.time - well.recorded_time)
        top_of_logs = recorded_times[-len(well.time)]
        whole_from = max(min(top_of_logs, self.window.start), _MIN_SHIFT_SECONDS)
        tied_times = np.maximum.accumulate(recorded_times + shift * np.minimum(recorded_times / whole_from, 1))
        return Control(
            well=well,
            depth=np.interp(self.axis.times, tied_times, depths, right=np.nan),
            lines=well.track(self.stacks.grid, self.axis).lines,
            misties=torch.tensor(well.misties(self.layers.horizons)).float(),
        )

    def height(self, datum: float | None) -> float:
        """Metres above sea level of a well's depth zero. With no `datum` stated, it is at the seismic datum."""
        return -self.surface if datum is None else datum

    def without(self, left_out: Control) -> "VelocityModel":
        """The model of the other wells."""
        other = copy(self)
        other._fit([control for control in self.controls if control is not left_out])
        return other

    def depth(self, lines: np.ndarray, times: Tensor) -> Tensor:
        """The depths of (trace, time) two-way times."""
        return self._trend(lines, times) + self.kriged(self.weights.at(lines), self.departures, lines, times)

    def distance(self, lines: np.ndarray) -> Tensor:
        """How far each trace is from the wells: the well spacings from a single well that give its kriging variance."""
        return self.weights.variance(lines) * _RANGE_SPACINGS / 2

    def kriged(self, weights: Tensor, curves: Tensor, lines: np.ndarray, times: Tensor) -> Tensor:
        """(well, flattened time) curves on the model's axis, mixed by (trace, well) weights, at (trace, time) times."""
        samples = self._flatten(self.horizon_times(lines).T, times) / _INTERVAL
        first = min(max(int(samples.min()), 0), self.axis.count - 2)
        stop = max(int(samples.max()) + 2, 2)
        mixed = weights @ curves[:, first:stop]
        return interpolate(mixed[:, None], samples - first)[:, 0]

    def flattened(self, lines: np.ndarray, times: np.ndarray, curve: np.ndarray) -> np.ndarray:
        """A curve along a well, whose samples have these lines and times, on the model's axis in flattened time."""
        flat_times = self._flatten(self.horizon_times(lines).T, torch.from_numpy(times).float()[:, None])[:, 0]
        return np.interp(self.axis.times, flat_times.cummax(0).values, curve)

    def weights_of(self, controls: Sequence[Control]) -> WellWeights:
        """The kriging weights of these wells."""
        places = np.array([control.well.lines for control in controls])
        return WellWeights(self.stacks, places, _RANGE_SPACINGS, _NUGGET)

    def horizon_times(self, lines: np.ndarray) -> Tensor:
        """The (trace, horizon) times of the horizons, moved to the wells' tops."""
        return self.layers.picks_at(lines, self.weights.at(lines) @ self.misties).T

    def _fit(self, controls: Sequence[Control]) -> None:
        self.controls = controls
        self.weights = self.weights_of(controls)
        known = torch.stack([control.misties for control in controls])
        self.misties = known.where(known.isfinite(), known.nanmean(0)).nan_to_num(0)

        times = torch.from_numpy(self.axis.times).float()[:, None]
        levelled = []
        for control in controls:
            change = self._lateral_change(control.lines, times)[:, 0].numpy()
            levelled.append((control.depth - self.surface) / change)
        self.mean = torch.from_numpy(_continued(np.array(levelled)).mean(0)).float()

        departures = []
        for control in controls:
            departure = control.depth - self._trend(control.lines, times)[:, 0].numpy()
            departures.append(self.flattened(control.lines, self.axis.times, departure))
        self.departures = torch.from_numpy(_continued(np.array(departures), level=True)).float()

    def _trend(self, lines: np.ndarray, times: Tensor) -> Tensor:
        below_datum = interpolate(self.mean[None, None], times / _INTERVAL)[:, 0]
        return self.surface + below_datum * self._lateral_change(lines, times)

    def _lateral_change(self, lines: np.ndarray, times: Tensor) -> Tensor:
        return self.lateral.at(lines, times) if self.lateral else torch.ones(times.shape)

    def _flatten(self, picks: Tensor, times: Tensor) -> Tensor:
        """(trace, time) times, flattened on (horizon, trace) picks. Above those, layers thin evenly to time zero."""
        flat_times = self.layers.flatten(picks, times)
        if not len(picks):
            return flat_times
        top = picks[0][:, None].clamp(min=_INTERVAL)
        return flat_times.where(times >= top, times * self.layers.marks[0] / top)


class _LateralChange:
    """The average seismic velocity down to each time, over its mean across the survey. A bias so does no harm.

    It is shrunk by a Wiener weight: the share of its variance that exceeds the picking error's.
    """

    def __init__(self, velocities: SeismicVelocities) -> None:
        self.nodes = velocities.nodes
        self.interval = velocities.axis.interval
        ln_depth = velocities.ln_interval.exp().cumsum(-1).log()
        change = ln_depth - ln_depth.mean((0, 1))
        weight = (1 - _PICKING_ERROR**2 / change.square().mean((0, 1))).clamp(min=_MIN_WIENER_WEIGHT)
        self.ratio = (weight * change).exp().numpy()

    def at(self, lines: np.ndarray, times: Tensor) -> Tensor:
        """The ratio at (trace, time) two-way times, by trilinear interpolation."""
        rows, columns = ((lines - np.array(self.nodes.first)) / self.nodes.step).T[..., None]
        samples = times.numpy() / self.interval - 1  # the sum down to a sample includes that sample's interval
        places = np.broadcast_arrays(rows, columns, samples)
        return torch.from_numpy(map_coordinates(self.ratio, places, order=1, mode="nearest"))


def _continued(curves: np.ndarray, level: bool = False) -> np.ndarray:
    """(well, time) curves without the NaNs below their ends. There, each changes as the deeper wells do on average.

    Below them all it stays `level`, or else keeps their last slope.
    """
    steps = np.diff(curves)
    wells = np.isfinite(steps).sum(0)
    mean_step = np.nansum(steps, 0) / wells.clip(1)
    last_known = np.flatnonzero(wells)[-round(_END_SECONDS / _INTERVAL) :]
    mean_step[wells == 0] = 0 if level else mean_step[last_known].mean()
    steps = np.where(np.isfinite(steps), steps, mean_step)
    return np.cumsum(np.column_stack([curves[:, 0], steps]), 1)
