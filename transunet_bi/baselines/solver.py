"""What the classical solvers share."""

import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.linear_problem import LinearProblem, Statistics
from transunet_bi.baselines.methods import SolverSettings
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.inverter import Block, Inverter, Prior
from transunet_bi.physics.filters import replace_low_frequencies
from transunet_bi.physics.perturbation import perturb


class Solver(Inverter):
    """The base of the classical solvers: it holds the forward model, the survey's statistics and the linear problem.

    A solver seeks the change to the prior that explains the stacks. A change is in ln Vp, k = (Vs/Vp)² and ln ρ, as
    `physics.perturbation` defines it, and is flattened as (..., variable × time).
    """

    def __init__(self, survey: CalibratedSurvey, prior_model: LowFrequencyModel, settings: SolverSettings) -> None:
        self.forward = survey.forward
        self.count = survey.axis.count
        self.denoises = settings.neighbours
        self.background_is_given = prior_model.volumes is not None
        self.statistics = Statistics.of(survey, prior_model, settings.neighbours)
        self.problem = LinearProblem.build(self.forward, self.statistics, self.count)

    def observed(self, block: Block) -> Tensor:
        """The wanted traces, denoised unless `neighbours` is false: (trace, stack, time)."""
        return block.observed(self.denoises)

    def rocks(self, prior: Prior, change: Tensor) -> Tensor:
        """`ln_elastic` of the changed prior. A given background keeps its low frequencies; a kriged one may move."""
        ln_elastic = perturb(prior.mean, change.unflatten(-1, (3, -1)))
        if self.background_is_given:
            return replace_low_frequencies(ln_elastic, prior.background, self.forward.interval)
        return ln_elastic

    def unexplained(self, observed: Tensor, prior: Prior, change: Tensor | None = None) -> Tensor:
        """The stacks less the exact Zoeppritz synthetic of the prior with any change, as (..., stack × time)."""
        ln_elastic = prior.mean if change is None else perturb(prior.mean, change.unflatten(-1, (3, -1)))
        return (observed - self.forward.smooth_synthetic(ln_elastic)).flatten(-2)


def block_generator(block: Block, seed: int) -> torch.Generator:
    """Random numbers that depend on the seed and on where the block is, and not on the order of the blocks."""
    return torch.Generator().manual_seed(hash((seed, *block.grid.first, *block.grid.shape)) % 2**32)
