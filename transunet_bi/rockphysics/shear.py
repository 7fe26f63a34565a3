"""Shear velocity with no shear log to learn from: the shale model and the empirical relations, weighted by their Vp."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from transunet_bi.rockphysics.interpretation import Curves, mean_nearby
from transunet_bi.rockphysics.lithologies import SHEAR_LINES
from transunet_bi.rockphysics.media import MINERALS, Medium
from transunet_bi.rockphysics.mixing import hill, reuss, voigt
from transunet_bi.rockphysics.rock_types import CLAY_IN_SHALE, raymer
from transunet_bi.rockphysics.shale import VS_OVER_VP, Composition, Shale, ShaleModel

MUDROCK = (0.862, -1.172)
"""Castagna's mudrock line, Vs = a·Vp + b in km/s. It is below the shale line where Vp is under 3.3 km/s."""

_USUAL_ASPECT_RATIO = 0.12
"""The aspect ratio of the pores with which the shale model's fit to Vp is judged."""

_VP_ERROR = 0.1
"""The relative misfit in Vp that errors in the volumes cause in either method, and that counts against neither."""

# These three are rounded from the errors at the development wells of docs/rockphysics.md.

_RELATIVE_SCATTER = 0.055
"""The part of the standard deviation of predicted Vs that is in proportion to Vs."""

_SCATTER_KM_S = 0.06
"""The part of that standard deviation that is the same at any Vs."""

_UNKNOWN_LITHOLOGY_SCATTER = 0.07
"""A further relative standard deviation of Vs, where no log tells limestone from sandstone."""

_TOLERANCE_KM_S = 1e-5
"""Greenberg and Castagna's iteration ends when no Vp changes by more than this."""

_MAX_ITERATIONS = 100
"""It also ends after this many steps."""


@dataclass(frozen=True, eq=False)
class ShearEstimate:
    """Predicted shear velocity along a well, with a lognormal error."""

    vs: np.ndarray
    """In km/s."""
    error: np.ndarray
    """The standard deviation of ln Vs."""
    model_weight: np.ndarray
    """The shale model's share in the prediction. The empirical relations have the rest."""

    def percentile(self, percent: float) -> np.ndarray:
        """The Vs in km/s that the truth lies below with this chance, from 0 to 100."""
        return self.vs * np.exp(NormalDist().inv_cdf(percent / 100) * self.error)


def predict_shear(
    depth: np.ndarray, logs: Curves, density: np.ndarray, model: ShaleModel, calibrated: Shale
) -> ShearEstimate:
    """Vs as a weighted geometric mean of the shale model's and Greenberg and Castagna's.

    Each weight is the inverse of the mean square misfit in Vp nearby. The model meets any Vp once its pores are
    calibrated, so it is judged with pores of a usual shape. The relations of Greenberg and Castagna take Vp as given,
    so Raymer's, for the same volumes, is judged in their place.

    Args:
        depth: In metres.
        logs: The well's curves, with a Vp at every depth.
        density: In g/cm³, without gaps.
        model: The shale model of the well's rocks.
        calibrated: That model, fitted to the Vp log.
    """
    vp = logs["vp"]
    rock = model.rock

    def misfit(predicted_vp: np.ndarray) -> np.ndarray:
        return mean_nearby(depth, np.log(predicted_vp / vp) ** 2) + _VP_ERROR**2

    solids = np.stack([rock.minerals[name] for name in MINERALS], -1)
    model_misfit = misfit(model.at(_USUAL_ASPECT_RATIO).vp)
    empirical_misfit = misfit(raymer(solids, rock.porosity))
    weight = empirical_misfit / (model_misfit + empirical_misfit)

    empirical = empirical_shear(vp, density, model)
    disagreement = np.log(calibrated.vs_beside(vp) / empirical)
    vs = empirical * np.exp(weight * disagreement)

    lithology_logs = [np.isfinite(logs[name]) for name in ("neutron", "photoelectric", *MINERALS) if name in logs]
    variance = usual_variance(vs) + np.where(np.any(lithology_logs, 0), 0, _UNKNOWN_LITHOLOGY_SCATTER**2)
    variance = variance + weight * (1 - weight) * disagreement**2
    return ShearEstimate(vs, np.sqrt(variance), weight)


def usual_variance(vs: np.ndarray) -> np.ndarray:
    """The variance of ln Vs as `predict_shear` gives it where the lithology is known, at this Vs in km/s."""
    return _RELATIVE_SCATTER**2 + (_SCATTER_KM_S / vs) ** 2


def empirical_shear(vp: np.ndarray, density: np.ndarray, model: ShaleModel) -> np.ndarray:
    """Vs in km/s by the method of Greenberg and Castagna (1992). `model` gives the volumes and the fluids.

    Their lines hold for wet rock. So Gassmann's equation puts brine in the pores, the lines give a shear modulus at
    the wet Vp, and the two steps are repeated until that Vp settles.
    """
    rock = model.rock
    porosity = model.porosity
    mineral_bulk = hill(list(MINERALS.values()), [rock.minerals[name] for name in MINERALS]).bulk

    def pore_term(fluid: Medium) -> np.ndarray:
        return fluid.bulk / (porosity * np.maximum(mineral_bulk - fluid.bulk, 1e-3))

    own_term = pore_term(model.pore_fluid)
    brine_term = pore_term(model.brine)
    p_modulus = density * vp**2
    wet_density = density + porosity * (model.brine.density - model.pore_fluid.density)
    wet_vp = vp
    for _ in range(_MAX_ITERATIONS):
        shear = wet_density * wet_shear(wet_vp, rock) ** 2
        bulk = np.clip(p_modulus - 4 / 3 * shear, 0, 0.95 * mineral_bulk)
        wet_bulk = mineral_bulk * (1 - 1 / (mineral_bulk / (mineral_bulk - bulk) + brine_term - own_term))
        last_vp = wet_vp
        wet_vp = np.sqrt((p_modulus + wet_bulk - bulk) / wet_density)
        if not np.any(np.abs(wet_vp - last_vp) > _TOLERANCE_KM_S):
            break
    vs = np.sqrt(shear / density)
    return vp * np.clip(vs / vp, *VS_OVER_VP)


def wet_shear(vp: np.ndarray, rock: Composition) -> np.ndarray:
    """Vs of a wet rock in km/s: the mean of the arithmetic and harmonic averages of Greenberg and Castagna's lines.

    Their shale is clay and kerogen with their silt. Evaporites count as dolomite, and pyrite as sand.
    """
    solid = rock.minerals
    soft = solid["clay"] + solid["kerogen"]
    sand = solid["quartz"] + solid["feldspar"] + solid["pyrite"]
    silt = np.minimum(soft * (1 / CLAY_IN_SHALE - 1), sand)
    dolomite = solid["dolomite"] + solid["anhydrite"] + solid["halite"]
    shares = [soft + silt, sand - silt, solid["calcite"], dolomite]
    shale_vs, *other_vs = (np.polyval(line, vp) for line in SHEAR_LINES)
    shale_vs = np.minimum(shale_vs, np.polyval(MUDROCK, vp))
    velocities = [np.maximum(vs, VS_OVER_VP[0] * vp) for vs in (shale_vs, *other_vs)]
    return np.asarray(voigt(velocities, shares) + reuss(velocities, shares)) / 2
