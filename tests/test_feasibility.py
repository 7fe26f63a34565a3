"""`feasibility` against closed forms, PyLops, logs whose answer is known, and a real inversion."""

import csv

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from pylops.avo.avo import zoeppritz_pp
from scipy.fft import dct
from scipy.ndimage import gaussian_filter1d
from surveys import SHARED, needs_shared, read_segy, write_las

import transunet_bi as bi
from transunet_bi.cli.main import main
from transunet_bi.loading.log_column import LogColumn, read_column
from transunet_bi.physics.elastic import Elastic
from transunet_bi.screening.inversion import recovered
from transunet_bi.screening.study import Study, Trial, least
from transunet_bi.screening.target import Target, backus_average

DEPTH = np.arange(2000, 2400.1, 0.5)
SHALE = (3.0, 1.5, 2.4)
SAND = (3.6, 2.2, 2.45)
ONE = {"max_angle": 40, "peak_hz": 30, "signal_to_noise": 5}


def logged(folder, vp, vs, density, shear="DTS"):
    curves = {"DT.US/F": 304.8 / vp, "RHOB.G/C3": density} | ({f"{shear}.US/F": 304.8 / vs} if shear else {})
    write_las(folder / "well.las", DEPTH, curves)
    return folder / "well.las"


def one_sand(folder, **keys):
    """30 m of sand at 2200 m, in shale. The ripple keeps the curves from looking like a stuck tool."""
    rocks = np.where((DEPTH >= 2200) & (DEPTH < 2230), np.array(SAND)[:, None], np.array(SHALE)[:, None])
    return logged(folder, *rocks * (1 + 0.001 * (-1) ** np.arange(len(DEPTH))), **keys)


def random_beds(folder, follows_vp=False):
    """Beds of about 20 m, whose Vp/Vs either follows Vp or has nothing to do with it."""
    beds = gaussian_filter1d(np.random.default_rng(0).standard_normal((3, len(DEPTH))), 12)
    beds /= beds.std(axis=1, keepdims=True)
    vp = 3.2 * np.exp(0.06 * beds[0])
    vs = vp / 1.9 * np.exp(0.04 * beds[0 if follows_vp else 1])
    return logged(folder, vp, vs, 2.4 * np.exp(0.01 * beds[2]))


@given(st.floats(0, 1))
def test_an_estimate_with_part_of_the_contrast_leaves_the_square_of_the_rest(part):
    time = (torch.arange(200, dtype=torch.float64) + 0.5) * 0.002

    def rocks(ln_brittleness):
        constant = torch.ones_like(time)
        return Elastic.from_properties(torch.stack([ln_brittleness.exp(), 20 * constant, 2.4 * constant])).ln_elastic()

    beds = 0.2 * torch.cos(2 * torch.pi * 20 * time)
    wrong_trend = 0.3 * torch.cos(2 * torch.pi * 2.5 * time)
    found = recovered("brittleness", rocks(part * beds + wrong_trend), rocks(beds), slice(None))
    assert found == pytest.approx(1 - (1 - part) ** 2, abs=1e-6)


def test_backus_average_of_two_equal_beds_is_the_harmonic_mean_of_their_moduli():
    logs = np.log([[2.0, 4.0], [1.0, 2.0], [2.0, 2.0]]).repeat(10, axis=1)
    column = LogColumn(np.arange(20.0), np.cumsum(2 / np.exp(logs[0])), logs, np.ones(20, bool), ())
    mean = backus_average(column, np.array([0]), np.array([99])).exp()[:, 0]
    np.testing.assert_allclose(mean, [6.4**0.5, 1.6**0.5, 2])  # 2/(1/2² + 1/4²) = 6.4


