"""What `qpso` minimises, and the quicker surrogate that its swarm searches."""

from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.baselines.linear_problem import Modes
from transunet_bi.baselines.methods import QpsoSettings
from transunet_bi.physics.angles import effective_angles
from transunet_bi.physics.elastic import K_CAP, Elastic
from transunet_bi.physics.forward import ForwardModel
from transunet_bi.physics.perturbation import k_of, perturb
from transunet_bi.physics.reflections import plane_wave_reflectivity

_STEP_LENGTHS = 0.4 ** torch.arange(4)
"""The lengths of the steps tried down the gradient, as shares of the one that would solve the linear problem."""


def log_moduli(ln_elastic: Tensor) -> Tensor:
    """ln E, ln μ (GPa) and ln ρ (g/cm³), from ln Vp, ln Vs and ln ρ. Both are (..., 3, time)."""
    return Elastic.from_ln(ln_elastic).moduli().log()


@dataclass(frozen=True, eq=False)
class Cost:
    """½‖misfit‖² + (1 − c)·½‖z‖² + c·w·Σ q/(1 + q), of (..., trace, mode) coefficients z.

    The second term is the low-frequency constraint. The third is the Cauchy prior of Cheng et al. (2024), whose share
    is c: q is the squared Mahalanobis distance of a sample's ln E, ln μ and ln ρ from the prior's, and w is the number
    of modes over that of samples.
    """

    forward: ForwardModel
    modes: Modes
    cauchy_whitening: Tensor
    """(3, 3): takes the prior's errors in ln E, ln μ and ln ρ to unit covariance."""
    settings: QpsoSettings
    observed: Tensor
    """(trace, stack, time): the stacks."""
    prior: Tensor
    """(trace, 3, time): the prior's mean, as ln Vp, ln Vs and ln ρ."""

    def __call__(self, coefficients: Tensor) -> Tensor:
        ln_elastic = self.ln_elastic(coefficients)
        departure = self.cauchy_whitening @ (log_moduli(ln_elastic) - log_moduli(self.prior))
        squared_distances = departure.square().sum(-2)
        return self.misfit(ln_elastic).square().sum(-1) / 2 + self.penalty(coefficients, squared_distances)

    def ln_elastic(self, coefficients: Tensor) -> Tensor:
        """The (..., trace, 3, time) rocks that coefficients stand for, with E, μ and ρ within any search range."""
        change = (coefficients @ self.modes.basis).unflatten(-1, (3, -1))
        moduli = Elastic.from_ln(perturb(self.prior, change)).moduli()
        if search_range := self.settings.search_range:
            centre = Elastic.from_ln(self.prior).moduli()
            moduli = moduli.clamp((1 - search_range) * centre, (1 + search_range) * centre)
        return Elastic.from_moduli(moduli).ln_elastic()

    def misfit(self, ln_elastic: Tensor) -> Tensor:
        """The stacks less the exact synthetic of these rocks, in units of the noise: (..., trace, stack × time)."""
        return (self.observed - self.forward.smooth_synthetic(ln_elastic)).flatten(-2) @ self.modes.whitening

    def penalty(self, coefficients: Tensor, squared_distances: Tensor) -> Tensor:
        """The two terms of the cost that hold it to the prior. `squared_distances` is q, as (..., trace, time)."""
        share = self.settings.cauchy
        # A typical sample has q/(1 + q) near a half, so that either penalty is near half the number of modes.
        weight = coefficients.shape[-1] / squared_distances.shape[-1]
        gaussian = coefficients.square().sum(-1)
        cauchy = (squared_distances / (1 + squared_distances)).sum(-1)
        return (1 - share) / 2 * gaussian + share * weight * cauchy


