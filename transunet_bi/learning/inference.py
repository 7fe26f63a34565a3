"""A trained network as an inverter."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial

import torch

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.inverter import Block, Estimate, Inverter, Prior, batches
from transunet_bi.learning.device import choose_device, uses_bfloat16
from transunet_bi.learning.fallback import tie_share
from transunet_bi.learning.model import TrainedModel
from transunet_bi.learning.recipe import Inference
from transunet_bi.physics.elastic import properties_of

_NOTABLE_SHARE, _NOTABLE_BLEND = 0.001, 0.8
_WELLS, _EXAMPLE_SAMPLES = 8, 2**14
_LARGEST_CHANGE = 0.1
"""RMS, over the way to P90. That adds 1.6% to a squared error that the bars describe."""
_LARGE_SURVEY = 2**21
"""Working samples, from which 8 bits repay the time to set them up."""


class NetworkInverter(Inverter):
    name = "TransU-net"

    def __init__(
        self, model: TrainedModel, survey: CalibratedSurvey, uncertainty: bool = True, device: str = "auto"
    ) -> None:
        self.model, self.uncertainty, self.device = model, uncertainty, device
        self.tie_share = tie_share(survey.tie_correlation)
        self.denoises = model.predictor.settings.neighbours
        if (share := model.fallback.network_share) < _NOTABLE_BLEND:
            self.notes = (
                f"The result is the linear Bayesian answer plus {share:.0%} of the network's correction, since the "
                "wells that were left out of training do not bear out more of it.",
            )

    @torch.no_grad()
    def in_integers(self, survey: CalibratedSurvey, prior_model: LowFrequencyModel) -> "NetworkInverter":
        """With the network in 8 bits, its ranges set by traces from all over the survey.

        Where other such traces then change by more than a small share of their error bars, it stays as it is.
        """
        from transunet_bi.learning.quantised import QuantisedNetwork  # ONNX takes time to import

        predictor = copy(self.model.predictor)
        places = [*survey.stacks.patches(), *(survey.stacks.grid.around(t.well.lines) for t in survey.wells[:_WELLS])]
        blocks = [block for x in places if (block := Block.read(survey, prior_model, x, self.halo)).wanted.any()]
        traces, priors = torch.cat([b.observed(self.denoises) for b in blocks]), [b.prior[b.wanted] for b in blocks]
        prior = Prior(torch.cat([x.background for x in priors]), torch.cat([x.detail for x in priors]))
        step = max(len(traces) * traces.shape[-1] // _EXAMPLE_SAMPLES, 2)
        examples, others = (slice(start, None, step) for start in (0, min(1, len(traces) - 1)))
        plain = self.model.fallback.predict(predictor, traces[others], prior[others], 1.0)
        inputs = predictor.scaled_inputs(traces[examples], prior[examples])[0]
        predictor.stand_in, fast = QuantisedNetwork(predictor.network, inputs), copy(self)
        fast.model, fast.device = replace(self.model, predictor=predictor), "cpu"
        found = self.model.fallback.predict(predictor, traces[others], prior[others], 1.0)
        assert plain.bounds
        change = (properties_of(found.ln_elastic) / properties_of(plain.ln_elastic)).log() / plain.bounds[1]
        return fast if change.square().mean((0, 2)).sqrt().max() < _LARGEST_CHANGE else self

    def invert(self, block: Block) -> Estimate:
        device = choose_device(self.device)
        predict = partial(self.model.fallback.predict, self.model.predictor.to(device))
        stacks, prior = block.observed(self.denoises).to(device), block.prior[block.wanted].to(device)
        estimate = Estimate.join([predict(stacks[part], prior[part], self.tie_share) for part in batches(stacks)])
        return estimate if self.uncertainty else replace(estimate, bounds=None)

    def summarise(self, diagnostics: Sequence[Mapping[str, float]]) -> tuple[dict[str, float | str], list[str]]:
        samples, unfamiliar = (sum(block.get(key, 0) for block in diagnostics) for key in ("samples", "unfamiliar"))
        unfamiliar_share, network_share = unfamiliar / max(samples, 1), self.model.fallback.network_share
        warnings = []
        if self.tie_share < 1:
            warnings.append(
                f"The ties are poor, so the result keeps {self.tie_share:.0%} of what the seismic adds to the prior, "
                "and its error bars are wider. Improve the ties first."
            )
        if unfamiliar_share > _NOTABLE_SHARE:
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
    trained: TrainedModel,
    survey: CalibratedSurvey,
    prior_model: LowFrequencyModel,
    uncertainty: bool,
    choice: Inference,
) -> NetworkInverter:
    """The size of the whole survey decides, so that a part of it gets the same values."""
    if choice.precision == "float":
        predictor = copy(trained.predictor)
        predictor.precision = "float32"
        trained = replace(trained, predictor=predictor)
    inverter = NetworkInverter(trained, survey, uncertainty, choice.device)
    large = len(survey.stacks.index) * survey.axis.count >= _LARGE_SURVEY and choose_device(choice.device).type == "cpu"
    return (
        inverter.in_integers(survey, prior_model)
        if choice.precision == "int8" or (choice.precision == "auto" and large)
        else inverter
    )
