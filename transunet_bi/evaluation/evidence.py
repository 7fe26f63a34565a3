"""All that is known of how good one result is: from blind wells, and from each other well left out in turn."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.bayes import Bayes
from transunet_bi.baselines.folds import groups_to_leave_out, leave_out
from transunet_bi.baselines.methods import BayesSettings
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.evaluation.error_bars import ErrorBars, Misses, WithErrorBars
from transunet_bi.evaluation.error_correlation import ErrorCorrelation
from transunet_bi.evaluation.missed_beds import missed_bed_metrics, usual_error, worst_first
from transunet_bi.evaluation.ranges import against_no_seismic
from transunet_bi.evaluation.reach import VolumeReader, incoherent_share, share_followed
from transunet_bi.evaluation.scores import WellComparison
from transunet_bi.inverter import Inverter
from transunet_bi.learning.inference import NetworkInverter
from transunet_bi.learning.model import TrainedModel
from transunet_bi.physics.elastic import properties_of
from transunet_bi.survey.fingerprint import Fingerprint
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.wells import Wellbore

_SAME_HOLE = 2
"""Traces. Training wells that are further apart are not compared for being copies of each other."""


@dataclass(frozen=True, eq=False)
class Evidence:
    inverter: Inverter
    """The method, with its error bars calibrated."""
    survey: CalibratedSurvey
    prior_model: LowFrequencyModel
    left_out: list[WellComparison]
    left_out_method: str
    learned_from: tuple[Fingerprint, ...] | None
    """Wells that the method knows besides the survey's own, or None where that is not known."""
    bars: ErrorBars | None = None

    @classmethod
    def gather(cls, inverter: Inverter, survey: CalibratedSurvey, prior_model: LowFrequencyModel) -> "Evidence":
        """`bayes` stands in for a method that is too slow to fit once for each well."""
        network, repeated = (
            inverter.model if isinstance(inverter, NetworkInverter) else None,
            set(copies(survey, prior_model)),
        )
        stand_in = cache(lambda: Bayes(survey, prior_model, BayesSettings(neighbours=inverter.denoises)))

        def score(names: list[str]) -> tuple[str, list[Misses], list[Misses]]:
            fold, misses, borrowed = leave_out(survey, names), [], []
            solver = inverter.refitted(fold.survey, fold.prior_model) or stand_in().refitted(
                fold.survey, fold.prior_model
            )
            for tied, own in fold.wells:
                if tied.complete.any() and tied.well.name not in repeated:
                    well = WellComparison.of(fold.survey, own, tied)
                    misses.append(Misses.of(well.inverted(solver, fold.survey, own), fold.survey, own))
                    if network and inverter.uncertainty:
                        borrowed.append(misses[-1].with_bars_of(well.inverted(inverter, fold.survey, own)))
            return solver.name, misses, borrowed

        misses, borrowed, method = list[Misses](), list[Misses](), inverter.name
        for name, own, others in map(score, groups_to_leave_out(survey)):
            misses, borrowed, method = misses + own, borrowed + others, name
        order = [tied.well.name for tied in prior_model.wells]
        misses.sort(key=lambda miss: order.index(miss.well.name))
        bars = None
        if inverter.uncertainty:
            bars = _network_bars(network, borrowed, prior_model) if network else ErrorBars.fit(misses, prior_model)
            inverter = WithErrorBars(inverter, bars, prior_model.kriging)
        learned_from = network.learned_from if network else ()
        left_out = _with_usual_errors(_with_unseen_bars(misses, prior_model))
        return cls(inverter, survey, prior_model, left_out, method, learned_from, bars)

    @classmethod
    def blind_only(cls, inverter: Inverter, survey: CalibratedSurvey, prior_model: LowFrequencyModel) -> "Evidence":
        return cls(inverter, survey, prior_model, [], inverter.name, ())

    @cached_property
    def error_correlation(self) -> ErrorCorrelation:
        """Where no well was left out, the errors of the prior stand in."""
        prior_model = self.prior_model
        if self.left_out:
            return ErrorCorrelation.fit([well.error for well in self.left_out], self.survey.stacks.axis.interval)
        pairs = [(well, properties_of(prior_model.held_out_prior(well).mean)) for well in prior_model.held_out]
        errors = [(properties_of(well.ln_elastic) / prior).log()[:, well.complete] for well, prior in pairs]
        return ErrorCorrelation.fit(errors, prior_model.interval)

    def marked(self, wells: Sequence[WellComparison]) -> list[WellComparison]:
        """The wells, with what leaving wells out showed. One that the result learned from is no longer blind."""
        left_out = {well.name: well for well in self.left_out}
        usual = usual_error(self.left_out)
        wells = [replace(well, usual_error=usual, when_left_out=left_out.get(well.name)) for well in wells]
        if not any(well.blind for well in wells):
            return list(wells)
        known = [*(Fingerprint.of(tied.well) for tied in self.prior_model.wells), *(self.learned_from or ())]
        return [replace(well, trained_as=_known_as(well.tied.well, known)) if well.blind else well for well in wells]

    def metrics(self, wells: Sequence[WellComparison], read: VolumeReader, selection: Grid) -> dict[str, Any]:
        """From `marked` wells with their estimates, and the result over its selection."""
        blind = [well for well in wells if well.blind and not well.tied.well.estimated]
        evidence: dict[str, Any] = {
            "training_wells_known": self.learned_from is not None,
            "incoherent_share": incoherent_share(self.survey, selection),
        }
        for basis, scored in (("blind", blind), ("left_out", self.left_out)):
            if scored:
                evidence[basis] = {"wells": [well.name for well in scored], **against_no_seismic(scored)}
        missed = missed_bed_metrics(blind, "blind") + missed_bed_metrics(self.left_out, "left_out")
        evidence["missed_beds"] = worst_first(missed)
        if self.left_out and not blind and self.left_out_method != self.inverter.name:
            stand_in = Bayes(
                self.survey, self.prior_model, BayesSettings(neighbours=self.inverter.denoises), uncertainty=False
            )
            evidence["stand_in_followed"] = share_followed(read, stand_in, self.survey, self.prior_model, selection)
        if self.bars:
            evidence["error_bars"] = {"factors": list(self.bars.factors), "lateral_share": self.bars.lateral_share}
            evidence["error_bars"]["unlogged_factors"] = list(self.bars.unlogged_factors)
        left_out = {"method": self.left_out_method, "wells": {well.name: well.metrics() for well in self.left_out}}
        return {"wells": {well.name: well.metrics() for well in wells}, "left_out": left_out, "evidence": evidence}


