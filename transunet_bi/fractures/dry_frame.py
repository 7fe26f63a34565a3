"""The dry frame along a well: rocks of the shale model, wet and with hydrocarbon, weighted by their fit to the logs."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np

from transunet_bi.rockphysics.anisotropy import Weaknesses
from transunet_bi.rockphysics.interpretation import Curves, interpret
from transunet_bi.rockphysics.media import HYDROCARBONS, MINERALS, WATER, Medium, Values
from transunet_bi.rockphysics.mixing import hill, wood
from transunet_bi.rockphysics.options import ShaleSettings
from transunet_bi.rockphysics.rock_types import PARTS, ROCK_TYPES, catalogue
from transunet_bi.rockphysics.saturation import saturated_hti
from transunet_bi.rockphysics.shale import Composition, Shale, ShaleModel

Hydrocarbon = Literal["oil", "gas"]
"""What may fill the pores in place of brine."""

BRINE, PAY = range(2)
"""The order along every fluid axis: pores full of brine, and pores with hydrocarbon."""

# The numbers below are our own round values.

_SHAPES_PER_ROCK = 3
"""How many pore shapes are tried in each rock of the catalogue."""

_ASPECT_RATIOS = (0.03, 0.4)
"""The range from which those shapes are drawn."""

_CLAY_SPREAD = 0.25
"""The standard deviation of the logarithm of clay's moduli."""

_PAY_WATER_SATURATION = (0.15, 0.7)
"""The range of water saturation in a rock with hydrocarbon."""

_MIN_POROSITY = 0.01
"""A tighter rock is modelled at this porosity."""

_DRYING_ITERATIONS = 3
"""Steps of the fixed-point iteration that takes the fluid out of a rock."""

_ELASTIC_ERRORS = (0.04, 0.02, 0.04)
"""The standard deviations of ln Vs, ln(Vp/Vs) and density in g/cm³ about the model's."""

_CURVE_ERRORS = {
    "clay": 0.1,
    "calcite": 0.1,
    "dolomite": 0.1,
    "kerogen": 0.05,
    "porosity": 0.03,
    "water_saturation": 0.1,
}
"""The volumes that are compared with the model's, each with its standard deviation where a curve gives it."""

_INFERRED_ERROR_FACTOR = 2.0
"""The factor on the error of a volume that no curve gives, and that is interpreted from other logs."""

_LITHOLOGY_CURVES = (*MINERALS, "shale", "gamma_ray", "photoelectric")
"""The curves from any of which the minerals can be interpreted."""

_STUDENT_FREEDOM = 8
"""The degrees of freedom of the likelihood. Its long tails leave a strange rock uncertain, not equal to the nearest."""


@dataclass(frozen=True, eq=False)
class Frames:
    """Modelled rocks, each with brine and with hydrocarbon in the same dry frame."""

    elastic: np.ndarray
    """(fluid, 3, rock): Vp and Vs in km/s, and density in g/cm³."""
    fluid_term: np.ndarray
    """(fluid, rock): f = M − M_d, what the fluid adds to the P-wave modulus, in GPa."""
    biot: np.ndarray
    """(rock,): Biot's coefficient 1 − K_d/K₀."""
    volumes: Curves
    """(fluid, rock) for each curve of `_CURVE_ERRORS`."""
    share: np.ndarray
    """(rock,): the prior weight of each rock, before any log is seen."""


