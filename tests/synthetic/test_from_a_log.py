"""`synthesize las=` lays out the beds of a log, with the demo's bodies and a fault."""

import numpy as np
import pytest
from surveys import SHARED, needs_shared, read_segy, write_las

import transunet_bi as bi
from transunet_bi.loading.log_column import read_column

SOFT = (2.5, 1.2, 2.2)
HARD = (4.0, 2.2, 2.5)


def two_beds(folder, metres=300, shear=True):
    """Soft rock over hard from 2000 m down. 300 m take 120 + 75 ms."""
    depth = np.arange(2000, 2000 + metres + 0.1, 0.5)
    rocks = np.where(depth < 2000 + metres / 2, np.array(SOFT)[:, None], np.array(HARD)[:, None])
    vp, vs, density = rocks * (1 + 0.001 * (-1) ** np.arange(len(depth)))
    curves = {"DT.US/F": 304.8 / vp, "RHOB.G/C3": density} | ({"DTS.US/F": 304.8 / vs} if shear else {})
    write_las(folder / "well.las", depth, curves)
    return folder / "well.las"


def test_each_bed_lasts_its_two_way_time(tmp_path):
    column = read_column(two_beds(tmp_path))
    elastic = np.exp(column.ln_elastic)
    assert elastic.shape[1] == pytest.approx(195, abs=1)
    np.testing.assert_allclose(elastic[:, :119].T, [SOFT] * 119, rtol=0.002)
    np.testing.assert_allclose(elastic[:, 121:190].T, [HARD] * 69, rtol=0.002)
    assert not column.warnings


def test_missing_shear_is_estimated_and_said_to_be(tmp_path):
    column = read_column(two_beds(tmp_path, shear=False))
    assert np.exp(column.ln_elastic[1, 150]) == pytest.approx(0.862 * HARD[0] - 1.172, rel=0.1)  # the mudrock line
    assert "100.0% of the shear velocity is not logged" in column.warnings[0]


def test_a_long_log_gives_its_deepest_part_unless_an_interval_is_chosen(tmp_path):
    las = two_beds(tmp_path, metres=2000)
    deepest = read_column(las)
    assert deepest.interval_m == pytest.approx((2875, 4000), abs=1)  # 500 ms of hard rock, and 100 ms of soft
    assert "-4000 m is used" in deepest.warnings[0]
    assert read_column(las, (2100, 2300)).ln_elastic.shape[1] == pytest.approx(160, abs=1)


@pytest.mark.parametrize(
    ("metres", "settings", "cause"),
    [
        (100, {}, "is 65 ms of two-way time, and a survey needs 100 ms"),
        (300, {"interval_m": [100, 900]}, "The file spans 2000-2300 m"),
        (300, {"earth": "demo"}, "takes the place of a model"),
        (300, {"curves.vp": "NONE"}, "curves.vp=NAME"),
        (300, {"las": None, "earth": "demo", "units.vp": "us/m"}, "applies only to a log"),
    ],
)
def test_a_log_that_makes_no_survey_is_refused(tmp_path, metres, settings, cause):
    with pytest.raises(bi.InputError, match=cause):
        bi.synthesize(None, None, None, tmp_path / "made", {"las": two_beds(tmp_path, metres), **settings})
    assert not (tmp_path / "made").exists()


def test_a_curve_of_unknown_name_and_wrong_unit_is_read_as_the_options_say(tmp_path):
    las = two_beds(tmp_path)
    las.write_text(las.read_text().replace("DT.US/F", "MINE.US/M"))
    settings = {"las": las, "curves.vp": "MINE", "units.vp": "us/ft", "angles": [[0, 10], [20, 30]], "wells": 2}
    made = bi.synthesize(None, None, None, tmp_path / "made", settings).folder
    youngs = np.array(list(read_segy(made / "truth" / "youngs_modulus.sgy").values()))
    vp, vs, density = SOFT
    expected = density * vs**2 * (3 * vp**2 - 4 * vs**2) / (vp**2 - vs**2)
    assert np.median(youngs[:, 5]) == pytest.approx(expected, rel=0.05)


def test_the_survey_has_the_logs_rocks_a_fault_and_three_bodies(tmp_path):
    settings = {"las": two_beds(tmp_path), "angles": [[0, 10], [20, 30]], "wells": 2}
    made = bi.synthesize(None, None, None, tmp_path / "made", settings).folder
    density = np.array(list(read_segy(made / "truth" / "density.sgy").values()))
    body = np.array(list(read_segy(made / "truth" / "body.sgy").values()))
    brittleness = np.array(list(read_segy(made / "truth" / "brittleness.sgy").values()))
    assert np.median(density[:, [5, -5]], axis=0) == pytest.approx([SOFT[2], HARD[2]], rel=0.01)
    assert np.median(brittleness[body == 1]) > 1.5 * np.median(brittleness[body == 2])
    assert set(np.unique(body)) == {0, 1, 2, 3}

    horizon = np.loadtxt(made / "middle.txt", skiprows=1)[:, 2].reshape(40, 60)
    assert np.abs(np.diff(horizon)).max(axis=1) == pytest.approx(np.full(40, 12), abs=2)


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("name", ["heimdal-5", "lauren-1-wrapped"])
def test_a_survey_from_a_short_or_a_shallow_real_log_inverts_unedited(tmp_path, name):
    made = bi.synthesize(None, None, None, tmp_path / "made", {"las": SHARED / "wells" / f"{name}.las"})
    result = bi.invert(made.folder / "survey.yaml", tmp_path / "result")
    blind = result.metrics["wells"]["W5"]
    assert blind["result"]["youngs_modulus"]["mse"] < 0.6 * blind["low_frequency_model"]["youngs_modulus"]["mse"]
