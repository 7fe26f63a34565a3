"""Whether a well's logs and checkshots, as they were read, behave like rock. Each doubt names its likely cause."""

from dataclasses import dataclass

import numpy as np

from transunet_bi.formats.time_depth import TimeDepth
from transunet_bi.loading.depth_to_time import Sonic, rising


@dataclass(frozen=True)
class RockLimits:
    """Wide bounds, to catch a wrong curve or unit and to pass any sediment."""

    least_vp_vs: float = 1.4
    """Poisson's ratio is zero at 1.41. Gas sands have about 1.5."""
    mudrock_factor: float = 1.45
    """How far Vp/Vs may exceed that of the mudrock line of Castagna, Batzle and Eastwood (1985), or 1.9 if more."""
    least_correlation: float = 0.2
    """Of ln Vs with ln Vp, where the standard deviation of ln Vp passes `varied`."""
    varied: float = 0.04
    constant_ratio: float = 0.001
    """A standard deviation of ln Vp/Vs that only a computed shear log has."""
    drift: float = 0.1
    """Dispersion makes checkshot times a few per cent longer than the sonic's."""
    step_s: float = 0.02
    """Two-way drift between two shots, where it is also at three times that rate."""
    mean_velocity: tuple[float, float] = (1350, 6500)
    """m/s, from time zero to the top of the logs: a little below water's, and above dolomite's."""


LIMITS = RockLimits()
_FEWEST_SAMPLES, _SHORTEST_M = 100, 150


def shear_doubt(elastic: np.ndarray) -> str | None:
    """Of Vp, Vs and density in km/s before any cleaning."""
    vp, vs = elastic[:2, (elastic[:2] > 0).all(0)]
    if len(vp) < _FEWEST_SAMPLES:
        return None
    ratio, speed = float(np.median(vp / vs)), float(np.median(vp))
    mudrock = max(speed / max(0.862 * speed - 1.172, 0.01), 1.9)
    spread = np.subtract(*np.percentile(np.log([vp, vp / vs]), [84, 16], axis=1)) / 2
    if ratio < LIMITS.least_vp_vs:
        return (
            f"Vp/Vs is typically {ratio:.2f}, too low for rock. The shear curve may be another log, or in another unit"
        )
    if ratio > LIMITS.mudrock_factor * mudrock:
        problem = f"Vp/Vs is typically {ratio:.2f} at {speed:.1f} km/s, where shale has {mudrock:.2f}."
        return f"{problem} The shear curve may be Stoneley slowness, or in another unit"
    if spread[0] < LIMITS.varied:
        return None
    if spread[1] < LIMITS.constant_ratio:
        return f"Vp/Vs is {ratio:.2f} throughout. The shear curve was likely computed from Vp, and fixes E/λ too"
    correlation = np.corrcoef(_ranks(vp), _ranks(vs))[0, 1] if np.ptp(vs) else 0.0
    if correlation < LIMITS.least_correlation:
        return (
            f"Vs does not follow Vp (correlation {correlation:.2f}). The shear curve may be another log, or off depth"
        )
    return None


def checkshot_doubt(sonic: Sonic, table: TimeDepth, has_path: bool, at_time_zero: float) -> str | None:
    """`table` and `at_time_zero` are in vertical depth below the well's zero."""
    depth, time = rising(table)
    beside = (sonic.logged[0] <= depth) & (depth <= sonic.logged[1])
    if beside.sum() > 1 and np.ptp(depth[beside]) >= _SHORTEST_M:
        logged, shot = sonic.at(depth[beside]), time[beside]
        jumps = np.abs(np.diff(shot - logged)) * (np.abs(np.diff(shot - logged)) > 3 * LIMITS.drift * np.diff(logged))
        if jumps.max() > LIMITS.step_s:
            problem = f"checkshots jump by {1000 * jumps.max():.0f} ms against the sonic log"
            cause = "A shot may be mispicked, two surveys joined at different datums, or the sonic wrong there"
            return f"{problem} above {depth[beside][jumps.argmax() + 1]:.0f} m TVD. {cause}"
        rate = np.polyfit(logged, shot, 1)[0]
        if abs(rate - 1) > LIMITS.drift:
            cause = "They may be another well's, or mix MD with TVD"
            cause = "The well may be deviated, and need its `deviation`" if rate < 1 and not has_path else cause
            return f"checkshot times rise {rate:.2f} times as fast with depth as the sonic log's. {cause}"
    top, arrival = sonic.logged[0] - at_time_zero, np.interp(sonic.logged[0], sonic.depth, sonic.through(table))
    if top > 2 * _SHORTEST_M and not LIMITS.mean_velocity[0] * arrival < 2 * top < LIMITS.mean_velocity[1] * arrival:
        problem = f"checkshots reach the top of the logs, {top:.0f} m below time zero, at {1000 * arrival:.0f} ms."
        return f"{problem} No rock has that mean velocity: `datum_m`, `seismic_datum_m` or their time zero may be wrong"
    return None


def _ranks(values: np.ndarray) -> np.ndarray:
    return np.unique(values, return_inverse=True)[1]
