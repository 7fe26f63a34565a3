"""Targets, proposed paths, faults, odds, stages and stress, in an earth where a millisecond is 1.5 m.

The zone from `top` to `base` lies at 1650-1845 m under crossline 0, and sinks 0.75 m a crossline. The brittle bed is
level, at 1785-1815 m.
"""

import csv

import lasio
import numpy as np
import pytest
import wellpathpy
from scipy.stats import norm
from surveys import edit

import transunet_bi as bi
from transunet_bi.cli.main import main

ZONED = {"horizons": ["top.txt", "base.txt"], "target": {"top": "top", "base": "base"}}


def table(folder, name):
    return list(csv.DictReader((folder / name).open(encoding="utf-8")))


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


def test_no_advice_leaves_the_target_for_more_brittle_rock(formula):
    earth = formula(bars=False)
    result, survey, out = earth.write(planned_wells=[earth.lateral(1755, 600)], horizons=["top.txt", "floor.txt"])
    lines = np.array(list(np.ndindex(12, 40)))
    np.savetxt(survey.parent / "floor.txt", np.column_stack([lines, np.full(len(lines), 1180)]), "%g")
    well = bi.plan(result, survey, out, {"depth_error_m": 5}).metrics["planned_wells"]["P 1"]
    assert (well["target"], well["target_is_stated"]) == ("top to floor", False)
    assert well["landing"]["best_depth_m"] < 1770 and well["landing"]["best_brittleness"] == pytest.approx(2)
    assert well["proposal"]["planned_share_in_zone"] == 1
    assert column(table(out, "wells/P_1_landing.csv"), "brittleness").max() == pytest.approx(3, abs=0.05)


def test_a_best_landing_at_the_end_of_the_search_says_so(formula):
    earth = formula(bars=False)
    metrics = bi.plan(*earth.write(planned_wells=[earth.lateral(1744.5, 600)]), {"depth_error_m": 5}).metrics
    assert metrics["planned_wells"]["P 1"]["landing"]["best_at_end_of_search"]
    assert any("40 m deeper than planned (at the end of the search)" in line for line in metrics["findings"])
    assert metrics["pad"][0]["chance_best"] is None and "no chance of being the best" in metrics["warnings"][-1]


def test_a_proposed_path_finds_the_bed_within_its_limits_and_can_be_taken_back(formula, tmp_path):
    earth = formula(bars=False, throw_ms=12)
    result, survey, out = earth.write(planned_wells=[earth.lateral(1640, 700)], **ZONED)
    options = {"depth_error_m": 4, "unit": "ft", "lateral_dogleg": 2}
    first = bi.plan(result, survey, out, options).metrics
    assert "has 100% of its lateral outside its target" in first["warnings"][0]
    assert not any(" m " in line or " m," in line for line in first["findings"])
    assert column(table(out, "wells/P_1_stages.csv"), "depth_ft")[-1] == pytest.approx(1640 / 0.3048, abs=0.5)
    assert lasio.read(out / "wells" / "P_1.las").depth_m[-1] == pytest.approx(1565 + 50 * np.pi + 700, abs=0.6)

    md_ft, inclination, azimuth = np.loadtxt(out / "wells" / "P_1_proposed.dev").T[:3]
    doglegs = wellpathpy.deviation(md_ft, inclination, azimuth).minimum_curvature(100).dls
    assert 9 < doglegs.max() <= 10 and 1 < doglegs[inclination >= 80].max() <= 2
    np.testing.assert_allclose(azimuth, np.degrees(np.arctan2(20, 15)), atol=0.01)

    taken_back = {"name": "P 1", "deviation": str(out / "wells" / "P_1_proposed.dev")}
    edit(survey, lambda keys: keys.update(planned_wells=[taken_back]))
    second = bi.plan(result, survey, tmp_path / "again", {"depth_error_m": 4}).metrics
    well = second["planned_wells"]["P 1"]
    assert [stage["brittleness"] for stage in well["stages"]] == pytest.approx([3] * len(well["stages"]), abs=0.1)
    assert well["landing"]["planned_depth_m"] == pytest.approx(
        first["planned_wells"]["P 1"]["proposal"]["depth_m"], abs=0.1
    )
    assert len(second["warnings"]) == 1  # that there are no error bars


