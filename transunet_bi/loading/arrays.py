"""A survey from arrays in memory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
import xarray
from numpy.typing import ArrayLike
from torch import Tensor

from transunet_bi.errors import InputError, Problems
from transunet_bi.loading.array_wells import Well, wellbore
from transunet_bi.loading.dix import POSSIBLE_VELOCITY, interval_velocities
from transunet_bi.loading.seismic import check_amplitudes
from transunet_bi.loading.velocities import filled_velocities
from transunet_bi.physics.arrays import real_array
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.labels import CURVES
from transunet_bi.physics.wavelet import wavelets_from
from transunet_bi.settings import checked_angles
from transunet_bi.survey.geometry import Grid, MapProjection, TraceIndex
from transunet_bi.survey.horizons import Horizon, fill_holes
from transunet_bi.survey.set_aside import SetAsideWell, no_well_can_calibrate
from transunet_bi.survey.stacks import WINDOW_LIMITS, Stacks, is_a_window
from transunet_bi.survey.survey import StackFacts, Survey
from transunet_bi.survey.velocities import SeismicVelocities
from transunet_bi.survey.wells import Wellbore

_MAP = ("inline", "crossline")
_LATEST_HORIZON = 1.0
"""Seconds beyond the window. A horizon further away is in another unit, or holds nulls."""


@dataclass(frozen=True, eq=False)
class ArrayVolume:
    """Traces in memory, which are read as those of a file are."""

    origin: str
    traces: np.ndarray
    """(trace, ..., time), in the order of `index`."""
    index: TraceIndex
    axis: TimeAxis

    def read(self, grid: Grid, axis: TimeAxis) -> Tensor:
        """(inline, crossline, ..., time): zero where there is no trace, and level past the ends of one."""
        located = self.index.locate(grid)
        samples = np.rint((axis.times - self.axis.start) / self.axis.interval).astype(int)
        traces = self.traces[located].take(samples, -1, mode="clip")
        traces[located < 0] = 0
        return torch.from_numpy(traces)


@dataclass(frozen=True, eq=False)
class _Frame:
    """The line numbers and times that all arrays of one survey share."""

    lines: np.ndarray
    """(inline, crossline, 2)."""
    axis: TimeAxis

    def take(self, given: Any, name: str, timed: bool = False) -> np.ndarray:
        """A map, or a volume. A DataArray is matched by its coordinates."""
        axes = dict(zip(_MAP, (self.lines[:, 0, 0], self.lines[0, :, 1]), strict=True))
        axes |= {"time_ms": 1000 * self.axis.times} if timed else {}
        if isinstance(given, xarray.DataArray) and set(given.dims) == set(axes):
            try:
                wanted = {key: values for key, values in axes.items() if key in given.coords}
                given = given.transpose(*axes).sortby(list(wanted)).sel(wanted, method="nearest", tolerance=1e-3)
            except (KeyError, ValueError):
                raise InputError(name, "lacks lines or times of the stacks. Give it their coordinates.") from None
        values, shape = real_array(given, name), tuple(map(len, axes.values()))
        if values.shape != shape:
            raise InputError(name, f"has the shape {values.shape}. Give ({', '.join(axes)}), which is {shape}.")
        return values


def survey_from_arrays(
    stacks: ArrayLike,
    angles: Sequence[tuple[float, float]],
    time_ms: ArrayLike | None,
    wells: Sequence[Well],
    horizons: Mapping[str, ArrayLike],
    wavelet: float | ArrayLike | None,
    background: Mapping[str, ArrayLike] | None,
    interval_velocity: ArrayLike | None,
    coordinates: tuple[ArrayLike | None, ArrayLike | None],
    name: str,
) -> Survey:
    """Check the arguments of `transunet_bi.Survey.from_arrays`, which describes them, and make a survey of them."""
    ranges = checked_angles(angles)
    recorded, frame = _stacks(stacks, ranges, time_ms, coordinates)
    check_amplitudes(recorded, [f"stack {stack}" for stack in recorded.names])
    _check_roles(wells)
    if not isinstance(horizons, Mapping):
        raise InputError("horizons", "has no names. Give a mapping, as in {'top': times}.")

    problems = Problems(name)
    bores = []
    for well in wells:
        with problems.noting():
            bores.append(wellbore(well, recorded))
    surfaces = []
    for label, times in horizons.items():
        with problems.noting():
            surfaces.append(_horizon(str(label), times, frame, recorded.grid))
    volumes = [] if background is None else _background(background, frame, recorded.index, problems)
    problems.raise_any()
    placed = [well for well in bores if isinstance(well, Wellbore)]
    set_aside = [well for well in bores if isinstance(well, SetAsideWell)]
    if all(well.blind for well in placed):
        raise no_well_can_calibrate("wells", set_aside)

    wavelets = [None] * len(ranges) if wavelet is None else wavelets_from(wavelet, len(ranges), frame.axis.interval)
    return Survey(
        name=name,
        origin=name,
        stacks=recorded.screened(),
        facts=tuple(StackFacts(one) for one in wavelets),
        wavelet_is_shared=wavelet is None or np.ndim(wavelet) < 2,
        wells=tuple(placed),
        set_aside=tuple(set_aside),
        horizons=tuple(sorted(surfaces, key=lambda horizon: horizon.mean)),
        background=tuple(volumes),
        velocities=None if interval_velocity is None else _velocities(interval_velocity, frame, recorded),
    )


def _stacks(
    given: ArrayLike,
    angles: tuple[tuple[float, float], ...],
    time_ms: ArrayLike | None,
    coordinates: tuple[ArrayLike | None, ArrayLike | None],
) -> tuple[Stacks, _Frame]:
    """The stacks, and their lines and times. A DataArray's own coordinates serve where no others are given."""
    labelled = _labelled(given)
    values = _amplitudes(given if labelled is None else labelled, angles)
    own: Mapping[Any, Any] = {} if labelled is None else labelled.coords
    frame = _Frame(_lines(own, values.shape), _axis(time_ms, own.get("time_ms"), values.shape[-1]))
    index = TraceIndex.build([frame.lines.reshape(-1, 2)])
    source = ArrayVolume("stacks", values.reshape(-1, *values.shape[2:]), index, frame.axis)
    x, y = coordinates
    projection = _projection(own.get("x") if x is None else x, own.get("y") if y is None else y, frame)
    return Stacks(source, angles, frame.axis, index.grid(), projection), frame


