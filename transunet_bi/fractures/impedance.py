"""Azimuthal elastic impedance, EI (Chen et al.): ln EI = 2·Σ weight·(ln M, g·ln μ, ln ρ, e, GFI).

The weights are those of the reflection coefficient, which is ½Δln EI. M = λ_d + f + 2μ is the P-wave modulus.
All sectors' ln EI follow from a few channels: their mean in each angle range, and the two contrasts.
"""

from dataclasses import dataclass, replace
from functools import partial

import torch
from torch import Tensor

from transunet_bi.baselines.linear_problem import LinearProblem, Statistics
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.fractures.methods import SectorSettings
from transunet_bi.fractures.posterior import Posterior, steps_per_change
from transunet_bi.fractures.problem import FractureProblem
from transunet_bi.physics.angles import stack_weights
from transunet_bi.physics.anisotropy import modulus_weights
from transunet_bi.physics.perturbation import capped, k_of, variables_of
from transunet_bi.physics.spectra import Spectrum


@dataclass(frozen=True, eq=False)
class NormalisedImpedance:
    """EI at one angle and azimuth (Chen et al., Eq. 17), scaled after Whitcombe to the mean rock of the wells."""

    reference: Tensor
    """(3, 1): ln Vp, ln Vs and ln ρ of that mean rock."""
    exponents: Tensor
    """(5, 1): the weights in ln EI of ln Vp, ln Vs, ln ρ, e and GFI."""
    note: str
    """The angle and the azimuth, for the report."""

    @classmethod
    def of(cls, problem: FractureProblem, settings: SectorSettings) -> "NormalisedImpedance":
        """At the angle and azimuth of the settings, or else mid-way through the furthest stack and along the normal."""
        fractures = problem.orientation.fractures
        angle = settings.impedance_angle
        if angle is None:
            angle = max(low + high for low, high in problem.sectors.ranges) / 2
        azimuth = settings.impedance_azimuth
        if azimuth is None:
            azimuth = fractures.normal_azimuth
        logs = [well.ln_elastic[:, well.complete] for well in problem.prior_model.held_out]
        reference = torch.cat(logs, -1).mean(-1, keepdim=True)
        g = k_of(capped(reference))
        modulus, shear, density = modulus_weights(g, torch.tensor([float(angle)]))
        # ln M = 2·ln Vp + ln ρ, and ln μ = 2·ln Vs + ln ρ.
        host_weights = torch.stack([2 * modulus, 2 * g * shear, modulus + g * shear + density])
        fracture_weights = fractures.weights(g, ((angle, angle),), (azimuth,))[0]
        exponents = 2 * torch.cat([host_weights, fracture_weights])
        note = f"The elastic impedance is at an angle of {angle:g}° and azimuth {azimuth:g}°."
        return cls(reference, exponents, note)

    def __call__(self, ln_elastic: Tensor, fractures: Tensor) -> Tensor:
        """EI in m/s·g/cm³ as (..., time), from (..., 3, time) ln Vp, ln Vs and ln ρ and (..., 2, time) e and GFI."""
        departure = torch.cat([ln_elastic - self.reference, fractures], -2)
        ln_vp, _, ln_density = self.reference
        return 1000 * torch.exp(ln_vp + ln_density + (self.exponents * departure).sum(-2))


