"""A 3-D earth from one column of beds: lenses, bodies and lateral changes are set in, and all is folded and faulted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from scipy.ndimage import gaussian_filter
from scipy.special import expit

from transunet_bi.formats.segy_layout import TRACE_HEADER
from transunet_bi.formats.segy_traces import set_fields
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.elastic import K_CAP
from transunet_bi.settings import Settings
from transunet_bi.survey.geometry import Grid, TraceIndex
from transunet_bi.synthetic.bodies import Body
from transunet_bi.synthetic.earth import Earth

BIN_METRES = 25
"""The distance between neighbouring traces, on both axes."""

LATERAL_CHANGE = (0.025, 0.035, 0.006)
"""Standard deviations of ln Vp, ln Vs and ln ρ along a bed. The three change together."""

SHEAR_CHANGE = 0.01
"""The standard deviation of a further change in ln Vs along a bed, which Vp and density do not show."""

FOLDING_MS = 8
"""The standard deviation of the two-way time of the middle of the column."""

THICKENING = 0.04
"""The standard deviation of the column's thickness, as a fraction of it."""

COVER_CHANGE = 0.003
"""The standard deviation of the mean velocity above the window, as a fraction of it."""

HORIZON_LEVELS = {"top": -1, "middle": 0, "base": 1}
"""How far each horizon lies below the middle of the column, in thirds of the window."""


class Fault(Settings):
    """A vertical fault along a straight line on the map."""

    through: tuple[tuple[float, float], tuple[float, float]]
    """Inline and crossline of two points on it."""
    throw_ms: float
    """How much later the beds are on one side than on the other."""

    def delay_ms(self, grid: Grid) -> np.ndarray:
        """(inline, crossline): half the throw on one side, and minus half on the other."""
        start, end = np.array(self.through)
        along = end - start
        offset = grid.lines() - start
        across = along[0] * offset[..., 1] - along[1] * offset[..., 0]
        return np.where(across > 0, self.throw_ms / 2, -self.throw_ms / 2)


@dataclass(frozen=True, eq=False)
class Lenses:
    """Patches of one rock, a few hundred metres wide and about 10 ms thick, scattered through all the beds."""

    ln_elastic: np.ndarray
    """ln Vp, ln Vs and ln ρ of that rock, from km/s and g/cm³."""
    share: float
    """How much of a lens is that rock. The rest is the bed that it lies in."""


@dataclass(frozen=True, eq=False)
class Layering:
    """All that sets a layered earth, but for its random numbers."""

    grid: Grid
    axis: TimeAxis
    """The window. The middle of the column lies about its middle."""
    column: np.ndarray
    """(3, level): ln Vp, ln Vs and ln ρ at each ms from the top down. It should be longer than the window."""
    bodies: Sequence[Body]
    cover_vp: float
    """The mean velocity above the window, in km/s."""
    lenses: Lenses | None = None
    fault: Fault | None = None


def layered_earth(layering: Layering, random: np.random.Generator) -> Earth:
    """The earth in two-way time, with three horizons, and with the number of the body at each sample."""
    grid = layering.grid
    pile, body_numbers = _flat_pile(layering, random)

    time_ms = 1000 * layering.axis.times
    middle_ms = (time_ms[0] + time_ms[-1]) / 2 + FOLDING_MS * _smooth_field(random, grid.shape, (14, 14))
    if layering.fault:
        middle_ms += layering.fault.delay_ms(grid)
    stretch = 1 + THICKENING * _smooth_field(random, grid.shape, (14, 14))
    cover_vp = layering.cover_vp * (1 + COVER_CHANGE * _smooth_field(random, grid.shape, (20, 20)))

    levels_ms = np.arange(pile.shape[-1])
    level_at_time = len(levels_ms) / 2 + (time_ms - middle_ms[..., None]) / stretch[..., None]
    ln_elastic = np.empty((*grid.shape, 3, len(time_ms)), np.float32)
    for node in np.ndindex(grid.shape):
        ln_elastic[node] = [np.interp(level_at_time[node], levels_ms, curve[node]) for curve in pile]
    nearest_level = np.rint(level_at_time).astype(int).clip(0, levels_ms[-1])
    bodies = np.take_along_axis(body_numbers, nearest_level, axis=-1)

    third_ms = stretch * (time_ms[-1] - time_ms[0]) / 3
    return Earth(
        index=TraceIndex.build([grid.lines().reshape(-1, 2)]),
        axis=layering.axis,
        ln_elastic=lambda tile: torch.from_numpy(ln_elastic[grid.slices(tile)]),
        headers=_headers,
        horizons={name: (middle_ms + level * third_ms).ravel() / 1000 for name, level in HORIZON_LEVELS.items()},
        cover_vp=lambda place: float(cover_vp[tuple(grid.nodes(np.array(place)))]),
        bodies=lambda tile: torch.from_numpy(bodies[grid.slices(tile)]),
    )


def _flat_pile(layering: Layering, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The beds before folding: ln Vp, ln Vs and ln ρ as (3, inline, crossline, level), and the bodies' numbers."""
    levels_ms = np.arange(layering.column.shape[-1], dtype=float)
    shape = (*layering.grid.shape, len(levels_ms))
    pile = np.broadcast_to(layering.column[:, None, None], (3, *shape)).copy()

    if layering.lenses:
        in_a_lens = expit(5 * (_smooth_field(random, shape, (7, 9, 5)) - 0.7))
        pile = _mixed(pile, layering.lenses.ln_elastic, layering.lenses.share * in_a_lens)

    body_numbers = np.zeros(shape, np.float32)
    for number, body in enumerate(layering.bodies, start=1):
        reached = body.levels(levels_ms)
        share = body.share(layering.grid, BIN_METRES, levels_ms[reached])
        pile[..., reached] = _mixed(pile[..., reached], body.ln_elastic(), share)
        body_numbers[..., reached] = np.where(share > 0.5, number, body_numbers[..., reached])

    pile += np.multiply.outer(LATERAL_CHANGE, _smooth_field(random, shape, (20, 20, 2)))
    pile[1] += SHEAR_CHANGE * _smooth_field(random, shape, (12, 12, 4))
    pile[1] = np.minimum(pile[1], pile[0] + np.log(K_CAP) / 2)
    return pile, body_numbers


def _smooth_field(random: np.random.Generator, shape: tuple[int, ...], lengths: tuple[float, ...]) -> np.ndarray:
    """A Gaussian random field of zero mean and unit variance, smoothed over these lengths in traces and in ms."""
    values = gaussian_filter(random.standard_normal(shape), lengths)
    return (values - values.mean()) / values.std()


def _mixed(pile: np.ndarray, rock: np.ndarray, share: np.ndarray) -> np.ndarray:
    """The (3, inline, crossline, level) pile, with this share of one rock. Both are ln Vp, ln Vs and ln ρ."""
    return pile + share * (rock[:, None, None, None] - pile)


def _headers(tile: Grid) -> np.ndarray:
    """SEG-Y trace headers of live traces, with x along the crosslines and y along the inlines, in metres."""
    inlines, crosslines = tile.lines().reshape(-1, 2).T
    headers = np.zeros((len(inlines), TRACE_HEADER), np.uint8)
    set_fields(headers, 4, {181: BIN_METRES * crosslines, 185: BIN_METRES * inlines})
    set_fields(headers, 2, {29: 1, 71: 1})
    return headers
