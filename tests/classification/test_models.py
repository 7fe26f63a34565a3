"""The classifier and the regression, on samples that are drawn from known distributions."""

import numpy as np
import pytest
import torch
from scipy.stats import norm

from transunet_bi.classification.classifier import Classifier, Gaussians
from transunet_bi.classification.curve_model import NormalScores
from transunet_bi.classification.samples import Samples
from transunet_bi.classification.training import Training

SHALE = np.array([[1.2], [0.28], [0.9]])
CONTRAST, SPREAD, ERROR, GAIN = 0.08, 0.01, 0.025, 0.5
SAND_SHARES = np.array([0.05, 0.6])


def drawn(count, seed, zones=2):
    """Sand differs in k alone. The logs tell it surely, but the inversion halves the contrast and adds noise."""
    random = np.random.default_rng(seed)
    zone = random.integers(2, size=count)
    sand = random.random(count) < SAND_SHARES[zone]
    change = SPREAD * random.normal(size=(3, count)) + np.outer([0, CONTRAST, 0], sand)
    estimate = SHALE + GAIN * change + ERROR * random.normal(size=(3, count))
    samples = Samples(torch.tensor(estimate).float(), torch.tensor(SHALE).float().expand(3, count), torch.tensor(zone))
    answers = torch.tensor(np.array([sand, ~sand]) * 1.0)
    weights = torch.ones(count, dtype=torch.float64)
    return Training(samples, answers, weights, torch.tensor(SHALE + change), weights > 0, zones)


def test_the_probabilities_are_those_of_bayes_rule_with_the_inversions_errors_and_each_zones_proportions():
    fresh = drawn(5000, seed=1).samples
    found = Classifier.fit(drawn(4000, seed=0))(fresh)
    k = fresh.estimate[1].numpy() - SHALE[1]
    spread = np.hypot(GAIN * SPREAD, ERROR)
    share = SAND_SHARES[fresh.zone]
    sand = share * norm.pdf(k, GAIN * CONTRAST, spread)
    exact = sand / (sand + (1 - share) * norm.pdf(k, 0, spread))
    assert np.abs(found[0].numpy() - exact).mean() < 0.02
    assert found.sum(0).numpy() == pytest.approx(1, abs=1e-5)


def test_the_gaussians_of_the_logs_are_smoothed_and_widened_as_the_inversion_does():
    gaussians = Gaussians.fit(drawn(4000, seed=0))
    assert float(gaussians.means[0, 1] - gaussians.means[1, 1]) == pytest.approx(GAIN * CONTRAST, rel=0.06)
    assert 1 / gaussians.whitening[:, 1, 1].numpy() == pytest.approx(np.hypot(GAIN * SPREAD, ERROR), rel=0.06)


def test_a_zone_that_no_well_reaches_has_proportions_between_those_of_the_others():
    between = torch.tensor(SHALE + np.c_[[0, GAIN * CONTRAST / 2, 0]]).float().expand(3, 3)
    classifier = Classifier.fit(drawn(2000, seed=0, zones=3))
    lean, rich, unreached = classifier(Samples(between, torch.tensor(SHALE).float().expand(3, 3), torch.arange(3)))[0]
    assert lean + 0.05 < unreached < rich - 0.05


def test_wells_with_no_elastic_logs_still_teach_the_types():
    training = drawn(2000, seed=0)
    training.logged.fill_(torch.nan)
    fresh = drawn(2000, seed=1)
    errors = Classifier.fit(training)(fresh.samples)[0] - fresh.answers[0]
    assert errors.square().mean() < 0.55 * fresh.answers[0].var()


def test_normal_scores_undo_a_skew_and_take_a_curve_that_is_mostly_zero():
    scores = torch.from_numpy(norm.ppf(np.linspace(0.001, 0.999, 999)))
    lognormal = NormalScores.fit(scores.exp())
    assert lognormal.scores(scores.exp())[20:-20].numpy() == pytest.approx(scores[20:-20].numpy(), abs=0.03)
    assert float(lognormal.values(torch.tensor([[1.0]]))) == pytest.approx(np.e, rel=0.01)
    mostly_zero = NormalScores.fit((scores - norm.ppf(0.8)).clamp(min=0))
    assert float(mostly_zero.scores(torch.zeros(1))) == pytest.approx(norm.ppf(0.4), abs=0.05)
