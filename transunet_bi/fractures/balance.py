"""One wavelet and one amplitude level for all sectors of an angle range.

Fractures change a stack by a few per cent, which is less than the error of its own well tie.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.fractures.lateral_means import HALO, RADII, lateral_means_of
from transunet_bi.fractures.sectors import Sectors
from transunet_bi.physics.wavelet import Wavelet

SAMPLES_PER_FREEDOM = 4
"""Working samples for each independent value of a band-limited trace."""
_ITERATIONS, _LOADING = 100, 1e-7
_HARMLESS, _BY_CHANCE = 0.01, 1.5
"""Of the strongest signal in the differences: the share that may leak, and the factor by which chance may lower it."""


def sample_patches(survey: CalibratedSurvey) -> Tensor:
    """The lateral means of patches across the survey: (trace, level, stack, time)."""
    stacks, patches = survey.stacks, []
    for tile in stacks.patches():
        grid = stacks.grid.between(tile.first, tile.last, HALO)
        traces, live = survey.read(grid)
        patches.append(lateral_means_of(traces, live)[grid.slices(tile)][live[grid.slices(tile)]])
    return torch.cat(patches)


def mean_products(traces: Tensor) -> Tensor:
    """(..., channel, channel), from (trace, ..., channel, time)."""
    return (traces.double() @ traces.double().mT).mean(0) / traces.shape[-1]


def freedom_of(lateral_means: Tensor) -> float:
    """The independent values in one stack of (trace, level, stack, time) patches, at their widest level."""
    averaged = (2 * RADII[-1] + 1) ** 2 if lateral_means.shape[1] > 1 else 1
    return max(len(lateral_means) / averaged, 1) * lateral_means.shape[-1] / SAMPLES_PER_FREEDOM


def balancing_factors(products: Tensor, sectors: Sectors) -> Tensor:
    """What to multiply each stack by, so that the determinant of the covariance of their differences is least.

    A wrong gain leaks the isotropic earth into the differences, as one more signal beside the few that fractures make.
    Equal energy, or a regression of one sector on another, would also remove fractures that follow the beds.
    """
    members, differences = sectors.members, sectors.differences
    leaders, level = members.argmax(1)[members.argmax(0)], products.diag().sqrt()
    start = products[leaders].diag().sign() * (members.T @ sectors.mean @ level) / level
    products, factors = products * start * start[:, None], torch.ones_like(start)
    for _ in range(_ITERATIONS):
        covariance = differences * factors @ products @ (differences * factors).T
        floor = _LOADING * covariance.trace() + 1e-12 * products.trace()
        cost = differences.T @ torch.linalg.solve(covariance + floor * torch.eye(len(covariance)), differences)
        cost = cost * products
        factors = torch.linalg.solve(cost + 1e-13 * cost.trace() * torch.eye(len(cost)), members.sum(0))
        factors = factors / (members.T @ sectors.mean @ factors)
    return start * factors


def rescaled(survey: CalibratedSurvey, factors: Tensor) -> CalibratedSurvey:
    """The survey with each calibrated stack times its factor."""
    ties = (replace(tie, gain=tie.gain / factor) for tie, factor in zip(survey.ties, factors.tolist(), strict=True))
    scaled = replace(survey, ties=tuple(ties))
    return replace(scaled, wells=tuple(replace(scaled.tied(t.well, 0.0), shift=t.shift) for t in survey.wells))


def balance(survey: CalibratedSurvey, sectors: Sectors, estimated: bool = True) -> tuple[CalibratedSurvey, Tensor]:
    """The survey with balanced gains and the mean wavelet of each range, and its `sample_patches`.

    Gains that are not `estimated` keep their recorded ratios.
    """
    patches, ties = sample_patches(survey), list(survey.ties)
    products, gains = mean_products(patches[:, -1]), torch.tensor([abs(tie.gain) for tie in ties], dtype=torch.float64)
    factors = balancing_factors(products, sectors)
    recorded = factors.sign() * gains / (sectors.members.T @ sectors.mean @ gains)
    factors = (
        recorded if not estimated or _as_good(recorded, factors, products, sectors, freedom_of(patches)) else factors
    )
    for group in sectors.groups:
        wavelet = _mean_wavelet([ties[stack].wavelet.scaled(float(factors[stack])) for stack in group])
        for stack in group:
            ties[stack] = replace(ties[stack], wavelet=wavelet)
    return rescaled(replace(survey, ties=tuple(ties)), factors), patches * factors.float()[:, None]


def _as_good(recorded: Tensor, balanced: Tensor, products: Tensor, sectors: Sectors, freedom: float) -> bool:
    """Whether the recorded gains leave the differences as simple: one strong signal, and little else.

    They are then kept, since in a small or noisy survey balancing also removes what resembles the host by chance.
    Each gain that is fitted removes one degree of `freedom` of the noise, and Akaike's criterion asks for twice that.
    """
    rows = sectors.differences * torch.stack([recorded, balanced])[:, None]
    kept, best = torch.linalg.eigvalsh(rows @ products @ rows.mT)
    allowed = (1 + 2 / freedom) * best[:-1].sum() + _HARMLESS * best[-1]
    return bool(kept[:-1].sum() < allowed and kept[-1] < _BY_CHANCE * best[-1])


def _mean_wavelet(wavelets: Sequence[Wavelet]) -> Wavelet:
    axis = max(wavelets, key=lambda wavelet: wavelet.half_length).axis
    samples = [np.interp(axis.times, w.axis.times, w.samples.numpy(), left=0, right=0) for w in wavelets]
    return Wavelet(torch.from_numpy(np.mean(samples, 0)), axis)
