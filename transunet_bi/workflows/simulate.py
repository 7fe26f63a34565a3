"""Draw realisations of a finished result, each into a result folder of its own."""

import json
import shutil
from functools import partial

from transunet_bi.errors import InputError
from transunet_bi.loading.files import load_survey
from transunet_bi.report import realisation_figures
from transunet_bi.report.page import Report
from transunet_bi.resources import VERSION
from transunet_bi.simulation.job import SimulationJob, Subfolders, folder_name
from transunet_bi.simulation.simulator import Simulator, require_error_bars
from transunet_bi.volume.chosen_index import CUTOFF_KEYS, stored_index
from transunet_bi.volume.folder import CONFIG, METRICS
from transunet_bi.volume.result import ResultFiles
from transunet_bi.volume.runner import select, stream
from transunet_bi.volume.segy_store import Layout, SegyStore
from transunet_bi.workflows.options import SimulateOptions
from transunet_bi.workflows.steps import METRICS_VERSION, Metrics, Run

_SHOWN = 3
"""How many realisations the report draws."""


def simulate(options: SimulateOptions) -> Metrics:
    """Measure how the result's errors are correlated, and stream `count` realisations into 01/, 02/ and so on."""
    run = Run(options)
    result = _open(options)
    selection = select(result.index, result.index.grid(), options.inlines, options.crosslines)
    window = result.main.axis
    survey = load_survey(options.survey, (1000 * window.start, 1000 * window.end), overburden=True)
    result.require_survey(survey)
    simulator = Simulator.of(result, survey, options.seed)
    job = SimulationJob(simulator, options.count, stored_index(result.metrics))

    layout = Layout.of_result(result, selection)
    stores = {}
    for number in range(1, options.count + 1):
        name = folder_name(number)
        description = [
            f"Realisation {number}, with seed {options.seed}",
            f"Method: {result.metrics['method']['name']}",
            f"Survey: {survey.name}",
        ]
        stores[name] = SegyStore(run.folder, job.fields, layout, description, subfolder=name)
    inputs = [*survey.files, *(volume.path for volume in result.volumes.values()), result.folder / METRICS]

    with run.writing(inputs, list(stores)):
        blocks = stream(job, job.tiles(selection), Subfolders(stores), "simulate", options.cluster)
        for number, store in enumerate(stores.values(), 1):
            _describe(store, result.metrics, number, options.seed)

        metrics = _metrics(simulator, options.count)
        metrics["traces"] = {"written": len(layout.index), "dead": sum(block["dead"] for block in blocks)}
        report = Report(f"Realisations: {survey.name}", metrics, template="realisations.html")
        shown = dict(list(stores.items())[:_SHOWN])
        report.figures["Sections"] = partial(realisation_figures.sections, simulator, shown, job.brittleness_index)
        report.figures["Correlation of the errors"] = partial(realisation_figures.correlations, simulator.measurement)
        return run.finish(report)


def _open(options: SimulateOptions) -> ResultFiles:
    """The result, which must be in time, and have its error bars and its metrics."""
    result = ResultFiles.open(options.result)
    result.require_properties_in_time()
    if "realisation" in result.metrics:
        raise InputError(result.folder, "is a realisation itself. Give `result=` the result that it was drawn from.")
    require_error_bars(result)
    if not result.metrics:
        raise InputError(result.folder, f"has no {METRICS}, which holds its ties. Copy the whole folder again.")
    if options.out.resolve() == options.result.resolve():
        raise InputError(options.out, "holds the result that is read. Choose another `out=`.")
    return result


def _describe(store: SegyStore, source: Metrics, number: int, seed: int) -> None:
    """Give a realisation what `depth`, `plan` and `view` read of a result besides its volumes."""
    inherited = ("method", "warnings", "ties", *CUTOFF_KEYS)
    metrics = {"format_version": METRICS_VERSION, "version": VERSION, "realisation": {"number": number, "seed": seed}}
    metrics |= {key: source[key] for key in inherited if key in source}
    headline = f"Realisation {number}, one possible earth. Of its result: {source['verdict']['headline']}"
    metrics["verdict"] = {"grade": source["verdict"]["grade"], "headline": headline}
    (store.staged / METRICS).write_text(json.dumps(metrics, indent=2, ensure_ascii=False), encoding="utf-8")
    shutil.copyfile(store.folder.staged / CONFIG, store.staged / CONFIG)


def _metrics(simulator: Simulator, count: int) -> Metrics:
    """The result's verdict, what was measured, and the same in sentences."""
    source = simulator.result.metrics
    measured = simulator.metrics()
    half_distance = measured["half_distance_m"]
    along_beds = f"in {half_distance:.0f} m along a bed" if half_distance else "nowhere along a bed"
    with_youngs = measured["between_properties"]["brittleness"]["youngs_modulus"]
    findings = [
        f"Realisations: {count}, in the folders {folder_name(1)} to {folder_name(count)}.",
        f"The correlation of the errors in E/λ falls to a half in {measured['half_time_ms']:g} ms along a trace, and "
        f"{along_beds}. With those in Young's modulus it is {with_youngs:.2f}.",
    ]
    warnings = []
    if simulator.controls:
        findings.append(
            f"They honour the logs of {', '.join(measured['honoured_wells'])}. More than {simulator.reach:.0f} m from "
            "those wells, their P10 and P90 are the result's."
        )
    else:
        warnings.append("The result holds no well that has all three logs and is not blind, so no log is honoured.")
    if not measured["wells_left_out"]:
        warnings.append("No well could be left out, so the correlation of the errors is that of synthetic stacks.")
    if not half_distance or half_distance > measured["measured_to_m"]:
        warnings.append(
            f"The errors are still alike at {measured['measured_to_m']:.0f} m, which is as far along the beds as they "
            "could be measured. Odds between places that lie further apart may be too sure."
        )
    return {
        "verdict": {"grade": source["verdict"]["grade"], "headline": source["verdict"]["headline"]},
        "findings": findings,
        "method": source["method"],
        "warnings": warnings,
        "realisations": {"count": count, "seed": simulator.seed, **measured},
    }
