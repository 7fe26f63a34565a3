"""Horizons as complete surfaces over the survey's grid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import LinearNDInterpolator
from scipy.ndimage import binary_dilation, distance_transform_edt, map_coordinates
from scipy.spatial import QhullError

from transunet_bi.choice import Choice
from transunet_bi.physics.filters import fill_gaps
from transunet_bi.survey.geometry import Grid


@dataclass(frozen=True, eq=False)
class Horizon:
    name: str
    origin: np.ndarray
    spacing: np.ndarray
    """The line numbers of the first node of `time`, and between its nodes."""
    time: np.ndarray
    choices: tuple[Choice, ...] = ()

    @cached_property
    def mean(self) -> float:
        return float(self.time.mean())

    def at(self, grid: Grid) -> np.ndarray:
        return self.at_lines(grid.lines())

    def at_lines(self, lines: np.ndarray) -> np.ndarray:
        nodes = np.moveaxis((lines - self.origin) / self.spacing, -1, 0)
        return map_coordinates(self.time, nodes, order=1, mode="nearest")


def fill_holes(time: np.ndarray) -> np.ndarray:
    """Triangles between the picks that border a hole, and the nearest value outside them."""
    if 1 in time.shape:
        return fill_gaps(time.ravel(), np.arange(time.size)).reshape(time.shape)
    holes = np.isnan(time)
    if not holes.any():
        return time
    border = binary_dilation(holes, np.ones((3, 3))) & ~holes
    try:
        time[holes] = LinearNDInterpolator(np.argwhere(border), time[border])(np.argwhere(holes))
    except QhullError:  # the picks lie on one line
        time[holes] = np.nan
    return time[tuple(distance_transform_edt(np.isnan(time), return_distances=False, return_indices=True))]
