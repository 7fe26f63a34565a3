"""The five brittleness indices of Zhao et al. (2024), and their sensitivity to what a rock is made of."""

from dataclasses import dataclass, replace

import numpy as np

from transunet_bi.physics.elastic import K_CAP
from transunet_bi.rockphysics.options import ShaleSettings
from transunet_bi.rockphysics.shale import Composition, ShaleModel


@dataclass(frozen=True)
class Index:
    """How a brittleness index is named in figures, and in plain text."""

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
"""The five indices by their LAS mnemonics, in the order of `brittleness_indices`."""

FACTORS = {
    "mineralogy": ("quartz", "calcite", "dolomite"),
    "porosity": ("porosity",),
    "fluid": ("gas saturation",),
    "organic_matter": ("kerogen, wet", "kerogen, with gas"),
}
"""The factors by which the indices are ranked, each with the names of its sweeps."""

_STEPS = 11
"""The number of rocks in a sweep."""

_REPLACED_CLAY = 0.2
"""The fraction of the solid that a mineral's sweep takes from clay."""

_POROSITIES = (0.01, 0.1)
"""The ends of the porosity sweep."""

_MAX_GAS_SATURATION = 0.8
"""The end of the gas sweep."""

_KEROGEN_FRACTIONS = (0.02, 0.05)
"""The ends of the kerogen sweeps, as fractions of the solid (Zhao et al. 2024, Fig. 8)."""

_ASPECT_RATIO = 0.1
"""The aspect ratio of the pores in every sweep."""


@dataclass(frozen=True, eq=False)
class Sweep:
    """The indices of one rock as one thing about it changes."""

    fraction: np.ndarray
    """(step,): the volume fraction or saturation that changes."""
    indices: np.ndarray
    """(index, step), each over its largest value."""

    @property
    def changes(self) -> np.ndarray:
        """The change in each index from the first step to the last, as a share of its largest value."""
        return self.indices[:, -1] - self.indices[:, 0]

    @property
    def monotonic(self) -> np.ndarray:
        """Whether each index moves one way throughout."""
        return (np.diff(self.indices) * self.changes[:, None] >= 0).all(1)


def brittleness_indices(vp: np.ndarray, vs: np.ndarray, density: np.ndarray) -> np.ndarray:
    """The five `INDICES` as (index, rock), from velocities in km/s and density in g/cm³.

    Rickman's is the mean of Young's modulus and minus Poisson's ratio, each scaled from 0 to 1 over these rocks.
    """
    k = np.minimum((vs / vp) ** 2, K_CAP)
    p_modulus = density * vs**2 / k
    youngs = p_modulus * k * (3 - 4 * k) / (1 - k)
    poisson = (1 - 2 * k) / (2 - 2 * k)
    lame = p_modulus * (1 - 2 * k)
    rickman = (_scaled(youngs) + _scaled(-poisson)) / 2
    return np.array([rickman, youngs * density, youngs / poisson, p_modulus / lame, youngs / lame])


def reference_shale(rock: Composition) -> Composition:
    """The mean of the muddier half of a well's rocks, full of water, with enough clay for the sweeps to replace."""
    muddy = rock.minerals["clay"] >= np.median(rock.minerals["clay"])
    means = {name: share[muddy].mean() for name, share in rock.minerals.items()}
    kept = (1 - _REPLACED_CLAY) / max(1 - means["clay"], 1 - _REPLACED_CLAY)
    minerals = {name: kept * share for name, share in means.items()}
    minerals["clay"] += 1 - kept
    return Composition(minerals, rock.porosity[muddy].mean(), np.array(1.0))


def sweeps(shale: Composition, settings: ShaleSettings, well: np.ndarray) -> dict[str, Sweep]:
    """The indices of `shale` through the shale model, along each of the sweeps that `FACTORS` names.

    `well` is (3, depth) Vp, Vs and density, which keeps Rickman's index on the scale of the well's rocks.
    """
    varied = _varied_rocks(shale)
    with_gas = settings.model_copy(update={"hydrocarbon": "gas"})
    modelled = [ShaleModel(rock, with_gas).at(_ASPECT_RATIO) for _, rock in varied.values()]
    elastic = [np.array([rock.vp, rock.vs, rock.density]) for rock in modelled]
    indices = brittleness_indices(*np.hstack([*elastic, well]))
    found = {}
    for number, (name, (fraction, _)) in enumerate(varied.items()):
        own = indices[:, number * _STEPS : (number + 1) * _STEPS]
        largest = np.maximum(own.max(1, keepdims=True), 1e-12)
        found[name] = Sweep(fraction, own / largest)
    return found


def sensitivity(group: list[Sweep]) -> np.ndarray:
    """Each index's sensitivity in per cent: our reading of the mineral-weighted one of Zhao et al. (2024, Eq. 12).

    It is 100·Σ|BI − BI₀|V/ΣV over the steps of these sweeps. V is the fraction that varies, and BI₀ a sweep's first.
    """
    departures = np.hstack([np.abs(sweep.indices - sweep.indices[:, :1]) for sweep in group])
    fractions = np.concatenate([sweep.fraction for sweep in group])
    return 100 * np.average(departures, 1, fractions)


def _varied_rocks(shale: Composition) -> dict[str, tuple[np.ndarray, Composition]]:
    """For each sweep, the fraction that varies and the rocks. Brittle minerals and kerogen take the place of clay."""
    ramp = np.linspace(0, 1, _STEPS)
    minerals = shale.minerals
    varied = {}
    for name in FACTORS["mineralogy"]:
        fraction = minerals[name] + _REPLACED_CLAY * ramp
        clay = np.maximum(minerals["clay"] - _REPLACED_CLAY * ramp, 0)
        varied[name] = (fraction, replace(shale, minerals={**minerals, name: fraction, "clay": clay}))

    porosity = np.linspace(*_POROSITIES, _STEPS)
    varied["porosity"] = (porosity, replace(shale, porosity=porosity))

    gas = _MAX_GAS_SATURATION * ramp
    varied["gas saturation"] = (gas, replace(shale, water_saturation=1 - gas))

    kerogen = np.linspace(*_KEROGEN_FRACTIONS, _STEPS)
    clay = minerals["clay"] + minerals["kerogen"] - kerogen
    organic = replace(shale, minerals={**minerals, "clay": clay, "kerogen": kerogen})
    varied["kerogen, wet"] = (kerogen, replace(organic, water_saturation=np.array(1.0)))
    varied["kerogen, with gas"] = (kerogen, replace(organic, water_saturation=np.array(1 - _MAX_GAS_SATURATION)))
    return varied


def _scaled(values: np.ndarray) -> np.ndarray:
    """The values scaled from 0 at their least to 1 at their greatest, or 0.5 if they are all alike."""
    spread = np.ptp(values)
    return (values - values.min()) / spread if spread > 1e-9 else np.full_like(values, 0.5)
