"""Knowing a stretch of log again, whatever its well's name, units, sampling, datum or extent."""

from collections import Counter
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.spatial import KDTree

from transunet_bi.physics.spectra import unbroken
from transunet_bi.settings import Settings
from transunet_bi.survey.wells import OffsetWell, Wellbore

LEAST_DIFFERENCE = 0.002
"""RMS, in ln Vp or ln Vs. Repeat passes of one tool in one hole differ by more, so only a copy is this near."""

_FINE_M = 0.25
"""The step in measured depth at which two logs are slid along each other."""

_SMOOTHING_M = 3.0
"""The standard deviation of the Gaussian that smooths both logs, so that their sampling does not matter."""

_KEPT_EVERY = 16
"""A fingerprint keeps one in so many fine samples: one every 4 m."""

_LONGEST_M = 20_000
"""Of a longer log, only the deepest part is looked at."""

_PIECE_SAMPLES = 8
"""Fingerprint samples in each of the pieces that vote for the depth shift between two logs."""

_SHIFTS_TRIED = 8
"""How many depth shifts, of those with the most votes, are examined."""

_SHORTEST_MATCH = 12
"""Fingerprint samples, 48 m, that must agree in a row."""

_LEAST_VARIATION = 0.005
"""The standard deviation of ln Vp in a match. Two stretches of even rock can agree by chance."""

_BLURRED_M = 20.0
"""How far a shared interval may reach beyond the samples that agree, since smoothing blurs its ends."""


class Fingerprint(Settings):
    """The record that a trained run keeps of a well that it learned from."""

    name: str
    sonic: tuple[float | None, ...]
    """ln Vp, smoothed over a few metres, at every 4 m of measured depth. None in a gap."""
    shear: tuple[float | None, ...] | None = None
    """ln Vs at the same depths. None where it was not logged, or the run did not record it."""

    @classmethod
    def of(cls, well: Wellbore | OffsetWell) -> Self:
        """The fingerprint of a well's measured logs."""
        _, smoothed = _smoothed(well)
        sonic, shear = (
            tuple(None if np.isnan(value) else value for value in log[::_KEPT_EVERY].round(4).tolist())
            for log in smoothed
        )
        return cls(name=well.name, sonic=sonic, shear=shear)

    def logs(self) -> np.ndarray:
        """(2, sample): ln Vp and ln Vs, with NaN where there is none."""
        return np.array([self.sonic, self.shear or [None] * len(self.sonic)], float)


class LogSearch:
    """Finds the intervals of one well whose logs are copies of another's, as above the kick-off of a sidetrack.

    An interval is shared where Vp agrees, unless both wells have a shear log there and those differ.
    """

    def __init__(self, well: Wellbore) -> None:
        self.depth, self.logs = _smoothed(well)
        self.piece_starts, pieces = _pieces(self.logs[0], _KEPT_EVERY)
        self.tree = KDTree(pieces)

    def shared_with(self, other: Fingerprint) -> list[tuple[float, float]]:
        """The top and base of each shared interval, in metres of this well's measured depth. They may overlap."""
        theirs = other.logs()
        intervals = []
        for shift in self._likely_shifts(theirs[0]):
            samples = shift + _KEPT_EVERY * np.arange(theirs.shape[1])
            overlap = (samples >= 0) & (samples < len(self.depth))
            depth = self.depth[samples[overlap]]
            ours = self.logs[:, samples[overlap]]
            shorter_log = min(np.isfinite(theirs[0]).sum(), np.isfinite(self.logs[0]).sum() / _KEPT_EVERY)
            for run in unbroken(_agreeing(ours, theirs[:, overlap])):
                sonic = ours[0, run]
                is_telling = len(sonic) >= _SHORTEST_MATCH and sonic.std() > _LEAST_VARIATION
                if is_telling or len(sonic) > shorter_log / 2:
                    intervals.append((float(depth[run][0]) - _BLURRED_M, float(depth[run][-1]) + _BLURRED_M))
        return intervals

    def _likely_shifts(self, sonic: np.ndarray) -> list[int]:
        """The fine samples of this well at which a fingerprint's `sonic` might start, by the votes of its pieces."""
        starts, pieces = _pieces(sonic, 1)
        tolerance = LEAST_DIFFERENCE * np.sqrt(_PIECE_SAMPLES)
        distance, nearest = self.tree.query(pieces, distance_upper_bound=tolerance)
        found = np.isfinite(distance)
        votes = Counter((self.piece_starts[nearest[found]] - _KEPT_EVERY * starts[found]).tolist())
        return [shift for shift, _ in votes.most_common(_SHIFTS_TRIED)]


def _agreeing(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """Where two (2, sample) sets of ln Vp and ln Vs are copies, over five samples. A missing Vs does not count."""
    difference = ours - theirs
    mean_square = uniform_filter1d(np.nan_to_num(difference) ** 2, 5, mode="nearest")
    return np.asarray(np.isfinite(difference[0]) & (mean_square < LEAST_DIFFERENCE**2).all(0))


def _pieces(log: np.ndarray, stride: int) -> tuple[np.ndarray, np.ndarray]:
    """Every piece of a log that has no gap, read at every `stride` samples: where each starts, and its values."""
    length = (_PIECE_SAMPLES - 1) * stride + 1
    if len(log) < length:
        return np.zeros(0, int), np.zeros((0, _PIECE_SAMPLES))
    pieces = sliding_window_view(log, length)[:, ::stride]
    starts = np.flatnonzero(np.isfinite(pieces).all(1))
    return starts, pieces[starts]


def _smoothed(well: Wellbore | OffsetWell) -> tuple[np.ndarray, np.ndarray]:
    """Measured depths at the fine step, and the smoothed (2, depth) ln Vp and ln Vs. An estimated Vs is NaN."""
    top, base = well.depth[np.isfinite(well.ln_elastic[0])][[0, -1]]
    depth = np.arange(max(top, base - _LONGEST_M), base + _FINE_M, _FINE_M)
    logs = np.array([np.interp(depth, well.depth, log) for log in well.ln_elastic[:2]])
    if isinstance(well, Wellbore) and "vs" in well.estimated:
        logs[1] = np.nan
    return depth, gaussian_filter1d(logs, _SMOOTHING_M / _FINE_M, mode="constant", cval=np.nan, truncate=3)
