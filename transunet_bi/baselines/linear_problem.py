"""The linearised inverse problem of one trace (after Buland and Omre 2003), which every solver starts from.

The unknown is the change to the prior in ln Vp, k = (Vs/Vp)² and ln ρ, flattened as variable × time. The data are the
stacks less the prior's synthetic, flattened as stack × time.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.physics.forward import ForwardModel
from transunet_bi.physics.spectra import Spectrum, covariance_matrix

_MOST_CORRELATION = 0.998
"""The factor on covariances between variables. It keeps the prior invertible where one log was made from another."""


@dataclass(frozen=True, eq=False)
class Statistics:
    """What the wells say of the rocks and of the noise."""

    error: Spectrum
    """The spectrum of the change from the prior to the true logs, at a place with no well."""
    rocks: Spectrum
    """The spectrum of the change from the low frequencies of the logs to the logs."""
    noise: Spectrum
    """The spectrum between stacks of what the well ties leave unexplained."""
    k: float
    """The mean (Vs/Vp)² of the logs, about which reflectivity is linearised."""
    model_error: float
    """The share of each stack's signal that the forward model gets wrong away from the wells."""

    @classmethod
    def of(cls, survey: CalibratedSurvey, prior_model: LowFrequencyModel, neighbours: bool = True) -> "Statistics":
        """With the noise of the denoised stacks, or if `neighbours` is false that of single traces."""
        return cls(
            error=prior_model.error_spectrum(),
            rocks=prior_model.log_spectrum(),
            noise=survey.noise.denoised if neighbours else survey.noise.single,
            k=prior_model.mean_k(),
            model_error=survey.model_error,
        )


@dataclass(frozen=True, eq=False)
class Modes:
    """Patterns of change that are independent under the prior and the posterior alike. Rows multiply from the left."""

    basis: Tensor
    """(mode, change): the patterns, scaled so that their coefficients have unit variance under the prior."""
    spread: Tensor
    """(mode,): the standard deviation of each coefficient under the posterior."""
    gain: Tensor
    """(data, mode): takes unexplained stacks to the posterior mean of the coefficients."""
    whitening: Tensor
    """(data, data): takes unexplained stacks to noise of unit variance."""


@dataclass(frozen=True, eq=False)
class LinearProblem:
    """data = G·change + noise, where the change and the noise are Gaussian with the covariances C and N."""

    operator: Tensor
    """G: (data, change)."""
    prior_covariance: Tensor
    """C: (change, change)."""
    noise_covariance: Tensor
    """N: (data, data)."""
    cross: Tensor
    """G·C: the prior covariance of the noise-free data with the change."""
    signal: Tensor
    """G·C·Gᵀ: the prior covariance of the noise-free data."""

    @classmethod
    def build(
        cls,
        forward: ForwardModel,
        statistics: Statistics,
        count: int,
        matrix: Callable[[Tensor], Tensor] | None = None,
    ) -> "LinearProblem":
        """The problem of a trace with `count` samples.

        Its noise is that of the ties, plus reflections from beyond the window, plus the error of the forward model.
        `matrix` stands in for `forward.matrix` where `statistics` are of other variables or channels.
        """
        matrix = matrix or forward.matrix
        operator = matrix(torch.full((count - 1,), statistics.k, dtype=torch.float64))

        identity = torch.eye(len(statistics.error.power))[..., None]
        decorrelation = _MOST_CORRELATION + (1 - _MOST_CORRELATION) * identity
        variances = statistics.error.variances(count, forward.interval)
        prior_covariance = covariance_matrix(variances * decorrelation + 1e-10 * identity)
        cross = operator @ prior_covariance
        signal = cross @ operator.T

        tie_noise = covariance_matrix(statistics.noise.variances(count, forward.interval))
        edge_noise = _edge_covariance(forward, statistics, matrix, operator)
        same_stack = torch.block_diag(*[torch.ones(count, count)] * len(statistics.noise.power))
        model_noise = statistics.model_error**2 * same_stack * signal
        return cls(operator, prior_covariance, tie_noise + edge_noise + model_noise, cross, signal)

    @cached_property
    def gain(self) -> Tensor:
        """C·Gᵀ(G·C·Gᵀ + N)⁻¹, as (change, data): takes the data to the posterior mean of the change."""
        root = torch.linalg.cholesky(self.signal + self.noise_covariance)
        return torch.cholesky_solve(self.cross, root).T

    def modes(self, weakest: float = 0.0) -> Modes:
        """The modes whose signal-to-noise ratio, in amplitude, is at least `weakest`. The strongest is always kept.

        They are the eigenvectors of the problem once both the prior and the noise are whitened.
        """
        prior_root = torch.linalg.cholesky(self.prior_covariance)
        whitening = torch.linalg.inv(torch.linalg.cholesky(self.noise_covariance))
        sensitivity = whitening @ self.operator @ prior_root
        power_over_noise, directions = torch.linalg.eigh(sensitivity.T @ sensitivity)
        kept = power_over_noise.clamp(min=0) >= min(weakest**2, float(power_over_noise[-1]))
        directions = directions[:, kept]
        variance = 1 / (1 + power_over_noise[kept])
        gain = whitening.T @ sensitivity @ directions * variance
        return Modes(
            basis=(prior_root @ directions).T.float().contiguous(),
            spread=variance.sqrt().float(),
            gain=gain.float().contiguous(),
            whitening=whitening.T.float().contiguous(),
        )

    def posterior_covariance(self, variables: int = 3) -> Tensor:
        """(variable, variable, time): the part of C − gain·G·C that is between the variables at one time."""
        count = len(self.gain) // variables
        prior = self.prior_covariance.view(variables, count, variables, count).diagonal(dim1=1, dim2=3)
        gain = self.gain.T.unflatten(1, (variables, count))
        cross = self.cross.unflatten(1, (variables, count))
        explained = [(gain[:, variable, None] * cross).sum(0) for variable in range(variables)]
        return prior - torch.stack(explained)


def _edge_covariance(
    forward: ForwardModel, statistics: Statistics, matrix: Callable[[Tensor], Tensor], operator: Tensor
) -> Tensor:
    """(data, data): the covariance of reflections from beyond the window, whose wavelets reach into its ends.

    `matrix` gives the linear operator of a trace from its (Vs/Vp)², and `operator` is that of the window alone.
    """
    stacks = len(statistics.noise.power)
    variables = len(statistics.error.power)
    count = operator.shape[1] // variables
    pad = forward.reach
    padded = count + 2 * pad

    # What a longer trace puts into the window, less what the window's own interfaces do.
    longer = matrix(torch.full((padded - 1,), statistics.k, dtype=torch.float64))
    from_outside = longer.view(stacks, padded, variables, padded)[:, pad:-pad].flatten(0, 1)
    from_outside[..., pad:-pad] -= operator.view(-1, variables, count)
    # That involves only the samples outside, and the first and the last inside.
    ends = torch.cat([torch.arange(pad + 1), torch.arange(padded - pad - 1, padded)])
    from_ends = from_outside[..., ends].flatten(1)

    rocks = covariance_matrix(statistics.rocks.variances(padded, forward.interval))
    rocks = rocks.view(variables, padded, variables, padded)
    rocks_at_ends = rocks[:, ends][..., ends].flatten(0, 1).flatten(1)
    return from_ends @ rocks_at_ends @ from_ends.T