@dataclass(frozen=True, eq=False)
class LoggedFrame:
    """What the logs say of the dry frame at each sample, under each guess at the fluid that was in it when logged."""

    elastic: np.ndarray
    """(3, sample): the logs of Vp, Vs and density."""
    probability: np.ndarray
    """(logged fluid, sample): the probability of each guess."""
    fluid_terms: np.ndarray
    """(logged fluid, fluid, sample): f in GPa, with either fluid in the frame that the guess implies."""
    spread: np.ndarray
    """(logged fluid, sample): the standard deviation of ln f."""
    density_change: np.ndarray
    """(logged fluid, sample): what hydrocarbon in place of brine adds to the density, in g/cm³. It is negative."""
    biot: np.ndarray
    """(logged fluid, sample): Biot's coefficient."""

    @property
    def fluid_term(self) -> np.ndarray:
        """The expected f of the rock as it was logged, in GPa."""
        return np.einsum("sn,ssn->n", self.probability, self.fluid_terms)

    @classmethod
    def of(cls, elastic: np.ndarray, volumes: np.ndarray, hydrocarbon: Hydrocarbon, pay: float) -> "LoggedFrame":
        """Means over the `model_frames`, each weighted by its likelihood at that sample.

        Args:
            elastic: Vp and Vs in km/s, and density in g/cm³, as (3, sample).
            volumes: The `logged_volumes` of the same samples.
            hydrocarbon: Oil or gas.
            pay: The prior chance of hydrocarbon.
        """
        rocks = model_frames(hydrocarbon)
        values, errors = volumes
        seen = np.concatenate([elastic_features(elastic), np.nan_to_num(values)])
        precision = np.concatenate([np.ones_like(elastic), np.where(np.isnan(values), 0, errors**-2)])
        ln_terms = np.log(rocks.fluid_term)
        density_changes = rocks.elastic[PAY, 2] - rocks.elastic[BRINE, 2]
        evidence = []
        means = []
        for fluid, chance in ((BRINE, 1 - pay), (PAY, pay)):
            modelled_volumes = [volume[fluid] for volume in rocks.volumes.values()]
            modelled = np.vstack([elastic_features(rocks.elastic[fluid]), *modelled_volumes])
            weights = student_likelihood(seen, precision, modelled) * rocks.share
            evidence.append(chance * weights.sum(1))
            quantities = np.array([*ln_terms, ln_terms[fluid] ** 2, density_changes, rocks.biot])
            means.append(quantities @ weights.T / weights.sum(1))
        ln_brine_term, ln_pay_term, mean_square, density_change, biot = np.stack(means, 1)
        ln_own_term = np.array([ln_brine_term[BRINE], ln_pay_term[PAY]])
        spread = np.sqrt(np.maximum(mean_square - ln_own_term**2, 0))
        fluid_terms = np.exp(np.stack([ln_brine_term, ln_pay_term], 1))
        return cls(elastic, evidence / np.sum(evidence, 0), fluid_terms, spread, density_change, biot)


def logged_volumes(depth: np.ndarray, elastic: np.ndarray, curves: Curves) -> np.ndarray:
    """The volumes of `_CURVE_ERRORS` that a well's `curves` give, or NaN, and their errors: (2, volume, depth).

    `depth` is in metres, and `elastic` is (3, depth) Vp, Vs and density.
    """

    def has_any(*names: str) -> np.ndarray:
        return np.any([np.isfinite(curves.get(name, np.full(len(depth), np.nan))) for name in names], 0)

    inferred = dict.fromkeys(MINERALS, has_any(*_LITHOLOGY_CURVES)) | {"water_saturation": has_any("resistivity")}
    known = np.array([has_any(name) | inferred.get(name, False) for name in _CURVE_ERRORS])
    errors = np.array(
        [error * np.where(has_any(name), 1, _INFERRED_ERROR_FACTOR) for name, error in _CURVE_ERRORS.items()]
    )
    if not known.any():
        return np.array([np.full_like(errors, np.nan), errors])
    rock = interpret(depth, {**curves, "vp": elastic[0], "density": elastic[2]})
    values = np.where(known, list(_volumes(rock).values()), np.nan)
    return np.array([values, errors])


def elastic_features(elastic: np.ndarray) -> np.ndarray:
    """ln Vs, ln(Vp/Vs) and density over their errors, from (3, ...) Vp, Vs and density. The second shows the fluid."""
    vp, vs, density = elastic
    vs_error, ratio_error, density_error = _ELASTIC_ERRORS
    return np.array([np.log(vs) / vs_error, np.log(vp / vs) / ratio_error, density / density_error])


