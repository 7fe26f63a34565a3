"""The network with its physics around it: scaled inputs in, logs with their low frequencies replaced out."""

from collections.abc import Callable
from dataclasses import dataclass

import torch
from torch import Tensor, nn

from transunet_bi.baselines.linear_problem import LinearProblem, Statistics
from transunet_bi.calibration.noise import blend
from transunet_bi.conditioning.neighbours import RADII
from transunet_bi.inverter import Prior
from transunet_bi.learning.device import uses_bfloat16
from transunet_bi.learning.network import TOKEN_WIDTH, WIDTHS, TransUNet
from transunet_bi.learning.recipe import NetworkSettings
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import replace_low_frequencies
from transunet_bi.physics.forward import ForwardModel
from transunet_bi.physics.perturbation import change_between, perturb, variables_of


@dataclass(frozen=True, eq=False)
class Prediction:
    ln_elastic: Tensor
    low: Tensor
    high: Tensor
    """ln(P10/estimate) and ln(P90/estimate) of each property."""


class Predictor(nn.Module):
    level_weights: Tensor
    input_mean: Tensor
    whitening: Tensor
    change_scale: Tensor
    property_scale: Tensor
    spread_scale: Tensor

    def __init__(
        self, settings: NetworkSettings, physics: ForwardModel, statistics: Statistics, level_weights: Tensor
    ) -> None:
        super().__init__()
        widths, token_width = settings.widths or WIDTHS, settings.token_width or TOKEN_WIDTH
        self.settings = settings.model_copy(update={"widths": widths, "token_width": token_width})
        self.physics, self.statistics = physics, statistics
        self.precision, self.background_trust = "auto", 1.0
        self.stand_in: Callable[[Tensor], Tensor] | None = None
        """A faster twin of the network, for prediction."""
        self._gains: dict[int, Tensor] = {}
        inputs = len(physics.angles) * (len(RADII) if settings.neighbours else 1) + 9 * settings.guided
        self.network = TransUNet(inputs, 9, widths, token_width, settings.transformer_layers)
        self.register_buffer("level_weights", level_weights.float())
        self.register_buffer("input_mean", torch.zeros(inputs))
        self.register_buffer("whitening", torch.eye(inputs))
        for name in ("change_scale", "property_scale", "spread_scale"):
            self.register_buffer(name, torch.ones(3, 1))

    def forward(
        self, lateral_means: Tensor, prior: Prior, network_share: float = 1.0, seismic_share: Tensor | float = 1.0
    ) -> Prediction:
        """`lateral_means` are: (trace, level, stack, time).

        The shares scale the network's correction to the linear answer, and the whole change to the prior.
        """
        scaled, start = self.scaled_inputs(lateral_means, prior)
        with torch.autocast(
            lateral_means.device.type, torch.bfloat16, uses_bfloat16(self.precision, lateral_means.device)
        ):
            outputs = (self.stand_in or self.network)(scaled)
        change, low, high = outputs.float().contiguous().split(3, 1)
        ln_elastic = perturb(self._base(prior), seismic_share * (start + network_share * self.change_scale * change))
        ln_elastic = self.replaced(ln_elastic, prior.background)
        low, high = (self.spread_scale * nn.functional.softplus(side) for side in (low, high))
        return Prediction(ln_elastic, -low, high)

    def scaled_inputs(self, lateral_means: Tensor, prior: Prior) -> tuple[Tensor, Tensor]:
        inputs, start = self._inputs(lateral_means, prior)
        return ((inputs.mT - self.input_mean) @ self.whitening).mT, start

    def replaced(self, ln_elastic: Tensor, background: Tensor) -> Tensor:
        """Low-frequency replacement, as far as the low-frequency model is trusted."""
        if not (self.settings.replace_low_frequencies and self.background_trust):
            return ln_elastic
        replaced = replace_low_frequencies(ln_elastic, background, self.physics.interval)
        return ln_elastic.lerp(replaced, self.background_trust)

    def observed(self, lateral_means: Tensor) -> Tensor:
        """The best set of stacks that the network is allowed to see."""
        return blend(lateral_means, self.level_weights) if self.settings.neighbours else lateral_means[:, 0]

    def fit_scaling(self, lateral_means: Tensor, prior: Prior, ln_elastic: Tensor, logarithm: bool) -> None:
        """Whiten the inputs, and bring outputs and losses to a size of about one, on these examples."""
        inputs, start = self._inputs(lateral_means, prior)
        samples = inputs.mT.flatten(0, 1).double()
        spread = samples.std(0)
        scale = torch.where(spread > 1e-8, 1 / spread, 0)
        variances, directions = torch.linalg.eigh((samples * scale).T.cov())
        self.input_mean.copy_(samples.mean(0))
        self.whitening.copy_(scale[:, None] * (directions / (variances + 0.02).sqrt()) @ directions.T)
        true, guess = properties_of(ln_elastic), properties_of(perturb(self._base(prior), start))
        self.change_scale.copy_(_size(change_between(self._base(prior), ln_elastic) - start))
        background = properties_of(prior.background)
        self.property_scale.copy_(_size((true / background).log() if logarithm else true - background))
        self.spread_scale.copy_(_size((true / guess).log()))

    def start_from(self, trained: "Predictor") -> None:
        """Take the weights of another network and the scaling that they expect, but keep this survey's physics."""
        own = {"level_weights": self.level_weights, "property_scale": self.property_scale}
        self.load_state_dict(trained.state_dict() | own)

    def _base(self, prior: Prior) -> Tensor:
        return prior.mean if self.settings.guided else prior.background

    def _inputs(self, lateral_means: Tensor, prior: Prior) -> tuple[Tensor, Tensor]:
        """The network's channels, and the change to the prior that it starts from."""
        stacks = lateral_means.flatten(1, 2) if self.settings.neighbours else lateral_means[:, 0]
        if not self.settings.guided:
            return stacks, torch.zeros_like(prior.background)
        mean, count = prior.mean, lateral_means.shape[-1]
        if count not in self._gains:
            self._gains[count] = LinearProblem.build(self.physics, self.statistics, count).gain.T.float().contiguous()
        unexplained = self.observed(lateral_means) - self.physics.at_one_angle.exact(mean)
        start = (unexplained.flatten(1) @ self._gains[count].to(lateral_means)).view(mean.shape)
        return torch.cat([stacks, variables_of(prior.background), prior.detail, start], 1), start


def _size(values: Tensor) -> Tensor:
    """The root mean square of each channel, which a few wild samples do not set."""
    magnitude = values.transpose(0, 1).flatten(1).abs()
    capped = magnitude.minimum(magnitude.quantile(0.995, 1, keepdim=True))
    return capped.square().mean(1, keepdim=True).sqrt().clamp(min=1e-4)
