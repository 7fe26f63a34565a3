"""The probability of each rock type: a Bayesian classifier from the logs, corrected by logistic regression."""

from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.classification.regression import Linear, fit_logistic
from transunet_bi.classification.samples import Samples
from transunet_bi.classification.training import Training

_POOLED_OBSERVATIONS = 4
"""A type's covariance starts from that of all types, which counts as this many independent observations: the fewest
that make a covariance of three variables."""

_LEAST_ERROR = 1e-3
"""No estimate of ln Vp, k or ln ρ is taken to be better than this. It keeps the covariances invertible."""

_TEMPERING = 0.5
"""The power of the Gaussian likelihoods. Rocks away from the wells are not Gaussian, so their tails are too sure."""


@dataclass(frozen=True, eq=False)
class Gaussians:
    """The distribution of the inverted rock for each type, as in quadratic discriminant analysis."""

    whitening: Tensor
    """(type, 3, 3): the inverse of the Cholesky factor of each covariance."""
    means: Tensor
    """(type, 3, 1)."""

    @classmethod
    def fit(cls, training: Training) -> "Gaussians":
        """A Gaussian for each type is fitted to the logs, and passed through the inversion's response.

        That response is estimate = gain · log + bias + error. A gain below one is the inversion's smoothing.
        """
        types = len(training.answers)
        usable = training.logged.isfinite().all(0)
        weights = training.weights[usable]
        if weights.sum() < 1:  # the wells with rock types have no elastic logs, so all is left to the regression
            return cls(torch.zeros(types, 3, 3), torch.zeros(types, 3, 1))
        logged = training.logged[:, usable].double()
        estimate = training.samples.estimate[:, usable].double()
        gain, bias, error_covariance = _response(logged, estimate, weights, training.unseen[usable])
        means, covariances = _moments_of_types(logged, training.answers[:, usable].clamp(min=0) * weights)
        factors = torch.linalg.cholesky(gain @ covariances @ gain.T + error_covariance)
        return cls(torch.linalg.inv(factors).float(), (gain @ means + bias).float())

    def ln_likelihoods(self, estimate: Tensor) -> Tensor:
        """(type, sample), but for a constant, from (3, sample) inverted rocks."""
        determinants = self.whitening.diagonal(dim1=1, dim2=2).prod(1, keepdim=True)
        whitened_means = (self.whitening @ self.means).flatten(0, 1)
        scores = torch.addmm(-whitened_means, self.whitening.flatten(0, 1), estimate)
        distances = scores.square_().unflatten(0, (-1, 3)).sum(1)
        return distances.mul_(-0.5).add_(determinants.clamp(min=1e-30).log())


@dataclass(frozen=True, eq=False)
class Classifier:
    """P(type) = softmax(ln likelihood / 2 + slopes · attributes + the offset of the zone)."""

    gaussians: Gaussians
    correction: Linear
    """It holds the proportions of the types in each zone, and whatever else the wells show that the Gaussians miss."""

    @classmethod
    def fit(cls, training: Training) -> "Classifier":
        gaussians = Gaussians.fit(training)
        known_logits = _TEMPERING * gaussians.ln_likelihoods(training.samples.estimate)
        return cls(gaussians, fit_logistic(training, known_logits.double()))

    def __call__(self, samples: Samples) -> Tensor:
        """(type, sample): probabilities that sum to one."""
        logits = self.correction(samples).add_(self.gaussians.ln_likelihoods(samples.estimate), alpha=_TEMPERING)
        return logits.softmax(0)


def _moments(values: Tensor, weights: Tensor) -> tuple[Tensor, Tensor]:
    """The weighted (variable, 1) mean and the covariance of (variable, sample) values."""
    shares = weights / weights.sum()
    mean = (values @ shares)[:, None]
    return mean, ((values - mean) * shares) @ (values - mean).T


def _response(logged: Tensor, estimate: Tensor, weights: Tensor, unseen: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """The gain, the bias and the covariance of the error, by least squares from the logs to the estimates.

    The error is measured only where the estimate was made without the well, if there is any such place.
    """
    floor = _LEAST_ERROR**2 * torch.eye(3)
    mean, covariance = _moments(torch.cat([logged, estimate]), weights)
    gain = torch.linalg.solve(covariance[:3, :3] + floor, covariance[:3, 3:]).T
    bias = mean[3:] - gain @ mean[:3]
    errors = estimate - gain @ logged - bias
    error_weights = weights * unseen if unseen.any() else weights
    return gain, bias, (errors * error_weights) @ errors.T / error_weights.sum() + floor


def _moments_of_types(logged: Tensor, weights: Tensor) -> tuple[Tensor, Tensor]:
    """The (type, 3, 1) means and (type, 3, 3) covariances of the logs, with (type, sample) weights.

    A type that no elastic log has is taken to be like all the rock together.
    """
    observations = weights.sum(1)[:, None, None]
    moments = [_moments(logged, own if own.sum() > 0 else weights.sum(0)) for own in weights]
    means = torch.stack([mean for mean, _ in moments])
    covariances = torch.stack([covariance for _, covariance in moments])
    pooled = (observations * covariances).sum(0) / observations.sum()
    shrunk = (observations * covariances + _POOLED_OBSERVATIONS * pooled) / (observations + _POOLED_OBSERVATIONS)
    return means, shrunk
