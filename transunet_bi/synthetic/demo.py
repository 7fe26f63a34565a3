"""The demo's earth: folded beds of shale and limestone, with faint lenses, two channels and a lobe."""

import numpy as np
import torch
import yaml
from scipy.ndimage import gaussian_filter
from scipy.special import expit

from transunet_bi.formats.segy_layout import TRACE_HEADER
from transunet_bi.formats.segy_traces import set_fields
from transunet_bi.formats.text import read_text
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.resources import shipped
from transunet_bi.survey.geometry import Grid, TraceIndex
from transunet_bi.synthetic.acquisition import Acquisition
from transunet_bi.synthetic.bodies import Body
from transunet_bi.synthetic.earth import Earth
from transunet_bi.synthetic.survey import SyntheticSurvey
from transunet_bi.synthetic.wells import PlannedLateral

_BIN_METRES = 25


class DemoRecipe(Acquisition):
    inlines: tuple[int, int]
    crosslines: tuple[int, int]
    window_ms: tuple[float, float]
    interval_ms: float
    rocks: dict[str, tuple[float, float, float]]
    """Vp and Vs in km/s, and density."""
    beds: list[tuple[str, float]]
    """From the top down: the rock, and its thickness in ms."""
    lens_rock: str
    lens_share: float
    """How much of a lens is `lens_rock`. The rest is the bed that it lies in."""
    bodies: dict[str, Body]
    cover_vp: float
    """The mean above the window."""
    lateral_head: tuple[int, int]
    lateral_landing_ms: float
    lateral_azimuth: float
    lateral_length_m: float


def demo_recipe() -> DemoRecipe:
    path = shipped("data/demo.yaml")
    return DemoRecipe.parse(yaml.safe_load(read_text(path)), path)


def demo_survey(seed: int) -> SyntheticSurvey:
    recipe = demo_recipe()
    earth = demo_earth(recipe, np.random.default_rng(seed))
    landing = np.interp(recipe.lateral_landing_ms, 1000 * earth.axis.times, earth.depths(recipe.lateral_head))
    lateral = PlannedLateral(recipe.lateral_head, round(landing), recipe.lateral_azimuth, recipe.lateral_length_m)
    return SyntheticSurvey(earth, recipe, lateral)


def _mixed(pile: np.ndarray, rock: np.ndarray, share: np.ndarray) -> np.ndarray:
    """The (3, inline, crossline, depth) pile, with this share of one rock. Both are ln Vp, ln Vs and ln ρ."""
    return pile + share * (rock[:, None, None, None] - pile)


def _headers(tile: Grid) -> np.ndarray:
    lines = tile.lines().reshape(-1, 2)
    headers = np.zeros((len(lines), TRACE_HEADER), np.uint8)
    set_fields(headers, 4, {181: _BIN_METRES * lines[:, 1], 185: _BIN_METRES * lines[:, 0]})
    set_fields(headers, 2, {29: 1, 71: 1})
    return headers


def demo_earth(recipe: DemoRecipe, random: np.random.Generator) -> Earth:
    (inline, last_inline), (crossline, last_crossline) = recipe.inlines, recipe.crosslines
    grid = Grid((inline, crossline), (1, 1), (last_inline - inline + 1, last_crossline - crossline + 1))
    top, base = recipe.window_ms
    axis = TimeAxis(top / 1000, recipe.interval_ms / 1000, round((base - top) / recipe.interval_ms) + 1)

    def field(*lengths: float) -> np.ndarray:
        """Over the map and, with a third length in ms, over depth in the pile of beds."""
        values = gaussian_filter(random.standard_normal((*grid.shape, len(depth_ms))[: len(lengths)]), lengths)
        return (values - values.mean()) / values.std()

    bases = np.cumsum([thickness for _, thickness in recipe.beds])
    depth_ms = np.arange(bases[-1])
    column = np.log([recipe.rocks[recipe.beds[bed][0]] for bed in np.searchsorted(bases, depth_ms, "right")]).T
    pile = gaussian_filter(column, (0, 1.5))[:, None, None]
    lenses = recipe.lens_share * expit(5 * (field(7, 9, 5) - 0.7))
    pile = _mixed(pile, np.log(recipe.rocks[recipe.lens_rock]), lenses)
    for body in recipe.bodies.values():
        levels = body.levels(depth_ms)
        pile[..., levels] = _mixed(
            pile[..., levels], body.ln_elastic(), body.share(grid, _BIN_METRES, depth_ms[levels])
        )
    pile = pile + np.multiply.outer([0.025, 0.035, 0.006], field(20, 20, 2))
    pile[1] += 0.01 * field(12, 12, 4)
    middle_ms, stretch = (top + base) / 2 + 8 * field(14, 14), 1 + 0.04 * field(14, 14)
    position = bases[-1] / 2 + (1000 * axis.times - middle_ms[..., None]) / stretch[..., None]
    ln_elastic = np.empty((*grid.shape, 3, axis.count), np.float32)
    for node in np.ndindex(grid.shape):
        ln_elastic[node] = [np.interp(position[node], depth_ms, curve[node]) for curve in pile]
    sides = {"top": -1, "middle": 0, "base": 1}
    horizons = {name: (middle_ms + side * stretch * (base - top) / 3).ravel() / 1000 for name, side in sides.items()}
    index, cover = TraceIndex.build([grid.lines().reshape(-1, 2)]), recipe.cover_vp * (1 + 0.003 * field(20, 20))
    return Earth(
        index,
        axis,
        lambda tile: torch.from_numpy(ln_elastic[grid.slices(tile)]),
        _headers,
        horizons,
        lambda place: float(cover[tuple(grid.nodes(np.array(place)))]),
    )
