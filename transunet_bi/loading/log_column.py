"""The logs of a LAS file as one unbroken column of rock in two-way time."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.integrate import cumulative_trapezoid

from transunet_bi.conditioning.logs import clean_logs, washed_out
from transunet_bi.errors import InputError
from transunet_bi.formats.caliper import read_enlargement
from transunet_bi.formats.las import LasFile
from transunet_bi.formats.logs import Overrides, read_logs
from transunet_bi.formats.petrophysics import read_petrophysics
from transunet_bi.loading.missing_logs import estimate_shear, gardner_density
from transunet_bi.physics.filters import fill_gaps
from transunet_bi.physics.spectra import unbroken
from transunet_bi.rockphysics.options import CurveNames
from transunet_bi.settings import CurveUnits

SHORTEST_MS = 100
"""The least two-way time of log that makes a survey: about three periods of a usual wavelet."""

LONGEST_MS = 600
"""With no interval given, only this much of the deepest log is taken, since a well usually ends near its target."""


@dataclass(frozen=True, eq=False)
class LogColumn:
    """A stretch of log with no gap."""

    depth_m: np.ndarray
    """(sample,): the depth of each log sample in the file, from the top down."""
    time_ms: np.ndarray
    """(sample,): its two-way time below the first sample."""
    logs: np.ndarray
    """(3, sample): ln Vp, ln Vs and ln ρ, from km/s and g/cm³."""
    has_shear: np.ndarray
    """(sample,): true where Vs was logged, and false where it is estimated."""
    warnings: tuple[str, ...]
    """What was left out, and what is estimated and not logged."""

    @cached_property
    def ln_elastic(self) -> np.ndarray:
        """(3, level): the mean of the logs over each whole millisecond."""
        edges_ms = np.arange(self.time_ms[-1])
        integrals = cumulative_trapezoid(self.logs, self.time_ms, initial=0)
        return np.diff([np.interp(edges_ms, self.time_ms, integral) for integral in integrals])

    @property
    def interval_m(self) -> tuple[float, float]:
        """The depths of its top and base in the file."""
        return float(self.depth_m[0]), float(self.depth_m[-1])


def read_column(
    path: Path,
    interval_m: tuple[float, float] | None = None,
    margin_ms: float = 0,
    curves: CurveNames | None = None,
    units: CurveUnits | None = None,
) -> LogColumn:
    """The longest unbroken stretch of a file's logs, cleaned as those of a survey are. The well is taken as vertical.

    With no `interval_m` (top, base), a stretch that has Vp, Vs and density together is preferred. Otherwise the sonic
    log alone sets the stretch, and missing shear and density are estimated. Up to `margin_ms` of two-way time is added
    above and below the interval, as far as the logs go. `curves` and `units` override what is detected in the file.
    """
    chosen = (curves or CurveNames()).model_dump()
    units = units or CurveUnits()
    las = LasFile.open(path, units.depth)
    depth = las.depth
    ln_elastic = clean_logs(depth, read_logs(las, chosen, units.model_dump()).elastic)[0]
    has_all = np.isfinite(ln_elastic).all(axis=0)
    top, base = interval_m or (depth[0], depth[-1])
    has_sonic = np.isfinite(ln_elastic[0]) & (top <= depth) & (depth <= base)
    if has_sonic.sum() < 2:
        remedy = f"Give `interval_m=[TOP,BASE]` within its sonic log. The file spans {depth[0]:.0f}-{depth[-1]:.0f} m."
        raise InputError(path, f"has no usable sonic log at {top:.0f}-{base:.0f} m. {remedy}")
    time_ms = cumulative_trapezoid(2 / np.exp(fill_gaps(ln_elastic[0], depth)), depth, initial=0)

    stretch = _longest(has_sonic & has_all, time_ms)
    if interval_m or _duration(stretch, time_ms) < SHORTEST_MS:
        stretch = _longest(has_sonic, time_ms)
    if interval_m and margin_ms:
        widened = _widened(stretch, has_all, time_ms, margin_ms)
        if _duration(widened, time_ms) < SHORTEST_MS or not has_all[stretch].all():
            widened = _widened(stretch, np.isfinite(ln_elastic[0]), time_ms, margin_ms)
        stretch = widened
    if _duration(stretch, time_ms) < SHORTEST_MS:
        problem = f"its longest unbroken sonic log at {top:.0f}-{base:.0f} m is {_duration(stretch, time_ms):.0f} ms"
        remedy = "Widen `interval_m`." if interval_m and not margin_ms else "Give a longer log."
        raise InputError(path, f"{problem} of two-way time, and a survey needs {SHORTEST_MS} ms. {remedy}")
    if not interval_m:
        earliest = int(np.searchsorted(time_ms, time_ms[stretch][-1] - LONGEST_MS))
        stretch = slice(max(stretch.start, earliest), stretch.stop)

    warnings = []
    taken_m = (float(depth[stretch][0]), float(depth[stretch][-1]))
    if has_sonic[stretch].sum() < 0.95 * has_sonic.sum():
        logged = f"{depth[has_sonic][0]:.0f}-{depth[has_sonic][-1]:.0f} m"
        taken = f"{taken_m[0]:.0f}-{taken_m[1]:.0f} m"
        warnings.append(f"Of the sonic log at {logged}, {taken} is used. `interval_m=[TOP,BASE]` chooses another part.")

    ln_elastic[2, washed_out(depth, ln_elastic, read_enlargement(las, chosen["caliper"])[0])] = np.nan
    complete, estimates = _completed(las, chosen, ln_elastic[:, stretch], stretch)
    return LogColumn(
        depth_m=depth[stretch],
        time_ms=time_ms[stretch] - time_ms[stretch.start],
        logs=complete,
        has_shear=np.isfinite(ln_elastic[1, stretch]),
        warnings=(*warnings, *estimates),
    )


def _longest(usable: np.ndarray, time_ms: np.ndarray) -> slice:
    """The run of usable samples that spans the most time. It is empty where there is none."""
    return max(unbroken(usable), key=lambda run: _duration(run, time_ms), default=slice(0, 0))


def _widened(run: slice, usable: np.ndarray, time_ms: np.ndarray, margin_ms: float) -> slice:
    """A run of samples, with the usable ones that adjoin it within `margin_ms` of two-way time."""
    near = (time_ms[run][0] - margin_ms <= time_ms) & (time_ms <= time_ms[run][-1] + margin_ms)
    taken = near & usable
    taken[run] = True
    return next(wider for wider in unbroken(taken) if wider.stop >= run.stop)


def _duration(run: slice, time_ms: np.ndarray) -> float:
    """The milliseconds of two-way time that a run of log samples spans."""
    return float(np.ptp(time_ms[run])) if run.stop > run.start else 0.0


def _completed(las: LasFile, chosen: Overrides, ln_elastic: np.ndarray, stretch: slice) -> tuple[np.ndarray, list[str]]:
    """The (3, sample) logs of a stretch with estimates in the gaps of shear and density, and a warning for each."""
    vp, vs, density = np.exp(ln_elastic)
    warnings = []
    if np.isnan(vs).any():
        warnings.append(f"{np.isnan(vs).mean():.1%} of the shear velocity is not logged, and is from the shale model.")
        others = {name: curve.values[stretch] for name, curve in read_petrophysics(las, chosen)[0].items()}
        estimated = estimate_shear(las.depth[stretch], others | {"vp": vp, "density": density})
        vs = np.where(np.isnan(vs), estimated, vs)
    if np.isnan(density).any():
        share = np.isnan(density).mean()
        warnings.append(f"{share:.1%} of the density is not logged or is washed out, and is from Gardner's relation.")
        density = np.where(np.isnan(density), gardner_density(vp), density)
    return np.log([vp, vs, density]), warnings
