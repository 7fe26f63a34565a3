"""Logs for kriging, continued through their gaps and past their ends.

Nothing is extrapolated. Past all logs, Vp returns to the mean of the nearest few hundred milliseconds of log, density
follows it, and (Vs/Vp)², which sets the brittleness, returns to the mean of all logs.
"""

import numpy as np
import torch

from transunet_bi.calibration.rock_trends import RockTrends
from transunet_bi.physics.filters import fill_gaps, full_convolution

TREND_LENGTH = 0.1
"""Seconds. Past the end of a log, its last level fades into the trend of all wells over this time."""

BED_LENGTH = 0.03
"""Seconds over which a departure of shear or density from the rock trends fades. Such departures belong to beds."""

COMPACTION_LENGTH = 0.3
"""Seconds of log whose mean Vp is carried past the ends of all logs."""

THIN_COVER = 0.1
"""A level that is logged only this well, in wells, is put halfway between its logs and the mean rock."""


def without_gaps(ln_elastic: np.ndarray, interval: float, trends: RockTrends | None) -> np.ndarray:
    """Fill the NaNs of (well, 3, flattened time) logs. Vp comes from the other wells, and shear and density follow it.

    To their trend with the well's own logs is added how the other wells depart from that trend at the same level.
    """
    logged_vp, logged_vs, logged_density = ln_elastic.transpose(1, 0, 2)
    vp = continued(logged_vp, interval, TREND_LENGTH, _compaction_trend(logged_vp, interval))
    if trends is None:
        usual_vs, usual_density = _linear_trends(ln_elastic, vp)
        length = TREND_LENGTH
    else:
        usual_vs, usual_density = _rock_trends(ln_elastic, vp, trends)
        length = BED_LENGTH
    mean_k = np.nanmean(np.exp(2 * (logged_vs - logged_vp)))
    mean_rock_vs = vp + np.log(mean_k) / 2
    usual_vs = mean_rock_vs + log_reach(np.isfinite(logged_vp), interval) * (usual_vs - mean_rock_vs)
    vs = usual_vs + continued(logged_vs - usual_vs, interval, length, 0.0)
    density = usual_density + continued(logged_density - usual_density, interval, length, 0.0)
    return np.stack([vp, vs, density], 1)


def continued(curves: np.ndarray, interval: float, length: float, fallback: np.ndarray | float) -> np.ndarray:
    """Fill (well, time) with the smooth mean of all wells, plus each well's own offset near where it was logged.

    The offset fades over `length` seconds. Where no well is logged, the mean gives way to `fallback`.
    """
    known = np.isfinite(curves)
    departures = np.where(known, curves - fallback, 0)
    total = _smoothed(departures.sum(0), length / interval)
    cover = _smoothed(known.sum(0), length / interval)
    trend = fallback + total / (cover + THIN_COVER)
    own_total = _smoothed(np.where(known, curves - trend, 0), length / interval)
    own_cover = _smoothed(known, length / interval)
    offsets = own_total / (own_cover + THIN_COVER)
    fading = np.exp(-_distance_to(known) * interval / length)
    return np.where(known, curves, trend + offsets * fading)


def log_reach(known: np.ndarray, interval: float) -> np.ndarray:
    """(time,): one at levels where any of the (well, time) logs is known, fading to zero beyond them."""
    distance = _distance_to(np.asarray(known.any(0))) * interval
    return np.exp(-distance / BED_LENGTH)


def _compaction_trend(vp: np.ndarray, interval: float) -> np.ndarray:
    """(time,): the broad mean of the (well, time) logs of ln Vp, held level past their ends."""
    known = np.isfinite(vp)
    total = _smoothed(np.where(known, vp, 0).sum(0), COMPACTION_LENGTH / interval)
    cover = _smoothed(known.sum(0), COMPACTION_LENGTH / interval)
    where_logged = np.where(known.any(0), total / np.maximum(cover, 1e-9), np.nan)
    return fill_gaps(where_logged, np.arange(vp.shape[-1]))


def _linear_trends(ln_elastic: np.ndarray, vp: np.ndarray) -> list[np.ndarray]:
    """ln Vs and ln ρ from (well, time) ln Vp, by straight lines through the samples that have all three logs."""
    complete = ln_elastic.transpose(1, 0, 2)[:, np.isfinite(ln_elastic).all(1)]
    mean_vp = complete[0].mean()
    vp_departures = complete[0] - mean_vp
    slopes = complete[1:] @ vp_departures / (vp_departures @ vp_departures + 1e-9)
    return [curve.mean() + slope * (vp - mean_vp) for curve, slope in zip(complete[1:], slopes, strict=True)]


def _rock_trends(ln_elastic: np.ndarray, vp: np.ndarray, trends: RockTrends) -> list[np.ndarray]:
    """ln Vs from ln Vp and any density log, and ln ρ from ln Vp alone, each as (well, time)."""
    samples = np.stack([vp, ln_elastic[:, 1], ln_elastic[:, 2]]).reshape(3, -1)
    known = np.isfinite(samples)
    vp_and_density = known & np.array([[True], [False], [True]])
    vp_alone = known & np.array([[True], [False], [False]])
    vs = trends.completed(torch.from_numpy(samples), vp_and_density)[1]
    density = trends.completed(torch.from_numpy(samples), vp_alone)[2]
    return [vs.view(vp.shape).numpy(), density.view(vp.shape).numpy()]


def _smoothed(values: np.ndarray, length: float) -> np.ndarray:
    """A running mean along the last axis, under a Gaussian whose standard deviation is half of `length` samples."""
    reach = round(2 * length)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / (length / 2)) ** 2)
    return full_convolution(values.astype(float), kernel / kernel.sum())[..., reach : reach + values.shape[-1]]


def _distance_to(known: np.ndarray) -> np.ndarray:
    """How many samples it is along the last axis to the nearest true value."""
    samples = np.arange(known.shape[-1])
    above = np.maximum.accumulate(np.where(known, samples, -np.inf), -1)
    below = np.minimum.accumulate(np.where(known, samples, np.inf)[..., ::-1], -1)[..., ::-1]
    return np.minimum(samples - above, below - samples)
