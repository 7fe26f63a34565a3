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
_LEAST_GAIN, _AT_A_WELL = 0.1, 0.1


@dataclass(frozen=True, eq=False)
class VelocityAtWell:
    velocity: Tensor
    """(time,): ln of the seismic interval velocity."""
    ln_elastic: Tensor
    kriged: Tensor
    """(3, time): its logs, continued past their ends, and what the other wells say."""
    variance: Tensor
    logged: Tensor
    complete: Tensor
    """(time,): where it has a sonic log, and all three logs."""


@dataclass(frozen=True, eq=False)
class Cokriging:
    interval: float
    smoothing: float
    bias: float
    noise: float
    slopes: Tensor
    """(3, 1): the change in ln Vp, k and ln ρ that goes with a change of one in ln Vp."""
    misfit: float = 0.0
    """The RMS of ln velocity about the smoothed sonic logs, less the bias."""
    error_reduction: float = 0.0
    """In ln Vp below the seismic band, at the wells left out."""

    @classmethod
    def fit(cls, wells: Sequence[VelocityAtWell], interval: float) -> "tuple[Cokriging, list[Tensor]] | None":
        """With each well's prior, tied without that well. None where the velocities do not help those."""
        if len(wells) < 2:
            return None
        count = len(wells[0].velocity)

        def misfits(smoothing: float) -> list[Tensor]:
            gain = _gaussian(count, interval, smoothing)
            return [(well.velocity - apply_gain(well.ln_elastic[0], gain))[well.logged] for well in wells]

        smoothing = min(_SMOOTHINGS, key=lambda value: float(torch.cat(misfits(value)).var()))
        biases, slopes = torch.stack([x.mean() for x in misfits(smoothing)]), _slopes(wells, interval, smoothing)
        from_others = ((biases.sum() - biases) / (len(wells) - 1)).tolist()

        def priors(noise: float) -> list[Tensor]:
            pairs = zip(wells, from_others, strict=True)
            return [
                cls(interval, smoothing, bias, noise, slopes).apply(w.kriged, w.velocity, w.variance)
                for w, bias in pairs
            ]

        def error(found: Sequence[Tensor]) -> float:
            errors = torch.stack([(x - w.ln_elastic)[0] * w.logged for x, w in zip(found, wells, strict=True)])
            return float(lowpass(errors, interval).square().sum())

        noise = min(_NOISES, key=lambda value: error(priors(value)))
        reduction = 1 - error(priors(noise)) / max(error([well.kriged for well in wells]), 1e-12)
        if reduction < _LEAST_GAIN:
            return None
        misfit = float(torch.cat(misfits(smoothing)).std())
        return cls(interval, smoothing, float(biases.mean()), noise, slopes, misfit, reduction), priors(noise)

    def seen(self, ln_vp: Tensor) -> Tensor:
        """What the velocities would read with no error."""
        return apply_gain(ln_vp, _gaussian(ln_vp.shape[-1], self.interval, self.smoothing)) + self.bias

    def apply(self, kriged: Tensor, velocity: Tensor, variance: Tensor) -> Tensor:
        """To (..., 3, time), with (..., time) velocities and (...) kriging variances."""
        gain = _gaussian(kriged.shape[-1], self.interval, self.smoothing).float()
        basis, gain = cosine_basis(len(gain), torch.float32)[gain > 0.01], gain[gain > 0.01]
        innovation = (velocity - self.bias) @ basis.T - gain * (kriged[..., 0, :] @ basis.T)
        change = (innovation * gain / (gain.square() + self.noise / (variance[..., None] + _AT_A_WELL))) @ basis
        return perturb(kriged, self.slopes * change[..., None, :])


def _slopes(wells: Sequence[VelocityAtWell], interval: float, smoothing: float) -> Tensor:
    """The regression of the kriging's smoothed errors on that of Vp, shrunk to zero within two standard errors."""
    gain, pieces = _gaussian(len(wells[0].velocity), interval, smoothing), []
    for well in wells:
        total = apply_gain(change_between(well.kriged, well.ln_elastic) * well.complete, gain)
        pieces.append((total / apply_gain(well.complete.float(), gain).clamp(min=0.1))[:, well.complete])
    errors = torch.cat(pieces, -1)
    energy, independent = errors[0].square().sum().clamp(min=1e-12), errors.shape[-1] * interval / (3.5 * smoothing)
    slopes = errors @ errors[0] / energy
    variances = (errors - slopes[:, None] * errors[0]).square().sum(-1) / energy / independent
    return (slopes * slopes.square() / (slopes.square() + 4 * variances + 1e-20))[:, None]


def _gaussian(count: int, interval: float, sigma: float) -> Tensor:
    gain = torch.exp(-2 * (torch.pi * sigma * cosine_frequencies(count, interval)) ** 2)
    return gain * (gain > 1e-4)