def test_the_avo_of_a_bed_is_that_of_pylops(tmp_path):
    interfaces = Target.between(read_column(one_sand(tmp_path)), (2199.9, 2229.9)).interfaces
    angles = np.array([0.0, 20, 40])
    for side, rocks in (("top", (*SHALE, *SAND)), ("base", (*SAND, *SHALE))):
        np.testing.assert_allclose(interfaces[side].coefficients(angles), zoeppritz_pp(*rocks, angles).real, atol=2e-3)
    assert interfaces["top"].critical_angle == pytest.approx(56.4, abs=0.2)
    assert interfaces["base"].critical_angle is None
    assert interfaces["top"].gradient < -0.2


@pytest.mark.parametrize("peak_hz", [20, 45])
def test_the_wedge_is_brightest_at_the_tuning_thickness(tmp_path, peak_hz):
    target = Target.between(read_column(one_sand(tmp_path)), (2199.9, 2229.9))
    wedge = target.wedge(peak_hz, 80)
    wavelength_m = 1000 * SAND[0] / (1.3 * peak_hz)  # at a Ricker wavelet's dominant frequency
    assert target.tuning_m(peak_hz) == pytest.approx(wavelength_m / 4, rel=0.02)
    assert wedge.thickness_m[wedge.top_amplitude.argmax()] == pytest.approx(wavelength_m / 4, abs=1)
    thick = (3.6 * 2.45 - 3.0 * 2.4) / (3.6 * 2.45 + 3.0 * 2.4)
    assert wedge.top_amplitude[[0, -1]] == pytest.approx([0, thick], abs=2e-3)
    assert wedge.top_amplitude.max() == pytest.approx(thick * (1 + 2 * np.exp(-1.5)), rel=0.02)


def test_with_no_target_named_the_brittle_bed_is_found(tmp_path):
    assert Target.most_brittle(read_column(one_sand(tmp_path))).interval_m == pytest.approx((2200, 2230), abs=4)


def test_a_thin_target_is_read_with_its_surroundings_and_scored_over_100_ms(tmp_path):
    column = read_column(one_sand(tmp_path), (2200, 2230), margin_ms=100)
    assert column.interval_m == pytest.approx((2050, 2380), abs=1)
    study = Study.of(column, Target.between(column, (2200, 2230)), seed=0)
    assert study.scored_m == pytest.approx((2137.5, 2292.5), abs=4)  # the sand takes 17 ms, and shale the other 83


def test_the_least_acquisition_is_the_fewest_steps_up_and_then_the_best():
    shares = {(20, 2): 0.3, (20, 5): 0.4, (20, 10): 0.55, (40, 2): 0.49, (40, 5): 0.6, (40, 10): 0.8}
    trials = [Trial(angle, 30, ratio, {"brittleness": share}, 0, None) for (angle, ratio), share in shares.items()]
    assert least(trials).recovered == 0.6
    assert least(trials, 0.9) is None


def test_brittleness_that_impedance_does_not_show_needs_wide_angles_and_clean_stacks(tmp_path, capsys):
    options = ["max_angle=[40,10]", "peak_hz=30", "signal_to_noise=[0.5,10]", "unit=ft", "interval_m=[2100,2300]"]
    assert main(["feasibility", f"las={random_beds(tmp_path)}", f"out={tmp_path / 'out'}", *options]) == 0
    with (tmp_path / "out" / "feasibility.csv").open(encoding="utf-8") as file:
        rows = {(float(row["max_angle"]), float(row["signal_to_noise"])): row for row in csv.DictReader(file)}
    shares = {settings: float(row["recovered"]) for settings, row in rows.items()}
    assert shares[10, 0.5] < 0.2
    assert shares[10, 0.5] < shares[40, 0.5] < 0.5 < 0.75 < shares[40, 10]
    assert float(rows[40, 10]["recovered_in_coherent_noise"]) < shares[40, 10]

    conclusion = capsys.readouterr().out.splitlines()[-2]
    assert "ask for angles to 40°, a peak frequency of 30 Hz and a signal-to-noise ratio of 10" in conclusion
    assert " ft," in conclusion
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert conclusion in page
    assert page.count("<img") == 5


