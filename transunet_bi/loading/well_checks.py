"""Whether a well's logs and checkshots, as they were read, behave like rock. Each doubt names its likely cause."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from transunet_bi.formats.time_depth import TimeDepth
from transunet_bi.loading.depth_to_time import Sonic, rising
from transunet_bi.survey.wells import Wellbore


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
    """The standard deviation of ln Vp below which logs are too even to compare."""
    constant_ratio: float = 0.001
    """A standard deviation of ln Vp/Vs that only a computed shear log has."""
    drift: float = 0.1
    """The share by which checkshot times may outrun or lag the sonic's. Dispersion makes them a few per cent longer."""
    step_s: float = 0.02
    """Seconds of two-way drift between two shots, where it is also at three times the rate of `drift`."""
    mean_velocity: tuple[float, float] = (1350, 6500)
    """m/s, from time zero to the top of the logs: a little below water's, and above dolomite's."""
    time_ratio: tuple[float, float] = (0.8, 1.25)
    """A well's two-way time to a depth, over that of the other wells. One-way times or feet lie far outside this."""


LIMITS = RockLimits()

_FEWEST_SAMPLES = 100
"""Log samples with both Vp and Vs, below which the shear log is not judged."""

_SHORTEST_M = 150
"""Metres that checkshots must share with the sonic log for their drift to be judged."""


def shear_doubt(elastic: np.ndarray) -> str | None:
    """What is unlike rock in a shear log. `elastic` is (3, depth): Vp and Vs in km/s and density, before cleaning."""
    vp, vs = elastic[:2, (elastic[:2] > 0).all(0)]
    if len(vp) < _FEWEST_SAMPLES:
        return None
    vp_vs = float(np.median(vp / vs))
    usual_vp = float(np.median(vp))
    mudrock_vs = max(0.862 * usual_vp - 1.172, 0.01)
    shale_vp_vs = max(usual_vp / mudrock_vs, 1.9)
    if vp_vs < LIMITS.least_vp_vs:
        problem = f"Vp/Vs is typically {vp_vs:.2f}, too low for rock."
        return f"{problem} The shear curve may be another log, or in another unit"
    if vp_vs > LIMITS.mudrock_factor * shale_vp_vs:
        problem = f"Vp/Vs is typically {vp_vs:.2f} at {usual_vp:.1f} km/s, where shale has {shale_vp_vs:.2f}."
        return f"{problem} The shear curve may be Stoneley slowness, or in another unit"
    if _robust_deviation(np.log(vp)) < LIMITS.varied:
        return None
    if _robust_deviation(np.log(vp / vs)) < LIMITS.constant_ratio:
        return f"Vp/Vs is {vp_vs:.2f} throughout. The shear curve was likely computed from Vp, and fixes E/λ too"
    rank_correlation = np.corrcoef(_ranks(vp), _ranks(vs))[0, 1] if np.ptp(vs) else 0.0
    if rank_correlation < LIMITS.least_correlation:
        problem = f"Vs does not follow Vp (correlation {rank_correlation:.2f})."
        return f"{problem} The shear curve may be another log, or off depth"
    return None


def checkshot_doubt(sonic: Sonic, table: TimeDepth, has_path: bool, depth_of_time_zero: float) -> str | None:
    """What is amiss in checkshots, beside the sonic log. Depths are vertical, in metres below the well's zero."""
    if doubt := _drift_doubt(sonic, table, has_path):
        return doubt
    top = sonic.logged[0] - depth_of_time_zero
    arrival = np.interp(sonic.logged[0], sonic.depth, sonic.through(table))
    slowest, fastest = LIMITS.mean_velocity
    if top > 2 * _SHORTEST_M and not slowest * arrival < 2 * top < fastest * arrival:
        problem = f"checkshots reach the top of the logs, {top:.0f} m below time zero, at {1000 * arrival:.0f} ms."
        return f"{problem} No rock has that mean velocity: `datum_m`, `seismic_datum_m` or their time zero may be wrong"
    return None


def agrees_with_tied_wells(well: Wellbore, tied: Sequence[Wellbore]) -> bool:
    """Whether a well reaches a depth at about the time that the tied wells do, of which the blind have no say.

    Each pair is compared at the greatest depth that both reach. This stands in for the check against a sonic log.
    """
    time, depth = well.time_depth
    ratios = []
    for other_time, other_depth in (other.time_depth for other in tied if not other.blind):
        below_time_zero = min(depth[-1] - depth[0], other_depth[-1] - other_depth[0])
        own = np.interp(below_time_zero, depth - depth[0], time)
        theirs = np.interp(below_time_zero, other_depth - other_depth[0], other_time)
        ratios.append(own / max(theirs, 1e-6))
    low, high = LIMITS.time_ratio
    return bool(low < np.median(ratios) < high)


def _drift_doubt(sonic: Sonic, table: TimeDepth, has_path: bool) -> str | None:
    """A jump or a wrong rate in the drift: checkshot time less integrated sonic time."""
    depth, time = rising(table)
    beside_log = (sonic.logged[0] <= depth) & (depth <= sonic.logged[1])
    if beside_log.sum() < 2 or np.ptp(depth[beside_log]) < _SHORTEST_M:
        return None
    depth = depth[beside_log]
    shot_time = time[beside_log]
    sonic_time = sonic.at(depth)
    steps = np.abs(np.diff(shot_time - sonic_time))
    jumps = np.where(steps > 3 * LIMITS.drift * np.diff(sonic_time), steps, 0)
    if jumps.max() > LIMITS.step_s:
        problem = f"checkshots jump by {1000 * jumps.max():.0f} ms against the sonic log"
        cause = "A shot may be mispicked, two surveys joined at different datums, or the sonic wrong there"
        return f"{problem} above {depth[jumps.argmax() + 1]:.0f} m TVD. {cause}"
    rate = np.polyfit(sonic_time, shot_time, 1)[0]
    if abs(rate - 1) <= LIMITS.drift:
        return None
    if rate < 1 and not has_path:
        cause = "The well may be deviated, and need its `deviation`"
    else:
        cause = "They may be another well's, or mix MD with TVD"
    return f"checkshot times rise {rate:.2f} times as fast with depth as the sonic log's. {cause}"


def _robust_deviation(values: np.ndarray) -> float:
    """Half the range from P16 to P84, which is the standard deviation of Gaussian values."""
    low, high = np.percentile(values, [16, 84])
    return float(high - low) / 2


def _ranks(values: np.ndarray) -> np.ndarray:
    """The place of each value among the distinct ones, in rising order."""
    return np.unique(values, return_inverse=True)[1]