def _background(given: object, frame: _Frame, index: TraceIndex, problems: Problems) -> list[ArrayVolume]:
    """The low-frequency volumes of Vp, Vs and density, with zero where they have no value."""
    if not (isinstance(given, Mapping) and set(CURVES) <= set(given)):
        raise InputError("background", "lacks a volume. Give a mapping with `vp`, `vs` and `density`.")
    volumes = []
    for curve in CURVES:
        label = f"background {curve}"
        with problems.noting():
            traces = frame.take(given[curve], label, timed=True).reshape(len(index), -1)
            traces = np.nan_to_num(traces, posinf=0).astype(np.float32)
            volumes.append(ArrayVolume(label, traces, index, frame.axis))
    return volumes


def _labelled(stacks: object) -> xarray.DataArray | None:
    """Stacks that are a DataArray, with the axes (inline, crossline, stack, time). None for any other array."""
    if not isinstance(stacks, xarray.DataArray):
        return None
    if stacks.ndim != 4 or not {*_MAP, "time_ms"} <= set(stacks.dims):
        remedy = "Name them inline, crossline, stack and time_ms, or give its `.values`."
        raise InputError("stacks", f"has the dimensions {stacks.dims}. {remedy}")
    return stacks.transpose(*_MAP, ..., "time_ms")


def _amplitudes(stacks: object, angles: Sequence[tuple[float, float]]) -> np.ndarray:
    """The checked samples as (inline, crossline, stack, time). A trace that is NaN throughout becomes zero: dead."""
    values = real_array(stacks, "stacks", np.float32)
    if values.ndim != 4 or values.shape[2] != len(angles) or not values.size:
        remedy = f"Give (inline, crossline, stack, time), with a stack for each of the {len(angles)} `angles`."
        raise InputError("stacks", f"has the shape {values.shape}. {remedy}")
    if len(set(angles)) < 2:
        raise InputError("angles", "must give two or more angle ranges that differ. Add a stack.")
    values[np.isnan(values).all(-1)] = 0
    for place in np.argwhere(~np.isfinite(values))[:1].tolist():
        raise InputError("stacks", f"is not finite at index {place}. Set a mute to zero, or a whole dead trace to NaN.")
    return values


def _lines(known: Mapping[Any, Any], shape: tuple[int, ...]) -> np.ndarray:
    """(inline, crossline, 2): line numbers from the `known` coordinates, or else counted from zero."""
    numbers = [
        real_array(known[key], key) if key in known else np.arange(n) for key, n in zip(_MAP, shape, strict=False)
    ]
    for key, values in zip(_MAP, numbers, strict=True):
        if not (np.abs(values) < 2**31).all() or (values % 1).any() or len(np.unique(values)) < len(values):
            raise InputError("stacks", f"its `{key}` coordinate is not line numbers. Give whole numbers, each once.")
    return np.stack(np.meshgrid(*numbers, indexing="ij"), -1).astype(np.int64)


