import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d

from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import lowpass, replace_low_frequencies, resample
from transunet_bi.physics.forward import ForwardModel
from transunet_bi.physics.perturbation import perturb
from transunet_bi.physics.spectra import Spectrum, covariance_matrix
from transunet_bi.physics.wavelet import ricker

FORWARD = ForwardModel(((0, 20), (20, 45)), (ricker(30, 0.002), ricker(25, 0.002)), 0.002, 0.002)
SHALE = torch.tensor([3.0, 1.5, 2.4], dtype=torch.float64).log()[:, None]


def wiggles(count, seed=0, smooth=1.0):
    return torch.from_numpy(gaussian_filter1d(np.random.default_rng(seed).standard_normal((3, count)), smooth))


def test_a_reflection_lies_midway_between_its_samples():
    reflectivity = torch.zeros(2, 99, dtype=torch.float64)
    reflectivity[:, 40] = 1
    a = (np.pi * 30 * 0.002 * (np.arange(100) - 40.5)) ** 2
    np.testing.assert_allclose(FORWARD.convolve(reflectivity)[0], (1 - 2 * a) * np.exp(-a), atol=1e-6)


def test_a_reflection_at_one_end_does_not_wrap_round_to_the_other():
    reflectivity = torch.zeros(2, 99, dtype=torch.float64)
    reflectivity[:, -1] = 1
    assert FORWARD.convolve(reflectivity)[:, :50].abs().max() < 1e-6


@given(st.integers(0, 1000))
def test_every_form_agrees_at_weak_contrasts(seed):
    change = 1e-4 * wiggles(40, seed)
    ln_elastic = perturb(SHALE.expand(3, 40), change)
    exact = FORWARD.synthetic(ln_elastic)
    linear = (FORWARD.matrix(torch.full((39,), 0.25, dtype=torch.float64)) @ change.flatten()).view(2, 40)
    for approximation in (linear, FORWARD.ypd_bi_synthetic(properties_of(ln_elastic))):
        assert (approximation - exact).norm() < 3e-3 * exact.norm()


def test_one_earth_has_one_synthetic_at_any_interval():
    ln_elastic = SHALE + 0.01 * wiggles(200, smooth=2) * torch.hann_window(200)
    coarse = FORWARD.at(0.004).synthetic(resample(ln_elastic, 100))
    assert (resample(coarse, 200) - FORWARD.synthetic(ln_elastic)).norm() < 0.005 * FORWARD.synthetic(ln_elastic).norm()


@pytest.mark.parametrize(
    "function",
    [
        FORWARD.synthetic,
        lambda ln_elastic: FORWARD.ypd_bi_synthetic(properties_of(replace_low_frequencies(ln_elastic, SHALE, 0.002))),
        lambda ln_elastic: perturb(SHALE.expand(3, 8), ln_elastic - SHALE),
    ],
)
def test_gradients_match_finite_differences(function):
    ln_elastic = SHALE + 0.05 * wiggles(8)
    ln_elastic[0, 4:] += 0.6  # past the critical angle in the far stack
    assert torch.autograd.gradcheck(function, ln_elastic.requires_grad_())


@pytest.mark.parametrize(("hertz", "gain"), [(0, 1), (2, 1), (3, 1), (4, 0.5), (5, 0), (20, 0)])
def test_the_low_frequency_filter_is_the_trapezoid(hertz, gain):
    wave = torch.cos(2 * np.pi * hertz * 0.002 * (torch.arange(500, dtype=torch.float64) + 0.5))
    assert torch.allclose(lowpass(wave, 0.002), gain * wave, atol=1e-9)


def test_replacement_takes_low_frequencies_from_the_background_and_keeps_the_rest():
    time = 0.002 * (torch.arange(500, dtype=torch.float64) + 0.5)
    slow, other, fast = (torch.cos(2 * np.pi * hertz * time) for hertz in (1, 2, 30))
    assert torch.allclose(replace_low_frequencies(slow + fast, other, 0.002), other + fast)


def test_resampling_lands_on_the_resampled_axis():
    axis = TimeAxis(1.0, 0.001, 301)
    bump = [np.exp(-(((a.times - 1.1) / 0.012) ** 2)) for a in (axis, axis.resampled(75))]
    np.testing.assert_allclose(resample(torch.from_numpy(bump[0]), 75), bump[1], atol=1e-6)


def test_a_spectrum_gives_back_the_covariance_of_white_noise():
    mixing = torch.tensor([[2.0, 0.0], [1.0, 1.0]], dtype=torch.float64)
    noise = mixing @ torch.from_numpy(np.random.default_rng(0).standard_normal((400, 2, 500)))
    covariance = covariance_matrix(Spectrum.estimate(list(noise), 0.004).variances(20, 0.004))
    assert torch.allclose(covariance, torch.kron(mixing @ mixing.T, torch.eye(20)), atol=0.15)


def test_a_step_in_thomsens_delta_alone_reflects_as_ruger_says():
    forward = ForwardModel(((30, 30),), (ricker(30, 0.002),), 0.002, 0.002)
    delta = 0.1 * (torch.arange(100) > 40).double()[None]
    coefficient = (0.1 * 0.25 + 0.2 * 0.25 / 3) / 2  # Δε = 2Δδ, sin²θ = 1/4 and tan²θ = 1/3
    a = (np.pi * 30 * 0.002 * (np.arange(100) - 40.5)) ** 2
    expected = coefficient * (1 - 2 * a) * np.exp(-a)
    np.testing.assert_allclose(forward.synthetic(SHALE.expand(3, 100), delta)[0], expected, atol=1e-6)
