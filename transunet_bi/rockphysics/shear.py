"""Shear velocity with no shear log to learn from: the shale model and the empirical relations, weighted by their Vp."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from transunet_bi.rockphysics.interpretation import Curves, mean_nearby
from transunet_bi.rockphysics.lithologies import SHEAR_LINES
from transunet_bi.rockphysics.media import MINERALS
from transunet_bi.rockphysics.mixing import hill, reuss, voigt
from transunet_bi.rockphysics.rock_types import CLAY_IN_SHALE, raymer
from transunet_bi.rockphysics.shale import VS_OVER_VP, Composition, Shale, ShaleModel

MUDROCK = (0.862, -1.172)
"""Castagna's mudrock line, Vs = a·Vp + b in km/s. It is below the shale line where Vp is under 3.3 km/s."""
_USUAL_ASPECT_RATIO = 0.12
_VP_ERROR = 0.1
"""The relative misfit in Vp that errors in the volumes cause in either method, and that counts against neither."""
_SCATTER, _SCATTER_KM_S, _UNKNOWN_LITHOLOGY = 0.055, 0.06, 0.07
"""Standard deviations of Vs: relative, absolute, and relative again where no log tells limestone from sandstone.
They are rounded from the errors at the development wells of docs/rockphysics.md."""
_TOLERANCE, _MOST_ITERATIONS = 1e-5, 100


@dataclass(frozen=True, eq=False)
class ShearEstimate:
    vs: np.ndarray
    error: np.ndarray
    """The standard deviation of ln Vs."""
    model_weight: np.ndarray
    """The shale model's share. The empirical relations have the rest."""

    def percentile(self, percent: float) -> np.ndarray:
        return self.vs * np.exp(NormalDist().inv_cdf(percent / 100) * self.error)


def predict_shear(
    depth: np.ndarray, logs: Curves, density: np.ndarray, model: ShaleModel, calibrated: Shale
) -> ShearEstimate:
    """A weighted geometric mean. Each weight is the inverse of the mean square misfit in Vp nearby.

    The model meets any Vp once its pores are calibrated, so it is judged with pores of a usual shape. The relations
    of Greenberg and Castagna take Vp as given, so Raymer's, for the same volumes, is judged in their place.
    """
    vp, rock = logs["vp"], model.rock
    solids = np.stack([rock.minerals[name] for name in MINERALS], -1)
    ours, theirs = (
        mean_nearby(depth, np.log(predicted / vp) ** 2) + _VP_ERROR**2
        for predicted in (model.at(_USUAL_ASPECT_RATIO).vp, raymer(solids, rock.porosity))
    )
    weight, empirical = theirs / (ours + theirs), empirical_shear(vp, density, model)
    apart = np.log(calibrated.vs_beside(vp) / empirical)
    vs = empirical * np.exp(weight * apart)
    telling = [np.isfinite(logs[name]) for name in ("neutron", "photoelectric", *MINERALS) if name in logs]
    variance = usual_variance(vs) + np.where(np.any(telling, 0), 0, _UNKNOWN_LITHOLOGY**2)
    return ShearEstimate(vs, np.sqrt(variance + weight * (1 - weight) * apart**2), weight)


def usual_variance(vs: np.ndarray) -> np.ndarray:
    """Of ln Vs as `predict_shear` gives it, where the lithology is known."""
    return _SCATTER**2 + (_SCATTER_KM_S / vs) ** 2


def empirical_shear(vp: np.ndarray, density: np.ndarray, model: ShaleModel) -> np.ndarray:
    """Greenberg and Castagna's method: their lines for wet rock, at the Vp that Gassmann gives with brine."""
    rock, porosity, fluid, brine = model.rock, model.porosity, model.pore_fluid, model.brine
    mineral = hill(list(MINERALS.values()), [rock.minerals[name] for name in MINERALS]).bulk
    before, after = (x.bulk / (porosity * np.maximum(mineral - x.bulk, 1e-3)) for x in (fluid, brine))
    wet_density, wet_vp = density + porosity * (brine.density - fluid.density), vp
    for _ in range(_MOST_ITERATIONS):
        shear = wet_density * wet_shear(wet_vp, rock) ** 2
        bulk = np.clip(density * vp**2 - 4 / 3 * shear, 0, 0.95 * mineral)
        wet_bulk = mineral * (1 - 1 / (mineral / (mineral - bulk) + after - before))
        last, wet_vp = wet_vp, np.sqrt((density * vp**2 + wet_bulk - bulk) / wet_density)
        if not np.any(np.abs(wet_vp - last) > _TOLERANCE):
            break
    return vp * np.clip(np.sqrt(shear / density) / vp, *VS_OVER_VP)


def wet_shear(vp: np.ndarray, rock: Composition) -> np.ndarray:
    """The mean of the arithmetic and harmonic averages of the four lines. Shale is clay and kerogen with their silt."""
    solid = rock.minerals
    soft, sand = solid["clay"] + solid["kerogen"], solid["quartz"] + solid["feldspar"] + solid["pyrite"]
    silt = np.minimum(soft * (1 / CLAY_IN_SHALE - 1), sand)
    shares = [soft + silt, sand - silt, solid["calcite"], solid["dolomite"] + solid["anhydrite"] + solid["halite"]]
    lines = [np.polyval(line, vp) for line in SHEAR_LINES]
    lines[0] = np.minimum(lines[0], np.polyval(MUDROCK, vp))
    lines = [np.maximum(vs, VS_OVER_VP[0] * vp) for vs in lines]
    return np.asarray(voigt(lines, shares) + reuss(lines, shares)) / 2
