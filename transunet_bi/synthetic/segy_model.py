"""An earth from three SEG-Y volumes of Vp, Vs and density, in time or in depth."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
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
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.stacks import WINDOW_LIMITS, is_a_window
from transunet_bi.synthetic.earth import Earth

SLOWEST_SHEAR = 0.11
"""km/s. Water gets this shear velocity, since a logarithm needs one."""

OVERSAMPLING = 4
"""How many points of a model in depth are averaged into each sample in time."""


def read_earth(paths: Sequence[Path], depth_step: float | None, interval: float) -> Earth:
    """Open the volumes of Vp, Vs and density, whose units are detected.

    With `depth_step`, in metres, they are in depth, and are brought to two-way time at `interval`, in seconds.
    """
    cubes = _open_on_one_grid(paths, in_depth=bool(depth_step))
    first = cubes[0]
    stored_axis = first.file.axis
    factors = _unit_factors(cubes)

    def ln_elastic(grid: Grid) -> Tensor:
        vp, vs, density = (factor * cube.read(grid, stored_axis) for factor, cube in zip(factors, cubes, strict=True))
        possible_vs = vs.clamp(min=SLOWEST_SHEAR).minimum(K_CAP**0.5 * vp)
        logarithms = torch.stack([vp, possible_vs, density], -2).log()
        live = logarithms.isfinite().flatten(-2).all(-1)
        return logarithms.where(live[..., None, None], torch.nan)

    def headers(tile: Grid) -> np.ndarray:
        _, numbers = first.index.within(tile).traces()
        return first.headers(numbers)

    earth = Earth(
        first.index, stored_axis, ln_elastic, headers, projection=first.map.projection, unit=first.file.length_unit
    )
    if depth_step:
        earth = _in_time(earth, depth_step, interval)
    if not is_a_window(earth.axis):
        remedy = "If it is in depth, give `depth_step_m=`."
        raise InputError(paths[0], f"spans {earth.axis} in {earth.axis.count} samples, not {WINDOW_LIMITS}. {remedy}")
    return earth


def _open_on_one_grid(paths: Sequence[Path], in_depth: bool) -> list[Cube]:
    """The volumes, which must all have the traces and samples of the first."""
    given = Headers(interval_ms=1, start_ms=0, domain="time") if in_depth else Headers()
    try:
        cubes = [Cube.open(path, given) for path in paths]
    except HeaderError as error:
        remedy = "" if in_depth else "For a model in depth, give `depth_step_m=`. "
        remedy += "Export one trace for each place, with one start and interval, and lines at bytes 189 and 193."
        raise InputError(error.args[0], f"{error.cause} {remedy}") from None
    for cube in cubes[1:]:
        if cube.file.axis != cubes[0].file.axis or cube.lacks(cubes[0].index):
            raise InputError(cube.file.path, f"lacks traces or samples of {paths[0].name}. Export all on one grid.")
    return cubes


def _unit_factors(cubes: Sequence[Cube]) -> tuple[float, float, float]:
    """What turns the stored Vp, Vs and density into km/s and g/cm³. Both velocities are in one unit."""
    samples = (cube.file.samples(cube.file.spread_rows(100)) for cube in cubes)
    vp, vs, density = (typical(values[values > 0]) for values in samples)
    if vp < 20:
        to_km_per_s = 1.0
    elif vp < 7000:
        to_km_per_s = 0.001
    else:
        to_km_per_s = FOOT / 1000
    to_g_per_cm3 = 1.0 if density < 100 else 0.001

    checks = [
        ("Vp", vp, 1 < to_km_per_s * vp < 9),
        ("Vs", vs, 0.03 * vp < vs < 0.85 * vp),
        ("density", density, 1 < to_g_per_cm3 * density < 3.5),
    ]
    for cube, (name, value, is_rock) in zip(cubes, checks, strict=True):
        if not is_rock:
            remedy = "Check that vp, vs and density are the right way round, and both velocities in one unit."
            raise InputError(cube.file.path, f"its values are typically {value:.4g}, which is no {name}. {remedy}")
    return to_km_per_s, to_km_per_s, to_g_per_cm3


def _in_time(earth: Earth, depth_step: float, interval: float) -> Earth:
    """A model in depth brought to time, as far down as every trace goes. Each sample is the mean over its cell."""

    def two_way_times(ln_elastic: Tensor) -> Tensor:
        """Seconds from the first sample in depth to each."""
        steps = 0.002 * depth_step * torch.exp(-ln_elastic[..., 0, :].double())
        return steps.cumsum(-1) - (steps + steps[..., :1]) / 2

    last_times = (two_way_times(earth.ln_elastic(tile))[..., -1] for tile in earth.tiles())
    end = min(float(times.nan_to_num(1e4).min()) for times in last_times)
    axis = TimeAxis(0.0, interval, int(end / interval) + 1)
    fine_times = torch.from_numpy(axis.resampled(OVERSAMPLING * axis.count).times)

    def ln_elastic(grid: Grid) -> Tensor:
        in_depth = earth.ln_elastic(grid)
        times = two_way_times(in_depth.nan_to_num(0))
        wanted = fine_times.expand(*grid.shape, -1).contiguous()
        below = torch.searchsorted(times, wanted).clamp(1, times.shape[-1] - 1)
        time_above = times.gather(-1, below - 1)
        time_below = times.gather(-1, below)
        positions = below - (time_below - wanted) / (time_below - time_above)
        return interpolate(in_depth, positions).unflatten(-1, (-1, OVERSAMPLING)).mean(-1)

    return replace(earth, axis=axis, ln_elastic=ln_elastic)
