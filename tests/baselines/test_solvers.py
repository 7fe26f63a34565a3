from dataclasses import replace

import numpy as np
import pytest
import torch
from surveys import WINDOW, lines_of, make_survey

from transunet_bi.baselines.admm import Admm
from transunet_bi.baselines.background import BackgroundAlone, LowFrequencyModel, NoSeismic
from transunet_bi.baselines.bayes import Bayes
from transunet_bi.baselines.linear_problem import LinearProblem, Statistics
from transunet_bi.baselines.mcmc import Mcmc
from transunet_bi.baselines.methods import AdmmSettings, BayesSettings, McmcSettings, QpsoSettings
from transunet_bi.baselines.qpso import Qpso
from transunet_bi.baselines.swarm_cost import Cost, Surrogate, log_moduli
from transunet_bi.calibration.steps import calibrate
from transunet_bi.configuration.from_python import method_from
from transunet_bi.inverter import Block
from transunet_bi.loading.files import load_survey
from transunet_bi.physics.labels import PROPERTIES


def invert(solver, calibrated, prior_model, first, last):
    tile = calibrated.stacks.grid.between(lines_of(*first), lines_of(*last))
    return solver.invert(Block.read(calibrated, prior_model, tile, solver.halo))


def volumes(solver, calibrated, prior_model, first, last):
    return {
        name: x.numpy()
        for name, x in invert(solver, calibrated, prior_model, first, last).volumes(solver.volume_names, 151).items()
    }


def prepared(folder, **options):
    made = make_survey(folder, **options)
    calibrated = calibrate(load_survey(made.path))
    return made, calibrated, LowFrequencyModel(calibrated)


def test_the_gain_and_the_modes_give_the_textbook_posterior(calibrated, prior_model):
    problem = LinearProblem.build(calibrated.forward, Statistics.of(calibrated, prior_model), 30)
    weighted = torch.linalg.solve(problem.noise_covariance, problem.operator)
    covariance = torch.linalg.inv(problem.operator.T @ weighted + torch.linalg.inv(problem.prior_covariance))
    assert torch.allclose(problem.posterior_covariance(), covariance.view(3, 30, 3, 30).diagonal(dim1=1, dim2=3))
    modes = problem.modes()
    from_modes = (modes.basis.T * modes.spread**2) @ modes.basis, (modes.gain @ modes.basis).T
    for found in ((problem.prior_covariance - problem.gain @ problem.cross, problem.gain), from_modes):
        for ours, expected in zip(found, (covariance, covariance @ weighted.T), strict=True):
            assert (ours - expected).norm() < 1e-4 * expected.norm()


def test_bayes_beats_its_prior_and_its_percentiles_hold(made, calibrated, prior_model):
    found, true = (
        volumes(Bayes(calibrated, prior_model, BayesSettings()), calibrated, prior_model, (0, 0), (7, 9)),
        made.brittleness.reshape(80, -1),
    )
    assert np.mean((found["brittleness"] - true) ** 2) < 0.25 * true.var()
    assert 0.7 < np.mean((found["brittleness_p10"] < true) & (true < found["brittleness_p90"])) < 0.97


def test_qpso_beats_bayes_on_noise_free_data_with_strong_contrasts(tmp_path):
    made, calibrated, prior_model = prepared(tmp_path, noise=0, contrast=2.5, phase=0, wavelet={"ricker_hz": 30})
    errors = [  # over 20 traces, since the seed alone moves the error of a few by more than the margin
        np.mean(
            (
                volumes(solver, calibrated, prior_model, (3, 0), (4, 9))["brittleness"]
                - made.brittleness[3:5].reshape(20, -1)
            )
            ** 2
        )
        for solver in (
            Qpso(calibrated, prior_model, QpsoSettings()),
            Qpso(
                calibrated, prior_model, QpsoSettings(iterations=1)
            ),  # near where the swarm starts, which already beats bayes
            Bayes(calibrated, prior_model, BayesSettings()),
            Bayes(calibrated, prior_model, BayesSettings(corrections=0)),
        )
    ]
    assert errors[0] < 0.97 * min(errors[1:]), errors


def test_the_surrogate_has_the_full_costs_slope_and_nearly_its_curvature(calibrated, prior_model):
    solver, generator = Qpso(calibrated, prior_model, QpsoSettings()), torch.Generator().manual_seed(0)
    block = Block.read(calibrated, prior_model, calibrated.stacks.grid.between(lines_of(4, 3), lines_of(4, 5)), 0)
    modes, observed, prior = solver.modes, block.stacks[0], block.prior[0]
    cost = Cost(solver.forward, modes, solver.cauchy_whitening, solver.settings, observed, prior.mean)
    anchor = solver.unexplained(observed, prior) @ modes.gain
    step = 0.2 * modes.spread * torch.randn(20, *anchor.shape, generator=generator)
    slopes, curvatures = zip(
        *(
            (f(anchor + step) - f(anchor - step), f(anchor + step) + f(anchor - step) - 2 * f(anchor))
            for f in (cost, Surrogate(cost, solver.response, anchor))
        ),
        strict=True,
    )
    assert (slopes[1] - slopes[0]).norm() < 0.02 * slopes[0].norm()
    assert torch.allclose(*curvatures, rtol=0.1)


