"""The shale model of Zhao et al. (2024), and its calibration to a P-wave log."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from transunet_bi.physics.elastic import K_CAP
from transunet_bi.rockphysics.anisotropy import backus, dry_weaknesses, linear_slip
from transunet_bi.rockphysics.inclusions import Inclusion, differential, kuster_toksoz, self_consistent
from transunet_bi.rockphysics.media import EMPTY, HYDROCARBONS, MINERALS, WATER, Medium, Values
from transunet_bi.rockphysics.mixing import hill, mean_density, voigt, wood
from transunet_bi.rockphysics.options import ShaleSettings
from transunet_bi.rockphysics.saturation import brown_korringa

GRAINS = tuple(name for name in MINERALS if name not in ("clay", "kerogen"))
"""The minerals that form hard grains."""

VP_TOLERANCE = 0.01
"""The model meets a P-wave log if its relative misfit is below this."""

VS_OVER_VP = (1 / 8, np.sqrt(K_CAP))
"""The limits on an estimate of Vs/Vp. Near the speed of sound in water, the model is a suspension with no Vs at all."""

# The numbers below are our own. docs/rockphysics.md lists where they depart from the paper.

_SILT_PER_MUD = 0.7
"""The volume of grains within the muddy layers, for each volume of clay and kerogen."""

_BOUND_WATER = (0.03, 0.12)
"""The share of the pores that is isolated and holds water, in the grainy layers and in the muddy ones."""

_FILM_ASPECT_RATIO = 0.01
"""The aspect ratio of those isolated pores."""

_FILM_DOSES = 6
"""In how many steps they are added."""

_KEROGEN_ASPECT_RATIO = 0.1
"""The aspect ratio of flakes of kerogen."""

_MIN_POROSITY = 0.01
"""A tighter rock is modelled at this porosity, so that the shape of its pores can still be calibrated."""

_MIN_ASPECT_RATIO = 0.03
"""The flattest pores that calibration may choose."""

_MAX_POROSITY_OVER_ASPECT_RATIO = 10.0
"""At this ratio, a dry frame keeps about 2% of its stiffness."""

_CLAY_FACTORS = (1 / 3, 3.0)
"""The least and the greatest factor that calibration may put on the moduli of clay."""

_TINY = 1e-9
"""Keeps a sum of volumes, or a difference of velocities, from being zero in a denominator."""


@dataclass(frozen=True, eq=False)
class Composition:
    """What a rock is made of, or each of many rocks."""

    minerals: Mapping[str, np.ndarray]
    """Each of `MINERALS` as a fraction of the solid."""
    porosity: np.ndarray
    """Total porosity, as a fraction of the rock."""
    water_saturation: np.ndarray
    """As a fraction of the pores."""
    fracture_density: Values = 0.0
    """The density e of vertical fractures."""


@dataclass(frozen=True, eq=False)
class Shale:
    """A saturated rock, as the model gives it."""

    stiffness: np.ndarray
    """(..., 6, 6) in GPa, in Voigt's notation."""
    density: Values
    """In g/cm³."""
    aspect_ratio: Values
    """The aspect ratio of its open pores."""
    clay_factor: Values
    """The factor on the moduli of its clay."""

    @property
    def vp(self) -> np.ndarray:
        """The vertical P-wave velocity, in km/s."""
        return np.sqrt(self.stiffness[..., 2, 2] / self.density)

    @property
    def vs(self) -> np.ndarray:
        """The velocity in km/s of a vertical shear wave that is polarised along any fractures."""
        return np.sqrt(self.stiffness[..., 3, 3] / self.density)

    def vs_beside(self, vp: np.ndarray) -> np.ndarray:
        """The model's Vs/Vp times a logged Vp, so that a misfit in Vp does not pass into the ratio."""
        return vp * np.clip(self.vs / self.vp, *VS_OVER_VP)


@dataclass(frozen=True, eq=False)
class _Layer:
    """The grainy or the muddy layers, before their open pores are added."""

    solid: Medium
    """The minerals, with the bound water in them."""
    open_porosity: Values
    """As a fraction of the layer."""
    share: Values
    """The fraction of the rock that these layers take."""


