"""Wells whose logs come as arrays in two-way time."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import cumulative_trapezoid

from transunet_bi.conditioning.logs import clean_logs
from transunet_bi.errors import InputError
from transunet_bi.formats.units import typical
from transunet_bi.loading.missing_logs import estimate_missing
from transunet_bi.physics.arrays import real_array
from transunet_bi.physics.filters import fill_gaps
from transunet_bi.survey.set_aside import Lack, SetAsideWell
from transunet_bi.survey.stacks import Stacks
from transunet_bi.survey.wells import Wellbore

_TYPICAL = {"vp": (1400, 7000, "m/s"), "vs": (150, 4500, "m/s"), "density": (1.5, 3.2, "g/cm³")}
"""For each log, the range in which its median lies for any rock, and the unit of that range."""

_LEAST_VP_VS = 1.15
"""Below this Vp/Vs, the bulk modulus would be negative."""

_LATEST_IN_SECONDS = 20.0
"""Logs that end before this many ms were given in seconds."""


@dataclass(frozen=True, eq=False)
class Well:
    """A vertical well, with its logs in two-way time. NaN marks a gap in a log.

    Args:
        name: Any text that no other well has.
        inline: Its place, in the line numbers of the stacks.
        crossline: Its crossline number.
        time_ms: The two-way time of each log sample: rising, and at any spacing.
        vp: P-wave velocity in m/s.
        vs: S-wave velocity in m/s. Without it, an estimate ties the well.
        density: In g/cm³. Without it, an estimate ties the well.
        blind: Use it for scoring and nothing else.
    """

    name: str
    _: KW_ONLY
    inline: int
    crossline: int
    time_ms: ArrayLike
    vp: ArrayLike
    vs: ArrayLike | None = None
    density: ArrayLike | None = None
    blind: bool = False

    def __repr__(self) -> str:
        return f"<Well {self.name} at inline {self.inline}, crossline {self.crossline}{', blind' * bool(self.blind)}>"


def wellbore(well: Well, stacks: Stacks) -> Wellbore | SetAsideWell:
    """The well cleaned and placed, or else set aside with the reason that it cannot be tied.

    Depth is integrated from Vp, with the rock above the logs taken to be like their top.
    """
    source = f"well {well.name}"
    time, elastic = _logs(well, source)
    vp = fill_gaps(np.where(elastic[0] > 0, elastic[0], np.nan), time).clip(1, 8.5)
    two_way_km = vp[0] * time[0] + cumulative_trapezoid(vp, time, initial=0)
    depth = 500 * two_way_km
    ln_elastic, repairs = clean_logs(depth, elastic)
    estimated = estimate_missing(depth, ln_elastic)
    lines = _lines(well, stacks, source)
    found = Wellbore(
        name=str(well.name),
        blind=bool(well.blind),
        depth=depth,
        time=time,
        ln_elastic=ln_elastic,
        estimated=estimated,
        fractures=None,
        time_depth=np.array([np.r_[0, time], np.r_[0, depth]]),
        repairs=repairs | {"beside_the_seismic": 0, "off_the_seismic": 0},
        choices=(),
        path=np.tile(lines, (len(time), 1)),
        lines=lines,
    )
    _, live = stacks.read(stacks.grid.around(lines))
    if not live.all():
        reason = f"The stacks are dead at inline {lines[0]}, crossline {lines[1]}. Give it the nearest live trace."
        return SetAsideWell(found.name, found.blind, Lack.LIVE_TRACE, reason, lines)
    if problem := found.too_short_in(stacks.axis):
        reason = f"It {problem} If it should have more, check that `time_ms` is two-way time in ms."
        return SetAsideWell(found.name, found.blind, Lack.LOG_LENGTH, reason, lines)
    return found


def _logs(well: Well, source: str) -> tuple[np.ndarray, np.ndarray]:
    """Two-way time in seconds, and the logs as (3, sample): Vp and Vs in km/s, and density in g/cm³."""
    time = real_array(well.time_ms, f"{source}, time_ms")
    if time.ndim != 1 or len(time) < 2 or not (np.isfinite(time).all() and (np.diff(time) > 0).all()):
        raise InputError(source, "`time_ms` does not rise from sample to sample. Give one time for each, top first.")
    if time[-1] < _LATEST_IN_SECONDS:
        raise InputError(source, f"`time_ms` ends at {time[-1]:.3g}, as seconds would. Give two-way time in ms.")
    curves = []
    for name, (low, high, unit) in _TYPICAL.items():
        given = getattr(well, name)
        values = np.full(len(time), np.nan) if given is None else real_array(given, f"{source}, {name}")
        if values.shape != time.shape:
            remedy = f"Give one value for each of the {len(time)} times."
            raise InputError(source, f"`{name}` has the shape {values.shape}. {remedy}")
        median = typical(values[values > 0])
        is_missing = name != "vp" and np.isnan(values).all()
        if not is_missing and not low <= median <= high:
            raise InputError(source, f"`{name}` is typically {median:.4g}, which is no rock's. Give it in {unit}.")
        curves.append(values / 1000 if unit == "m/s" else values)
    vp, vs, _ = curves
    both = (vp > 0) & (vs > 0)
    vp_vs = typical(vp[both] / vs[both])
    if vp_vs < _LEAST_VP_VS:
        raise InputError(source, f"Vp/Vs is typically {vp_vs:.2f}. Check that `vp` and `vs` are the right way round.")
    return time / 1000, np.array(curves)


def _lines(well: Well, stacks: Stacks, source: str) -> tuple[int, int]:
    """The inline and crossline of the node that is nearest to a well. One outside the survey is refused."""
    grid = stacks.grid
    place = real_array([well.inline, well.crossline], f"{source}, inline and crossline")
    if place.shape != (2,) or not grid.holds(grid.nodes(place)):
        problem = f"is at inline {well.inline}, crossline {well.crossline}, where there is no live trace."
        raise InputError(source, f"{problem} The stacks lie within {grid}. Correct its place.")
    inline, crossline = (grid.first + grid.nodes(place) * grid.step).tolist()
    return inline, crossline
