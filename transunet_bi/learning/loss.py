"""The loss of Sun et al. (2025), Eqs. 12 and 13. The predicted logs come with their low frequencies replaced."""

from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.learning.examples import Examples
from transunet_bi.learning.predictor import Prediction, Predictor
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import lowpass
from transunet_bi.physics.layer import layer_of

FAIR_BACKGROUND = 0.05
"""The RMS error of the low-frequency model in ln E at which it replaces half of the network's low frequencies."""

POOR_BACKGROUND = 0.1
"""The RMS error of the low-frequency model in ln E from which the target has its low frequencies replaced too.

Blamed for a poor low-frequency model, a network learns to emit deep spikes, whose low frequencies the replacement then
takes from the samples around them.
"""

PERCENTILE_WEIGHT = 0.05
"""The weight of P10 and P90 in the loss, beside one for the estimate. It is small, as they share a network."""

PROPERTY_WEIGHTS = (0.6, 0.25, 0.15)
"""The shares of E/λ, E and ρ in the loss of their logarithms. Brittleness is what is asked for, and the hardest."""

HUBER_WIDTH = 3.0
"""The error of a logarithm, over its usual size, from which it counts in proportion and no longer by its square."""


@dataclass(frozen=True, eq=False)
class Loss:
    """The three terms of the loss, each a single number."""

    properties: Tensor
    """The mean squared error of E/λ, E and ρ, each over that of the answer which the network starts from."""
    physics: Tensor
    """One less the correlation of the YPD-BI synthetic with the observed stacks."""
    percentiles: Tensor
    """The pinball loss of P10 and P90, about an estimate that it takes as given."""

    def total(self, mu: float) -> Tensor:
        """The loss J, in which the logs have the weight `mu` and the physics term the rest."""
        return mu * (self.properties + PERCENTILE_WEIGHT * self.percentiles) + (1 - mu) * self.physics


def background_error(wells: Examples, interval: float) -> float:
    """The RMS error of the low-frequency model in ln E, at wells or pseudo-wells that it was built without."""
    logged = properties_of(lowpass(wells.ln_elastic, interval))
    error_in_young = (properties_of(wells.background) / logged).log()[:, 1:2]
    mean_square = (wells.known * error_in_young.square()).sum() / wells.known.sum()
    return float(mean_square.sqrt())


def background_trust(error: float) -> float:
    """The share of the network's low frequencies to replace, by the low-frequency model's RMS error in ln E."""
    return 1 / (1 + (error / FAIR_BACKGROUND) ** 4)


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
    predicted = properties_of(prediction.ln_elastic)
    true = properties_of(examples.ln_elastic)
    weights = examples.known / examples.known.mean()

    target = true
    if replace_target:
        target = properties_of(predictor.replaced(examples.ln_elastic, examples.background))
    residual = (predicted / target).log() if logarithm else predicted - target
    squared = (residual / predictor.property_scale).square()
    if logarithm:
        property_weights = len(PROPERTY_WEIGHTS) * squared.new_tensor(PROPERTY_WEIGHTS)[:, None]
        squared = property_weights * _pseudo_huber(squared)
    squared_error = (weights * squared).mean()

    physics_layer = layer_of(predictor.physics)
    mismatch = physics_layer.mismatch(predicted[physics_traces], examples.stacks[physics_traces])

    error = (true / predicted.detach()).log()
    pinball = _pinball(error - prediction.low, 0.1) + _pinball(error - prediction.high, 0.9)
    return Loss(squared_error, mismatch, (weights * pinball / predictor.spread_scale).mean())


def _pseudo_huber(squared: Tensor) -> Tensor:
    """Charbonnier's loss. Under a plain square, the network would add a little of a new bed wherever one might be."""
    return 2 * HUBER_WIDTH**2 * ((1 + squared / HUBER_WIDTH**2).sqrt() - 1)


def _pinball(excess: Tensor, share: float) -> Tensor:
    """The pinball loss of the truth's excess over a bound. It is least where `share` of the truths lie below."""
    return share * excess + torch.relu(-excess)
