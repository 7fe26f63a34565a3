"""The five brittleness indices of Zhao et al. (2024), and their sensitivity to what a rock is made of."""

from dataclasses import dataclass, replace

import numpy as np

from transunet_bi.physics.elastic import K_CAP
from transunet_bi.rockphysics.options import ShaleSettings
from transunet_bi.rockphysics.shale import Composition, ShaleModel


@dataclass(frozen=True)
class Index:
    name: str
    ascii_name: str
    unit: str = ""
    ascii_unit: str = ""

    def __str__(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


INDICES = {
    "BI1": Index("Rickman", "Rickman"),
    "BI2": Index("Eρ", "E*rho", "GPa·g/cm³", "GPa*g/cm3"),
    "BI3": Index("E/σ", "E/sigma", "GPa", "GPa"),
    "BI4": Index("M/λ", "M/lambda"),
    "BI5": Index("E/λ", "E/lambda"),
}
FACTORS = {
    "mineralogy": ("quartz", "calcite", "dolomite"),
    "porosity": ("porosity",),
    "fluid": ("gas saturation",),
    "organic_matter": ("kerogen, wet", "kerogen, with gas"),
}
_KEROGEN = 0.02, 0.05
"""Fractions of the solid, as in their Fig. 8."""
_STEPS, _REPLACED_CLAY, _POROSITIES, _MOST_GAS, _ASPECT_RATIO = 11, 0.2, (0.01, 0.1), 0.8, 0.1


@dataclass(frozen=True, eq=False)
class Sweep:
    """The indices of one rock as one thing about it changes."""

    fraction: np.ndarray
    indices: np.ndarray
    """(index, step), each over its largest value."""

    @property
    def changes(self) -> np.ndarray:
        """Of each index from the first step to the last, as a share of its largest value."""
        return self.indices[:, -1] - self.indices[:, 0]

    @property
    def monotonic(self) -> np.ndarray:
        """Whether each index moves one way throughout."""
        return (np.diff(self.indices) * self.changes[:, None] >= 0).all(1)


def brittleness_indices(vp: np.ndarray, vs: np.ndarray, density: np.ndarray) -> np.ndarray:
    """(index, rock). Rickman's is the mean of E and −σ, each scaled from 0 to 1 over these rocks."""
    k = np.minimum((vs / vp) ** 2, K_CAP)
    p_modulus = density * vs**2 / k
    youngs, poisson = p_modulus * k * (3 - 4 * k) / (1 - k), (1 - 2 * k) / (2 - 2 * k)
    lame, rickman = p_modulus * (1 - 2 * k), (_scaled(youngs) + _scaled(-poisson)) / 2
    return np.array([rickman, youngs * density, youngs / poisson, p_modulus / lame, youngs / lame])


def reference_shale(rock: Composition) -> Composition:
    """The mean of the muddier half of the rocks, full of water, with enough clay for the sweeps to replace."""
    muddy = rock.minerals["clay"] >= np.median(rock.minerals["clay"])
    minerals = {name: share[muddy].mean() for name, share in rock.minerals.items()}
    kept = (1 - _REPLACED_CLAY) / max(1 - minerals["clay"], 1 - _REPLACED_CLAY)
    minerals = {name: kept * share + (1 - kept) * (name == "clay") for name, share in minerals.items()}
    return Composition(minerals, rock.porosity[muddy].mean(), np.array(1.0))


def sweeps(shale: Composition, settings: ShaleSettings, well: np.ndarray) -> dict[str, Sweep]:
    """Each brittle mineral in place of clay, porosity, gas in place of water, and organic matter in place of clay.

    `well` is (3, depth) Vp, Vs and density, which keeps Rickman's index on the scale of the well's rocks.
    """
    ramp, rocks = np.linspace(0, 1, _STEPS), {}
    for name in FACTORS["mineralogy"]:
        change = {name: shale.minerals[name] + _REPLACED_CLAY * ramp}
        change["clay"] = np.maximum(shale.minerals["clay"] - _REPLACED_CLAY * ramp, 0)
        rocks[name] = change[name], replace(shale, minerals={**shale.minerals, **change})
    porosity = np.linspace(*_POROSITIES, _STEPS)
    rocks["porosity"] = porosity, replace(shale, porosity=porosity)
    rocks["gas saturation"] = _MOST_GAS * ramp, replace(shale, water_saturation=1 - _MOST_GAS * ramp)
    kerogen = np.linspace(*_KEROGEN, _STEPS)
    clay = shale.minerals["clay"] + shale.minerals["kerogen"] - kerogen
    organic = replace(shale, minerals={**shale.minerals, "clay": clay, "kerogen": kerogen})
    for name, water in zip(FACTORS["organic_matter"], (1, 1 - _MOST_GAS), strict=True):
        rocks[name] = kerogen, replace(organic, water_saturation=np.array(water, float))
    with_gas = settings.model_copy(update={"hydrocarbon": "gas"})
    modelled = [ShaleModel(rock, with_gas).at(_ASPECT_RATIO) for _, rock in rocks.values()]
    indices = brittleness_indices(*np.hstack([*(np.array([x.vp, x.vs, x.density]) for x in modelled), well]))
    parts = np.split(indices[:, : _STEPS * len(rocks)], len(rocks), axis=1)
    return {
        name: Sweep(fraction, part / np.maximum(part.max(1, keepdims=True), 1e-12))
        for (name, (fraction, _)), part in zip(rocks.items(), parts, strict=True)
    }


def sensitivity(group: list[Sweep]) -> np.ndarray:
    """100·Σ|BI − BI₀|V/ΣV over the steps of these sweeps, where BI₀ is a sweep's first: our reading of Eq. 12."""
    moved = np.hstack([np.abs(sweep.indices - sweep.indices[:, :1]) for sweep in group])
    return 100 * np.average(moved, 1, np.concatenate([sweep.fraction for sweep in group]))


def _scaled(values: np.ndarray) -> np.ndarray:
    spread = np.ptp(values)
    return (values - values.min()) / spread if spread > 1e-9 else np.full_like(values, 0.5)
