"""The network with its physics around it: scaled inputs in, logs with their low frequencies replaced out."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, replace

import torch
from torch import Tensor, nn

from transunet_bi.baselines.linear_problem import LinearProblem, Statistics
from transunet_bi.inverter import Prior
from transunet_bi.learning.device import uses_bfloat16
from transunet_bi.learning.network import TOKEN_WIDTH, WIDTHS, TransUNet
from transunet_bi.learning.recipe import NetworkSettings
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import replace_low_frequencies
from transunet_bi.physics.forward import ForwardModel
from transunet_bi.physics.perturbation import change_between, perturb, variables_of
from transunet_bi.physics.spectra import Spectrum

LOOSE_PRIOR = 3.0
"""How many times wider the prior of the second linear answer is, which shows the network rocks unlike the wells'."""

OUTPUTS = 9
"""The network's channels out: the changes to ln Vp, (Vs/Vp)² and ln ρ, and P10 and P90 of the three properties."""

WHITENING_FLOOR = 0.02
"""Added to the variance of each pattern of the standardised inputs, so that whitening does not raise the faintest."""


@dataclass(frozen=True, eq=False)
class Prediction:
    """A network's answer. Each part is (trace, 3, time)."""

    ln_elastic: Tensor
    """ln Vp, ln Vs (km/s) and ln ρ (g/cm³)."""
    low: Tensor
    """ln(P10/estimate) of E/λ, E and ρ."""
    high: Tensor
    """ln(P90/estimate) of E/λ, E and ρ."""


