"""Thick beds of rock that no well met, brittle and ductile alike, with their anisotropy."""

import torch
from torch import Tensor

from transunet_bi.learning.sampler import Sampler
from transunet_bi.physics.perturbation import variables_of

BEDS = 2
"""The most new beds in one pseudo-well."""

THICKNESS = (0.008, 0.08)
"""Seconds of two-way time: from half the tuning thickness to a stack of channels."""

CONTACT = (0.002, 0.005)
"""Seconds over which a bed takes over from its host. An erosive contact is sharp."""

LIKE_HOST = 1 / 3
"""The chance that a bed scatters about its host's rock. The others scatter about any logged rock."""

SCATTER = (0.1, 0.055, 0.03)
"""Standard deviations of ln Vp, (Vs/Vp)² and ln ρ about that rock: a quarter of the range from shale to gas sand."""

SCATTER_FACTORS = (0.5, 1.25)
"""Each bed's scatter is multiplied by a factor in this range, so that faint beds are the commonest."""

VP_OVER_VS = (1.5, 3.5)
"""The limits of sedimentary rock, from a gas sand to a soft mud (Castagna et al. 1985)."""

DELTA_SCATTER = 0.05
"""Standard deviation of the step in Thomsen's δ at a bed. Sands have about 0, and shales 0 to 0.15 (Thomsen 1986)."""


def with_new_beds(
    sampler: Sampler, ln_elastic: Tensor, logged: Tensor, interval: float, share: float
) -> tuple[Tensor, Tensor]:
    """Logs with new beds set into them, and their Thomsen's δ less that of the host, as (trace, 1, time).

    Args:
        sampler: The random numbers.
        ln_elastic: (trace, 3, time): the host logs.
        logged: (3, sample): the rocks that the wells met.
        interval: Seconds between the samples of the host logs.
        share: The chance that each bed is present.
    """
    delta = torch.zeros_like(ln_elastic[:, :1])
    for _ in range(BEDS):
        inside = _outline(sampler, ln_elastic.shape[-1], interval)
        rock = _rock(sampler, ln_elastic, inside, logged)
        inside = inside * sampler.chance(share)[..., None]
        # A bed keeps a little of its host's layering.
        ln_elastic = ln_elastic.lerp(rock, inside * sampler.uniform(0.75, 1)[..., None])
        delta = delta + inside * DELTA_SCATTER * sampler.normal(1, 1)
    return ln_elastic, delta


def _outline(sampler: Sampler, count: int, interval: float) -> Tensor:
    """(trace, 1, time): one inside a bed, and zero outside it."""
    from_middle = (torch.arange(count) - sampler.uniform(0, count)).abs() * interval
    depth_inside = sampler.log_uniform(*THICKNESS) / 2 - from_middle
    return (0.5 + depth_inside / sampler.uniform(*CONTACT)).clamp(0, 1)[:, None]


def _rock(sampler: Sampler, host: Tensor, inside: Tensor, logged: Tensor) -> Tensor:
    """(trace, 3, 1): ln Vp, ln Vs and ln ρ of a new rock."""
    host_rock = (variables_of(host) * inside).sum(-1) / inside.sum(-1)
    logged_rock = variables_of(logged).T[sampler.choice(torch.ones(logged.shape[1]))[:, 0]]
    centre = torch.where(sampler.chance(LIKE_HOST), host_rock, logged_rock)
    scatter = torch.tensor(SCATTER) * sampler.uniform(*SCATTER_FACTORS)
    vp, k, density = (centre + scatter * sampler.normal(3)).T
    k = k.clamp(VP_OVER_VS[1] ** -2, VP_OVER_VS[0] ** -2)
    return torch.stack([vp, vp + k.log() / 2, density], 1)[..., None]
