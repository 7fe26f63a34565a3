"""What there is to look at, and slices of it that are no larger than a screen."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np
import xarray

from transunet_bi.formats.text import file_names
from transunet_bi.formats.units import LENGTHS
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.survey.horizons import Horizon
from transunet_bi.survey.survey import Survey
from transunet_bi.volume.dataset import LINES, lazily
from transunet_bi.volume.folder import MAPS

MOST_ALONG_A_LINE, MOST_ACROSS_A_MAP = 2000, 300
Surface = Callable[[np.ndarray], np.ndarray]
"""From (..., 2) line numbers to its time or depth."""


@dataclass(frozen=True, eq=False)
class Scene:
    result: xarray.Dataset
    stacks: Mapping[str, xarray.DataArray] = field(default_factory=dict)
    horizons: Mapping[str, Surface] = field(default_factory=dict)
    wells: Mapping[str, np.ndarray] = field(default_factory=dict)
    """(sample, 3): inline, crossline, and time or depth."""

    @classmethod
    def of(cls, result: xarray.Dataset, folder: Path, survey: Survey | None) -> "Scene":
        if survey is None:
            return cls(result)
        return _in_time(result, survey) if "time_ms" in result.dims else _in_depth(result, folder, survey)

    @property
    def down(self) -> str:
        """The name of the vertical axis."""
        return str(_any_volume(self.result).dims[-1])

    def section(self, volume: xarray.DataArray, along: str, line: float) -> xarray.DataArray:
        """(down, across), on the nearest inline or crossline."""
        across = LINES[along == LINES[0]]
        return _thinned(volume.sel({along: line}, method="nearest"), [across], MOST_ALONG_A_LINE).load().T

    def level(self, volume: xarray.DataArray, level: float, horizon: str | None = None) -> xarray.DataArray:
        """(inline, crossline), at the sample nearest to a time or depth, or to that far below a horizon."""
        volume, axis = _thinned(volume, LINES, MOST_ACROSS_A_MAP), volume[self.down].to_numpy()
        if horizon is None:
            return volume.sel({self.down: level}, method="nearest").load()
        lines = np.stack(np.meshgrid(volume.inline, volume.crossline, indexing="ij"), -1)
        samples = np.rint((self.horizons[horizon](lines) + level - axis[0]) / (axis[1] - axis[0]))
        inside, values = (samples >= 0) & (samples < len(axis)), np.full(samples.shape, np.nan, np.float32)
        for row in np.flatnonzero(inside.any(1)):
            values[row, inside[row]] = volume[row].to_numpy()[inside[row], samples[row, inside[row]].astype(int)]
        return xarray.DataArray(values, {name: volume[name] for name in LINES}, LINES)


def _any_volume(result: xarray.Dataset) -> xarray.DataArray:
    """For the dimensions and coordinates, which all volumes share."""
    return next(iter(result.data_vars.values()))


def _thinned(volume: xarray.DataArray, axes: list[str] | tuple[str, ...], most: int) -> xarray.DataArray:
    return volume.isel({name: slice(None, None, -(-volume.sizes[name] // most)) for name in axes})


def _in_time(result: xarray.Dataset, survey: Survey) -> Scene:
    like, stacks = _any_volume(result), survey.stacks
    inlines, crosslines, times = (result[name].to_numpy() for name in like.dims)
    axis = TimeAxis(times[0] / 1000, (times[1] - times[0]) / 1000, len(times))

    def stack(number: int) -> xarray.DataArray:
        def read(rows: np.ndarray, columns: np.ndarray, samples: np.ndarray) -> np.ndarray:
            ends, found = crosslines[columns[[0, -1]]].tolist(), []
            for inline in inlines[rows].tolist():
                line = stacks.grid.between((inline, ends[0]), (inline, ends[1]))
                nodes = (crosslines[columns] - line.first[1]) // line.step[1]
                found.append(stacks.source.read(line, axis)[0, nodes, number].numpy()[:, samples])
            return np.array(found)

        return xarray.DataArray(xarray.Variable(like.dims, lazily(like.shape, np.float32, read)), like.coords)

    def surface(horizon: Horizon) -> Surface:
        return lambda lines: 1000 * horizon.at_lines(lines)

    names = [
        name if facts.azimuth is None else f"{name}, azimuth {facts.azimuth:g}°"
        for name, facts in zip(stacks.names, survey.facts, strict=True)
    ]
    wells = {well.name: np.column_stack([well.path, 1000 * well.time]) for well in survey.wells}
    return Scene(
        result, {x: stack(n) for n, x in enumerate(names)}, {h.name: surface(h) for h in survey.horizons}, wells
    )


def _in_depth(result: xarray.Dataset, folder: Path, survey: Survey) -> Scene:
    """The horizons are those that `depth` wrote, and each is read when it is first shown."""
    metres, grid = LENGTHS[result[_any_volume(result).dims[-1]].units], survey.stacks.grid

    def surface(path: Path) -> Surface:
        @cache
        def values() -> np.ndarray:
            table, found = np.loadtxt(path, usecols=(0, 1, -1), ndmin=2), np.full(grid.shape, np.nan, np.float32)
            found[tuple(grid.nodes(table[:, :2]).T)] = table[:, 2]
            return found

        return lambda lines: values()[tuple(np.moveaxis(grid.nodes(lines), -1, 0))]

    def path(lines: np.ndarray, vertical: np.ndarray, datum: float | None) -> np.ndarray:
        return np.column_stack([lines, (vertical - (survey.seismic_datum if datum is None else datum)) / metres])

    stems = file_names([f"depth {horizon.name}" for horizon in survey.horizons])
    files = {horizon.name: folder / MAPS / f"{stem}.txt" for horizon, stem in zip(survey.horizons, stems, strict=True)}
    wells = {well.name: path(well.path, well.vertical, well.datum) for well in survey.wells}
    wells |= {well.name: path(well.lines, well.vertical, well.datum) for well in survey.planned_wells}
    return Scene(result, {}, {name: surface(file) for name, file in files.items() if file.is_file()}, wells)
