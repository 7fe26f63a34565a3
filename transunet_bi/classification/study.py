"""Everything that `classify` learns at the wells, before it reads the rest of the result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.steps import calibrate
from transunet_bi.classification import findings
from transunet_bi.classification.classifier import Classifier
from transunet_bi.classification.curve_model import PredictedCurve
from transunet_bi.classification.curves import NamedCurve
from transunet_bi.classification.job import ClassifyJob, curve_fields, type_fields
from transunet_bi.classification.rock_types import RockTypes
from transunet_bi.classification.samples import SampleReader
from transunet_bi.classification.training import Example, Training, examples_of
from transunet_bi.classification.type_scores import gains, type_scores
from transunet_bi.classification.validation import Trial, by_basis, cross_validated
from transunet_bi.classification.wells import WellTrace, well_traces
from transunet_bi.errors import InputError, Problems
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.survey.survey import Survey
from transunet_bi.survey.well_warnings import listed
from transunet_bi.volume.fields import Field
from transunet_bi.volume.result import ResultFiles
from transunet_bi.volume.zones import Zones

_NO_VERDICT = {"grade": "unproven", "headline": "Unproven: the result has lost its metrics.json."}
"""The verdict on an inversion whose own is missing."""


@dataclass(frozen=True, eq=False)
class LearnedTypes:
    """The classifier of a survey's rock types, with the evidence for it."""

    types: RockTypes
    examples: list[Example]
    classifier: Classifier
    trials: list[Trial]

    @classmethod
    def fit(cls, types: RockTypes, traces: Sequence[WellTrace], axis: TimeAxis, zones: int) -> "LearnedTypes | None":
        """None if no well that is not blind has rock types beside an estimate."""
        examples = examples_of(traces, axis, types.indicators)
        if all(example.trace.well.blind for example in examples):
            return None
        classifier = Classifier.fit(Training.of(examples, zones))
        return cls(types, examples, classifier, cross_validated(examples, zones, Classifier.fit))

    def metrics(self) -> dict[str, Any]:
        """The `rock_types` of metrics.json."""
        types = self.types
        described = {}
        for code, name in enumerate(types.names, 1):
            described[name] = {"code": code, "definition": types.definition(name), "log_m": types.metres[name]}
        teaching = [example.name for example in self.examples if not example.trace.well.blind]
        metrics: dict[str, Any] = {"types": described, "wells": list(dict.fromkeys(teaching))}
        for basis, trials in by_basis(self.trials).items():
            metrics[basis] = type_scores(trials, types.names)
        if self.trials:
            metrics["all_tests"] = gains(self.trials)
        return metrics


@dataclass(frozen=True, eq=False)
class Study:
    """The models of the rock types and of the curves that were asked for."""

    reader: SampleReader
    learned: LearnedTypes | None
    """None where the survey has no rock types."""
    asked: Sequence[NamedCurve]
    curves: Mapping[str, PredictedCurve]
    """By the name of each curve that was asked for."""
    force: bool
    """Whether a curve with no skill gets a volume."""
    warnings: list[str]

    @classmethod
    def of(cls, result: ResultFiles, survey: Survey, curve_names: Sequence[str], force: bool) -> "Study":
        """Check the rock types and the curves against the wells, and only then tie the wells and fit the models."""
        axis = survey.stacks.axis
        types, asked = _checked(survey, curve_names)
        calibrated = calibrate(survey)
        prior_model = LowFrequencyModel(calibrated)
        reader = SampleReader(result, prior_model, Zones(calibrated, prior_model.kriging))
        traces, warnings = well_traces(calibrated, reader)
        zones = len(reader.zones.all_names)

        def nothing_to_learn(what: str) -> InputError:
            problem = f"has no live trace where a well that is not blind has {what}."
            return InputError(result.folder, f"{problem} Invert a part that holds such a well.")

        learned = None
        if types:
            learned = LearnedTypes.fit(types, traces, axis, zones)
            if learned is None:
                raise nothing_to_learn("the curves of `rock_types`")
            warnings += types.warnings
        curves = {}
        for curve in asked:
            predicted = PredictedCurve.fit(curve.name, traces, axis, zones)
            if predicted is None:
                raise nothing_to_learn(curve.name)
            curves[curve.name] = predicted
            warnings += curve.warnings
        if untimed := [well.name for well in survey.set_aside if well.lines and not well.for_depth]:
            warnings.append(f"The curves of {listed(untimed)} are not used, for want of two-way times: see `check`.")
        return cls(reader, learned, asked, curves, force, list(dict.fromkeys(warnings)))

    @property
    def type_names(self) -> list[str]:
        return self.learned.types.names if self.learned else []

    @cached_property
    def fields(self) -> dict[str, Field]:
        """The field of each curve that was asked for, whether it is written or not."""
        return curve_fields({curve.name: curve.unit for curve in self.asked}, type_fields(self.type_names))

    @cached_property
    def job(self) -> ClassifyJob:
        """It has no fields at all where there are no rock types, and no curve is to be written."""
        written = {self.fields[name]: curve.model for name, curve in self.curves.items() if self._is_written(name)}
        return ClassifyJob(self.reader, self.type_names, self.learned.classifier if self.learned else None, written)

    def metrics(self) -> dict[str, Any]:
        """The `verdict`, `findings`, `warnings`, `rock_types` and `curves` of metrics.json."""
        types = self.learned.metrics() if self.learned else None
        sentences = list(findings.type_findings(types)) if types else []
        warnings = [*self.warnings, *(findings.type_warnings(types) if types else ())]
        curves = {}
        for asked in self.asked:
            name = asked.name
            curves[name] = {
                "unit": asked.unit,
                "wells": list(asked.values),
                "has_skill": self.curves[name].has_skill,
                "volume": f"{self.fields[name].name}.sgy" if self._is_written(name) else None,
                **self.curves[name].scores(),
            }
            sentences += findings.curve_findings(name, curves[name])
            warnings += findings.curve_warnings(name, curves[name])
        verdict = findings.verdict(types, curves, self.reader.result.metrics.get("verdict", _NO_VERDICT))
        metrics = {"verdict": verdict, "findings": sentences, "warnings": warnings, "curves": curves}
        return metrics | {"rock_types": types} if types else metrics

    def _is_written(self, curve: str) -> bool:
        return self.force or self.curves[curve].has_skill


def _checked(survey: Survey, curve_names: Sequence[str]) -> tuple[RockTypes | None, list[NamedCurve]]:
    """The rock types, if the survey has any, and the curves. One error lists all that is wrong with them."""
    if not (survey.rock_types or curve_names):
        example = "`rock_types: {sand: {GR: [null, 45]}, shale: {}}`"
        raise InputError(survey.origin, f"has no rock types. Add {example}, or ask for a log with `curves=[PHIE]`.")
    wells = survey.depth_wells
    window = survey.stacks.axis
    problems = Problems(survey.origin)
    types = None
    curves = []
    if survey.rock_types:
        with problems.noting():
            types = RockTypes.of(survey.rock_types, wells, window, survey.origin)
    for name in curve_names:
        with problems.noting():
            curves.append(NamedCurve.of(name, wells, window, survey.origin))
    problems.raise_any()
    return types, curves
