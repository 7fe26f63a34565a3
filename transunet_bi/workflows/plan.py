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
    """Write each planned well's curves, stages and landing scan, and a report on them all."""
    run = Run(options)
    opened = InDepth.open(options)
    survey = opened.survey
    conversion = opened.conversion
    _require_planned_wells(survey)
    cutoff = options.brittle_cutoff or conversion.result.metrics.get("brittle_cutoff")
    if cutoff is None:
        raise InputError(options.result, "does not say from which E/λ rock is brittle. Give `brittle_cutoff=`.")
    window = conversion.velocity_model.window
    horizon_names = [horizon.name for horizon in survey.horizons]
    file_stems = file_names([well.name for well in survey.planned_wells])

    with run.writing(opened.inputs, [WELLS]):
        report = opened.report("Well plan")
        report.metrics |= {"brittle_cutoff": cutoff, "planned_wells": {}}
        folder = run.folder.staged / WELLS
        folder.mkdir(exist_ok=True)
        findings: list[str] = []
        for number, well in enumerate(survey.planned_wells):
            lateral = Lateral.of(well, conversion, opened.stress, cutoff, options.depth_error_m)
            two_way_times = window.start + window.interval * lateral.samples[:, 0].double().numpy()
            rows = stages(lateral, options.stage_m, two_way_times, horizon_names)
            landing = Landing.of(lateral)
            write_plan(folder / file_stems[number], lateral, two_way_times, rows, landing)

            report.metrics["planned_wells"][well.name] = {"stages": rows, "landing": landing and landing.metrics()}
            report.metrics["warnings"] += _warnings(lateral, rows)
            findings += _findings(lateral, rows, landing)
            if number < MAX_WELLS // 2 and lateral.inside.any():  # each well takes two figures
                report.figures[f"{well.name}: section"] = plan_figures.section(lateral, rows, conversion)
                report.figures[f"{well.name}: curves"] = plan_figures.curves(lateral, rows, landing)
        report.metrics["findings"] = findings + report.metrics["findings"]
        if not lateral.has_error_bars:
            report.metrics["warnings"].append(
                "The result has no P10 and P90, so those of the plan hold the error of depth alone, and there is no "
                "probability. Use `predict` or `bayes`, with `uncertainty=true`."
            )
        return run.finish(report)


def _require_planned_wells(survey: Survey) -> None:
    """Raise unless the survey has planned wells, each with a depth datum if the drilled wells have one."""
    if not survey.planned_wells:
        example = "`planned_wells: [{name: NAME, deviation: FILE, x: X, y: Y, datum_m: HEIGHT}]`"
        raise InputError(survey.origin, f"has no planned well. Add {example}.")
    for well in survey.planned_wells:
        if well.datum is None and any(drilled.datum is not None for drilled in survey.wells):
            problem = f"nothing gives the height above sea level of depth zero in planned well {well.name}."
            raise InputError(survey.origin, f"{problem} Add `datum_m: HEIGHT` under it.")


def _warnings(lateral: Lateral, rows: Sequence[Stage]) -> Iterator[str]:
    """A warning if some or all of the stages lie outside the result."""
    outside = [str(row["stage"]) for row in rows if row["status"] != "inside"]
    if not lateral.inside.any():
        yield f"Planned well {lateral.name} never enters the result. Check its place, `datum_m` and its path's unit."
    elif outside:
        yield f"Planned well {lateral.name} leaves the result in stages {', '.join(outside)}. It has no values there."


def _findings(lateral: Lateral, rows: Sequence[Stage], landing: Landing | None) -> Iterator[str]:
    """A sentence on the well's stages, and one on where to land it."""
    known = [row for row in rows if row["status"] != "outside"]
    if known:
        best = max(known, key=lambda row: row["brittleness"])
        likely = sum(_is_likely_brittle(row, lateral.cutoff) for row in known)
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


def _is_likely_brittle(stage: Stage, cutoff: float) -> bool:
    """Whether the stage's E/λ is more likely above the cutoff than below. Without error bars, its estimate decides."""
    if "brittle_probability" in stage:
        return stage["brittle_probability"] > 0.5
    return stage["brittleness"] > cutoff


def _moved(offset_m: float) -> str:
    """A shift of the landing depth, positive downward, in words."""
    if not offset_m:
        return "as planned"
    direction = "deeper" if offset_m > 0 else "shallower"
    return f"{abs(offset_m):g} m {direction} than planned"