class Predictor(nn.Module):
    """TransU-net between its scaled inputs and the logs.

    Args:
        settings: The shape of the network.
        physics: The survey's angles and wavelets.
        statistics: Those of the linear answer that it corrects.
        network_inputs: How many channels `whitening` makes of the inputs. None keeps their number.
    """

    input_mean: Tensor
    """(input,): the mean of each input channel."""
    whitening: Tensor
    """(input, network input): makes the input channels uncorrelated, with a variance of about one."""
    change_scale: Tensor
    """(3, 1): the usual size of the correction that the network must make to ln Vp, (Vs/Vp)² and ln ρ."""
    property_scale: Tensor
    """(3, 1): the usual error of each property before that correction, as the loss measures it."""
    spread_scale: Tensor
    """(3, 1): the usual error of the logarithm of each property before the network's correction."""

    def __init__(
        self,
        settings: NetworkSettings,
        physics: ForwardModel,
        statistics: Statistics,
        network_inputs: int | None = None,
    ) -> None:
        super().__init__()
        widths = settings.widths or WIDTHS
        token_width = settings.token_width or TOKEN_WIDTH
        self.settings = settings.model_copy(update={"widths": widths, "token_width": token_width})
        self.physics = physics
        self.statistics = statistics
        self.precision = "auto"
        self.background_trust = 1.0
        self.stand_in: Callable[[Tensor], Tensor] | None = None
        """A faster twin of the network, for prediction."""
        self._gains: dict[int, Tensor] = {}
        inputs = input_count(len(physics.angles), settings.guided)
        network_inputs = network_inputs or inputs
        self.network = TransUNet(network_inputs, OUTPUTS, widths, token_width, settings.transformer_layers)
        self.register_buffer("input_mean", torch.zeros(inputs))
        self.register_buffer("whitening", torch.eye(inputs, network_inputs))
        for name in ("change_scale", "property_scale", "spread_scale"):
            self.register_buffer(name, torch.ones(3, 1))

    def forward(
        self, stacks: Tensor, prior: Prior, network_share: float = 1.0, seismic_share: Tensor | float = 1.0
    ) -> Prediction:
        """The rocks, with P10 and P90.

        Args:
            stacks: (trace, stack, time), in units of reflectivity.
            prior: The prior of these traces.
            network_share: How much of the network's correction to the linear answer is kept.
            seismic_share: How much of the whole change to the prior is kept.
        """
        scaled, start = self.scaled_inputs(stacks, prior)
        with torch.autocast(stacks.device.type, torch.bfloat16, uses_bfloat16(self.precision, stacks.device)):
            outputs = (self.stand_in or self.network)(scaled)
        correction, below, above = outputs.float().contiguous().split(3, 1)
        change = start + network_share * self.change_scale * correction
        ln_elastic = perturb(self._base(prior), seismic_share * change)
        ln_elastic = self.replaced(ln_elastic, prior.background)
        low = -self.spread_scale * nn.functional.softplus(below)
        high = self.spread_scale * nn.functional.softplus(above)
        return Prediction(ln_elastic, low, high)

    def scaled_inputs(self, stacks: Tensor, prior: Prior) -> tuple[Tensor, Tensor]:
        """The network's whitened (trace, channel, time) inputs, and the change to the prior that it starts from."""
        inputs, start = self._inputs(stacks, prior)
        return ((inputs.mT - self.input_mean) @ self.whitening).mT, start

    def replaced(self, ln_elastic: Tensor, background: Tensor) -> Tensor:
        """Low-frequency replacement, as far as the low-frequency model is trusted."""
        if not (self.settings.replace_low_frequencies and self.background_trust):
            return ln_elastic
        replaced = replace_low_frequencies(ln_elastic, background, self.physics.interval)
        return ln_elastic.lerp(replaced, self.background_trust)

    def fit_scaling(self, stacks: Tensor, prior: Prior, ln_elastic: Tensor, logarithm: bool) -> None:
        """Whiten the inputs, and bring outputs and losses to a size of about one, on these examples."""
        inputs, start = self._inputs(stacks, prior)
        samples = inputs.mT.flatten(0, 1).double()
        spread = samples.std(0)
        scale = torch.where(spread > 1e-8, 1 / spread, 0)
        variances, directions = torch.linalg.eigh((samples * scale).T.cov())
        self.input_mean.copy_(samples.mean(0))
        self.whitening.copy_(scale[:, None] * (directions / (variances + WHITENING_FLOOR).sqrt()) @ directions.T)

        base = self._base(prior)
        true = properties_of(ln_elastic)
        uncorrected = properties_of(perturb(base, start))
        ln_error = (true / uncorrected).log()
        self.change_scale.copy_(_robust_rms(change_between(base, ln_elastic) - start))
        self.property_scale.copy_(_robust_rms(ln_error if logarithm else true - uncorrected))
        self.spread_scale.copy_(_robust_rms(ln_error))

    def start_from(self, trained: "Predictor") -> None:
        """Take the weights of another network and the scaling that they expect, but keep this survey's physics."""
        self.network = deepcopy(trained.network).train()
        self.input_mean = trained.input_mean.clone()
        self.whitening = trained.whitening.clone()
        self.change_scale = trained.change_scale.clone()
        self.spread_scale = trained.spread_scale.clone()

    def _base(self, prior: Prior) -> Tensor:
        """(trace, 3, time): the rocks that are changed. The paper's network changes the low-frequency model alone."""
        return prior.mean if self.settings.guided else prior.background

    def _inputs(self, stacks: Tensor, prior: Prior) -> tuple[Tensor, Tensor]:
        """The network's channels, and the change to the prior that it starts from."""
        if not self.settings.guided:
            return stacks, torch.zeros_like(prior.background)
        traces, _, count = stacks.shape
        unexplained = stacks - self.physics.at_effective_angles.synthetic(prior.mean)
        inverses = self._linear_inverses(count).to(stacks)
        answers = (unexplained.flatten(1) @ inverses).view(traces, 6, count)
        inputs = torch.cat([stacks, variables_of(prior.background), prior.detail, answers, unexplained], 1)
        return inputs, answers[:, :3]

    def _linear_inverses(self, count: int) -> Tensor:
        """One matrix from unexplained stacks to two linear Bayesian answers: the wells' own, and a loose one.

        The loose one has a wider prior, in which Vp, (Vs/Vp)² and density do not follow each other.
        """
        if count not in self._gains:
            error = self.statistics.error
            loose_error = Spectrum(LOOSE_PRIOR**2 * error.power * torch.eye(3)[..., None], error.nyquist)
            priors = self.statistics, replace(self.statistics, error=loose_error)
            gains = [LinearProblem.build(self.physics, statistics, count).gain for statistics in priors]
            self._gains[count] = torch.cat(gains).T.float().contiguous()
        return self._gains[count]


def input_count(stacks: int, guided: bool) -> int:
    """The stacks and, for a guided network: background, detail, two linear answers, and the unexplained stacks."""
    return 2 * stacks + 12 if guided else stacks


def _robust_rms(values: Tensor) -> Tensor:
    """(channel, 1): the RMS of (trace, channel, time) values, with the largest 0.5% capped."""
    magnitude = values.transpose(0, 1).flatten(1).abs()
    capped = magnitude.minimum(magnitude.quantile(0.995, 1, keepdim=True))
    return capped.square().mean(1, keepdim=True).sqrt().clamp(min=1e-4)
