"""A catalogue of plausible rocks, and what logging tools read in each."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from transunet_bi.rockphysics.media import MINERALS, WATER

PARTS = (*MINERALS, "porosity")
"""What a rock's volume is divided into."""

CLAY_IN_SHALE = 0.6
"""The fraction of a typical shale's solid that is clay. The rest is silt."""

_EXAMPLES = 400
"""How many rocks of each type the catalogue holds."""


@dataclass(frozen=True)
class RockType:
    """What a kind of rock is usually made of."""

    share: float
    """Its prior probability, before any log is seen."""
    porosity: tuple[float, float]
    """The least and the greatest."""
    minerals: dict[str, float]
    """The concentrations of the Dirichlet distribution of its solid. Their ratios are those of the mean volumes."""
    needs_density: bool = False
    """Whether only a density log tells it from commoner rock."""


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
"""The kinds of rock that logs are read as. The numbers are our own round values."""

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
"""What logs read in each pure part, as typical round values.

Neutron porosity in limestone units, the photoelectric factor times density, the gamma-ray index, and Vp (km/s).
"""

_CLAY_SCATTER = {"density": 0.1, "neutron": 0.12}
"""The standard deviation among clays of density in g/cm³, and of neutron porosity."""


@dataclass(frozen=True, eq=False)
class Catalogue:
    """Examples of each of `ROCK_TYPES`, with their logs."""

    volumes: np.ndarray
    """(type, example, part), as fractions of the rock."""
    readings: dict[str, np.ndarray]
    """(type, example), for each log and each of PARTS. Vp is a logarithm, and the gamma ray is `compressed`."""


def compressed(gamma_ray_index: np.ndarray) -> np.ndarray:
    """The gamma-ray index on a scale of even errors: a low one means clean rock, and a high one has many causes."""
    return np.sqrt(0.05 + np.clip(gamma_ray_index, 0, 2))


def raymer(solids: np.ndarray, porosity: np.ndarray) -> np.ndarray:
    """Vp of wet rock in km/s, by the Raymer-Hunt-Gardner relation Vp = (1 − φ)²V_solid + φV_water.

    `solids` is (..., mineral): each of `MINERALS` as a fraction of the solid.
    """
    velocities = np.array([_RESPONSES[part][-1] for part in PARTS])
    solid_slowness = solids @ (1 / velocities[:-1])
    return (1 - porosity) ** 2 / solid_slowness + porosity * velocities[-1]


@cache
def catalogue() -> Catalogue:
    """Random rocks of each type, which are the same every time. Their logs mix by volume, but for Raymer's Vp."""
    random = np.random.default_rng(0)
    volumes = np.array([_examples(kind, random) for kind in ROCK_TYPES.values()])
    porosity = volumes[..., -1]
    solids = volumes[..., :-1] / (1 - volumes[..., -1:])
    neutron, absorption, gamma_ray, _ = np.array([_RESPONSES[part] for part in PARTS]).T
    density = volumes @ np.array([medium.density for medium in (*MINERALS.values(), WATER)])
    clay = volumes[..., PARTS.index("clay")]
    density_scatter, neutron_scatter = clay * random.standard_normal((2, *porosity.shape))
    readings = {
        "density": density + _CLAY_SCATTER["density"] * density_scatter,
        "neutron": volumes @ neutron + _CLAY_SCATTER["neutron"] * neutron_scatter,
        "photoelectric": volumes @ absorption / density,
        "gamma_ray": compressed(solids @ gamma_ray[:-1]),
        "vp": np.log(raymer(solids, porosity)),
    }
    for number, part in enumerate(PARTS):
        readings[part] = volumes[..., number]
    return Catalogue(volumes, readings)


def _examples(kind: RockType, random: np.random.Generator) -> np.ndarray:
    """Rocks of one type as (example, part), in fractions of the rock. Low porosities are the commoner."""
    porosity = np.interp(np.linspace(0, 1, _EXAMPLES) ** 1.5, (0, 1), kind.porosity)
    solid = random.dirichlet(list(kind.minerals.values()), _EXAMPLES)
    volumes = np.zeros((_EXAMPLES, len(PARTS)))
    volumes[:, [PARTS.index(name) for name in kind.minerals]] = solid * (1 - porosity[:, None])
    volumes[:, -1] = porosity
    return volumes
