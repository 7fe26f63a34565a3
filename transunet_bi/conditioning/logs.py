"""Cleaning of logs: impossible values, flat padding, spikes, short gaps and washouts. Depths are in metres."""

import numpy as np
from scipy.ndimage import median_filter

from transunet_bi.physics.elastic import K_CAP
from transunet_bi.physics.limits import POSSIBLE_ELASTIC
from transunet_bi.physics.spectra import unbroken

_IMPOSSIBLE_K = 0.6
"""A (Vs/Vp)² above this is a wrong shear pick. One between `K_CAP` and this is noise, and is capped."""

_SPIKE_LENGTH_M = 1.0
"""A spike is at most this long."""

_SPIKE_SIZES = (0.3, 0.4, 0.2)
"""A spike is this far from the running median, in ln Vp, ln Vs and ln ρ."""

_LONGEST_MEDIAN = 201
"""Samples in the running median, however fine they are."""

_LONGEST_BRIDGE_M = 10.0
"""A gap up to this long is bridged by a straight line."""

_ENLARGED_INCHES = 0.75
"""A washout reaches as far as the hole is this much wider than the bit."""

_WASHED_OUT_INCHES = 2.0
"""At its widest, a washout is this much wider than the bit."""

_TREND_REACH_M = 150.0
"""The sound hole this far above and below a washout gives the trend of density with Vp."""

_FEWEST_FOR_TREND = 20
"""Samples of sound hole without which no trend is fitted."""

_PADDING_LENGTH_M = 2.0
"""The least length of one repeated value that is taken for padding."""

_PADDING_SAMPLES = 4
"""The fewest repeats that are taken for padding."""


def clean_logs(depth: np.ndarray, elastic: np.ndarray) -> tuple[np.ndarray, dict[str, int]]:
    """From (3, depth) Vp and Vs in km/s and density in g/cm³ to their logarithms, with NaN where there is no log.

    Also returns how many samples each kind of repair touched.
    """
    least, greatest = np.array(POSSIBLE_ELASTIC).T[..., None]
    impossible = (elastic < least) | (elastic > greatest)
    impossible[1] |= elastic[1] ** 2 > _IMPOSSIBLE_K * elastic[0] ** 2
    ln_elastic = np.log(np.where(impossible, np.nan, elastic))
    counts = {"impossible": int(impossible.sum()), "padding": 0, "spikes": 0, "bridged": 0, "in_gaps": 0}
    for log, spike_size in zip(ln_elastic, _SPIKE_SIZES, strict=True):
        for run in _padding(depth, log):
            log[run] = np.nan
            counts["padding"] += run.stop - run.start
        spikes = _spikes(depth, log, spike_size)
        log[spikes] = np.nan
        counts["spikes"] += len(spikes)
        for gap in unbroken(np.isnan(log)):
            if gap.start == 0 or gap.stop == len(log):
                continue
            ends = [gap.start - 1, gap.stop]
            is_short = np.ptp(depth[ends]) <= _LONGEST_BRIDGE_M
            if is_short:
                log[gap] = np.interp(depth[gap], depth[ends], log[ends])
            counts["bridged" if is_short else "in_gaps"] += gap.stop - gap.start
    highest_ln_vs = ln_elastic[0] + np.log(K_CAP) / 2
    capped = ln_elastic[1] > highest_ln_vs
    ln_elastic[1, capped] = highest_ln_vs[capped]
    return ln_elastic, counts | {"capped": int(capped.sum())}


def washed_out(depth: np.ndarray, ln_elastic: np.ndarray, enlargement: np.ndarray) -> np.ndarray:
    """Where the hole is enlarged, and density reads lower than its trend with Vp in the sound hole around it.

    `enlargement` is the caliper less the bit size, in inches.
    """
    ln_vp, _, ln_density = ln_elastic
    enlarged = enlargement > _ENLARGED_INCHES
    has_both = np.isfinite(ln_vp + ln_density)
    washed = np.zeros(len(depth), bool)
    for run in unbroken(enlarged):
        if np.max(enlargement[run]) < _WASHED_OUT_INCHES or not has_both[run].any():
            continue
        near = (depth > depth[run.start] - _TREND_REACH_M) & (depth < depth[run.stop - 1] + _TREND_REACH_M)
        sound = near & has_both & ~enlarged
        if sound.sum() < _FEWEST_FOR_TREND:
            continue
        centred_vp = ln_vp[sound] - ln_vp[sound].mean()
        slope = (centred_vp @ ln_density[sound]) / (centred_vp @ centred_vp + 1e-9)
        residual = ln_density - slope * ln_vp
        washed[run] = np.nanmean(residual[run]) < residual[sound].mean() - residual[sound].std()
    return washed


def _spikes(depth: np.ndarray, log: np.ndarray, size: float) -> np.ndarray:
    """The indices of the samples that lie more than `size` from the running median of a log."""
    half_width = max(round(_SPIKE_LENGTH_M / np.median(np.diff(depth))), 1)
    known = np.flatnonzero(np.isfinite(log))
    median = median_filter(log[known], min(2 * half_width + 1, _LONGEST_MEDIAN), mode="nearest")
    return np.asarray(known[np.abs(log[known] - median) > size])


def _padding(depth: np.ndarray, log: np.ndarray) -> list[slice]:
    """Where one value is repeated up to an end or a gap, in a log that otherwise changes from sample to sample.

    The sample of each run that adjoins real log is kept, since it is the last true reading.
    """
    repeats = np.r_[False, log[1:] == log[:-1]]
    known = np.isfinite(log)
    runs = []
    for run in unbroken(repeats, _PADDING_SAMPLES):
        first = run.start - 1
        has_log_above = first > 0 and known[first - 1]
        has_log_below = run.stop < len(log) and known[run.stop]
        is_long = depth[run.stop - 1] - depth[run.start] >= _PADDING_LENGTH_M
        if is_long and not (has_log_above and has_log_below):
            runs.append(run if has_log_above else slice(first, run.stop - 1))
    padded = sum(run.stop - run.start for run in runs)
    is_blocked = repeats.sum() - padded >= 0.25 * (known.sum() - padded - 20)  # a blocked log repeats everywhere
    return [] if is_blocked else runs
