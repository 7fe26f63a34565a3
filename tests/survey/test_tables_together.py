"""Tops, paths and checkshots against the survey's wells and horizons."""

import numpy as np
import pytest
from surveys import edit

from transunet_bi.formats.well_names import matching
from transunet_bi.loading.files import load_survey


@pytest.mark.parametrize(
    ("written", "name", "same"),
    [
        ("W-02", "W2", True),
        ("NO 15/9-F-1 A", "15_9-F-1A", True),
        ("5123456780000", "05-123-45678", True),
        ("100010200304W500", "100/01-02-003-04W5/00", True),
        ("Smith 11-1", "Smith 1-11", False),
        ("05-123-45678-01", "05-123-45678", False),
        ("W2 ST1", "W2", False),
    ],
)
def test_a_well_is_known_under_another_spelling_and_not_taken_for_its_neighbour(written, name, same):
    assert bool(matching([written], [name])) == same


@pytest.fixture
def with_tops(copy, made):
    """Loads the survey with a table of tops, whose `{depth}` is where W1 meets the first horizon, or `late` below."""
    clean = load_survey(made.path)
    well = clean.wells[0]
    horizon = clean.horizons[0]

    def load(text, late=0.0):
        depth = np.interp(horizon.at_lines(well.path[:1])[0] + late, well.time, well.depth)
        (copy.path.parent / "tops.csv").write_text(text.format(depth=depth, top=horizon.name))
        edit(copy.path, lambda survey: survey.update(tops="tops.csv"))
        survey = load_survey(copy.path)
        return survey.wells[0].tops == {horizon.name: pytest.approx(depth)}, " ".join(survey.warnings)

    return load


def test_tops_are_found_under_the_uwi_of_the_logs_and_in_any_column_of_names(copy, with_tops):
    logs = copy.path.parent / "W1.las"
    logs.write_text(logs.read_text().replace("~Curve", "UWI. 42-001-00001-0000 : Unique well ID\n~Curve"))
    assert with_tops("API,Formation,Member,MD (m)\n4200100001,Shale,{top},{depth}\n") == (True, "")


def test_tops_of_no_known_well_are_named_beside_the_wells_that_have_none(with_tops):
    used, warnings = with_tops("Well,Surface,MD (m)\nW-1,{top},{depth}\nSecond,{top},{depth}\n")
    assert used
    assert "has no tops for W2" in warnings
    assert "tops of Second belong to no well" in warnings


def test_a_top_off_its_horizon_is_named_with_its_size(with_tops):
    used, warnings = with_tops("Well,Surface,MD (m)\nW1,{top},{depth}\n", late=0.04)
    assert used
    assert "40 ms from the horizon" in warnings


def test_checkshots_that_name_another_well_of_the_survey_get_a_warning(copy):
    shots = copy.path.parent / "W1.txt"
    shots.write_text("# Well: W-2\n" + shots.read_text())
    assert "W1.txt says that it is that of W2" in load_survey(copy.path).warnings[0]


def test_the_grid_convergence_turns_the_paths_of_drilled_and_planned_wells(copy):
    def load(header, azimuth):
        (copy.path.parent / "slant.dev").write_text(f"MD,INC,{header}\n0,2,{azimuth}\n3000,2,{azimuth}\n")
        survey = load_survey(copy.path)
        return survey.planned_wells[0].lines, survey.wells[0].path

    def add_paths(survey):
        first = survey["wells"][0]
        first["deviation"] = "slant.dev"
        place = {key: first[key] for key in ("inline", "crossline", "deviation")}
        survey.update(planned_wells=[{"name": "plan", **place}], grid_convergence_degrees=90)

    edit(copy.path, add_paths)
    for turned, on_grid in zip(load("True Azimuth", 130), load("Grid Azimuth", 40), strict=True):
        np.testing.assert_allclose(turned, on_grid)
