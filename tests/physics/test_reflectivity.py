import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from pylops.avo.avo import zoeppritz_pp

from transunet_bi.physics.angles import stack_weights
from transunet_bi.physics.elastic import Elastic
from transunet_bi.physics.perturbation import change_between, perturb
from transunet_bi.physics.reflections import exact_reflectivity, ypd_bi_reflectivity
from transunet_bi.physics.reflectivity import fbd_weights, relative_steps

OSTRANDER = (3.048, 1.244, 2.40), (2.438, 1.625, 2.14)
GOODWAY = (2.898, 1.290, 2.425), (2.857, 1.666, 2.275)
TABLE_ANGLES = [(angle, angle) for angle in (0, 10, 20, 30, 40)]
rocks = st.builds(
    lambda vp, ratio, rho: (vp, vp * ratio, rho), st.floats(1.5, 6), st.floats(0.2, 0.66), st.floats(1.8, 3)
)


def ln_elastic(*layers):
    return torch.tensor(layers, dtype=torch.float64).T.log()


def solve_boundary_conditions(above, below, degrees):
    (a1, b1, r1), (a2, b2, r2) = above, below
    p = np.sin(np.radians(degrees)) / a1
    i1, j1, i2, j2 = (np.arcsin(p * velocity + 0j) for velocity in (a1, b1, a2, b2))
    sin, cos = np.sin, np.cos
    system = [
        [-sin(i1), -cos(j1), sin(i2), cos(j2)],
        [cos(i1), -sin(j1), cos(i2), -sin(j2)],
        [
            sin(2 * i1),
            a1 / b1 * cos(2 * j1),
            r2 * b2**2 * a1 / (r1 * b1**2 * a2) * sin(2 * i2),
            r2 * b2 * a1 / (r1 * b1**2) * cos(2 * j2),
        ],
        [-cos(2 * j1), b1 / a1 * sin(2 * j1), r2 * a2 / (r1 * a1) * cos(2 * j2), -r2 * b2 / (r1 * a1) * sin(2 * j2)],
    ]
    return np.linalg.solve(system, [sin(i1), cos(i1), sin(2 * i1), cos(2 * j1)])[0].real


@pytest.mark.parametrize(
    ("pair", "expected", "digits"),
    [
        (OSTRANDER, [-0.1674, -0.1749, -0.1972, -0.2343, -0.2867], 4),
        (GOODWAY, [-0.0390, -0.0454, -0.0641, -0.0936, -0.1318], 4),
        (((3.02, 1.455, 2.3), (4.06, 2.53, 2.4)), [0.16765, 0.15280, 0.11108, 0.05338, 0.01869], 5),
        (((2.54, 1.12, 2.3), (2.68, 1.615, 2.1)), [-0.01866, -0.02708, -0.05140, -0.08877, -0.13410], 5),
        (((2.45, 0.785, 2.2), (1.82, 0.852, 1.9)), [-0.21835, -0.22179, -0.23261, -0.25245, -0.28460], 5),
        (((3.45, 1.57, 2.4), (1.92, 0.925, 2.0)), [-0.36634, -0.35921, -0.34013, -0.31585, -0.29727], 5),
    ],
)
def test_zoeppritz_gives_the_reference_values(pair, expected, digits):
    assert exact_reflectivity(ln_elastic(*pair), TABLE_ANGLES)[:, 0].tolist() == pytest.approx(
        expected, abs=0.6 / 10**digits
    )


@pytest.mark.parametrize(
    ("pair", "expected"),
    [
        (OSTRANDER, [-0.1542, -0.1629, -0.1892, -0.2338, -0.3006]),
        (GOODWAY, [-0.0339, -0.0409, -0.0611, -0.0920, -0.1303]),
    ],
)
def test_ypd_bi_gives_the_reference_values(pair, expected):
    properties = Elastic.from_ln(ln_elastic(*pair)).properties()
    assert ypd_bi_reflectivity(properties, TABLE_ANGLES)[:, 0].tolist() == pytest.approx(expected, abs=6e-5)


@pytest.mark.parametrize(
    ("pair", "expected"),
    [
        (OSTRANDER, [-0.1656, -0.1740, -0.1992, -0.2428, -0.3097]),
        (GOODWAY, [-0.0464, -0.0530, -0.0721, -0.1021, -0.1407]),
    ],
)
def test_fbd_gives_the_reference_values(pair, expected):
    rock = Elastic.from_ln(ln_elastic(*pair))
    brittleness, youngs, density = rock.properties()
    steps = relative_steps(torch.stack([youngs / brittleness * density, brittleness, density]))
    reflectivity = (stack_weights(fbd_weights, rock.interface_k(), TABLE_ANGLES) * steps).sum(1)
    assert reflectivity[:, 0].tolist() == pytest.approx(expected, abs=6e-5)


@given(rocks, rocks, st.floats(0, 60))
def test_zoeppritz_solves_the_boundary_conditions_also_past_the_critical_angle(above, below, angle):
    ours = float(exact_reflectivity(ln_elastic(above, below), [(angle, angle)]))
    assert ours == pytest.approx(solve_boundary_conditions(above, below, angle), abs=1e-5)


@given(rocks, rocks, st.floats(0, 14))
def test_zoeppritz_agrees_with_pylops(above, below, angle):
    ours = float(exact_reflectivity(ln_elastic(above, below), [(angle, angle)]))
    assert ours == pytest.approx(zoeppritz_pp(*above, *below, np.array([angle])).item(), abs=1e-8)


def test_a_stack_is_the_mean_over_its_angles_and_not_the_centre():
    curve = zoeppritz_pp(*OSTRANDER[0], *OSTRANDER[1], np.arange(23.05, 43, 0.1))
    ours = float(exact_reflectivity(ln_elastic(*OSTRANDER), [(23, 43)]))
    assert ours == pytest.approx(curve.mean(), abs=1e-6)
    assert abs(ours - curve[100]) > 1e-3


def test_brittleness_and_youngs_modulus_of_the_ostrander_rocks():
    brittleness, youngs, _ = Elastic.from_ln(ln_elastic(*OSTRANDER)).properties()
    assert brittleness.tolist() == pytest.approx([0.699, 8.770], abs=1e-3)
    assert youngs.tolist() == pytest.approx([10.4, 12.43], abs=0.01)


def test_brittleness_is_capped_short_of_its_pole():
    assert float(Elastic.from_ln(ln_elastic((2, 2**0.5, 2))).properties()[0]) == pytest.approx(9.818, abs=1e-3)


@given(rocks, rocks)
def test_conversions_invert_each_other(first, second):
    assert torch.allclose(
        Elastic.from_properties(Elastic.from_ln(ln_elastic(first)).properties()).ln_elastic(), ln_elastic(first)
    )
    assert torch.allclose(
        Elastic.from_moduli(Elastic.from_ln(ln_elastic(first)).moduli()).ln_elastic(), ln_elastic(first)
    )
    assert torch.allclose(
        perturb(ln_elastic(first), change_between(ln_elastic(first), ln_elastic(second))), ln_elastic(second)
    )
