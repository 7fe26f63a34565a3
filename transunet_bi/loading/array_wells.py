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
from transunet_bi.survey.stacks import Stacks
from transunet_bi.survey.wells import Wellbore

_TYPICAL = {"vp": (1400, 7000, "m/s"), "vs": (150, 4500, "m/s"), "density": (1.5, 3.2, "g/cm³")}
"""Where the median of a log of rock lies."""
_LEAST_VP_VS = 1.15


@dataclass(frozen=True, eq=False)
class Well:
    """A vertical well, with its logs in two-way time. NaN marks a gap in a log.

    Args:
        name: Any text that no other well has.
        inline: Its place, in the line numbers of the stacks.
        crossline: Likewise.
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


def wellbore(well: Well, stacks: Stacks) -> Wellbore:
    """Cleaned and placed. Depth is integrated from Vp, with the rock above the logs taken to be like their top."""
    source = f"well {well.name}"
    time, elastic = _logs(well, source)
    speed = fill_gaps(np.where(elastic[0] > 0, elastic[0], np.nan), time).clip(1, 8.5)
    depth = 500 * (speed[0] * time[0] + cumulative_trapezoid(speed, time, initial=0))
    ln_elastic, repairs = clean_logs(depth, elastic)
    estimated, lines = estimate_missing(depth, ln_elastic), _lines(well, stacks, source)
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
    if problem := found.too_short_in(stacks.axis):
        raise InputError(source, f"{problem} Check that `time_ms` is two-way time in ms, or drop the well.")
    return found


def _logs(well: Well, source: str) -> tuple[np.ndarray, np.ndarray]:
    """In house units."""
    time = real_array(well.time_ms, f"{source}, time_ms")
    if time.ndim != 1 or len(time) < 2 or not (np.isfinite(time).all() and (np.diff(time) > 0).all()):
        raise InputError(source, "`time_ms` does not rise from sample to sample. Give one time for each, top first.")
    curves = []
    for name, (low, high, unit) in _TYPICAL.items():
        given = getattr(well, name)
        values = np.full(len(time), np.nan) if given is None else real_array(given, f"{source}, {name}")
        if values.shape != time.shape:
            raise InputError(
                source, f"`{name}` has the shape {values.shape}. Give one value for each of the {len(time)} times."
            )
        middle = typical(values[values > 0])
        if (name == "vp" or not np.isnan(values).all()) and not low <= middle <= high:
            raise InputError(source, f"`{name}` is typically {middle:.4g}, which is no rock's. Give it in {unit}.")
        curves.append(values / (1000 if unit == "m/s" else 1))
    both = (curves[0] > 0) & (curves[1] > 0)
    if (ratio := typical(curves[0][both] / curves[1][both])) < _LEAST_VP_VS:
        raise InputError(source, f"Vp/Vs is typically {ratio:.2f}. Check that `vp` and `vs` are the right way round.")
    return time / 1000, np.array(curves)


def _lines(well: Well, stacks: Stacks, source: str) -> tuple[int, int]:
    place, grid = real_array([well.inline, well.crossline], f"{source}, inline and crossline"), stacks.grid
    if place.shape == (2,) and grid.holds(node := grid.nodes(place)):
        inline, crossline = (grid.first + node * grid.step).tolist()
        if stacks.read(grid.around((inline, crossline)))[1].all():
            return inline, crossline
    problem = f"is at inline {well.inline}, crossline {well.crossline}, where there is no live trace."
    raise InputError(source, f"{problem} The stacks lie within {grid}. Correct its place.")
