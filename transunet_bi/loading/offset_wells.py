"""Wells outside the survey."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.conditioning.logs import clean_logs, washed_out
from transunet_bi.errors import InputError
from transunet_bi.formats.caliper import read_enlargement
from transunet_bi.formats.las import LasFile
from transunet_bi.formats.logs import read_logs
from transunet_bi.loading.schema import OffsetWellEntry
from transunet_bi.loading.well_checks import shear_doubt
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.survey.wells import OffsetWell, Wellbore

_SHORTEST_M = 30


def window_depths(wells: Sequence[Wellbore], window: TimeAxis) -> tuple[float, float]:
    """The least and the greatest depth of the window below the seismic datum, at the wells that are not blind."""
    depths = []
    for time, depth in (well.time_depth for well in wells if not well.blind):
        speed = np.ptp(depth[-50:]) / max(np.ptp(time[-50:]), 1e-6)
        depths += [
            np.interp(t, time, depth) + speed * max(t - time[-1], 0) - depth[0] for t in (window.start, window.end)
        ]
    return float(min(depths)), float(max(depths))


def load_offset_well(
    folder: Path,
    entry: OffsetWellEntry,
    depths: tuple[float, float],
    washouts: bool,
    seismic_datum: float,
    warnings: list[str],
) -> OffsetWell:
    """It is taken to be vertical, and to start at the seismic datum if its own is unknown."""
    las = LasFile.open(folder / entry.las, entry.units.depth)
    logs = read_logs(las, entry.curves.model_dump(), entry.units.model_dump())
    if doubt := shear_doubt(logs.elastic):
        warnings.append(f"In offset well {entry.name}, {doubt}: see `curves` and `units` for {las.path.name}.")
    ln_elastic = clean_logs(las.depth, logs.elastic)[0]
    if washouts:
        ln_elastic[2, washed_out(las.depth, ln_elastic, read_enlargement(las, entry.curves.caliper)[0])] = np.nan
    height = 0.0 if las.reference == "tvdss" else (las.datum or seismic_datum) if entry.datum is None else entry.datum
    top, base = entry.interval_m or (depth + height - seismic_datum for depth in depths)
    inside = (top <= las.depth) & (las.depth <= base)
    if np.gradient(las.depth)[inside & np.isfinite(ln_elastic).all(0)].sum() < _SHORTEST_M:
        lack = f"under {_SHORTEST_M} m of Vp, Vs and density together"
        problem = f"offset well {entry.name} has {lack} at {top:.0f}-{base:.0f} m."
        raise InputError(las.path, f"{problem} Give it `interval_m: [TOP, BASE]`, or drop it.")
    reason = GIVEN if entry.interval_m else "the depths of the window at the wells"
    choice = Choice("interval", f"{top:.0f}-{base:.0f} m", reason, "interval_m: [TOP, BASE]")
    return OffsetWell(entry.name, las.depth[inside], ln_elastic[:, inside], (*logs.choices, choice))
