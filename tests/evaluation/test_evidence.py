import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy.ndimage import gaussian_filter1d
from surveys import TINY, WELLS, WINDOW, edit, lines_of, make_survey, read_cube, rewrite_stack, write_las, write_well

import transunet_bi as bi
from transunet_bi.baselines.admm import Admm
from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.bayes import Bayes
from transunet_bi.baselines.folds import groups_to_leave_out, leave_out
from transunet_bi.baselines.methods import BayesSettings
from transunet_bi.calibration.steps import calibrate
from transunet_bi.evaluation.cross_validation import Residuals
from transunet_bi.evaluation.error_bars import ErrorBars
from transunet_bi.evaluation.evidence import Evidence
from transunet_bi.evaluation.ranges import ranged, ranking
from transunet_bi.inverter import Estimate
from transunet_bi.learning.inference import NetworkInverter
from transunet_bi.learning.model import TrainedModel
from transunet_bi.loading.files import load_survey
from transunet_bi.survey.fingerprint import Fingerprint, LogSearch


def metrics_of(path, method="bayes", **keys):
    return json.loads(bi.estimate(bi.Survey.open(path), method, **keys).metrics)


def without_the_blind_well(made):
    edit(made.path, lambda survey: survey["wells"].pop())


def the_prior(_, block):
    mean = block.prior.mean[block.wanted]
    return Estimate(mean, (torch.full_like(mean, -0.1), torch.full_like(mean, 0.1)))


@pytest.mark.parametrize("blind", [True, False])
def test_sound_stacks_are_said_to_help_with_a_range(copy, blind):
    edit(copy.path, lambda survey: survey["wells"][3].update(blind=blind))
    metrics = metrics_of(copy.path)
    gain = metrics["evidence"]["blind" if blind else "left_out"]["error_reduction"]
    assert metrics["verdict"]["seismic_helped"]
    assert 0 < gain["low"] < gain["value"] < gain["high"] < 1
    assert f"({gain['low']:.0%} to {gain['high']:.0%})" in metrics["verdict"]["findings"][0]


@pytest.mark.slow
@pytest.mark.parametrize("blind", [True, False])
def test_stacks_that_are_noise_away_from_the_training_wells_are_not_said_to_help(tmp_path, blind):
    wells = {"W1": (1, 1, 0), "W2": (6, 38, 0), "W3": (1, 20, 0)} | ({"B": (6, 11, 0)} if blind else {})
    made, random = make_survey(tmp_path, shape=(8, 40), wells=wells), np.random.default_rng(0)

    def noisy(traces):
        noise = {key: gaussian_filter1d(random.standard_normal(len(x)), 2, order=1) for key, x in traces.items()}
        kept = {lines_of(row, c + step) for row in range(8) for c in (1, 20, 38) for step in range(-3, 4)}
        return {key: x if key in kept else noise[key] * x.std() / noise[key].std() for key, x in traces.items()}

    for name in ("near", "mid", "far"):
        rewrite_stack(tmp_path / f"{name}.sgy", noisy)
    verdict = metrics_of(made.path)["verdict"]
    assert (verdict["grade"], verdict["seismic_helped"]) == ("poor", False)


@pytest.mark.parametrize("blind", [True, False])
@pytest.mark.parametrize("lazy", [Bayes, Admm, NetworkInverter])
def test_an_inverter_that_returns_its_prior_is_not_said_to_help(copy, run, monkeypatch, lazy, blind):
    if not blind:
        without_the_blind_well(copy)
    monkeypatch.setattr(lazy, "invert", the_prior)
    method = bi.Network.open(run) if lazy is NetworkInverter else lazy.name
    verdict = metrics_of(copy.path, method)["verdict"]
    assert verdict["grade"] in ("poor", "unproven")
    assert not verdict["seismic_helped"]


def test_bayes_stands_in_for_a_network_and_the_verdict_says_so(copy, run):
    without_the_blind_well(copy)
    metrics = metrics_of(copy.path, bi.Network.open(run))
    assert metrics["left_out"]["method"] == "bayes"
    assert metrics["verdict"]["seismic_helped"]
    assert "bayes standing in" in metrics["verdict"]["headline"]
    assert metrics_of(copy.path, "admm")["left_out"]["method"] == "admm"


