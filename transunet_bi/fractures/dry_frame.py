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

_SHAPES, _ASPECT_RATIOS, _CLAY_SPREAD = 3, (0.03, 0.4), 0.25
"""Pore shapes tried in each rock, their range, and the standard deviation of the logarithm of clay's moduli."""
_PAY_SATURATION, _LEAST_POROSITY, _EMPTYINGS = (0.15, 0.7), 0.01, 3
_ELASTIC_ERRORS = 0.04, 0.02, 0.04
"""The standard deviations of ln Vs, ln(Vp/Vs) and density in g/cm³ about the model's."""
_CURVE_ERRORS = {"clay": 0.1, "calcite": 0.1, "dolomite": 0.1, "kerogen": 0.05, "porosity": 0.03}
_CURVE_ERRORS |= {"water_saturation": 0.1}
_INFERRED = 2.0
"""The factor on the error of a volume that no curve gives, and that is interpreted from other logs."""
_LITHOLOGY = (*MINERALS, "shale", "gamma_ray", "photoelectric")
_FREEDOM = 8
"""Of Student's distribution. A rock unlike any known one is then uncertain, and not the same as the nearest."""


@dataclass(frozen=True, eq=False)
class Frames:
    """Rocks with brine and with hydrocarbon in the same frame. The first axis of each array is that fluid."""

    elastic: np.ndarray
    """(2, 3, rock): Vp, Vs and density."""
    fluid_term: np.ndarray
    """(2, rock): f = M − M_d, in GPa."""
    biot: np.ndarray
    """(rock,): 1 − K_d/K₀."""
    volumes: Curves
    """(2, rock) for each curve of `_CURVE_ERRORS`."""
    share: np.ndarray
    """(rock,): before any log is seen."""


@dataclass(frozen=True, eq=False)
class LoggedFrame:
    """What the logs say at each sample, if its pores hold brine and if they hold hydrocarbon: (2, ..., sample)."""

    elastic: np.ndarray
    """(3, sample): the logs."""
    probability: np.ndarray
    fluid_terms: np.ndarray
    """(2, 2, sample): with either fluid in the frame that this one implies."""
    spread: np.ndarray
    """The standard deviation of ln f."""
    density_change: np.ndarray
    """From brine to hydrocarbon."""
    biot: np.ndarray

    @property
    def fluid_term(self) -> np.ndarray:
        """The expected f of the rock as it was logged, in GPa."""
        return np.einsum("sn,ssn->n", self.probability, self.fluid_terms)

    @classmethod
    def of(cls, elastic: np.ndarray, volumes: np.ndarray, hydrocarbon: Hydrocarbon, pay: float) -> "LoggedFrame":
        """From (3, sample) Vp, Vs and density and their `logged_volumes`. `pay` is the prior chance of hydrocarbon."""
        rocks, (values, errors) = model_frames(hydrocarbon), volumes
        seen = np.concatenate([elastic_features(elastic), np.nan_to_num(values)])
        precision = np.concatenate([np.ones_like(elastic), np.where(np.isnan(values), 0, errors**-2)])
        ln_terms, change = np.log(rocks.fluid_term), rocks.elastic[1, 2] - rocks.elastic[0, 2]
        evidence, means = [], []
        for fluid, chance in enumerate((1 - pay, pay)):
            modelled = np.vstack([elastic_features(rocks.elastic[fluid]), *(x[fluid] for x in rocks.volumes.values())])
            weights = resemblance(seen, precision, modelled) * rocks.share
            evidence.append(chance * weights.sum(1))
            means.append(np.array([*ln_terms, ln_terms[fluid] ** 2, change, rocks.biot]) @ weights.T / weights.sum(1))
        found = np.array(means)
        spread = np.sqrt(np.maximum(found[:, 2] - np.einsum("ssn->sn", found[:, :2]) ** 2, 0))
        return cls(elastic, evidence / np.sum(evidence, 0), np.exp(found[:, :2]), spread, found[:, 3], found[:, 4])


def logged_volumes(depth: np.ndarray, elastic: np.ndarray, curves: Curves) -> np.ndarray:
    """(2, curve, depth): the volumes and saturation that a well's other curves give, or NaN, and their errors."""

    def has(*names: str) -> np.ndarray:
        return np.any([np.isfinite(curves.get(name, np.full(len(depth), np.nan))) for name in names], 0)

    inferred = dict.fromkeys(MINERALS, has(*_LITHOLOGY)) | {"water_saturation": has("resistivity")}
    known = np.array([has(name) | inferred.get(name, False) for name in _CURVE_ERRORS])
    errors = np.array([error * np.where(has(name), 1, _INFERRED) for name, error in _CURVE_ERRORS.items()])
    if not known.any():
        return np.array([np.full_like(errors, np.nan), errors])
    rock = interpret(depth, {**curves, "vp": elastic[0], "density": elastic[2]})
    return np.array([np.where(known, list(_volumes(rock).values()), np.nan), errors])


