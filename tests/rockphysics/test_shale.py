import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rockphysics.rocks import model

from transunet_bi.rockphysics.indices import Sweep, brittleness_indices, reference_shale, sensitivity, sweeps
from transunet_bi.rockphysics.interpretation import interpret
from transunet_bi.rockphysics.media import MINERALS, WATER
from transunet_bi.rockphysics.mixing import hashin_shtrikman
from transunet_bi.rockphysics.options import ShaleSettings


def interpreted(**logs):
    return interpret(np.arange(20.0), {name: np.full(20, value) for name, value in logs.items()})


@given(st.floats(0.01, 0.4), st.floats(0.04, 1), st.sampled_from(["quartz", "calcite", "dolomite"]))
def test_a_rock_of_one_mineral_is_isotropic_and_within_hashin_shtrikman(porosity, shape, name):
    rock = model(porosity, **{name: 1.0}).at(shape)
    lower, upper = hashin_shtrikman([MINERALS[name], WATER], [1 - porosity, porosity])
    assert lower.p_modulus <= rock.stiffness[0, 2, 2] <= upper.p_modulus
    assert rock.stiffness[0, 0, 0] == pytest.approx(rock.stiffness[0, 2, 2], rel=1e-5)
    assert rock.density == pytest.approx(upper.density)


def test_calibration_finds_the_pore_shape_that_made_the_log():
    porosity, shape, clay = np.random.default_rng(0).uniform((0.03, 0.05, 0), (0.3, 0.5, 0.7), (200, 3)).T
    rock = model(porosity, quartz=0.95 - clay, clay=clay, kerogen=0.05)
    truth = rock.at(shape)
    found = rock.calibrated(truth.vp)
    assert found.aspect_ratio == pytest.approx(shape, rel=0.01)
    assert found.vs == pytest.approx(truth.vs, rel=0.002)


def test_clay_is_stiffened_where_even_round_pores_are_too_slow():
    rock = model(0.03, quartz=0.4, clay=0.6)
    vp = 1.1 * rock.at(1.0).vp
    found = rock.calibrated(vp)
    assert found.vp == pytest.approx(vp, rel=0.01) and found.clay_factor > 1


@pytest.mark.parametrize(
    ("minerals", "porosity", "vp", "line"),
    [
        ({"quartz": 0.9, "clay": 0.1}, 0.1, 4.5, (0.80416, -0.85588)),
        ({"quartz": 0.9, "clay": 0.1}, 0.22, 3.5, (0.80416, -0.85588)),
        ({"quartz": 0.4, "clay": 0.6}, 0.06, 4.0, (0.76969, -0.86735)),
        ({"calcite": 1.0}, 0.14, 4.5, (-0.05508, 1.01677, -1.03049)),
    ],
)
def test_wet_rocks_lie_near_the_lines_of_greenberg_and_castagna(minerals, porosity, vp, line):
    assert model(porosity, **minerals).calibrated(np.array([vp])).vs == pytest.approx(np.polyval(line, vp), rel=0.04)


def test_gas_leaves_shear_stiffness_alone_and_fractures_split_the_shear_waves():
    wet, gassy, cracked = (model(0.08, *x, quartz=0.6, clay=0.4).at(0.1).stiffness[0] for x in ((), (0.4,), (1, 0.05)))
    assert gassy[3, 3] == pytest.approx(wet[3, 3]) and gassy[2, 2] < 0.9 * wet[2, 2]
    assert cracked[4, 4] < 0.95 * cracked[3, 3] and wet[4, 4] == wet[3, 3] < wet[5, 5]


