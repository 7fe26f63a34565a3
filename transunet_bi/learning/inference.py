"""A trained network as an inverter."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.conditioning import neighbours
from transunet_bi.inverter import Block, Estimate, Inverter, batches
from transunet_bi.learning.device import choose_device
from transunet_bi.learning.fallback import tie_share
from transunet_bi.learning.model import TrainedModel

_NOTABLE_SHARE, _NOTABLE_BLEND = 0.001, 0.8


class NetworkInverter(Inverter):
    name = "TransU-net"

    def __init__(
        self, model: TrainedModel, survey: CalibratedSurvey, uncertainty: bool = True, device: str = "auto"
    ) -> None:
        self.model, self.uncertainty, self.device = model, uncertainty, device
        self.tie_share = tie_share(survey.tie_correlation)
        self.halo = neighbours.HALO if model.predictor.settings.neighbours else 0
        if (share := model.fallback.network_share) < _NOTABLE_BLEND:
            self.notes = (
                f"The result is the linear Bayesian answer plus {share:.0%} of the network's correction, since the "
                "wells show too little of these rocks, or tie too loosely, to believe the network alone.",
            )

    def invert(self, block: Block) -> Estimate:
        lateral_means = block.lateral_means() if self.halo else block.stacks[block.wanted][:, None]
        device = choose_device(self.device)
        predict = partial(self.model.fallback.predict, self.model.predictor.to(device))
        lateral_means, prior = lateral_means.to(device), block.prior[block.wanted].to(device)
        estimate = Estimate.join(
            [predict(lateral_means[part], prior[part], self.tie_share) for part in batches(lateral_means)]
        )
        return estimate if self.uncertainty else replace(estimate, bounds=None)

    def summarise(self, diagnostics: Sequence[Mapping[str, float]]) -> tuple[dict[str, float], list[str]]:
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
        return figures, warnings
