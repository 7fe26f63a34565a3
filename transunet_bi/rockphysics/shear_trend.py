"""Shear velocity from the wells nearby that have it: Gaussian-process regression of ln(Vs/Vp) on Vp and density.

Each well departs from the common trend by a smooth function of its own. So one well is not taken for the whole field,
however many samples it has, and wells that disagree widen the error.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from transunet_bi.rockphysics.shale import VS_OVER_VP
from transunet_bi.rockphysics.shear import MUDROCK, usual_variance

_RANGES = np.array([0.15, 0.06])
"""The change in ln Vp, and in ln ρ, over which the trend may bend."""
_LEVEL = 0.3
"""The share of a departure's variance that is the same for all rocks."""
_USUAL_SPREADS, _SPREAD_DOUBT = np.log([0.06, 0.025, 0.03]), 0.7
"""Lognormal priors on the standard deviations in ln Vs: of the trend, of a well about it, and of a sample."""
_HARD_ROCK = 0.55
"""Vs/Vp where the mudrock line would give more."""
_MOST_SAMPLES, _WELL_SAMPLES, _BLOCK = 240, (8, 60), 4096


@dataclass(frozen=True, eq=False)
class _Regression:
    rocks: np.ndarray
    """(sample, log), over `_RANGES`."""
    weights: np.ndarray
    precision: np.ndarray
    variances: np.ndarray
    """Of the trend, a well and a sample, at their most probable."""

    @classmethod
    def fit(cls, wells: Sequence[np.ndarray], logs: int) -> "_Regression | None":
        """On Vp alone, or with two `logs` on density too."""
        usable = [well[:, np.isfinite(well[: logs + 1]).all(0)] for well in wells]
        usable = [well for well in usable if well.shape[1] >= _WELL_SAMPLES[0]]
        if not usable:
            return None
        usable = _evenly(usable, _MOST_SAMPLES // _WELL_SAMPLES[0])
        count = min(_MOST_SAMPLES // len(usable), _WELL_SAMPLES[1])
        picked = [(number, rock) for number, well in enumerate(usable) for rock in _evenly(well.T, count)]
        numbers, samples = (np.array(column) for column in zip(*picked, strict=True))
        rocks, departure = _rocks(samples.T, logs), samples[:, 1] - _general_trend(samples[:, 0])
        shape = _kernel(rocks, rocks)
        parts = np.array([shape, shape * (numbers[:, None] == numbers), np.eye(len(rocks))])

        def factor(ln_spreads: np.ndarray) -> tuple[np.ndarray, bool]:
            return cho_factor(np.tensordot(np.exp(2 * ln_spreads), parts, 1))

        def cost(ln_spreads: np.ndarray) -> float:
            root, prior = factor(ln_spreads), np.sum(((ln_spreads - _USUAL_SPREADS) / _SPREAD_DOUBT) ** 2)
            return (departure @ cho_solve(root, departure) + prior) / 2 + np.log(np.diag(root[0])).sum()

        best = minimize(cost, _USUAL_SPREADS, bounds=[np.log([1e-3, 1])] * 3, tol=1e-5).x
        precision = cho_solve(factor(best), parts[2])
        return cls(rocks, precision @ departure, precision, np.exp(2 * best))

    def predict(self, ln_elastic: np.ndarray) -> np.ndarray:
        """ln Vs in a new well and its variance: (2, sample)."""
        covariance = self.variances[0] * _kernel(_rocks(ln_elastic, self.rocks.shape[1]), self.rocks)
        explained = (covariance @ self.precision * covariance).sum(1)
        return np.array([_general_trend(ln_elastic[0]) + covariance @ self.weights, self.variances.sum() - explained])


class ShearTrend:
    def __init__(self, wells: Sequence[np.ndarray]) -> None:
        """Each of `wells` is ln Vp, ln Vs and ln ρ as (3, depth), with NaN for whatever was not measured."""
        self._regressions = [found for logs in (1, 2) if (found := _Regression.fit(wells, logs))]

    def correct(self, ln_elastic: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """ln Vs and its standard deviation, for a well whose Vs in `ln_elastic` is an estimate from its own curves.

        That estimate and the trend are weighted by the inverse of their variances. Its variance is the usual one, or
        more if it strays further from the trend than the trend's own error explains. The two share the scatter of the
        rocks, so their mean is held to be no surer than the better of them.
        """
        own, usual = ln_elastic[1], usual_variance(np.exp(ln_elastic[1]))
        if not self._regressions:
            return own, np.sqrt(usual)
        trend, variance = found = np.full((2, len(own)), np.nan)
        for logs, regression in enumerate(self._regressions, 1):
            rows = np.flatnonzero(np.isfinite(ln_elastic[: logs + 1]).all(0))
            for block in np.array_split(rows, 1 + len(rows) // _BLOCK):
                found[:, block] = regression.predict(ln_elastic[:, block])
        doubt = np.maximum(usual, np.nanmean((own - trend) ** 2 - variance))
        ratio = own + doubt / (doubt + variance) * (trend - own) - ln_elastic[0]
        return ln_elastic[0] + np.clip(ratio, *np.log(VS_OVER_VP)), np.sqrt(np.minimum(doubt, variance))


def _general_trend(ln_vp: np.ndarray) -> np.ndarray:
    """ln Vs where no well says otherwise."""
    vp = np.exp(ln_vp)
    return ln_vp + np.log(np.clip(np.polyval(MUDROCK, vp) / vp, VS_OVER_VP[0], _HARD_ROCK))


def _rocks(ln_elastic: np.ndarray, logs: int) -> np.ndarray:
    return (ln_elastic[::2].T / _RANGES)[:, :logs]


def _kernel(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return _LEVEL + (1 - _LEVEL) * np.exp(-cdist(first, second, "sqeuclidean") / 2)


def _evenly(items: Sequence[np.ndarray] | np.ndarray, most: int) -> list[np.ndarray]:
    return [items[index] for index in np.linspace(0, len(items) - 1, min(most, len(items))).astype(int)]
