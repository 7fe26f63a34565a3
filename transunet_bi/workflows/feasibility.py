"""Judge from one well log whether seismic can see brittle rock, and what acquisition that takes."""

from transunet_bi.errors import InputError
from transunet_bi.formats.csv_table import write_csv
from transunet_bi.loading.log_column import SHORTEST_MS, LogColumn, read_column
from transunet_bi.report.feasibility import Feasibility, table_row
from transunet_bi.report.feasibility_figures import DepthUnit
from transunet_bi.screening.study import Study
from transunet_bi.screening.target import Target
from transunet_bi.workflows.options import FeasibilityOptions
from transunet_bi.workflows.steps import Metrics, Run, remedies_as_options

TABLE = "feasibility.csv"
"""It has a row for each acquisition."""

LONGEST_TARGET_MS = 800
"""The most two-way time that a target may span. The work grows with its cube."""

LEAST_SPREAD = 0.001
"""An RMS variation of ln(E/λ) that is no more than the rounding of a log."""


def feasibility(options: FeasibilityOptions) -> Metrics:
    """Invert synthetic stacks of the log at each acquisition, and write the table and the report."""
    run = Run(options)
    with remedies_as_options():
        column = read_column(options.las, options.interval_m, SHORTEST_MS, options.curves, options.units)
    named = Target.between(column, options.interval_m) if options.interval_m else None
    study = Study.of(column, named, options.seed)
    _require_a_study(options, study, named)
    target = named if named and named.interfaces else Target.most_brittle(column)
    warnings = [*column.warnings, *_target_warnings(column, named)]

    with run.writing([options.las], [TABLE]):
        trials = study.trials(options.max_angle, options.peak_hz, options.signal_to_noise)
        rows = [table_row(trial) for trial in trials]
        write_csv(run.folder.staged / TABLE, list(rows[0]), rows)
        found = Feasibility(study, trials, target, target is named, DepthUnit(options.unit))
        return run.finish(found.report(options.las.stem, warnings))


def _require_a_study(options: FeasibilityOptions, study: Study, named: Target | None) -> None:
    """Refuse a target that is too thick to invert, and rock whose brittleness does not vary."""
    if named and (length_ms := named.base_ms - named.top_ms) > LONGEST_TARGET_MS:
        problem = f"spans {length_ms:.0f} ms of two-way time, and the most is {LONGEST_TARGET_MS} ms."
        raise InputError("interval_m", f"{problem} Give the top and base of the target alone.")
    if study.spread < LEAST_SPREAD:
        top, base = study.scored_m
        problem = f"Vp/Vs does not vary at {top:.0f}-{base:.0f} m, so there is no brittleness to recover."
        remedy = "Choose a measured shear curve with `curves.vs=NAME`, or other rock with `interval_m=[TOP,BASE]`."
        raise InputError(options.las, f"{problem} {remedy}")


def _target_warnings(column: LogColumn, named: Target | None) -> list[str]:
    """Warnings of a named target that has no log above it or below it."""
    if named is None:
        return []
    missing = [side for side in ("top", "base") if side not in named.interfaces]
    if not missing:
        return []
    top, base = column.interval_m
    sides = " or ".join(missing)
    cause = f"The log that is used spans {top:.0f}-{base:.0f} m, and has no rock beyond the target's {sides}."
    if named.interfaces:
        return [f"{cause} There is no AVO for it, and the wedge has the same rock on both sides."]
    return [f"{cause} The AVO and the wedge are those of the most brittle bed within it."]
