import numpy as np
import pytest
import torch
from surveys import record

from transunet_bi.baselines.linear_problem import Statistics
from transunet_bi.learning.data_module import SurveyData
from transunet_bi.learning.loss import background_error, loss_terms
from transunet_bi.learning.module import InversionModule
from transunet_bi.learning.muon import orthogonalised
from transunet_bi.learning.predictor import Prediction, Predictor
from transunet_bi.learning.pseudo_wells import PseudoWells
from transunet_bi.learning.recipe import DataSettings, Recipe
from transunet_bi.learning.sampler import Sampler
from transunet_bi.learning.training import fit
from transunet_bi.physics.filters import lowpass, resample
from transunet_bi.physics.perturbation import k_of


def recipe(steps=6, **sections):
    small = {"network": {"widths": [8, 8], "token_width": 8}, "data": {"batch_samples": 1200}}
    small["trainer"] = {"max_steps": steps, "checkpoint_steps": steps // 3, "precision": "float32"}
    return Recipe(
        **{name: small.get(name, {}) | sections.get(name, {}) for name in ("network", "data", "loss", "trainer")}
    )


@pytest.fixture
def untrained(calibrated, prior_model):
    torch.manual_seed(0)
    batch = SurveyData(calibrated, prior_model, recipe(), 0).batch(0)
    predictor = Predictor(recipe().network, calibrated.forward, Statistics.of(calibrated, prior_model))
    predictor.fit_scaling(batch.stacks, batch.prior, batch.ln_elastic, logarithm=False)
    predictor.precision = "float32"
    return predictor, batch


@pytest.mark.parametrize("term", ["properties", "physics", "percentiles"])
def test_each_loss_term_moves_every_weight_and_falls(untrained, term):
    predictor, batch = untrained
    before = [weight.detach().clone() for weight in predictor.parameters()]
    optimizer, losses = torch.optim.Adam(predictor.parameters(), 1e-3), []
    for _ in range(15):
        losses.append(getattr(loss_terms(predictor, predictor(batch.stacks, batch.prior), batch), term))
        optimizer.zero_grad()
        losses[-1].backward()
        optimizer.step()
    assert losses[-1] < losses[0]
    assert not any(torch.equal(old, new) for old, new in zip(before, predictor.parameters(), strict=True))


def test_the_physics_loss_ignores_amplitude_and_sees_polarity(untrained):
    predictor, batch = untrained
    prediction = predictor(batch.stacks, batch.prior)
    same, louder, flipped = (
        loss_terms(predictor, prediction, batch._replace(stacks=g * batch.stacks)) for g in (1, 9, -1)
    )
    assert same.physics.item() < 0.1
    assert (flipped.total(0.6) - same.total(0.6)).item() == pytest.approx(0.4 * 2, abs=0.08)
    assert louder.physics.item() == pytest.approx(same.physics.item(), abs=1e-5)
    assert flipped.physics.item() == pytest.approx(2 - same.physics.item(), abs=1e-5)


def test_whatever_the_network_says_the_lowest_frequencies_are_the_backgrounds(untrained, prior_model):
    predictor, batch = untrained
    torch.nn.init.normal_(predictor.network.head.weight)
    difference = predictor(batch.stacks, batch.prior).ln_elastic - batch.background
    assert difference.std() > 0.05
    assert lowpass(difference, prior_model.interval, (2.0, 3.0)).abs().max() < 1e-4


def test_a_background_that_is_not_trusted_leaves_the_network_its_low_frequencies(untrained, calibrated, prior_model):
    predictor, batch = untrained
    torch.nn.init.ones_(predictor.network.head.bias)
    levels = []
    for predictor.background_trust in (0.0, 0.5, 1.0):
        levels.append((predictor(batch.stacks, batch.prior).ln_elastic - batch.background)[:, 0].mean().item())
    assert levels[0] > 0.005
    assert levels[1:] == pytest.approx([levels[0] / 2, 0], abs=1e-5)


def test_pseudo_wells_are_new_at_each_step_and_the_same_for_a_seed(calibrated, prior_model):
    first, again, other = (SurveyData(calibrated, prior_model, recipe(), seed) for seed in (0, 0, 1))
    assert torch.equal(first.batch(9).stacks, again.batch(9).stacks)
    assert not torch.equal(first.batch(9).ln_elastic, first.batch(10).ln_elastic)
    assert not torch.equal(first.batch(9).ln_elastic, other.batch(9).ln_elastic)


def test_a_fixed_set_holds_the_wells_and_pseudo_wells_up_to_its_size(calibrated, prior_model):
    data = SurveyData(calibrated, prior_model, recipe(data={"samples": 100}), 0)
    assert len(data.fixed.ln_elastic) == 100
    assert torch.equal(data.fixed.stacks[:3], data.wells.stacks)


def test_gas_beds_are_slower_lighter_and_more_brittle(calibrated, prior_model):
    wet, gas = (
        PseudoWells(calibrated, prior_model, DataSettings(gas_share=share, new_bed_share=0))
        .draw(Sampler(200, 0), 150)
        .ln_elastic
        for share in (0, 1)
    )
    bed = (gas - wet)[:, 2].abs() > 1e-3
    assert 0.02 < bed.float().mean() < 0.3
    assert (gas - wet)[:, 2][bed].max() < 0
    assert (gas - wet)[:, 0][bed].mean() < -0.01
    assert (k_of(gas) - k_of(wet))[bed].mean() > 0.01


def test_pseudo_seismic_is_that_of_its_logs(calibrated, prior_model):
    examples = SurveyData(calibrated, prior_model, recipe(), 0).simulator.draw(Sampler(4, 0), 75)
    expected = record(resample(examples.ln_elastic.double(), 150).exp().transpose(0, 1).numpy(), (16, 28), phase=40)
    ours = resample(examples.stacks[:, 1], 150)
    assert np.corrcoef(ours[:, 20:-20].flatten(), expected[:, 20:-20].ravel())[0, 1] > 0.95


@pytest.mark.slow
def test_training_lowers_the_error_on_new_pseudo_wells(calibrated, prior_model, tmp_path):
    wider = {"widths": [16, 16], "token_width": 16}
    errors = [
        fit(calibrated, prior_model, recipe(steps, network=wider), 0, tmp_path / str(steps))[1] for steps in (3, 300)
    ]
    assert errors[1]["pseudo_wells/brittleness_mse"] < 0.85 * errors[0]["pseudo_wells/brittleness_mse"]


def test_an_interrupted_run_resumes_to_the_weights_of_an_unbroken_one(calibrated, prior_model, tmp_path, monkeypatch):
    unbroken = fit(calibrated, prior_model, recipe(), 0, tmp_path / "unbroken")[0].predictor.state_dict()
    steps, step = [], InversionModule.training_step

    def interrupted_once(self, *arguments):
        steps.append(self.global_step)
        if len(steps) == 4:
            raise KeyboardInterrupt
        return step(self, *arguments)

    monkeypatch.setattr(InversionModule, "training_step", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        fit(calibrated, prior_model, recipe(), 0, tmp_path / "broken")
    resumed = fit(calibrated, prior_model, recipe(), 0, tmp_path / "broken")[0].predictor.state_dict()
    assert steps == [0, 1, 2, 3, 2, 3, 4, 5, 0, 0]  # the last two are of the cross-validation
    assert all(torch.equal(unbroken[name], resumed[name]) for name in unbroken)


@pytest.mark.parametrize("shape", [(2, 8, 30), (2, 30, 8)])
def test_muon_steps_are_nearly_orthogonal(shape):
    matrices = torch.randn(shape, generator=torch.Generator().manual_seed(0))
    left, _, right = torch.linalg.svd(matrices, full_matrices=False)
    assert torch.linalg.matrix_norm(orthogonalised(matrices) - left @ right, 2).max() < 0.35


def test_a_wrong_low_frequency_model_does_not_count_against_the_network(untrained):
    predictor, batch = untrained
    wrong = batch._replace(background=lowpass(batch.ln_elastic, predictor.physics.interval) + 0.1)
    best = Prediction(batch.ln_elastic + 0.1, -torch.ones_like(batch.ln_elastic), torch.ones_like(batch.ln_elastic))
    assert background_error(wrong, predictor.physics.interval) == pytest.approx(0.3, rel=1e-3)  # E is ρ·Vs² times f(k)
    assert loss_terms(predictor, best, wrong, replace_target=True).properties < 1e-6
