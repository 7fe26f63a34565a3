import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_sylvester
from scipy.optimize import least_squares
from scipy.signal import lfilter

from transunet_bi.baselines.admm import linear_form
from transunet_bi.baselines.laplace import laplace
from transunet_bi.baselines.methods import McmcSettings
from transunet_bi.baselines.sampler import convergence, sample
from transunet_bi.baselines.swarm import minimise
from transunet_bi.baselines.total_variation import (
    TIME,
    Penalty,
    SylvesterSolver,
    TotalVariation,
    difference_adjoint,
    shrink,
)
from transunet_bi.physics.angles import effective_angles, stack_weights
from transunet_bi.physics.forward import ForwardModel
from transunet_bi.physics.reflectivity import aki_richards_weights, fbd_weights, ypd_bi_weights
from transunet_bi.physics.wavelet import ricker

FORWARD = ForwardModel(((0, 20), (20, 45)), (ricker(30, 0.004), ricker(25, 0.004)), 0.004, 0.004)


def seeded(seed=0):
    return torch.Generator().manual_seed(seed)


def normal(seed, *shape):
    return torch.randn(shape, generator=seeded(seed), dtype=torch.float64)


def hessian(size):
    root = normal(1, size, size)
    return root @ root.T / size + 0.3 * torch.eye(size)


@given(st.integers(0, 1000), st.integers(0, 3))
def test_differences_pass_the_dot_test(seed, axis):
    model = normal(seed, 3, 4, 3, 6)
    steps = normal(seed + 1, *model.diff(dim=axis).shape)
    assert float((model.diff(dim=axis) * steps).sum()) == pytest.approx(
        float((model * difference_adjoint(steps, axis)).sum())
    )


@pytest.mark.parametrize("form", [aki_richards_weights, fbd_weights, ypd_bi_weights])
@given(st.integers(0, 1000))
def test_the_matrix_is_the_adjoint_of_the_convolution_in_a_dot_test(form, seed):
    model, data, k = normal(seed, 3, 30), normal(seed + 1, 2, 30), 0.25 + 0.02 * normal(seed + 2, 29)
    synthetic = FORWARD.convolve((stack_weights(form, k, FORWARD.angles) * model.diff()).sum(1))
    assert float((synthetic * data).sum()) == pytest.approx(
        float(model.flatten() @ (FORWARD.matrix(k, form).T @ data.flatten()))
    )


@given(st.floats(0.05, 0.45), st.floats(0, 50))
def test_the_published_forms_are_aki_richards_in_other_variables(k, angle):
    at = torch.tensor([k]).double(), torch.tensor([angle]).double()
    for name in ("fbd", "ypd_bi", "velocities"):
        form, gradients = linear_form(name, k)
        assert torch.allclose(torch.cat(form(*at)) @ gradients, torch.cat(aki_richards_weights(*at)), atol=1e-6)


@given(st.floats(0, 40), st.floats(0, 20))
def test_the_effective_angle_has_the_mean_squared_sine_of_its_range(low, width):
    mean = np.mean(np.sin(np.radians(np.linspace(low, low + width, 2001))) ** 2)
    assert float(effective_angles([(low, low + width)]).deg2rad().sin() ** 2) == pytest.approx(mean, abs=2e-5)


def test_the_sylvester_solve_agrees_with_scipy():
    right, steps, sideways = normal(0, 1, 5, 3, 4), np.diff(np.eye(4), axis=0), np.diff(np.eye(5), axis=0)
    left = hessian(12).numpy() + 0.7 * np.kron(np.eye(3), steps.T @ steps)
    expected = solve_sylvester(left, 0.7 * sideways.T @ sideways, right.view(5, 12).T.numpy())
    np.testing.assert_allclose(SylvesterSolver(hessian(12), 0.7)(right.float(), [1]).view(5, 12).T, expected, atol=1e-5)


def test_p_shrinkage_is_the_published_formula():
    values = torch.tensor([-3.0, -0.2, 0.0, 0.6, 2.0])
    expected = values.sign() * (values.abs() - 0.5**1.4 * values.abs() ** -0.4).clamp(min=0)
    assert torch.allclose(shrink(values, torch.tensor(0.5), 0.6), expected)


