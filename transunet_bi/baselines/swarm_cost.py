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
"""Down the gradient, as shares of the step that would solve the linear problem."""


def log_moduli(ln_elastic: Tensor) -> Tensor:
    """ln E, ln μ and ln ρ."""
    return Elastic.from_ln(ln_elastic).moduli().log()


@dataclass(frozen=True, eq=False)
class Cost:
    """½‖misfit‖² + (1 − c)·½‖z‖² + c·w·Σ q/(1 + q), of (..., trace, mode) coefficients z.

    q is the squared Mahalanobis distance of a sample's ln E, ln μ and ln ρ from the prior's.
    """

    forward: ForwardModel
    modes: Modes
    cauchy_whitening: Tensor
    settings: QpsoSettings
    observed: Tensor
    prior: Tensor
    """The prior's mean, as `ln_elastic`."""

    def __call__(self, coefficients: Tensor) -> Tensor:
        ln_elastic = self.ln_elastic(coefficients)
        departure = self.cauchy_whitening @ (log_moduli(ln_elastic) - log_moduli(self.prior))
        return self.misfit(ln_elastic).square().sum(-1) / 2 + self.penalty(coefficients, departure.square().sum(-2))

    def ln_elastic(self, coefficients: Tensor) -> Tensor:
        moduli = Elastic.from_ln(perturb(self.prior, (coefficients @ self.modes.basis).unflatten(-1, (3, -1)))).moduli()
        if reach := self.settings.search_range:
            centre = Elastic.from_ln(self.prior).moduli()
            moduli = moduli.clamp((1 - reach) * centre, (1 + reach) * centre)
        return Elastic.from_moduli(moduli).ln_elastic()

    def misfit(self, ln_elastic: Tensor) -> Tensor:
        """In units of the noise."""
        return (self.observed - self.forward.smooth_synthetic(ln_elastic)).flatten(-2) @ self.modes.whitening

    def penalty(self, coefficients: Tensor, q: Tensor) -> Tensor:
        # A typical sample has q/(1 + q) near a half, so that either penalty is near half the number of modes.
        share, weight = self.settings.cauchy, coefficients.shape[-1] / q.shape[-1]
        return (1 - share) / 2 * coefficients.square().sum(-1) + share * weight * (q / (1 + q)).sum(-1)


class Surrogate:
    """A first-order corrected surrogate: near an anchor it has the gradient of a `Cost`, and nearly its curvature.

    It follows the change from the anchor with Zoeppritz at one angle for each stack, on the working samples alone,
    and in the patterns of the stacks that the modes can change. Its values differ from the cost's by a constant.
    """

    def __init__(self, cost: Cost, response: Tensor, anchor: Tensor) -> None:
        """`response` is `mode_response`, and `anchor` is (trace, mode)."""
        self.cost, self.response, self.anchor = cost, response, anchor
        self.prior, self.k = Elastic.from_ln(cost.prior), k_of(cost.prior)
        self.angles = effective_angles(cost.forward.angles)[:, None]
        self.youngs_over_shear = _youngs_over_shear(self.k.clamp(max=K_CAP))
        with torch.enable_grad():
            place = anchor.clone().requires_grad_()
            stacks, q = self._stacks_and_distances(place)
            whole, penalty = (torch.autograd.grad(x.sum(), place)[0] for x in (cost(place), cost.penalty(place, q)))
        self.stacks, self.slope = stacks.detach(), whole - penalty
        self.downhill = anchor - _STEP_LENGTHS[:, None, None] * cost.modes.spread.square() * whole

    def __call__(self, coefficients: Tensor) -> Tensor:
        stacks, q = self._stacks_and_distances(coefficients)
        linear = (coefficients - self.anchor).mul_(self.slope).sum(-1)
        return linear + stacks.sub_(self.stacks).square_().sum(-1) / 2 + self.cost.penalty(coefficients, q)

    def _stacks_and_distances(self, coefficients: Tensor) -> tuple[Tensor, Tensor]:
        """`Cost.ln_elastic` in fewer passes, without its search range. All traces lie end to end in one long one."""
        shape, count = (*coefficients.shape[:-1], -1), self.k.shape[-1]
        ln_vp, step, ln_density = (coefficients @ basis for basis in self.cost.modes.basis.chunk(3, -1))
        step = step / self.k
        k_ratio = step.clamp(min=-0.5) + 0.5 - 0.25 / step.clamp(max=-0.5)
        k, vs = (k_ratio * self.k).clamp(max=K_CAP), k_ratio.sqrt() * ln_vp.exp() * self.prior.vs
        rocks = Elastic(*(x.flatten() for x in (vs * k.rsqrt(), vs, ln_density.exp() * self.prior.density)))
        reflectivity = torch.nn.functional.pad(plane_wave_reflectivity(rocks, self.angles), (0, 1))
        stacks = torch.addbmm(k.new_zeros(()), reflectivity.unflatten(-1, (-1, count)), self.response)
        ln_shear = torch.add(k_ratio.log() + ln_density, ln_vp, alpha=2)
        ln_youngs = ln_shear + (_youngs_over_shear(k) / self.youngs_over_shear).log()
        departure = self.cost.cauchy_whitening @ torch.stack([ln_youngs, ln_shear, ln_density]).flatten(1)
        return stacks.view(shape), departure.square().sum(0).view(shape)


def mode_response(forward: ForwardModel, modes: Modes, count: int) -> Tensor:
    """(stack, sample, mode): what a reflection below each sample adds to each mode's pattern of the stacks.

    It is in units of the noise, and zero for the last sample, below which lies the next trace.
    """
    patterns = modes.gain / (modes.spread * (1 - modes.spread**2).clamp(min=1e-6).sqrt())
    spikes = forward.convolve(torch.eye(count, count - 1)[:, None]).transpose(0, 1)
    return spikes @ patterns.unflatten(0, (-1, count))


def _youngs_over_shear(k: Tensor) -> Tensor:
    return 4 + (k - 1).reciprocal()
