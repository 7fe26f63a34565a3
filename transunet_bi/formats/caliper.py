"""How much wider than its bit a hole is."""

import numpy as np
from scipy.ndimage import percentile_filter

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.formats.las import Curve, LasFile
from transunet_bi.formats.units import typical

_CALIPERS = ("CALI", "HCAL", "CAL", "CALX", "CAL1", "C1", "CALS", "CALIPER", "HDAR", "DCAV", "UCAV")
"""The mnemonics of a hole's diameter, the best first."""
_BITS = ("BS", "BIT", "BITSIZE")
"""The mnemonics of the bit's size."""
_INCHES = {"in": 1.0, "cm": 1 / 2.54, "mm": 1 / 25.4, "m": 1 / 0.0254}
"""Inches in each unit of diameter."""
_HOLE_INCHES = (3.5, 26.0)
"""The narrowest and the widest holes that are logged."""
_GAUGE_LENGTH_M = 150
"""The length of hole over which its gauge is estimated."""
_GAUGE_PERCENTILE = 20
"""The percentile of the caliper that stands for the bit's size: low enough to miss washouts, and above mud cake."""


def read_enlargement(las: LasFile, chosen: str | None) -> tuple[np.ndarray, list[Choice]]:
    """The caliper less the bit's size at each depth, in inches, and the choice of curve. NaN with no caliper."""
    key = "curves: {caliper: NAME}"
    curve = las.find((), chosen, key) if chosen else _first(las, _CALIPERS)
    if curve is None or np.isnan(diameter := _inches(curve)).all():
        return np.full(len(las.depth), np.nan), []
    gauge = _narrowest_nearby(las.depth, diameter)
    if bit := _first(las, _BITS):
        bit_size = _inches(bit)
        gauge = np.where(np.isfinite(bit_size), bit_size, gauge)
    choice = Choice("caliper curve", curve.mnemonic, GIVEN if chosen else "the first usual mnemonic", key)
    return diameter - gauge, [choice]


def _narrowest_nearby(depth: np.ndarray, diameter: np.ndarray) -> np.ndarray:
    """A running low percentile of the diameter, which stands for the bit's size where that is not logged."""
    known = np.isfinite(diameter)
    per_metre = max(round(1 / np.median(np.diff(depth))), 1)
    nearby = percentile_filter(diameter[known][::per_metre], _GAUGE_PERCENTILE, _GAUGE_LENGTH_M, mode="nearest")
    gauge = np.full(len(diameter), np.nan)
    gauge[known] = np.interp(depth[known], depth[known][::per_metre], nearby)
    return gauge


def _first(las: LasFile, mnemonics: tuple[str, ...]) -> Curve | None:
    """The first curve under these mnemonics whose values can be a hole's diameter."""
    named = (curve for name in mnemonics for curve in las.curves if curve.base_mnemonic == name)
    return next((curve for curve in named if np.isfinite(_inches(curve)).any()), None)


def _inches(curve: Curve) -> np.ndarray:
    """A diameter in inches: by its own unit if that makes it a borehole, or else by the first that does, or NaN."""
    values = np.where(curve.values > 0, curve.values, np.nan)
    label = curve.unit.strip().lower()
    labelled = [_INCHES[label]] if label in _INCHES else []
    for factor in (*labelled, *_INCHES.values()):
        if _HOLE_INCHES[0] <= factor * typical(values) <= _HOLE_INCHES[1]:
            return values * factor
    return np.full(len(values), np.nan)