@pytest.mark.parametrize(
    ("main", "porosity", "logs"),
    [
        ("quartz", 0.2, {"vp": 4.0, "density": 2.32, "neutron": 0.17, "photoelectric": 1.8, "gamma_ray": 20}),
        ("calcite", 0.1, {"vp": 5.2, "density": 2.54, "neutron": 0.1, "photoelectric": 5.0, "gamma_ray": 10}),
        ("dolomite", 0.05, {"vp": 6.3, "density": 2.78, "neutron": 0.08, "photoelectric": 3.1, "gamma_ray": 15}),
        ("clay", 0.1, {"vp": 3.3, "density": 2.5, "neutron": 0.35, "gamma_ray": 130}),
        ("halite", 0.0, {"vp": 4.55, "density": 2.1, "neutron": -0.02, "gamma_ray": 5}),
    ],
)
def test_textbook_log_readings_give_their_rock(main, porosity, logs):
    rock = interpreted(**logs)
    assert rock.minerals[main].min() > 0.5
    assert rock.porosity == pytest.approx(porosity, abs=0.03)


def test_a_clean_sand_is_no_limestone_when_only_gamma_ray_and_density_say_so():
    assert interpreted(vp=4.2, density=2.42, gamma_ray=25).minerals["quartz"].min() > 0.7


@pytest.mark.parametrize("solid", [1.0, 0.9])
def test_given_volumes_stand_as_fractions_of_the_solid_or_of_the_rock(solid):
    rock = interpreted(vp=4.0, quartz=0.5 * solid, calcite=0.2 * solid, clay=0.3 * solid, porosity=0.1)
    assert [rock.minerals[name][0] for name in ("quartz", "calcite", "clay")] == pytest.approx([0.5, 0.2, 0.3])


def test_archie_finds_the_oil_leg_and_leaves_the_water_leg_wet():
    curves = {"vp": 3.8, "porosity": 0.2, "clay": 0.05, "resistivity": np.repeat([1.0, 25.0], 10)}
    curves = {name: np.broadcast_to(values, 20) for name, values in curves.items()}
    assert interpret(np.arange(20.0), curves, 0.04).water_saturation == pytest.approx(np.repeat([1, 0.2], 10))
    unaided = interpret(np.arange(20.0), curves).water_saturation
    assert unaided[0] == 1 and unaided[-1] < 0.4


def test_indices_match_the_moduli_of_two_rocks():
    lame, shear = np.array([10.0, 15.0]), np.array([10.0, 5.0])
    indices = brittleness_indices(np.sqrt((lame + 2 * shear) / 2), np.sqrt(shear / 2), np.full(2, 2.0))
    assert pytest.approx(np.array([[1, 50, 100, 3, 2.5], [0, 27.5, 13.75 / 0.375, 25 / 15, 13.75 / 15]])) == indices.T


def test_sensitivity_weights_each_change_by_its_volume():
    rising = Sweep(np.array([0.1, 0.3]), np.array([[0.5, 1.0], [1.0, 1.0]]))
    falling = Sweep(np.array([0.0, 0.1]), np.array([[1.0, 0.8], [1.0, 1.0]]))
    assert sensitivity([rising, falling]) == pytest.approx([100 * (0.15 + 0.02) / 0.5, 0])


def test_every_index_rises_with_each_brittle_mineral_as_in_the_paper():
    shale = reference_shale(model(0.05, quartz=0.4, calcite=0.1, clay=0.5).rock)
    found = sweeps(shale, ShaleSettings(), np.array([[3.0], [1.5], [2.4]]))
    assert all((np.diff(found[name].indices) > 0).all() for name in ("quartz", "calcite", "dolomite"))


def test_organic_matter_lowers_e_over_poisson_and_raises_e_over_lambda_as_in_the_paper():
    shale = reference_shale(model(0.05, quartz=0.4, calcite=0.1, clay=0.5).rock)
    found = sweeps(shale, ShaleSettings(), np.array([[3.0], [1.5], [2.4]]))
    for name in ("kerogen, wet", "kerogen, with gas"):
        assert found[name].changes[2] < 0 < found[name].changes[4]


def test_a_response_that_turns_back_is_marked():
    sweep = Sweep(np.arange(3.0), np.array([[0.5, 0.7, 1.0], [0.9, 1.0, 0.6]]))
    assert sweep.changes == pytest.approx([0.5, -0.3]) and sweep.monotonic.tolist() == [True, False]
