"""The prior, the error bars and the report at levels that no log reaches."""

import json

import numpy as np
import pytest
import torch
from surveys import TIMES, WELLS, make_survey, write_las

import transunet_bi as bi
from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.shrinkage import KrigedAtWell, Shrinkage
from transunet_bi.calibration.steps import calibrate
from transunet_bi.evaluation.error_bars import ErrorBars
from transunet_bi.loading.files import load_survey
from transunet_bi.physics.labels import PROPERTIES
from transunet_bi.report.sections import Sections

LOG_END_MS = 1170
"""On the first row. The beds dip by 2 ms a row."""


@pytest.fixture(scope="module")
def short_logs(tmp_path_factory):
    """Every log ends at one level, in 30 ms of rock with a (Vs/Vp)² of 0.37. Its mean is about 0.27 above that."""
    made = make_survey(tmp_path_factory.mktemp("short"))
    for name, (row, column, _) in WELLS.items():
        vp, vs, density = made.elastic[:, row, column]
        depth = 1500 + np.r_[0, np.cumsum(np.diff(TIMES) * (vp[1:] + vp[:-1]) / 4)]
        end = LOG_END_MS + 2 * row
        vs = np.where(end - 30 < TIMES, np.sqrt(0.37) * vp, vs)
        logged = np.arange(1500, np.interp(end, TIMES, depth), 0.5)
        curves = {"VP.KM/S": vp, "VS.KM/S": vs, "RHOB.G/C3": density}
        write_las(made.path.parent / f"{name}.las", logged, {k: np.interp(logged, depth, x) for k, x in curves.items()})
    return made


@pytest.fixture(scope="module")
def survey(short_logs):
    return calibrate(load_survey(short_logs.path))


@pytest.fixture(scope="module")
def short_model(survey):
    return LowFrequencyModel(survey)


def test_below_logs_that_end_in_a_brittle_bed_the_prior_returns_to_their_mean_rock(survey, short_model):
    prior = short_model.at(survey.stacks.grid, None).mean
    k = torch.exp(2 * (prior[..., 1, :] - prior[..., 0, :])).numpy()
    mean_of_logs = (140 * (1.85 / 3.6) ** 2 + 30 * 0.37) / 170
    assert np.abs(k[..., survey.axis.times > 1.26] - mean_of_logs).max() < 0.025


def test_the_bars_widen_past_the_logs_and_the_verdict_gives_that_share_of_the_window(short_logs):
    found = bi.estimate(bi.Survey.open(short_logs.path))
    width = np.log(found.brittleness_p90 / found.brittleness_p10)
    assert width.sel(time_ms=slice(1230, 1280)).mean() > 1.2 * width.sel(time_ms=slice(1050, 1120)).mean()
    metrics = json.loads(found.metrics)
    share = metrics["low_frequency_model"]["unlogged_share"]
    assert share == pytest.approx((1300 - (LOG_END_MS + 7 + 21)) / 300, abs=0.04)
    assert any(finding.startswith(f"{share:.0%} of the window") for finding in metrics["verdict"]["findings"])


def test_whole_logs_leave_no_level_unlogged(prior_model):
    assert prior_model.unlogged_share() == 0


def test_past_the_logs_a_nearby_well_does_not_narrow_the_bars():
    bars = ErrorBars((2.0, 2.0, 2.0), lateral_share=0.75, unlogged_factors=(1.5, 1.0, 1.0))
    at_a_well, far_away = bars.scale(torch.tensor([0.0, 1.0]), torch.tensor([[0.0, 1.0]] * 2))
    assert at_a_well[0].tolist() == pytest.approx([1, 3])
    assert far_away[0].tolist() == pytest.approx([2, 3])


def test_sections_are_hatched_below_the_logs(survey, short_model):
    def read(grid):
        return dict.fromkeys(PROPERTIES, torch.rand(*grid.shape, survey.stacks.axis.count))

    plot = Sections(survey, survey.stacks.grid, read, [], short_model.kriging).result().axes[0]
    (hatched,) = plot.collections
    times = hatched.get_paths()[0].vertices[:, 1]
    assert [times.min(), times.max()] == pytest.approx([LOG_END_MS + 8 + 21, 1300], abs=6)


def rock_with(k):
    k = torch.as_tensor(k).float()
    return torch.stack([torch.full_like(k, 1.3), 1.3 + k.log() / 2, torch.full_like(k, 0.9)])


@pytest.mark.parametrize("true_share", [0.0, 0.5, 1.0])
def test_shrinkage_keeps_as_much_of_a_kriged_trend_as_the_wells_bear_out(true_share):
    random = np.random.default_rng(0)
    trend = 0.04 * np.cos(2 * np.pi * (np.arange(250) + 0.5) / 250)
    logs = [rock_with(0.28 + true_share * trend + 0.005 * random.standard_normal(250)) for _ in range(4)]
    kriged = rock_with(0.28 + trend)
    wells = [KrigedAtWell(log, kriged, torch.ones(250, dtype=torch.bool), torch.tensor(1.0)) for log in logs]
    shrinkage = Shrinkage.fit(wells, 0.004)
    far_away = shrinkage.apply(kriged, torch.tensor(1.0))
    np.testing.assert_allclose(far_away, rock_with(0.28 + true_share * trend), atol=0.006)
    np.testing.assert_allclose(shrinkage.apply(kriged, torch.tensor(0.0)), kriged, atol=1e-6)
