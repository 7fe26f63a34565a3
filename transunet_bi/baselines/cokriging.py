"""Seismic velocities, tied to the wells and merged into the lowest frequencies of the kriged logs.

It is collocated cokriging, frequency by frequency: the velocities are taken to be Vp smoothed by a Gaussian, with a
bias and an error, and the kriged Vp to have an error that grows with the kriging variance.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.physics.filters import apply_gain, cosine_basis, cosine_frequencies, lowpass
from transunet_bi.physics.perturbation import change_between, perturb

_SMOOTHINGS = (0.02, 0.03, 0.045, 0.07, 0.1, 0.15, 0.22)
"""Seconds: standard deviations of the Gaussian, among which the wells choose."""

_NOISES = (0.03, 0.1, 0.3, 1.0, 3.0)
"""Error variances of the velocities over that of the kriging, among which the wells left out choose."""

_LEAST_ERROR_REDUCTION = 0.1
"""The share of the squared error at the wells left out that the velocities must remove, to be used at all."""

_VARIANCE_AT_A_WELL = 0.1
"""The error variance of the kriged logs at a well, over that far from any. It is added to the kriging variance."""

_WEAKEST_RESPONSE = 0.01
"""Frequencies that the Gaussian passes less of than this are left as they were kriged."""

_INDEPENDENT_SIGMAS = 3.5
"""Standard deviations of a Gaussian filter that give one independent value of what it smooths: about 2√π."""


@dataclass(frozen=True, eq=False)
class VelocityAtWell:
    """A well beside the seismic velocities there and the kriging of the other wells, at the working interval."""

    velocity: Tensor
    """(time,): ln of the seismic interval velocity in km/s."""
    ln_elastic: Tensor
    """(3, time): its logs, continued past their ends."""
    kriged: Tensor
    """(3, time): the kriging of the other wells."""
    variance: Tensor
    """The kriging variance there, from 0 at another well to about 1 far from any."""
    logged: Tensor
    """(time,): true where it has a sonic log."""
    complete: Tensor
    """(time,): true where it has all three logs."""


@dataclass(frozen=True, eq=False)
class Cokriging:
    """How a survey's seismic velocities relate to its logs."""

    interval: float
    """Seconds between samples."""
    smoothing: float
    """Seconds: the standard deviation of the Gaussian that takes ln Vp to ln velocity."""
    bias: float
    """The mean of ln velocity less the smoothed ln Vp."""
    noise: float
    """The error variance of the velocities, over that of the kriging far from any well."""
    slopes: Tensor
    """(3, 1): the change in ln Vp, k and ln ρ that goes with a change of one in ln Vp."""
    misfit: float = 0.0
    """The RMS of ln velocity about the smoothed sonic logs, less the bias."""
    error_reduction: float = 0.0
    """The share of the squared error in ln Vp below the seismic band that is removed at the wells left out."""

    @classmethod
    def fit(cls, wells: Sequence[VelocityAtWell], interval: float) -> "tuple[Cokriging, list[Tensor]] | None":
        """By cross-validation. None where the velocities do not help the wells left out.

        With it come the (3, time) cokriged logs at each well, whose bias is that of the other wells.
        """
        if len(wells) < 2:
            return None
        smoothing = min(_SMOOTHINGS, key=lambda sigma: float(torch.cat(_misfits(wells, interval, sigma)).var()))
        misfits = _misfits(wells, interval, smoothing)
        biases = torch.stack([misfit.mean() for misfit in misfits])
        biases_of_others = ((biases.sum() - biases) / (len(wells) - 1)).tolist()
        slopes = _slopes(wells, interval, smoothing)

        cokriged: dict[float, list[Tensor]] = {noise: [] for noise in _NOISES}
        for noise in _NOISES:
            for well, bias in zip(wells, biases_of_others, strict=True):
                without_well = cls(interval, smoothing, bias, noise, slopes)
                cokriged[noise].append(without_well.apply(well.kriged, well.velocity, well.variance))
        errors = {noise: _low_frequency_error(wells, cokriged[noise], interval) for noise in _NOISES}
        noise = min(_NOISES, key=lambda noise: errors[noise])

        kriging_error = _low_frequency_error(wells, [well.kriged for well in wells], interval)
        reduction = 1 - errors[noise] / max(kriging_error, 1e-12)
        if reduction < _LEAST_ERROR_REDUCTION:
            return None
        misfit = float(torch.cat(misfits).std())
        return cls(interval, smoothing, float(biases.mean()), noise, slopes, misfit, reduction), cokriged[noise]

    def seen(self, ln_vp: Tensor) -> Tensor:
        """The ln velocity that the seismic would give for (..., time) ln Vp, had it no random error."""
        return apply_gain(ln_vp, _gaussian(ln_vp.shape[-1], self.interval, self.smoothing)) + self.bias

    def apply(self, kriged: Tensor, velocity: Tensor, variance: Tensor) -> Tensor:
        """Update (..., 3, time) kriged logs, from (..., time) ln velocities and (...) kriging variances."""
        response = _gaussian(kriged.shape[-1], self.interval, self.smoothing).float()
        passed = response > _WEAKEST_RESPONSE
        basis = cosine_basis(len(response), torch.float32)[passed]
        response = response[passed]
        measured = (velocity - self.bias) @ basis.T
        predicted = response * (kriged[..., 0, :] @ basis.T)
        noise_over_prior = self.noise / (variance[..., None] + _VARIANCE_AT_A_WELL)
        ln_vp_change = ((measured - predicted) * response / (response.square() + noise_over_prior)) @ basis
        return perturb(kriged, self.slopes * ln_vp_change[..., None, :])


