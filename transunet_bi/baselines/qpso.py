"""Exact Zoeppritz inversion for E, μ and ρ by a particle swarm (Cheng et al. 2024)."""

from copy import copy

import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.methods import QpsoSettings
from transunet_bi.baselines.solver import Solver, block_generator
from transunet_bi.baselines.swarm import minimise
from transunet_bi.inverter import Block, Estimate, Inverter
from transunet_bi.physics.elastic import Elastic
from transunet_bi.physics.perturbation import change_between, perturb

_SCATTER = 0.3
"""In posterior standard deviations. A wider swarm leaves its own noise in the modes that the data hardly see."""
_WEAKEST_MODE = 0.1
"""The swarm leaves out directions in which the signal is less than this share of the noise."""
_START_CORRECTIONS, _TRIAL_ITERATIONS = 1, 5


class Qpso(Solver):
    """Minimises ½‖misfit‖² + (1 − c)·½‖z‖² + c·w·Σ q/(1 + q), over the coefficients z of the resolved modes.

    q is the squared Mahalanobis distance of a sample's ln E, ln μ and ln ρ from the prior's.
    """

    name = "qpso"

    def __init__(self, model: LowFrequencyModel, settings: QpsoSettings, seed: int = 0) -> None:
        super().__init__(model, settings)
        self.settings, self.seed = settings, seed
        self.block_samples = max(2**16 // settings.particles, 1)
        self.modes = self.problem.modes(_WEAKEST_MODE)
        departures = [
            (_log_moduli(well.ln_elastic) - _log_moduli(model.held_out_prior(well).mean))[:, well.complete]
            for well in model.held_out
        ]
        covariance = torch.cat(departures, -1).double().cov() + 1e-8 * torch.eye(3)
        self.cauchy_whitening = torch.linalg.inv(torch.linalg.cholesky(covariance)).float()

    def invert(self, block: Block) -> Estimate:
        settings, modes, generator = self.settings, self.modes, block_generator(block, self.seed)
        observed, prior = self.observed(block)[block.wanted], block.prior[block.wanted]
        mean, prior_moduli = prior.mean, _log_moduli(prior.mean)
        # A typical sample has q/(1 + q) near a half, so that either penalty is near half the number of modes.
        cauchy_weight = settings.cauchy * len(modes.spread) / self.count

        def log_moduli(coefficients: Tensor) -> Tensor:
            moduli = _log_moduli(perturb(mean, (coefficients @ modes.basis).unflatten(-1, (3, -1))))
            if settings.search_range is None:
                return moduli
            factor = (moduli - prior_moduli).exp().clamp(1 - settings.search_range, 1 + settings.search_range)
            return prior_moduli + factor.log()

        def cost(coefficients: Tensor) -> Tensor:
            moduli = log_moduli(coefficients)
            synthetic = self.forward.exact_smooth(Elastic.from_moduli(moduli.exp()).ln_elastic())
            misfit = ((observed - synthetic).flatten(-2) @ modes.whitening).square().sum(-1)
            distance = (self.cauchy_whitening @ (moduli - prior_moduli)).square().sum(-2)
            constraint = (1 - settings.cauchy) * coefficients.square().sum(-1)
            return (misfit + constraint) / 2 + cauchy_weight * (distance / (1 + distance)).sum(-1)

        scatter = torch.randn(settings.particles, len(mean), len(modes.spread), generator=generator)
        scatter[0] = 0
        linear = self.unexplained(observed, prior) @ modes.gain
        for _ in range(_START_CORRECTIONS):
            linear = (
                linear * (1 - modes.spread**2) + self.unexplained(observed, prior, linear @ modes.basis) @ modes.gain
            )
        if settings.start == "bayes":
            swarm = linear + _SCATTER * modes.spread * scatter
        else:  # The optimum of a mode has variance 1 − spread². Wider scatter would stay in the weak modes as noise.
            swarm = (1 - modes.spread**2).sqrt() * scatter
        best = minimise(
            cost, swarm, torch.linspace(*settings.contraction, settings.iterations).tolist(), settings.moved, generator
        )
        ln_elastic = Elastic.from_moduli(log_moduli(best).exp()).ln_elastic()
        return Estimate(self.rocks(prior, change_between(mean, ln_elastic).flatten(1)))

    def trial(self) -> tuple[Inverter, float]:
        short = copy(self)
        short.settings = self.settings.model_copy(update={"iterations": _TRIAL_ITERATIONS})
        return short, (self.settings.iterations + 1) / (_TRIAL_ITERATIONS + 1)


def _log_moduli(ln_elastic: Tensor) -> Tensor:
    return Elastic.from_ln(ln_elastic).moduli().log()