@dataclass(frozen=True, eq=False)
class ShaleModel:
    """Layers of grains between muddy layers of clay, kerogen and silt. Both have the same porosity and pore shape.

    Flatter pores make a slower rock:

    >>> minerals = dict.fromkeys(MINERALS, np.array(0.0)) | {"quartz": np.array(0.6), "clay": np.array(0.4)}
    >>> model = ShaleModel(Composition(minerals, np.array(0.08), np.array(1.0)), ShaleSettings())
    >>> bool(model.at(0.05).vp < model.at(0.2).vp)
    True
    """

    rock: Composition
    settings: ShaleSettings
    clay_factor: Values = 1.0
    """Multiplies the moduli of clay."""

    def at(self, aspect_ratio: Values) -> Shale:
        """The saturated rock whose open pores have this aspect ratio.

        Empty pores go into each layer by the differential effective medium. Backus's average joins the layers,
        linear slip adds the fractures, and Brown and Korringa's equation fills the pores.
        """
        layers = self._layers
        shares = [layer.share for layer in layers]
        dry = [differential(layer.solid, Inclusion(EMPTY, layer.open_porosity, aspect_ratio)) for layer in layers]
        frame = backus(dry, shares)
        g = frame[..., 3, 3] / frame[..., 2, 2]
        frame = linear_slip(frame, dry_weaknesses(self.rock.fracture_density, g))

        open_porosity = voigt([layer.open_porosity for layer in layers], shares)
        hydrocarbon_share = (1 - self.rock.water_saturation) * self.porosity / open_porosity
        fluid = wood([self.brine, self._hydrocarbon], [1 - hydrocarbon_share, hydrocarbon_share])
        solid_shares = [layer.share * (1 - layer.open_porosity) / (1 - open_porosity) for layer in layers]
        solid = backus([layer.solid for layer in layers], solid_shares)
        stiffness = brown_korringa(frame, solid, fluid.bulk, open_porosity)
        density = mean_density(dry, shares) + open_porosity * fluid.density
        return Shale(stiffness, density, aspect_ratio, self.clay_factor)

    def calibrated(self, vp: np.ndarray) -> Shale:
        """The rock whose pore shape gives this Vp in km/s. Where no shape does, its clay is made stiffer or softer."""
        flattest = np.maximum(self.porosity / _MAX_POROSITY_OVER_ASPECT_RATIO, _MIN_ASPECT_RATIO)
        aspect_ratio = _solve(lambda trial: self.at(trial).vp, vp, (flattest, 1.0), halvings=5)

        def with_clay(factor: np.ndarray) -> Shale:
            return replace(self, clay_factor=factor).at(aspect_ratio)

        clay_factor = _solve(lambda trial: with_clay(trial).vp, vp, _CLAY_FACTORS, halvings=2)
        shape_is_enough = np.abs(self.at(aspect_ratio).vp / vp - 1) < VP_TOLERANCE / 2
        return with_clay(np.where(shape_is_enough, 1, clay_factor))

    @property
    def pore_fluid(self) -> Medium:
        """Brine and hydrocarbon, mixed by Wood's law at the rock's saturation."""
        water = self.rock.water_saturation
        return wood([self.brine, self._hydrocarbon], [water, 1 - water])

    @property
    def porosity(self) -> np.ndarray:
        """The rock's porosity, or `_MIN_POROSITY` if that is more."""
        return np.maximum(self.rock.porosity, _MIN_POROSITY)

    @property
    def brine(self) -> Medium:
        """Water with the bulk modulus of the settings."""
        return replace(WATER, bulk=self.settings.brine_modulus)

    @property
    def _hydrocarbon(self) -> Medium:
        """The oil or the gas of the settings."""
        return HYDROCARBONS[self.settings.hydrocarbon]

    @cached_property
    def _layers(self) -> tuple[_Layer, _Layer]:
        """The grainy layers, by Hill's average, and the muddy ones, by the self-consistent approximation."""
        volumes = {name: share + _TINY for name, share in self.rock.minerals.items()}
        hard = sum(volumes[name] for name in GRAINS)
        soft = volumes["clay"] + volumes["kerogen"]
        muddy = soft + np.minimum(_SILT_PER_MUD * soft, hard)
        grains = hill([MINERALS[name] for name in GRAINS], [volumes[name] / hard for name in GRAINS])
        clay = Medium(
            self.clay_factor * self.settings.clay_bulk_modulus,
            self.clay_factor * self.settings.clay_shear_modulus,
            MINERALS["clay"].density,
        )
        phases = [
            Inclusion(clay, volumes["clay"] / muddy),
            Inclusion(MINERALS["kerogen"], volumes["kerogen"] / muddy, _KEROGEN_ASPECT_RATIO),
            Inclusion(grains, 1 - soft / muddy),
        ]
        mud = self_consistent(phases)
        mud_share = muddy / (hard + soft)
        bound_in_grains, bound_in_mud = _BOUND_WATER
        return self._layer(grains, bound_in_grains, 1 - mud_share), self._layer(mud, bound_in_mud, mud_share)

    def _layer(self, minerals: Medium, bound_share: float, share: Values) -> _Layer:
        """A layer of these minerals, with `bound_share` of its pores as films of water, if it has that much water."""
        bound_water = self.porosity * np.minimum(bound_share, self.rock.water_saturation)
        open_porosity = self.porosity - bound_water
        solid = _with_films(minerals, self.brine, bound_water / (1 - open_porosity))
        return _Layer(solid, open_porosity, share)


def _with_films(solid: Medium, water: Medium, fraction: Values) -> Medium:
    """The solid with this fraction of thin, isolated pores of water.

    They are added in equal doses, since Kuster and Toksöz's model holds only for dilute pores.
    """
    dose = Inclusion(water, 1 - (1 - fraction) ** (1 / _FILM_DOSES), _FILM_ASPECT_RATIO)
    for _ in range(_FILM_DOSES):
        solid = kuster_toksoz(solid, dose)
    return solid


def _solve(
    rising: Callable[[np.ndarray], np.ndarray], target: np.ndarray, limits: tuple[Values, Values], halvings: int
) -> np.ndarray:
    """The argument at which the function `rising` meets each `target`, or the nearer of the `limits`.

    It bisects the argument's logarithm `halvings` times, and then interpolates along a straight line.
    """
    low = np.log(np.broadcast_to(limits[0], target.shape))
    high = np.log(np.broadcast_to(limits[1], target.shape))
    for _ in range(halvings):
        middle = (low + high) / 2
        falls_short = rising(np.exp(middle)) < target
        low = np.where(falls_short, middle, low)
        high = np.where(falls_short, high, middle)
    at_low = rising(np.exp(low))
    at_high = rising(np.exp(high))
    part_way = np.clip((target - at_low) / np.maximum(at_high - at_low, _TINY), 0, 1)
    return np.exp(low + (high - low) * part_way)
