"""All that is known of how good one result is: from blind wells, and from each other well left out in turn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import torch

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.bayes import Bayes
from transunet_bi.baselines.linear_problem import Statistics
from transunet_bi.baselines.methods import BayesSettings
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.evaluation.cross_validation import cross_validate
from transunet_bi.evaluation.error_bars import ErrorBars, WithErrorBars, with_independent_bars
from transunet_bi.evaluation.error_correlation import ErrorCorrelation
from transunet_bi.evaluation.masked_bars import MaskedBars
from transunet_bi.evaluation.missed_beds import missed_bed_metrics, usual_error, worst_first
from transunet_bi.evaluation.ranges import against_no_seismic
from transunet_bi.evaluation.reach import VolumeReader, incoherent_share, share_followed
from transunet_bi.evaluation.scores import WellComparison, prior_errors
from transunet_bi.evaluation.shared_logs import SharedLogs
from transunet_bi.inverter import Inverter
from transunet_bi.physics.labels import PROPERTIES
from transunet_bi.survey.geometry import Grid


@dataclass(frozen=True, eq=False)
class Evidence:
    """A method on a survey, after its cross-validation."""

    inverter: Inverter
    """The method, with its error bars calibrated."""
    survey: CalibratedSurvey
    prior_model: LowFrequencyModel
    left_out: list[WellComparison]
    """Each well that is not blind, with the estimate there when it is left out."""
    left_out_method: str
    """The name of the method that made the estimates in `left_out`, which may be a stand-in."""
    bars: ErrorBars | None = None
    """The calibration of the error bars, for a method that has them."""

    @classmethod
    def gather(cls, inverter: Inverter, survey: CalibratedSurvey, prior_model: LowFrequencyModel) -> "Evidence":
        """Leave out each well in turn, and calibrate the method's error bars on the errors there."""
        validation = cross_validate(inverter, survey, prior_model)
        bars = None
        if inverter.uncertainty:
            bars = ErrorBars.calibrate(inverter, validation, prior_model)
            masked_bars = MaskedBars(survey.forward, Statistics.of(survey, prior_model, inverter.denoises))
            inverter = WithErrorBars(inverter, bars, prior_model.kriging, masked_bars)
        left_out = _with_usual_errors(with_independent_bars(validation.residuals, prior_model))
        return cls(inverter, survey, prior_model, left_out, validation.method, bars)

    @classmethod
    def blind_only(cls, inverter: Inverter, survey: CalibratedSurvey, prior_model: LowFrequencyModel) -> "Evidence":
        """For a method that calibrates its own bars: no well is left out, and only blind wells are evidence."""
        return cls(inverter, survey, prior_model, [], inverter.name)

    @cached_property
    def error_correlation(self) -> ErrorCorrelation:
        """How the errors at the wells left out go together. Where none was left out, those of the prior stand in."""
        if self.left_out:
            errors = [well.error for well in self.left_out]
            return ErrorCorrelation.fit(errors, self.survey.stacks.axis.interval)
        return ErrorCorrelation.fit(prior_errors(self.prior_model), self.prior_model.interval)

    def relative_widths(self) -> dict[str, float]:
        """P90 − P10 of the errors in the logarithm of each property, at the wells left out or else of the prior."""
        errors = [well.error for well in self.left_out] or prior_errors(self.prior_model)
        p10, p90 = torch.cat(errors, -1).float().quantile(torch.tensor([0.1, 0.9]), -1)
        return dict(zip(PROPERTIES, (p90 - p10).tolist(), strict=True))

    def marked(self, wells: Sequence[WellComparison]) -> list[WellComparison]:
        """The wells, with what leaving wells out showed. A blind one is scored only on log of its own."""
        left_out = {well.name: well for well in self.left_out}
        usual = usual_error(self.left_out)
        wells = [replace(well, usual_error=usual, when_left_out=left_out.get(well.name)) for well in wells]
        shared_logs = SharedLogs(self.survey, self.inverter.learned_from)
        return [shared_logs.own_part(well) if well.blind else well for well in wells]

    def metrics(self, wells: Sequence[WellComparison], read: VolumeReader, selection: Grid) -> dict[str, Any]:
        """The `wells`, `left_out` and `evidence` of metrics.json.

        `wells` are `marked`, and hold their estimates. `read` gives the result, which covers `selection`.
        """
        return {
            "wells": {well.name: well.metrics() for well in wells},
            "left_out": {
                "method": self.left_out_method,
                "wells": {well.name: well.metrics() for well in self.left_out},
            },
            "evidence": self._for_the_verdict(wells, read, selection),
        }

    def _for_the_verdict(self, wells: Sequence[WellComparison], read: VolumeReader, selection: Grid) -> dict[str, Any]:
        """The `evidence` of metrics.json."""
        blind = [well for well in wells if well.blind and not well.tied.well.estimated]
        evidence: dict[str, Any] = {
            "training_wells_known": self.inverter.learned_from is not None,
            "incoherent_share": incoherent_share(self.survey, selection),
        }
        missed = []
        for basis, scored in (("blind", blind), ("left_out", self.left_out)):
            if scored:
                evidence[basis] = {"wells": [well.name for well in scored], **against_no_seismic(scored)}
                missed += missed_bed_metrics(scored, basis)
        evidence["missed_beds"] = worst_first(missed)

        has_stand_in = self.left_out and self.left_out_method != self.inverter.name
        if has_stand_in:
            evidence["stand_in_for"] = {"name": self.inverter.name, "is_trained": self.inverter.learned_from != ()}
        if has_stand_in and not blind:
            settings = BayesSettings(neighbours=self.inverter.denoises)
            stand_in = Bayes(self.survey, self.prior_model, settings, uncertainty=False)
            evidence["stand_in_followed"] = share_followed(read, stand_in, self.survey, self.prior_model, selection)
        if self.bars:
            evidence["error_bars"] = {
                "factors": list(self.bars.factors),
                "lateral_share": self.bars.lateral_share,
                "unlogged_factors": list(self.bars.unlogged_factors),
            }
        return evidence


def _with_usual_errors(wells: Sequence[WellComparison]) -> list[WellComparison]:
    """Each well left out, with the usual error at the others."""
    found = []
    for well in wells:
        others = [other for other in wells if other is not well]
        found.append(replace(well, usual_error=usual_error(others)))
    return found
