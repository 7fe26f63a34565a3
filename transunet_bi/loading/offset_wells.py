"""Wells that only teach what the rocks are like: those outside the survey, and those that cannot be tied."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.conditioning.logs import clean_logs, washed_out
from transunet_bi.formats.caliper import read_enlargement
from transunet_bi.formats.las import LasFile
from transunet_bi.formats.logs import Logs, read_logs
from transunet_bi.loading.schema import OffsetWellEntry, WellEntry
from transunet_bi.loading.well_checks import shear_doubt
from transunet_bi.loading.well_files import WellFiles
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.survey.set_aside import CannotTie, Lack
from transunet_bi.survey.wells import OffsetWell, Wellbore

SHORTEST_LOG_M = 30
"""The least length of Vp, Vs and density together that an offset well must have."""

_END_SAMPLES = 50
"""The last samples of a well, whose velocity carries its depths on to the base of the window."""

_BY_THE_WINDOW = "the depths of the window at the wells"


def window_depths(wells: Sequence[Wellbore], window: TimeAxis) -> tuple[float, float]:
    """The least and the greatest depth of the window, in m below the seismic datum, at the wells that are not blind."""
    depths = []
    for well in wells:
        if well.blind:
            continue
        time, depth = well.time_depth
        metres_per_second = np.ptp(depth[-_END_SAMPLES:]) / max(np.ptp(time[-_END_SAMPLES:]), 1e-6)
        for end in (window.start, window.end):
            below_the_well = metres_per_second * max(end - time[-1], 0)
            depths.append(np.interp(end, time, depth) + below_the_well - depth[0])
    return float(min(depths)), float(max(depths))


def load_offset_well(
    folder: Path,
    entry: OffsetWellEntry,
    depths: tuple[float, float],
    washouts: bool,
    seismic_datum: float,
    warnings: list[str],
) -> OffsetWell:
    """Read a well outside the survey. It is taken to be vertical. Raises `CannotTie` if it has too little log.

    Args:
        folder: That of the survey file.
        entry: What the survey file says of the well.
        depths: The `window_depths`, between which its logs are used unless it has an `interval_m`.
        washouts: Whether to drop density where the hole is washed out.
        seismic_datum: In m above sea level. The well starts there if its own datum is unknown.
        warnings: Doubts are added to these.
    """
    las = LasFile.open(folder / entry.las, entry.units.depth)
    logs = read_logs(las, entry.curves.model_dump(), entry.units.model_dump(), needs_sonic=False)
    if doubt := shear_doubt(logs.elastic):
        warnings.append(f"In offset well {entry.name}, {doubt}: see `curves` and `units` for {las.path.name}.")
    ln_elastic = _cleaned(las, logs, entry, washouts)
    top, base = entry.interval_m or _below_the_well(depths, las, entry, seismic_datum)
    reason = GIVEN if entry.interval_m else _BY_THE_WINDOW
    choice = Choice("interval", f"{top:.0f}-{base:.0f} m", reason, "interval_m: [TOP, BASE]")
    well = _between(OffsetWell(entry.name, las.depth, ln_elastic, (*logs.choices, choice)), top, base)
    if well is None:
        lack = f"under {SHORTEST_LOG_M} m of Vp, Vs and density together at {top:.0f}-{base:.0f} m"
        raise CannotTie(Lack.LOG_LENGTH, f"{las.path.name} has {lack}. Give it `interval_m: [TOP, BASE]`, or drop it.")
    return well


def as_offset_well(
    files: WellFiles, depths: tuple[float, float], washouts: bool, seismic_datum: float
) -> OffsetWell | None:
    """The logs of a well that cannot be tied, between the `window_depths`. None if it has too little there."""
    las = files.las
    ln_elastic = _cleaned(las, files.logs, files.entry, washouts)
    vertical = np.maximum.accumulate(files.vertical(las.depth)) if las.reference == "md" else las.depth
    top, base = _below_the_well(depths, las, files.entry, seismic_datum)
    choice = Choice("interval", f"{top:.0f}-{base:.0f} m", _BY_THE_WINDOW, "window_ms")
    return _between(OffsetWell(files.entry.name, vertical, ln_elastic, (*files.logs.choices, choice)), top, base)


def _cleaned(las: LasFile, logs: Logs, entry: OffsetWellEntry | WellEntry, washouts: bool) -> np.ndarray:
    """ln Vp, ln Vs and ln density as (3, depth sample), with NaN in the gaps and in any `washouts`."""
    ln_elastic, _ = clean_logs(las.depth, logs.elastic)
    if washouts:
        enlargement, _ = read_enlargement(las, entry.curves.caliper)
        ln_elastic[2, washed_out(las.depth, ln_elastic, enlargement)] = np.nan
    return ln_elastic


def _below_the_well(
    depths: tuple[float, float], las: LasFile, entry: OffsetWellEntry | WellEntry, seismic_datum: float
) -> tuple[float, float]:
    """From metres below the seismic datum to metres below the depth zero of these logs."""
    if las.reference == "tvdss":
        height = 0.0
    elif entry.datum is not None:
        height = entry.datum
    else:
        height = las.datum or seismic_datum
    return depths[0] + height - seismic_datum, depths[1] + height - seismic_datum


def _between(well: OffsetWell, top: float, base: float) -> OffsetWell | None:
    """The part of a well between two depths in metres, or None if it has under `SHORTEST_LOG_M` of all three logs."""
    inside = (top <= well.depth) & (well.depth <= base)
    complete = inside & np.isfinite(well.ln_elastic).all(0)
    if np.gradient(well.depth)[complete].sum() < SHORTEST_LOG_M:
        return None
    return OffsetWell(well.name, well.depth[inside], well.ln_elastic[:, inside], well.choices)
