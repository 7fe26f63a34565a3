import numpy as np
import pytest
from saved_forms import AWKWARD_NAME, FORMS, saved_as

from transunet_bi.loading.files import load_survey


def contents(survey):
    stacks = survey.stacks
    amplitudes = stacks.read(stacks.grid)[0].numpy()
    logs = np.array([well.sample(stacks.axis)[0].numpy() for well in survey.wells])
    places = [well.lines for well in survey.wells]
    return amplitudes / amplitudes.std((0, 1, 3), keepdims=True), logs, survey.horizons[0].time, places, stacks.axis


@pytest.mark.parametrize("form", FORMS)
def test_a_survey_saved_in_another_form_reads_the_same(made, calibrated, tmp_path, form):
    ours = contents(load_survey(saved_as(form, made.path, tmp_path / AWKWARD_NAME)))
    clean = contents(calibrated.source)
    for found, expected, tolerance in zip(ours, clean, (0.01, 0.002, 0.0003), strict=False):
        assert np.sqrt(np.mean((found - expected) ** 2)) < tolerance
    assert ours[3:] == clean[3:]
