"""Results as xarray datasets over (inline, crossline, time_ms), or over depth."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray
from xarray.backends import BackendArray
from xarray.core import indexing

from transunet_bi.physics.axis import DepthAxis, TimeAxis
from transunet_bi.physics.labels import label_of
from transunet_bi.survey.geometry import Grid, MapProjection

LINES = ("inline", "crossline")
Reader = Callable[..., np.ndarray]
"""Takes an array of indices for each axis, and gives the values at all their combinations."""


class _Lazy(BackendArray):
    def __init__(self, shape: tuple[int, ...], dtype: type, read: Reader) -> None:
        self.shape, self.dtype, self.read = shape, np.dtype(dtype), read

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._get)

    def _get(self, key: tuple[Any, ...]) -> np.ndarray:
        picks = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        return self.read(*map(np.atleast_1d, picks)).reshape([len(pick) for pick in picks if pick.ndim])


def lazily(shape: tuple[int, ...], dtype: type, read: Reader) -> indexing.MemoryCachedArray:
    return indexing.MemoryCachedArray(indexing.CopyOnWriteArray(indexing.LazilyIndexedArray(_Lazy(shape, dtype, read))))


def dataset(
    volumes: Mapping[str, Any],
    grid: Grid,
    axis: TimeAxis | DepthAxis,
    projection: MapProjection | None,
    metrics: Mapping[str, Any],
) -> xarray.Dataset:
    lines = [
        first + step * np.arange(count) for first, step, count in zip(grid.first, grid.step, grid.shape, strict=True)
    ]
    if isinstance(axis, DepthAxis):
        down = f"depth_{axis.unit}", axis.depths, {"units": axis.unit, "long_name": "Depth below sea level"}
    else:
        down = "time_ms", (1000 * axis.times).round(6), {"units": "ms", "long_name": "Two-way time"}
    coordinates: dict[str, Any] = {"inline": lines[0], "crossline": lines[1], down[0]: down}
    if projection:
        along = [(values - projection.origin[0, n])[:, None] * projection.matrix[n] for n, values in enumerate(lines)]
        for n, name in enumerate("xy"):
            values = lazily(grid.shape, np.float64, _Sum(along[0][:, n] + projection.origin[1, n], along[1][:, n]))
            coordinates[name] = xarray.Variable(LINES, values, {"long_name": f"Map coordinate {name}"})
    variables = {
        name: xarray.Variable((*LINES, down[0]), values, _attributes(name)) for name, values in volumes.items()
    }
    return xarray.Dataset(variables, coordinates, summary(metrics))


class _Sum:
    def __init__(self, rows: np.ndarray, columns: np.ndarray) -> None:
        self.rows, self.columns = rows, columns

    def __call__(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return self.rows[rows, None] + self.columns[columns]


def _attributes(name: str) -> dict[str, str]:
    label, percentile = label_of(name)
    units = "1" if label.ascii_unit.startswith("none") else label.ascii_unit
    return {"units": units, "long_name": label.name + (f", P{percentile}" if percentile else "")}


def summary(metrics: Mapping[str, Any]) -> dict[str, str]:
    """All text, so that the dataset can be saved in any of xarray's formats."""
    if not metrics:
        return {}
    return {
        "method": metrics["method"]["name"],
        "verdict": metrics["verdict"]["headline"],
        "warnings": "\n".join(metrics["warnings"]),
        "metrics": json.dumps(metrics, ensure_ascii=False),
    }
