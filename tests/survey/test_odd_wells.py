"""A well that cannot be tied gives what it has, and stops the survey only if no other can calibrate."""

import shutil

import numpy as np
import pytest
from surveys import ANGLES, TIMES, edit, lines_of, rewrite_stack, write_las, write_well

import transunet_bi as bi
from transunet_bi.calibration.steps import calibrate
from transunet_bi.errors import InputError
from transunet_bi.loading.files import load_survey
from transunet_bi.report.survey_metrics import survey_metrics
from transunet_bi.survey.well_warnings import once_for_each_kind


def add_well(copy, name, row=6, column=2, **keys):
    """A sound well, and the true depth of each of TIMES in it."""
    elastic = copy.elastic[:, row, column]
    write_well(copy.path.parent, name, elastic, 0)
    inline, crossline = lines_of(row, column)
    entry = {"name": name, "las": f"{name}.las", "time_depth": f"{name}.txt", "inline": inline, "crossline": crossline}
    edit(copy.path, lambda survey: survey["wells"].append(entry | keys))
    return 1500 + np.r_[0, np.cumsum(elastic[0, 1:] + elastic[0, :-1]) / 2]


def keep_gamma_ray_alone(copy, name):
    depth = np.arange(1500, 2300, 0.5)
    write_las(copy.path.parent / f"{name}.las", depth, {"GR.GAPI": 80 + 30 * np.sin(depth / 7)})


def keep_log(copy, name, top_m, base_m):
    path = copy.path.parent / f"{name}.las"
    header, rows = path.read_text().split("~ASCII\n")
    kept = [row for row in rows.splitlines() if top_m <= float(row.split()[0]) <= base_m]
    path.write_text(header + "~ASCII\n" + "\n".join(kept))


def metrics_of(copy):
    survey = calibrate(load_survey(copy.path))
    return survey_metrics(survey, survey.wells)


@pytest.mark.slow
def test_a_well_with_gamma_ray_alone_gives_its_checkshots_and_tops_to_depth_conversion(copy, tmp_path):
    depth = add_well(copy, "G")
    keep_gamma_ray_alone(copy, "G")
    top_m = np.interp(1112, TIMES, depth)
    (copy.path.parent / "tops.txt").write_text(f"well surface md\nG top {top_m:.1f}\n")
    edit(copy.path, lambda survey: survey.update(tops="tops.txt"))
    result = bi.invert(copy.path, tmp_path / "out", {"uncertainty": False})
    assert "G" not in result.metrics["ties"]
    assert result.metrics["set_aside"]["G"]["still_used"] == ["checkshots and tops in depth conversion"]
    assert "Well G has no sonic log" in result.metrics["warnings"][-1]
    assert "G.las has no P-wave curve" in (result.folder / "report.html").read_text()
    in_depth = bi.depth(result.folder, copy.path, tmp_path / "depth").metrics["depth"]
    assert (in_depth["wells"], in_depth["tops"]) == (["W1", "W2", "W3", "G"], 1)
    well = load_survey(copy.path).depth_wells[-1]
    assert 1000 * np.interp(top_m, well.depth, well.time) == pytest.approx(1112, abs=1)


def test_one_way_checkshots_with_no_sonic_to_show_it_are_caught_by_the_other_wells(copy):
    depth = add_well(copy, "G")
    keep_gamma_ray_alone(copy, "G")
    np.savetxt(copy.path.parent / "G.txt", np.c_[depth, TIMES / 2], header="MD(m) TWT(ms)", comments="")
    (well,) = load_survey(copy.path).set_aside
    assert well.for_depth is None
    assert "G.txt disagree with the other wells'" in well.reason


@pytest.mark.parametrize("missing", [True, False], ids=["no traces", "dead traces"])
def test_a_well_in_a_platform_hole_is_set_aside_and_still_teaches_the_rocks(copy, missing):
    add_well(copy, "P", 4, 4)
    edit(copy.path, lambda survey: survey["wells"].pop(3))
    hole = {lines_of(row, column) for row in range(2, 7) for column in range(2, 7)}
    for stack in ANGLES:
        rewrite_stack(
            copy.path.parent / f"{stack}.sgy",
            lambda traces: {at: x * (at not in hole) for at, x in traces.items() if not (missing and at in hole)},
        )
    metrics = metrics_of(copy)
    assert list(metrics["ties"]) == ["W1", "W2", "W3"]
    assert metrics["set_aside"]["P"]["lack"] == "no live trace"
    assert metrics["set_aside"]["P"]["still_used"] == ["checkshots in depth conversion", "logs as an offset well's"]


