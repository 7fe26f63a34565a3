"""Connected bodies that are more brittle than their own beds, and the chance that each truly is.

Where another brittleness index is chosen, its `ln` takes the place of ln(E/λ).
"""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.special import ndtr, ndtri

from transunet_bi.evaluation.bed_contrast import beyond_shifted_beds, smoothed, usual_level
from transunet_bi.evaluation.error_correlation import ErrorCorrelation

CLEAR_CONTRAST = math.log(1.2)
"""In ln(E/λ): rock is clearly more brittle than its beds where its E/λ is a fifth higher."""
OUTLINE_SCATTERS = 2.0
"""A body is outlined where the smoothed contrast is this many times its scatter over the survey."""
LEAST_OUTLINE = CLEAR_CONTRAST / 4
"""In ln(E/λ): the lowest outline, for a result with hardly any scatter."""
SMOOTHING_TIME = 0.005
"""Seconds: the standard deviation of the smoothing. Its full width is about the thinnest bed that seismic resolves."""
SMOOTHING_LENGTH = 25.0
"""Metres: the standard deviation of the smoothing along the beds, which is about a bin."""
EVEN_ODDS = 0.05
"""A high is as likely real as not where chance would make this many such highs in the survey: one in twenty."""
MAX_BODIES = 100
"""How many bodies are listed."""
_STATISTICS_CELLS = 2**18
"""How many cells are drawn to measure the scatter of a large field."""


@dataclass(frozen=True)
class Body:
    """A connected set of cells of a flattened volume, which are more brittle than their own beds."""

    cell: tuple[int, int, int]
    """The (inline, crossline, level) indices of a cell well inside it."""
    metres: float
    """The sum of its cells' thicknesses: its volume over the area of a node."""
    brittleness: float
    """The geometric mean of its E/λ."""
    contrast: float
    """Its mean ln(E/λ) less that of its beds."""
    chance: float
    """The probability that its true contrast exceeds `CLEAR_CONTRAST`."""
    corner: tuple[int, int]
    """The lowest (inline, crossline) indices that it reaches."""
    thickness: np.ndarray = dataclasses.field(compare=False)
    """(inline, crossline) from `corner`: its metres at each node, and zero beside it."""

    @property
    def merit(self) -> float:
        """What bodies are ranked by."""
        return self.chance * self.contrast * self.metres


@dataclass(frozen=True)
class ChanceHighs:
    """The highs that a Gaussian random field has by chance, if it is as large and as rough as a field of contrasts."""

    scatter: float
    """The robust standard deviation of the field."""
    crossings: tuple[float, ...]
    """For each axis, its length times the RMS slope of the standardised field, over √(2π)."""
    copies: float
    """How many such boxes the whole search would fill."""

    @classmethod
    def measure(cls, field: np.ndarray, share_of_survey: float = 1.0) -> "ChanceHighs":
        """`field` has NaN where there is no result, and holds this share of all the traces that are searched."""
        scatter = max(_robust_deviation(field), 1e-6)
        slopes = [_robust_deviation(np.diff(field, axis=axis)) / scatter for axis in range(field.ndim)]
        crossings = np.subtract(field.shape, 1) * slopes / math.sqrt(2 * math.pi)
        return cls(scatter, tuple(crossings.tolist()), float(np.isfinite(field).mean()) / share_of_survey)

    def is_no_accident(self, heights: np.ndarray) -> np.ndarray:
        """The probability that each high is not one of these. Rice's formula gives how many would be as high."""
        scores = heights / self.scatter
        independent_cells = self.copies * np.prod([1 + scores * count for count in self.crossings], 0)
        expected = independent_cells * ndtr(-scores)
        return EVEN_ODDS / (EVEN_ODDS + expected)


def _robust_deviation(values: np.ndarray) -> float:
    """The standard deviation about zero of a Gaussian with the same median magnitude."""
    known = values[np.isfinite(values)]
    if known.size > _STATISTICS_CELLS:
        known = np.random.default_rng(0).choice(known, _STATISTICS_CELLS)
    return float(np.median(np.abs(known)) / ndtri(0.75)) if known.size else 0.0


