"""The demo's earth holds a brittle channel, a brittle lobe, and a ductile channel that is as bright."""

import numpy as np
import pytest
from scipy.ndimage import label

from transunet_bi.synthetic.demo import demo_survey


@pytest.fixture(scope="module")
def demo():
    return demo_survey(0)


def level(demo, below_middle_ms):
    """Maps of E/λ and of P-impedance, at this time below the middle horizon."""
    earth = demo.earth
    grid = earth.index.grid()
    times = earth.horizons["middle"].reshape(grid.shape) + below_middle_ms / 1000
    samples = np.round((times - earth.axis.start) / earth.axis.interval).astype(int)
    rocks = np.take_along_axis(earth.ln_elastic(grid).exp().numpy(), samples[..., None, None], -1)
    vp, vs, density = np.moveaxis(rocks[..., 0], -1, 0)
    lame = vp**2 - 2 * vs**2
    return vs**2 * (3 * lame + 2 * vs**2) / (lame + vs**2) / lame, vp * density


def at_wells(demo, values):
    return {name: values[inline - 101, crossline - 201] for name, (inline, crossline) in demo.wells.items()}


def test_one_sinuous_sand_crosses_the_survey_through_a_blind_well_and_a_training_well(demo):
    brittleness, _ = level(demo, -85)
    sand = brittleness > 2 * np.median(brittleness)
    assert label(sand)[1] == 1
    assert [name for name, met in at_wells(demo, sand).items() if met] == ["W2", "W5"]
    centres = [np.flatnonzero(row).mean() for row in sand]
    assert np.count_nonzero(np.diff(np.sign(np.diff(centres[::3])))) >= 2


def test_no_well_meets_the_lobe(demo):
    brittleness, _ = level(demo, 15)
    lobe = brittleness > 2 * np.median(brittleness)
    assert label(lobe)[1] == 1
    assert lobe.sum() > 150
    assert not any(at_wells(demo, lobe).values())


def test_the_mud_channel_is_as_hard_as_the_sand_and_is_ductile(demo):
    brittleness, impedance = level(demo, -85)
    contrast = at_wells(demo, np.log(impedance / np.median(impedance)))
    assert contrast["W3"] == pytest.approx(contrast["W5"], rel=0.3)
    assert at_wells(demo, brittleness)["W3"] < 1.05 * np.median(brittleness)
