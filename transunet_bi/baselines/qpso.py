"""Exact Zoeppritz inversion for E, μ and ρ by a quantum-behaved particle swarm (Cheng et al. 2024)."""

from copy import copy
from functools import partial

import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.methods import QpsoSettings
from transunet_bi.baselines.solver import Solver, block_generator
from transunet_bi.baselines.swarm import RENEWAL, minimise
from transunet_bi.baselines.swarm_cost import Cost, Surrogate, log_moduli, mode_response
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.inverter import Block, Estimate, Inverter, Prior
from transunet_bi.physics.perturbation import change_between

_SCATTER = 0.3
"""The swarm's starting width, in posterior standard deviations. A wider one leaves its own noise in the weak modes."""

_WEAKEST_MODE = 0.1
"""The swarm leaves out directions in which the signal is less than this share of the noise."""

_TRIAL_ITERATIONS = 5
"""Iterations in the short run that is timed, to tell the user how long the real one will take."""

_SWARM_SAMPLES = 2**16
"""Working samples in all the particles of one block, which keeps them in the processor's cache."""


class Qpso(Solver):
    """A swarm for each trace minimises the `Cost`, over the coefficients of the modes that the stacks resolve."""

    name = "qpso"
    extras = ("shear_modulus",)

    def __init__(
        self, survey: CalibratedSurvey, prior_model: LowFrequencyModel, settings: QpsoSettings, seed: int = 0
    ) -> None:
        super().__init__(survey, prior_model, settings)
        self.settings = settings
        self.seed = seed
        self.block_samples = max(_SWARM_SAMPLES // settings.particles, 1)
        self.modes = self.problem.modes(_WEAKEST_MODE)
        self.cauchy_whitening = _cauchy_whitening(prior_model)
        self.response = mode_response(self.forward, self.modes, self.count)

    @property
    def uses_surrogate(self) -> bool:
        """Whether the swarm searches the surrogate, which knows no search range."""
        return self.settings.surrogate and self.settings.search_range is None

    def invert(self, block: Block) -> Estimate:
        settings = self.settings
        generator = block_generator(block, self.seed)
        observed = self.observed(block)
        prior = block.prior[block.wanted]
        cost = Cost(self.forward, self.modes, self.cauchy_whitening, settings, observed, prior.mean)
        swarm = self._first_swarm(observed, prior, generator)
        contractions = torch.linspace(*settings.contraction, settings.iterations).tolist()
        surrogate = partial(Surrogate, cost, self.response) if self.uses_surrogate else None
        best = minimise(cost, swarm, contractions, settings.moved, generator, surrogate)
        change = change_between(prior.mean, cost.ln_elastic(best))
        return Estimate(self.rocks(prior, change.flatten(1)))

    def _first_swarm(self, observed: Tensor, prior: Prior, generator: torch.Generator) -> Tensor:
        """(particle, trace, mode) coefficients about the linear answer or the prior. The first particle is on it."""
        modes = self.modes
        scatter = torch.randn(self.settings.particles, len(observed), len(modes.spread), generator=generator)
        scatter[0] = 0
        resolved_share = 1 - modes.spread**2
        if self.settings.start == "prior":
            # The optimum of a mode has this variance. Wider scatter would stay in the weak modes as noise.
            return resolved_share.sqrt() * scatter
        linear = self.unexplained(observed, prior) @ modes.gain
        corrected = linear * resolved_share + self.unexplained(observed, prior, linear @ modes.basis) @ modes.gain
        return corrected + _SCATTER * modes.spread * scatter

    def trial(self) -> tuple[Inverter, float]:
        iterations = min(self.settings.iterations, RENEWAL if self.uses_surrogate else _TRIAL_ITERATIONS)
        short = copy(self)
        short.settings = self.settings.model_copy(update={"iterations": iterations})
        return short, (self.settings.iterations + 2) / (iterations + 2)  # the first and last swarms are scored too


def _cauchy_whitening(prior_model: LowFrequencyModel) -> Tensor:
    """(3, 3): takes the prior's errors in ln E, ln μ and ln ρ, as the wells left out show them, to unit covariance."""
    errors = []
    for well in prior_model.held_out:
        error = log_moduli(well.ln_elastic) - log_moduli(prior_model.held_out_prior(well).mean)
        errors.append(error[:, well.complete])
    covariance = torch.cat(errors, -1).double().cov() + 1e-8 * torch.eye(3)
    return torch.linalg.inv(torch.linalg.cholesky(covariance)).float()
