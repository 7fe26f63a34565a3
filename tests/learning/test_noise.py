"""The noise that pseudo-wells are recorded with, against noise that was put in."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy.ndimage import gaussian_filter1d

from transunet_bi.calibration.stack_noise import StackNoise, cross_spectrum
from transunet_bi.learning.beliefs import Recording
from transunet_bi.learning.recorded import unlogged_examples
from transunet_bi.learning.recording import Recorder
from transunet_bi.learning.sampler import Sampler

INTERVAL = 0.004
ROCKS = np.array([1.0, 0.9, 0.7])
FAITHFUL = Recording(gain_error=0, stack_gain_error=0, phase_error_degrees=0, noise_level=(1, 1))


def wiggles(seed, pattern, smoothing=1.0):
    """(trace, stack, time) of unit variance times the pattern."""
    traces = gaussian_filter1d(np.random.default_rng(seed).standard_normal((300, 1, 128)), smoothing)
    return torch.from_numpy(traces / traces.std() * np.array(pattern)[:, None])


def spectrum(traces):
    return cross_spectrum([traces], INTERVAL)


def covariance(noise):
    return noise.cross_spectrum.real.mean(0).numpy()


@pytest.mark.parametrize("level", [0.1, 0.4])
def test_the_level_of_the_noise_is_found_from_other_rocks_than_the_wells(level):
    noise = sum(wiggles(seed, level * row) for seed, row in enumerate(np.eye(3)))
    recorded = 1.5 * wiggles(10, ROCKS) + noise
    found = StackNoise.beyond(spectrum(wiggles(11, ROCKS)), spectrum(recorded), spectrum(noise))
    assert np.sqrt(np.diag(covariance(found))) == pytest.approx([level] * 3, rel=0.1)


def test_noise_in_the_far_stack_alone_is_put_mostly_there():
    noise = wiggles(0, [0, 0, 0.3])
    found = covariance(StackNoise.beyond(*(spectrum(x) for x in (wiggles(1, ROCKS), wiggles(2, ROCKS) + noise, noise))))
    assert found[2, 2] > 4 * max(found[0, 0], found[1, 1])


def test_wrong_logs_are_not_counted_as_noise(calibrated, prior_model):
    survey = calibrated
    traces = unlogged_examples(calibrated, prior_model).stacks
    mistied = replace(survey, wells=tuple(replace(tied, synthetic=tied.synthetic.flip(-1)) for tied in survey.wells))
    tie_power = torch.cat(mistied.tie_residuals(True), -1).square().mean()
    assert np.trace(covariance(StackNoise.measure(mistied, traces))) / 3 < 0.05 * tie_power


def test_pseudo_wells_get_noise_of_the_measured_colour_and_pattern(calibrated):
    noise = wiggles(0, [0.001, 0.002, -0.004], smoothing=2)
    recorder = Recorder(calibrated, StackNoise(spectrum(noise)), FAITHFUL)
    rocks = torch.tensor([3.0, 1.6, 2.4]).log()[:, None] + 1e-4 * Sampler(300, 0).normal(3, 256)
    found = recorder.record(Sampler(300, 1), rocks, torch.zeros(300, 1, 256))
    assert found.std((0, 2)).tolist() == pytest.approx([0.001, 0.002, 0.004], rel=0.1)
    assert np.corrcoef(found[:, 0].flatten(), found[:, 2].flatten())[0, 1] < -0.95
    assert float(found.diff().std() / found.std()) == pytest.approx(float(noise.diff().std() / noise.std()), rel=0.1)


def test_a_step_in_anisotropy_reflects_at_far_angles_as_rueger_says(calibrated):
    recorder = Recorder(calibrated, StackNoise(torch.zeros(65, 3, 3, dtype=torch.complex128)), FAITHFUL)
    step = (torch.arange(200) >= 100).float().expand(50, 1, -1)
    even = torch.tensor([3.0, 1.6, 2.4]).log()[:, None].expand(50, -1, 200)
    denser = even + 0.02 * step * torch.tensor([0, 0, 1.0])[:, None]
    from_delta = recorder.record(Sampler(50, 0), even, 0.1 * step).std((0, 2))
    from_density = recorder.record(Sampler(50, 0), denser, 0 * step).std((0, 2))
    angles = np.radians([10, 22, 34])
    delta_term = (0.1 * np.sin(angles) ** 2 + 0.2 * (np.sin(angles) * np.tan(angles)) ** 2) / 2
    density_term = 0.01 * (1 - 4 * (1.6 / 3) ** 2 * np.sin(angles) ** 2)
    assert (from_delta / from_density).tolist() == pytest.approx(delta_term / density_term, rel=0.15)