def test_stages_by_the_rock_break_where_it_changes_and_keep_off_the_fault(formula, drawn):
    gain = np.where(np.arange(40) >= 10, 1.3, 1.0)
    earth = formula(bars=False, throw_ms=-12, gain=gain)
    stress = {"pore_pressure_kpa_per_m": 10, "static_ratio": 0.5}
    arguments = earth.write(planned_wells=[earth.lateral(1775, 700)], stress=stress, **ZONED)
    options = {"stages": "rock", "min_stage_m": 45, "max_stage_m": 80, "fault_standoff_m": 20}
    well = bi.plan(*arguments, options).metrics["planned_wells"]["P 1"]

    level_from = 1700 + 50 * np.pi  # on crossline 5
    (fault,) = well["faults"]
    assert [fault["md_m"], fault["throw_m"]] == pytest.approx([level_from + 25 * 14.5, -18], abs=1)
    tops = column(well["stages"], "top_md_m")
    bases = column(well["stages"], "base_md_m")
    assert (bases - tops).min() >= 45 and (bases - tops).max() <= 80
    assert bases[-1] == pytest.approx(level_from + 700, abs=0.5)
    assert np.abs(tops - level_from - 25 * 4.5).min() < 1
    assert ((bases <= fault["md_m"] - 20) | (tops >= fault["md_m"] + 20)).all()

    layers = [row for row in table(arguments[2], "wells/P_1_layers.csv") if row["stage"] == "1"]
    layer_tops = column(layers, "top_depth_m")
    np.testing.assert_allclose(np.diff(layer_tops), column(layers, "thickness_m")[:-1], atol=0.02)
    assert np.abs(layer_tops - earth.depth(earth.horizon(5) + 130)).min() < 1
    in_bed = np.abs(layer_tops + 2.5 - 1800) < 13
    np.testing.assert_allclose(column(layers, "brittleness")[in_bed], 3, atol=1e-3)
    poisson = column(layers, "poisson_ratio")
    np.testing.assert_allclose((1 + poisson) * (1 - 2 * poisson) / poisson, column(layers, "brittleness"), rtol=1e-3)
    assert column(layers, "min_stress_mpa")[in_bed].max() < column(layers, "min_stress_mpa")[-1] - 1


@pytest.mark.slow
def test_odds_tell_unlike_rock_apart_and_not_like_rock(formula, capsys):
    earth = formula(gain=np.where(np.arange(12) >= 10, 0.7, 1.0)[:, None])
    wells = [earth.lateral(1730, 600, inline, name) for name, inline in (("poor", 11), ("A", 1), ("B", 7))]
    wells.append(earth.lateral(1800, 600, 4, "astray") | {"target": {"base": "top"}})
    result, survey, out = earth.write(planned_wells=wells, **ZONED)
    assert (
        main(["plan", f"result={result}", f"survey={survey}", f"out={out}", "realisations=100", "depth_error_m=5"]) == 0
    )

    rows = {row["well"]: row for row in table(out, "pad.csv")}
    assert list(rows)[2:] == ["poor", "astray"]
    assert column(rows.values(), "chance_best") == pytest.approx([0.5, 0.5, 0, 0], abs=0.12)
    assert float(rows["A"]["p10"]) < 2 < float(rows["A"]["p90"]) < 2.2
    assert [float(rows["astray"][name]) for name in ("brittleness", "share_in_zone")] == pytest.approx([3, 0], abs=0.1)
    assert float(rows["A"]["proposed_chance_better"]) == 1
    printed = capsys.readouterr().out
    assert "cannot tell" in printed and "Stages of" not in printed and len(printed.splitlines()) < 20


@pytest.mark.slow
def test_a_pilot_hole_goes_where_the_depth_decides_the_choice(formula):
    """One well is surely at 2.3. The other is at 3 or at 2, as its error of depth puts it in the bed or above it."""
    earth = formula(gain=np.where(np.arange(12) >= 10, 1.15, 1.0)[:, None])
    wells = [earth.lateral(1720, 300, 11, "sure"), earth.lateral(1780, 300, 0, "gamble")]
    metrics = bi.plan(*earth.write(planned_wells=wells, **ZONED), {"realisations": 100, "depth_error_m": 12}).metrics
    pilot = metrics["pilot"]
    assert pilot["on_well"] == "gamble" and pilot["inline"] == 0
    assert pilot["chance_right_after"] > pilot["chance_right_before"] + 0.15


