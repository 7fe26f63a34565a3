"""What `depth` and `plan` share: a result beside its survey, the velocity model, and the start of their reports."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from transunet_bi.errors import InputError
from transunet_bi.loading.files import load_survey
from transunet_bi.physics.labels import PROPERTIES
from transunet_bi.planning.conversion import Conversion
from transunet_bi.planning.stress import Stress
from transunet_bi.report.page import Report
from transunet_bi.survey.set_aside import set_aside_warnings
from transunet_bi.survey.survey import Survey
from transunet_bi.survey.well_warnings import once_for_each_kind
from transunet_bi.volume.folder import METRICS
from transunet_bi.volume.result import ResultFiles
from transunet_bi.workflows.options import ResultOptions

_NO_VERDICT = {"grade": "unproven", "headline": "Unproven: the result has lost its metrics.json."}


@dataclass(frozen=True, eq=False)
class InDepth:
    survey: Survey
    conversion: Conversion
    stress: Stress | None

    @classmethod
    def open(cls, options: ResultOptions) -> "InDepth":
        result = ResultFiles.open(options.result)
        if result.main.in_depth:
            raise InputError(
                options.result, "is in depth already. Give `result=` the one in time that it was made from."
            )
        if missing := [name for name in PROPERTIES if name not in result.volumes]:
            raise InputError(options.result, f"has no {missing[0]}.sgy. Copy the whole folder again.")
        if options.out.resolve() == options.result.resolve():
            raise InputError(options.out, "holds the result that is read. Choose another `out=`.")
        window = result.main.axis
        survey = load_survey(options.survey, (1000 * window.start, 1000 * window.end), overburden=True)
        result.require_survey(survey)
        conversion = Conversion.of(result, survey)
        return cls(survey, conversion, Stress.of(survey.stress, conversion.model) if survey.stress else None)

    @property
    def inputs(self) -> list[Path]:
        result = self.conversion.result
        metrics = [result.folder / METRICS] * bool(result.metrics)
        return [*self.survey.files, *(file.path for file in result.volumes.values()), *metrics]

    def report(self, title: str) -> Report:
        source, depth = self.conversion.result.metrics, self.conversion.metrics()
        findings = []
        if depth["left_out_rms_m"] is not None:
            count = len(depth["left_out_error_m"])
            findings.append(
                f"Depths miss by {depth['left_out_rms_m']:.1f} m RMS where each of {count} wells is left out."
            )
        if blind := [miss for well in depth["blind_error_m"].values() for miss in well.values()]:
            findings.append(f"At the blind wells, depths miss by {np.sqrt(np.mean(np.square(blind))):.1f} m RMS.")
        verdict = {key: source.get("verdict", _NO_VERDICT)[key] for key in _NO_VERDICT}
        metrics = {"verdict": verdict, "findings": findings, "method": source.get("method", {"name": "unknown"})}
        warnings = once_for_each_kind(self.survey.warnings, self.survey.well_names)
        warnings += [*set_aside_warnings(self.survey.set_aside), *self.conversion.warnings]
        metrics |= {"warnings": warnings, "depth": depth}
        if self.stress:
            metrics["stress"] = {"overburden_density": self.stress.overburden, "assumptions": self.stress.assumptions}
        return Report(f"{title}: {self.survey.name}", metrics, template="depth.html")