def find_bodies(
    ln_brittleness: np.ndarray,
    metres: np.ndarray,
    spacing: np.ndarray,
    interval: float,
    errors: ErrorCorrelation,
    share_of_survey: float = 1.0,
) -> list[Body]:
    """The best bodies of a flattened volume, best first.

    Args:
        ln_brittleness: ln(E/λ) as (inline, crossline, level), with NaN where there is no result.
        metres: The thickness of each cell.
        spacing: Metres between the nodes, along each of the first two axes.
        interval: Seconds between the levels.
        errors: How the method errs at wells that it did not know.
        share_of_survey: The share of all the traces searched that this volume holds.
    """
    level = usual_level(ln_brittleness, spacing)
    sigmas = (SMOOTHING_LENGTH / spacing[0], SMOOTHING_LENGTH / spacing[1], SMOOTHING_TIME / interval)
    highs = ChanceHighs.measure(smoothed(ln_brittleness - level, sigmas), share_of_survey)
    contrast = beyond_shifted_beds(ln_brittleness, level, interval)
    field = smoothed(contrast, sigmas)
    labels, peaks = _outline(field, max(OUTLINE_SCATTERS * highs.scatter, LEAST_OUTLINE))
    count = len(peaks)
    inside = labels > 0
    owners = labels[inside] - 1
    cells = np.bincount(owners, minlength=count)

    def totals(values: np.ndarray) -> np.ndarray:
        """(body,): the sum of a volume over the cells of each body."""
        return np.bincount(owners, values[inside], count)

    contrasts = totals(contrast) / cells
    brittleness = np.exp(totals(ln_brittleness) / cells)
    sizes = totals(metres)
    tops = totals(np.diff(inside, prepend=False))
    levels_thick = np.rint(cells / tops).astype(int)
    error = _error_of_mean(errors, levels_thick, interval)
    chances = highs.is_no_accident(peaks) * ndtr((contrasts - CLEAR_CONTRAST) / error)

    boxes = ndimage.find_objects(labels)
    best_first = np.argsort(-chances * contrasts * sizes, kind="stable")
    bodies = []
    for n in best_first[:MAX_BODIES]:
        if contrasts[n] > 0:
            box = boxes[n]
            mask = labels[box] == n + 1
            body = Body(
                cell=_well_inside(mask, field, box),
                metres=float(sizes[n]),
                brittleness=float(brittleness[n]),
                contrast=float(contrasts[n]),
                chance=float(chances[n]),
                corner=(box[0].start, box[1].start),
                thickness=(metres[box] * mask).sum(-1),
            )
            bodies.append(body)
    return bodies


def _outline(field: np.ndarray, threshold: float) -> tuple[np.ndarray, np.ndarray]:
    """Number the connected highs of a field from 1, with 0 outside them, and give the (body,) peak of each.

    Smoothing spreads a strong body far beyond its edge, so each is cut back to half its own peak. Where that leaves
    it in pieces, each piece is a body.
    """
    above = field > threshold
    labels, peaks = _connected(above, field)
    kept = above.copy()
    kept[above] = field[above] >= peaks[labels[above] - 1] / 2
    return _connected(kept, field)


def _connected(inside: np.ndarray, field: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Number the connected parts of a mask from 1, and give the (part,) highest value of `field` in each."""
    labels, count = ndimage.label(inside)
    peaks = np.zeros(count, field.dtype)
    np.maximum.at(peaks, labels[inside] - 1, field[inside])
    return labels, peaks


def _error_of_mean(errors: ErrorCorrelation, thicknesses: np.ndarray, interval: float) -> np.ndarray:
    """The standard error of the mean ln(E/λ) of bodies that are this many levels thick.

    Width does not lessen it, since tuning, anisotropy and the prior mislead all the traces of a body alike.
    """
    lags = np.arange(thicknesses.max(initial=1))
    # The sum of the n × n correlation matrix of a body's levels, for each thickness n.
    sums_over_pairs = np.cumsum(2 * np.cumsum(errors.at(lags * interval)) - 1)
    return max(errors.brittleness_rms, 1e-6) * np.sqrt(sums_over_pairs[thicknesses - 1]) / thicknesses


def _well_inside(body: np.ndarray, field: np.ndarray, box: tuple[slice, ...]) -> tuple[int, int, int]:
    """The middle of the strongest part of a body, whose mask fills `box` of the field."""
    strength = np.where(body, field[box], 0)
    footprint = body.any(-1)
    border = [(1, 1) if size > 1 else (0, 0) for size in footprint.shape]  # a 2-D line has no sides
    bordered = ndimage.distance_transform_edt(np.pad(footprint, border))
    without_border = tuple(slice(1, -1) if size > 1 else slice(None) for size in footprint.shape)
    from_edge = bordered[without_border]
    row, column = np.unravel_index((from_edge * strength.sum(-1)).argmax(), footprint.shape)
    level = strength[row, column].argmax()
    return int(row + box[0].start), int(column + box[1].start), int(level + box[2].start)