def student_likelihood(seen: np.ndarray, precision: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The likelihood of each sample if it were each rock, by Student's t-distribution: (sample, rock).

    `seen` and its `precision` 1/σ² are (feature, sample), and `known` is (feature, rock). A precision of 0 is a gap.
    """
    # χ² = Σ precision·(seen − known)², expanded so that the terms with `known` are one matrix product.
    of_samples = np.vstack([-2 * precision * seen, precision])
    of_rocks = np.vstack([known, known**2])
    chi_square = (precision * seen**2).sum(0)[:, None] + of_samples.T @ of_rocks
    feature_count = (precision > 0).sum(0)[:, None]
    return (1 + chi_square / _STUDENT_FREEDOM) ** (-(_STUDENT_FREEDOM + feature_count) / 2)


@cache
def model_frames(hydrocarbon: Hydrocarbon) -> Frames:
    """The catalogue of rock types through the shale model, with random pores and clay that are the same every time."""
    volumes = np.tile(catalogue().volumes, (1, _SHAPES_PER_ROCK, 1))
    share = np.repeat([kind.share for kind in ROCK_TYPES.values()], volumes.shape[1])
    parts = dict(zip(PARTS, volumes.reshape(-1, len(PARTS)).T, strict=True))
    minerals = {name: parts[name] / (1 - parts["porosity"]) for name in MINERALS}
    porosity = np.maximum(parts["porosity"], _MIN_POROSITY)

    random = np.random.default_rng(0)
    flattest = np.maximum(porosity / 10, _ASPECT_RATIOS[0])  # flatter pores would leave no frame
    aspect_ratio = np.exp(random.uniform(np.log(flattest), np.log(_ASPECT_RATIOS[1])))
    clay_factor = random.lognormal(0, _CLAY_SPREAD, len(share))
    pay_saturation = random.uniform(*_PAY_WATER_SATURATION, len(share))

    settings = ShaleSettings(hydrocarbon=hydrocarbon)
    rocks = [Composition(minerals, porosity, water) for water in (np.ones_like(pay_saturation), pay_saturation)]
    shales = [ShaleModel(rock, settings, clay_factor).at(aspect_ratio) for rock in rocks]
    elastic = np.array([[shale.vp, shale.vs, shale.density] for shale in shales])
    frame, mineral_bulk = dry_frame(rocks[PAY], shales[PAY], hydrocarbon)
    p_modulus = elastic[:, 2] * elastic[:, 0] ** 2
    fluid_term = np.maximum(p_modulus - frame.p_modulus, 1e-3)
    biot = np.clip(1 - frame.bulk / mineral_bulk, porosity, 1)
    logs = {name: np.array([_volumes(rock)[name] for rock in rocks]) for name in _CURVE_ERRORS}
    return Frames(elastic, fluid_term, biot, logs, share)


def dry_frame(rock: Composition, shale: Shale, hydrocarbon: Hydrocarbon) -> tuple[Medium, Values]:
    """A modelled rock with its soft fluid taken out by Eq. 2 of Chen et al., and its grains' bulk modulus in GPa."""
    mineral_bulk = hill([MINERALS[name] for name in rock.minerals], list(rock.minerals.values())).bulk
    fluid = wood([WATER, HYDROCARBONS[hydrocarbon]], [rock.water_saturation, 1 - rock.water_saturation])
    shear = shale.density * shale.vs**2
    saturated_bulk = shale.density * shale.vp**2 - 4 / 3 * shear
    frame = Medium(saturated_bulk, shear, shale.density - rock.porosity * fluid.density)
    for _ in range(_DRYING_ITERATIONS):
        stiffness = saturated_hti(frame, Weaknesses(0.0, 0.0), mineral_bulk, fluid.bulk, rock.porosity)
        fluid_term = stiffness[..., 2, 2] - frame.p_modulus
        frame = replace(frame, bulk=saturated_bulk - fluid_term)
    return frame, mineral_bulk


def _volumes(rock: Composition) -> dict[str, np.ndarray]:
    """The rock's volumes that `_CURVE_ERRORS` names, in that order."""
    every = {**rock.minerals, "porosity": rock.porosity, "water_saturation": rock.water_saturation}
    return {name: every[name] for name in _CURVE_ERRORS}
