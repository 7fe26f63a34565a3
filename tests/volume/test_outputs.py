import lasio
import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm
from surveys import read_cube

import transunet_bi as bi
from transunet_bi.cli.main import main
from transunet_bi.evaluation.chances import brittle_probability, thickness_bounds
from transunet_bi.evaluation.error_correlation import ErrorCorrelation
from transunet_bi.physics.derived import derived, derived_bounds
from transunet_bi.physics.labels import DERIVED


def textbook(vp, vs, density):
    """From m/s and g/cm³."""
    shear, lame = density * vs**2 / 1e6, density * (vp**2 - 2 * vs**2) / 1e6
    youngs, poisson = shear * (3 * lame + 2 * shear) / (lame + shear), lame / (2 * (lame + shear))
    return {
        "brittleness": youngs / lame,
        "youngs_modulus": youngs,
        "density": density,
        "vp": vp,
        "vs": vs,
        "vp_vs": vp / vs,
        "poisson_ratio": poisson,
        "p_impedance": vp * density,
        "s_impedance": vs * density,
        "lambda_rho": lame * density,
        "mu_rho": shear * density,
        "shear_modulus": shear,
        "e_rho": youngs * density,
        "e_over_poisson": youngs / poisson,
        "m_over_lambda": (lame + 2 * shear) / lame,
        "rickman": ((youngs / 6.894757 - 1) / 7 + (poisson - 0.4) / -0.25) / 2,
    }


@given(st.floats(1600, 7000), st.floats(1.5, 4), st.floats(1.8, 3))
def test_each_attribute_follows_from_the_three_properties(vp, ratio, density):
    rock = textbook(vp, vp / ratio, density)
    properties = torch.tensor([[rock[name]] for name in ("brittleness", "youngs_modulus", "density")])
    for name in DERIVED:
        assert float(derived(name, properties)) == pytest.approx(rock[name], rel=2e-4, abs=1e-4)


@pytest.mark.parametrize("name", DERIVED)
def test_an_attributes_bounds_are_the_percentiles_of_a_simulation(name):
    correlation = torch.tensor([[1, 0.4, -0.2], [0.4, 1, 0.6], [-0.2, 0.6, 1]])
    centre, sigma = torch.tensor([[2.0], [35], [2.5]]), torch.tensor([[0.15], [0.12], [0.02]])
    draws = torch.linalg.cholesky(correlation) @ torch.randn(3, 100_000, generator=torch.Generator().manual_seed(0))
    expected = derived(name, centre * (sigma * draws).exp()).quantile(torch.tensor([0.1, 0.9]))
    found = derived_bounds(name, centre, *(centre * (z * sigma).exp() for z in (-1.2816, 1.2816)), correlation)
    assert (torch.cat(found) - expected).abs().max() < 0.03 * expected.diff()


def test_the_probability_is_a_tenth_at_p90_and_a_half_at_the_estimate():
    rock = [torch.tensor([value]) for value in (2.0, 1.8, 2.6)]
    found = [float(brittle_probability(cutoff, *rock)) for cutoff in (1.8, 2.0, 2.6)]
    assert found == pytest.approx([0.9, 0.5, 0.1], abs=1e-4)


@pytest.mark.parametrize(("length", "level"), [(0.01, 0.0), (5, 0.0), (20, -0.7), (1e4, 0.3)])
def test_thickness_bounds_are_those_of_simulated_correlated_errors(length, level):
    samples = np.arange(60)
    correlation, margins = np.exp(-np.abs(samples[:, None] - samples) / length), level + np.sin(samples / 4)
    errors = np.random.default_rng(0).multivariate_normal(np.zeros(60), correlation, 20_000)
    expected = np.quantile(2.0 * (margins + errors > 0).sum(1), [0.1, 0.9])
    found = thickness_bounds(torch.tensor(margins).float(), torch.full((60,), 2.0), torch.tensor(correlation).float())
    assert np.abs(found.numpy() - expected).max() < max(0.12 * np.ptp(expected), 1.5)


def test_the_correlation_of_errors_is_measured_from_them():
    random, lags = np.random.default_rng(0), 0.002 * np.arange(200)
    apart = np.abs(lags[:, None] - lags)
    errors = random.multivariate_normal(
        0 * lags, 0.6 * np.exp(-apart / 0.1) + 0.4 * np.exp(-((apart / 0.009) ** 2)), (60, 3)
    )
    errors[:, 1] = 0.8 * errors[:, 0] + 0.6 * errors[:, 1]
    found = ErrorCorrelation.fit(list(torch.tensor(errors)), 0.002)
    assert (found.trend_share, found.bed_length) == (pytest.approx(0.6, abs=0.11), 0.009)
    assert found.between[0].tolist() == pytest.approx([1, 0.8, 0], abs=0.1)


@pytest.mark.slow
def test_outputs_are_written_with_their_bounds_and_go_into_the_well_files(made, tmp_path):
    asked = "outputs=[vp,vs,poisson_ratio,brittle_probability]"
    assert main(["invert", f"survey={made.path}", f"out={tmp_path}", asked, "brittle_cutoff=1.6"]) == 0
    volumes = {path.stem: read_cube(path) for path in tmp_path.glob("*.sgy")}
    assert len(volumes) == 9 + 9 + 1
    rock = textbook(volumes["vp"], volumes["vs"], volumes["density"])
    for name in ("brittleness", "youngs_modulus", "poisson_ratio"):
        np.testing.assert_allclose(volumes[name], rock[name], rtol=1e-4)
    true = 1000 * made.elastic[0, ..., 50:201]
    assert 0.6 < np.mean((volumes["vp_p10"] < true) & (true < volumes["vp_p90"])) < 0.95
    z = 1.28155 * np.log(volumes["brittleness"] / 1.6) / np.log(volumes["brittleness_p90"] / volumes["brittleness"])
    np.testing.assert_allclose(volumes["brittle_probability"][z < 0], norm.cdf(z[z < 0]), atol=1e-3)
    well = lasio.read(tmp_path / "wells" / "B.las")
    assert (well.curves["VP_P10"].unit, well["BRITTLE_PROBABILITY"].max() <= 1) == ("M/S", True)
    low, middle, high = (
        np.loadtxt(tmp_path / f"maps/brittle_thickness_top_to_1300_ms{x}.txt")[:, 4] for x in ("_p10", "", "_p90")
    )
    assert (low <= middle).all() and (middle <= high).all() and np.mean(high - low) > 10


@pytest.mark.slow
def test_the_probability_needs_no_p10_volumes_but_needs_a_method_with_bars(made, tmp_path):
    survey = bi.Survey.open(made.path)
    found = bi.estimate(survey, outputs=["brittle_probability", "mu_rho"], uncertainty=False, inlines=(12, 12))
    assert set(found) == {"brittleness", "youngs_modulus", "density", "brittle_probability", "mu_rho"}
    with pytest.raises(bi.InputError, match="admm has none"):
        bi.estimate(survey, "admm", outputs=["brittle_probability"])
    with pytest.raises(bi.InputError, match="Did you mean `poisson_ratio`"):
        bi.invert(made.path, tmp_path, {"outputs": ["poisson"]})
