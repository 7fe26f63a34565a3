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

STEP_M, _DEEPEST_M, _LONGEST_M = 0.5, 12_000, 50_000


def load_planned_well(
    entry: PlacedEntry, stacks: FileStacks, survey_path: Path, usual_unit: str, warnings: list[str]
) -> tuple[PlannedWell, tuple[Choice, ...]]:
    """With no path it is vertical, and goes through the whole result. A path that states no unit has `usual_unit`."""
    deviation, length, datum = None, float(_DEEPEST_M), entry.datum
    if entry.deviation:
        path = survey_path.parent / entry.deviation.path
        deviation = read_deviation(path, entry.deviation, usual_unit, (entry.name,), datum)
        length, datum = deviation.depth[-1], deviation.datum if datum is None else datum
        if not 10 * STEP_M < length < _LONGEST_M:
            raise InputError(path, f"ends at {length:.0f} m, as no well does. Check its columns and its unit.")
    depth = np.arange(0, length + 1e-6, STEP_M)
    lines, reason = path_lines(entry, deviation, depth, stacks, survey_path, warnings)
    end = Choice("toe", "inline {:.0f}, crossline {:.0f}".format(*lines[-1]), reason, "inline, crossline, x, y")
    well = PlannedWell(entry.name, depth, deviation.at(depth)[2] if deviation else depth, lines, datum)
    return well, (*(deviation.choices if deviation else ()), end)