@pytest.mark.slow
def test_the_swarm_ends_in_one_place_with_the_surrogate_and_without(calibrated, prior_model):
    start, quick, plain = (
        invert(
            Qpso(calibrated, prior_model, QpsoSettings(**settings)), calibrated, prior_model, (4, 3), (4, 4)
        ).ln_elastic
        for settings in (
            {"surrogate": False, "iterations": 1},
            {},
            {"surrogate": False, "particles": 12, "iterations": 1500},
        )
    )
    assert 0 < (quick - plain).norm() < 0.25 * (start - plain).norm()


def test_the_papers_preset_scores_every_move_in_full_and_keeps_to_its_range(calibrated, prior_model):
    assert not method_from("qpso_paper", {}).surrogate
    found = invert(
        Qpso(calibrated, prior_model, QpsoSettings(iterations=20, search_range=0.02)),
        calibrated,
        prior_model,
        (4, 3),
        (4, 3),
    ).ln_elastic
    ratio = (
        log_moduli(found) - log_moduli(invert(NoSeismic(), calibrated, prior_model, (4, 3), (4, 3)).ln_elastic)
    ).exp()
    assert float((ratio - 1).abs().max()) == pytest.approx(0.02, abs=1e-4)


@pytest.mark.slow
def test_the_papers_swarm_strays_without_the_low_frequency_constraint(made, calibrated, prior_model):
    def error(**settings):
        solver = Qpso(
            calibrated, prior_model, method_from("qpso_paper", {"particles": 40, "iterations": 400} | settings)
        )
        return np.mean(
            (volumes(solver, calibrated, prior_model, (4, 3), (4, 6))["brittleness"] - made.brittleness[4, 3:7]) ** 2
        )

    assert error() < 0.85 * error(cauchy=1)


@pytest.mark.parametrize("form", ["fbd", "ypd_bi"])
def test_admm_recovers_a_noise_free_blocky_model_within_five_percent(tmp_path, form):
    made, calibrated, prior_model = prepared(tmp_path, noise=0, blocky=True)
    found = volumes(Admm(calibrated, prior_model, AdmmSettings(form=form)), calibrated, prior_model, (0, 0), (7, 9))
    vp, vs, density = made.elastic[..., WINDOW]
    lame = density * (vp**2 - 2 * vs**2)
    true = dict(zip(PROPERTIES, (made.brittleness, made.brittleness * lame, density), strict=True))
    for name, values in (true | {"lambda_rho": lame * density}).items():
        assert np.abs(found[name] / values.reshape(80, -1) - 1).mean() < 0.05, name

    def error(**weights):
        solver = Admm(calibrated, prior_model, AdmmSettings(form=form, **weights))
        return np.abs(
            volumes(solver, calibrated, prior_model, (0, 0), (7, 9))["brittleness"] / made.brittleness.reshape(80, -1)
            - 1
        ).mean()

    assert error() < 0.995 * min(error(vertical=0), error(lateral=0))
    assert error() < 0.93 * error(vertical=0, lateral=0)
    alone = volumes(BackgroundAlone(), calibrated, prior_model, (0, 0), (7, 9))["youngs_modulus"]
    assert np.abs(alone / true["youngs_modulus"].reshape(80, -1) - 1).mean() > 0.1


def test_admm_stops_on_its_tolerance_near_the_converged_answer(calibrated, prior_model):
    solvers = [Admm(calibrated, prior_model, AdmmSettings(tolerance=x, iterations=150)) for x in (0.01, 0.001, 0)]
    usual, tight, endless = estimates = [invert(solver, calibrated, prior_model, (0, 0), (3, 4)) for solver in solvers]
    summaries = [solver.summarise([{}, found.diagnostics]) for solver, found in zip(solvers, estimates, strict=True)]
    assert [warnings for _, warnings in summaries] == [[], [], []]
    assert usual.diagnostics["iterations"] < tight.diagnostics["iterations"] < endless.diagnostics["iterations"] == 150
    for figures, _ in summaries[:2]:
        assert 0 < max(figures["primal_residual"], figures["dual_residual"]) <= figures["tolerance"]
    change = (endless.ln_elastic - invert(NoSeismic(), calibrated, prior_model, (0, 0), (3, 4)).ln_elastic).norm()
    assert (
        (tight.ln_elastic - endless.ln_elastic).norm() < (usual.ln_elastic - endless.ln_elastic).norm() < 0.05 * change
    )


def test_admm_keeps_nothing_from_one_block_to_the_next(calibrated, prior_model):
    solver = Admm(calibrated, prior_model, AdmmSettings())
    first, _, again = (invert(solver, calibrated, prior_model, corner, corner) for corner in ((0, 0), (7, 9), (0, 0)))
    assert torch.equal(first.ln_elastic, again.ln_elastic)
    assert first.diagnostics == again.diagnostics