def test_the_share_in_zone_is_the_gaussian_chance_and_another_index_takes_over(formula):
    earth = formula()
    result, survey, out = earth.write(planned_wells=[earth.lateral(1760, 600)], horizons=["top.txt", "floor.txt"])
    lines = np.array(list(np.ndindex(12, 40)))
    np.savetxt(survey.parent / "floor.txt", np.column_stack([lines, np.full(len(lines), 1176)]), "%g")
    options = {"realisations": 100, "depth_error_m": 6, "index": "m_over_lambda", "brittle_cutoff": 1.5}
    metrics = bi.plan(result, survey, out, options).metrics
    assert metrics["pad"][0]["share_in_zone"] == pytest.approx(norm.cdf(4 / 6), abs=0.08)
    stage = metrics["planned_wells"]["P 1"]["stages"][4]
    assert stage["chance_in_zone"] == pytest.approx(norm.cdf(4 / 6), abs=0.02)
    poisson = np.roots([2, 3, -1]).max()  # at which E/λ is 2
    assert [stage["brittleness"], metrics["pad"][0]["brittleness"]] == pytest.approx(
        [(1 - poisson) / poisson] * 2, rel=0.02
    )
    assert stage["brittleness_p10"] < stage["brittleness"] < stage["brittleness_p90"]
    assert stage["brittle_probability"] == 1


@pytest.mark.slow
def test_closure_pressures_set_the_level_of_stress_and_narrow_its_bars(formula, tmp_path):
    earth = formula()
    stress = {"pore_pressure_kpa_per_m": 10}
    result, survey, out = earth.write(planned_wells=[earth.lateral(1730, 300)], stress=stress)
    options = {"realisations": 50, "depth_error_m": 0}
    free = bi.plan(result, survey, out, options).metrics["planned_wells"]["P 1"]["stages"][2]

    tests = [{"well": well, "md_m": 1755, "mpa": 40} for well in ("W1", "W2")] * 2
    tests += [{"well": "W3", "md_ft": 1755 / 0.3048, "psi": 14_504}, {"well": "W1", "md_m": 900, "mpa": 20}]
    edit(survey, lambda keys: keys["stress"].update(closure_pressures=tests))
    edit(survey, lambda keys: keys["wells"][2].update(blind=True))
    metrics = bi.plan(result, survey, tmp_path / "fitted", options).metrics
    fitted = metrics["planned_wells"]["P 1"]["stages"][2]
    assert free["min_stress_mpa"] < 30 and fitted["min_stress_mpa"] == pytest.approx(40, abs=0.05)
    assert metrics["stress"]["closure_pressures"][4]["measured_mpa"] == pytest.approx(100, abs=0.01)
    assert "at 900 m in W1 is not used" in metrics["warnings"][0]

    poisson = np.roots([2, 3, -1]).max()
    from_strains = norm.ppf(0.9) * 1e-4 * 1000 * free["youngs_modulus_gpa"] / (1 - poisson)
    bars = [stage["min_stress_p90_mpa"] - stage["min_stress_mpa"] for stage in (free, fitted)]
    assert 1.005 * from_strains < bars[0] < 1.2 * from_strains
    assert 0.5 < bars[1] < bars[0]


@pytest.mark.parametrize(
    ("keys", "options", "message"),
    [
        ({"target": {"top": "tpo"}}, {}, "Did you mean `top`"),
        (ZONED | {"target": {"top": "base", "base": "top"}}, {}, "not above its base"),
        (
            {"stress": {"pore_pressure_kpa_per_m": 10, "closure_pressures": [{"well": "W9", "md_m": 9, "mpa": 9}]}},
            {},
            "W9",
        ),
        ({}, {"stages": "rock", "min_stage_m": 80, "max_stage_m": 50}, "no more than `max_stage_m`"),
    ],
)
def test_a_wrong_target_closure_or_stage_length_is_refused(formula, keys, options, message):
    earth = formula(bars=False)
    with pytest.raises(bi.InputError, match=message):
        bi.plan(*earth.write(planned_wells=[earth.lateral(1730, 300)], **keys), options)
