"""Shear velocity from the wells nearby that have it: Gaussian-process regression of ln Vs on Vp and density.

The regression is of the departure from the mudrock line. Each well departs from the common trend by a smooth function
of its own. So one well is not taken for the whole field, however many samples it has, and wells that disagree widen
the error. Logs are ln Vp, ln Vs and ln ρ as (3, depth), of km/s and g/cm³.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from transunet_bi.rockphysics.gaussian_process import GaussianProcess, Kernel
from transunet_bi.rockphysics.shale import VS_OVER_VP
from transunet_bi.rockphysics.shear import MUDROCK, usual_variance

_VP, _VS, _DENSITY = range(3)
"""The rows of the logs."""

_LENGTH_SCALES = {_VP: 0.15, _DENSITY: 0.06}
"""The change in ln Vp, and in ln ρ, over which the trend may bend. They are our own round values."""

_CONSTANT_SHARE = 0.3
"""The share of the variance of the trend, and of a well's departure from it, that is the same for all rocks."""

_PRIOR_LN_SPREADS = np.log([0.06, 0.025, 0.03])
"""Logarithms of the usual standard deviations in ln Vs: of the trend, of a well about it, and of a sample."""

_PRIOR_WIDTH = 0.7
"""The standard deviation of each of `_PRIOR_LN_SPREADS`: a spread is known to a factor of about two."""

_HARD_ROCK_VS_OVER_VP = 0.55
"""Vs/Vp wherever the mudrock line would give more."""

_MAX_SAMPLES = 240
"""How many samples of all wells together the regression takes. Its cost grows with their cube."""

_MIN_WELL_SAMPLES = 8
"""A well with fewer complete samples is not used."""

_MAX_WELL_SAMPLES = 60
"""How many samples the regression takes from one well, at most."""

_SAMPLES_AT_ONCE = 4096
"""How many depths are predicted in one step, which limits the memory used."""


