"""`depth` and `plan` carry every field that a result lists, each as its kind allows."""

import lasio
import numpy as np
import pytest
from scipy.stats import norm
from surveys import write_segy

import transunet_bi as bi
from transunet_bi.physics.labels import Label
from transunet_bi.volume.fields import Field, Kind, write_fields


@pytest.fixture
def with_rock_types(formula):
    """The bed at 1190-1210 ms, or 1785-1815 m, is sand, of code 3. No sample has code 2."""
    earth = formula()
    result, survey, out = earth.write(planned_wells=[earth.lateral(1775, 600)])
    lines = np.array(list(np.ndindex(12, 40)))
    sand = np.tile(np.abs(np.arange(1000, 1301, 2) - 1200) <= 10, (len(lines), 1))
    write_segy(result / "rock_type.sgy", lines, 1.0 + 2 * sand)
    write_segy(result / "probability_sand.sgy", lines, 1.0 * sand)
    rock_type = Field("rock_type", Label("Rock type", "code", "none"), Kind.CLASS, classes=("shale", "silt", "sand"))
    probability = Field("probability_sand", Label("Probability of sand", "0 to 1", "none"), Kind.PROBABILITY)
    write_fields(result, [Field.built_in("brittleness"), rock_type, probability])
    return result, survey, out


def test_no_class_is_made_up_between_two_samples_in_depth(with_rock_types):
    trace = bi.open_result(bi.depth(*with_rock_types, {"step": 0.5})).sel(inline=3, crossline=7).dropna("depth_m")
    assert np.unique(trace.rock_type).tolist() == [1, 3]
    assert trace.depth_m[trace.rock_type == 3][[0, -1]].values == pytest.approx([1783.5, 1816.5], abs=1)
    assert len(np.unique(trace.probability_sand)) > 2
    assert trace.rock_type.kind == "class"


def test_a_plan_has_the_class_at_its_depth_and_the_probability_over_its_error_of_depth(with_rock_types):
    done = bi.plan(*with_rock_types, {"depth_error_m": 12, "realisations": 50})
    well = lasio.read(done.folder / "wells" / "P_1.las")
    assert well["ROCK_TYPE"][-1] == 1
    assert well["PROBABILITY_SAND"][-1] == pytest.approx(norm.cdf(41.5 / 12) - norm.cdf(8.5 / 12), abs=0.03)
    assert not {"ROCK_TYPE_P10", "PROBABILITY_SAND_P10"} & set(well.keys())
    stage = done.metrics["planned_wells"]["P 1"]["stages"][-1]
    assert stage["probability_sand"] == pytest.approx(well["PROBABILITY_SAND"][-1], abs=0.01)
    assert stage["rock_type"] == "shale"
