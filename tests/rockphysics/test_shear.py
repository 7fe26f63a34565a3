import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rockphysics.rocks import model

from transunet_bi.rockphysics.cracks import FilledCracks
from transunet_bi.rockphysics.media import EMPTY, Medium
from transunet_bi.rockphysics.shear import empirical_shear, predict_shear
from transunet_bi.rockphysics.shear_trend import ShearTrend


def predicted(rock, vp, **logs):
    logs = {name: np.atleast_1d(values) for name, values in (logs | {"vp": vp}).items()}
    shale = rock.calibrated(logs["vp"])
    return predict_shear(np.zeros(1), logs, shale.density, rock, shale)


@pytest.mark.parametrize(
    ("minerals", "vp", "vs"),
    [
        ({"quartz": 1.0}, 4.0, 2.3608),
        ({"calcite": 1.0}, 5.0, 2.6764),
        ({"dolomite": 1.0}, 6.0, 3.4215),
        ({"clay": 0.6, "quartz": 0.4}, 4.0, 2.2114),
        ({"clay": 0.6, "quartz": 0.4}, 2.2, (2.2 - 1.36) / 1.16),
    ],
)
def test_wet_rocks_lie_on_the_published_lines(minerals, vp, vs):
    assert empirical_shear(np.array([vp]), np.array([2.4]), model(0.1, **minerals)) == pytest.approx(vs, abs=1e-3)


@given(st.floats(0.12, 0.3), st.floats(0.1, 0.9), st.floats(3.4, 4.4))
def test_gas_is_taken_out_before_the_line_for_wet_sand_is_read(porosity, water, wet_vp):
    wet_density = 2.65 - 1.63 * porosity
    shear = wet_density * (0.80416 * wet_vp - 0.85588) ** 2
    wet, pores = wet_density * wet_vp**2 - 4 / 3 * shear, porosity * 37 / 2.7
    dry = (wet * (pores + 1 - porosity) - 37) / (pores + wet / 37 - 1 - porosity)
    bulk = dry + (1 - dry / 37) ** 2 / (
        porosity * (water / 2.7 + (1 - water) / 0.1) + (1 - porosity) / 37 - dry / 37**2
    )
    density = np.array([wet_density - porosity * (1 - water) * 0.82])
    vp = np.sqrt((bulk + 4 / 3 * shear) / density)
    found = empirical_shear(vp, density, model(porosity, water, quartz=1.0))
    assert found == pytest.approx(np.minimum(np.sqrt(shear / density), 0.45**0.5 * vp), rel=1e-3)


def test_the_method_that_explains_vp_gets_the_greater_weight():
    rock = model(0.25, quartz=1.0)
    ours, raymer = rock.at(0.12).vp, 0.75**2 * 5.9 + 0.25 * 1.5
    assert predicted(rock, ours).model_weight > 0.5 > predicted(rock, raymer).model_weight


def test_the_bar_is_wider_where_no_log_tells_the_lithology():
    rock = model(0.1, quartz=1.0)
    assert predicted(rock, 4.5, neutron=np.nan).error > 1.3 * predicted(rock, 4.5, neutron=0.1).error


@given(st.floats(0.8, 8.5), st.floats(0, 0.6), st.floats(0, 1), st.floats(0, 1))
def test_any_rock_gets_a_possible_shear_velocity_inside_its_bar(vp, porosity, water, clay):
    found = predicted(model(porosity, water, clay=clay, calcite=1 - clay), vp)
    assert 0 < found.percentile(10) < found.vs < min(found.percentile(90), vp / 2**0.5)


def well(seed, shift=0.0, vp=(3.0, 4.5), scatter=0.01):
    """ln Vp, ln Vs and ln ρ of rocks whose Vp/Vs rises with density."""
    random = np.random.default_rng(seed)
    speed, density = random.uniform(*vp, 300), random.uniform(2.2, 2.6, 300)
    ratio = (1.9 + (density - 2.4)) * np.exp(scatter * random.standard_normal(300) - shift)
    return np.log([speed, speed / ratio, density])


def corrected(teachers, truth):
    """The miss and the error of the result, from an estimate of Vp/Vs = 1.7."""
    ln_vs, error = ShearTrend(teachers).correct(np.array([truth[0], truth[0] - np.log(1.7), truth[2]]))
    return ln_vs - truth[1], error


def test_wells_that_agree_teach_their_trend_with_an_honest_bar():
    miss, error = corrected([well(seed) for seed in range(4)], well(9))
    assert np.median(np.abs(miss)) < 0.012 and 0.7 < np.mean(np.abs(miss) < 1.2816 * error) < 0.95


def test_wells_that_disagree_and_rocks_that_none_met_widen_the_bar():
    _, sure = corrected([well(seed) for seed in range(4)], well(9))
    _, split = corrected([well(seed, shift) for seed, shift in enumerate((-0.08, 0.08, -0.04, 0.04))], well(9))
    _, foreign = corrected([well(seed) for seed in range(4)], well(9, vp=(6.0, 7.0)))
    assert min(np.median(split), np.median(foreign)) > 3 * np.median(sure)


def test_a_gap_in_density_falls_back_on_vp_and_one_in_vp_stays():
    truth = well(9)
    truth[2, :150], truth[0, 0] = np.nan, np.nan
    miss, error = corrected([well(seed) for seed in range(4)], truth)
    assert np.isnan(miss[0]) and np.isfinite(miss[1:]).all() and error[1:150].min() > 2 * np.median(error[150:])


@given(st.floats(0.001, 0.1), st.floats(0.2, 0.4), st.floats(0.001, 0.01))
def test_empty_cracks_are_hudsons_and_brine_all_but_closes_them_to_compression(density, g, aspect_ratio):
    host = Medium(15 / g - 20, 15.0, 2.5)
    empty, wet = (FilledCracks(density, aspect_ratio, host, fluid) for fluid in (EMPTY, Medium(2.25, 0.0, 1.0)))
    poisson = (1 - 2 * g) / (2 - 2 * g)
    assert empty.gas_indicator == pytest.approx(density * (1 - poisson / 2))  # Z_N/Z_T of a dry penny-shaped crack
    assert empty.weaknesses.normal == pytest.approx(4 * density / (3 * g * (1 - g)))
    assert wet.weaknesses.normal < 0.15 * empty.weaknesses.normal
    assert wet.weaknesses.tangential == empty.weaknesses.tangential