@pytest.mark.parametrize("follows_vp", [False, True])
def test_narrow_angles_do_only_where_brittleness_follows_impedance(tmp_path, follows_vp):
    found = bi.feasibility(random_beds(tmp_path, follows_vp), tmp_path / "out", ONE | {"max_angle": 10}).metrics
    assert found["conclusion"].startswith("To recover half" if follows_vp else "No acquisition")
    assert (found["least_acquisition"] is not None) == follows_vp
    assert (found["recovered_without_avo"] > 0.5) == follows_vp
    if not follows_vp:
        shares = {row["index"]: row["recovered"] for row in found["indices"]}
        assert next(iter(shares)) == "e_rho"  # it is nearly the square of an impedance
        assert shares["e_rho"] > 0.5 > shares["m_over_lambda"]
        assert len(shares) == 5


def test_estimated_shear_is_named_in_the_conclusion_unless_its_curve_is_given(tmp_path):
    las = one_sand(tmp_path, shear="ODD")
    estimated = bi.feasibility(las, tmp_path / "estimated", ONE).metrics
    assert "100% of the shear is estimated, which flatters" in estimated["conclusion"]
    measured = bi.feasibility(las, tmp_path / "measured", ONE | {"curves.vs": "ODD"}).metrics
    assert "shear" not in measured["conclusion"]


@pytest.mark.parametrize(("peak_hz", "too_thin"), [(20, True), (30, False)])
def test_the_conclusion_says_when_the_target_is_under_tuning(tmp_path, peak_hz, too_thin):
    settings = ONE | {"peak_hz": peak_hz, "interval_m": [2200, 2230]}  # the sand tunes at 35 m and at 23 m
    conclusion = bi.feasibility(one_sand(tmp_path), tmp_path / "out", settings).metrics["conclusion"]
    assert ("too thin" in conclusion) == too_thin


@pytest.mark.parametrize(
    ("interval_m", "sides", "named"), [([2200, 2500], ["top"], True), ([0, 9000], ["top", "base"], False)]
)
def test_a_target_that_reaches_the_end_of_the_log_is_warned_of(tmp_path, interval_m, sides, named):
    found = bi.feasibility(one_sand(tmp_path), tmp_path / "out", ONE | {"interval_m": interval_m}).metrics
    assert (list(found["target"]["avo"]), found["target"]["named"]) == (sides, named)
    assert "has no rock beyond the target's" in found["warnings"][0]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"interval_m": [2300, 2200]}, "the top above the base"),
        ({"interval_m": [100, 200]}, "The file spans 2000-2400 m"),
        ({"interval_m": [2000, 2020]}, "Vp/Vs does not vary"),
        ({"max_angle": []}, "from one to eight"),
        ({"peak_hz": 500}, "less than or equal to 100"),
        ({"curves.vp": "NONE"}, "curves.vp=NAME"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, settings, cause):
    with pytest.raises(bi.InputError, match=cause):
        bi.feasibility(one_sand(tmp_path), tmp_path / "out", settings)
    assert not (tmp_path / "out").exists()


@needs_shared
@pytest.mark.slow
def test_the_share_is_that_of_a_real_inversion_of_a_survey_from_the_same_log(tmp_path):
    las = SHARED / "wells" / "volve-15-9-19A.las"
    settings = {"las": las, "angles": [[0, 12], [12, 24], [24, 36]], "ricker_hz": 30, "signal_to_noise": 5, "wells": 1}
    made = bi.synthesize(None, None, None, tmp_path / "made", settings).folder
    result = bi.invert(made / "survey.yaml", tmp_path / "result", {"uncertainty": False}).folder

    def above_4_hz(folder):
        terms = dct(np.log(list(read_segy(folder / "brittleness.sgy").values())), norm="ortho")
        return terms[:, round(4 * 2 * 0.002 * terms.shape[1]) :]

    true = above_4_hz(made / "truth")
    real = 1 - np.mean((above_4_hz(result) - true) ** 2) / np.mean(true**2)
    (row,) = bi.feasibility(las, tmp_path / "study", ONE | {"max_angle": 36}).metrics["acquisitions"]
    assert row["recovered"] == pytest.approx(real, abs=0.15)
