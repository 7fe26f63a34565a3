"""Changes to a rock as Δln Vp, Δk and Δln ρ, where k = (Vs/Vp)². These are the variables that the methods solve for.

In these variables the weights of reflectivity hardly depend on the rock, and soft and hard rocks vary by similar
amounts. In Δln Vs, a soft mud varies ten times as much as a limestone for the same reflection.
A `change`, like `ln_elastic`, has the shape (..., 3, time).
"""

import torch
from torch import Tensor

from transunet_bi.physics.elastic import K_CAP


def perturb(ln_elastic: Tensor, change: Tensor) -> Tensor:
    """ln Vp, ln Vs and ln ρ of the rock after a change.

    Once k has halved it falls ever more slowly, along a hyperbola that joins smoothly, so that it never reaches zero.

    >>> shale = torch.tensor([[3.0], [1.5], [2.4]]).log()
    >>> k_of(perturb(shale, torch.tensor([[0.1], [0.05], [0.0]])))
    tensor([0.3000])
    """
    ln_vp, ln_vs, ln_density = ln_elastic.unbind(-2)
    ln_vp_change = change[..., 0, :]
    k_change = change[..., 1, :]
    ln_density_change = change[..., 2, :]
    relative_k_change = k_change * torch.exp(2 * (ln_vp - ln_vs))
    hyperbola = -0.25 / relative_k_change.clamp(max=-0.5)
    k_ratio = torch.where(relative_k_change > -0.5, 1 + relative_k_change, hyperbola)
    new_ln_vs = ln_vs + ln_vp_change + k_ratio.log() / 2
    return torch.stack([ln_vp + ln_vp_change, new_ln_vs, ln_density + ln_density_change], -2)


def change_between(base: Tensor, ln_elastic: Tensor) -> Tensor:
    """The Δln Vp, Δk and Δln ρ with which `perturb` turns the rock `base` into the rock `ln_elastic`."""
    ln_vp_change, ln_vs_change, ln_density_change = (ln_elastic - base).unbind(-2)
    k_ratio = torch.exp(2 * (ln_vs_change - ln_vp_change))
    relative_k_change = torch.where(k_ratio > 0.5, k_ratio - 1, -0.25 / k_ratio)
    return torch.stack([ln_vp_change, k_of(base) * relative_k_change, ln_density_change], -2)


def variables_of(ln_elastic: Tensor) -> Tensor:
    """ln Vp, k and ln ρ, from ln Vp, ln Vs and ln ρ. Both have the shape (..., 3, time)."""
    return torch.stack([ln_elastic[..., 0, :], k_of(ln_elastic), ln_elastic[..., 2, :]], -2)


def log_property_gradients(k: Tensor) -> Tensor:
    """The Jacobian ∂ln(E/λ, E, ρ)/∂(ln Vp, k, ln ρ) at this (..., time) k, as (..., property, variable, time)."""
    youngs_by_k = 1 / k + 1 / (1 - k) - 4 / (3 - 4 * k)
    brittleness_by_k = youngs_by_k + 2 / (1 - 2 * k)
    zero = torch.zeros_like(k)
    one = torch.ones_like(k)
    rows = [
        [zero, brittleness_by_k, zero],
        [2 * one, youngs_by_k, one],
        [zero, zero, one],
    ]
    return torch.stack([torch.stack(row, -2) for row in rows], -3)


def k_of(ln_elastic: Tensor) -> Tensor:
    """(Vs/Vp)² as (..., time), from (..., 3, time) ln Vp, ln Vs and ln ρ. It is not capped."""
    return torch.exp(2 * (ln_elastic[..., 1, :] - ln_elastic[..., 0, :]))


def capped(ln_elastic: Tensor) -> Tensor:
    """ln Vp, ln Vs and ln ρ, with Vs lowered wherever k is above `K_CAP`."""
    ln_k_excess = (k_of(ln_elastic) / K_CAP).log().clamp(min=0)
    half_to_vs = ln_elastic.new_tensor([0.0, 0.5, 0.0])[:, None]
    return ln_elastic - half_to_vs * ln_k_excess[..., None, :]
