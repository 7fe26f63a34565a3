"""How far flattened brittleness stands above that of its own beds. Arrays are (inline, crossline, level)."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter, uniform_filter1d

SURROUNDINGS = 2000.0
"""Metres to each side over which a bed's usual brittleness is taken. A body must fill under half of that square."""
MAX_SLIP = 0.032
"""Seconds by which a fault or a mispick may leave beds off their level, and still be recognised: about a period."""
MATCH_WINDOW = 0.12
"""Seconds of trace that must match the shifted beds. It is several times the thickness of a body."""
BETTER_MATCH = 0.7
"""Beds count as shifted where a shift leaves at most this share of the mean absolute misfit."""
_MEDIAN_TRACES = 600
"""How many traces a median is taken over, which makes it good to a twentieth of their scatter."""
_LEAST_COVER = 0.25
"""The share of the surrounding traces that must reach a level for it to have a usual brittleness."""


def usual_level(values: np.ndarray, spacing: np.ndarray) -> np.ndarray:
    """The median of each level over the surroundings, or NaN. `spacing` is the metres between nodes on each axis.

    It is taken around knots that lie `SURROUNDINGS` apart, and is linear between them.
    """
    live = np.isfinite(values).any(-1)
    row_windows, row_weights = _knots(values.shape[0], spacing[0])
    column_windows, column_weights = _knots(values.shape[1], spacing[1])
    medians = np.empty((len(row_windows), len(column_windows), values.shape[-1]), np.float32)
    for row, rows in enumerate(row_windows):
        for column, columns in enumerate(column_windows):
            medians[row, column] = _median(values[rows, columns], live[rows, columns])

    def between_knots(at_knots: np.ndarray) -> np.ndarray:
        return np.tensordot(row_weights, column_weights @ at_knots, 1)

    cover = between_knots(np.isfinite(medians).astype(np.float32))
    return between_knots(np.nan_to_num(medians)) / np.where(cover > 0, cover, np.nan)


def _knots(count: int, spacing: float) -> tuple[list[slice], np.ndarray]:
    """The window around each knot of an axis, and the (node, knot) weights. Windows keep their size at the ends."""
    reach = max(round(SURROUNDINGS / spacing), 2)
    last_start = max(count - 2 * reach, 0)
    starts = np.linspace(0, last_start, math.ceil(last_start / reach) + 1).round().astype(int)
    weights = [np.interp(np.arange(count), starts + reach, one) for one in np.eye(len(starts))]
    return [slice(start, start + 2 * reach) for start in starts], np.array(weights, np.float32).T


def _median(values: np.ndarray, live: np.ndarray) -> np.ndarray:
    """(level,): the median over a fixed draw of the live traces, or NaN where too few of them reach the level."""
    nodes = np.random.default_rng(0).permutation(np.argwhere(live))[:_MEDIAN_TRACES]
    if not len(nodes):
        return np.full(values.shape[-1], np.nan)
    ordered = np.sort(values[tuple(nodes.T)], 0)  # NaN comes last
    counts = np.isfinite(ordered).sum(0)
    middle = ordered[counts // 2, np.arange(len(counts))]
    return np.where(counts >= _LEAST_COVER * len(nodes), middle, np.nan)


def beyond_shifted_beds(values: np.ndarray, level: np.ndarray, interval: float) -> np.ndarray:
    """`values − level`, less what a shift of the beds explains. `interval` is the seconds between levels.

    Where a stretch of trace matches the usual beds clearly better with those shifted, the rock must stand above both.
    """
    contrast = values - level
    reach = round(MAX_SLIP / interval)
    window = round(MATCH_WINDOW / interval) // 2 * 2 + 1
    count = values.shape[-1]
    # One inline at a time, which fits the cache. Each `line_contrast` is a view, and is lowered in place.
    for line_values, line_level, line_contrast in zip(values, level, contrast, strict=True):
        unknown = np.isnan(line_contrast)
        padded = np.pad(line_level, ((0, 0), (reach, reach)), constant_values=np.nan)
        shifted = np.stack([line_values - padded[:, lag : lag + count] for lag in range(2 * reach + 1)])
        compared = np.where(np.isnan(shifted), line_contrast, shifted)
        compared[:, unknown] = 0
        misfits = uniform_filter1d(np.abs(compared), window, mode="constant")
        best = misfits.argmin(0)[None]
        unshifted_misfit = misfits[reach]
        slipped = misfits.min(0) < BETTER_MATCH * unshifted_misfit
        # A bed that is shifted in from beyond the window has nothing to stand above.
        above_shifted = np.nan_to_num(np.take_along_axis(shifted, best, 0)[0])
        np.minimum(line_contrast, above_shifted, out=line_contrast, where=slipped)
    return contrast


def smoothed(contrast: np.ndarray, sigmas: tuple[float, float, float]) -> np.ndarray:
    """A Gaussian mean, with its standard deviations in cells. NaN counts as no contrast, and stays NaN."""
    unknown = np.isnan(contrast)
    mean = gaussian_filter(np.where(unknown, 0, contrast), sigmas, mode="constant", truncate=3)
    mean[unknown] = np.nan
    return mean
