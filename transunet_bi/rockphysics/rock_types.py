"""A catalogue of plausible rocks, and what logging tools read in each."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from transunet_bi.rockphysics.media import MINERALS, WATER

PARTS = (*MINERALS, "porosity")
CLAY_IN_SHALE = 0.6
_EXAMPLES = 400


@dataclass(frozen=True)
class RockType:
    share: float
    """Of all rock, before any log is seen."""
    porosity: tuple[float, float]
    minerals: dict[str, float]
    """The concentrations of a Dirichlet distribution."""
    needs_density: bool = False
    """No other log tells it from commoner rock."""


ROCK_TYPES = {
    "sandstone": RockType(0.3, (0.01, 0.38), {"quartz": 6, "feldspar": 0.4, "clay": 0.7, "calcite": 0.2}),
    "shale": RockType(0.4, (0.01, 0.38), {"quartz": 3, "feldspar": 0.4, "clay": 4, "calcite": 0.3, "pyrite": 0.08}),
    "mud": RockType(0.02, (0.35, 0.6), {"quartz": 3, "feldspar": 0.4, "clay": 3, "calcite": 0.3}),
    "limestone": RockType(0.15, (0.0, 0.35), {"calcite": 6, "dolomite": 0.4, "quartz": 0.3, "clay": 0.5}),
    "marl": RockType(0.05, (0.01, 0.3), {"calcite": 3, "dolomite": 0.5, "quartz": 1.5, "clay": 2.5}),
    "dolomite": RockType(0.04, (0.0, 0.2), {"dolomite": 5, "calcite": 0.7, "quartz": 0.7, "clay": 0.4}),
    "organic shale": RockType(0.04, (0.02, 0.15), {"quartz": 5, "clay": 4, "calcite": 1, "kerogen": 2, "pyrite": 0.3}),
    "coal": RockType(0.002, (0.02, 0.1), {"kerogen": 6, "clay": 1.5, "quartz": 0.5}, needs_density=True),
    "anhydrite": RockType(0.005, (0.0, 0.02), {"anhydrite": 5, "dolomite": 0.5, "calcite": 0.5}, needs_density=True),
    "salt": RockType(0.005, (0.0, 0.01), {"halite": 8, "anhydrite": 0.3, "clay": 0.2}, needs_density=True),
}

_RESPONSES = {
    "quartz": (-0.04, 4.8, 0.08, 5.9),
    "feldspar": (-0.02, 6.0, 1.5, 4.9),
    "calcite": (0.0, 13.8, 0.0, 6.4),
    "dolomite": (0.03, 9.0, 0.0, 7.0),
    "pyrite": (-0.02, 82.0, 0.0, 8.0),
    "anhydrite": (-0.02, 15.0, 0.0, 6.1),
    "halite": (-0.03, 9.5, 0.0, 4.55),
    "clay": (0.35, 10.0, 1 / CLAY_IN_SHALE, 3.8),
    "kerogen": (0.6, 0.3, 8.0, 2.3),
    "porosity": (1.0, 0.5, 0.0, 1.5),
}
"""Neutron porosity in limestone units, PE·ρ, the gamma-ray index and Vp: round values that are typical of each."""
_CLAY_SCATTER = {"density": 0.1, "neutron": 0.12}
"""The standard deviation of these readings among clays."""


@dataclass(frozen=True, eq=False)
class Catalogue:
    volumes: np.ndarray
    """(type, example, part), as fractions of the rock."""
    readings: dict[str, np.ndarray]
    """(type, example), for each log and each of PARTS. Vp is a logarithm, and the gamma ray is `compressed`."""


def compressed(gamma_ray_index: np.ndarray) -> np.ndarray:
    """A scale on which errors are even: a low reading is sure to be clean rock, and a high one has many causes."""
    return np.sqrt(0.05 + np.clip(gamma_ray_index, 0, 2))


def raymer(solids: np.ndarray, porosity: np.ndarray) -> np.ndarray:
    """Vp = (1 − φ)²V_solid + φV_water. `solids` is (..., mineral), as fractions of the solid."""
    vp = np.array([_RESPONSES[part][-1] for part in PARTS])
    return (1 - porosity) ** 2 / (solids @ (1 / vp[:-1])) + porosity * vp[-1]


@cache
def catalogue() -> Catalogue:
    """Logs mix by volume, but for Raymer's Vp. The draw is the same every time."""
    random = np.random.default_rng(0)
    volumes = np.zeros((len(ROCK_TYPES), _EXAMPLES, len(PARTS)))
    for examples, kind in zip(volumes, ROCK_TYPES.values(), strict=True):
        examples[:, -1] = np.interp(np.linspace(0, 1, _EXAMPLES) ** 1.5, (0, 1), kind.porosity)
        solid = random.dirichlet(list(kind.minerals.values()), _EXAMPLES)
        examples[:, [PARTS.index(name) for name in kind.minerals]] = solid * (1 - examples[:, -1:])
    neutron, absorption, gamma_ray, _ = np.array([_RESPONSES[part] for part in PARTS]).T
    porosity, solids = volumes[..., -1], volumes[..., :-1] / (1 - volumes[..., -1:])
    density = volumes @ np.array([medium.density for medium in (*MINERALS.values(), WATER)])
    scatter = volumes[..., PARTS.index("clay")] * random.standard_normal((2, *porosity.shape))
    readings = {
        "density": density + _CLAY_SCATTER["density"] * scatter[0],
        "neutron": volumes @ neutron + _CLAY_SCATTER["neutron"] * scatter[1],
        "photoelectric": volumes @ absorption / density,
        "gamma_ray": compressed(solids @ gamma_ray[:-1]),
        "vp": np.log(raymer(solids, porosity)),
    }
    return Catalogue(volumes, readings | dict(zip(PARTS, np.moveaxis(volumes, -1, 0), strict=True)))
