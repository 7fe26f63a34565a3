"""The velocities that turn offsets into angles. Velocities are in km/s, and times are two-way, in s."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d
from torch import Tensor

from transunet_bi.errors import InputError
from transunet_bi.formats.entries import FOOT
from transunet_bi.loading.cube import Cube
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.filters import interpolate
from transunet_bi.survey.geometry import Grid

VELOCITY_UNITS = {"km/s": 1.0, "m/s": 0.001, "ft/s": FOOT / 1000}
"""The factor to km/s from each unit that a volume may have."""
FASTEST = 9.9
"""km/s. Anything above is a null, such as 9999 m/s."""
_STEP = 0.004
"""The interval in s at which the wells' velocities are sampled."""
_SMOOTHING = 0.04
"""The standard deviation in s of the Gaussian that smooths the wells' interval velocity, as rays see it."""
_FITS_THE_WELLS = (0.6, 1.7)
"""A unit fits if it puts the wells between these multiples of the volume. Feet and metres are 3.3 times apart."""


def incidence(offset: Tensor, time: Tensor, interval: Tensor, rms: Tensor) -> Tensor:
    """The angle of incidence in degrees for an `offset` in metres, from the slope of hyperbolic moveout (Walden 1991).

    sin θ = x·V_int / (V_rms²·√(t² + x²/V_rms²))

    >>> speed = torch.tensor(2.0)
    >>> round(float(incidence(torch.tensor(2000.0), torch.tensor(1.0), speed, speed)))
    45
    """
    offset_km = offset / 1000
    arrival = (time.square() + (offset_km / rms).square()).sqrt().clamp(min=1e-6)
    sine = offset_km * interval / (rms.square() * arrival)
    return sine.clamp(max=1).asin().rad2deg()


@dataclass(frozen=True, eq=False)
class Velocity:
    """A volume of velocities, or else the mean of the wells. The wells also stand for whatever is above a volume."""

    times: np.ndarray
    wells: Tensor
    """The wells' mean interval and RMS velocity at `times`: (2, time)."""
    volume: Cube | None
    volume_is_rms: bool
    unit: str = "km/s"
    """The unit of the volume's values: the key of `VELOCITY_UNITS` that fits the wells."""

    @classmethod
    def of(cls, curves: Sequence[np.ndarray], volume: Cube | None, volume_is_rms: bool) -> "Velocity":
        """From the (2, sample) two-way time and vertical depth in metres of each well."""
        times = np.arange(0, max(curve[0, -1] for curve in curves) + _STEP, _STEP)
        depths = np.array([np.interp(times, time, depth, right=np.nan) for time, depth in curves])
        thicknesses = np.diff(depths)
        reached = np.isfinite(thicknesses).any(0)
        interval = np.nanmean(thicknesses[:, reached] / (500 * _STEP), 0).clip(1.0, 8.0)
        rms = np.sqrt(np.cumsum(interval**2) / np.arange(1, len(interval) + 1))
        smooth = gaussian_filter1d(interval, _SMOOTHING / _STEP, mode="nearest")
        wells = torch.from_numpy(np.array([smooth, rms])).float()
        velocity = cls(times[1 : len(interval) + 1], wells, volume, volume_is_rms)
        return replace(velocity, unit=velocity._unit_of(volume)) if volume else velocity

    @property
    def factor(self) -> float:
        """What turns the volume's values into km/s."""
        return VELOCITY_UNITS[self.unit]

    def _unit_of(self, volume: Cube) -> str:
        """The one unit in which the volume is near the wells."""
        values = torch.from_numpy(volume.file.samples(volume.file.spread_rows(50)))
        if not (values > 0).any():
            raise InputError(volume.origin, "holds no positive velocities. Export it again.")
        interval, rms = self._of_wells(volume.file.axis)
        ratios = (rms if self.volume_is_rms else interval) / values
        ratio = float(ratios[values > 0].median())
        for unit, factor in VELOCITY_UNITS.items():
            if _FITS_THE_WELLS[0] < ratio / factor < _FITS_THE_WELLS[1]:
                return unit
        problem = f"its values are {1 / ratio:.3g} times the wells' velocity in km/s, which fits no unit."
        raise InputError(volume.origin, f"{problem} Give a volume of P-wave velocities in time.")

    def at(self, grid: Grid, axis: TimeAxis) -> Tensor:
        """Interval and RMS velocity: (2, flat node, time). The wells fill in where the volume has no trace."""
        wells = self._of_wells(axis)[:, None].expand(-1, grid.shape[0] * grid.shape[1], -1)
        if self.volume is None:
            return wells
        own = self.volume.file.axis
        values = self.factor * self.volume.read(grid, own).flatten(0, 1)
        positions = torch.from_numpy((axis.times - own.start) / own.interval)
        found = interpolate(self._interval_and_rms(values, own).flatten(0, 1), positions)
        has_no_gap = ((values > 0) & (values < FASTEST)).all(-1, keepdim=True)
        return torch.where(has_no_gap, found.view(wells.shape), wells)

    def _interval_and_rms(self, values: Tensor, axis: TimeAxis) -> Tensor:
        """Both kinds from the volume's (trace, time) one, by Dix's equation: V_int² = d(t·V_rms²)/dt."""
        times = torch.from_numpy(axis.times).float()
        if self.volume_is_rms:
            squares = torch.gradient(values.square() * times, spacing=axis.interval, dim=-1)[0]
            return torch.stack([squares.clamp(1, 64).sqrt(), values])
        times = times.clamp(min=0)
        above_the_volume = self._of_wells(axis)[1, 0].square() * times[0]
        integral = above_the_volume + values.square().cumsum(-1) * axis.interval
        return torch.stack([values, (integral / (times + axis.interval)).sqrt()])

    def _of_wells(self, axis: TimeAxis) -> Tensor:
        """The wells' interval and RMS velocity on this axis, level past their ends: (2, time)."""
        return interpolate(self.wells, torch.from_numpy((axis.times - self.times[0]) / _STEP))
