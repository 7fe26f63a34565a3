"""The curves that a well carries: all those of its LAS file, as far as they lie along the seismic."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from transunet_bi.errors import InputError
from transunet_bi.formats.las import LasFile
from transunet_bi.formats.petrophysics import is_fraction, read_petrophysics
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.survey.curves import WellCurve, WellCurves
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.wells import Wellbore

_MARGIN_S = 0.2
"""Curves are kept this far beyond the window, which is more than any tie moves a well."""

_MAX_TRACES_ASIDE = 5
"""Curves are dropped where a well is further than this from the trace that stands for it."""


def read_curves(las: LasFile, depth: np.ndarray) -> WellCurves:
    """Every curve with values. `depth` is the measured depth of the file's samples, in metres.

    The runs of a repeated mnemonic are spliced under that name where they agree, and also kept, as GR:1 and GR:2.
    """
    filled = [curve for curve in las.curves if curve.has_values]
    by_mnemonic = {curve.mnemonic: WellCurve(curve.mnemonic, curve.unit, curve.values) for curve in filled}
    for repeated in sorted({curve.base_mnemonic for curve in filled} - set(by_mnemonic)):
        with suppress(InputError):
            spliced = las.spliced([curve for curve in filled if curve.base_mnemonic == repeated], "")
            by_mnemonic[repeated] = WellCurve(repeated, spliced.unit, spliced.values)
    known, doubts = read_petrophysics(las, {})
    by_meaning = {}
    for meaning, curve in known.items():
        by_meaning[meaning] = WellCurve(curve.mnemonic, "V/V" if is_fraction(meaning) else curve.unit, curve.values)
    return WellCurves(depth, by_mnemonic, by_meaning, tuple(doubts))


def with_curves_on_the_seismic(well: Wellbore, lines: np.ndarray, grid: Grid, window: TimeAxis) -> Wellbore:
    """The placed well, with its curves only near the window and its traces. Hundreds of wells then take little memory.

    `lines` are the (curve sample, 2) fractional line numbers at which the well truly is.
    """
    depth = well.curves.depth
    time = np.interp(depth, well.depth, well.time, left=np.nan, right=np.nan)
    near_the_window = (window.start - _MARGIN_S <= time) & (time <= window.end + _MARGIN_S)
    traces = well.path[np.searchsorted(well.depth, depth).clip(max=len(well.depth) - 1)]
    traces_aside = np.linalg.norm(grid.nodes(lines) - grid.nodes(traces), axis=1)
    return replace(well, curves=well.curves.only(near_the_window & (traces_aside <= _MAX_TRACES_ASIDE)))
