"""The settings of each solver. Weights are relative: the solver scales them by the survey's own statistics."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeInt, PositiveInt

from transunet_bi.settings import PositiveFactor, PositiveWeight, Settings, Weight

MAX_DRAWS = 1_000_000
"""The most draws that a Markov chain may keep."""


class SolverSettings(Settings):
    neighbours: bool = True
    """Invert the denoised stacks, in which each trace is averaged with those of its neighbours that are like it."""


class BayesSettings(SolverSettings):
    name: Literal["bayes"] = "bayes"
    corrections: NonNegativeInt = 1
    """Times to take what the linear model gets wrong out of the stacks, and solve again. 0 is purely linear."""


class AdmmSettings(SolverSettings):
    name: Literal["admm"] = "admm"
    form: Literal["fbd", "ypd_bi", "velocities"] = "fbd"
    """The variables that are kept blocky: λρ, E/λ and ρ (fbd); E/λ, E and ρ (ypd_bi); or Vp, Vs and ρ."""
    p: float = Field(0.7, gt=0, le=1)
    """The exponent of the penalty. 1 is the convex L1 case."""
    vertical: Weight = 0.1
    """The weight of the penalty on steps in time."""
    lateral: Weight = 0.1
    """The weight of the penalty on steps between traces. 0 inverts trace by trace."""
    prior: PositiveWeight = 0.7
    """The weight of the pull toward the prior."""
    coupling: PositiveWeight = 1.0
    """ADMM's penalty parameter η."""
    tolerance: float = Field(0.01, ge=0, lt=1)
    """A block stops once its relative primal and dual residuals are both within this. 0 runs all the iterations."""
    iterations: PositiveInt = 100
    """The most that a block may take."""
    corrections: NonNegativeInt = 2
    """Times during the iterations to take what the linear model gets wrong out of the stacks."""


class QpsoSettings(SolverSettings):
    name: Literal["qpso"] = "qpso"
    particles: int = Field(8, ge=2, le=100_000)
    iterations: PositiveInt = 800
    contraction: tuple[PositiveFactor, PositiveFactor] = (1.0, 0.6)
    """β at the first and at the last iteration."""
    moved: float = Field(0.15, gt=0, le=1)
    """The share of its dimensions in which a particle moves at once."""
    cauchy: float = Field(0.2, ge=0, le=1)
    """The share of the Cauchy prior in the regularisation. The low-frequency constraint has the rest."""
    start: Literal["bayes", "prior"] = "bayes"
    """Scatter the swarm about the answer of `bayes`, or about the prior."""
    search_range: float | None = Field(None, gt=0, lt=1)
    """Keep E, μ and ρ within this fraction of the prior."""
    surrogate: bool = True
    """Search a quicker model that the full one corrects. With false or a `search_range`, every move runs in full."""


class McmcSettings(SolverSettings):
    name: Literal["mcmc"] = "mcmc"
    chains: int = Field(4, ge=2, le=1000)
    warm_up: NonNegativeInt = 15
    draws: int = Field(150, ge=8, le=MAX_DRAWS)
    """Kept from each chain."""
    leapfrog_steps: PositiveInt = 2


MethodSettings = Annotated[BayesSettings | AdmmSettings | QpsoSettings | McmcSettings, Field(discriminator="name")]
