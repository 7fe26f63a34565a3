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

_ITERATIONS = 100
"""Steps of the iteration for the gains."""

_DIAGONAL_LOADING = 1e-7
"""The share of a covariance's trace that is added to its diagonal, so that noise-free data can be inverted."""

_HARMLESS_LEAK = 0.01
"""The share of the strongest signal in the differences that recorded gains may add to the others, and still be kept."""

_CHANCE_FACTOR = 1.5
"""The factor by which balancing may lower that strongest signal by chance alone."""


def balance(survey: CalibratedSurvey, sectors: Sectors, estimated: bool = True) -> tuple[CalibratedSurvey, Tensor]:
    """The survey with balanced gains and the mean wavelet of each range, and its balanced `sample_patches`.

    Gains that are not `estimated` keep their recorded ratios.
    """
    patches = sample_patches(survey)
    products = mean_products(patches[:, -1])
    factors = balancing_factors(products, sectors)
    gains = torch.tensor([abs(tie.gain) for tie in survey.ties], dtype=torch.float64)
    as_recorded = factors.sign() * gains / sectors.range_means(gains)
    if not estimated or _recorded_gains_suffice(as_recorded, factors, products, sectors, degrees_of_freedom(patches)):
        factors = as_recorded
    ties = list(survey.ties)
    for group in sectors.groups:
        wavelet = _mean_wavelet([ties[stack].wavelet.scaled(float(factors[stack])) for stack in group])
        for stack in group:
            ties[stack] = replace(ties[stack], wavelet=wavelet)
    balanced = rescaled(replace(survey, ties=tuple(ties)), factors)
    return balanced, patches * factors.float()[:, None]


def sample_patches(survey: CalibratedSurvey) -> Tensor:
    """The lateral means of the live traces in patches across the survey: (trace, level, stack, time)."""
    patches = []
    for tile in survey.stacks.patches():
        with_halo = survey.stacks.grid.between(tile.first, tile.last, HALO)
        traces, live = survey.read(with_halo)
        inside = with_halo.slices(tile)
        patches.append(lateral_means_of(traces, live)[inside][live[inside]])
    return torch.cat(patches)


def mean_products(traces: Tensor) -> Tensor:
    """The covariance of zero-mean channels as (..., channel, channel), from (trace, ..., channel, time)."""
    return (traces.double() @ traces.double().mT).mean(0) / traces.shape[-1]


def degrees_of_freedom(lateral_means: Tensor) -> float:
    """The number of independent values in one stack of (trace, level, stack, time) patches, at their widest level."""
    traces, levels, _, samples = lateral_means.shape
    traces_per_mean = (2 * RADII[-1] + 1) ** 2 if levels > 1 else 1
    return max(traces / traces_per_mean, 1) * samples / SAMPLES_PER_FREEDOM


def balancing_factors(products: Tensor, sectors: Sectors) -> Tensor:
    """What to multiply each stack by, so that the determinant of the covariance of their differences is least.

    A wrong gain leaks the isotropic earth into the differences, as one more signal beside the few that fractures make.
    Equal energy, or a regression of one sector on another, would also remove fractures that follow the beds.
    `products` is the (stack, stack) covariance of the stacks. The method is iteratively reweighted least squares.
    """
    differences = sectors.differences
    start = _equalising_factors(products, sectors)
    products = products * start * start[:, None]
    ones = torch.ones_like(start)
    factors = ones
    for _ in range(_ITERATIONS):
        covariance = differences * factors @ products @ (differences * factors).T
        loading = _DIAGONAL_LOADING * covariance.trace() + 1e-12 * products.trace()
        whitened = torch.linalg.solve(covariance + loading * torch.eye(len(covariance)), differences)
        # With this covariance held fixed, the cost is factorsᵀ·quadratic·factors. Its minimum keeps each range's mean.
        quadratic = differences.T @ whitened * products
        factors = torch.linalg.solve(quadratic + 1e-13 * quadratic.trace() * torch.eye(len(quadratic)), ones)
        factors = factors / sectors.range_means(factors)
    return start * factors


def rescaled(survey: CalibratedSurvey, factors: Tensor) -> CalibratedSurvey:
    """The survey with each calibrated stack times its factor. The wells keep their shifts."""
    ties = [replace(tie, gain=tie.gain / factor) for tie, factor in zip(survey.ties, factors.tolist(), strict=True)]
    scaled = replace(survey, ties=tuple(ties))
    wells = [replace(scaled.tied(tied.well, 0.0), shift=tied.shift) for tied in survey.wells]
    return replace(scaled, wells=tuple(wells))


def _equalising_factors(products: Tensor, sectors: Sectors) -> Tensor:
    """The factors that give each stack the mean RMS amplitude of its range, and the polarity of its first stack."""
    range_of_stack = sectors.members.argmax(0)
    first_in_range = sectors.members.argmax(1)[range_of_stack]
    polarity = products[first_in_range].diag().sign()
    rms = products.diag().sqrt()
    return polarity * sectors.range_means(rms) / rms


def _recorded_gains_suffice(
    recorded: Tensor, balanced: Tensor, products: Tensor, sectors: Sectors, freedom: float
) -> bool:
    """Whether the `recorded` factors leave the differences as simple as the `balanced`: one signal, and little else.

    They are then kept, since in a small or noisy survey balancing also removes what resembles the host by chance.
    Each gain that is fitted removes one degree of `freedom` of the noise, and Akaike's criterion asks for twice that.
    """
    rows = sectors.differences * torch.stack([recorded, balanced])[:, None]
    recorded_powers, balanced_powers = torch.linalg.eigvalsh(rows @ products @ rows.mT)  # the strongest is last
    allowed = (1 + 2 / freedom) * balanced_powers[:-1].sum() + _HARMLESS_LEAK * balanced_powers[-1]
    little_else = recorded_powers[:-1].sum() < allowed
    same_signal = recorded_powers[-1] < _CHANCE_FACTOR * balanced_powers[-1]
    return bool(little_else and same_signal)


def _mean_wavelet(wavelets: Sequence[Wavelet]) -> Wavelet:
    """The mean of these wavelets, on the time axis of the longest."""
    axis = max(wavelets, key=lambda wavelet: wavelet.half_length).axis
    samples = [
        np.interp(axis.times, wavelet.axis.times, wavelet.samples.numpy(), left=0, right=0) for wavelet in wavelets
    ]
    return Wavelet(torch.from_numpy(np.mean(samples, 0)), axis)
