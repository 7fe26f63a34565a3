"""Seismic velocities, tops, partial logs and offset wells, and that a blind well has no say in any of them."""

import lasio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d
from surveys import TIMES, WELLS, WINDOW, edit, lines_of, make_survey, write_las, write_segy, write_well

import transunet_bi as bi
from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.calibration.steps import calibrate
from transunet_bi.learning.beliefs import Geology
from transunet_bi.learning.data_module import SurveyData
from transunet_bi.learning.log_library import LogLibrary
from transunet_bi.learning.recipe import DataSettings, Recipe
from transunet_bi.learning.sampler import Sampler
from transunet_bi.loading.dix import interval_velocities
from transunet_bi.loading.files import load_survey
from transunet_bi.physics.axis import TimeAxis

QUICK = {"network.widths": [8, 8], "network.token_width": 8, "data.batch_samples": 600}
FASTER = np.exp(0.1 * np.sin(1.3 * np.arange(10)))
"""For each column: a change that the stacks hardly show, and that kriging cannot follow."""


def survey_and_prior(path):
    calibrated = calibrate(load_survey(path))
    return calibrated, LowFrequencyModel(calibrated)


def write_velocities(made, vp, kind="rms"):
    """Smooth, 6% too fast, from time zero at 10 ms, in m/s, on every second row."""
    times, rows = np.arange(0, 1401, 10.0), range(0, 8, 2)
    smooth = [np.interp(times, TIMES, gaussian_filter1d(vp[row, column], 20)) for row in rows for column in range(10)]
    values = 1060 * np.array(smooth)
    if kind == "rms":
        values = np.sqrt(np.cumsum(values**2, -1) / np.arange(1, len(times) + 1))
    lines = [lines_of(row, column) for row in rows for column in range(10)]
    write_segy(made.path.parent / "velocity.sgy", lines, values, 0, 10)
    edit(made.path, lambda survey: survey.update(velocity={kind: "velocity.sgy"}))


def write_tops(made, late_ms):
    """Each well's top, that much below the horizon."""
    rows = ["Well,Surface,MD (m)"]
    for name, (row, _, early_ms) in WELLS.items():
        depth, time = np.loadtxt(made.path.parent / f"{name}.txt", skiprows=1).T
        rows.append(f"{name},top,{np.interp(1100 + 2 * row - early_ms + late_ms.get(name, 0), time, depth):.1f}")
    (made.path.parent / "tops.csv").write_text("\n".join(rows))
    edit(made.path, lambda survey: survey.update(tops="tops.csv"))


def change_logs(path, change):
    las = lasio.read(path)
    curves = {"DT.US/F": las["DT"], "DTS.US/F": las["DTS"], "RHOB.G/C3": las["RHOB"]}
    change(las.index, curves)
    write_las(path, las.index, curves)


def faster(made):
    elastic = made.elastic * np.array([FASTER, FASTER, np.ones(10)])[:, None, :, None]
    for name, (row, column, early_ms) in WELLS.items():
        write_well(made.path.parent, name, elastic[:, row, column], early_ms)
    return elastic[0]


@pytest.mark.parametrize("kind", ["rms", "interval"])
def test_biased_velocities_give_the_level_between_the_wells(copy, kind):
    vp = faster(copy)

    def error():
        calibrated, prior_model = survey_and_prior(copy.path)
        ours = prior_model.at(calibrated.stacks.grid, None).background[..., 0, :].mean(-1).numpy()
        return np.sqrt(np.mean((ours - np.log(vp[..., WINDOW]).mean(-1)) ** 2))

    kriged = error()
    write_velocities(copy, vp, kind)
    assert error() < 0.35 * kriged
    assert survey_and_prior(copy.path)[1].cokriging.bias == pytest.approx(np.log(1.06), abs=0.01)


def test_the_priors_of_pseudo_wells_have_seismic_velocities_too(copy):
    def error():
        examples = simulator.draw(Sampler(100, 0), 75)
        return (examples.ln_elastic - examples.background)[:, 0].mean(-1).std()

    write_velocities(copy, faster(copy))
    simulator = SurveyData(
        *survey_and_prior(copy.path), Recipe(data=DataSettings(novelty=1, succession_share=0)), 0
    ).simulator
    cokriged, simulator.cokriging = error(), None
    assert cokriged < 0.6 * error()


def test_velocities_that_do_not_help_the_wells_left_out_are_not_used(copy, tmp_path):
    write_velocities(copy, copy.elastic[0] * FASTER[:, None] ** 2)
    prior = bi.check(copy.path, tmp_path / "check").metrics["low_frequency_model"]
    assert prior["velocities"] == {"used": False}
    assert prior["source"] == "kriged from the wells"


@given(st.lists(st.floats(1.6, 6.5), min_size=6, max_size=6))
def test_dix_gives_back_the_layers_that_rms_velocities_came_from(layers):
    own, speeds = TimeAxis(0.0, 0.004, 301), np.repeat(layers, 50)
    rms = np.r_[speeds[0], np.sqrt(np.cumsum(speeds**2) / np.arange(1, 301))]
    found = interval_velocities(rms[None], own, True, TimeAxis(0.1, 0.002, 501))[0]
    assert found[:51:10] == pytest.approx(layers, rel=1e-6)


