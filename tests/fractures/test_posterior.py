import numpy as np
import pytest
import torch

from transunet_bi.fractures.bars import FractureBars
from transunet_bi.fractures.methods import FractureMcmcSettings
from transunet_bi.fractures.posterior import Posterior

PRIOR, SPREAD = torch.tensor([1.3, 0.25, 0.9, 0.03, 0.012]), torch.tensor([0.1, 0.07, 0.03, 0.02, 0.012])


def draws(noise, seen, largest_ratio):
    """Of 40 copies of one problem, in which each of Δln M, ḡ·Δln μ, Δln ρ, Δe and ΔGFI is seen with this noise."""
    parts = PRIOR, SPREAD.diag(), (1 / noise).diag(), seen / noise
    posterior = Posterior(*(x.expand(40, *x.shape) for x in parts))
    settings = FractureMcmcSettings(warm_up=30, draws=60)
    return posterior.draws(largest_ratio, settings, torch.Generator().manual_seed(0))[0].flatten(0, 2)


def test_the_host_rock_is_sampled_as_importance_sampling_has_it():
    noise, seen = torch.tensor([0.05, 0.02, 0.03, 1, 1]), torch.tensor([0.1, -0.17, 0, 0, 0])
    vp, k, density = (PRIOR[:3] + SPREAD[:3] * torch.randn(10**6, 3, generator=torch.Generator().manual_seed(1))).T
    vp, density, k = (x[k > 0.01] for x in (vp - PRIOR[0], density - PRIOR[2], k))
    shear = torch.log(k * torch.exp(2 * vp + density) / 0.25)
    steps = torch.stack([2 * vp + density, (k + 0.25) / 2 * shear, density], -1)
    weights = (-((steps - seen[:3]) / noise[:3]).square().sum(-1) / 2).softmax(0)
    expected = np.quantile(k, (0.1, 0.5, 0.9), weights=weights, method="inverted_cdf")
    np.testing.assert_allclose(np.quantile(draws(noise, seen, None)[:, 1], (0.1, 0.5, 0.9)), expected, atol=0.003)


def test_bounds_hold_without_raising_the_level_that_the_wells_give():
    noise, seen = torch.full((5,), 10.0), torch.zeros(5)
    density, gas = draws(noise, seen, 1.0)[:, 3:].T
    assert gas.min() >= 0 and (gas <= density).all() and (gas == 0).float().mean() < 0.25
    np.testing.assert_allclose([density.mean(), gas.mean()], PRIOR[3:], atol=0.0015)
    assert (draws(noise, seen, None)[:, 4] < 0).float().mean() == pytest.approx(0.16, abs=0.03)


def test_each_bar_is_scaled_until_a_tenth_of_the_logs_lie_beyond_it():
    errors = torch.randn(5, 20000, generator=torch.Generator().manual_seed(0))
    logged = errors.where(errors > 0, 2 * errors)
    logged[3] = torch.nan
    bars = FractureBars.fit([torch.stack([logged, *(torch.full_like(logged, x) for x in (0, -1.2816, 1.2816))])])
    np.testing.assert_allclose(bars.factors[..., 0], [[2, 2, 2, 1, 2], [1] * 5], rtol=0.04)
    assert bars.notes[1].endswith("of fracture density.")
