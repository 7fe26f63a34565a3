"""What `check` writes of the ties: wavelets and time-depth curves that a survey file takes back, and tie panels."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from transunet_bi.calibration.survey import CalibratedSurvey, TiedWell
from transunet_bi.formats.text import file_names
from transunet_bi.formats.time_depth import write_time_depth
from transunet_bi.formats.wavelet import write_wavelet
from transunet_bi.report.canvas import MAX_WELLS
from transunet_bi.report.page import png
from transunet_bi.report.tie_panel import tie_panel
from transunet_bi.survey.wells import Wellbore

WAVELETS = "wavelets"
"""The folder of the wavelets."""

_MOST_PANELS = 40
"""How many wells get a tie panel. Each takes a few tenths of a second."""

_ROW_SPACING_M = 2.0
"""About how far apart the rows of a time-depth curve lie, along the logs."""


def write_wavelets(folder: Path, survey: CalibratedSurvey) -> None:
    """A file for each stack, named after the stack's own, or for gathers after its angles."""
    folder.mkdir(exist_ok=True)
    stacks = survey.stacks
    names = [Path(facts.name).stem or name for facts, name in zip(survey.source.facts, stacks.names, strict=True)]
    for stem, tie, alignment in zip(file_names(names), survey.ties, stacks.alignments, strict=True):
        shift_ms = 1000 * alignment.shift if alignment.corrected else 0.0
        phase_degrees = alignment.phase if alignment.corrected else 0.0
        write_wavelet(folder / f"{stem}.txt", tie.recorded_wavelet, shift_ms, phase_degrees)


def write_well_ties(folder: Path, survey: CalibratedSurvey, wells: Sequence[TiedWell]) -> dict[str, bytes]:
    """Write each well's time-depth curve and tie panel. Give the panels that the report shows, by their captions.

    Of many wells, those that tie worst get the panels.
    """
    folder.mkdir(exist_ok=True)
    worst = sorted(wells, key=lambda tied: tied.mean_correlation)[:_MOST_PANELS]
    shown = {}
    for stem, tied in zip(file_names([tied.well.name for tied in wells]), wells, strict=True):
        depth, time = _time_depth(tied.well)
        write_time_depth(folder / f"{stem}_time_depth.txt", depth, time, tied.well.datum, survey.source.seismic_datum)
        if tied not in worst:
            continue
        picture = png(tie_panel(survey, tied))
        (folder / f"{stem}_tie.png").write_bytes(picture)
        if tied in worst[:MAX_WELLS]:
            shown[f"Tie of {tied.well.name}"] = picture
    return shown


def _time_depth(well: Wellbore) -> tuple[np.ndarray, np.ndarray]:
    """Measured depth and tied time. Above the logs, the tie's shift shrinks to nothing at time zero."""
    shot_depth, shot_time = well.checkshots
    above = (shot_depth < well.depth[0]) & (shot_time > 0) & (shot_time < well.recorded_time[0])
    times_above = shot_time[above] * well.time[0] / well.recorded_time[0]
    _, rows = np.unique(well.depth // _ROW_SPACING_M, return_index=True)
    below_shots = np.searchsorted(well.depth, shot_depth)  # the drift has a corner at each shot
    last = len(well.depth) - 1
    rows = np.unique(np.r_[rows, below_shots - 1, below_shots, last].clip(0, last))
    return np.r_[shot_depth[above], well.depth[rows]], np.r_[times_above, well.time[rows]]
