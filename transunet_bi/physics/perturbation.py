"""Changes to a rock as Δln Vp, Δk and Δln ρ, where k = (Vs/Vp)².

In these variables the weights of reflectivity hardly depend on the rock, and soft and hard rocks vary by similar
amounts. In Δln Vs, a soft mud varies ten times as much as a limestone for the same reflection.
"""

import torch
from torch import Tensor

from transunet_bi.physics.elastic import K_CAP


def perturb(ln_elastic: Tensor, change: Tensor) -> Tensor:
    """`ln_elastic` with `change` added. Once k has halved it falls ever more slowly, and never reaches zero."""
    vp, vs, density = ln_elastic.unbind(-2)
    step = change[..., 1, :] * torch.exp(2 * (vp - vs))
    ratio = torch.where(step > -0.5, 1 + step, -0.25 / step.clamp(max=-0.5))
    return torch.stack(
        [vp + change[..., 0, :], vs + change[..., 0, :] + ratio.log() / 2, density + change[..., 2, :]], -2
    )


def change_between(base: Tensor, ln_elastic: Tensor) -> Tensor:
    """The inverse of `perturb`."""
    vp, vs, density = (ln_elastic - base).unbind(-2)
    ratio = torch.exp(2 * (vs - vp))
    return torch.stack([vp, k_of(base) * torch.where(ratio > 0.5, ratio - 1, -0.25 / ratio), density], -2)


def variables_of(ln_elastic: Tensor) -> Tensor:
    """ln Vp, k and ln ρ."""
    return torch.stack([ln_elastic[..., 0, :], k_of(ln_elastic), ln_elastic[..., 2, :]], -2)


def log_property_gradients(k: Tensor) -> Tensor:
    """∂ln(E/λ, E, ρ)/∂(ln Vp, k, ln ρ), with the shape (..., property, variable, time)."""
    youngs = 1 / k + 1 / (1 - k) - 4 / (3 - 4 * k)
    zero, one = torch.zeros_like(k), torch.ones_like(k)
    rows = [zero, youngs + 2 / (1 - 2 * k), zero], [2 * one, youngs, one], [zero, zero, one]
    return torch.stack([torch.stack(row, -2) for row in rows], -3)


def k_of(ln_elastic: Tensor) -> Tensor:
    return torch.exp(2 * (ln_elastic[..., 1, :] - ln_elastic[..., 0, :]))


def capped(ln_elastic: Tensor) -> Tensor:
    """With Vs lowered wherever k is above its cap."""
    excess = (k_of(ln_elastic) / K_CAP).log().clamp(min=0)[..., None, :]
    return ln_elastic - ln_elastic.new_tensor([0.0, 0.5, 0.0])[:, None] * excess
