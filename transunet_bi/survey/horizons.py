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
    """Two-way times on a regular grid of line numbers, with no holes."""

    name: str
    origin: np.ndarray
    """The inline and crossline of the first node."""
    spacing: np.ndarray
    """The increase of the inline and the crossline number from one node to the next."""
    time: np.ndarray
    """(inline, crossline), in s."""
    choices: tuple[Choice, ...] = ()

    @cached_property
    def mean(self) -> float:
        """Its mean time, in s."""
        return float(self.time.mean())

    def at(self, grid: Grid) -> np.ndarray:
        """Its time in s at each node of a grid: (inline, crossline)."""
        return self.at_lines(grid.lines())

    def at_lines(self, lines: np.ndarray) -> np.ndarray:
        """Its time in s at (..., 2) line numbers, by bilinear interpolation, and level past its edges."""
        nodes = np.moveaxis((lines - self.origin) / self.spacing, -1, 0)
        return map_coordinates(self.time, nodes, order=1, mode="nearest")


def fill_holes(time: np.ndarray) -> np.ndarray:
    """Fills the NaN of (inline, crossline) times by Delaunay triangulation of the picks that border them.

    Nodes outside all triangles take the nearest value. The array that is given may be changed.
    """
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
    nearest = distance_transform_edt(np.isnan(time), return_distances=False, return_indices=True)
    return time[tuple(nearest)]