def test_a_training_well_renamed_and_marked_blind_is_labelled_as_trained_on(copy, run, tmp_path):
    without_the_blind_well(copy)
    edit(copy.path, lambda survey: survey["wells"][0].update(name="new", blind=True))
    result = bi.predict(run, copy.path, tmp_path / "out")
    well = result.metrics["wells"]["new"]
    assert (well["blind"], well["trained_as"]) == (False, "W1")
    assert "blind" not in result.metrics["evidence"]
    assert "tested blind" not in (result.folder / "report.html").read_text()


def test_a_well_listed_twice_is_no_evidence_in_either_role(copy):
    edit(
        copy.path,
        lambda s: s["wells"].extend([s["wells"][0] | {"name": "again"}, s["wells"][1] | {"name": "X", "blind": True}]),
    )
    evidence = metrics_of(copy.path)["evidence"]
    assert (evidence["blind"]["wells"], evidence["left_out"]["wells"]) == (["B"], ["W2", "W3"])


@pytest.mark.slow
def test_a_fine_tuned_run_remembers_the_wells_of_its_start(copy, run, tmp_path):
    edit(copy.path, lambda survey: survey["wells"][0].update(blind=True))
    settings = dict(setting.split("=") for setting in TINY) | {"init": run}
    assert bi.train(copy.path, tmp_path / "run", settings).metrics["wells"]["W1"]["trained_as"] == "W1"


def test_a_run_with_no_record_of_its_wells_says_so(made, run, tmp_path):
    old = shutil.copytree(run, tmp_path / "run")
    description = json.loads((old / "model.json").read_text())
    del description["learned_from"]
    (old / "model.json").write_text(json.dumps(description))
    verdict = metrics_of(made.path, bi.Network.open(old))["verdict"]
    assert verdict["grade"] == "unproven"
    assert "format 1" in verdict["findings"][0]


def test_a_well_is_known_after_resampling_cropping_and_a_change_of_datum_and_its_neighbour_is_not(made, copy):
    original, *others = load_survey(made.path).wells
    depth = np.arange(1600.0, 2250, 0.1524)
    vp, vs, density = np.exp([np.interp(depth, original.depth, log) for log in original.ln_elastic])
    write_las(
        copy.path.parent / "W1.las", depth + 13.1, {"VP.M/S": 1000 * vp, "VS.M/S": 1000 * vs, "RHOB.G/C3": density}
    )
    write_well(copy.path.parent, "W2", made.elastic[:, 1, 3], 0)
    again, neighbour = load_survey(copy.path).wells[:2]
    found = [LogSearch(well).shared_with(Fingerprint.of(original)) for well in (again, neighbour, *others)]
    assert any(top < 1620 and base > 2255 for top, base in found[0])
    assert found[1:] == [[]] * 4


@pytest.mark.slow
def test_a_well_left_out_scores_as_it_would_blind(copy):
    write_well(copy.path.parent, "W2", copy.elastic[:, 6, 8] * 1.2, 0)  # it would flatter its own fold if it leaked
    left_out = metrics_of(copy.path)["left_out"]["wells"]["W2"]
    edit(copy.path, lambda survey: survey["wells"][1].update(blind=True))
    blind = metrics_of(copy.path)["wells"]["W2"]
    for answer in ("result", "no_seismic"):
        assert left_out[answer]["density"]["mse"] == pytest.approx(blind[answer]["density"]["mse"], rel=1e-3)
    assert left_out["result"]["density"]["mse"] > 0.1


@pytest.mark.slow
def test_with_many_wells_each_is_out_of_its_own_ties_and_prior_in_few_folds(tmp_path):
    wells = {f"W{n}": (1 + 5 * (n % 2), 3 * n, 0) for n in range(13)}
    made = make_survey(tmp_path, shape=(8, 40), wells=wells)
    survey = calibrate(load_survey(made.path))
    whole = LowFrequencyModel(survey)
    folds = [leave_out(survey, names) for names in groups_to_leave_out(survey)]
    assert len(folds) == 3
    assert sorted(tied.well.name for fold in folds for tied, _ in fold.wells) == sorted(wells)
    for fold in folds:
        for tied, own in fold.wells:
            assert tied.well.name not in [other.well.name for other in own.wells]
            assert len(own.kriging.places) == 12
            hole = survey.stacks.grid.around(tied.well.lines)
            assert own.kriging.variance(hole) > 5 * whole.kriging.variance(hole)


