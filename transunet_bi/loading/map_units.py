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
    plain, scaled = (grid.holds(grid.nodes(projection.lines(places * f, reach=10))).sum() for f in (1.0, factor))
    return factor if scaled > 2 * plain else 1.0
