"""Estimates for a well that lacks a shear or a density log, from that well's own curves.

Loading has nothing more to call. Which wells may teach depends on which are left out, so `calibration.steps` corrects
the shear estimate on the wells that have shear, each time that it calibrates.
"""

from collections.abc import Mapping

import numpy as np

from transunet_bi.physics.labels import CURVES
from transunet_bi.rockphysics.options import ShaleSettings
from transunet_bi.rockphysics.well import ModelledWell


def gardner_density(vp: np.ndarray) -> np.ndarray:
    """Density in g/cm³ from Vp in km/s, by the relation of Gardner, Gardner and Gregory (1974)."""
    return 1.74 * vp**0.25


def estimate_shear(depth: np.ndarray, curves: Mapping[str, np.ndarray]) -> np.ndarray:
    """Vs in km/s wherever there is Vp, by the shale model with its default settings. `curves` are by meaning."""
    well = ModelledWell(depth, dict(curves), ShaleSettings())
    return well.on_depth(well.elastic[1] if well.logged.any() else np.nan)


def estimate_missing(
    depth: np.ndarray, ln_elastic: np.ndarray, other_curves: Mapping[str, np.ndarray] | None = None
) -> tuple[str, ...]:
    """Fill in, in place, each of (3, depth) ln Vp, ln Vs and ln ρ that is wholly missing, and return their names.

    `other_curves` are gamma ray, porosity and the like, by meaning. They serve the estimate of Vs.
    """
    missing = tuple(name for name, log in zip(CURVES, ln_elastic, strict=True) if np.isfinite(log).sum() < 2)
    if "vs" in missing:
        vp, _, density = np.exp(ln_elastic)
        ln_elastic[1] = np.log(estimate_shear(depth, {**(other_curves or {}), "vp": vp, "density": density}))
    if "density" in missing:
        ln_elastic[2] = np.log(gardner_density(np.exp(ln_elastic[0])))
    return missing