def test_vp_vs_and_p_impedance_are_scored_as_the_truth_scores_them(made, result):
    brittleness, youngs, density = (
        read_cube(result / f"{n}.sgy")[4, 4] for n in ("brittleness", "youngs_modulus", "density")
    )
    lame = youngs / brittleness
    shear = (youngs - 3 * lame + np.sqrt(youngs**2 + 9 * lame**2 + 2 * youngs * lame)) / 4
    vp, vs, rho = np.exp(gaussian_filter1d(np.log(made.elastic[:, 4, 4]), 1))[:, WINDOW]
    scores = json.loads((result / "metrics.json").read_text())["wells"]["B"]["result"]
    errors = {
        "vp_vs": np.sqrt(lame / shear + 2) - vp / vs,
        "p_impedance": np.sqrt((lame + 2 * shear) * density) - vp * rho,
    }
    for name, error in errors.items():
        assert scores[name]["mse"] == pytest.approx(np.mean(error[9:-9] ** 2), rel=0.3)


@pytest.mark.slow
def test_bars_that_are_ten_times_too_narrow_are_calibrated_to_hold_the_truth(tmp_path, monkeypatch):
    bounds = Bayes._bounds
    monkeypatch.setattr(Bayes, "_bounds", lambda *given: tuple(side / 10 for side in bounds(*given)))
    made = make_survey(tmp_path, shape=(8, 40), wells={f"W{n}": (1 + 5 * (n % 2), 2 + 5 * n, 0) for n in range(8)})
    found = bi.estimate(bi.Survey.open(made.path))
    assert 0.7 < ((found.brittleness_p10 < made.brittleness) & (made.brittleness < found.brittleness_p90)).mean() < 0.95


def test_bars_widen_away_from_the_wells_and_with_fewer_wells(made, calibrated, prior_model):
    found = bi.estimate(bi.Survey.open(made.path))
    width = np.log(found.density_p90 / found.density_p10).mean("time_ms").values
    assert width[7, 0] > 1.1 * width[WELLS["W1"][:2]]
    well = Evidence.gather(Bayes(calibrated, prior_model, BayesSettings()), calibrated, prior_model).left_out[0]
    few, many = (ErrorBars.fit([Residuals(well, 1.0)] * count, prior_model).factors[0] for count in (1, 20))
    assert few > 1.08 * many
    unlike = [
        Residuals(replace(well, logged=well.estimate * (well.logged / well.estimate) ** x), 1.0) for x in (0.2, 1)
    ]
    good, bad = (ErrorBars.fit(unlike, prior_model).applied(miss).inside[0].float().mean() for miss in unlike)
    assert bad > 0.6
    assert (good + bad) / 2 == pytest.approx(0.8, abs=0.04)


@pytest.mark.parametrize(("share", "widened"), [(1.0, 1), (0.5, 3)])
def test_a_networks_bars_answer_to_the_wells_left_out_as_far_as_it_is_the_linear_answer(
    run, calibrated, prior_model, share, widened
):
    def factors(narrowed):
        trained = TrainedModel.load(run)
        spread = tuple(x / narrowed for x in trained.fallback.spread_factor)
        fallback = trained.fallback.model_copy(update={"network_share": share, "spread_factor": spread})
        return np.array(
            Evidence.gather(
                NetworkInverter(replace(trained, fallback=fallback), calibrated), calibrated, prior_model
            ).bars.factors
        )

    assert factors(9) / factors(1) == pytest.approx([widened] * 3, rel=0.05)


def test_a_range_holds_the_true_mean_about_nine_times_in_ten():
    random = np.random.default_rng(0)
    trials = [ranged([random.normal(random.normal(), 1, (6, 1)) for _ in range(8)], lambda x: x[0]) for _ in range(200)]
    assert 0.82 < np.mean([trial["low"] < 0 < trial["high"] for trial in trials]) < 0.97


def test_a_method_is_best_only_where_it_clearly_is():
    random = np.random.default_rng(0)
    a, b, c = ([scale * random.chisquare(2, (8, 1)) for _ in range(4)] for scale in (1, 1.05, 4))
    assert len(ranking({"a": a, "b": b, "c": c})["not_clearly_worse"]) == 1
    assert ranking({"c": c, "a": a}).items() >= {"least_error": "a", "not_clearly_worse": []}.items()
