"""The shale model of Zhao et al. (2024), and its calibration to a P-wave log."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from transunet_bi.physics.elastic import K_CAP
from transunet_bi.rockphysics.anisotropy import backus, dry_weaknesses, linear_slip
from transunet_bi.rockphysics.inclusions import Inclusion, differential, kuster_toksoz, self_consistent
from transunet_bi.rockphysics.media import EMPTY, HYDROCARBONS, MINERALS, WATER, Medium, Values
from transunet_bi.rockphysics.mixing import hill, mean_density, voigt, wood
from transunet_bi.rockphysics.options import ShaleSettings
from transunet_bi.rockphysics.saturation import brown_korringa

GRAINS = tuple(name for name in MINERALS if name not in ("clay", "kerogen"))
FITTED = 0.01
"""The model meets a P-wave log that it comes this near."""
_SILT = 0.7
"""Grains within the muddy layers, for each volume of clay and kerogen."""
_BOUND = (0.03, 0.12)
"""The share of the pores that is isolated and holds water, in the grainy layers and in the muddy ones."""
_FILM, _FLAKE = 0.01, 0.1
"""The aspect ratios of isolated pores and of kerogen."""
_LEAST_POROSITY, _LEAST_ASPECT_RATIO, _MOST_CRACKS = 0.01, 0.03, 10.0
"""The last is porosity over aspect ratio, at which a dry frame keeps about 2% of its stiffness."""
VS_OVER_VP = 1 / 8, np.sqrt(K_CAP)
"""The limits of an estimate. Near the speed of sound in water, the model is a suspension with no Vs at all."""
_CLAY_FACTORS, _DOSES, _TRACE = (1 / 3, 3.0), 6, 1e-9


@dataclass(frozen=True, eq=False)
class Composition:
    minerals: Mapping[str, np.ndarray]
    """Each of MINERALS as a fraction of the solid."""
    porosity: np.ndarray
    water_saturation: np.ndarray
    fracture_density: Values = 0.0


@dataclass(frozen=True, eq=False)
class Shale:
    """Saturated rock. Its velocities are vertical, with the shear wave polarised along any fractures."""

    stiffness: np.ndarray
    density: Values
    aspect_ratio: Values
    clay_factor: Values

    @property
    def vp(self) -> np.ndarray:
        return np.sqrt(self.stiffness[..., 2, 2] / self.density)

    @property
    def vs(self) -> np.ndarray:
        return np.sqrt(self.stiffness[..., 3, 3] / self.density)

    def vs_beside(self, vp: np.ndarray) -> np.ndarray:
        """The model's Vs/Vp times a logged Vp, so that a misfit in Vp does not pass into the ratio."""
        return vp * np.clip(self.vs / self.vp, *VS_OVER_VP)


