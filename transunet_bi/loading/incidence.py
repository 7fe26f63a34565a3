"""The velocities that turn offsets into angles."""

from collections.abc import Sequence
from dataclasses import dataclass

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

_STEP, _SMOOTHING = 0.004, 0.04
_FACTORS = (1.0, 0.001, FOOT / 1000)
"""To km/s from km/s, m/s and ft/s."""
FASTEST = 9.9
"""km/s. Anything above is a null, such as 9999 m/s."""


def incidence(offset: Tensor, time: Tensor, interval: Tensor, rms: Tensor) -> Tensor:
    """sin θ = x·V_int / (V_rms²·√(t² + x²/V_rms²)), from the slope of hyperbolic moveout (Walden 1991)."""
    x = offset / 1000
    sine = x * interval / (rms.square() * (time.square() + (x / rms).square()).sqrt().clamp(min=1e-6))
    return sine.clamp(max=1).asin().rad2deg()


@dataclass(frozen=True, eq=False)
class Velocity:
    """A volume, or else the mean of the wells. The wells also stand for whatever is above a volume."""

    times: np.ndarray
    wells: Tensor
    """Interval and RMS velocity: (2, time)."""
    volume: Cube | None
    volume_is_rms: bool
    factor: float

    @classmethod
    def of(cls, curves: Sequence[np.ndarray], volume: Cube | None, volume_is_rms: bool) -> "Velocity":
        """From the (2, sample) two-way time and vertical depth of each well."""
        times = np.arange(0, max(curve[0, -1] for curve in curves) + _STEP, _STEP)
        depths = np.array([np.interp(times, time, depth, right=np.nan) for time, depth in curves])
        speeds = np.diff(depths)[:, np.isfinite(np.diff(depths)).any(0)] / (500 * _STEP)
        raw = np.nanmean(speeds, 0).clip(1.0, 8.0)
        rms = np.sqrt(np.cumsum(raw**2) / np.arange(1, len(raw) + 1))
        wells = torch.from_numpy(np.array([gaussian_filter1d(raw, _SMOOTHING / _STEP, mode="nearest"), rms])).float()
        velocity = cls(times[1 : len(raw) + 1], wells, volume, volume_is_rms, 1.0)
        if volume is None:
            return velocity
        values = torch.from_numpy(volume.file.samples(volume.file.spread_rows(50)))
        if not (values > 0).any():
            raise InputError(volume.file.path, "holds no positive velocities. Export it again.")
        ratio = float((velocity._of_wells(volume.file.axis)[int(volume_is_rms)] / values)[values > 0].median())
        for factor in _FACTORS:
            if 0.6 < ratio / factor < 1.7:
                return cls(velocity.times, wells, volume, volume_is_rms, factor)
        problem = f"its values are {1 / ratio:.3g} times the wells' velocity in km/s, which fits no unit."
        raise InputError(volume.file.path, f"{problem} Give a volume of velocities in time.")

    def at(self, grid: Grid, axis: TimeAxis) -> Tensor:
        """Interval and RMS velocity: (2, flat node, time). The wells fill in where the volume has no trace."""
        wells = self._of_wells(axis)[:, None].expand(-1, grid.shape[0] * grid.shape[1], -1)
        if self.volume is None:
            return wells
        own = self.volume.file.axis
        values, times = self.factor * self.volume.read(grid, own).flatten(0, 1), torch.from_numpy(own.times).float()
        if self.volume_is_rms:  # Dix's equation
            squares = torch.gradient(values.square() * times, spacing=own.interval, dim=-1)[0]
            both = torch.stack([squares.clamp(1, 64).sqrt(), values])
        else:
            above = self._of_wells(own)[1, 0].square() * times[0].clamp(min=0)
            total = above + values.square().cumsum(-1) * own.interval
            both = torch.stack([values, (total / (times.clamp(min=0) + own.interval)).sqrt()])
        found = interpolate(both.flatten(0, 1), torch.from_numpy((axis.times - own.start) / own.interval))
        return torch.where(((values > 0) & (values < FASTEST)).all(-1, keepdim=True), found.view(wells.shape), wells)

    def _of_wells(self, axis: TimeAxis) -> Tensor:
        return interpolate(self.wells, torch.from_numpy((axis.times - self.times[0]) / _STEP))
