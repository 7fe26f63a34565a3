"""The share of the network's correction that is kept."""

import pytest
import torch
from scipy.integrate import quad
from scipy.stats import norm

from transunet_bi.learning.data_module import SurveyData
from transunet_bi.learning.module import InversionModule
from transunet_bi.learning.recipe import Recipe
from transunet_bi.learning.sampler import Sampler
from transunet_bi.learning.share import HalfNetwork, measured_share, posterior_share


@pytest.mark.parametrize(("slope", "error"), [(0.1, 0.1), (1.0, 0.3), (-0.5, 0.7), (0.6, 0.02), (0.0, 1e6)])
def test_the_share_is_the_posterior_mean(slope, error):
    def moment(power):
        def density(share):
            return norm.pdf(share, 2 / 3, 0.3) * norm.pdf(share, slope, error) * error

        return quad(lambda share: share**power * density(share), -3, 4, points=[0.6])[0]

    assert posterior_share(slope, error) == pytest.approx(moment(1) / moment(0), abs=1e-3)


def test_with_no_well_to_leave_out_two_thirds_are_kept():
    assert measured_share([]) == pytest.approx(2 / 3, abs=1e-3)


@pytest.mark.parametrize("true_share", [0.0, 0.4, 1.0])
@torch.no_grad()
def test_the_share_follows_the_logs_of_the_unseen_wells(calibrated, prior_model, true_share):
    data = SurveyData(calibrated, prior_model, Recipe(), 0)
    predictor = InversionModule(data).predictor
    head = predictor.network.head.weight
    head.copy_(0.05 * Sampler(len(head), 0).normal(head.shape[1]))
    logs = predictor(data.wells.stacks, data.wells.prior, true_share).ln_elastic
    logs = logs + 0.001 * Sampler(len(logs), 1).normal(*logs.shape[1:])
    half = HalfNetwork(predictor, data.wells._replace(ln_elastic=logs))
    assert measured_share([half]) == pytest.approx(true_share, abs=0.08)


def test_a_half_network_learns_from_no_log_of_the_other_half(calibrated, prior_model):
    data = SurveyData(calibrated, prior_model, Recipe(), 0)
    half = data.without(["W1", "W3"], seed=1, steps=5)
    assert torch.equal(half.recorded.wells.ln_elastic, data.wells.ln_elastic[1:2])
    assert half.simulator.rocks.succession.well_odds.tolist() == [0, 1, 0]
    assert len(half.simulator.rocks.library.lengths) == 1
