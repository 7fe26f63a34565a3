import csv

import lasio
import numpy as np
import pytest
from scipy.stats import norm
from surveys import edit

import transunet_bi as bi

FEW = {"realisations": 50}


def planned(earth, landing, length=600, settings=None, **keys):
    done = bi.plan(*earth.write(planned_wells=[earth.lateral(landing, length)], **keys), FEW | (settings or {}))
    stages = list(csv.DictReader((done.folder / "wells" / "P_1_stages.csv").open()))
    return done.metrics, lasio.read(done.folder / "wells" / "P_1.las"), stages


def test_a_lateral_has_the_time_and_rock_of_its_depth_and_is_told_where_to_land(formula):
    metrics, well, stages = planned(
        formula(), 1770, settings={"depth_error_m": 0}, stress={"pore_pressure_kpa_per_m": 10}
    )
    np.testing.assert_allclose(well["TWT"][well["INSIDE"] > 0], well["TVDSS"][well["INSIDE"] > 0] / 1.5, atol=0.2)
    assert [well[name][-1] for name in ("TWT", "BRITTLENESS", "BRITTLENESS_P90")] == pytest.approx(
        [1180, 2, 2.2], rel=1e-3
    )
    assert [float(x["base_md_m"]) - float(x["top_md_m"]) for x in stages[:-1]] == pytest.approx([60] * 10)
    assert (float(stages[-1]["base_md_m"]), stages[3]["zone"]) == (well.index[-1], "below top")
    assert 20 < float(stages[3]["min_stress_mpa"]) < 35
    assert 15 <= metrics["planned_wells"]["P 1"]["landing"]["best_offset_m"] <= 40
    assert metrics["planned_wells"]["P 1"]["landing"]["best_brittleness"] == pytest.approx(3)


def test_a_horizon_named_like_a_formula_is_text_in_the_stage_table(formula):
    metrics, _, stages = planned(formula(bars=False), 1770, horizons=[{"path": "top.txt", "name": "=1+1"}, "base.txt"])
    assert stages[3]["zone"] == "'=1+1 to base"
    assert metrics["planned_wells"]["P 1"]["stages"][3]["zone"] == "=1+1 to base"


def test_the_depth_error_widens_the_bars_and_raises_the_chance_beside_a_brittle_bed(formula):
    metrics, well, stages = planned(formula(), 1775, settings={"depth_error_m": 12})
    assert float(stages[4]["brittle_probability"]) == pytest.approx(norm.cdf(41.5 / 12) - norm.cdf(8.5 / 12), abs=0.03)
    assert well["BRITTLENESS"][-1] == pytest.approx(2) and well["BRITTLENESS_P90"][-1] > 2.9
    assert metrics["planned_wells"]["P 1"]["landing"]["safest_offset_m"] == pytest.approx(25, abs=1)


def test_a_path_that_leaves_the_survey_is_marked_and_has_no_values_there(formula, drawn):
    metrics, well, stages = planned(formula(), 1800, 1200, {"stage_m": 100})
    heel = 1825 - 100 + 50 * np.pi
    assert well.index[well["INSIDE"] > 0][-1] == pytest.approx(heel + 25 * (39.5 - 5), abs=1.5)
    assert np.isnan([well[name][-1] for name in ("TWT", "BRITTLENESS", "DENSITY_P10")]).all()
    assert [stage["status"] for stage in stages[7:10]] == ["inside", "partly outside", "outside"]
    assert stages[-1]["brittleness"] == "" and "leaves the result in stages 9, 10" in metrics["warnings"][0]


def test_a_vertical_well_is_staged_through_the_result_and_one_that_misses_it_says_so(formula, drawn):
    wells = [
        {"name": "V", "inline": 4, "crossline": 9, "datum_m": 0},
        {"name": "far", "inline": 400, "crossline": 9, "datum_m": 0},
    ]
    metrics = bi.plan(*formula().write(planned_wells=wells), FEW).metrics
    stages = metrics["planned_wells"]["V"]["stages"]
    assert [stages[0]["top_md_m"], stages[-1]["base_md_m"]] == pytest.approx([1500, 1950], abs=1)
    assert (stages[0]["zone"], metrics["planned_wells"]["V"]["landing"]) == ("above top", None)
    assert [(row["well"], row["rank"]) for row in metrics["pad"]] == [("V", 1), ("far", None)]
    assert "far never enters the result" in metrics["warnings"][0]


def test_a_plan_needs_a_well_and_its_datum(formula):
    arguments = formula(bars=False).write()
    with pytest.raises(bi.InputError, match="has no planned well"):
        bi.plan(*arguments)
    edit(arguments[1], lambda survey: survey.update(planned_wells=[{"name": "V", "inline": 4, "crossline": 9}]))
    with pytest.raises(bi.InputError, match="Add `datum_m: HEIGHT`"):
        bi.plan(*arguments)
