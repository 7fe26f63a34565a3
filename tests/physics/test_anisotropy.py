import numpy as np
import pytest
import torch
from fractures.azimuthal import born
from hypothesis import given
from hypothesis import strategies as st
from pylops.avo.avo import akirichards

from transunet_bi.physics.anisotropy import FractureSet, modulus_weights, weakness_weights, weaknesses

RATIOS, ANGLES, AZIMUTHS, DIPS = st.floats(0.05, 0.45), st.floats(0, 50), st.floats(-360, 360), st.floats(0, 90)


def tensors(*values):
    return (torch.tensor(value, dtype=torch.float64) for value in values)


def weights(g, angle, azimuth, dip):
    return [float(weight) for weight in weakness_weights(*tensors(g, angle, azimuth), dip)]


def test_the_coefficients_have_their_reference_values():
    assert weights(0.3, 30, 40, 70) == pytest.approx([-0.0883076, 0.00906154], rel=1e-6)


@given(RATIOS, ANGLES, AZIMUTHS, DIPS)
def test_the_coefficients_are_those_of_the_rotated_stiffness_tensor(g, angle, azimuth, dip):
    expected = [born(g, angle, azimuth, dip, *unit) for unit in ((1, 0), (0, 1))]
    assert weights(g, angle, azimuth, dip) == pytest.approx(expected, abs=1e-12)


@given(RATIOS, ANGLES, AZIMUTHS)
def test_tti_at_ninety_degrees_is_the_hti_of_chen(g, angle, azimuth):
    theta, phi = np.radians([angle, azimuth])
    along, down = (np.sin(theta) * np.sin(phi)) ** 2, np.cos(theta) ** 2
    normal = -((1 - 2 * g * (along + down)) ** 2) / (4 * down)
    tangential = -g * (np.tan(theta) * np.cos(phi)) ** 2 * (along - down)
    assert weights(g, angle, azimuth, 90) == pytest.approx([normal, tangential], abs=1e-12)


@given(RATIOS, ANGLES, AZIMUTHS)
def test_level_fractures_look_alike_from_every_azimuth(g, angle, azimuth):
    assert weights(g, angle, azimuth, 0) == pytest.approx(weights(g, angle, 0, 0), abs=1e-12)


@given(RATIOS, st.floats(0, 0.1))
def test_dry_cracks_have_hudsons_weaknesses(g, density):
    """Z_N/Z_T of a dry penny-shaped crack is 1 − σ/2."""
    poisson = (1 - 2 * g) / (2 - 2 * g)
    found = weaknesses(*tensors([[density], [density * (1 - poisson / 2)]], [g]))
    expected = 4 * density / (3 * g * (1 - g)), 16 * density / (3 * (3 - 2 * g))
    assert [float(x) for x in found] == pytest.approx(expected)


@given(RATIOS, AZIMUTHS, DIPS)
def test_a_stack_has_the_mean_coefficient_of_its_angles(g, normal, dip):
    steps = 16 * 0.02 / (3 * g * (3 - 2 * g)), 16 * 0.05 / (3 * (3 - 2 * g))
    expected = np.mean([born(g, angle, 60 - normal, dip, *steps) for angle in np.arange(20.25, 40, 0.5)])
    found = FractureSet(normal, dip).weights(*tensors([g]), [(20, 40)], [60])[0, :, 0]
    assert float(found[0] * 0.05 + found[1] * 0.02) == pytest.approx(expected, rel=1e-3, abs=1e-6)


@given(st.floats(0.5, 20), st.floats(2, 30), st.floats(0.5, 20), ANGLES, st.integers(0, 3))
def test_the_fluid_form_is_aki_richards(frame, shear, fluid, angle, changed):
    def velocities(frame, shear, density, fluid):
        return np.sqrt([(frame + fluid + 2 * shear) / density, shear / density, density**2])

    rock = np.array([frame, shear, 2.4, fluid])
    steps = np.log(velocities(*rock * np.exp(1e-6 * np.eye(4)[changed])) / velocities(*rock)) / 1e-6
    modulus, g = frame + fluid + 2 * shear, shear / (frame + fluid + 2 * shear)
    expected = np.ravel(akirichards(np.array([angle]), g**0.5)) @ steps
    changes = [(frame / modulus, 0, 0), (2 * g, g, 0), (0, 0, 1), (fluid / modulus, 0, 0)][changed]
    assert np.dot([float(x) for x in modulus_weights(*tensors(g, angle))], changes) == pytest.approx(expected, abs=1e-5)