def test_admm_meets_the_optimality_conditions_of_the_convex_case():
    linear, weights = normal(0, 3, 4, 3, 6).float(), {0: 0.1, 1: 0.2, TIME: 0.4}
    penalties = {axis: Penalty(torch.tensor(weight)) for axis, weight in weights.items()}
    solver = TotalVariation(SylvesterSolver(hessian(18), 1.5), penalties, 1.0, 0 * linear)
    for _ in range(600):
        model = solver.iterate(linear)
    gradient = (model.flatten(2) @ hessian(18).float()).view_as(model) - linear
    for axis, weight in weights.items():
        subgradient, steps = 1.5 * solver.duals[axis] / weight, model.diff(dim=axis)
        moving = steps.abs() > 1e-3
        assert 0.05 < moving.float().mean() < 0.95
        assert subgradient.abs().max() <= 1 + 1e-4
        assert torch.allclose(subgradient[moving], steps[moving].sign(), atol=1e-3)
        gradient += weight * difference_adjoint(subgradient, axis)
    assert gradient.abs().max() < 1e-3
    assert solver.residuals.within(1e-4)


def test_admms_residuals_follow_their_definitions():
    linear = normal(0, 1, 1, 3, 6).float()
    solver = TotalVariation(SylvesterSolver(hessian(18), 2.0), {TIME: Penalty(torch.tensor(0.4))}, 1.0, 0 * linear)
    steps = np.diff(solver.iterate(linear).numpy())
    shrunken = np.sign(steps) * np.maximum(np.abs(steps) - 0.4 / 2, 0)
    primal, dual = np.array([np.linalg.norm(steps - shrunken), 2 * np.linalg.norm(shrunken)]) / np.linalg.norm(steps)
    assert (solver.residuals.primal, solver.residuals.dual) == pytest.approx((primal, dual), rel=1e-4)


def test_a_misleading_surrogate_cannot_make_the_swarms_answer_worse_than_its_start():
    def cost(x):
        return x.square().sum(-1)

    class Misleading:
        def __init__(self, anchor):
            self.downhill = torch.full_like(anchor[None], 5)

        def __call__(self, x):
            return cost(x - 5)

    swarm = normal(0, 6, 3, 4).float()
    best = minimise(cost, swarm, [0.8] * 120, 0.5, seeded(), Misleading)
    assert torch.equal(cost(best), cost(swarm).amin(0))


def test_the_swarm_finds_each_problems_global_minimum_among_many_local_ones():
    centres = torch.tensor([[1.3, -2.1], [-0.4, 0.8], [2.5, 2.5]])

    def rastrigin(x):
        return ((x - centres).square() - 10 * torch.cos(2 * torch.pi * (x - centres))).sum(-1)

    best = minimise(rastrigin, 3 * normal(0, 40, 3, 2).float(), np.linspace(1, 0.5, 300), 1.0, seeded())
    assert torch.allclose(best, centres, atol=0.01)


@pytest.mark.parametrize("split", [False, True])
def test_the_sampler_reproduces_a_known_gaussian_posterior(split):
    operator, data = 0.8 * normal(0, 4, 3).float(), normal(2, 2, 4).float()
    covariance = torch.linalg.inv(operator.T @ operator + torch.eye(3))

    def log_density(x):
        return -((data - x @ operator.T).square().sum(-1) + x.square().sum(-1)) / 2

    draws, accepted = sample(
        log_density,
        3 * normal(3, 16, 2, 3).float(),
        McmcSettings(warm_up=100, draws=600, leapfrog_steps=5),
        seeded(),
        split,
    )
    for problem, found in zip(data, draws.flatten(0, 1).unbind(1), strict=True):
        assert torch.allclose(found.mean(0), covariance @ operator.T @ problem, atol=0.03)
        assert torch.allclose(found.T.cov(), covariance, atol=0.03)
    assert 0.6 < accepted < 1
    assert convergence(draws)[0].max() < 1.02


def test_the_laplace_approximation_is_scipys_least_squares_and_its_covariance():
    operator, data = normal(0, 6, 3).float(), normal(1, 6).float()

    def residuals(x):
        return torch.cat([(x + 0.05 * x**2) @ operator.T - data, x], -1)

    centre, root = laplace(residuals, torch.zeros(1, 3), torch.full((3,), 0.3))
    best = least_squares(lambda x: residuals(torch.tensor(x).float()).numpy(), [0.1] * 3, diff_step=1e-2)
    assert centre[0].tolist() == pytest.approx(best.x, abs=5e-3)
    assert torch.allclose(root[0] @ root[0].T, torch.linalg.inv(torch.tensor(best.jac.T @ best.jac)).float(), atol=5e-3)


def test_convergence_checks_match_the_theory_of_an_autoregressive_chain():
    chains = torch.from_numpy(lfilter([1], [1, -0.8], normal(0, 4000, 4, 8).numpy(), axis=0))
    r_hat, effective = convergence(chains)
    assert r_hat.max() < 1.01
    assert float(effective.mean()) == pytest.approx(16000 * 0.2 / 1.8, rel=0.1)
    chains[:, 0] += 3
    assert convergence(chains)[0].min() > 1.2
