"""Wells that are yet to be drilled."""

from pathlib import Path

import numpy as np

from transunet_bi.choice import Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.deviation import read_deviation
from transunet_bi.loading.placing import path_lines
from transunet_bi.loading.schema import PlacedEntry
from transunet_bi.loading.stack_files import FileStacks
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
    entry: PlacedEntry,
    stacks: FileStacks,
    survey_path: Path,
    usual_unit: str,
    convergence: float | None,
    warnings: list[str],
) -> tuple[PlannedWell, tuple[Choice, ...]]:
    """A planned well on the stacks, and how its path was read. With no path it is vertical.

    A path that states no unit has `usual_unit`. `convergence` is the survey's grid convergence, in degrees.
    """
    deviation = None
    length = _DEEPEST_M
    datum = entry.datum
    if entry.deviation:
        path = survey_path.parent / entry.deviation.path
        deviation = read_deviation(path, entry.deviation, usual_unit, (entry.name,), datum, convergence)
        warnings += [f"In well {entry.name}, {doubt}." for doubt in deviation.doubts]
        length = deviation.depth[-1]
        if not 10 * STEP_M < length < _LONGEST_M:
            raise InputError(path, f"ends at {length:.0f} m, as no well does. Check its columns and its unit.")
        datum = deviation.datum if datum is None else datum
    depth = np.arange(0, length + _ROUNDING_M, STEP_M)
    vertical = deviation.at(depth)[2] if deviation else depth
    lines, reason = path_lines(entry, deviation, depth, stacks, survey_path, warnings)
    toe = Choice("toe", "inline {:.0f}, crossline {:.0f}".format(*lines[-1]), reason, "inline, crossline, x, y")
    choices = (*deviation.choices, toe) if deviation else (toe,)
    return PlannedWell(entry.name, depth, vertical, lines, datum), choices