class ShearTrend:
    """The trend of Vs with Vp and density in the wells that have a shear log.

    Args:
        wells: The logs of each, with NaN for whatever was not measured.
    """

    def __init__(self, wells: Sequence[np.ndarray]) -> None:
        fits = [_Regression.fit(wells, predictors) for predictors in ([_VP], [_VP, _DENSITY])]
        self._regressions = [regression for regression in fits if regression]

    def correct(self, ln_elastic: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """ln Vs and its standard deviation, for a well whose Vs in `ln_elastic` is an estimate from its own curves.

        That estimate and the trend are weighted by the inverse of their variances. Its variance is the usual one, or
        more if it strays further from the trend than the trend's own error explains. The two share the scatter of the
        rocks, so their mean is held to be no surer than the better of them.
        """
        ln_vp, own, _ = ln_elastic
        usual = usual_variance(np.exp(own))
        if not self._regressions:
            return own, np.sqrt(usual)
        trend, trend_variance = self._trend(ln_elastic)
        own_variance = np.maximum(usual, np.nanmean((own - trend) ** 2 - trend_variance))
        trend_weight = own_variance / (own_variance + trend_variance)
        ln_vs = own + trend_weight * (trend - own)
        ln_ratio = np.clip(ln_vs - ln_vp, *np.log(VS_OVER_VP))
        return ln_vp + ln_ratio, np.sqrt(np.minimum(own_variance, trend_variance))

    def _trend(self, ln_elastic: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """ln Vs and its variance at each depth: from Vp and density where there are both, and else from Vp alone."""
        trend = np.full(ln_elastic.shape[1], np.nan)
        variance = trend.copy()
        for regression in self._regressions:  # the one with density comes last, and overwrites the other
            rows = np.flatnonzero(np.isfinite(ln_elastic[[_VS, *regression.predictors]]).all(0))
            for block in np.array_split(rows, 1 + len(rows) // _SAMPLES_AT_ONCE):
                trend[block], variance[block] = regression.predict(ln_elastic[:, block])
        return trend, variance


@dataclass(frozen=True, eq=False)
class _Regression:
    """The trend of ln Vs with one set of predictors."""

    predictors: list[int]
    """The rows of the logs that it takes."""
    process: GaussianProcess
    """Of the departure of ln Vs from the mudrock line."""
    scatter: float
    """The variance of ln Vs in a new well about the trend: the well's own departure, and that of each sample."""

    @classmethod
    def fit(cls, wells: Sequence[np.ndarray], predictors: list[int]) -> "_Regression | None":
        """The regression with the most probable spreads. None if no well has these logs beside its shear."""
        complete = [well[:, np.isfinite(well[[_VS, *predictors]]).all(0)] for well in wells]
        usable = [well for well in complete if well.shape[1] >= _MIN_WELL_SAMPLES]
        if not usable:
            return None
        samples, well_numbers = _thinned(usable)
        inputs = _scaled_inputs(samples, predictors)
        departures = samples[_VS] - _mudrock_ln_vs(samples[_VP])
        same_well = well_numbers[:, None] == well_numbers
        within_wells = _kernel(1.0)(inputs, inputs) * same_well

        def process(ln_spreads: np.ndarray) -> GaussianProcess:
            trend_variance, well_variance, sample_variance = np.exp(2 * ln_spreads)
            noise = well_variance * within_wells + sample_variance * np.eye(len(inputs))
            return GaussianProcess(inputs, departures, _kernel(trend_variance), noise)

        def negative_log_posterior(ln_spreads: np.ndarray) -> float:
            prior = np.sum(((ln_spreads - _PRIOR_LN_SPREADS) / _PRIOR_WIDTH) ** 2) / 2
            return process(ln_spreads).negative_log_likelihood() + prior

        best = minimize(negative_log_posterior, _PRIOR_LN_SPREADS, bounds=[np.log([1e-3, 1])] * 3, tol=1e-5).x
        _, well_variance, sample_variance = np.exp(2 * best)
        return cls(predictors, process(best), well_variance + sample_variance)

    def predict(self, ln_elastic: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """ln Vs at each depth of a new well, and its variance."""
        inputs = _scaled_inputs(ln_elastic, self.predictors)
        ln_vs = _mudrock_ln_vs(ln_elastic[_VP]) + self.process.mean(inputs)
        return ln_vs, self.process.variance(inputs) + self.scatter


def _mudrock_ln_vs(ln_vp: np.ndarray) -> np.ndarray:
    """ln Vs where no well says otherwise: Castagna's mudrock line, kept to a plausible Vs/Vp."""
    vp = np.exp(ln_vp)
    ratio = np.polyval(MUDROCK, vp) / vp
    return ln_vp + np.log(np.clip(ratio, VS_OVER_VP[0], _HARD_ROCK_VS_OVER_VP))


def _scaled_inputs(ln_elastic: np.ndarray, predictors: list[int]) -> np.ndarray:
    """These rows of the logs over their length scales, as (depth, predictor)."""
    return np.stack([ln_elastic[row] / _LENGTH_SCALES[row] for row in predictors], 1)


def _kernel(variance: float) -> Kernel:
    """The covariance of a smooth departure in ln Vs that has this variance."""
    return Kernel(constant=_CONSTANT_SHARE * variance, curved=(1 - _CONSTANT_SHARE) * variance)


def _thinned(wells: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Evenly spaced samples of the wells' logs as (3, sample), and the number of the well that each came from."""
    kept_wells = [wells[index] for index in _even_indices(len(wells), _MAX_SAMPLES // _MIN_WELL_SAMPLES)]
    per_well = min(_MAX_SAMPLES // len(kept_wells), _MAX_WELL_SAMPLES)
    samples = [well[:, _even_indices(well.shape[1], per_well)] for well in kept_wells]
    well_numbers = np.repeat(np.arange(len(samples)), [part.shape[1] for part in samples])
    return np.hstack(samples), well_numbers


def _even_indices(count: int, most: int) -> np.ndarray:
    """At most `most` evenly spaced indices into `count` things."""
    return np.linspace(0, count - 1, min(most, count)).astype(int)
