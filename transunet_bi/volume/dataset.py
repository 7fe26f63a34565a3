"""Results as xarray datasets over (inline, crossline, time_ms), or over depth."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray
from xarray.backends import BackendArray
from xarray.core import indexing

from transunet_bi.physics.axis import DepthAxis, TimeAxis
from transunet_bi.survey.geometry import Grid, MapProjection
from transunet_bi.volume.fields import Field

LINES = ("inline", "crossline")
"""The names of the first two dimensions."""
Reader = Callable[..., np.ndarray]
"""Takes an array of indices for each axis, and gives the values at all their combinations."""


def dataset(
    volumes: Mapping[Field, Any],
    grid: Grid,
    axis: TimeAxis | DepthAxis,
    projection: MapProjection | None,
    metrics: Mapping[str, Any],
) -> xarray.Dataset:
    """A variable for each field, from (inline, crossline, sample) arrays that may be lazy."""
    inlines = grid.first[0] + grid.step[0] * np.arange(grid.shape[0])
    crosslines = grid.first[1] + grid.step[1] * np.arange(grid.shape[1])
    vertical = _vertical_coordinate(axis)
    coordinates: dict[Any, Any] = {"inline": inlines, "crossline": crosslines, vertical.dims[0]: vertical}
    if projection:
        coordinates |= _map_coordinates(inlines, crosslines, projection)
    dimensions = (*LINES, *vertical.dims)
    variables = {}
    for field, values in volumes.items():
        variables[field.name] = xarray.Variable(dimensions, values, _attributes(field))
    return xarray.Dataset(variables, coordinates, summary(metrics))


def summary(metrics: Mapping[str, Any]) -> dict[str, str]:
    """The attributes of a dataset. All are text, so that it can be saved in any of xarray's formats."""
    if not metrics:
        return {}
    return {
        "method": metrics["method"]["name"],
        "verdict": metrics["verdict"]["headline"],
        "warnings": "\n".join(metrics["warnings"]),
        "metrics": json.dumps(metrics, ensure_ascii=False),
    }


def lazily(shape: tuple[int, ...], dtype: type, read: Reader) -> indexing.MemoryCachedArray:
    """An array that reads only what is selected.

    It is wrapped as `xarray.open_dataset` wraps its own: once loaded it stays in memory, where it can be assigned to.
    """
    lazy: Any = indexing.LazilyIndexedArray(_ReadOnDemand(shape, dtype, read))
    return indexing.MemoryCachedArray(indexing.CopyOnWriteArray(lazy))


class _ReadOnDemand(BackendArray):
    """A `Reader` in the form of xarray's file backends."""

    def __init__(self, shape: tuple[int, ...], dtype: type, read: Reader) -> None:
        self.shape = shape
        self.dtype = np.dtype(dtype)
        self.read = read

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._select)

    def _select(self, key: tuple[Any, ...]) -> np.ndarray:
        """`key` has a slice, an array or an integer for each axis. An integer drops its axis."""
        indices = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        values = self.read(*map(np.atleast_1d, indices))
        return values.reshape([len(along) for along in indices if along.ndim])


def _vertical_coordinate(axis: TimeAxis | DepthAxis) -> xarray.Variable:
    """`time_ms`, `depth_m` or `depth_ft`."""
    if isinstance(axis, DepthAxis):
        attributes = {"units": axis.unit, "long_name": "Depth below sea level"}
        return xarray.Variable(f"depth_{axis.unit}", axis.depths, attributes)
    return xarray.Variable("time_ms", (1000 * axis.times).round(6), {"units": "ms", "long_name": "Two-way time"})


def _map_coordinates(inlines: np.ndarray, crosslines: np.ndarray, projection: MapProjection) -> dict[str, Any]:
    """`x` and `y` over (inline, crossline). They are lazy, so that opening a result takes no memory for each trace."""
    (origin_inline, origin_crossline), origin = projection.origin
    by_inline = (inlines - origin_inline)[:, None] * projection.matrix[0] + origin
    by_crossline = (crosslines - origin_crossline)[:, None] * projection.matrix[1]
    coordinates = {}
    for column, name in enumerate("xy"):
        read = _OuterSum(by_inline[:, column], by_crossline[:, column])
        values = lazily((len(inlines), len(crosslines)), np.float64, read)
        coordinates[name] = xarray.Variable(LINES, values, {"long_name": f"Map coordinate {name}"})
    return coordinates


@dataclass(frozen=True, eq=False)
class _OuterSum:
    """The `Reader` of a table whose cells are the sum of a value for the row and a value for the column."""

    by_row: np.ndarray
    by_column: np.ndarray

    def __call__(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return self.by_row[rows, None] + self.by_column[columns]


def _attributes(field: Field) -> dict[str, str]:
    """Those of a variable. The CF conventions write "1" for no unit. `classes` names a code on each line, from 1."""
    unit = field.label.ascii_unit
    attributes = {"units": "1" if unit.startswith("none") else unit, "long_name": field.title, "kind": field.kind.value}
    if field.classes:
        attributes["classes"] = "\n".join(field.classes)
    return attributes
