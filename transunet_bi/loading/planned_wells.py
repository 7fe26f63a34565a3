"""Wells that are yet to be drilled."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from transunet_bi.choice import Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.deviation import read_deviation
from transunet_bi.loading.placing import path_lines
from transunet_bi.loading.schema import PlannedEntry, SurveyEntries
from transunet_bi.loading.stack_files import FileStacks
from transunet_bi.settings import suggest
from transunet_bi.survey.horizons import Horizon
from transunet_bi.survey.wells import PlannedWell

STEP_M = 0.5
"""The spacing of a planned well's samples, in measured depth."""
_ROUNDING_M = 0.02
"""A toe that falls this short of a sample, as depths in feet make it, still has that sample."""
_DEEPEST_M = 12_000.0
"""The length of a planned well that has no path: more than any result holds."""
_LONGEST_M = 50_000.0
"""Over three times the longest well that has been drilled."""


def load_planned_well(
    entry: PlannedEntry,
    entries: SurveyEntries,
    stacks: FileStacks,
    survey_path: Path,
    usual_unit: str,
    warnings: list[str],
) -> tuple[PlannedWell, tuple[Choice, ...]]:
    """A planned well on the stacks, and how its path was read. With no path it is vertical.

    A path that states no unit has `usual_unit`. `entries` give the grid convergence, and the survey's target.
    """
    deviation = None
    length = _DEEPEST_M
    datum = entry.datum
    if entry.deviation:
        path = survey_path.parent / entry.deviation.path
        convergence = entries.grid_convergence_degrees
        deviation = read_deviation(path, entry.deviation, usual_unit, (entry.name,), datum, convergence)
        warnings += [f"In well {entry.name}, {doubt}." for doubt in deviation.doubts]
        length = deviation.depth[-1]
        if not 10 * STEP_M < length < _LONGEST_M:
            raise InputError(path, f"ends at {length:.0f} m, as no well does. Check its columns and its unit.")
        datum = deviation.datum if datum is None else datum
    depth = np.arange(0, length + _ROUNDING_M, STEP_M)
    position = deviation.at(depth) if deviation else np.outer([0, 0, 1], depth)
    lines, reason = path_lines(entry, deviation, depth, stacks, survey_path, warnings)
    toe = Choice("toe", "inline {:.0f}, crossline {:.0f}".format(*lines[-1]), reason, "inline, crossline, x, y")
    choices = (*deviation.choices, toe) if deviation else (toe,)
    target = entry.target or entries.target
    return PlannedWell(entry.name, depth, position[2], lines, datum, position[:2].T, target), choices


def check_targets(entries: SurveyEntries, horizons: Sequence[Horizon], survey_path: Path) -> None:
    """Raise unless every `target` names horizons of the survey, with its top above its base."""
    names = [horizon.name for horizon in sorted(horizons, key=lambda horizon: horizon.mean)]
    targets = {f"the `target` of planned well {well.name}": well.target for well in entries.planned_wells}
    for which, target in ({"`target`": entries.target} | targets).items():
        if target is None:
            continue
        for name in (target.top, target.base):
            if name is not None and name not in names:
                remedy = suggest(name, names) if names else "Add it to `horizons`."
                raise InputError(survey_path, f"{which} names `{name}`, which is no horizon of the survey. {remedy}")
        if target.top and target.base and names.index(target.top) >= names.index(target.base):
            problem = f"{which} has a top, `{target.top}`, that is not above its base, `{target.base}`."
            raise InputError(survey_path, f"{problem} From the top down, the horizons are {', '.join(names)}.")