@dataclass(frozen=True, eq=False)
class ShaleModel:
    """Layers of grains between muddy layers of clay, kerogen and silt. Both have the same porosity and pore shape."""

    rock: Composition
    settings: ShaleSettings
    clay_factor: Values = 1.0
    """Multiplies the moduli of clay."""

    def at(self, aspect_ratio: Values) -> Shale:
        """Empty pores by the differential medium, then Backus's average, linear slip, and Brown and Korringa."""
        solids, pores, shares = self._layers
        dry = [differential(x, Inclusion(EMPTY, y, aspect_ratio)) for x, y in zip(solids, pores, strict=True)]
        frame, porosity = backus(dry, shares), voigt(pores, shares)
        frame = linear_slip(frame, dry_weaknesses(self.rock.fracture_density, frame[..., 3, 3] / frame[..., 2, 2]))
        filled = (1 - self.rock.water_saturation) * self.porosity / porosity
        fluid = wood([self.brine, HYDROCARBONS[self.settings.hydrocarbon]], [1 - filled, filled])
        solid = backus(solids, [share * (1 - y) / (1 - porosity) for share, y in zip(shares, pores, strict=True)])
        stiffness = brown_korringa(frame, solid, fluid.bulk, porosity)
        return Shale(stiffness, mean_density(dry, shares) + porosity * fluid.density, aspect_ratio, self.clay_factor)

    def calibrated(self, vp: np.ndarray) -> Shale:
        """The rock whose pore shape gives this Vp. Where no shape does, its clay is made stiffer or softer too."""
        flattest = np.maximum(self.porosity / _MOST_CRACKS, _LEAST_ASPECT_RATIO)
        ratio = _solve(lambda x: self.at(x).vp, vp, (flattest, 1.0), halvings=5)
        factor = _solve(lambda x: replace(self, clay_factor=x).at(ratio).vp, vp, _CLAY_FACTORS, halvings=2)
        shape_is_enough = np.abs(self.at(ratio).vp / vp - 1) < FITTED / 2
        return replace(self, clay_factor=np.where(shape_is_enough, 1, factor)).at(ratio)

    @property
    def pore_fluid(self) -> Medium:
        """Brine and hydrocarbon, mixed by the rock's saturation."""
        water = self.rock.water_saturation
        return wood([self.brine, HYDROCARBONS[self.settings.hydrocarbon]], [water, 1 - water])

    @property
    def porosity(self) -> np.ndarray:
        return np.maximum(self.rock.porosity, _LEAST_POROSITY)

    @property
    def brine(self) -> Medium:
        return replace(WATER, bulk=self.settings.brine_modulus)

    @cached_property
    def _layers(self) -> tuple[list[Medium], list[Values], list[Values]]:
        """For each layer: its solid with the bound water in it, its open porosity, and its share of the rock."""
        volumes = {name: share + _TRACE for name, share in self.rock.minerals.items()}
        hard, soft = sum(volumes[name] for name in GRAINS), volumes["clay"] + volumes["kerogen"]
        grains = hill([MINERALS[name] for name in GRAINS], [volumes[name] / hard for name in GRAINS])
        moduli = self.settings.clay_bulk_modulus, self.settings.clay_shear_modulus
        clay = Medium(self.clay_factor * moduli[0], self.clay_factor * moduli[1], MINERALS["clay"].density)
        muddy = soft + np.minimum(_SILT * soft, hard)
        kerogen = Inclusion(MINERALS["kerogen"], volumes["kerogen"] / muddy, _FLAKE)
        mud = self_consistent([Inclusion(clay, volumes["clay"] / muddy), kerogen, Inclusion(grains, 1 - soft / muddy)])
        solids, pores = [], []
        for solid, bound in zip((grains, mud), _BOUND, strict=True):
            water = self.porosity * np.minimum(bound, self.rock.water_saturation)
            pores.append(self.porosity - water)
            solids.append(_with_films(solid, self.brine, water / (1 - pores[-1])))
        return solids, pores, [1 - muddy / (hard + soft), muddy / (hard + soft)]


def _with_films(solid: Medium, water: Medium, fraction: Values) -> Medium:
    """Kuster and Toksöz's model in equal doses, since it holds only for dilute pores."""
    dose = Inclusion(water, 1 - (1 - fraction) ** (1 / _DOSES), _FILM)
    return reduce(kuster_toksoz, [dose] * _DOSES, solid)


def _solve(
    rising: Callable[[np.ndarray], np.ndarray], target: np.ndarray, limits: tuple[Values, Values], halvings: int
) -> np.ndarray:
    """Where `rising` meets `target`, or the nearer limit: bisection of the logarithm, then a straight line."""
    low, high = (np.log(np.broadcast_to(limit, target.shape)) for limit in limits)
    for _ in range(halvings):
        middle = (low + high) / 2
        short = rising(np.exp(middle)) < target
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    least, most = rising(np.exp(low)), rising(np.exp(high))
    return np.exp(low + (high - low) * np.clip((target - least) / np.maximum(most - least, _TRACE), 0, 1))