class Impedance:
    """Damped least squares for ln EI, whose damping is the covariance that the wells give it.

    The variables are m = (ln Vp, k, ln ρ, e, GFI).

    Args:
        problem: The fractures' part of the problem.
        host: The survey of the means over azimuth.
        statistics: The statistics of the host rock and its noise.
        substitution: The (3, 3) covariance of ln Vp, k and ln ρ from a change of fluid.
    """

    def __init__(
        self, problem: FractureProblem, host: CalibratedSurvey, statistics: Statistics, substitution: Tensor
    ) -> None:
        self.problem = problem
        self.mixing = torch.cat([problem.sectors.mean, problem.contrasts.mixing])
        """(channel, stack): the mean of each range, and then the two contrasts."""
        count = host.axis.count
        g = torch.tensor([statistics.k], dtype=torch.float64)
        weights = self._weights(g)[..., 0] @ steps_per_change(g[0])
        statistics = replace(
            statistics,
            error=_joined(_with_fluid(statistics, substitution), problem.prior.spectrum),
            rocks=_joined(statistics.rocks, problem.prior.spectrum),
            noise=_joined(statistics.noise, problem.contrasts.noise),
        )
        matrix = partial(problem.matrix, self.mixing, weights)
        linear = LinearProblem.build(host.forward, statistics, count, matrix=matrix)
        exponents = 2 * self.mixing @ weights
        self.gain = torch.einsum("cv,vtd->dct", exponents, linear.gain.reshape(5, count, -1)).flatten(1).float()
        """(channel × time, channel × time): from the seismic to ln EI."""
        prior = torch.einsum("vtwt->tvw", linear.prior_covariance.view(5, count, 5, count))
        posterior = linear.posterior_covariance(5).permute(2, 0, 1)
        self.root = torch.linalg.cholesky(prior).float()
        """(time, 5, 5): the Cholesky factor of the prior covariance of m at each time."""
        impedance_prior = exponents @ prior @ exponents.T
        impedance_posterior = exponents @ posterior @ exponents.T
        self.whitening, self.response = _likelihood(impedance_prior, impedance_posterior)

    def estimate(self, unexplained: Tensor) -> Tensor:
        """The change in ln EI, from what the prior leaves unexplained: both (trace, channel, time)."""
        return (unexplained.flatten(1) @ self.gain).view_as(unexplained)

    def posterior(self, change: Tensor, ln_elastic: Tensor, fractures: Tensor) -> Posterior:
        """The posterior of m, with one problem for each time of each trace.

        Args:
            change: The `estimate` of the change in ln EI.
            ln_elastic: The prior's ln Vp, ln Vs and ln ρ, as (trace, 3, time).
            fractures: The prior's e and GFI, as (trace, 2, time).
        """
        prior = torch.cat([variables_of(capped(ln_elastic)), fractures], 1)
        weights = self._weights(prior[:, 1]).permute(0, 3, 1, 2)  # (trace, time, stack, 5)
        exponents = 2 * self.mixing.float() @ weights
        root = self.root.expand(len(prior), -1, -1, -1)
        sensitivity = self.response @ exponents
        data = (self.whitening @ change.mT[..., None])[..., 0]
        return Posterior(prior.mT.flatten(0, 1), root.flatten(0, 1), sensitivity.flatten(0, 1), data.flatten(0, 1))

    def _weights(self, g: Tensor) -> Tensor:
        """The weights of Δln M, g·Δln μ, Δln ρ, Δe and ΔGFI, as (..., stack, 5, time), from g as (..., time)."""
        sectors = self.problem.sectors
        host = stack_weights(modulus_weights, g, sectors.angles)
        fractures = self.problem.orientation.fractures.weights(g, sectors.angles, sectors.azimuths)
        return torch.cat([host, fractures], -2)


def _with_fluid(statistics: Statistics, substitution: Tensor) -> Spectrum:
    """The error of the prior, with as much of a change of fluid as its variance of k does not hold already.

    Wells that all met the same fluid would otherwise rule out the other. Beds are as thick as those of the Vp logs.
    """
    error = statistics.error
    beds = statistics.rocks.power[0, 0]
    k_variance = substitution[1, 1]
    lacking_power = (k_variance / (2 * error.nyquist) - error.power[1, 1].mean()).clamp(min=0)
    shape = (substitution / k_variance.clamp(min=1e-30))[..., None] * beds / beds.mean()
    return Spectrum(error.power + lacking_power * shape, error.nyquist)


def _joined(first: Spectrum, second: Spectrum) -> Spectrum:
    """One spectrum with the channels of both, and no correlation between the two sets."""
    blocks = map(torch.block_diag, first.power.unbind(-1), second.power.unbind(-1))
    return Spectrum(torch.stack(list(blocks), -1), first.nyquist)


def _likelihood(prior: Tensor, posterior: Tensor) -> tuple[Tensor, Tensor]:
    """Matrices for which whitening·estimate = response·truth + unit noise, from (time, channel, channel) covariances.

    A pattern of which the share r is resolved has an estimate of r times the truth, with a variance of r(1 − r).
    """
    loading = 1e-6 * torch.diag_embed(prior.diagonal(dim1=1, dim2=2))
    to_unit_prior = torch.linalg.inv(torch.linalg.cholesky(prior + loading))
    resolved, patterns = torch.linalg.eigh(to_unit_prior @ (prior - posterior) @ to_unit_prior.mT)
    resolved = resolved.clamp(1e-4, 1 - 1e-4)[..., None]
    whitening = patterns.mT @ to_unit_prior / (resolved * (1 - resolved)).sqrt()
    response = resolved * whitening
    return whitening.float(), response.float()
