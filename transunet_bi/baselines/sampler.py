"""Hamiltonian Monte Carlo for many independent problems at once, and its convergence checks."""

import math
from collections.abc import Callable

import torch
from torch import Tensor

from transunet_bi.baselines.methods import McmcSettings

_TARGET_ACCEPTANCE = 0.8


def sample(
    log_density: Callable[[Tensor], Tensor],
    start: Tensor,
    settings: McmcSettings,
    generator: torch.Generator,
    split: bool = False,
) -> tuple[Tensor, float]:
    """Draws (draw, chain, problem, dimension) and the share of proposals accepted.

    `log_density` takes positions shaped as `start`, (chain, problem, dimension), and is differentiable. The chains
    mix fastest where it is near a unit Gaussian. Each tunes its step during the warm-up, and then keeps it.

    Split HMC (Shahbaba et al. 2014) follows the unit Gaussian exactly, and takes steps only for what differs from it.
    Where that is little, far longer steps are accepted.
    """

    def evaluate(position: Tensor) -> tuple[Tensor, Tensor]:
        with torch.enable_grad():
            position = position.detach().requires_grad_()
            density = log_density(position)
            slope = torch.autograd.grad(density.sum(), position)[0]
        return density.detach(), slope + position.detach() if split else slope

    def drift(position: Tensor, momentum: Tensor, step: Tensor) -> tuple[Tensor, Tensor]:
        if not split:
            return position + step * momentum, momentum
        return position * step.cos() + momentum * step.sin(), momentum * step.cos() - position * step.sin()

    position, (density, gradient) = start, evaluate(start)
    longest = math.log(0.6 * math.pi / settings.leapfrog_steps)  # a longer path only turns back on itself
    log_step = torch.full((*density.shape, 1), longest if split else min(longest, -0.25 * math.log(start.shape[-1])))
    draws, accepted = start.new_empty(settings.draws, *start.shape), 0.0
    for iteration in range(-settings.warm_up, settings.draws):
        jitter, draw = torch.rand(2, *log_step.shape, generator=generator)
        step, momentum = log_step.exp() * (0.7 + 0.6 * jitter), torch.randn(start.shape, generator=generator)
        energy = momentum.square().sum(-1) / 2 - density
        proposal, slope = position, gradient
        for _ in range(settings.leapfrog_steps):
            proposal, momentum = drift(proposal, momentum + step / 2 * slope, step)
            proposed, slope = evaluate(proposal)
            momentum = momentum + step / 2 * slope
        chance = (energy + proposed - momentum.square().sum(-1) / 2).clamp(max=0).exp().nan_to_num(0.0)[..., None]
        accept = draw < chance
        position, gradient = torch.where(accept, proposal, position), torch.where(accept, slope, gradient)
        density = torch.where(accept[..., 0], proposed, density)
        if iteration < 0:
            rate = 1 / math.sqrt(1 + iteration + settings.warm_up)
            log_step = (log_step + rate * (chance - _TARGET_ACCEPTANCE)).clamp(max=longest)
        else:
            draws[iteration] = position
            accepted += float(accept.float().mean()) / settings.draws
    return draws, accepted


def convergence(draws: Tensor) -> tuple[Tensor, Tensor]:
    """Split R-hat and effective sample size of (draw, chain, ...) values, as in Gelman et al., BDA3, §11.4-11.5."""
    half = len(draws) // 2
    chains = torch.cat([draws[:half], draws[half : 2 * half]], 1)
    within = chains.var(0).mean(0) + 1e-20
    pooled = (half - 1) / half * within + chains.mean(0).var(0)
    power = torch.fft.rfft(chains - chains.mean(0), 2 * half, dim=0).abs().square().mean(1)
    autocorrelation = 1 - (within - torch.fft.irfft(power, dim=0)[: half // 2 * 2] / (half - 1)) / pooled
    pairs = autocorrelation[::2] + autocorrelation[1::2]
    time = 2 * (pairs * (pairs > 0).cumprod(0)).sum(0) - 1
    return (pooled / within).sqrt(), half * chains.shape[1] / time.clamp(min=0.5)