def elastic_features(elastic: np.ndarray) -> np.ndarray:
    """ln Vs, ln(Vp/Vs) and density, each over its error. Only the second shows much of the fluid."""
    vp, vs, density = elastic
    return np.array(
        [x / error for x, error in zip((np.log(vs), np.log(vp / vs), density), _ELASTIC_ERRORS, strict=True)]
    )


def resemblance(seen: np.ndarray, precision: np.ndarray, known: np.ndarray) -> np.ndarray:
    """(sample, rock): Student's likelihood, from (feature, sample) values and 1/σ², and (feature, rock) values."""
    misfit = (precision * seen**2).sum(0)[:, None] + np.vstack([-2 * precision * seen, precision]).T @ np.vstack(
        [known, known**2]
    )
    return (1 + misfit / _FREEDOM) ** (-(_FREEDOM + (precision > 0).sum(0)[:, None]) / 2)


@cache
def model_frames(hydrocarbon: Hydrocarbon) -> Frames:
    """The catalogue of rock types through the shale model. The draw is the same every time."""
    volumes, random = np.tile(catalogue().volumes, (1, _SHAPES, 1)), np.random.default_rng(0)
    share = np.repeat([kind.share for kind in ROCK_TYPES.values()], volumes.shape[1])
    parts = dict(zip(PARTS, volumes.reshape(-1, len(PARTS)).T, strict=True))
    minerals = {name: parts[name] / (1 - parts["porosity"]) for name in MINERALS}
    porosity = np.maximum(parts["porosity"], _LEAST_POROSITY)
    flattest = np.maximum(porosity / 10, _ASPECT_RATIOS[0])  # flatter pores would leave no frame
    aspect_ratio = np.exp(random.uniform(np.log(flattest), np.log(_ASPECT_RATIOS[1])))
    clay, saturation = random.lognormal(0, _CLAY_SPREAD, len(share)), random.uniform(*_PAY_SATURATION, len(share))
    rocks = [Composition(minerals, porosity, water) for water in (np.ones_like(saturation), saturation)]
    filled = [ShaleModel(rock, ShaleSettings(hydrocarbon=hydrocarbon), clay).at(aspect_ratio) for rock in rocks]
    elastic = np.array([[rock.vp, rock.vs, rock.density] for rock in filled])
    frame, mineral = dry_frame(rocks[1], filled[1], hydrocarbon)
    fluid_term = np.maximum(elastic[:, 2] * elastic[:, 0] ** 2 - frame.p_modulus, 1e-3)
    logs = {name: np.array([_volumes(rock)[name] for rock in rocks]) for name in _CURVE_ERRORS}
    return Frames(elastic, fluid_term, np.clip(1 - frame.bulk / mineral, porosity, 1), logs, share)


def dry_frame(rock: Composition, shale: Shale, hydrocarbon: Hydrocarbon) -> tuple[Medium, Values]:
    """A modelled rock with its soft fluid taken out by Eq. 2 of Chen et al., and the bulk modulus of its grains."""
    mineral = hill([MINERALS[name] for name in rock.minerals], list(rock.minerals.values())).bulk
    fluid = wood([WATER, HYDROCARBONS[hydrocarbon]], [rock.water_saturation, 1 - rock.water_saturation])
    shear = shale.density * shale.vs**2
    frame = full = Medium(
        shale.density * shale.vp**2 - 4 / 3 * shear, shear, shale.density - rock.porosity * fluid.density
    )
    for _ in range(_EMPTYINGS):
        stiffness = saturated_hti(frame, Weaknesses(0.0, 0.0), mineral, fluid.bulk, rock.porosity)
        frame = replace(full, bulk=full.bulk - (stiffness[..., 2, 2] - frame.p_modulus))
    return frame, mineral


def _volumes(rock: Composition) -> dict[str, np.ndarray]:
    every = {**rock.minerals, "porosity": rock.porosity, "water_saturation": rock.water_saturation}
    return {name: every[name] for name in _CURVE_ERRORS}
