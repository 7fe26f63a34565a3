"""Pseudo-wells from the survey's own succession, beds of new rock, and the recorded traces beside them."""

from copy import copy

import numpy as np
import pytest
import torch

from transunet_bi.inverter import Block
from transunet_bi.learning.beliefs import Geology
from transunet_bi.learning.data_module import SurveyData
from transunet_bi.learning.loss import loss_terms
from transunet_bi.learning.module import InversionModule
from transunet_bi.learning.new_beds import with_new_beds
from transunet_bi.learning.recipe import Recipe
from transunet_bi.learning.sampler import Sampler
from transunet_bi.learning.succession import Succession
from transunet_bi.physics.filters import resample
from transunet_bi.physics.perturbation import k_of

SHALE = torch.tensor([3.0, 1.5, 2.4]).log()[:, None]


def with_logs(prior_model, change):
    """The model with a change to the flattened (well, 3, time) logs that pseudo-wells grow from."""
    kriging = copy(prior_model.kriging)
    kriging.whole_logs = change(kriging.whole_logs.clone())
    return prior_model.with_kriging(kriging)


def test_a_formation_stays_near_its_level_and_changes_its_thickness(calibrated, prior_model):
    def marked(logs):
        middle = logs.shape[-1] // 2
        logs[:, 0, middle - 10 : middle + 10] += 2  # 40 ms
        return logs

    succession = Succession(calibrated, with_logs(prior_model, marked), Geology(), lenses=0, excluded=())
    rocks, _ = succession.draw(Sampler(300, 0), 2 * calibrated.axis.count)
    inside = (rocks[:, 0] > 2.3).float()
    thickness_ms = 1000 * succession.interval * inside.sum(1)
    centre_ms = 1000 * succession.interval * (inside @ torch.arange(inside.shape[1]).float() / inside.sum(1))
    assert float(thickness_ms.median()) == pytest.approx(40, abs=4)
    assert thickness_ms.quantile(0.02) < 36 < 44 < thickness_ms.quantile(0.98)  # these wells correlate closely
    assert (centre_ms - 150).abs().nanquantile(0.8) < 25


def test_no_rock_comes_from_a_well_that_is_left_out(calibrated, prior_model):
    def marked(logs):
        logs[prior_model.kriging.names.index("W2"), 2] += 1
        return logs

    densest = [
        Succession(calibrated, with_logs(prior_model, marked), Geology(), 3, excluded)
        .draw(Sampler(100, 0), 100)[0][:, 2]
        .exp()
        .max()
        for excluded in ((), ("W2",))
    ]
    assert densest[1] < 3 < 5 < densest[0]


def test_new_beds_are_thick_brittle_and_ductile_and_only_they_are_anisotropic():
    host = SHALE.expand(2000, -1, 200)
    rocks, delta = with_new_beds(Sampler(2000, 0), host, SHALE, 0.002, share=0.5)
    changed = (rocks - host).abs().amax(1) > 1e-6
    assert float(changed.any(1).float().mean()) == pytest.approx(0.75, abs=0.03)
    assert (changed.sum(1) > 25).float().mean() > 0.2  # 50 ms
    vp_over_vs = k_of(rocks)[changed] ** -0.5
    assert vp_over_vs.quantile(0.05) < 1.8 < 2.3 < vp_over_vs.quantile(0.95)
    assert vp_over_vs.min() >= 1.499
    assert delta[:, 0][~changed].abs().max() < 1e-3 < 0.03 < delta[:, 0][changed].std()


def test_recorded_traces_are_the_surveys_own_and_only_those_at_wells_have_logs(calibrated, prior_model):
    data = SurveyData(calibrated, prior_model, Recipe(), 0)
    batch = data.recorded_batch(0)
    denoised = Block.read(calibrated, prior_model, calibrated.stacks.grid, 0).observed(denoised=True)
    assert torch.cdist(batch.stacks.flatten(1), denoised.flatten(1)).amin(1).max() < 1e-2 * batch.stacks[0].norm()
    logged = batch.known.sum((1, 2)) > 0
    assert 0 < logged.sum() < len(logged)
    assert not torch.equal(batch.stacks, data.recorded_batch(1).stacks)


def test_the_blind_wells_logs_are_not_among_the_recorded_traces(made, calibrated, prior_model):
    batch = SurveyData(calibrated, prior_model, Recipe(), 0).recorded_batch(0)
    vp = resample(batch.ln_elastic[batch.known.sum((1, 2)) > 0, 0], 151).numpy()
    at_wells = [np.log(made.elastic[0, row, column, 50:201]) for row, column in ((1, 1), (6, 8), (1, 8), (4, 4))]
    likest = np.corrcoef(vp, at_wells)[: len(vp), len(vp) :].argmax(1)
    assert set(likest) <= {0, 1, 2}


def test_the_physics_loss_alone_sees_a_trace_with_no_log(calibrated, prior_model):
    data = SurveyData(calibrated, prior_model, Recipe(), 0)
    predictor = InversionModule(data).predictor
    batch = data.recorded_batch(0)
    prediction = predictor(batch.stacks, batch.prior)
    flipped = batch._replace(stacks=torch.cat([batch.stacks[:-1], -batch.stacks[-1:]]))
    same, other = (loss_terms(predictor, prediction, x, physics_traces=slice(-1, None)) for x in (batch, flipped))
    assert other.properties == same.properties
    assert other.physics.item() > 1.8 > 0.2 > same.physics.item()


def test_a_training_step_takes_its_physics_loss_on_the_recorded_traces(calibrated, prior_model):
    data = SurveyData(calibrated, prior_model, Recipe(loss={"mu": 0}), 0)
    module = InversionModule(data)
    recorded = data.recorded_batch(0)
    module.recorded_batch = lambda *_: recorded._replace(stacks=torch.randn_like(recorded.stacks) * 0.01)
    on_noise = module.training_step(data.batch(0), 0)
    module.recorded_batch = lambda *_: recorded
    assert module.training_step(data.batch(0), 0) < 0.1 < 0.3 < on_noise
