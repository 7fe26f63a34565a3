"""Coordinates from a file, in the unit of the stacks' map."""

import numpy as np

from transunet_bi.survey.geometry import Grid, MapProjection


def map_scale(places: np.ndarray, unit: float | None, given: bool, projection: MapProjection, grid: Grid) -> float:
    """The factor for (point, 2) `places`, whose `unit` in metres a file states or the survey file has `given`.

    SEG-Y cannot say which foot it means, and often says nothing. So places that lie on the stacks as they stand are
    left so, unless the survey file gives their unit.
    """
    if unit is None:
        return 1.0
    factor = unit / projection.unit
    if given:
        return factor
    as_they_stand = _count_on_grid(places, projection, grid)
    converted = _count_on_grid(places * factor, projection, grid)
    return factor if converted > 2 * as_they_stand else 1.0


def _count_on_grid(places: np.ndarray, projection: MapProjection, grid: Grid) -> int:
    """How many of the (point, 2) map coordinates lie on the stacks' grid."""
    return int(grid.holds(grid.nodes(projection.lines(places, reach=10))).sum())
