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
    """Seeks the `perturbation` of the prior that explains the stacks."""

    def __init__(self, survey: CalibratedSurvey, prior_model: LowFrequencyModel, settings: SolverSettings) -> None:
        self.forward, self.count = survey.forward, survey.axis.count
        self.denoises = settings.neighbours
        self.background_is_given = prior_model.volumes is not None
        self.statistics = Statistics.of(survey, prior_model, settings.neighbours)
        self.problem = LinearProblem.build(self.forward, self.statistics, self.count)

    def observed(self, block: Block) -> Tensor:
        """The wanted traces: (trace, stack, time)."""
        return block.observed(self.denoises)

    def rocks(self, prior: Prior, change: Tensor) -> Tensor:
        """The logs for a flattened change. A given background keeps its low frequencies; a kriged one may move."""
        ln_elastic = perturb(prior.mean, change.unflatten(-1, (3, -1)))
        return (
            replace_low_frequencies(ln_elastic, prior.background, self.forward.interval)
            if self.background_is_given
            else ln_elastic
        )

    def unexplained(self, observed: Tensor, prior: Prior, change: Tensor | None = None) -> Tensor:
        """The stacks less the exact synthetic of the changed prior, flattened."""
        ln_elastic = prior.mean if change is None else perturb(prior.mean, change.unflatten(-1, (3, -1)))
        return (observed - self.forward.smooth_synthetic(ln_elastic)).flatten(-2)


def block_generator(block: Block, seed: int) -> torch.Generator:
    """Random numbers that depend on the seed and on where the block is, and not on the order of the blocks."""
    return torch.Generator().manual_seed(hash((seed, *block.grid.first, *block.grid.shape)) % 2**32)
