"""Azimuthal elastic impedance (Chen et al.): ln EI = 2·Σ weight·(ln M, g·ln μ, ln ρ, e, GFI), with M = λ_d + f + 2μ.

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
    """Eq. 17 of Chen et al. at one angle and azimuth, scaled after Whitcombe to the mean rock of the wells."""

    reference: Tensor
    """(3, 1): its ln Vp, ln Vs and ln ρ."""
    exponents: Tensor
    """(5, 1): of ln Vp, ln Vs, ln ρ, e and GFI."""
    note: str

    @classmethod
    def of(cls, problem: FractureProblem, settings: SectorSettings) -> "NormalisedImpedance":
        fractures, angle, azimuth = problem.orientation.fractures, settings.impedance_angle, settings.impedance_azimuth
        angle = max(map(sum, problem.sectors.ranges)) / 2 if angle is None else angle
        azimuth = fractures.normal_azimuth if azimuth is None else azimuth
        reference = torch.cat([well.ln_elastic[:, well.complete] for well in problem.prior_model.held_out], -1).mean(
            -1, True
        )
        g = k_of(capped(reference))
        modulus, shear, density = (2 * x for x in modulus_weights(g, torch.tensor([float(angle)])))
        host = torch.stack([2 * modulus, 2 * g * shear, modulus + g * shear + density])
        exponents = torch.cat([host, 2 * fractures.weights(g, ((angle, angle),), (azimuth,))[0]])
        return cls(
            reference, exponents, f"The elastic impedance is at an angle of {angle:g}° and azimuth {azimuth:g}°."
        )

    def __call__(self, ln_elastic: Tensor, fractures: Tensor) -> Tensor:
        """In m/s·g/cm³, from (..., 3, time) logs and (..., 2, time) e and GFI."""
        change = (self.exponents * torch.cat([ln_elastic - self.reference, fractures], -2)).sum(-2)
        return 1000 * torch.exp(self.reference[0] + self.reference[2] + change)


class Impedance:
    """Damped least squares for ln EI, whose damping is the covariance that the wells give it."""

    def __init__(
        self, problem: FractureProblem, host: CalibratedSurvey, statistics: Statistics, substitution: Tensor
    ) -> None:
        self.problem = problem
        self.mixing = torch.cat([problem.sectors.mean, problem.contrasts.mixing])
        count, g = host.axis.count, torch.tensor([statistics.k], dtype=torch.float64)
        weights = self._weights(g)[..., 0] @ steps_per_change(g[0])
        statistics = replace(
            statistics,
            error=_independent(_with_fluid(statistics, substitution), problem.prior.spectrum),
            rocks=_independent(statistics.rocks, problem.prior.spectrum),
            noise=_independent(statistics.noise, problem.contrasts.noise),
        )
        matrix = partial(problem.matrix, self.mixing, weights)
        linear = LinearProblem.build(host.forward, statistics, count, matrix=matrix)
        exponents = 2 * self.mixing @ weights
        self.gain = torch.einsum("cv,vtd->dct", exponents, linear.gain.reshape(5, count, -1)).flatten(1).float()
        prior = torch.einsum("vtwt->tvw", linear.prior_covariance.view(5, count, 5, count))
        posterior = linear.posterior_covariance(5).permute(2, 0, 1)
        self.root = torch.linalg.cholesky(prior).float()
        self.whitening, self.response = _likelihood(*(exponents @ x @ exponents.T for x in (prior, posterior)))

    def estimate(self, unexplained: Tensor) -> Tensor:
        """The change in ln EI, from what the prior leaves unexplained: both (trace, channel, time)."""
        return (unexplained.flatten(1) @ self.gain).view_as(unexplained)

    def posterior(self, change: Tensor, ln_elastic: Tensor, fractures: Tensor) -> Posterior:
        """From an `estimate` and its prior, with one problem for each time of each trace."""
        prior = torch.cat([variables_of(capped(ln_elastic)), fractures], 1)
        exponents = 2 * self.mixing.float() @ self._weights(prior[:, 1]).permute(0, 3, 1, 2)
        root, data = self.root.expand(len(prior), -1, -1, -1), (self.whitening @ change.mT[..., None])[..., 0]
        return Posterior(*(x.flatten(0, 1) for x in (prior.mT, root, self.response @ exponents, data)))

    def _weights(self, g: Tensor) -> Tensor:
        sectors, fractures = self.problem.sectors, self.problem.orientation.fractures
        host = stack_weights(modulus_weights, g, sectors.angles)
        return torch.cat([host, fractures.weights(g, sectors.angles, sectors.azimuths)], -2)


def _with_fluid(statistics: Statistics, substitution: Tensor) -> Spectrum:
    """The error of the prior, with as much of a change of fluid as its variance of k does not hold already.

    Wells that all met the same fluid would otherwise rule out the other. Beds are as thick as those of the Vp logs.
    """
    error, beds = statistics.error, statistics.rocks.power[0, 0]
    lacking = (substitution[1, 1] / (2 * error.nyquist) - error.power[1, 1].mean()).clamp(min=0)
    shape = (substitution / substitution[1, 1].clamp(min=1e-30))[..., None] * beds / beds.mean()
    return Spectrum(error.power + lacking * shape, error.nyquist)


def _independent(first: Spectrum, second: Spectrum) -> Spectrum:
    blocks = map(torch.block_diag, first.power.unbind(-1), second.power.unbind(-1))
    return Spectrum(torch.stack(list(blocks), -1), first.nyquist)


def _likelihood(prior: Tensor, posterior: Tensor) -> tuple[Tensor, Tensor]:
    """Matrices for which whitening·estimate = response·truth + unit noise, from (time, channel, channel) covariances.

    A pattern of which the share r is resolved has an estimate of r times the truth, with a variance of r(1 − r).
    """
    unit = torch.linalg.inv(torch.linalg.cholesky(prior + 1e-6 * torch.diag_embed(prior.diagonal(dim1=1, dim2=2))))
    resolved, patterns = torch.linalg.eigh(unit @ (prior - posterior) @ unit.mT)
    resolved = resolved.clamp(1e-4, 1 - 1e-4)[..., None]
    whitening = patterns.mT @ unit / (resolved * (1 - resolved)).sqrt()
    return whitening.float(), (resolved * whitening).float()
