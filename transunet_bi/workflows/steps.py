"""The steps that several commands share."""

import json
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.errors import InputError
from transunet_bi.evaluation.scores import WellComparison
from transunet_bi.evaluation.verdict import verdict
from transunet_bi.report import conditioning_figure
from transunet_bi.report.base_map import base_map
from transunet_bi.report.canvas import style
from transunet_bi.report.page import Report
from transunet_bi.report.survey_metrics import prior_metrics, survey_metrics
from transunet_bi.report.tie_overview import tie_overview
from transunet_bi.report.wavelet_figures import wavelets
from transunet_bi.resources import VERSION
from transunet_bi.survey.geometry import Grid
from transunet_bi.volume.folder import CONFIG, METRICS, OutputFolder
from transunet_bi.workflows.options import NOT_IN_THE_RESULT, Options

Metrics = dict[str, Any]
"""The contents of metrics.json."""

METRICS_VERSION = 1
"""The `format_version` of metrics.json. Adding a key does not raise it."""


class Run:
    """One command's output folder and clock. Making one refuses a finished folder at once."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.started = time.perf_counter()
        self.folder = OutputFolder(options.out, options.overwrite)

    @contextmanager
    def writing(self, inputs: Sequence[Path], names: Sequence[str] = ()) -> Iterator[None]:
        """Within this, the command writes to `folder.staged`. The files move into place when it ends cleanly.

        Args:
            inputs: The files that the command reads. With the options, they tell whose any unfinished work is.
            names: What the command writes besides its report, metrics and config.yaml, with the main result last.
        """
        # Inputs count by their content and not by their paths, so unfinished work survives a move of either folder.
        paths = {name for name, value in self.options if isinstance(value, Path)}
        settings = self.options.model_dump(mode="json", exclude=paths | NOT_IN_THE_RESULT)
        with self.folder.open(names, settings, inputs):
            config = yaml.safe_dump(self.options.model_dump(mode="json"), sort_keys=False, allow_unicode=True)
            (self.folder.staged / CONFIG).write_text(config, encoding="utf-8")
            with style():
                yield

    def finish(self, report: Report) -> Metrics:
        """Write metrics.json and report.html, and give the metrics. A command that tied wells gets a verdict."""
        if "ties" in report.metrics:
            report.metrics = {"verdict": verdict(report.metrics)} | report.metrics
        report.metrics = self.record(report.metrics)
        report.write(self.folder.staged)
        return report.metrics

    def record(self, metrics: Metrics) -> Metrics:
        """Write metrics.json: these metrics, with the versions, the time taken and the names of the files."""
        metrics = {"format_version": METRICS_VERSION, "version": VERSION} | metrics
        metrics |= {"seconds": time.perf_counter() - self.started, "files": self.folder.names}
        (self.folder.staged / METRICS).write_text(json.dumps(metrics, indent=2, ensure_ascii=False), encoding="utf-8")
        return metrics


@contextmanager
def remedies_as_options() -> Iterator[None]:
    """Reword the readers' remedies from keys of a survey file to options: `curves: {vp: DT}` to `curves.vp=DT`."""
    try:
        yield
    except InputError as error:
        source, problem = error.args
        problem = re.sub(r"(curves|units): \{(\w+): (\w+)\}", r"\1.\2=\3", problem)
        raise InputError(source, re.sub(r",? under this well", "", problem)) from None


def survey_evidence(
    survey: CalibratedSurvey, prior_model: LowFrequencyModel, masked_tiles: Sequence[Grid] | None = None
) -> tuple[Metrics, list[WellComparison]]:
    """The metrics of the ties and the low-frequency model, and each fully logged well beside that model.

    `masked_tiles` are where an inversion met bad samples. Without them, the stacks are searched for some.
    """
    wells = [*prior_model.wells, *survey.blind_wells]
    metrics = survey_metrics(survey, wells, masked_tiles)
    metrics["low_frequency_model"] = prior_metrics(survey, prior_model)
    comparisons = [WellComparison.of(survey, prior_model, tied) for tied in wells if tied.complete.any()]
    return metrics, comparisons


def survey_report(
    title: str, survey: CalibratedSurvey, prior_model: LowFrequencyModel, masked_tiles: Sequence[Grid] | None = None
) -> tuple[Report, list[WellComparison]]:
    """A report with the metrics and figures of the calibration, and each well beside the low-frequency model."""
    metrics, wells = survey_evidence(survey, prior_model, masked_tiles)
    report = Report(f"{title}: {survey.source.name}", metrics)
    report.figures["Base map"] = partial(base_map, survey.source, metrics["bad_samples"]["places"])
    report.figures["Well ties"] = partial(tie_overview, survey, [*prior_model.wells, *survey.blind_wells])
    report.figures["Wavelets, with their polarity"] = partial(wavelets, survey)
    if survey.stacks.denoiser and survey.stacks.denoiser.passes:
        report.figures["What denoising removes"] = partial(conditioning_figure.denoising, survey)
    return report, wells
