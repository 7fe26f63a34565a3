"""The range of values that a colour scale spans."""

import math
from functools import lru_cache

import numpy as np

from transunet_bi.viewer.axis import Span
from transunet_bi.viewer.scene import Scene, Volume
from transunet_bi.volume.fields import Kind

_SAMPLED_TRACES = 150
"""So many traces, spread evenly through the file, set a volume's usual range."""
_PERCENTILES = (1, 99)
"""A range spans these percentiles, so that a few extreme values do not take most of the colours."""


@lru_cache(maxsize=64)
def usual_range(scene: Scene, volume: Volume) -> Span:
    """A range for the whole volume, so that a colour means the same on every slice.

    It is that of the estimate for a P10 or a P90, 0 to 1 for a probability, and even about zero for a stack.
    """
    if volume.field.kind is Kind.CLASS:
        return 0.5, max(len(volume.field.classes), 1) + 0.5
    if volume.field.kind is Kind.PROBABILITY:
        return 0.0, 1.0
    if volume.is_stack:
        amplitudes = scene.traces(volume, _sampled_lines(scene))
        peak = max(abs(end) for end in fitted_range(amplitudes[amplitudes != 0]))
        return -peak, peak
    estimate = scene.volumes.get(volume.quantity, volume)
    return fitted_range(scene.traces(estimate, _sampled_lines(scene)))


def fitted_range(values: np.ndarray) -> Span:
    """The range that holds nearly all of these values, widened to round numbers. NaNs do not count.

    >>> fitted_range(np.linspace(2.013, 2.637, 100))
    (2.01, 2.64)
    """
    finite = values[np.isfinite(values)].astype(float)
    if not len(finite):
        return 0.0, 1.0
    low, high = np.percentile(finite, _PERCENTILES).tolist()
    if low == high:
        margin = abs(low) / 100 or 1.0
        low -= margin
        high += margin
    decimals = 1 - math.floor(math.log10(high - low))
    scale = 10.0**decimals
    return round(math.floor(low * scale) / scale, decimals), round(math.ceil(high * scale) / scale, decimals)


def _sampled_lines(scene: Scene) -> np.ndarray:
    """The (trace, 2) line numbers of traces that the result has, from all over it."""
    index = scene.result.index
    numbers = np.unique(np.linspace(0, len(index) - 1, _SAMPLED_TRACES).astype(int))
    runs = np.searchsorted(index.number, numbers, side="right") - 1
    return index.first[runs] + index.step[runs] * (numbers - index.number[runs])[:, None]
