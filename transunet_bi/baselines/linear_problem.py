"""The linearised inverse problem of one trace, which every solver starts from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.physics.forward import ForwardModel
from transunet_bi.physics.spectra import Spectrum, covariance_matrix


@dataclass(frozen=True, eq=False)
class Statistics:
    """What the wells say of the rocks and of the noise."""

    error: Spectrum
    """Of the logs about the prior."""
    rocks: Spectrum
    """Of the logs about their own low frequencies."""
    noise: Spectrum
    k: float
    model_error: float
    """The share of each stack's signal that the forward model gets wrong away from the wells."""

    @classmethod
    def of(cls, survey: CalibratedSurvey, prior_model: LowFrequencyModel, neighbours: bool = True) -> "Statistics":
        noise = survey.noise.denoised if neighbours else survey.noise.single
        return cls(
            prior_model.error_spectrum(), prior_model.log_spectrum(), noise, prior_model.mean_k(), survey.model_error
        )


@dataclass(frozen=True, eq=False)
class Modes:
    """Patterns of change that are independent under the prior and the posterior alike. Rows multiply from the left."""

    basis: Tensor
    """(mode, change). Coefficients have unit variance under the prior."""
    spread: Tensor
    """Their standard deviations under the posterior."""
    gain: Tensor
    """Takes unexplained stacks to the posterior mean of the coefficients."""
    whitening: Tensor
    """Takes unexplained stacks to noise of unit variance."""


@dataclass(frozen=True, eq=False)
class LinearProblem:
    """stacks = operator·change + noise, both Gaussian. Traces are flattened as channel × time."""

    operator: Tensor
    prior_covariance: Tensor
    noise_covariance: Tensor
    cross: Tensor
    signal: Tensor
    """The prior covariance of the noise-free stacks with the change, and with themselves."""

    @classmethod
    def build(
        cls,
        forward: ForwardModel,
        statistics: Statistics,
        count: int,
        matrix: Callable[[Tensor], Tensor] | None = None,
    ) -> "LinearProblem":
        """Reflections from beyond the window reach its first and last samples, and count as noise.

        So does the error of the forward model.
        `matrix` stands in for `forward.matrix` where `statistics` are of other variables or channels.
        """
        matrix, pad = matrix or forward.matrix, forward.reach
        padded, stacks, variables = count + 2 * pad, len(statistics.noise.power), len(statistics.error.power)
        k = torch.full((padded - 1,), statistics.k, dtype=torch.float64)
        wide = matrix(k).view(stacks, padded, variables, padded)[:, pad:-pad].flatten(0, 1)
        operator = matrix(k[: count - 1])
        wide[..., pad:-pad] -= operator.view(-1, variables, count)
        ends = torch.cat([torch.arange(pad + 1), torch.arange(padded - pad - 1, padded)])
        rocks = covariance_matrix(statistics.rocks.variances(padded, forward.interval))
        rocks = rocks.view(variables, padded, variables, padded)
        beyond, rocks = wide[..., ends].flatten(1), rocks[:, ends][..., ends].flatten(0, 1).flatten(1)
        error, identity = statistics.error.variances(count, forward.interval), torch.eye(variables)[..., None]
        prior = covariance_matrix(error * (0.998 + 0.002 * identity) + 1e-10 * identity)
        noise = covariance_matrix(statistics.noise.variances(count, forward.interval)) + beyond @ rocks @ beyond.T
        own_stack = torch.block_diag(*[torch.ones(count, count)] * stacks)
        cross = operator @ prior
        signal = cross @ operator.T
        return cls(operator, prior, noise + statistics.model_error**2 * own_stack * signal, cross, signal)

    @cached_property
    def gain(self) -> Tensor:
        """Takes the stacks, less the prior's synthetic, to the posterior mean less the prior's."""
        return torch.cholesky_solve(self.cross, torch.linalg.cholesky(self.signal + self.noise_covariance)).T

    def modes(self, weakest: float = 0.0) -> Modes:
        """Those whose signal is at least `weakest` times the noise, and always the strongest."""
        root = torch.linalg.cholesky(self.prior_covariance)
        whitening = torch.linalg.inv(torch.linalg.cholesky(self.noise_covariance))
        sensitivity = whitening @ self.operator @ root
        strength, directions = torch.linalg.eigh(sensitivity.T @ sensitivity)
        kept = strength.clamp(min=0) >= min(weakest**2, float(strength[-1]))
        variance, directions = 1 / (1 + strength[kept]), directions[:, kept]
        gain = whitening.T @ sensitivity @ directions * variance
        return Modes(*(x.float().contiguous() for x in ((root @ directions).T, variance.sqrt(), gain, whitening.T)))

    def posterior_covariance(self, variables: int = 3) -> Tensor:
        """Between the variables at each time: (variable, variable, time)."""
        prior = self.prior_covariance.view(variables, -1, variables, len(self.gain) // variables).diagonal(
            dim1=1, dim2=3
        )
        gain, cross = (x.unflatten(1, (variables, -1)) for x in (self.gain.T, self.cross))
        return prior - torch.stack([(row[:, None] * cross).sum(0) for row in gain.unbind(1)])
