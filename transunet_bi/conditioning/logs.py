"""Cleaning of logs."""

import numpy as np
from scipy.ndimage import median_filter

from transunet_bi.physics.elastic import K_CAP
from transunet_bi.physics.limits import POSSIBLE_ELASTIC
from transunet_bi.physics.spectra import unbroken

_POSSIBLE = np.array(POSSIBLE_ELASTIC)
_IMPOSSIBLE_K = 0.6
_SPIKE_LENGTH, _SPIKE_SIZE = 1.0, np.array([0.3, 0.4, 0.2])
"""A spike is at most this long in metres, and this far in ln Vp, ln Vs or ln ρ from the running median."""
_LONGEST_BRIDGE = 10.0
_ENLARGED_INCHES, _WASHED_OUT_INCHES, _TREND_REACH = 0.75, 2.0, 150.0
"""Over the bit's size, at the edges and at the widest of a washout; and the metres around it that set the trend."""
_PADDING_LENGTH, _PADDING_SAMPLES = 2.0, 4


def clean_logs(depth: np.ndarray, elastic: np.ndarray) -> tuple[np.ndarray, dict[str, int]]:
    """ln Vp, ln Vs and ln ρ with NaN where there is no log, and how many samples each repair touched."""
    impossible = (elastic < _POSSIBLE[:, :1]) | (elastic > _POSSIBLE[:, 1:])
    impossible[1] |= elastic[1] ** 2 > _IMPOSSIBLE_K * elastic[0] ** 2
    ln_elastic = np.log(np.where(impossible, np.nan, elastic))
    width = 2 * max(round(_SPIKE_LENGTH / np.median(np.diff(depth))), 1) + 1
    counts = {"impossible": int(impossible.sum()), "padding": 0, "spikes": 0, "bridged": 0, "in_gaps": 0}
    for log, size in zip(ln_elastic, _SPIKE_SIZE, strict=True):
        for run in _padding(depth, log):
            log[run] = np.nan
            counts["padding"] += run.stop - run.start
        known = np.flatnonzero(np.isfinite(log))
        spikes = known[np.abs(log[known] - median_filter(log[known], min(width, 201), mode="nearest")) > size]
        log[spikes] = np.nan
        counts["spikes"] += len(spikes)
        for gap in unbroken(np.isnan(log)):
            ends = [gap.start - 1, gap.stop]
            if ends[0] < 0 or ends[1] == len(log):
                continue
            short = np.ptp(depth[ends]) <= _LONGEST_BRIDGE
            if short:
                log[gap] = np.interp(depth[gap], depth[ends], log[ends])
            counts["bridged" if short else "in_gaps"] += gap.stop - gap.start
    ceiling = ln_elastic[0] + np.log(K_CAP) / 2
    capped = ln_elastic[1] > ceiling
    ln_elastic[1, capped] = ceiling[capped]
    return ln_elastic, counts | {"capped": int(capped.sum())}


def washed_out(depth: np.ndarray, ln_elastic: np.ndarray, enlargement: np.ndarray) -> np.ndarray:
    """Where the hole is enlarged, and density reads lower than its trend with Vp in the sound hole around it."""
    vp, _, density = ln_elastic
    enlarged, both = enlargement > _ENLARGED_INCHES, np.isfinite(vp + density)
    found = np.zeros(len(depth), bool)
    for run in unbroken(enlarged):
        if np.max(enlargement[run]) < _WASHED_OUT_INCHES or not both[run].any():
            continue
        sound = (
            both & ~enlarged & (depth > depth[run.start] - _TREND_REACH) & (depth < depth[run.stop - 1] + _TREND_REACH)
        )
        if sound.sum() >= 20:
            spread = vp[sound] - vp[sound].mean()
            excess = density - vp * (spread @ density[sound]) / (spread @ spread + 1e-9)
            found[run] = np.nanmean(excess[run]) < excess[sound].mean() - excess[sound].std()
    return found


def _padding(depth: np.ndarray, log: np.ndarray) -> list[slice]:
    """Where one value is repeated up to an end or a gap, in a log that otherwise changes from sample to sample."""
    repeats = np.r_[False, log[1:] == log[:-1]]
    known = np.r_[False, np.isfinite(log), False]
    runs = [
        run if known[run.start - 1] else slice(run.start - 1, run.stop - 1)
        for run in unbroken(repeats, _PADDING_SAMPLES)
        if depth[run.stop - 1] - depth[run.start] >= _PADDING_LENGTH
        and not (known[run.start - 1] and known[run.stop + 1])
    ]
    padded = sum(run.stop - run.start for run in runs)
    return runs if repeats.sum() - padded < 0.25 * (known.sum() - padded - 20) else []
