"""An elastic model in two-way time, read a block at a time."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import torch
from scipy.integrate import cumulative_trapezoid
from torch import Tensor

from transunet_bi.errors import InputError
from transunet_bi.formats.entries import FOOT
from transunet_bi.formats.segy import HeaderError
from transunet_bi.formats.units import typical
from transunet_bi.loading.cube import Cube
from transunet_bi.loading.schema import Headers
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.elastic import K_CAP
from transunet_bi.physics.filters import interpolate
from transunet_bi.survey.geometry import Grid, MapProjection, Pair, TraceIndex
from transunet_bi.survey.stacks import WINDOW_LIMITS, is_a_window

_BLOCK_SAMPLES = 2**20
_SLOWEST_SHEAR = 0.11
"""Water gets this shear velocity, since a logarithm needs one."""
_OVERSAMPLING = 4


@dataclass(frozen=True, eq=False)
class Earth:
    index: TraceIndex
    axis: TimeAxis
    ln_elastic: Callable[[Grid], Tensor]
    """(inline, crossline, 3, time), and NaN where there is no rock."""
    headers: Callable[[Grid], np.ndarray]
    """In file order."""
    horizons: Mapping[str, np.ndarray] = field(default_factory=dict)
    """The time at each trace, in file order."""
    cover: Callable[[Pair], float] | None = None
    """The mean velocity above the model. By default, the rock there is as at its top."""
    projection: MapProjection | None = None
    """It places any trace that `headers` does not."""
    unit: float = 1.0
    """Metres in the unit of its coordinates."""

    def depths(self, place: Pair) -> np.ndarray:
        """Of each sample there."""
        vp, times = self.ln_elastic(self.index.grid().around(place))[0, 0, 0].double().exp().numpy(), self.axis.times
        above = self.cover(place) if self.cover else vp[0]
        return 500 * (above * times[0] + cumulative_trapezoid(vp, times, initial=0))

    def tiles(self) -> list[Grid]:
        return list(self.index.tiles(self.index.grid(), max(_BLOCK_SAMPLES // self.axis.count, 1)))


def read_earth(paths: Sequence[Path], depth_step: float | None, interval: float) -> Earth:
    """From Vp, Vs and density in SEG-Y. A model in depth is brought to time, at `interval`."""
    try:
        given = Headers(interval_ms=1, start_ms=0, domain="time") if depth_step else Headers()
        cubes = [Cube.open(path, given) for path in paths]
    except HeaderError as error:
        remedy = "For a model in depth, give `depth_step_m=`. " * (not depth_step)
        remedy += "Export one trace for each place, with one start and interval, and lines at bytes 189 and 193."
        raise InputError(error.args[0], f"{error.cause} {remedy}") from None
    first, own, factors = cubes[0], cubes[0].file.axis, _factors(cubes)
    for cube in cubes[1:]:
        if cube.file.axis != own or cube.lacks(first.index):
            raise InputError(cube.file.path, f"lacks traces or samples of {paths[0].name}. Export all on one grid.")

    def as_stored(grid: Grid) -> Tensor:
        vp, vs, density = (factor * cube.read(grid, own) for factor, cube in zip(factors, cubes, strict=True))
        ln_elastic = torch.stack([vp, vs.clamp(min=_SLOWEST_SHEAR).minimum(K_CAP**0.5 * vp), density], -2).log()
        return ln_elastic.where(ln_elastic.isfinite().flatten(-2).all(-1)[..., None, None], torch.nan)

    def headers(tile: Grid) -> np.ndarray:
        return first.headers(first.index.within(tile).traces()[1])

    earth = Earth(first.index, own, as_stored, headers, projection=first.map.projection, unit=first.file.length_unit)
    earth = _in_time(earth, depth_step, interval) if depth_step else earth
    if not is_a_window(earth.axis):
        remedy = "If it is in depth, give `depth_step_m=`."
        raise InputError(paths[0], f"spans {earth.axis} in {earth.axis.count} samples, not {WINDOW_LIMITS}. {remedy}")
    return earth


def _factors(cubes: Sequence[Cube]) -> tuple[float, float, float]:
    """To km/s and g/cm³. Both velocities are in one unit."""
    samples = (cube.file.samples(cube.file.spread_rows(100)) for cube in cubes)
    vp, vs, density = (typical(values[values > 0]) for values in samples)
    speed, weight = 1.0 if vp < 20 else 0.001 if vp < 7000 else FOOT / 1000, 1.0 if density < 100 else 0.001
    fits = 1 < speed * vp < 9, 0.03 * vp < vs < 0.85 * vp, 1 < weight * density < 3.5
    for cube, name, value, fit in zip(cubes, ("Vp", "Vs", "density"), (vp, vs, density), fits, strict=True):
        if not fit:
            remedy = "Check that vp, vs and density are the right way round, and both velocities in one unit."
            raise InputError(cube.file.path, f"its values are typically {value:.4g}, which is no {name}. {remedy}")
    return speed, speed, weight


def _in_time(earth: Earth, depth_step: float, interval: float) -> Earth:
    """As far down as every trace goes. Each sample is the mean of the logs over its cell."""

    def times(ln_elastic: Tensor) -> Tensor:
        steps = 0.002 * depth_step * torch.exp(-ln_elastic[..., 0, :].double())
        return steps.cumsum(-1) - (steps + steps[..., :1]) / 2

    end = min(float(times(earth.ln_elastic(tile))[..., -1].nan_to_num(1e4).min()) for tile in earth.tiles())
    axis = TimeAxis(0.0, interval, int(end / interval) + 1)

    def read(grid: Grid) -> Tensor:
        ln_elastic = earth.ln_elastic(grid)
        time = times(ln_elastic.nan_to_num(0))
        fine = torch.from_numpy(axis.resampled(_OVERSAMPLING * axis.count).times).expand(*grid.shape, -1).contiguous()
        below = torch.searchsorted(time, fine).clamp(1, time.shape[-1] - 1)
        top, base = time.gather(-1, below - 1), time.gather(-1, below)
        return interpolate(ln_elastic, below - (base - fine) / (base - top)).unflatten(-1, (-1, _OVERSAMPLING)).mean(-1)

    return replace(earth, axis=axis, ln_elastic=read)
