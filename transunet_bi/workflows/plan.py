"""Read a result along each planned well: its curves, its stages, and the best depth to land it."""

from collections.abc import Iterator, Sequence

from transunet_bi.errors import InputError
from transunet_bi.formats.text import file_names
from transunet_bi.planning.lateral import Lateral
from transunet_bi.planning.stages import OFFSETS_M, Landing, Stage, stages
from transunet_bi.report import plan_figures
from transunet_bi.report.canvas import MAX_WELLS
from transunet_bi.report.plan_files import write_plan
from transunet_bi.survey.survey import Survey
from transunet_bi.volume.folder import WELLS
from transunet_bi.workflows.in_depth import InDepth
from transunet_bi.workflows.options import PlanOptions
from transunet_bi.workflows.steps import Metrics, Run


def plan(options: PlanOptions) -> Metrics:
    run, opened = Run(options), InDepth.open(options)
    survey, conversion, window = opened.survey, opened.conversion, opened.conversion.velocity_model.window
    _require_planned_wells(survey)
    cutoff = options.brittle_cutoff or conversion.result.metrics.get("brittle_cutoff")
    if cutoff is None:
        raise InputError(options.result, "does not say from which E/λ rock is brittle. Give `brittle_cutoff=`.")
    with run.writing(opened.inputs, [WELLS]):
        report, folder = opened.report("Well plan"), run.folder.staged / WELLS
        report.metrics |= {"brittle_cutoff": cutoff, "planned_wells": {}}
        folder.mkdir(exist_ok=True)
        stems, findings = file_names([well.name for well in survey.planned_wells]), list[str]()
        for number, (well, stem) in enumerate(zip(survey.planned_wells, stems, strict=True)):
            lateral = Lateral.of(well, conversion, opened.stress, cutoff, options.depth_error_m)
            times = window.start + window.interval * lateral.samples[:, 0].double().numpy()
            rows = stages(lateral, options.stage_m, times, [horizon.name for horizon in survey.horizons])
            landing = Landing.of(lateral)
            write_plan(folder / stem, lateral, times, rows, landing)
            report.metrics["planned_wells"][well.name] = {"stages": rows, "landing": landing and landing.metrics()}
            report.metrics["warnings"] += _warnings(lateral, rows)
            findings += _findings(lateral, rows, landing)
            if number < MAX_WELLS // 2 and lateral.inside.any():
                report.figures[f"{well.name}: section"] = plan_figures.section(lateral, rows, conversion)
                report.figures[f"{well.name}: curves"] = plan_figures.curves(lateral, rows, landing)
        report.metrics["findings"][:0] = findings
        if not lateral.has_error_bars:
            report.metrics["warnings"].append(
                "The result has no P10 and P90, so those of the plan hold the error of depth alone, and there is no "
                "probability. Use `predict` or `bayes`, with `uncertainty=true`."
            )
        return run.finish(report)


def _require_planned_wells(survey: Survey) -> None:
    if not survey.planned_wells:
        example = "`planned_wells: [{name: NAME, deviation: FILE, x: X, y: Y, datum_m: HEIGHT}]`"
        raise InputError(survey.origin, f"has no planned well. Add {example}.")
    for well in survey.planned_wells:
        if well.datum is None and any(drilled.datum is not None for drilled in survey.wells):
            problem = f"nothing gives the height above sea level of depth zero in planned well {well.name}."
            raise InputError(survey.origin, f"{problem} Add `datum_m: HEIGHT` under it.")


def _warnings(lateral: Lateral, rows: Sequence[Stage]) -> Iterator[str]:
    if not lateral.inside.any():
        yield f"Planned well {lateral.name} never enters the result. Check its place, `datum_m` and its path's unit."
    elif outside := [str(row["stage"]) for row in rows if row["status"] != "inside"]:
        yield f"Planned well {lateral.name} leaves the result in stages {', '.join(outside)}. It has no values there."


def _findings(lateral: Lateral, rows: Sequence[Stage], landing: Landing | None) -> Iterator[str]:
    if known := [row for row in rows if row["status"] != "outside"]:
        best = max(known, key=lambda row: row["brittleness"])
        likely = sum(row.get("brittle_probability", row["brittleness"] > lateral.cutoff) > 0.5 for row in known)
        yield (
            f"{lateral.name}: {likely} of {len(rows)} stages are likely to have an E/λ above {lateral.cutoff:g}. "
            f"The most brittle is stage {best['stage']}, at {best['brittleness']:.2f}. "
            f"Its depth has a standard error of {best['depth_error_m']:.0f} m."
        )
    if landing:
        found = landing.metrics()
        edge = ", at the end of the search" if abs(found["best_offset_m"]) == OFFSETS_M[-1] else ""
        yield (
            f"{lateral.name}: the best landing is {_moved(found['best_offset_m'])}{edge}, "
            f"{found['best_depth_m']:.0f} m below sea level, for a mean E/λ of {found['best_brittleness']:.2f} against "
            f"{found['planned_brittleness']:.2f}. Allowing for the error of depth, "
            f"the safest is {_moved(found['safest_offset_m'])}."
        )


def _moved(offset: float) -> str:
    return f"{abs(offset):g} m {'deeper' if offset > 0 else 'shallower'} than planned" if offset else "as planned"
