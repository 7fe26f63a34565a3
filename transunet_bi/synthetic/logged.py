"""An earth whose beds are those of a well log, with the demo's bodies and planned lateral, and a fault."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from transunet_bi.loading.log_column import LogColumn
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.synthetic.acquisition import Acquisition
from transunet_bi.synthetic.bodies import Body
from transunet_bi.synthetic.demo import DemoRecipe, demo_recipe
from transunet_bi.synthetic.layered import Layering, layered_earth
from transunet_bi.synthetic.survey import SyntheticSurvey
from transunet_bi.synthetic.wells import BUILD_RADIUS_M

MARGIN_MS = 60
"""The log is mirrored for this long above and below, so that rock fills the window where the beds are folded."""

SURFACE_VP = 1.8
"""km/s, as in loose sediment. The cover's mean velocity is midway between this and that at the top of the log."""

POROSITIES = np.linspace(0.02, 0.3, 29)
"""Those that a body may be given, to suit the rock around it."""


def logged_survey(column: LogColumn, acquisition: Acquisition, interval_ms: float, seed: int) -> SyntheticSurvey:
    """A survey on the demo's grid, sampled every `interval_ms`, whose window is as long as the log."""
    recipe = demo_recipe()
    length_ms = column.ln_elastic.shape[-1]
    cover_vp = (SURFACE_VP + float(np.exp(column.ln_elastic[0, :MARGIN_MS].mean()))) / 2
    top_ms = interval_ms * round(2 * max(column.interval_m[0], 0) / cover_vp / interval_ms)

    beds = np.pad(column.ln_elastic, ((0, 0), (MARGIN_MS, MARGIN_MS)), "reflect")
    beds = gaussian_filter1d(beds, interval_ms / 2)  # against aliasing, when the earth is sampled
    layering = Layering(
        grid=recipe.grid,
        axis=TimeAxis(top_ms / 1000, interval_ms / 1000, int(length_ms / interval_ms) + 1),
        column=beds,
        bodies=[_transplanted(body, recipe, beds) for body in recipe.bodies.values()],
        cover_vp=cover_vp,
        fault=recipe.fault_in_logged_earths,
    )
    earth = layered_earth(layering, np.random.default_rng(seed))

    uppermost = min(layering.bodies, key=lambda body: body.top_ms)
    lateral = recipe.lateral(earth, top_ms + uppermost.top_ms - MARGIN_MS + uppermost.thickness_ms / 2)
    return SyntheticSurvey(earth, acquisition, lateral if lateral.landing_m > BUILD_RADIUS_M else None)


def _transplanted(body: Body, recipe: DemoRecipe, beds: np.ndarray) -> Body:
    """A body of the demo, as far down through these (3, level) beds as it is through the demo's.

    It keeps its minerals, and takes the porosity that comes nearest to its contrast in P-impedance in the demo.
    Otherwise it would outshine every bed of a soft or a hard log.
    """
    demo_beds = recipe.column()
    fraction_down = body.top_ms / demo_beds.shape[-1]
    moved = body.model_copy(update={"top_ms": MARGIN_MS + fraction_down * (beds.shape[-1] - 2 * MARGIN_MS)})
    contrast = body.impedance_contrast(demo_beds)
    candidates = [moved.model_copy(update={"porosity": float(porosity)}) for porosity in POROSITIES]
    return min(candidates, key=lambda candidate: abs(candidate.impedance_contrast(beds) - contrast))
