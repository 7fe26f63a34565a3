"""What `depth` and `plan` share: a result beside its survey, the velocity model, and the start of their reports."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from transunet_bi.errors import InputError
from transunet_bi.loading.files import load_survey
from transunet_bi.planning.conversion import Conversion
from transunet_bi.planning.shown_unit import ShownUnit
from transunet_bi.planning.stress import Stress
from transunet_bi.report.page import Report
from transunet_bi.survey.set_aside import set_aside_warnings
from transunet_bi.survey.survey import Survey
from transunet_bi.survey.well_warnings import once_for_each_kind
from transunet_bi.volume.folder import METRICS
from transunet_bi.volume.result import ResultFiles
from transunet_bi.workflows.options import DepthOptions, PlanOptions

_NO_VERDICT = {"grade": "unproven", "headline": "Unproven: the result has lost its metrics.json."}
"""The verdict on a result whose own is missing."""


@dataclass(frozen=True, eq=False)
class InDepth:
    """A result in two-way time, with all that is needed to read it in depth."""

    survey: Survey
    conversion: Conversion
    """The result, and the velocity model that takes it to depth."""
    stress: Stress | None
    """The model of the minimum horizontal stress, where the survey file describes one."""
    unit: ShownUnit
    """The unit of the depths and lengths that the user is shown."""

    @classmethod
    def open(cls, options: DepthOptions | PlanOptions) -> "InDepth":
        """Open the result and its survey, check that they belong together, and build the velocity model."""
        result = ResultFiles.open(options.result)
        result.require_properties_in_time()
        if options.out.resolve() == options.result.resolve():
            raise InputError(options.out, "holds the result that is read. Choose another `out=`.")
        window = result.main.axis
        window_ms = (1000 * window.start, 1000 * window.end)
        survey = load_survey(options.survey, window_ms, overburden=True)
        result.require_survey(survey)
        unit = ShownUnit(options.unit)
        conversion = Conversion.of(result, survey, unit)
        stress = Stress.of(survey.stress, conversion, unit) if survey.stress else None
        return cls(survey, conversion, stress, unit)

    @property
    def inputs(self) -> list[Path]:
        """Every file that is read: the survey's, the volumes, and the result's metrics if it has them."""
        result = self.conversion.result
        files = [*self.survey.files, *(volume.path for volume in result.volumes.values())]
        if result.metrics:
            files.append(result.folder / METRICS)
        return files

    def report(self, title: str, template: str) -> Report:
        """A report with the result's own verdict, and how far the depths miss at the wells."""
        result_metrics = self.conversion.result.metrics
        verdict = result_metrics.get("verdict", _NO_VERDICT)
        depth_metrics = self.conversion.metrics()
        warnings = once_for_each_kind(self.survey.warnings, self.survey.well_names)
        metrics: dict[str, Any] = {
            "verdict": {"grade": verdict["grade"], "headline": verdict["headline"]},
            "findings": _depth_findings(depth_metrics, self.unit),
            "method": result_metrics.get("method", {"name": "unknown"}),
            "warnings": [*warnings, *set_aside_warnings(self.survey.set_aside), *self.conversion.warnings],
            "unit": self.unit.name,
            "depth": depth_metrics,
        }
        if self.stress:
            metrics["stress"] = self.stress.metrics()
            metrics["warnings"] += self.stress.warnings
        return Report(f"{title}: {self.survey.name}", metrics, template=template)


def _depth_findings(depth_metrics: dict[str, Any], unit: ShownUnit) -> list[str]:
    """A sentence on the errors of depth at the wells that were left out, and one on those at the blind wells."""
    findings = []
    left_out_rms_m = depth_metrics["left_out_rms_m"]
    if left_out_rms_m is not None:
        count = len(depth_metrics["left_out_error_m"])
        findings.append(f"Depths miss by {unit.text(left_out_rms_m, 1)} RMS where each of {count} wells is left out.")
    blind_errors_m = [error for well in depth_metrics["blind_error_m"].values() for error in well.values()]
    if blind_errors_m:
        blind_rms_m = np.sqrt(np.mean(np.square(blind_errors_m)))
        findings.append(f"At the blind wells, depths miss by {unit.text(blind_rms_m, 1)} RMS.")
    return findings
