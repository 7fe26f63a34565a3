import numpy as np
import pytest
import torch
from fractures.azimuthal import band_correlation, born, hide_fracture_curves, make_fractured
from pylops.avo.avo import zoeppritz_pp
from surveys import edit

from transunet_bi.baselines.admm import Admm
from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.methods import AdmmSettings
from transunet_bi.calibration.steps import calibrate
from transunet_bi.fractures.admm import FractureAdmm
from transunet_bi.fractures.balance import balance
from transunet_bi.fractures.host import tied_problem
from transunet_bi.fractures.mcmc import FractureMcmc
from transunet_bi.fractures.methods import FractureAdmmSettings, FractureMcmcSettings
from transunet_bi.fractures.sectors import Sectors
from transunet_bi.inverter import Block
from transunet_bi.loading.files import load_survey


def problem_of(path):
    survey = load_survey(path)
    return tied_problem(calibrate(survey), Sectors.of(survey), True)


def invert(inverter, calibrated, prior_model, first=(10, 100), last=(24, 109)):
    tile = calibrated.stacks.grid.between(first, last)
    with torch.no_grad():
        estimate = inverter.invert(Block.read(calibrated, prior_model, tile, inverter.halo))
    volumes = estimate.volumes(inverter.volume_names, 151)
    return {name: values.numpy().reshape(*tile.shape, -1) for name, values in volumes.items()}


def admm(problem):
    return invert(FractureAdmm(problem, FractureAdmmSettings()), problem.survey, problem.prior_model)


@pytest.mark.parametrize(("normal", "dip"), [(115, 90), (72, 60)])
def test_a_known_strike_is_found_with_no_curves_and_no_wavelet(tmp_path, normal, dip):
    made = make_fractured(tmp_path, normal, dip)
    hide_fracture_curves(tmp_path)
    edit(made.path, lambda survey: survey.pop("wavelet"))
    problem = problem_of(made.path)
    assert problem.orientation.fractures.normal_azimuth == pytest.approx(normal, abs=1)
    assert problem.orientation.settled_by == "fit over angles"
    found = admm(problem)
    for name in ("fracture_density", "gas_indicator", "brittleness"):
        assert band_correlation(found[name], made.truth[name]) > 0.9


def test_only_well_curves_settle_sectors_that_mirror_the_fractures(tmp_path):
    made = make_fractured(tmp_path, 90, azimuths=(0, 60, 120), noise=0.01)
    orientation = problem_of(made.path).orientation
    assert (orientation.fractures.normal_azimuth, orientation.settled_by) == (pytest.approx(90, abs=1), "well curves")
    hide_fracture_curves(tmp_path)
    inverter = FractureAdmm(problem_of(made.path), FractureAdmmSettings())
    assert "not settled" in inverter.summarise([])[1][0]
    assert "No well has FRACD and GFI" in inverter.notes[1]


def test_a_strike_given_as_the_normal_and_a_dip_given_from_the_vertical_are_pointed_out(tmp_path):
    made = make_fractured(tmp_path, normal=25, dip=85)
    edit(made.path, lambda survey: survey.update(fractures={"normal_azimuth": 115, "dip": 5}))
    figures, warnings = FractureAdmm(problem_of(made.path), FractureAdmmSettings()).summarise([])
    assert figures["normal_azimuth"] == 115
    assert "The stacks put the normal at 2" in warnings[0] and "Check `fractures: {dip:}`" in warnings[1]


def test_no_fractures_give_the_isotropic_answer(tmp_path):
    made = make_fractured(tmp_path, strength=0)
    problem = problem_of(made.path)
    found = admm(problem)
    assert problem.orientation.settled_by == "nothing"
    assert max(found["fracture_density"].max(), found["gas_indicator"].max()) < 1e-3

    def one_sector(survey):
        survey["stacks"] = [stack for stack in survey["stacks"] if stack["azimuth"] == 0]

    edit(made.path, one_sector)
    calibrated = calibrate(load_survey(made.path))
    prior_model = LowFrequencyModel(calibrated)
    isotropic = invert(Admm(calibrated, prior_model, AdmmSettings()), calibrated, prior_model)
    for name in ("brittleness", "youngs_modulus", "density"):
        assert np.std(found[name] - isotropic[name]) < 0.05 * isotropic[name].std()


