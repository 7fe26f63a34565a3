"""Ridge regression on the attributes and the zone: linear for a curve, and multinomial logistic for rock types."""

from dataclasses import dataclass

import numpy as np
import torch
from scipy.optimize import minimize
from torch import Tensor

from transunet_bi.classification.samples import Samples
from transunet_bi.classification.training import Training

_FREE = 10.0
"""The prior standard deviation of the intercept, where that of every other coefficient is one."""

_LEAST_SPREAD = 1e-4
"""The least standard deviation that an attribute is divided by. One that varies less is as good as constant."""


@dataclass(frozen=True, eq=False)
class Linear:
    """output = slopes · attributes + the offset of the zone."""

    slopes: Tensor
    """(output, attribute)."""
    offsets: Tensor
    """(output, zone). A zone that no well reaches has the intercept alone."""

    def __call__(self, samples: Samples) -> Tensor:
        """(output, sample)."""
        return self.offsets.index_select(1, samples.zone).addmm_(self.slopes, samples.attributes)


class _Design:
    """The design matrix of a regression: standardised attributes, an indicator for each zone, and a constant."""

    def __init__(self, training: Training) -> None:
        attributes = training.samples.attributes.double()
        self.mean = attributes.mean(1, keepdim=True)
        self.spread = attributes.std(1, correction=0, keepdim=True).clamp(min=_LEAST_SPREAD)
        in_zone = torch.nn.functional.one_hot(training.samples.zone, training.zones).T
        constant = torch.full_like(attributes[:1], _FREE)
        self.matrix = torch.cat([(attributes - self.mean) / self.spread, in_zone, constant])

    def linear(self, coefficients: Tensor) -> Linear:
        """From (output, row of the matrix) coefficients to the same function of the attributes as they come."""
        count = len(self.mean)
        slopes = coefficients[:, :count] / self.spread.T
        offsets = coefficients[:, count:-1] + _FREE * coefficients[:, -1:] - slopes @ self.mean
        return Linear(slopes.float(), offsets.float())


def fit_linear(training: Training) -> Linear:
    """For answers with a variance of about one. Each coefficient has a standard Gaussian prior."""
    design = _Design(training)
    weighted = design.matrix * training.weights
    precision = weighted @ design.matrix.T + torch.eye(len(weighted))
    return design.linear(torch.linalg.solve(precision, weighted @ training.answers.T).T)


def fit_logistic(training: Training, known_logits: Tensor) -> Linear:
    """What to add to (type, sample) `known_logits`, so that their softmax best gives the shares of the types.

    Each coefficient of the log odds between two types has a standard Gaussian prior. So with few wells little is
    added, and a zone keeps the proportions of the whole window until its own samples say otherwise.
    """
    design = _Design(training)
    shares = training.answers
    shape = (len(shares), len(design.matrix))

    def cost_and_gradient(flat: np.ndarray) -> tuple[float, np.ndarray]:
        coefficients = torch.from_numpy(flat).view(shape)
        ln_probabilities = (known_logits + coefficients @ design.matrix).log_softmax(0)
        # Log odds are the difference of two logits, so each logit has half their variance.
        cost = coefficients.square().sum() - (shares * ln_probabilities).sum(0) @ training.weights
        gradient = 2 * coefficients + ((ln_probabilities.exp() - shares) * training.weights) @ design.matrix.T
        return float(cost), gradient.numpy().ravel()

    best = minimize(cost_and_gradient, np.zeros(shape).ravel(), jac=True, method="L-BFGS-B")
    return design.linear(torch.from_numpy(best.x).view(shape))
