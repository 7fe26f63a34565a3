"""The settings of each solver. Weights are relative: the solver scales them by the survey's own statistics."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeInt, PositiveInt

from transunet_bi.settings import PositiveFactor, PositiveWeight, Settings, Weight

MAX_DRAWS = 1_000_000
"""The most draws that a Markov chain may keep."""


class SolverSettings(Settings):
    """What every classical solver can be told."""

    neighbours: bool = True
    """Invert the denoised stacks, in which each trace is averaged with those of its neighbours that are like it."""


class BayesSettings(SolverSettings):
    """Linear Bayesian AVO inversion (Buland and Omre 2003)."""

    name: Literal["bayes"] = "bayes"
    """The solver that these settings are for. Choose another with `method=`."""
    corrections: NonNegativeInt = 1
    """Times to take what the linear model gets wrong out of the stacks, and solve again. 0 is purely linear."""


class AdmmSettings(SolverSettings):
    """Blocky inversion under the total p-variation penalty (Li et al. 2025)."""

    name: Literal["admm"] = "admm"
    """The solver that these settings are for. Choose another with `method=`."""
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
    """The most iterations that a block may take."""
    corrections: NonNegativeInt = 2
    """Times during the iterations to take what the linear model gets wrong out of the stacks."""


class QpsoSettings(SolverSettings):
    """Exact Zoeppritz inversion by a quantum-behaved particle swarm (Cheng et al. 2024)."""

    name: Literal["qpso"] = "qpso"
    """The solver that these settings are for. Choose another with `method=`."""
    particles: int = Field(8, ge=2, le=100_000)
    """The size of each trace's swarm."""
    iterations: PositiveInt = 800
    """How many times each particle moves."""
    contraction: tuple[PositiveFactor, PositiveFactor] = (1.0, 0.6)
    """The contraction coefficient β, which sets how far particles jump, at the first and at the last iteration."""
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
    """Sampling of the posterior by Hamiltonian Monte Carlo."""

    name: Literal["mcmc"] = "mcmc"
    """The solver that these settings are for. Choose another with `method=`."""
    chains: int = Field(4, ge=2, le=1000)
    """Markov chains for each trace. Their agreement shows whether they have converged."""
    warm_up: NonNegativeInt = 15
    """Iterations in which each chain tunes its step. Their draws are thrown away."""
    draws: int = Field(150, ge=8, le=MAX_DRAWS)
    """Draws kept from each chain."""
    leapfrog_steps: PositiveInt = 2
    """Steps along each Hamiltonian trajectory. Each costs a synthetic and its gradient."""


MethodSettings = Annotated[BayesSettings | AdmmSettings | QpsoSettings | McmcSettings, Field(discriminator="name")]
"""The settings of any one solver."""
