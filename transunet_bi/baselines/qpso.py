"""Exact Zoeppritz inversion for E, μ and ρ by a particle swarm (Cheng et al. 2024)."""

from copy import copy
from functools import partial

import torch

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.methods import QpsoSettings
from transunet_bi.baselines.solver import Solver, block_generator
from transunet_bi.baselines.swarm import RENEWAL, minimise
from transunet_bi.baselines.swarm_cost import Cost, Surrogate, log_moduli, mode_response
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.inverter import Block, Estimate, Inverter
from transunet_bi.physics.perturbation import change_between

_SCATTER = 0.3
"""In posterior standard deviations. A wider swarm leaves its own noise in the modes that the data hardly see."""
_WEAKEST_MODE = 0.1
"""The swarm leaves out directions in which the signal is less than this share of the noise."""
_START_CORRECTIONS, _TRIAL_ITERATIONS = 1, 5


class Qpso(Solver):
    """A swarm for each trace minimises the `Cost`, over the coefficients of the modes that the stacks resolve."""

    name = "qpso"
    extras = ("shear_modulus",)

    def __init__(
        self, survey: CalibratedSurvey, prior_model: LowFrequencyModel, settings: QpsoSettings, seed: int = 0
    ) -> None:
        super().__init__(survey, prior_model, settings)
        self.settings, self.seed = settings, seed
        self.block_samples = max(2**16 // settings.particles, 1)
        self.modes = self.problem.modes(_WEAKEST_MODE)
        departures = [
            (log_moduli(well.ln_elastic) - log_moduli(prior_model.held_out_prior(well).mean))[:, well.complete]
            for well in prior_model.held_out
        ]
        covariance = torch.cat(departures, -1).double().cov() + 1e-8 * torch.eye(3)
        self.cauchy_whitening = torch.linalg.inv(torch.linalg.cholesky(covariance)).float()
        self.response = mode_response(self.forward, self.modes, self.count)

    def invert(self, block: Block) -> Estimate:
        settings, modes, generator = self.settings, self.modes, block_generator(block, self.seed)
        observed, prior = self.observed(block), block.prior[block.wanted]
        cost = Cost(self.forward, modes, self.cauchy_whitening, settings, observed, prior.mean)
        scatter = torch.randn(settings.particles, len(observed), len(modes.spread), generator=generator)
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
        contractions = torch.linspace(*settings.contraction, settings.iterations).tolist()
        surrogate = partial(Surrogate, cost, self.response) if self.quick else None
        best = minimise(cost, swarm, contractions, settings.moved, generator, surrogate)
        return Estimate(self.rocks(prior, change_between(prior.mean, cost.ln_elastic(best)).flatten(1)))

    def trial(self) -> tuple[Inverter, float]:
        short, iterations = copy(self), min(self.settings.iterations, RENEWAL if self.quick else _TRIAL_ITERATIONS)
        short.settings = self.settings.model_copy(update={"iterations": iterations})
        return short, (self.settings.iterations + 2) / (iterations + 2)  # the first and last swarms are scored too

    @property
    def quick(self) -> bool:
        """Whether the swarm searches the surrogate, which knows no search range."""
        return self.settings.surrogate and self.settings.search_range is None
