"""Training on a fixed set: epochs, the samples set aside, and the best weights."""

import pytest
import torch

from transunet_bi.configuration.from_python import recipe_from
from transunet_bi.learning.data_module import SurveyData
from transunet_bi.learning.loss import loss_terms
from transunet_bi.learning.module import InversionModule
from transunet_bi.learning.pseudo_wells import PseudoWells
from transunet_bi.learning.recipe import DataSettings
from transunet_bi.learning.sampler import Sampler
from transunet_bi.learning.training import fit

EPOCHS = 40
OVERFITTING = {
    "experiment": "paper",
    "network": {"widths": [16, 16], "token_width": 16, "transformer_layers": 1},
    "data": {"samples": 8, "validation_share": 0.5, "batch_samples": 160},
    "trainer": {"epochs": EPOCHS, "checkpoint_steps": 25, "learning_rate": 0.01, "precision": "float32"},
}


def traces(*batches):
    return sorted(float(trace.sum()) for batch in batches for trace in batch.stacks)


@pytest.fixture(scope="module")
def unbroken(calibrated, prior_model):
    return fit(calibrated, prior_model, recipe_from(OVERFITTING), 0)


@pytest.mark.parametrize("devices", [1, 2])
def test_an_epoch_shows_each_training_sample_once_and_none_that_was_set_aside(calibrated, prior_model, devices):
    data = SurveyData(calibrated, prior_model, recipe_from({"experiment": "paper", "trainer.devices": devices}), 0)
    assert (len(data.fixed.stacks), len(data.set_aside.stacks), data.steps) == (80, 20, 120 * data.epoch_steps)
    assert set(traces(data.wells)) < set(traces(data.fixed))
    assert not set(traces(data.set_aside)) & set(traces(data.fixed))
    epoch = [data.batch(step, rank) for step in range(data.epoch_steps) for rank in range(devices)]
    assert traces(*epoch) == traces(data.fixed)
    assert traces(data.batch(data.epoch_steps)) != traces(epoch[0])


def test_max_steps_ends_training_within_an_epoch(calibrated, prior_model):
    _, errors = fit(calibrated, prior_model, recipe_from(OVERFITTING | {"trainer.max_steps": 1}), 0)
    assert errors["best_epoch"] == 1


def test_the_weights_kept_are_those_of_the_best_epoch(calibrated, prior_model, unbroken):
    trained, errors = unbroken
    assert 1 < errors["best_epoch"] < EPOCHS - 5
    stopped, _ = fit(
        calibrated, prior_model, recipe_from(OVERFITTING | {"trainer.epochs": int(errors["best_epoch"])}), 0
    )
    torch.testing.assert_close(trained.predictor.state_dict(), stopped.predictor.state_dict(), rtol=0, atol=0)


def test_the_best_weights_outlast_an_interruption(calibrated, prior_model, unbroken, tmp_path, monkeypatch):
    recipe, steps, step = recipe_from(OVERFITTING), [], InversionModule.training_step
    data = SurveyData(calibrated, prior_model, recipe, 0)

    def interrupted_once(self, *arguments):
        steps.append(self.global_step)
        if len(steps) == data.steps:
            raise KeyboardInterrupt
        return step(self, *arguments)

    monkeypatch.setattr(InversionModule, "training_step", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        fit(calibrated, prior_model, recipe, 0, tmp_path)
    for _ in range(2):  # the second finds that no step is left
        resumed, errors = fit(calibrated, prior_model, recipe, 0, tmp_path)
        assert errors == unbroken[1]
        torch.testing.assert_close(resumed.predictor.state_dict(), unbroken[0].predictor.state_dict(), rtol=0, atol=0)
    assert steps[data.steps] > errors["best_epoch"] * data.epoch_steps


@pytest.mark.slow
def test_the_best_weights_come_back_from_several_devices(calibrated, prior_model):
    recipe = recipe_from(OVERFITTING | {"trainer.devices": 2})
    (trained, errors), set_aside = (
        fit(calibrated, prior_model, recipe, 0),
        SurveyData(calibrated, prior_model, recipe, 0).set_aside,
    )
    loss = loss_terms(trained.predictor, trained.predictor(set_aside.stacks, set_aside.prior), set_aside)
    assert errors["best_epoch"] < EPOCHS
    assert loss.total(0.62).item() == pytest.approx(errors["best_loss"], rel=1e-4)


def test_pseudo_wells_that_do_not_slide_keep_their_beds_in_place(calibrated, prior_model):
    def likeness(slide):
        geology = {"slide": slide, "stretch": (1, 1), "warp": 0, "inverted_share": 0}
        plain = dict.fromkeys(
            ("splices", "lenses", "gas_share", "gaussian_share", "succession_share", "new_bed_share"), 0
        )
        settings = DataSettings(**plain, geology=geology)
        vp = PseudoWells(calibrated, prior_model, settings).draw(Sampler(30, 0), 150).ln_elastic[:, 0]
        return vp.corrcoef().mean()

    assert likeness(1) < 0.2 < 0.4 < likeness(0)
