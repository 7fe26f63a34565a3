"""The demo's earth: folded beds of shale and limestone, with faint lenses, two channels and a lobe."""

from dataclasses import replace

import numpy as np
import yaml
from scipy.ndimage import gaussian_filter1d

from transunet_bi.formats.text import read_text
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.resources import shipped
from transunet_bi.survey.geometry import Grid
from transunet_bi.synthetic.acquisition import Acquisition
from transunet_bi.synthetic.bodies import Body
from transunet_bi.synthetic.earth import Earth
from transunet_bi.synthetic.layered import Fault, Layering, Lenses, layered_earth
from transunet_bi.synthetic.survey import SyntheticSurvey
from transunet_bi.synthetic.wells import PlannedLateral

BED_EDGE_MS = 1.5
"""The standard deviation of the Gaussian by which each bed grades into the next."""


class DemoRecipe(Acquisition):
    """The contents of data/demo.yaml: the demo's earth, how it is recorded, and its planned lateral."""

    inlines: tuple[int, int]
    """The first and the last."""
    crosslines: tuple[int, int]
    """The first and the last."""
    window_ms: tuple[float, float]
    interval_ms: float
    rocks: dict[str, tuple[float, float, float]]
    """Vp and Vs in km/s, and density in g/cm³, by name."""
    beds: list[tuple[str, float]]
    """From the top down: the rock, and its thickness in ms."""
    lens_rock: str
    lens_share: float
    """How much of a lens is `lens_rock`. The rest is the bed that it lies in."""
    bodies: dict[str, Body]
    fault_in_logged_earths: Fault
    """It cuts an earth that is made from a well log. The demo's own has none."""
    cover_vp: float
    """The mean velocity above the window, in km/s."""
    lateral_head: tuple[int, int]
    """The inline and crossline from which the planned lateral is drilled."""
    lateral_landing_ms: float
    """The two-way time at which it turns level."""
    lateral_azimuth: float
    """Degrees from north."""
    lateral_length_m: float
    pad_azimuths: dict[str, float]
    """The demo's other planned laterals, from the same head: degrees from north, by name."""

    @property
    def grid(self) -> Grid:
        """The traces of the survey."""
        shape = (self.inlines[1] - self.inlines[0] + 1, self.crosslines[1] - self.crosslines[0] + 1)
        return Grid((self.inlines[0], self.crosslines[0]), (1, 1), shape)

    def column(self) -> np.ndarray:
        """(3, level): ln Vp, ln Vs and ln ρ of the beds, at each ms from their top down."""
        bases_ms = np.cumsum([thickness for _, thickness in self.beds])
        bed_at_level = np.searchsorted(bases_ms, np.arange(bases_ms[-1]), "right")
        rocks = np.log([self.rocks[name] for name, _ in self.beds])
        return gaussian_filter1d(rocks[bed_at_level].T, BED_EDGE_MS)

    def lateral(self, earth: Earth, landing_ms: float) -> PlannedLateral:
        """The planned lateral, landed at the depth of this two-way time below its head."""
        landing_m = np.interp(landing_ms, 1000 * earth.axis.times, earth.depths(self.lateral_head))
        return PlannedLateral(self.lateral_head, round(landing_m), self.lateral_azimuth, self.lateral_length_m)


def demo_recipe() -> DemoRecipe:
    """Read data/demo.yaml."""
    path = shipped("data/demo.yaml")
    return DemoRecipe.parse(yaml.safe_load(read_text(path)), path)


def demo_earth(recipe: DemoRecipe, random: np.random.Generator) -> Earth:
    """The earth of a recipe, with lenses, folds and lateral changes drawn at random."""
    top_ms, base_ms = recipe.window_ms
    count = round((base_ms - top_ms) / recipe.interval_ms) + 1
    layering = Layering(
        grid=recipe.grid,
        axis=TimeAxis(top_ms / 1000, recipe.interval_ms / 1000, count),
        column=recipe.column(),
        bodies=list(recipe.bodies.values()),
        cover_vp=recipe.cover_vp,
        lenses=Lenses(np.log(recipe.rocks[recipe.lens_rock]), recipe.lens_share),
    )
    return layered_earth(layering, random)


def demo_survey(seed: int) -> SyntheticSurvey:
    """The survey of the `demo` command, ready to be written."""
    recipe = demo_recipe()
    earth = demo_earth(recipe, np.random.default_rng(seed))
    lateral = recipe.lateral(earth, recipe.lateral_landing_ms)
    others = {name: replace(lateral, azimuth=azimuth) for name, azimuth in recipe.pad_azimuths.items()}
    return SyntheticSurvey(earth, recipe, lateral, others)
