"""Knowing a well by its sonic log, whatever its name, units, sampling, datum or extent."""

from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter1d

from transunet_bi.physics.filters import full_convolution
from transunet_bi.settings import Settings
from transunet_bi.survey.wells import Wellbore

_FINE_M, _SMOOTHING_M, _KEPT_EVERY = 0.25, 3.0, 16
_LEAST_DIFFERENCE = 0.002
"""RMS, in ln Vp. Repeat passes of one tool in one hole differ by more, so only a copy is this near."""
_LONGEST_M = 20_000


class Fingerprint(Settings):
    name: str
    sonic: tuple[float | None, ...]
    """ln Vp, smoothed over a few metres, at every 4 m of measured depth."""

    @classmethod
    def of(cls, well: Wellbore) -> Self:
        kept = _smoothed(well)[::_KEPT_EVERY].round(4).tolist()
        return cls(name=well.name, sonic=tuple(None if np.isnan(value) else value for value in kept))

    def matches(self, well: Wellbore) -> bool:
        """Whether at some lag they agree over at least half of the shorter log."""
        ours, theirs = np.full(_KEPT_EVERY * len(self.sonic), np.nan), _smoothed(well)[::-1]
        ours[::_KEPT_EVERY] = np.array(self.sonic, float)
        (a, has_a), (b, has_b) = ((np.nan_to_num(x), np.isfinite(x) * 1.0) for x in (ours, theirs))
        overlap = full_convolution(has_a, has_b)
        squares = full_convolution(a**2, has_b) + full_convolution(has_a, b**2) - 2 * full_convolution(a, b)
        enough = overlap > max(min(has_a.sum(), has_b.sum() / _KEPT_EVERY) / 2, 4)
        return bool((squares[enough] < _LEAST_DIFFERENCE**2 * overlap[enough]).any())


def _smoothed(well: Wellbore) -> np.ndarray:
    known = np.isfinite(well.ln_elastic[0])
    top, base = well.depth[known][[0, -1]]
    depth = np.arange(max(top, base - _LONGEST_M), base + _FINE_M, _FINE_M)
    values = np.interp(depth, well.depth, well.ln_elastic[0])
    return gaussian_filter1d(values, _SMOOTHING_M / _FINE_M, mode="constant", cval=np.nan, truncate=3)
