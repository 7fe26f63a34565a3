"""Units and null values, as files spell them."""

import re
from collections.abc import Iterable

import numpy as np

from transunet_bi.formats.entries import FOOT

LENGTHS = {"m": 1.0, "ft": FOOT, "usft": 1200 / 3937, "0.1in": 0.00254, "km": 1000.0, "cm": 0.01}
"""Metres in each unit of length."""
TIMES = {"s": 1.0, "ms": 0.001}
"""Seconds in each unit of time."""
NULLS = (-999.25, -999.0, -999.99, -9999.0, -9999.25, -32767.0, -32768.0, -99999.0, -999999.0)
"""The values that stand for a missing one."""
LENGTH_SPELLINGS = {
    "usft": r"(?:u\.?s\.?[ _-]?(?:survey[ _-]?)?|survey[ _-]?)(?:ft|feet|foot)|(?:ft|feet|foot)[ _(-]{0,2}us|sft",
    "m": r"met(?:er|re)s?|m",
    "ft": r"feet|foot|ft|f",
    "0.1in": r"0?\.?1in",
    "km": r"kilomet(?:er|re)s?|km",
    "cm": r"centimet(?:er|re)s?|cm",
}
"""A pattern for each key of `LENGTHS`."""
_SPELLINGS = LENGTH_SPELLINGS | {
    "s": r"s|secs?|seconds?",
    "ms": r"ms|msecs?|milliseconds?",
    "us/ft": r"us(ec)?[/p]?(f|ft|foot|feet)",
    "us/m": r"us(ec)?[/p]?m",
    "km/s": r"km/s(ec)?",
    "m/s": r"m/s(ec)?",
    "ft/s": r"(f|ft)/s(ec)?",
    "g/cm3": r"gm?/c(c|m?[3³])",
    "kg/m3": r"kg?/m[3³]",
}


def word(*alternatives: str) -> str:
    """A pattern for any of these as a whole word, where digits and underscores also end a word."""
    return rf"(?<![a-z])(?:{'|'.join(alternatives)})(?![a-z])"


def unit_named(label: str, known: Iterable[str]) -> str | None:
    """Which of the `known` units a label is."""
    label = re.sub(r"[\s\[\]()]", "", re.sub("[µμ]", "u", label.lower()))
    return next((unit for unit in known if re.fullmatch(_SPELLINGS[unit], label)), None)


def unit_within(name: str, known: Iterable[str]) -> str | None:
    """Which of the `known` units a column's name mentions, as in `md (ft)` or `twt_ms`."""
    return next((unit for unit in known if re.search(word(_SPELLINGS[unit]), name)), None)


def without_nulls(values: np.ndarray) -> np.ndarray:
    """The values with NaN for each of the `NULLS`, and for any that is as large as only a null is."""
    return np.where(np.isin(values, NULLS) | ~(np.abs(values) < 1e20), np.nan, values)


def typical(values: np.ndarray) -> float:
    """The median of the distinct values, which no amount of padding or of an unknown null can move."""
    distinct = np.unique(values[np.isfinite(values)])
    return float(np.median(distinct)) if len(distinct) else np.nan


def time_unit_of(times: np.ndarray) -> str:
    """`s` or `ms`, by the size of the times: no well or horizon is as deep as 20 s, or as shallow as 20 ms."""
    return "ms" if typical(np.abs(times[times != 0])) > 20 else "s"
