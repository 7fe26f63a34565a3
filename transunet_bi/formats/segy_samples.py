"""What the samples of a SEG-Y file say of their own format, weights and nulls."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from transunet_bi.formats.segy_layout import Layout
from transunet_bi.formats.units import NULLS

LARGEST_WEIGHT = 64
"""The largest N at byte 169 that is taken for a trace's weight of 2⁻ᴺ."""
_MAX_AMPLITUDE = 1e18
"""Interpretation software marks undefined samples with 1e30 and more. Squares above this overflow 32 bits."""
_NULLS = np.array([null for null in NULLS if null < 0], np.float32)
"""The negative values that may mark an undefined sample."""
_CLIPPED = (-32767, -32768)
"""Nulls that also repeat where 16-bit amplitudes are clipped."""
_NULL_RUN = 4
"""This many samples in a row at one null value are nulls."""
_NULL_RATIO = 10
"""A null value that is this many times the rest of its trace is a null."""
_MAX_SPREAD_OCTAVES = 3.0
"""The standard deviation of log2 RMS amplitude that no stack has from trace to trace."""
_MIN_DISTINCT_WORDS = 200
"""Fewer distinct samples say nothing of their format."""


def true_format(layout: Layout, rows: np.ndarray) -> str:
    """Which of the three 4-byte formats these traces hold. The stated one stands unless the bits rule it out.

    An IBM float never starts its mantissa with four zeros, and about one IEEE float in twelve does. Floats keep their
    first byte near 0x40, and integers of any usual size keep it at 0x00 or 0xFF.
    """
    if layout.format not in ("ibm", "float32", "int32"):
        return layout.format
    words = np.unique(rows[:, layout.header_bytes :].view(f"{layout.order}u4"))
    if len(words) < _MIN_DISTINCT_WORDS:
        return layout.format
    first_bytes = words >> 24
    if np.isin(first_bytes, (0x00, 0xFF)).mean() > 0.99:
        return "int32"
    exponents = first_bytes & 0x7F
    is_float = (exponents > 0x20) & (exponents < 0x60)
    if is_float.mean() < 0.99 or len(np.unique(exponents[is_float])) < 3:
        return layout.format
    leading_digits = (words[is_float] >> 20) & 0xF
    unnormalised = (leading_digits == 0).mean()
    if unnormalised == 0:
        return "ibm"
    if layout.format != "ibm":
        return "float32"
    smoother_as_ieee = _autocorrelation(replace(layout, format="float32"), rows) > _autocorrelation(layout, rows)
    return "float32" if unnormalised > 0.01 and smoother_as_ieee else "ibm"


def _autocorrelation(layout: Layout, rows: np.ndarray) -> float:
    """The correlation of each sample with the next, when these traces are read with this layout."""
    traces = zero_nulls(layout.values(rows)).astype(float)
    energy = np.square(traces).sum() + 1e-300
    return float((traces[:, 1:] * traces[:, :-1]).sum() / energy)


def weights_apply(layout: Layout, rows: np.ndarray, powers: np.ndarray) -> bool:
    """Whether the `powers` N at byte 169 scale these traces by 2⁻ᴺ.

    They do for integers, unless they cannot be weights. Floats often keep the N of the integers that they were made
    from, so theirs must make the traces more alike in amplitude.
    """
    if np.abs(powers).max() > LARGEST_WEIGHT:
        return False
    are_integers = "int" in layout.format
    if not np.ptp(powers):
        return are_integers
    mean_square = np.square(zero_nulls(layout.values(rows)), dtype=float).mean(1)
    live = mean_square > 0
    if not live.any():
        return are_integers
    octaves = np.log2(mean_square[live]) / 2
    weighted_spread = np.std(octaves - powers[live])
    more_alike = weighted_spread < np.std(octaves) - 1e-6
    return bool(more_alike or (are_integers and weighted_spread < _MAX_SPREAD_OCTAVES))


def zero_nulls(values: np.ndarray) -> np.ndarray:
    """Sets to zero, in place, the (trace, sample) values that are not finite, are huge, or are nulls such as −999.25.

    An amplitude may be −999 by chance, so that is a null only in a trace where it repeats, or dwarfs all else.
    """
    if not values.size:
        return values
    lowest = values.min()
    if not -_MAX_AMPLITUDE < lowest <= values.max() < _MAX_AMPLITUDE:
        values[~(np.abs(values) < _MAX_AMPLITUDE)] = 0
    if lowest > _NULLS.max():
        return values
    for null in _suspected_nulls(values):
        marked = values == null
        largest_other = np.abs(np.where(marked, 0, values)).max(1)
        has_nulls = _NULL_RATIO * largest_other < -null
        if null not in _CLIPPED and values.shape[1] >= _NULL_RUN:
            has_nulls |= np.any(sliding_window_view(marked, _NULL_RUN, 1).all(-1), axis=1)
        values[marked & has_nulls[:, None]] = 0
    return values


def _suspected_nulls(values: np.ndarray) -> np.ndarray:
    """The null values that are a trace's minimum or may start a run: a quick test, so that few need the full one."""
    flat = values.ravel()
    lag = _NULL_RUN - 1
    later = flat[lag:]
    repeated = later[(later == flat[:-lag]) & (later < 0)]
    return _NULLS[np.isin(_NULLS, np.r_[repeated, values.min(1)])]