def _misfits(wells: Sequence[VelocityAtWell], interval: float, smoothing: float) -> list[Tensor]:
    """ln velocity less ln Vp smoothed over `smoothing` seconds, at the logged samples of each well."""
    response = _gaussian(len(wells[0].velocity), interval, smoothing)
    return [(well.velocity - apply_gain(well.ln_elastic[0], response))[well.logged] for well in wells]


def _low_frequency_error(wells: Sequence[VelocityAtWell], predictions: Sequence[Tensor], interval: float) -> float:
    """The summed squared error in ln Vp below the seismic band, of a (3, time) prediction at each well."""
    errors = []
    for well, predicted in zip(wells, predictions, strict=True):
        errors.append((predicted[0] - well.ln_elastic[0]) * well.logged)
    return float(lowpass(torch.stack(errors), interval).square().sum())


def _slopes(wells: Sequence[VelocityAtWell], interval: float, smoothing: float) -> Tensor:
    """(3, 1): the regression of the kriging's smoothed errors in ln Vp, k and ln ρ on that in ln Vp.

    A slope within about two standard errors of zero is shrunk toward zero.
    """
    response = _gaussian(len(wells[0].velocity), interval, smoothing)
    pieces = []
    for well in wells:
        total = apply_gain(change_between(well.kriged, well.ln_elastic) * well.complete, response)
        cover = apply_gain(well.complete.float(), response).clamp(min=0.1)
        pieces.append((total / cover)[:, well.complete])
    errors = torch.cat(pieces, -1)
    vp_error = errors[0]
    energy = vp_error.square().sum().clamp(min=1e-12)
    slopes = errors @ vp_error / energy
    effective_samples = len(vp_error) * interval / (_INDEPENDENT_SIGMAS * smoothing)
    slope_variances = (errors - slopes[:, None] * vp_error).square().sum(-1) / energy / effective_samples
    return (slopes * slopes.square() / (slopes.square() + 4 * slope_variances + 1e-20))[:, None]


def _gaussian(count: int, interval: float, sigma: float) -> Tensor:
    """The response of a Gaussian filter of `sigma` seconds, at the cosine frequencies of `count` samples."""
    response = torch.exp(-2 * (torch.pi * sigma * cosine_frequencies(count, interval)) ** 2)
    return response * (response > 1e-4)
