"""Logs for kriging, continued through their gaps and past their ends."""

import numpy as np
import torch

from transunet_bi.calibration.rock_trends import RockTrends
from transunet_bi.physics.filters import fill_gaps, full_convolution

TREND_LENGTH = 0.1
"""Seconds. Past the end of a log, its last level fades into the trend of all wells over this time."""
_BED_LENGTH = 0.03
"""The same, for the departures of shear and density from the rock trends, which belong to single beds."""


def without_gaps(ln_elastic: np.ndarray, interval: float, trends: RockTrends | None) -> np.ndarray:
    """(well, 3, flattened time). Vp comes from the other wells, and shear and density follow it.

    To their trend with the well's own logs is added how the other wells depart from that trend at the same level.
    """
    vp = _fill(ln_elastic[:, 0], TREND_LENGTH / interval)
    if trends is None:
        whole = ln_elastic.transpose(1, 0, 2)[:, np.isfinite(ln_elastic).all(1)]
        spread = whole[0] - whole[0].mean()
        expected, length = [vp * (spread @ curve) / (spread @ spread + 1e-9) for curve in whole[1:]], TREND_LENGTH
    else:
        flat = np.stack([vp, ln_elastic[:, 1], ln_elastic[:, 2]]).reshape(3, -1)
        expected, length = [], _BED_LENGTH
        for curve in (1, 2):
            given = np.isfinite(flat) & np.array([[True], [False], [curve == 1]])
            expected.append(trends.completed(torch.from_numpy(flat), given)[curve].view(vp.shape).numpy())
    others = (trend + _fill(ln_elastic[:, curve] - trend, length / interval) for curve, trend in enumerate(expected, 1))
    return np.stack([vp, *others], 1)


def _fill(curves: np.ndarray, length: float) -> np.ndarray:
    """Fill (well, time) with the smooth mean of all wells, plus each well's own offset near where it was logged."""
    known, samples = np.isfinite(curves), np.arange(curves.shape[-1])
    kernel = np.exp(-0.5 * (np.arange(-round(2 * length), round(2 * length) + 1) / (length / 2)) ** 2)[None]

    def smooth(values: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        total, weight = full_convolution(np.array([values, weights]), kernel)[..., kernel.size // 2 + samples]
        return total / np.maximum(weight, 1e-5), weight > 1e-5

    (trend,), (near,) = smooth(np.where(known, curves, 0).sum(0, keepdims=True), known.sum(0, keepdims=True) * 1.0)
    trend = fill_gaps(np.where(near, trend, np.nan), samples)
    offsets, near = smooth(np.where(known, curves - trend, 0), known * 1.0)
    return np.where(known, curves, trend + near * offsets * np.exp(-_distance_to(known) / length))


def _distance_to(known: np.ndarray) -> np.ndarray:
    """How many samples it is along the last axis to the nearest true value."""
    samples = np.arange(known.shape[-1])
    above = np.maximum.accumulate(np.where(known, samples, -np.inf), -1)
    below = np.minimum.accumulate(np.where(known, samples, np.inf)[..., ::-1], -1)[..., ::-1]
    return np.minimum(samples - above, below - samples)