def test_a_blind_well_never_reaches_the_fracture_prior(tmp_path):
    made = make_fractured(tmp_path)
    blind = (tmp_path / "B.las").read_text()
    hide_fracture_curves(tmp_path)
    without = admm(problem_of(made.path))
    (tmp_path / "B.las").write_text(blind)
    np.testing.assert_array_equal(admm(problem_of(made.path))["fracture_density"], without["fracture_density"])


@pytest.fixture(scope="module")
def noisy(tmp_path_factory):
    made = make_fractured(tmp_path_factory.mktemp("noisy"), gains=(1, 1, 1, 1), noise=0.02)
    return made, problem_of(made.path)


def test_neighbours_lift_the_fractures_out_of_noise(noisy):
    made, problem = noisy
    survey = load_survey(made.path)
    alone = tied_problem(calibrate(survey), Sectors.of(survey), False)
    settings = FractureAdmmSettings(neighbours=False, lateral=0, fracture_lateral=0)
    results = admm(problem), invert(FractureAdmm(alone, settings), alone.survey, alone.prior_model)
    blended, single = (band_correlation(x["fracture_density"], made.truth["fracture_density"]) for x in results)
    assert blended > 0.85 and blended > single + 0.05


def test_sectors_that_were_recorded_alike_keep_equal_gains(noisy):
    gains = np.reshape([tie.gain for tie in noisy[1].survey.ties], (3, 4))
    np.testing.assert_allclose(gains / gains[:, :1], 1, atol=1e-6)
    np.testing.assert_allclose(gains, 700, rtol=0.04)


@pytest.mark.parametrize("prior", ["gaussian", "cauchy"])
def test_the_percentiles_hold_about_four_fifths_of_the_truth(noisy, prior):
    made, problem = noisy
    sampler = FractureMcmc(problem, FractureMcmcSettings(prior=prior, warm_up=30, draws=60), True, 0)
    found = invert(sampler, problem.survey, problem.prior_model, (18, 102), (18, 107))
    for name, truth in made.truth.items():
        inside = (found[f"{name}_p10"] <= truth[4:5, 2:8]) & (truth[4:5, 2:8] <= found[f"{name}_p90"])
        assert 0.65 < inside.mean() < 0.97, name
        assert band_correlation(found[name], truth[4:5, 2:8]) > 0.75, name


def test_elastic_impedance_gives_the_reflection_of_zoeppritz_and_of_the_fractures(noisy):
    settings = FractureAdmmSettings(impedance_angle=30, impedance_azimuth=65)
    inverter = FractureAdmm(noisy[1], settings, ["elastic_impedance"])
    impedance, mean = inverter.elastic_impedance, inverter.elastic_impedance.reference
    rocks = mean + torch.tensor([[-0.01, 0.01], [0.015, -0.015], [-0.004, 0.004]])
    g, normal = float((2 * (mean[1] - mean[0])).exp()), noisy[1].orientation.fractures.normal_azimuth
    expected = zoeppritz_pp(*rocks.exp().T.flatten().tolist(), 30.0).real.item()
    expected += born(g, 30, 65 - normal, 70, *(16 / (9 - 6 * g) * np.array([0.03 / g, 0.05])))
    found = impedance(rocks, torch.tensor([[0, 0.05], [0, 0.03]]))
    assert float(found.log().diff()) / 2 == pytest.approx(expected, abs=4e-4)
    assert invert(inverter, noisy[1].survey, noisy[1].prior_model, (10, 100), (10, 101))[
        "elastic_impedance"
    ].mean() == pytest.approx(8800, rel=0.1)


def test_noise_does_not_overrule_the_wells_as_to_how_much_the_fractures_vary(tmp_path):
    made = make_fractured(tmp_path, gains=(1, 1, 1, 1), noise=0.5, strength=0.1)
    survey = load_survey(made.path)
    problem = tied_problem(calibrate(survey), Sectors.of(survey), False)
    inverter = FractureAdmm(problem, FractureAdmmSettings(neighbours=False))
    assert (
        invert(inverter, problem.survey, problem.prior_model)["fracture_density"].std()
        < 2 * made.truth["fracture_density"].std()
    )
    assert any("no larger than their noise" in warning for warning in inverter.summarise([])[1])


def test_sectors_keep_their_recorded_ratios_when_balancing_is_off(tmp_path):
    survey = load_survey(make_fractured(tmp_path, gains=(1, 1.3, 0.8, 0.9)).path)
    gains = np.reshape([tie.gain for tie in balance(calibrate(survey), Sectors.of(survey), False)[0].ties], (3, 4))
    np.testing.assert_allclose(gains / gains[:, :1], 1, atol=1e-6)
