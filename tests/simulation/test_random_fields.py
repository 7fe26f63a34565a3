"""The random fields and their measurement, against closed forms and fields that SciPy made."""

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.ndimage import gaussian_filter1d

from transunet_bi.simulation.continuity import Correlogram, FlattenedValues
from transunet_bi.simulation.error_model import ErrorModel
from transunet_bi.simulation.measurement import normal_scores
from transunet_bi.simulation.waves import Waves
from transunet_bi.simulation.well_control import Control, pulls

BETWEEN = np.array([[1, 0.7, -0.3], [0.7, 1, 0.2], [-0.3, 0.2, 1]])
PERIOD = 0.01


def closed_form(metres, seconds):
    return np.exp(-((seconds / PERIOD) ** 2)) * (0.75 * np.exp(-((metres / 200) ** 2)) + 0.25)


@pytest.fixture(scope="module")
def model():
    """The Fourier transform of `closed_form`, in bands of 1 Hz."""
    spectrum = np.exp(-((np.pi * PERIOD * (np.arange(125) + 0.5)) ** 2))
    power = torch.from_numpy(spectrum[:, None, None] / spectrum.sum() * BETWEEN)
    shares = torch.tensor([0.75, 0.25]).double().expand(125, -1)
    return ErrorModel(power, 125.0, torch.tensor([200, np.inf]).double(), shares)


POINTS = np.array([[0, 0, 1.2], [60, 80, 1.2], [0, -200, 1.2], [0, 0, 1.206], [120, 0, 1.21], [3000, 0, 1.2]])
EXPECTED = closed_form(np.linalg.norm(POINTS[:, None, :2] - POINTS[:, :2], axis=-1), POINTS[:, None, 2] - POINTS[:, 2])


def test_the_model_gives_the_correlation_whose_spectrum_it_has(model):
    points = torch.from_numpy(POINTS).float()
    assert model.correlation(points, points, torch.tensor([1.0, 2, 0])).numpy() == pytest.approx(EXPECTED, abs=2e-3)


def test_the_fields_have_that_covariance_and_that_between_the_properties(model):
    points = torch.from_numpy(POINTS).float()
    far_apart = points[:, 2:] + torch.arange(0, 6, 0.1)
    draws = [Waves.draw(model, 0, number).at(points[:, :2], torch.arange(6), far_apart) for number in range(150)]
    values = torch.cat(draws, -1).flatten(0, 1).T.numpy()
    assert values.T @ values / len(values) == pytest.approx(np.kron(EXPECTED, BETWEEN), abs=0.06)


def test_one_field_has_it_too(model):
    metres = torch.from_numpy(np.random.default_rng(0).uniform(0, 20_000, (300, 2))).float()
    levels = torch.arange(1, 3, 0.006).expand(300, -1)
    waves = Waves.draw(model, 0, 1)
    here = waves.on_traces(metres, levels)[:, 0]
    beside = waves.on_traces(metres + torch.tensor([0, 200]), levels)[:, 0]
    found = [(here * here).mean(), (here * beside).mean(), (here[:, 1:] * here[:, :-1]).mean()]
    assert found == pytest.approx([1, closed_form(200, 0), closed_form(0, 0.006)], abs=0.12)


@given(st.integers(0, 2**32 - 1), st.floats(0, 6))
def test_whole_traces_equal_the_sum_of_the_waves(model, seed, start):
    waves = Waves.draw(model, seed, 1)
    metres = torch.tensor([[0.0, 0.0], [900.0, -40.0]])
    levels = start + torch.tensor([[0.0, 0.0013, 0.05], [0.0207, 0.03, 0.11]])
    phases = np.einsum("fwx,px->pfw", waves.wavenumbers, metres)[:, None]
    phases = phases + (levels[..., None].double() * waves.frequencies).numpy()[..., None]
    expected = np.einsum("fcw,pnfw->pcn", waves.amplitudes, np.exp(1j * phases)).real
    assert waves.at(metres, torch.arange(2), levels).numpy() == pytest.approx(expected, abs=2e-3)
    assert waves.on_traces(metres, levels).numpy() == pytest.approx(expected, abs=0.01)


def test_a_correlogram_finds_the_length_of_smoothed_noise_and_what_all_traces_share():
    random = np.random.default_rng(0)
    smooth = gaussian_filter1d(random.standard_normal((80, 1, 600)), 4, axis=0, mode="wrap")
    values = np.sqrt(0.7) * smooth / smooth.std() + np.sqrt(0.3) * random.standard_normal(600)
    values[::3, :, :100] = np.nan
    metres = 25.0 * np.c_[np.arange(40), np.zeros(40)]
    found = Correlogram.measure(
        [FlattenedValues(torch.from_numpy(metres).float(), torch.from_numpy(values[:40]).float())]
    )
    # Noise under a Gaussian of 100 m has the correlation exp(−(h / 200 m)²).
    assert found.shares(torch.tensor([50, 200, np.inf])).tolist() == pytest.approx([0, 0.7, 0.3], abs=0.05)


def test_one_missed_bed_does_not_set_the_correlation_of_normal_scores():
    errors = torch.from_numpy(np.random.default_rng(0).standard_normal((3, 500)))
    errors[:2, :4] = 30
    scores = torch.cat(normal_scores([errors[:, :200], errors[:, 200:]]), -1)
    assert np.corrcoef(errors)[0, 1] > 0.8 > 0.15 > abs(np.corrcoef(scores)[0, 1])
    assert (scores.sign() == errors.sign()).all()
    assert stats.kstest(scores[0] / errors[0].square().mean().sqrt(), "norm").pvalue > 0.1


def test_each_of_two_close_wells_is_honoured_alone_and_only_where_it_has_log():
    def well(x, error):
        levels = torch.arange(1.1, 1.2, 0.002)
        on_one_trace = torch.zeros(len(levels), dtype=torch.long)
        errors = torch.full((3, len(levels)), error)
        return Control("W", (0, 0), torch.tensor([[x, 0.0]]), on_one_trace, levels, errors, 0.002)

    metres = torch.tensor([[0.0, 0], [25, 0], [-90, 0], [200, 0]])
    found = torch.zeros(4, 3, 2)
    for pull in pulls([well(0, 1.0), well(25, -2.0)], 100, metres, torch.tensor([1.151, 1.25]).expand(4, -1)):
        found[pull.places] += pull.weighted(pull.control.errors)
    assert found[:, 0, 0].tolist() == pytest.approx([1, -2, (1 - 0.9**2) ** 2, 0], abs=1e-3)
    assert found[..., 1].abs().max() < 1e-6
