"""Linear Bayesian AVO inversion (Buland and Omre 2003), with covariances from the wells and noise from the ties."""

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
    """change = C·Gᵀ(G·C·Gᵀ + N)⁻¹(stacks − synthetic of the prior), with one matrix for every trace.

    G is the linear forward model, C the covariance of the prior's errors, and N that of the noise. Each of the
    `corrections` takes what G gets wrong, by exact Zoeppritz, out of the stacks and solves again.
    """

    name = "bayes"

    def __init__(
        self,
        survey: CalibratedSurvey,
        prior_model: LowFrequencyModel,
        settings: BayesSettings,
        uncertainty: bool = True,
    ) -> None:
        super().__init__(survey, prior_model, settings)
        self.settings = settings
        self.uncertainty = uncertainty
        if settings.corrections:
            self.forward = self.forward.at_effective_angles
        # Traces are rows. Data @ gain is the estimated change, and a true change @ resolution is its estimate.
        self.gain = self.problem.gain.T.float()
        self.resolution = self.problem.operator.T.float() @ self.gain

    @cached_property
    def covariance(self) -> Tensor:
        """(3, 3, time): the posterior covariance of ln Vp, k and ln ρ, which is the same at every trace."""
        return self.problem.posterior_covariance().float()

    def refitted(self, survey: CalibratedSurvey, prior_model: LowFrequencyModel) -> "Bayes":
        """The other solver keeps this one's error bars, since it is their size that wells left out are to calibrate."""
        other = type(self)(survey, prior_model, self.settings)
        other.covariance = self.covariance
        return other

    def invert(self, block: Block) -> Estimate:
        observed = self.observed(block)
        prior = block.prior[block.wanted]
        return Estimate.join([self._solve(observed[part], prior[part]) for part in batches(observed)])

    def _solve(self, observed: Tensor, prior: Prior) -> Estimate:
        """The estimate from (trace, stack, time) stacks."""
        if self.settings.corrections:  # The prior's linear synthetic is cheaper, and the corrections mend it too.
            change = observed.flatten(1) @ self.gain - variables_of(prior.mean).flatten(1) @ self.resolution
        else:
            change = (observed - self.forward.synthetic(prior.mean)).flatten(1) @ self.gain
        for _ in range(self.settings.corrections):
            change = self.unexplained(observed, prior, change) @ self.gain + change @ self.resolution
        ln_elastic = self.rocks(prior, change)
        return Estimate(ln_elastic, self._bounds(ln_elastic) if self.uncertainty else None)

    def _bounds(self, ln_elastic: Tensor) -> tuple[Tensor, Tensor]:
        """ln(P10/estimate) and ln(P90/estimate) of each property, as (trace, 3, time).

        Each is taken at the likeliest rock that lies 1.28 standard deviations along that property's gradient, so the
        bars of E/λ are as skewed as E/λ is.
        """
        # The axes are n: trace, p: property, i and j: variable, t: time.
        gradients = log_property_gradients(k_of(ln_elastic).clamp(max=K_CAP))
        direction = torch.einsum("npit,ijt->npjt", gradients, self.covariance)
        deviation = (direction * gradients).sum(2, keepdim=True).sqrt()
        step = P90_SIGMAS * direction / deviation
        estimate = properties_of(ln_elastic)

        def bound(change: Tensor) -> Tensor:
            of_each_rock = properties_of(perturb(ln_elastic[:, None], change))
            own_property = of_each_rock.diagonal(dim1=1, dim2=2).mT
            return (own_property / estimate).log()

        return bound(-step), bound(step)
