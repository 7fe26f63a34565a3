"""Linear Bayesian inversion, with covariances from the wells and noise from the ties."""

from functools import cached_property

import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.methods import BayesSettings
from transunet_bi.baselines.solver import Solver
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.inverter import P90_SIGMAS, Block, Estimate, Prior, batches
from transunet_bi.physics.elastic import K_CAP, properties_of
from transunet_bi.physics.perturbation import k_of, log_property_gradients, perturb, variables_of


class Bayes(Solver):
    """change = C·Gᵀ(G·C·Gᵀ + N)⁻¹(stacks − synthetic of the prior). One matrix serves every trace."""

    name = "bayes"

    def __init__(
        self,
        survey: CalibratedSurvey,
        prior_model: LowFrequencyModel,
        settings: BayesSettings,
        uncertainty: bool = True,
    ) -> None:
        super().__init__(survey, prior_model, settings)
        self.settings, self.uncertainty = settings, uncertainty
        if settings.corrections:
            self.forward = self.forward.at_effective_angles
        self.gain = self.problem.gain.T.float()
        self.resolution = self.problem.operator.T.float() @ self.gain

    @cached_property
    def covariance(self) -> Tensor:
        return self.problem.posterior_covariance().float()

    def refitted(self, survey: CalibratedSurvey, prior_model: LowFrequencyModel) -> "Bayes":
        """It keeps these bars, since it is their size that wells left out are to calibrate."""
        other = type(self)(survey, prior_model, self.settings)
        other.covariance = self.covariance
        return other

    def invert(self, block: Block) -> Estimate:
        observed, prior = self.observed(block), block.prior[block.wanted]
        return Estimate.join([self._solve(observed[part], prior[part]) for part in batches(observed)])

    def _solve(self, observed: Tensor, prior: Prior) -> Estimate:
        if self.settings.corrections:  # which also mend this cheap, linear synthetic of the prior
            change = observed.flatten(1) @ self.gain - variables_of(prior.mean).flatten(1) @ self.resolution
        else:
            change = (observed - self.forward.synthetic(prior.mean)).flatten(1) @ self.gain
        for _ in range(self.settings.corrections):
            change = self.unexplained(observed, prior, change) @ self.gain + change @ self.resolution
        ln_elastic = self.rocks(prior, change)
        return Estimate(ln_elastic, self._bounds(ln_elastic) if self.uncertainty else None)

    def _bounds(self, ln_elastic: Tensor) -> tuple[Tensor, Tensor]:
        """Each property at the likeliest rock that is 1.28 standard deviations away along that property's gradient."""
        gradients = log_property_gradients(k_of(ln_elastic).clamp(max=K_CAP))
        direction = torch.einsum("npit,ijt->npjt", gradients, self.covariance)
        step = P90_SIGMAS * direction / (direction * gradients).sum(2, keepdim=True).sqrt()
        low, high = (properties_of(perturb(ln_elastic[:, None], x)).diagonal(dim1=1, dim2=2).mT for x in (-step, step))
        centre = properties_of(ln_elastic)
        return (low / centre).log(), (high / centre).log()
