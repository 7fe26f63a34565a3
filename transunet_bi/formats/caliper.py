"""How much wider than its bit a hole is."""

import numpy as np
from scipy.ndimage import percentile_filter

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.formats.las import Curve, LasFile
from transunet_bi.formats.units import typical

_CALIPERS = ("CALI", "HCAL", "CAL", "CALX", "CAL1", "C1", "CALS", "CALIPER", "HDAR", "DCAV", "UCAV")
_BITS = ("BS", "BIT", "BITSIZE")
_INCHES = {"in": 1.0, "cm": 1 / 2.54, "mm": 1 / 25.4, "m": 1 / 0.0254}
_HOLES = 3.5, 26.0
"""Inches."""
_GAUGE_LENGTH_M = 150


def read_enlargement(las: LasFile, chosen: str | None) -> tuple[np.ndarray, list[Choice]]:
    """In inches, and NaN with no caliper. With no curve of the bit's size, the narrowest hole nearby stands for it."""
    key = "curves: {caliper: NAME}"
    curve = las.find((), chosen, key) if chosen else _first(las, _CALIPERS)
    if curve is None or np.isnan(diameter := _inches(curve)).all():
        return np.full(len(las.depth), np.nan), []
    known, gauge = np.isfinite(diameter), np.full(len(diameter), np.nan)
    step = max(round(1 / np.median(np.diff(las.depth))), 1)
    nearby = percentile_filter(diameter[known][::step], 20, _GAUGE_LENGTH_M, mode="nearest")
    gauge[known] = np.interp(las.depth[known], las.depth[known][::step], nearby)
    if bit := _first(las, _BITS):
        gauge = np.where(np.isfinite(size := _inches(bit)), size, gauge)
    return diameter - gauge, [
        Choice("caliper curve", curve.mnemonic, GIVEN if chosen else "the first usual mnemonic", key)
    ]


def _first(las: LasFile, mnemonics: tuple[str, ...]) -> Curve | None:
    named = (curve for name in mnemonics for curve in las.curves if curve.mnemonic.partition(":")[0] == name)
    return next((curve for curve in named if np.isfinite(_inches(curve)).any()), None)


def _inches(curve: Curve) -> np.ndarray:
    """In its own unit if that makes it a borehole, or else in the first that does."""
    values, label = np.where(curve.values > 0, curve.values, np.nan), curve.unit.strip().lower()
    factors = [_INCHES[label]] if label in _INCHES else []
    fitting = (factor for factor in (*factors, *_INCHES.values()) if _HOLES[0] <= factor * typical(values) <= _HOLES[1])
    return values * next(fitting, np.nan)
