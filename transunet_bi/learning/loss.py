"""The loss of Sun et al. (2025), Eqs. 12 and 13. The predicted logs come with their low frequencies replaced."""

from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.learning.examples import Examples
from transunet_bi.learning.predictor import Prediction, Predictor
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import lowpass
from transunet_bi.physics.layer import layer_of

_FAIR_BACKGROUND, POOR_BACKGROUND = 0.05, 0.1
"""Values of `background_error`.

Blamed for a poor model, a network learns to emit deep spikes, whose low frequencies the replacement then takes from
the samples around them. The target must then have its low frequencies replaced too.
"""


PROPERTY_WEIGHTS = (0.6, 0.25, 0.15)
"""The shares of E/λ, E and ρ in the loss of their logarithms. Brittleness is what is asked for, and the hardest."""

HUBER_WIDTH = 3.0
"""The error of a logarithm, over its usual size, from which it counts in proportion and no longer by its square."""


@dataclass(frozen=True, eq=False)
class Loss:
    properties: Tensor
    """The mean squared error of E/λ, E and ρ, each over that of the answer which the network starts from."""
    physics: Tensor
    """One less the correlation of the YPD-BI synthetic with the observed stacks."""
    percentiles: Tensor
    """The pinball loss of P10 and P90, about an estimate that it takes as given."""

    def total(self, mu: float) -> Tensor:
        return mu * (self.properties + 0.05 * self.percentiles) + (1 - mu) * self.physics


def background_error(wells: Examples, interval: float) -> float:
    """The RMS error of the low-frequency model in ln E, at wells or pseudo-wells that it was built without."""
    error = (properties_of(wells.background) / properties_of(lowpass(wells.ln_elastic, interval))).log()[:, 1:2]
    return float(((wells.known * error.square()).sum() / wells.known.sum()).sqrt())


def background_trust(error: float) -> float:
    """The share of the low frequencies to replace: all under a perfect model, and half under a fair one."""
    return 1 / (1 + (error / _FAIR_BACKGROUND) ** 4)


def loss_terms(
    predictor: Predictor,
    prediction: Prediction,
    examples: Examples,
    replace_target: bool = False,
    logarithm: bool = False,
    physics_traces: slice = slice(None),
) -> Loss:
    """The three terms of the loss.

    Args:
        predictor: The network with its physics and its scales.
        prediction: Its answer to the examples.
        examples: Stacks, and their logs where those are known.
        replace_target: Replace the low frequencies of the logs too.
        logarithm: Take the squared error of the logarithms.
        physics_traces: The examples whose stacks the synthetic must match.
    """
    predicted, true = properties_of(prediction.ln_elastic), properties_of(examples.ln_elastic)
    target, weights = true, examples.known / examples.known.mean()
    if replace_target:
        target = properties_of(predictor.replaced(examples.ln_elastic, examples.background))
    miss = (predicted / target).log() if logarithm else predicted - target
    squared = (miss / predictor.property_scale).square()
    if logarithm:
        squared = len(PROPERTY_WEIGHTS) * squared.new_tensor(PROPERTY_WEIGHTS)[:, None] * _pseudo_huber(squared)
    squared_error = (weights * squared).mean()
    mismatch = layer_of(predictor.physics).mismatch(predicted[physics_traces], examples.stacks[physics_traces])
    error = (true / predicted.detach()).log()
    pinball = _pinball(error - prediction.low, 0.1) + _pinball(error - prediction.high, 0.9)
    return Loss(squared_error, mismatch, (weights * pinball / predictor.spread_scale).mean())


def _pseudo_huber(squared: Tensor) -> Tensor:
    """Charbonnier's loss. Under a plain square, the network would add a little of a new bed wherever one might be."""
    return 2 * HUBER_WIDTH**2 * ((1 + squared / HUBER_WIDTH**2).sqrt() - 1)


def _pinball(excess: Tensor, share: float) -> Tensor:
    return share * excess + torch.relu(-excess)