def _axis(time_ms: ArrayLike | None, own: ArrayLike | None, count: int) -> TimeAxis:
    """The time axis of `count` samples, from `time_ms` or from the stacks' `own` coordinate, also in ms."""
    if time_ms is None and own is None:
        raise InputError("time_ms", "is missing. Give the two-way time of each sample of the stacks.")
    times = real_array(own if time_ms is None else time_ms, "time_ms")
    if times.shape != (count,) or count < 2:
        raise InputError(
            "time_ms", f"has the shape {times.shape}. Give a time for each of the stacks' {count} samples."
        )
    if own is not None and not np.allclose(times, real_array(own, "time_ms"), rtol=0, atol=1e-3):
        raise InputError("time_ms", "differs from the coordinate of the stacks. Leave it out, or correct one of them.")
    axis = TimeAxis(float(times[0]) / 1000, round(float(times[-1] - times[0]) / (count - 1), 6) / 1000, count)
    if not (axis.interval > 0 and np.abs(1000 * axis.times - times).max() < 10 * axis.interval):  # 1% of a sample
        raise InputError("time_ms", "does not rise in even steps. Resample the stacks.")
    if not is_a_window(axis):
        raise InputError("time_ms", f"spans {axis} in {count} samples. Give times in ms: {WINDOW_LIMITS}.")
    return axis


def _projection(x: ArrayLike | None, y: ArrayLike | None, frame: _Frame) -> MapProjection | None:
    """The map grid that fits (inline, crossline) arrays of x and y, or None where neither is given."""
    if x is None and y is None:
        return None
    if x is None or y is None:
        raise InputError("x and y", "only one is given. Give both, or neither.")
    places = np.stack([frame.take(x, "x"), frame.take(y, "y")], -1).reshape(-1, 2)
    known = np.isfinite(places).all(1)
    if not known.any() or not (found := MapProjection.fit(frame.lines.reshape(-1, 2)[known], places[known])):
        raise InputError("x and y", "do not lie on a regular grid. Correct them, or leave them out.")
    return found


def _check_roles(wells: Sequence[Well]) -> None:
    """Refuses wells that are all blind, or of which two have one name."""
    if not isinstance(wells, Sequence) or not all(isinstance(well, Well) for well in wells):
        raise InputError("wells", "is not a list of `Well`. Give one.")
    if all(well.blind for well in wells):
        raise InputError("wells", "has none that is not blind. Calibration needs one.")
    names = [str(well.name) for well in wells]
    for name in (name for name in names if names.count(name) > 1):
        raise InputError("wells", f"two are named {name}. Rename one.")


def _horizon(name: str, given: ArrayLike, frame: _Frame, grid: Grid) -> Horizon:
    """A horizon from an (inline, crossline) map of two-way time in ms, with its holes filled."""
    source = f"horizon {name}"
    axis = frame.axis
    picks = frame.take(given, source) / 1000
    known = picks[~np.isnan(picks)]
    earliest = max(axis.start - _LATEST_HORIZON, 0.0101)  # picks in seconds lie before this
    latest = axis.end + _LATEST_HORIZON
    if not len(known) or known.min() < earliest or known.max() > latest:
        raise InputError(source, f"does not lie near {axis}. Give two-way time in ms, with NaN where there is no pick.")
    time = np.full(grid.shape, np.nan)
    time[tuple(np.moveaxis(grid.nodes(frame.lines), -1, 0))] = picks
    return Horizon(name, np.array(grid.first), np.array(grid.step), fill_holes(time).astype(np.float32))


def _velocities(given: ArrayLike, frame: _Frame, stacks: Stacks) -> SeismicVelocities:
    """Seismic velocities from an (inline, crossline, time) volume of interval velocity in m/s."""
    name = "interval_velocity"
    axis = frame.axis
    grid = stacks.grid
    values = np.nan_to_num(frame.take(given, name, timed=True), posinf=0) / 1000
    if (values > 0).any():
        usual = np.median(values[values > 0])
        if not POSSIBLE_VELOCITY[0] < usual < POSSIBLE_VELOCITY[1]:
            raise InputError(name, f"is typically {1000 * usual:.4g}. Give it in m/s.")
    volume = ArrayVolume(name, values.reshape(-1, axis.count), stacks.index, axis).read(grid, axis).numpy()
    return filled_velocities(
        np.array([interval_velocities(row, axis, False, axis) for row in volume]), grid, axis, name
    )
