"""Azimuthal elastic impedance (Chen et al.): ln EI = 2·Σ weight·m, with m = (ln λ_d, ln μ, ln ρ, ln f, e, GFI).

All sectors' ln EI follow from a few channels: their mean in each angle range, and the two contrasts.
"""

from functools import partial

import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.linear_problem import LinearProblem, Statistics
from transunet_bi.calibration.survey import SHORTEST_PIECE
from transunet_bi.fractures.problem import FractureProblem
from transunet_bi.physics.anisotropy import fluid_weights
from transunet_bi.physics.elastic import K_CAP, Elastic
from transunet_bi.physics.filters import lowpass
from transunet_bi.physics.forward import stack_weights
from transunet_bi.physics.perturbation import k_of
from transunet_bi.physics.spectra import Spectrum, unbroken

_LARGEST_FRAME, _FRAME_SPREAD = 0.5, 0.5
"""The most of λ that the prior gives to the dry frame, and the standard deviation of ln(λ_d/f) about that prior."""


def frame_share(g: Tensor, dry_poisson: float) -> Tensor:
    """λ_d/λ, where λ_d/μ = 2σ/(1 − 2σ) and λ/μ = 1/g − 2."""
    return (2 * dry_poisson / (1 - 2 * dry_poisson) / (1 / g - 2)).clamp(max=_LARGEST_FRAME)


def moduli_of(ln_elastic: Tensor, dry_poisson: float) -> Tensor:
    """ln λ_d, ln μ, ln ρ and ln f, with the shape (..., 4, time)."""
    g, density = k_of(ln_elastic).clamp(max=K_CAP), ln_elastic[..., 2, :]
    shear, share = density + 2 * ln_elastic[..., 1, :], frame_share(g, dry_poisson)
    lame = shear + (1 / g - 2).log()
    return torch.stack([lame + share.log(), shear, density, lame + (1 - share).log()], -2)


def ln_elastic_of(moduli: Tensor) -> Tensor:
    """Vp² = (λ_d + f + 2μ)/ρ and Vs² = μ/ρ."""
    frame, shear, density, fluid = moduli.exp().unbind(-2)
    return Elastic(((frame + fluid + 2 * shear) / density).sqrt(), (shear / density).sqrt(), density).ln_elastic()


class Impedance:
    """Damped least squares for ln EI, whose damping is the covariance that the wells give it."""

    def __init__(self, problem: FractureProblem, host: LowFrequencyModel, dry_poisson: float, blended: bool) -> None:
        self.problem, self.dry_poisson = problem, dry_poisson
        self.mixing = torch.cat([problem.sectors.mean, problem.contrasts.mixing])
        survey, count, g = host.survey, host.survey.axis.count, host.mean_k()
        weights = self._weights(torch.tensor([g], dtype=torch.float64))[..., 0]
        error = self._spectrum(host, [host.held_out_prior(well).mean for well in host.held_out])
        rocks = self._spectrum(host, [lowpass(well.ln_elastic, host.interval) for well in host.held_out])
        noise = _independent(survey.noise.blended if blended else survey.noise.single, problem.contrasts.noise)
        matrix = partial(problem.matrix, self.mixing, weights)
        linear = LinearProblem.build(
            survey.forward, Statistics(error, rocks, noise, g, host.survey.model_error), count, matrix=matrix
        )
        exponents = 2 * self.mixing @ weights
        self.gain = torch.einsum("cv,vtd->dct", exponents, linear.gain.reshape(6, count, -1)).flatten(1).float()
        prior = torch.einsum("vtwt->tvw", linear.prior_covariance.view(6, count, 6, count))
        posterior = linear.posterior_covariance(6).permute(2, 0, 1)
        self.root = torch.linalg.cholesky(prior).float()
        """(time, 6, 6): takes unit noise to changes in m under the prior."""
        self.whitening, self.response = _likelihood(*(exponents @ x @ exponents.T for x in (prior, posterior)))

    def estimate(self, unexplained: Tensor) -> Tensor:
        """The change in ln EI, from what the prior leaves unexplained: both (trace, channel, time)."""
        return (unexplained.flatten(1) @ self.gain).view_as(unexplained)

    def exponents(self, ln_elastic: Tensor) -> Tensor:
        """∂ln EI/∂m in rocks with these logs: (trace, time, channel, 6)."""
        return 2 * self.mixing.float() @ self._weights(k_of(ln_elastic).clamp(max=K_CAP)).permute(0, 3, 1, 2)

    def _weights(self, g: Tensor) -> Tensor:
        def form(k: Tensor, angle: Tensor) -> tuple[Tensor, ...]:
            return fluid_weights(k, 1 / (2 + frame_share(k, self.dry_poisson) * (1 / k - 2)), angle)

        sectors, fractures = self.problem.sectors, self.problem.orientation.fractures
        host = stack_weights(form, g, sectors.angles)
        return torch.cat([host, fractures.weights(g, sectors.angles, sectors.azimuths)], -2)

    def _spectrum(self, host: LowFrequencyModel, bases: list[Tensor]) -> Spectrum:
        """Of m about a base at each well. No log divides λ, so f and λ_d also trade freely against each other."""
        pieces = []
        for well, base in zip(host.held_out, bases, strict=True):
            change = moduli_of(well.ln_elastic, self.dry_poisson) - moduli_of(base, self.dry_poisson)
            pieces += [change[:, piece] for piece in unbroken(well.complete, SHORTEST_PIECE)]
        logged = Spectrum.estimate(pieces, host.interval)
        share = float(frame_share(torch.tensor(host.mean_k()), self.dry_poisson))
        trade, shape = _FRAME_SPREAD * torch.tensor([1 - share, 0, 0, -share]), logged.power[1, 1]
        power = logged.power + trade.outer(trade)[..., None] * shape / (2 * logged.nyquist * shape.mean())
        return _independent(Spectrum(power, logged.nyquist), self.problem.prior.spectrum)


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
