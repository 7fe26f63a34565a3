"""The curves of a survey's wells that say what the rock is made of, and what fills it."""

from pathlib import Path

import numpy as np

from transunet_bi.errors import Problems
from transunet_bi.formats.petrophysics import read_petrophysics
from transunet_bi.loading.survey_file import read_survey_file
from transunet_bi.loading.well_files import WellFiles
from transunet_bi.survey.survey import Survey


def load_petrophysics(path: Path, survey: Survey) -> tuple[dict[str, dict[str, np.ndarray]], list[str]]:
    """Curves such as porosity and saturation, by well and then by meaning, and any warnings.

    They are read again from the survey file at `path`, at the log depths of each tied well that is not blind.
    """
    problems = Problems(path)
    found = {}
    warnings = []
    depths = {well.name: well.depth for well in survey.wells if not well.blind}
    entries = read_survey_file(path, problems)
    convergence = entries.grid_convergence_degrees
    for entry in entries.wells:
        if entry.name in depths and (files := WellFiles.read(entry, path.parent, convergence, problems)):
            curves, doubts = read_petrophysics(files.las, {})
            found[entry.name] = {
                name: np.interp(depths[entry.name], files.las.depth, curve.values) for name, curve in curves.items()
            }
            warnings += doubts
    problems.raise_any()
    return found, warnings
