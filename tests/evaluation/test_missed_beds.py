"""The verdict names a thick bed outside the error bars, and seldom names one by chance."""

import json

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from surveys import TIMES, WELLS, edit, make_survey, write_well

import transunet_bi as bi
from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.bayes import Bayes
from transunet_bi.baselines.methods import BayesSettings
from transunet_bi.calibration.steps import calibrate
from transunet_bi.evaluation.evidence import Evidence
from transunet_bi.evaluation.missed_beds import scan
from transunet_bi.loading.files import load_survey
from transunet_bi.report.well_figures import well_logs
from transunet_bi.workflows.steps import survey_evidence

PERIOD = 20
"""Samples: 40 ms at 2 ms."""

BED_MS = (1180, 1210)


def chance_errors(random, shape):
    """Of unit variance, with one independent value in each period."""
    errors = gaussian_filter1d(random.standard_normal(shape), PERIOD / (2 * np.sqrt(np.pi)), mode="wrap")
    return errors / errors.std()


def add_brittle_bed(made, name):
    """To the well's shear log alone, so that the stacks cannot show it. Returns the bed's measured depths."""
    row, column, early_ms = WELLS[name]
    elastic = made.elastic[:, row, column].copy()
    bed = (BED_MS[0] <= TIMES) & (BED_MS[1] >= TIMES)
    elastic[1, bed] = 0.61 * elastic[0, bed]
    write_well(made.path.parent, name, elastic, early_ms)
    depth, time = np.loadtxt(made.path.parent / f"{name}.txt", skiprows=1).T
    return np.interp(BED_MS, time + early_ms, depth)


def metrics_of(path, method="bayes", **keys):
    return json.loads(bi.estimate(bi.Survey.open(path), method, **keys).metrics)


@pytest.mark.parametrize(("wells", "samples"), [(2, 100), (6, 200), (20, 300)])
def test_bars_that_are_right_seldom_raise_an_alarm(wells, samples):
    surveys = chance_errors(np.random.default_rng(0), (200, wells, samples))
    alarms = [any(scan(errors, PERIOD, wells) for errors in survey) for survey in surveys]
    assert np.mean(alarms) < 0.08


@pytest.mark.parametrize("dip", [0.0, np.nan])
@pytest.mark.parametrize("side", [1, -1])
def test_a_sample_inside_the_bars_or_without_a_log_does_not_split_a_bed(dip, side):
    errors = np.zeros(200)
    errors[50:65] = 5 * side
    errors[57] = dip
    (bed,) = scan(errors, PERIOD, 6)
    assert bed.samples == slice(50, 65)
    assert np.sign(bed.sigmas) == side


def test_a_spike_is_no_bed_and_a_long_mild_miss_is_one():
    errors = np.zeros(200)
    errors[10:14] = 20
    errors[80:180] = 2
    assert [bed.samples for bed in scan(errors, PERIOD, 6)] == [slice(80, 180)]


def test_a_sound_survey_has_no_missed_bed(tmp_path):
    # B lies beyond the others, where kriging leaves the stacks something to add.
    spread_out = {"W1": (1, 1, 6.0), "W2": (4, 0, -5.0), "W3": (1, 6, 0.0), "W4": (6, 3, 0.0), "B": (6, 8, 3.0)}
    metrics = metrics_of(make_survey(tmp_path, wells=spread_out).path)
    assert metrics["evidence"]["missed_beds"] == []
    assert metrics["verdict"]["grade"] == "good"


@pytest.mark.parametrize(
    ("name", "method", "uncertainty"),
    [("B", "bayes", True), ("B", "bayes", False), ("W2", "bayes", True), ("W2", "admm", False)],
)
def test_a_missed_bed_is_named_with_or_without_error_bars(copy, name, method, uncertainty):
    depths = add_brittle_bed(copy, name)
    metrics = metrics_of(copy.path, method, uncertainty=uncertainty)
    bed = next(bed for bed in metrics["evidence"]["missed_beds"] if bed["well"] == name)
    assert bed["basis"] == ("blind" if name == "B" else "left_out")
    assert bed["time_ms"] == pytest.approx(BED_MS, abs=10)
    assert bed["measured_depth_m"] == pytest.approx(depths, abs=20)
    assert bed["logged"] > bed["p90"] > bed["estimate"]
    assert bed["own_bars"] == uncertainty
    verdict = metrics["verdict"]
    place = "{} at {:.0f}-{:.0f} ms".format(name, *bed["time_ms"])
    assert verdict["grade"] != "good"
    assert "missed" in verdict["headline"]
    at_a_blind_well = any(bed["basis"] == "blind" for bed in metrics["evidence"]["missed_beds"])
    assert verdict["headline"].endswith("with that well left out.") != at_a_blind_well
    assert any(place in finding and f"{bed['logged']:.2f}" in finding for finding in verdict["findings"])
    assert verdict["fix_first"] != "Nothing stands out."


def test_a_comparison_names_the_bed_that_its_best_method_misses(copy, tmp_path):
    add_brittle_bed(copy, "B")
    edit(copy.path, lambda survey: survey["wells"].pop(2))
    verdict = bi.compare(copy.path, tmp_path / "out", {"methods": ["bayes"]}).metrics["verdict"]
    assert any("misses a bed in B at" in finding for finding in verdict["findings"])


def test_the_log_figure_shows_a_well_left_out_with_its_missed_bed(copy):
    add_brittle_bed(copy, "W2")
    calibrated = calibrate(load_survey(copy.path))
    prior_model = LowFrequencyModel(calibrated)
    evidence = Evidence.gather(Bayes(calibrated, prior_model, BayesSettings()), calibrated, prior_model)
    figure = well_logs(evidence.marked(survey_evidence(calibrated, prior_model)[1]))
    (plot,) = (plot for plot in figure.axes if plot.get_title() == "W2 (left out)")
    assert any(band.get_y() < np.mean(BED_MS) < band.get_y() + band.get_height() for band in plot.patches)
