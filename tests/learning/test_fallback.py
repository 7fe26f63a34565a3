from dataclasses import replace

import pytest
import torch

from transunet_bi.inverter import Block, Estimate
from transunet_bi.learning.data_module import SurveyData
from transunet_bi.learning.fallback import Fallback
from transunet_bi.learning.inference import NetworkInverter
from transunet_bi.learning.model import TrainedModel
from transunet_bi.learning.recipe import Recipe
from transunet_bi.learning.sampler import Sampler
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import upscaled

pytestmark = pytest.mark.usefixtures("no_gradients")


@pytest.fixture
def no_gradients():
    with torch.no_grad():
        yield


@pytest.fixture
def block(calibrated, prior_model):
    return Block.read(calibrated, prior_model, calibrated.stacks.grid, 0)


def prior_alone(block, run):
    prior = block.prior[block.wanted]
    return TrainedModel.load(run).predictor.replaced(prior.mean, prior.background)


def test_calibrated_percentiles_hold_four_in_five_new_pseudo_wells(run, calibrated, prior_model):
    predictor, simulator = TrainedModel.load(run).predictor, SurveyData(calibrated, prior_model, Recipe(), 0).simulator
    first, second = (simulator.draw(Sampler(200, seed), 75) for seed in (11, 12))
    found = Fallback.fit(predictor, first, [], 1.0).predict(predictor, second.stacks, second.prior, 1)
    error = (properties_of(upscaled(second.ln_elastic, prior_model.interval)) / properties_of(found.ln_elastic)).log()
    assert ((found.bounds[0] < error) & (error < found.bounds[1])).float().mean((0, 2)).tolist() == pytest.approx(
        [0.8] * 3, abs=0.025
    )


def test_bars_learned_from_examples_known_by_heart_give_way_to_one_width_that_holds_four_in_five(
    run, calibrated, prior_model
):
    predictor, simulator = TrainedModel.load(run).predictor, SurveyData(calibrated, prior_model, Recipe(), 0).simulator
    head = predictor.network.head
    head.weight[3:] = torch.randn(head.weight[3:].shape, generator=torch.Generator().manual_seed(0))
    head.bias[3:] = -10  # next to nothing in most places, and large in a few
    first, second = (simulator.draw(Sampler(200, seed), 75) for seed in (11, 12))
    found = Fallback.fit(predictor, first, [], 1.0).predict(predictor, second.stacks, second.prior, 1)
    error = (properties_of(upscaled(second.ln_elastic, prior_model.interval)) / properties_of(found.ln_elastic)).log()
    inside = ((found.bounds[0] < error) & (error < found.bounds[1])).float().mean((0, 2))
    assert inside.tolist() == pytest.approx([0.8] * 3, abs=0.025)
    assert (found.bounds[1].amax((0, 2)) < 4 * error.std((0, 2))).all()


def test_a_wild_bar_ends_at_the_limits_of_rock():
    rock = torch.tensor([3.0, 1.6, 2.4]).log()[None, :, None].expand(1, 3, 20)
    wild = torch.full_like(rock, 200)
    volumes = Estimate(rock, (-wild, wild)).volumes(["density_p10", "density_p90"], 40)
    assert [float(x.mean()) for x in volumes.values()] == pytest.approx([1.0, 3.6], rel=1e-3)


def test_a_noise_burst_falls_back_to_the_prior_with_wider_bars_and_a_warning(run, calibrated, block):
    inverter, noisy = NetworkInverter(TrainedModel.load(run), calibrated), block.denoised.clone()
    noisy[..., 30:45] += torch.randn(noisy[..., 30:45].shape, generator=torch.Generator().manual_seed(0)) * 20
    calm, burst = inverter.invert(block), inverter.invert(replace(block, denoised=noisy))
    assert inverter.summarise([calm.diagnostics])[0]["unfamiliar_share"] == 0
    assert "unlike anything in training" in inverter.summarise([burst.diagnostics])[1][0]
    assert (burst.bounds[1] / calm.bounds[1])[:, 1, 30:45].mean() > 1.3
    assert (burst.ln_elastic - prior_alone(block, run))[
        ..., 30:45
    ].diff().abs().mean() < 0.2 * calm.ln_elastic.diff().abs().mean()


def test_a_burst_in_one_trace_leaves_the_others_as_they_were(run, calibrated, block):
    inverter = NetworkInverter(TrainedModel.load(run), calibrated)
    noisy = block.denoised.clone()
    noisy[0, 2, :, 30:45] = 20
    calm = inverter.invert(block).ln_elastic
    burst = inverter.invert(replace(block, denoised=noisy)).ln_elastic
    change = (burst - calm).abs().amax((1, 2))
    assert (change > 1e-3).nonzero().tolist() == [[2]]
    assert change.max() < 0.5


def test_worthless_ties_leave_the_prior_with_wider_bars_and_a_warning(run, calibrated, block):
    wells = tuple(replace(tied, observed=tied.observed.flip(-1)) for tied in calibrated.wells)
    good, poor = (NetworkInverter(TrainedModel.load(run), s) for s in (calibrated, replace(calibrated, wells=wells)))
    estimate = poor.invert(block)
    assert torch.allclose(estimate.ln_elastic, prior_alone(block, run), atol=1e-5)
    assert (estimate.bounds[1] / good.invert(block).bounds[1])[:, 1].mean() > 1.3
    assert "ties are poor" in poor.summarise([estimate.diagnostics])[1][0]
