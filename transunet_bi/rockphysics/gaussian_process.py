"""Gaussian-process regression of one log on others. Every estimate of a missing log from other wells uses it."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.distance import cdist


@dataclass(frozen=True)
class Kernel:
    """The prior covariance of a function at two points: constant + linear·(x·y) + curved·exp(−|x − y|²/2).

    The inputs are scaled so that the function may bend over a distance of one.
    """

    constant: float = 0.0
    """The variance of the function's level."""
    linear: float = 0.0
    """The variance of its slope along each input."""
    curved: float = 0.0
    """The variance of its smooth departure from that plane."""

    def __call__(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """The covariance as (first, second), between two sets of points that are each (point, input)."""
        closeness = np.exp(-cdist(first, second, "sqeuclidean") / 2)
        return self.constant + self.linear * (first @ second.T) + self.curved * closeness


class GaussianProcess:
    """The posterior of a function of zero prior mean, given noisy samples of it.

    Args:
        inputs: Where it was sampled, as (sample, input).
        values: What was measured there, as (sample,).
        kernel: The function's prior covariance.
        noise: The covariance of the measurements about the function, as (sample, sample).

    One sample whose noise equals the prior variance moves the estimate halfway, and says nothing of points far away:

    >>> process = GaussianProcess(np.zeros((1, 1)), np.array([2.0]), Kernel(curved=1.0), noise=np.eye(1))
    >>> points = np.array([[0.0], [100.0]])
    >>> process.mean(points), process.variance(points)
    (array([1., 0.]), array([0.5, 1. ]))
    """

    def __init__(self, inputs: np.ndarray, values: np.ndarray, kernel: Kernel, noise: np.ndarray) -> None:
        self._inputs = inputs
        self._values = values
        self._kernel = kernel
        self._cholesky = cho_factor(kernel(inputs, inputs) + noise)
        self._weights = cho_solve(self._cholesky, values)

    def negative_log_likelihood(self) -> float:
        """Minus the log of the marginal likelihood of the samples, but for a constant. It ranks kernels and noise."""
        triangle, _ = self._cholesky
        half_log_determinant = np.log(np.diag(triangle)).sum()
        return self._values @ self._weights / 2 + half_log_determinant

    def mean(self, points: np.ndarray) -> np.ndarray:
        """The function's expected value at each of the (point, input) `points`."""
        return self._kernel(points, self._inputs) @ self._weights

    def variance(self, points: np.ndarray) -> np.ndarray:
        """The function's variance at each of the (point, input) `points`, without the noise of a new measurement."""
        kernel = self._kernel
        prior = kernel.constant + kernel.linear * (points**2).sum(1) + kernel.curved
        covariance = kernel(self._inputs, points)
        explained = (covariance * cho_solve(self._cholesky, covariance, check_finite=False)).sum(0)
        return prior - explained