def test_the_single_trace_preset_lacks_only_the_lateral_penalty():
    assert method_from("admm_single_trace", {}) == method_from("admm_l1", {"lateral": 0})


@pytest.mark.slow
def test_admm_blocks_meet_without_a_seam(tmp_path):
    _, calibrated, prior_model = prepared(tmp_path, shape=(8, 40), noise=0.5)
    solver = Admm(calibrated, prior_model, AdmmSettings(neighbours=False))
    whole, part = (
        volumes(solver, calibrated, prior_model, (0, 0), (7, last))["brittleness"].reshape(8, last + 1, -1)
        for last in (39, 15)
    )
    solver.halo = 0
    cut = volumes(solver, calibrated, prior_model, (0, 0), (7, 15))["brittleness"].reshape(part.shape)
    seam, without_overlap = (np.abs(x[:, 15] - whole[:, 15]).mean() for x in (part, cut))
    assert seam < 0.02 * without_overlap
    assert seam < 0.01 * np.abs(np.diff(whole, axis=1)).mean()


def test_mcmc_converges_to_the_linear_posterior_at_weak_contrasts(tmp_path):
    _, calibrated, prior_model = prepared(tmp_path, contrast=0.2, noise=0.3)
    sampler, linear = Mcmc(calibrated, prior_model, McmcSettings()), Bayes(calibrated, prior_model, BayesSettings())
    sampled, exact = (invert(solver, calibrated, prior_model, (4, 4), (4, 5)) for solver in (sampler, linear))
    assert (sampled.ln_elastic - exact.ln_elastic).std() < 0.05 * exact.ln_elastic.std(-1).mean()
    assert float((sampled.bounds[1] / exact.bounds[1]).mean()) == pytest.approx(1, abs=0.08)
    figures, warnings = sampler.summarise([sampled.diagnostics])
    assert (figures["r_hat"] < 1.05, figures["effective_sample_size"] > 100, warnings) == (True, True, [])


@pytest.mark.parametrize(
    "build",
    [
        # The surrogate is off, since its steps downhill are not random.
        lambda survey, prior, s: Qpso(survey, prior, QpsoSettings(iterations=30, surrogate=False), s),
        lambda survey, prior, s: Mcmc(survey, prior, McmcSettings(warm_up=0, draws=8), seed=s),
    ],
)
def test_the_seed_fixes_a_random_solvers_answer(calibrated, prior_model, build):
    first, again, other = (
        invert(build(calibrated, prior_model, seed), calibrated, prior_model, (4, 4), (4, 4)).ln_elastic
        for seed in (0, 0, 1)
    )
    assert torch.equal(first, again)
    assert not torch.equal(first, other)


@pytest.mark.parametrize(
    "build",
    [
        lambda survey, prior, **given: Bayes(survey, prior, BayesSettings(**given)),
        lambda survey, prior, **given: Admm(survey, prior, AdmmSettings(iterations=5, **given)),
        lambda survey, prior, **given: Qpso(survey, prior, QpsoSettings(iterations=2, **given)),
        lambda survey, prior, **given: Mcmc(survey, prior, McmcSettings(warm_up=0, draws=8, **given)),
    ],
    ids=["bayes", "admm", "qpso", "mcmc"],
)
@pytest.mark.parametrize("neighbours", [True, False])
def test_a_solver_inverts_the_denoised_stacks_unless_neighbours_is_off(calibrated, prior_model, build, neighbours):
    solver = build(calibrated, prior_model, neighbours=neighbours)
    block = Block.read(calibrated, prior_model, calibrated.stacks.grid.around(lines_of(4, 4)), solver.halo)
    answer = solver.invert(block).ln_elastic
    other_denoised = solver.invert(replace(block, denoised=-block.denoised)).ln_elastic
    other_recorded = solver.invert(replace(block, stacks=-block.stacks)).ln_elastic
    assert torch.equal(answer, other_recorded) == neighbours
    assert torch.equal(answer, other_denoised) != neighbours


def bayes_error(made, calibrated, prior_model, **settings):
    found = volumes(Bayes(calibrated, prior_model, BayesSettings(**settings)), calibrated, prior_model, (0, 0), (7, 9))[
        "brittleness"
    ]
    return np.mean(np.log(found / made.brittleness.reshape(80, -1))[:, 15:-15] ** 2)


def test_neighbours_lower_the_error_in_noise(tmp_path):
    made, calibrated, prior_model = prepared(tmp_path, noise=0.3)
    assert bayes_error(made, calibrated, prior_model) < 0.85 * bayes_error(
        made, calibrated, prior_model, neighbours=False
    )


def test_the_exact_correction_lowers_the_error_at_strong_contrasts(tmp_path):
    made, calibrated, prior_model = prepared(tmp_path, noise=0, contrast=2.5)
    assert bayes_error(made, calibrated, prior_model) < 0.95 * bayes_error(made, calibrated, prior_model, corrections=0)
