"""Hamiltonian Monte Carlo for many independent problems at once, and its convergence checks."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.baselines.methods import McmcSettings

_TARGET_ACCEPTANCE = 0.8
"""The share of proposals accepted, toward which each chain tunes its step."""

_LONGEST_PATH = 0.6 * math.pi
"""The length of a trajectory, over a unit Gaussian whose period is 2π. A longer one only turns back on itself."""


@dataclass(frozen=True, eq=False)
class _Point:
    """Where each chain of each problem is."""

    position: Tensor
    """(chain, problem, dimension)."""
    log_density: Tensor
    """(chain, problem)."""
    force: Tensor
    """The gradient of the log density. In split HMC it is only that of what differs from the unit Gaussian."""

    def where(self, chosen: Tensor, other: "_Point") -> "_Point":
        """This point in the (chain, problem, 1) chains that are `chosen`, and the other point in the rest."""
        return _Point(
            self.position.where(chosen, other.position),
            self.log_density.where(chosen[..., 0], other.log_density),
            self.force.where(chosen, other.force),
        )


@dataclass(frozen=True)
class _Dynamics:
    """The motion of particles whose potential energy is minus a log density."""

    log_density: Callable[[Tensor], Tensor]
    split: bool

    def at(self, position: Tensor) -> _Point:
        """The density and the force at a position."""
        position = position.detach()
        with torch.enable_grad():
            variable = position.detach().requires_grad_()
            log_density = self.log_density(variable)
            gradient = torch.autograd.grad(log_density.sum(), variable)[0]
        return _Point(position, log_density.detach(), gradient + position if self.split else gradient)

    def leapfrog(self, point: _Point, momentum: Tensor, step: Tensor) -> tuple[_Point, Tensor]:
        """The point and the momentum after half a kick, a drift, and half a kick."""
        momentum = momentum + step / 2 * point.force
        if self.split:  # The unit Gaussian's own motion is a rotation of position and momentum.
            position = point.position * step.cos() + momentum * step.sin()
            momentum = momentum * step.cos() - point.position * step.sin()
        else:
            position = point.position + step * momentum
        point = self.at(position)
        return point, momentum + step / 2 * point.force


def sample(
    log_density: Callable[[Tensor], Tensor],
    start: Tensor,
    settings: McmcSettings,
    generator: torch.Generator,
    split: bool = False,
) -> tuple[Tensor, float]:
    """Draw from a density by Hamiltonian Monte Carlo. Each chain tunes its step in the warm-up, and then keeps it.

    Args:
        log_density: From (chain, problem, dimension) to (chain, problem), and differentiable. The chains mix fastest
            where it is near a unit Gaussian.
        start: (chain, problem, dimension): where the chains start.
        settings: The numbers of warm-up iterations, draws and leapfrog steps.
        generator: The source of random numbers.
        split: Use split HMC (Shahbaba et al. 2014), which follows the unit Gaussian exactly, and takes steps only for
            what differs from it. Where that is little, far longer steps are accepted.

    Returns:
        The draws as (draw, chain, problem, dimension), and the share of proposals accepted after the warm-up.
    """
    dynamics = _Dynamics(log_density, split)
    point = dynamics.at(start)
    longest_log_step = math.log(_LONGEST_PATH / settings.leapfrog_steps)
    # Plain leapfrog keeps its acceptance where the step falls with the fourth root of the dimension.
    first_log_step = longest_log_step if split else min(longest_log_step, -0.25 * math.log(start.shape[-1]))
    log_step = torch.full((*point.log_density.shape, 1), first_log_step)
    draws = start.new_empty(settings.draws, *start.shape)
    acceptance = 0.0
    for iteration in range(-settings.warm_up, settings.draws):
        jitter, lottery = torch.rand(2, *log_step.shape, generator=generator)
        step = log_step.exp() * (0.7 + 0.6 * jitter)  # within 30%, so that no trajectory repeats
        momentum = torch.randn(start.shape, generator=generator)
        energy = momentum.square().sum(-1) / 2 - point.log_density
        proposal = point
        for _ in range(settings.leapfrog_steps):
            proposal, momentum = dynamics.leapfrog(proposal, momentum, step)

        # The Metropolis test.
        energy_lost = energy + proposal.log_density - momentum.square().sum(-1) / 2
        chance = energy_lost.clamp(max=0).exp().nan_to_num(0.0)[..., None]
        accepted = lottery < chance
        point = proposal.where(accepted, point)

        if iteration < 0:  # Robbins-Monro adaptation
            rate = 1 / math.sqrt(1 + iteration + settings.warm_up)
            log_step = (log_step + rate * (chance - _TARGET_ACCEPTANCE)).clamp(max=longest_log_step)
        else:
            draws[iteration] = point.position
            acceptance += float(accepted.float().mean()) / settings.draws
    return draws, acceptance


def convergence(draws: Tensor) -> tuple[Tensor, Tensor]:
    """Split R-hat and effective sample size of (draw, chain, ...) values, as in Gelman et al., BDA3, §11.4-11.5."""
    length = len(draws) // 2
    chains = torch.cat([draws[:length], draws[length : 2 * length]], 1)
    within_variance = chains.var(0).mean(0) + 1e-20
    pooled_variance = (length - 1) / length * within_variance + chains.mean(0).var(0)
    r_hat = (pooled_variance / within_variance).sqrt()

    power = torch.fft.rfft(chains - chains.mean(0), 2 * length, dim=0).abs().square().mean(1)
    even_lags = length // 2 * 2
    autocovariance = torch.fft.irfft(power, dim=0)[:even_lags] / (length - 1)
    autocorrelation = 1 - (within_variance - autocovariance) / pooled_variance
    # Geyer's rule: lags are summed in pairs, up to the first pair that is not positive.
    pairs = autocorrelation[::2] + autocorrelation[1::2]
    still_positive = (pairs > 0).cumprod(0)
    autocorrelation_time = 2 * (pairs * still_positive).sum(0) - 1
    return r_hat, length * chains.shape[1] / autocorrelation_time.clamp(min=0.5)
