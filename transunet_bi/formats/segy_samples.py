"""What the samples of a SEG-Y file say of their own format, weights and nulls."""

from dataclasses import replace

import numpy as np

from transunet_bi.formats.segy_layout import Layout
from transunet_bi.formats.units import NULLS

LARGEST_WEIGHT = 64
_HUGE = 1e18
"""Interpretation software marks undefined samples with 1e30 and more. Squares above this overflow 32 bits."""
_NULLS = np.array([null for null in NULLS if null < 0], np.float32)
_CLIPPED = (-32767, -32768)
_NULL_RUN, _NULL_STANDS_OUT = 4, 10
_WILDEST_OCTAVES = 3.0
"""The standard deviation of log2 RMS amplitude that no stack has from trace to trace."""


def true_format(layout: Layout, rows: np.ndarray) -> str:
    """Which of the three 4-byte formats these traces hold. The stated one stands unless the bits rule it out.

    An IBM float never starts its mantissa with four zeros, and about one IEEE float in twelve does. Floats keep their
    first byte near 0x40, and integers of any usual size keep it at 0x00 or 0xFF.
    """
    if layout.format not in ("ibm", "float32", "int32"):
        return layout.format
    words = np.unique(rows[:, layout.header_bytes :].view(f"{layout.order}u4"))
    exponents = (words >> 24) & 0x7F
    floats = (exponents > 0x20) & (exponents < 0x60)
    if len(words) < 200:
        return layout.format
    if np.isin(words >> 24, (0, 255)).mean() > 0.99:
        return "int32"
    if floats.mean() < 0.99 or len(np.unique(exponents[floats])) < 3:
        return layout.format
    unnormalised = ((words[floats] >> 20) & 0xF == 0).mean()
    if unnormalised == 0:
        return "ibm"
    ibm, ieee = (_smoothness(zero_nulls(replace(layout, format=name).values(rows))) for name in ("ibm", "float32"))
    return "float32" if layout.format != "ibm" or (unnormalised > 0.01 and ieee > ibm) else "ibm"


def _smoothness(traces: np.ndarray) -> float:
    traces = traces.astype(float)
    return float((traces[:, 1:] * traces[:, :-1]).sum() / (np.square(traces).sum() + 1e-300))


def weights_apply(layout: Layout, rows: np.ndarray, powers: np.ndarray) -> bool:
    """Whether the N at byte 169 scales these traces by 2⁻ᴺ.

    It does for integers, unless it cannot be a weight. Floats often keep the N of the integers that they were made
    from, so theirs must make the traces more alike in amplitude.
    """
    if np.abs(powers).max() > LARGEST_WEIGHT:
        return False
    integers = "int" in layout.format
    if not np.ptp(powers):
        return integers
    power = np.square(zero_nulls(layout.values(rows)), dtype=float).mean(1)
    octaves, powers = np.log2(power[power > 0]) / 2, powers[power > 0]
    if not len(powers):
        return integers
    return bool(np.std(octaves - powers) < max(np.std(octaves) - 1e-6, integers * _WILDEST_OCTAVES))


def zero_nulls(values: np.ndarray) -> np.ndarray:
    """In place, in (trace, sample): what is not finite or is huge, and nulls such as −999.25.

    An amplitude may be −999 by chance, so that is a null only in a trace where it repeats, or dwarfs all else.
    """
    if not values.size:
        return values
    low = values.min()
    if not -_HUGE < low <= values.max() < _HUGE:
        values[~(np.abs(values) < _HUGE)] = 0
    if low > _NULLS.max():
        return values
    flat, reach = values.ravel(), _NULL_RUN - 1
    level = flat[reach:][(flat[reach:] == flat[:-reach]) & (flat[reach:] < 0)]
    for null in _NULLS[np.isin(_NULLS, np.r_[level, values.min(1)])]:
        marked = values == null
        is_null = _NULL_STANDS_OUT * np.abs(np.where(marked, 0, values)).max(1) < -null
        if null not in _CLIPPED and values.shape[1] >= _NULL_RUN:
            is_null |= np.any(np.lib.stride_tricks.sliding_window_view(marked, _NULL_RUN, 1).all(-1), axis=1)
        values[marked & is_null[:, None]] = 0
    return values
