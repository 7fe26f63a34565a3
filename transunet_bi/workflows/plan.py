"""Plan a pad: each well's curves, stages and proposed path, and the odds of the wells against each other."""

from pathlib import Path

from transunet_bi.errors import InputError
from transunet_bi.formats.csv_table import write_csv
from transunet_bi.formats.text import file_names
from transunet_bi.physics.brittleness import INDICES
from transunet_bi.planning.lateral import Lateral
from transunet_bi.planning.odds import Realisations
from transunet_bi.planning.pad import PAD_COLUMNS, Pad
from transunet_bi.planning.proposal import DoglegLimits
from transunet_bi.planning.shown_unit import ShownUnit
from transunet_bi.planning.site import Site
from transunet_bi.planning.stage_bounds import RockStaging
from transunet_bi.planning.well_plan import WellPlan
from transunet_bi.progress import progress_bar
from transunet_bi.report import plan_figures
from transunet_bi.report.pad_map import pad_map
from transunet_bi.report.page import Report, png
from transunet_bi.report.plan_advice import Advice
from transunet_bi.report.plan_files import PAD_FILE, write_plan
from transunet_bi.simulation.simulator import Simulator, has_error_bars
from transunet_bi.survey.survey import Survey
from transunet_bi.volume.chosen_index import chosen_cutoff, stored_index
from transunet_bi.volume.folder import WELLS
from transunet_bi.workflows.in_depth import InDepth
from transunet_bi.workflows.options import PlanOptions
from transunet_bi.workflows.steps import Metrics, Run

_WELLS_IN_FULL = 4
"""The report shows the figures of this many of the best wells. The sections of all are files."""
_NO_ERROR_BARS = (
    "The result has no P10 and P90, so those of the plan hold no error of the rock, and there is no probability and "
    "no chance of being the best. Use `predict` or `bayes`, with `uncertainty=true`."
)
"""The warning for a result that cannot give odds."""


def plan(options: PlanOptions) -> Metrics:
    """Write each planned well's files, the ranking of the wells, and a report on them all.

    One well is worked out at a time, and only the traces along it are read.
    """
    run = Run(options)
    opened = InDepth.open(options)
    survey = opened.survey
    _require_planned_wells(survey)
    site = _site(opened, options)
    realisations = Realisations(site, survey.planned_wells, options.realisations, options.seed)
    staging = _staging(options)
    limits = DoglegLimits(options.build_dogleg, options.lateral_dogleg)
    stems = file_names([well.name for well in survey.planned_wells])

    with run.writing(opened.inputs, [PAD_FILE, WELLS]):
        staged = run.folder.staged
        (staged / WELLS).mkdir(exist_ok=True)
        pad = Pad(realisations)
        zones = []
        sections = {}
        with progress_bar("Planning", len(stems), "well") as bar:
            for well, stem in zip(survey.planned_wells, stems, strict=True):
                well_plan = WellPlan.of(well, realisations, staging, limits)
                pad.add(well_plan)
                write_plan(staged / WELLS, stem, well_plan, opened.unit)
                if well_plan.lateral.inside.any():
                    zones.append(well_plan.lateral.zone)
                    sections[well.name] = f"{WELLS}/{stem}_section.png"
                    (staged / sections[well.name]).write_bytes(png(plan_figures.section(well_plan, opened.unit)))
                bar.update(1)

        report = opened.report("Well plan", "plan.html")
        metrics = report.metrics
        metrics |= _site_metrics(site, realisations.count) | pad.metrics()
        for name, well_metrics in metrics["planned_wells"].items():
            well_metrics["section"] = sections.get(name)
        _add_advice(metrics, site, opened.unit)
        write_csv(staged / PAD_FILE, PAD_COLUMNS, metrics["pad"])

        if zones:
            report.figures["The pad"] = pad_map(survey, site, zones, metrics)
        _show_best_wells(report, survey, site, staged, opened.unit)
        return run.finish(report)


def _site(opened: InDepth, options: PlanOptions) -> Site:
    """The result with its index of brittleness, that index's cutoff, and a simulator if it has error bars."""
    result = opened.conversion.result
    index = INDICES[options.index] if options.index else stored_index(result.metrics)
    cutoff = options.brittle_cutoff or chosen_cutoff(result, opened.survey, index)
    simulator = Simulator.of(result, opened.survey, options.seed) if has_error_bars(result) else None
    return Site(opened.conversion, opened.stress, simulator, index, cutoff, options.depth_error_m)


def _site_metrics(site: Site, count: int) -> Metrics:
    """The index, its cutoff, and what the `count` realisations rest on."""
    realisations: Metrics = {"count": count, "assumptions": []}
    if site.simulator:
        realisations |= site.simulator.metrics()
    return {
        "index": site.index.name,
        "index_symbol": site.index.symbol,
        "brittle_cutoff": site.cutoff,
        "realisations": realisations,
    }


def _staging(options: PlanOptions) -> RockStaging | float:
    """The staging by the rock, or the fixed length of a stage in metres."""
    if options.stages == "fixed":
        return options.stage_m
    least, greatest = options.stage_range_m
    return RockStaging(options.stage_m, least, greatest, options.fault_standoff_m)


def _add_advice(metrics: Metrics, site: Site, unit: ShownUnit) -> None:
    """Add each well's findings to a plan's metrics, and to its own those on the pad, or on its only well."""
    advice = Advice(site.index.symbol, site.cutoff, unit)
    wells = metrics["planned_wells"]
    for name, well in wells.items():
        well["findings"] = list(advice.on_a_well(name, well))
    findings = list(advice.on_the_pad(metrics["pad"], metrics["pilot"]))
    if len(wells) == 1:
        findings += next(iter(wells.values()))["findings"]
    metrics["findings"] = findings + metrics["findings"]
    metrics["warnings"] += advice.warnings(wells)
    if not site.simulator:
        metrics["warnings"].append(_NO_ERROR_BARS)


def _show_best_wells(report: Report, survey: Survey, site: Site, folder: Path, unit: ShownUnit) -> None:
    """Add the section and the curves of the first few wells of the ranking to the report."""
    planned = {well.name: well for well in survey.planned_wells}
    for row in report.metrics["pad"][:_WELLS_IN_FULL]:
        name = row["well"]
        well = report.metrics["planned_wells"][name]
        if well["section"]:
            lateral = Lateral.of(planned[name], site)
            report.figures[f"{name}: section"] = (folder / well["section"]).read_bytes()
            report.figures[f"{name}: curves"] = plan_figures.curves(lateral, well["stages"], unit)


def _require_planned_wells(survey: Survey) -> None:
    """Raise unless the survey has planned wells, each with a depth datum if the drilled wells have one."""
    if not survey.planned_wells:
        example = "`planned_wells: [{name: NAME, deviation: FILE, x: X, y: Y, datum_m: HEIGHT}]`"
        raise InputError(survey.origin, f"has no planned well. Add {example}.")
    for well in survey.planned_wells:
        if well.datum is None and any(drilled.datum is not None for drilled in survey.wells):
            problem = f"nothing gives the height above sea level of depth zero in planned well {well.name}."
            raise InputError(survey.origin, f"{problem} Add `datum_m: HEIGHT` under it.")
