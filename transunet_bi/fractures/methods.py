"""The settings of each fracture inversion."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeInt, PositiveInt

from transunet_bi.baselines.methods import MAX_DRAWS, AdmmSettings, McmcSettings
from transunet_bi.settings import Settings, Weight


class SectorSettings(Settings):
    """The settings that both fracture inversions share."""

    balance: bool = True
    """Estimate the gain of each sector. false keeps their recorded ratios, where processing preserved them."""
    impedance_angle: float | None = Field(None, ge=0, le=50)
    """The angle of incidence of `outputs=[elastic_impedance]`. null takes the middle of the farthest stack."""
    impedance_azimuth: float | None = Field(None, ge=-360, le=360)
    """The azimuth of that impedance in degrees, counted as the stacks' are. null takes the fractures' normal."""


class FractureAdmmSettings(SectorSettings, AdmmSettings):
    """The two-step blocky inversion of Zhao et al. (2024), for whole volumes."""

    fracture_lateral: Weight = 0.7
    """Takes the place of `lateral` for the fractures, whose signal is weaker. The other weights serve both steps."""


class FractureMcmcSettings(SectorSettings, McmcSettings):
    """Sampling of azimuthal elastic impedance after Chen et al., for the fluid term and error bars on a few lines."""

    warm_up: NonNegativeInt = 100
    """Draws that are dropped at the start of each chain."""
    draws: int = Field(300, ge=8, le=MAX_DRAWS)
    """Draws that are kept from each chain."""
    leapfrog_steps: PositiveInt = 5
    """Steps of Hamiltonian Monte Carlo in one draw."""
    prior: Literal["gaussian", "cauchy"] = "gaussian"
    """The prior on the fractures: gaussian, or cauchy, whose tails allow rare strong beds."""
    dry_poisson: float | None = Field(None, gt=0, lt=0.5)
    """One Poisson's ratio for all dry rock, which then alone divides λ. null calibrates the frame at the wells."""
    hydrocarbon: Literal["oil", "gas"] = "gas"
    """What the fluid term is to tell from brine: oil or gas."""
    hydrocarbon_chance: float = Field(0.25, gt=0, lt=1)
    """The prior chance of hydrocarbon where no log says, and of a bed holding the other fluid away from the wells."""


FractureSettings = Annotated[FractureAdmmSettings | FractureMcmcSettings, Field(discriminator="name")]
"""The settings of either method, told apart by their `name`."""
