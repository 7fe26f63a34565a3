from dataclasses import replace

import lasio
import numpy as np
import pytest
from surveys import edit, write_las

from transunet_bi.calibration.missing_shear import with_calibrated_shear
from transunet_bi.calibration.steps import calibrate, recalibrate
from transunet_bi.loading.files import load_survey

SLOWER = 1.2
"""Than the shear of the test survey, so that no general relation fits these rocks."""


@pytest.fixture
def logged(copy):
    """Rewrites the wells so that W2 has no shear log, and gives the ln Vs that it had."""
    for name in ("W1", "W3", "B", "W2"):
        las = lasio.read(path := copy.path.parent / f"{name}.las")
        shear = {"HIDDEN.US/F" if name == "W2" else "DTS.US/F": SLOWER * las["DTS"]}
        write_las(path, las.index, {"DT.US/F": las["DT"], "RHOB.G/C3": las["RHOB"], **shear})
    return np.log(304.8 / SLOWER / las["DTS"])


def shear_of_w2(survey):
    return next(well.ln_elastic[1] for well in survey.wells if well.name == "W2")


def error(estimate, logged):
    return np.nanmedian(np.abs(estimate - logged))


def test_wells_with_shear_correct_the_estimate_that_ties_a_well_without(copy, logged):
    survey = load_survey(copy.path)
    calibrated = calibrate(survey)
    (tied,) = calibrated.supporting_wells
    assert error(shear_of_w2(survey), logged) > 0.15 and error(tied.well.ln_elastic[1], logged) < 0.04
    assert tied.well.estimated == ("vs",)
    assert calibrated.source.choices["well W2"][-1].reason == "calibrated on W1, W3"
    without_w3 = shear_of_w2(recalibrate(calibrated, ["W3"]).source)
    np.testing.assert_array_equal(without_w3, shear_of_w2(with_calibrated_shear(survey.with_blind("W3"))))
    assert not np.allclose(without_w3, tied.well.ln_elastic[1], equal_nan=True)


def test_the_shear_of_a_blind_well_reaches_no_estimate(copy, logged):
    survey = load_survey(copy.path)
    wells = tuple(replace(w, ln_elastic=w.ln_elastic + np.c_[[0, 0.3, 0]]) if w.blind else w for w in survey.wells)
    taught = with_calibrated_shear(survey)
    np.testing.assert_array_equal(shear_of_w2(taught), shear_of_w2(with_calibrated_shear(replace(survey, wells=wells))))
    untaught = with_calibrated_shear(taught.with_blind("W1", "W3"))
    np.testing.assert_array_equal(shear_of_w2(untaught), shear_of_w2(survey))


def test_an_offset_well_teaches_a_survey_that_has_no_shear(copy, logged):
    def only_w2(survey):
        survey["wells"] = [well for well in survey["wells"] if well["name"] == "W2"]
        survey["offset_wells"] = [{"name": "far", "las": "W1.las"}]

    edit(copy.path, only_w2)
    assert error(calibrate(load_survey(copy.path)).wells[0].well.ln_elastic[1], logged) < 0.06
