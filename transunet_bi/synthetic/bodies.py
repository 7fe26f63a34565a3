"""Channels and lobes, set into a column of beds."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from transunet_bi.rockphysics.media import MINERALS
from transunet_bi.rockphysics.options import ShaleSettings
from transunet_bi.rockphysics.shale import Composition, ShaleModel
from transunet_bi.settings import Settings
from transunet_bi.survey.geometry import Grid

POINTS_PER_LEG = 16
"""How finely a body's axis is drawn between two of its given points."""

EDGE_MS = 3.0
"""Milliseconds over which a body grades into its host, about as the beds do into each other."""


class Body(Settings):
    """One rock along an axis on the map. Its top is level with the beds, and its cross-section is half an ellipse."""

    minerals: dict[str, float]
    """Fractions of the solid, by the names of the shale model."""
    porosity: float
    """A fraction of the rock."""
    water_saturation: float
    """The rest of the pores holds oil."""
    pore_aspect_ratio: float
    axis: list[tuple[float, float]]
    """Inline and crossline of points along it. The bends between them are rounded."""
    width_m: float
    """From edge to edge, across its axis."""
    top_ms: float
    """Two-way time from the top of the column of beds down to the body's top."""
    thickness_ms: float
    """Two-way time from its top to its base, on its axis."""

    def ln_elastic(self) -> np.ndarray:
        """ln Vp, ln Vs and ln ρ of its rock, by the shale model."""
        minerals = {name: np.array([self.minerals.get(name, 0.0)]) for name in MINERALS}
        composition = Composition(minerals, np.array([self.porosity]), np.array([self.water_saturation]))
        rock = ShaleModel(composition, ShaleSettings()).at(self.pore_aspect_ratio)
        return np.log(np.hstack([rock.vp, rock.vs, rock.density]))

    def impedance_contrast(self, column: np.ndarray) -> float:
        """ln of its P-impedance over that of the beds which it cuts, in a column of (3, ms) ln Vp, ln Vs and ln ρ."""
        host = column[:, self.levels(np.arange(column.shape[-1]))].mean(axis=1)
        vp_step, _, density_step = self.ln_elastic() - host
        return float(vp_step + density_step)

    def levels(self, levels_ms: np.ndarray) -> np.ndarray:
        """True at those times below the top of the column that the body may reach."""
        return (self.top_ms - EDGE_MS < levels_ms) & (levels_ms < self.top_ms + self.thickness_ms + EDGE_MS)

    def share(self, grid: Grid, bin_metres: float, levels_ms: np.ndarray) -> np.ndarray:
        """(inline, crossline, level): one within the body, and zero outside it."""
        offsets = grid.lines()[..., None, :] - self._rounded_axis()
        distance = bin_metres * np.linalg.norm(offsets, axis=-1).min(-1)
        across = (2 * distance / self.width_m).clip(max=1)
        thickness = self.thickness_ms * np.sqrt(1 - across**2)
        below_top = levels_ms - self.top_ms
        return _step(below_top) - _step(below_top - thickness[..., None])

    def _rounded_axis(self) -> np.ndarray:
        """(point, 2): inline and crossline of closely spaced points along its axis, with the bends rounded."""
        given = np.arange(len(self.axis))
        fine = np.linspace(0, given[-1], POINTS_PER_LEG * given[-1] + 1)
        straight = np.stack([np.interp(fine, given, lines) for lines in np.transpose(self.axis)], -1)
        return gaussian_filter1d(straight, POINTS_PER_LEG / 3, axis=0, mode="nearest")


def _step(distance_ms: np.ndarray) -> np.ndarray:
    """Rises from zero to one across an edge."""
    return (0.5 + distance_ms / EDGE_MS).clip(0, 1)