def test_a_well_on_one_dead_trace_is_tied_to_the_next(copy):
    rewrite_stack(copy.path.parent / "far.sgy", lambda traces: traces | {lines_of(1, 1): np.zeros(151)})
    metrics = metrics_of(copy)
    tie = metrics["ties"]["W1"]
    assert abs(tie["inline"] - 12) / 2 + abs(tie["crossline"] - 101) == 1
    assert min(tie["correlations"]) > 0.9
    assert any("W1 leaves the live traces" in warning for warning in metrics["warnings"])


@pytest.mark.parametrize("length_ms", [30, 58])
def test_a_well_with_too_little_log_is_set_aside(copy, length_ms):
    depth = add_well(copy, "S")
    keep_log(copy, "S", *np.interp([1100, 1100 + length_ms], TIMES, depth))
    metrics = metrics_of(copy)
    assert metrics["set_aside"]["S"]["lack"] == "too little log"
    assert "checkshots in depth conversion" in metrics["set_aside"]["S"]["still_used"]


def test_a_well_that_is_too_short_only_at_the_working_interval_is_set_aside(copy):
    depth = add_well(copy, "S")
    keep_log(copy, "S", *np.interp([1100, 1166], TIMES, depth))
    survey = calibrate(load_survey(copy.path), working_interval=0.01)
    assert [tied.well.name for tied in survey.wells] == ["W1", "W2", "W3"]
    assert "Once tied" in survey.source.set_aside[0].reason


def test_an_offset_well_with_gamma_ray_alone_is_set_aside(copy):
    keep_gamma_ray_alone(copy, "O")
    edit(copy.path, lambda survey: survey.update(offset_wells=[{"name": "O", "las": "O.las"}]))
    assert [well.name for well in load_survey(copy.path).set_aside] == ["O"]


def test_the_survey_stops_only_when_no_well_can_calibrate_and_says_why(copy):
    keep_gamma_ray_alone(copy, "W1")
    keep_gamma_ray_alone(copy, "W2")
    assert [well.name for well in load_survey(copy.path).wells] == ["W3", "B"]
    keep_log(copy, "W3", 1800, 1850)
    with pytest.raises(InputError, match=r"no well can calibrate.*2 wells have no sonic log: W1, W2.*W3 has too lit"):
        load_survey(copy.path)


def test_wells_outside_the_survey_are_refused_once_with_the_offer_of_offset_wells(copy):
    add_well(copy, "G", inline=900)
    keep_gamma_ray_alone(copy, "G")
    edit(copy.path, lambda survey: survey["wells"][0].update(crossline=110))
    with pytest.raises(InputError, match=r"well W1 is at inline 12, crossline 110.*2 wells.*W1, G.*`offset_wells`"):
        load_survey(copy.path)


def test_many_wells_of_one_kind_get_one_warning_with_their_count(copy):
    folder = copy.path.parent
    keep_gamma_ray_alone(copy, "G")
    shutil.copy(folder / "W1.txt", folder / "G.txt")
    entry = {"las": "G.las", "time_depth": "G.txt", "inline": 14, "crossline": 103}
    edit(copy.path, lambda survey: survey["wells"].extend(entry | {"name": f"G{n}"} for n in range(12)))
    metrics = metrics_of(copy)
    (warning,) = metrics["warnings"]
    assert warning.startswith("12 wells have no sonic log")
    assert "G4 and 7 more" in warning
    assert len(metrics["set_aside"]) == 12


def test_warnings_are_of_one_kind_where_only_their_well_figures_and_files_differ():
    warnings = [
        f"In well {name}, Vp/Vs is 1.{n}: see {name.split()[0]}.las." for n, name in enumerate(["A", "A B", "7"])
    ]
    others = ["Well A ties poorly.", "near.sgy lacks 3 traces.", "far.sgy lacks 4 traces."]
    said = once_for_each_kind(warnings + others, ["A", "A B", "7"])
    assert said == [f"{warnings[0]} The like holds for 2 more wells: A B, 7.", *others]