def test_tops_move_a_horizon_at_their_well_and_a_wild_one_is_named(copy):
    write_tops(copy, {"W1": 12, "W3": 150})
    calibrated, prior_model = survey_and_prior(copy.path)
    moved = 1000 * prior_model.kriging.picks(calibrated.stacks.grid)[0].numpy() - (1100 + 2 * np.arange(8))[:, None]
    assert [moved[1, 1], moved[6, 8]] == pytest.approx([12, 0], abs=1.5)
    assert any("top of top in well W3" in warning for warning in calibrated.warnings())


@pytest.mark.slow
def test_maps_lie_between_the_horizons_as_the_tops_move_them(copy, tmp_path):
    write_tops(copy, {"W1": 30, "W2": 30, "W3": 30})
    folder = bi.invert(copy.path, tmp_path / "out", {"uncertainty": False}).folder
    (above,) = (folder / "maps").glob("mean_brittleness_1000*.txt")
    expected = bi.open_result(folder).brittleness.sel(inline=10, crossline=100, time_ms=slice(1000, 1130)).mean()
    assert np.loadtxt(above, skiprows=1)[0, -1] == pytest.approx(float(expected), rel=0.003)


@pytest.mark.slow
def test_nothing_of_a_blind_well_changes_a_volume(copy):
    write_velocities(copy, faster(copy))

    def volumes():
        survey = bi.Survey.open(copy.path)
        methods = "bayes", bi.fit(survey, max_steps=4, settings=QUICK)
        return [bi.estimate(survey, method).to_dataarray().values for method in methods]

    write_tops(copy, {"W1": 6})
    before = volumes()
    write_well(copy.path.parent, "B", 1.15 * copy.elastic[:, 0, 0, ::-1], 15)
    write_tops(copy, {"W1": 6, "B": 20})
    assert np.array_equal(volumes(), before)


def test_a_filled_log_ties_and_teaches_but_is_never_scored_or_kriged_as_measured(copy):
    def no_shear_above(depth, curves):
        curves["DTS.US/F"][depth < 1950] = np.nan

    change_logs(copy.path.parent / "W1.las", no_shear_above)
    calibrated, prior_model = survey_and_prior(copy.path)
    tied, above = calibrated.wells[0], slice(0, 60)
    assert not tied.complete[above].any()
    assert np.isnan(tied.well.ln_elastic[1, tied.well.depth < 1950]).all()
    assert np.corrcoef(tied.observed[2, above], tied.synthetic[2, above])[0, 1] > 0.9
    library = LogLibrary(calibrated, prior_model, Geology())
    assert library.complete.shape[-1] < len(library.samples) - 50


@pytest.mark.parametrize(("unit", "inch"), [("IN", 1.0), ("MM", 25.4)])
def test_density_is_dropped_in_a_washout_and_kept_where_a_wide_hole_reads_true(copy, unit, inch):
    def washouts(depth, curves):
        washed, wide = np.abs(depth - 1800) < 12, np.abs(depth - 2050) < 12
        curves["RHOB.G/C3"] -= 0.3 * washed
        curves[f"CALI.{unit}"] = inch * (8.6 + 4 * (washed | wide) + 0.05 * np.sin(depth))

    change_logs(copy.path.parent / "W1.las", washouts)
    well = load_survey(copy.path).wells[0]
    assert np.array_equal(np.isnan(well.ln_elastic[2]), np.abs(well.depth - 1800) < 12)
    edit(copy.path, lambda survey: survey.update(conditioning={"washouts": False}))
    assert np.isfinite(load_survey(copy.path).wells[0].ln_elastic).all()


def test_an_offset_well_teaches_its_rocks_and_is_not_kriged(made, calibrated, prior_model, copy, tmp_path):
    other = make_survey(tmp_path / "other", contrast=2.0).elastic[:, 0, 0] * np.array([[1.4], [1.5], [1.0]])
    write_well(copy.path.parent, "far", other, 0)
    edit(copy.path, lambda survey: survey.update(offset_wells=[{"name": "far", "las": "far.las"}]))
    with_offset_well, taught = survey_and_prior(copy.path)
    grid = calibrated.stacks.grid
    assert (
        LogLibrary(calibrated, prior_model, Geology()).complete[0].exp().max()
        < 4.3
        < 5
        < LogLibrary(with_offset_well, taught, Geology()).complete[0].exp().max()
    )
    np.testing.assert_allclose(
        taught.at(grid, None).background[..., 0, :], prior_model.at(grid, None).background[..., 0, :], atol=0.005
    )
    edit(copy.path, lambda survey: survey["offset_wells"][0].update(interval_m=[100, 200]))
    (set_aside,) = load_survey(copy.path).set_aside
    assert "far.las" in set_aside.reason and "interval_m" in set_aside.reason