def _network_bars(network: TrainedModel, misses: Sequence[Misses], prior_model: LowFrequencyModel) -> ErrorBars:
    """`misses` are those of `bayes`, beside the network's own bars.

    The result is in part the linear answer, and its bars are calibrated on those misses in the same part. A network
    that is believed alone keeps the bars that training set.
    """
    bars, linear_share = ErrorBars.fit(misses, prior_model), 1 - network.fallback.network_share
    return replace(bars, factors=tuple(factor**linear_share for factor in bars.factors))


def _with_unseen_bars(misses: Sequence[Misses], prior_model: LowFrequencyModel) -> list[WellComparison]:
    """Each well with bars that were calibrated without it, so that the share inside them is evidence too."""
    if not misses or not misses[0].well.bounds:
        return [miss.well for miss in misses]
    groups = min(len(misses), 6)
    bars = [
        ErrorBars.fit([m for n, m in enumerate(misses) if n % groups != group], prior_model) for group in range(groups)
    ]
    return [bars[number % groups].applied(miss) for number, miss in enumerate(misses)]


def _with_usual_errors(wells: Sequence[WellComparison]) -> list[WellComparison]:
    """Each well left out, with the usual error at the others."""
    return [replace(well, usual_error=usual_error([other for other in wells if other is not well])) for well in wells]


def _known_as(well: Wellbore, known: Sequence[Fingerprint]) -> str | None:
    return next((other.name for other in known if other.matches(well)), None)


def copies(survey: CalibratedSurvey, prior_model: LowFrequencyModel) -> Iterator[str]:
    """Wells that are also listed under another name that is not blind, so that leaving one out leaves it in."""
    training, grid = [tied.well for tied in prior_model.wells], survey.stacks.grid
    for well in survey.source.wells:
        hole = grid if well.blind else grid.around(well.lines, _SAME_HOLE)
        if _known_as(
            well, [Fingerprint.of(other) for other in training if other.name != well.name and other.lines in hole]
        ):
            yield well.name
