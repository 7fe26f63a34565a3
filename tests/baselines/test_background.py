import numpy as np
import pytest
import torch
from surveys import WELLS, WINDOW, edit, lines_of, make_survey, write_segy, write_well

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.steps import calibrate
from transunet_bi.errors import InputError
from transunet_bi.loading.files import load_survey
from transunet_bi.physics.filters import resample


def prior_of(path):
    survey = calibrate(load_survey(path))
    return LowFrequencyModel(survey).at(survey.stacks.grid, torch.ones(survey.stacks.grid.shape) > 0)


def give_background(made, values):
    for name, value in zip(("vp", "vs", "density"), values, strict=True):
        lines = [lines_of(*node) for node in np.ndindex(8, 10)]
        write_segy(made.path.parent / f"{name}.sgy", lines, np.full((80, 100), value), start_ms=960, interval_ms=4)
    edit(made.path, lambda survey: survey.update(background={n: f"{n}.sgy" for n in ("vp", "vs", "density")}))


def test_kriging_carries_beds_along_the_horizons(made, calibrated, prior_model):
    kriged = resample(prior_model.kriging.at(calibrated.stacks.grid), 151)[7, 1, 0]
    true = np.log(made.elastic[0, 7, 1, WINDOW])  # the rocks of W1, 12 ms deeper
    assert np.corrcoef(kriged, true)[0, 1] > 0.85
    assert np.corrcoef(np.log(made.elastic[0, 1, 1, WINDOW]), true)[0, 1] < 0.4


def test_blind_well_never_reaches_the_background(made, copy):
    write_well(copy.path.parent, "B", 1.1 * made.elastic[:, 0, 0, ::-1], 0)
    assert torch.equal(prior_of(made.path).mean, prior_of(copy.path).mean)


@pytest.mark.parametrize("values", [(3600, 1850, 2450), (3.6, 1.85, 2.45), (11811, 6069.55, 2.45)])
def test_a_given_background_is_used_as_it_is_in_any_unit(copy, values):
    give_background(copy, values)
    assert torch.allclose(prior_of(copy.path).background.exp(), torch.tensor([3.6, 1.85, 2.45])[:, None], rtol=1e-4)


def test_swapped_background_volumes_are_refused(copy):
    give_background(copy, (1850, 3600, 2450))
    with pytest.raises(InputError, match=r"vp\.sgy.*right way round"):
        prior_of(copy.path)


def test_one_well_is_enough(tmp_path):
    made = make_survey(tmp_path, wells={"W1": WELLS["W1"]})
    mean = prior_of(made.path).mean[1, 1].mean(-1)
    np.testing.assert_allclose(mean, np.log(made.elastic[:, 1, 1, WINDOW]).mean(-1), atol=0.005)


def test_detail_that_carries_between_wells_is_kept_in_the_prior(made, calibrated, prior_model):
    prior = prior_model.at(calibrated.stacks.grid, None)
    true = np.log(made.elastic[0][..., WINDOW])
    with_detail, without = (
        np.mean((resample(x[..., 0, :], 151).numpy() - true) ** 2) for x in (prior.mean, prior.background)
    )
    assert with_detail < 0.6 * without