class Surrogate:
    """A first-order corrected surrogate: near an anchor it has the gradient of a `Cost`, and nearly its curvature.

    It follows the change from the anchor with Zoeppritz at one angle for each stack, on the working samples alone,
    and in the patterns of the stacks that the modes can change. Its values differ from the cost's by a constant.
    """

    def __init__(self, cost: Cost, response: Tensor, anchor: Tensor) -> None:
        """`response` is `mode_response`, and `anchor` is (trace, mode)."""
        self.cost = cost
        self.response = response
        self.anchor = anchor
        self.prior = Elastic.from_ln(cost.prior)
        self.prior_k = k_of(cost.prior)
        self.prior_youngs_over_shear = _youngs_over_shear(self.prior_k.clamp(max=K_CAP))
        self.angles = effective_angles(cost.forward.angles)[:, None]
        with torch.enable_grad():
            place = anchor.clone().requires_grad_()
            stacks, squared_distances = self._stacks_and_distances(place)
            cost_gradient = torch.autograd.grad(cost(place).sum(), place)[0]
            penalty_gradient = torch.autograd.grad(cost.penalty(place, squared_distances).sum(), place)[0]
        self.anchor_stacks = stacks.detach()
        self.misfit_gradient = cost_gradient - penalty_gradient
        self.downhill = anchor - _STEP_LENGTHS[:, None, None] * cost.modes.spread.square() * cost_gradient

    def __call__(self, coefficients: Tensor) -> Tensor:
        """The (..., trace) costs of (..., trace, mode) coefficients."""
        stacks, squared_distances = self._stacks_and_distances(coefficients)
        first_order = (coefficients - self.anchor).mul_(self.misfit_gradient).sum(-1)
        second_order = stacks.sub_(self.anchor_stacks).square_().sum(-1) / 2
        return first_order + second_order + self.cost.penalty(coefficients, squared_distances)

    def _stacks_and_distances(self, coefficients: Tensor) -> tuple[Tensor, Tensor]:
        """The synthetic as (..., trace, mode) in units of the noise, and the cost's q as (..., trace, time).

        The rocks are those of `Cost.ln_elastic` without its search range, in fewer passes: this is the inner loop.
        """
        ln_vp_change, k_change, ln_density_change = (coefficients @ part for part in self.cost.modes.basis.chunk(3, -1))
        # As in `perturb`: k/k₀ is 1 + step, until k has halved, and −0.25/step from there on.
        step = k_change / self.prior_k
        k_ratio = step.clamp(min=-0.5) + 0.5 - 0.25 / step.clamp(max=-0.5)
        k = (k_ratio * self.prior_k).clamp(max=K_CAP)
        vs = k_ratio.sqrt() * ln_vp_change.exp() * self.prior.vs
        vp = vs * k.rsqrt()
        density = ln_density_change.exp() * self.prior.density

        # All traces lie end to end in one long one. The response is zero at the false interfaces between them.
        rocks = Elastic(vp.flatten(), vs.flatten(), density.flatten())
        reflectivity = torch.nn.functional.pad(plane_wave_reflectivity(rocks, self.angles), (0, 1))
        by_trace = reflectivity.unflatten(-1, (-1, k.shape[-1]))
        stacks = torch.addbmm(k.new_zeros(()), by_trace, self.response)  # the sum over stacks of the matrix products

        ln_shear_change = torch.add(k_ratio.log() + ln_density_change, ln_vp_change, alpha=2)
        ln_youngs_change = ln_shear_change + (_youngs_over_shear(k) / self.prior_youngs_over_shear).log()
        changes = torch.stack([ln_youngs_change, ln_shear_change, ln_density_change]).flatten(1)
        squared_distances = (self.cost.cauchy_whitening @ changes).square().sum(0)
        shape = (*coefficients.shape[:-1], -1)
        return stacks.view(shape), squared_distances.view(shape)


def mode_response(forward: ForwardModel, modes: Modes, count: int) -> Tensor:
    """(stack, sample, mode): what a reflection below each sample adds to each mode's pattern of the stacks.

    It is in units of the noise, and zero for the last sample, below which lies the next trace.
    """
    resolved_share = (1 - modes.spread**2).clamp(min=1e-6)
    patterns = modes.gain / (modes.spread * resolved_share.sqrt())
    spike_synthetics = forward.convolve(torch.eye(count, count - 1)[:, None]).transpose(0, 1)
    return spike_synthetics @ patterns.unflatten(0, (-1, count))


def _youngs_over_shear(k: Tensor) -> Tensor:
    """E/μ = (3 − 4k)/(1 − k), from k = (Vs/Vp)²."""
    return 4 + (k - 1).reciprocal()
