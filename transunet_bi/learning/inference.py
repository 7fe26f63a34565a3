"""A trained network as an inverter."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace

import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.inverter import Block, Estimate, Inverter, Prior, batches
from transunet_bi.learning.device import choose_device, uses_bfloat16
from transunet_bi.learning.fallback import tie_share
from transunet_bi.learning.model import TrainedModel
from transunet_bi.learning.recipe import Inference
from transunet_bi.physics.elastic import properties_of

_NOTABLE_UNFAMILIAR_SHARE = 0.001
"""The share of the seismic that is unlike the training examples, above which the user is warned."""

_NOTABLE_NETWORK_SHARE = 0.8
"""The share of the network's correction that is kept, below which the report says so."""

_MOST_WELLS = 8
"""How many wells lend their traces to set the ranges of the 8-bit network."""

_EXAMPLE_SAMPLES = 2**14
"""Working samples that set the ranges of the 8-bit network. As many again test it."""

_LARGEST_CHANGE = 0.1
"""The RMS change that 8 bits may make, over ln(P90/estimate). It adds 1.6% to the squared error that bars describe."""

_LARGE_SURVEY = 2**21
"""Working samples in a survey, from which 8 bits repay the time to set them up."""


class NetworkInverter(Inverter):
    """A trained TransU-net on one survey, whose well ties say how far to believe the seismic."""

    name = "TransU-net"
    learned_bars = True

    def __init__(
        self, model: TrainedModel, survey: CalibratedSurvey, uncertainty: bool = True, device: str = "auto"
    ) -> None:
        self.model = model
        self.uncertainty = uncertainty
        self.device = device
        self.tie_share = tie_share(survey.tie_correlation)
        self.denoises = model.predictor.settings.neighbours
        self.learned_from = model.learned_from
        self.cutoffs = model.cutoffs
        network_share = model.fallback.network_share
        self.linear_share = 1 - network_share
        if network_share < _NOTABLE_NETWORK_SHARE:
            self.notes = (
                f"The result is the linear Bayesian answer plus {network_share:.0%} of the network's correction, "
                "since the wells that were left out of training do not bear out more of it.",
            )

    @torch.no_grad()
    def in_integers(self, survey: CalibratedSurvey, prior_model: LowFrequencyModel) -> "NetworkInverter":
        """With the network in 8 bits (static quantisation), its ranges set by traces from all over the survey.

        Where other such traces then change by more than a small share of their error bars, it stays as it is.
        """
        from transunet_bi.learning.quantised import QuantisedNetwork  # ONNX takes time to import

        traces, prior = self._example_traces(survey, prior_model)
        step = max(len(traces) * traces.shape[-1] // _EXAMPLE_SAMPLES, 2)
        for_ranges = slice(0, None, step)
        for_test = slice(min(1, len(traces) - 1), None, step)

        predictor = copy(self.model.predictor)
        in_floats = self.model.fallback.predict(predictor, traces[for_test], prior[for_test], tie_share=1.0)
        inputs = predictor.scaled_inputs(traces[for_ranges], prior[for_ranges])[0]
        predictor.stand_in = QuantisedNetwork(predictor.network, inputs)
        in_integers = self.model.fallback.predict(predictor, traces[for_test], prior[for_test], tie_share=1.0)

        assert in_floats.bounds
        change = (properties_of(in_integers.ln_elastic) / properties_of(in_floats.ln_elastic)).log()
        rms_over_bar = (change / in_floats.bounds[1]).square().mean((0, 2)).sqrt()
        if not rms_over_bar.max() < _LARGEST_CHANGE:  # which holds for NaN too
            return self
        fast = copy(self)
        fast.model = replace(self.model, predictor=predictor)
        fast.device = "cpu"
        return fast

    def _example_traces(self, survey: CalibratedSurvey, prior_model: LowFrequencyModel) -> tuple[Tensor, Prior]:
        """(trace, stack, time) stacks from patches over the survey and from its wells, and their prior."""
        at_wells = [survey.stacks.grid.around(tied.well.lines) for tied in survey.wells[:_MOST_WELLS]]
        traces = []
        priors = []
        for place in [*survey.stacks.patches(), *at_wells]:
            block = Block.read(survey, prior_model, place, self.halo)
            traces.append(block.observed(self.denoises))
            priors.append(block.prior[block.wanted])
        background = torch.cat([prior.background for prior in priors])
        detail = torch.cat([prior.detail for prior in priors])
        return torch.cat(traces), Prior(background, detail)

    def invert(self, block: Block) -> Estimate:
        device = choose_device(self.device)
        predictor = self.model.predictor.to(device)
        stacks = block.observed(self.denoises).to(device)
        prior = block.prior[block.wanted].to(device)
        parts = []
        for part in batches(stacks):
            parts.append(self.model.fallback.predict(predictor, stacks[part], prior[part], self.tie_share))
        estimate = Estimate.join(parts)
        return estimate if self.uncertainty else replace(estimate, bounds=None)

    def summarise(self, diagnostics: Sequence[Mapping[str, float]]) -> tuple[dict[str, float | str], list[str]]:
        samples = sum(block.get("samples", 0) for block in diagnostics)
        unfamiliar = sum(block.get("unfamiliar", 0) for block in diagnostics)
        unfamiliar_share = unfamiliar / max(samples, 1)
        network_share = self.model.fallback.network_share
        warnings = []
        if self.tie_share < 1:
            warnings.append(
                f"The ties are poor, so the result keeps {self.tie_share:.0%} of what the seismic adds to the prior, "
                "and its error bars are wider. Improve the ties first."
            )
        if unfamiliar_share > _NOTABLE_UNFAMILIAR_SHARE:
            warnings.append(
                f"{unfamiliar_share:.1%} of the seismic is unlike anything in training. There the result falls back "
                "toward the prior, and its error bars are wider. Look for noise bursts and unbalanced amplitudes."
            )
        figures = {"tie_share": self.tie_share, "network_share": network_share, "unfamiliar_share": unfamiliar_share}
        return {**figures, "precision": self._precision()}, warnings

    def _precision(self) -> str:
        """The numbers that the network runs in: int8, bfloat16, or float for 32 bits."""
        predictor = self.model.predictor
        if predictor.stand_in:
            return "int8"
        return "bfloat16" if uses_bfloat16(predictor.precision, choose_device(self.device)) else "float"


def network_inverter(
    model: TrainedModel,
    survey: CalibratedSurvey,
    prior_model: LowFrequencyModel,
    uncertainty: bool,
    choice: Inference,
) -> NetworkInverter:
    """The inverter of a trained network, on the device and in the precision that `choice` asks for.

    With `precision=auto` the size of the whole survey decides, so that a part of it gets the same values.
    """
    if choice.precision == "float":
        predictor = copy(model.predictor)
        predictor.precision = "float32"
        model = replace(model, predictor=predictor)
    inverter = NetworkInverter(model, survey, uncertainty, choice.device)
    is_large = len(survey.stacks.index) * survey.axis.count >= _LARGE_SURVEY
    integers_pay = is_large and choose_device(choice.device).type == "cpu"
    if choice.precision == "int8" or (choice.precision == "auto" and integers_pay):
        return inverter.in_integers(survey, prior_model)
    return inverter
