"""Turn a result into the probabilities of rock types, and into volumes of other logs."""

import os
import shutil
from functools import partial
from pathlib import Path

import numpy as np

from transunet_bi.classification.job import BLOCK_SAMPLES
from transunet_bi.classification.study import Study
from transunet_bi.errors import InputError
from transunet_bi.formats.whole_file import PARTIAL
from transunet_bi.loading.files import load_survey
from transunet_bi.physics.labels import LABELS, PROPERTIES, with_percentiles
from transunet_bi.report import rock_type_figures as figures
from transunet_bi.report.map_sheet import MapSheet
from transunet_bi.report.page import Report
from transunet_bi.survey.survey import Survey
from transunet_bi.volume.fields import write_fields
from transunet_bi.volume.folder import MAPS, METRICS
from transunet_bi.volume.map_table import MapTable
from transunet_bi.volume.result import ResultFiles
from transunet_bi.volume.runner import stream
from transunet_bi.volume.segy_store import Layout, SegyStore
from transunet_bi.workflows.options import ClassifyOptions
from transunet_bi.workflows.steps import Metrics, Run

_CARRIED_METRICS = ("method", "ties", "index", "brittle_cutoff", "default_cutoffs")
"""The inversion's metrics that `depth` and `plan` read. They are copied, so that those take this folder too."""

_MAPS_IN_A_ROW = 3
"""How many types one figure of thicknesses shows."""


def classify(options: ClassifyOptions) -> Metrics:
    """Learn the rock types and curves at the wells, test them at wells kept out of the fit, and write the volumes."""
    run = Run(options)
    result = ResultFiles.open(options.result)
    result.require_properties_in_time()
    if options.out.resolve() == options.result.resolve():
        raise InputError(options.out, "holds the result that is read. Choose another `out=`.")
    survey = _survey_of(result, options.survey)
    study = Study.of(result, survey, options.curves, options.force)
    carried = {key: result.metrics[key] for key in _CARRIED_METRICS if key in result.metrics}
    metrics = {"method": {"name": "unknown"}} | carried | study.metrics()
    report = Report(f"Rock types and curves: {survey.name}", metrics, template="classify.html")
    inputs = [*survey.files, *(volume.path for volume in result.volumes.values())]
    inputs += [result.folder / METRICS] if result.metrics else []

    job = study.job
    if not job.fields:
        with run.writing(inputs):
            return _finish(run, report, study)

    grid = result.index.grid()
    table = MapTable(run.folder.progress / "maps.bin", job.layers) if job.layers else None
    description = [f"Method: classify, from {metrics['method']['name']}", f"Survey: {survey.name}"]
    store = SegyStore(run.folder, job.fields, Layout.of_result(result, grid), description, maps=table)
    inverted = [name for name in reversed(with_percentiles(list(LABELS))) if name in result.volumes]
    with run.writing(inputs, [MAPS, *store.files, *(f"{name}.sgy" for name in inverted)]):
        tiles = list(result.index.tiles(grid, max(BLOCK_SAMPLES // result.axis.count, 1)))
        blocks = stream(job, tiles, store, "classify", options.cluster)
        metrics["traces"] = {"written": len(result.index), "dead": round(sum(block["dead"] for block in blocks))}
        for name in inverted:
            _link(result.volumes[name].path, store.staged / f"{name}.sgy{PARTIAL}")
        if not job.classifier:  # a curve may be zero anywhere, so it cannot be the volume that marks dead traces
            write_fields(store.staged, [result.fields[PROPERTIES[0]], *job.fields])

        if table:
            sheet = MapSheet(table, survey, grid, store.staged / MAPS)
            sheet.write_text()
            sheet.write_grids()
            for first in range(0, len(job.type_names), _MAPS_IN_A_ROW):
                row = slice(first, first + _MAPS_IN_A_ROW)
                caption = f"Thickness of {', '.join(job.type_names[row])}"
                report.figures[caption] = partial(sheet.side_by_side, job.map_kinds[row])
        axis = survey.stacks.axis
        report.figures["Section"] = partial(figures.section, store.read, job.fields, store.index, axis, survey.wells)
        return _finish(run, report, study)


def _survey_of(result: ResultFiles, path: Path) -> Survey:
    """The survey in this file, which must have the result's traces and its samples."""
    axis = result.main.axis
    survey = load_survey(path, (1000 * axis.start, 1000 * axis.end))
    result.require_survey(survey)
    window = survey.stacks.axis
    if window.count != axis.count or not np.allclose(window.times, axis.times, rtol=0, atol=axis.interval / 10):
        samples = [f"{times} every {1000 * times.interval:g} ms" for times in (axis, window)]
        problem = f"holds {samples[0]}, and {path} has {samples[1]}."
        raise InputError(result.folder, f"{problem} Give `survey=` the stacks and the `window_ms` of this result.")
    return survey


def _link(volume: Path, target: Path) -> None:
    """Give a volume of the inversion a second name, which takes no space. Where the disk cannot, it is copied."""
    target.unlink(missing_ok=True)
    try:
        os.link(volume.resolve(), target)
    except OSError:
        shutil.copyfile(volume, target)


def _finish(run: Run, report: Report, study: Study) -> Metrics:
    """Add the figures at the wells, and write the report and the metrics, which have their verdict already."""
    if learned := study.learned:
        names = learned.types.names
        scores = report.metrics["rock_types"]
        report.figures["Crossplots, by logged type"] = partial(figures.crossplots, learned.examples, names)
        if learned.trials:
            report.figures["Rock types at the wells"] = partial(figures.types_at_wells, learned.trials, names)
            report.figures["Confusion matrices"] = partial(figures.confusion_matrices, scores)
            report.figures["Reliability diagrams"] = partial(figures.reliability_diagrams, scores)
    for name, curve in study.curves.items():
        if curve.trials:
            report.figures[f"{name} at the wells"] = partial(figures.curve_at_wells, curve, study.fields[name].label)
    report.metrics = run.record(report.metrics)
    report.write(run.folder.staged)
    return report.metrics
