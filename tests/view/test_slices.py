"""What a view shows, against the SEG-Y files as segyio reads them and the rocks that the survey was made from."""

import json
import re
import shutil
from dataclasses import replace
from urllib.parse import parse_qs

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from promises.pictures import blank_pictures
from surveys import TIMES, WINDOW, write_segy

import transunet_bi as bi
from transunet_bi.viewer import captions, overlays, slicers
from transunet_bi.viewer.address import query_of, view_from

SLICES = [("inline", 1420), ("crossline", 2302), ("time", 1206), ("horizon:top", 0), ("horizon:top", -110)]


def at(view, slicer, position, name="brittleness"):
    return replace(view.sliced(view.slicers[slicer]).moved(position), volume=view.scene.volumes[name])


def well(view, name):
    return next(well for well in view.scene.wells if well.name == name)


def true_time(made, row, column, depth):
    vp = made.elastic[0, row, column]
    return np.interp(depth, 1500 + np.r_[0, np.cumsum(vp[1:] + vp[:-1]) / 2], TIMES)


@pytest.mark.parametrize(("slicer", "position"), SLICES)
def test_a_picture_is_the_files_values_and_a_click_reads_the_cell_under_it(written, first, slicer, position):
    view = at(first, slicer, position)
    expected = written.expected("brittleness", slicer, position)
    np.testing.assert_allclose(view.picture(view.volume), expected, rtol=1e-5)
    far = view.picture(view.scene.stacks["28-40°"])
    np.testing.assert_allclose(far, written.expected("far", slicer, position), atol=1e-3)
    columns, rows = view.cells
    for row, column in [(0, 0), (5, 2), (5, 5), (7, 7)]:
        reading = captions.reading(view.clicked(columns.value(column) + 0.4, rows.value(row) - 0.9))
        if np.isnan(expected[row, column]):
            assert reading.endswith(": no result")
        else:
            value, low, high = map(float, re.search("<b>(.*)</b>, P10 (.*), P90 (.*)", reading).groups())
            assert [value, 1.2 * low, high / 1.3] == pytest.approx([expected[row, column]] * 3, rel=1e-4)


def test_a_class_along_a_horizon_is_that_of_the_nearest_sample_and_is_read_by_name(written, first):
    view = at(first, "horizon:top", 0, "rock_type")
    nearest = np.rint((written.top - 1000) / 2).astype(int)
    expected = np.take_along_axis(written.cube("rock_type"), nearest[..., None], -1)[..., 0]
    between = np.isclose(written.top % 2, 1)
    np.testing.assert_array_equal(view.picture(view.volume)[~between], expected[~between])
    row, column = np.argwhere((expected == 3) & ~between)[0]
    assert "<b>&lt;sand&gt;</b>" in captions.reading(view.clicked(2300 + column, 1410 + 2 * row))


def test_a_time_between_samples_moves_the_position_the_picture_and_the_reading_to_one_sample(written, first):
    view = at(first, "time", 1100).clicked(2304, 1414).moved(1141)
    assert view.position == 1142
    assert captions.title(view, view.volume) == "Brittleness (E/λ), time slice at 1142 ms"
    value = written.cube("brittleness")[2, 4, 71]
    assert captions.reading(view).startswith(f"Inline 1414, crossline 2304, 1142 ms: Brittleness (E/λ) <b>{value:.5g}")
    assert view.note.startswith("The nearest slice to 1141 is 1142")


def test_a_click_on_an_axis_does_nothing_and_one_beside_the_picture_reads_nothing(first):
    zoomed = first.zoomed((2303, 2306), (1200, 1100)).clicked(2304, 1150)
    assert zoomed.clicked(2302, 1150).mark == zoomed.clicked(2304, 1210).mark == (first.position, 2304, 1150)
    assert zoomed.zoomed((2200, 2400), (900, 1400)).clicked(2250, 1150).mark is None


def test_a_new_slice_passes_through_the_mark_but_a_horizon_is_the_horizon_itself(first):
    view = at(first, "inline", 1416).clicked(2307, 1250)
    assert [view.sliced(view.slicers[key]).position for key in ("crossline", "time", "horizon:top")] == [2307, 1250, 0]


def test_a_large_map_is_thinned_until_it_is_zoomed_into(written, first, monkeypatch):
    monkeypatch.setattr(slicers, "MOST_ACROSS_A_MAP", 4)
    view = at(first, "time", 1206)
    expected = written.expected("brittleness", "time", 1206)
    np.testing.assert_array_equal(view.picture(view.volume), expected[::2, ::3])
    assert "1 trace in 6 is drawn" in captions.source(view)
    assert view.clicked(2304, 1415).mark == (1414, 2303, 1206)
    zoomed = view.zoomed((2304, 2307), (1412, 1416))
    np.testing.assert_array_equal(zoomed.picture(view.volume), expected[1:4, 4:8])


def test_a_colour_range_is_the_same_on_every_slice_and_one_that_is_set_stays(written, first):
    usual = first.colour_range
    assert usual == pytest.approx(np.nanpercentile(written.cube("brittleness"), (1, 99)), abs=0.1)
    assert at(first, "time", 1200, "brittleness_p90").colour_range == usual
    view = at(first.coloured(1.25, 1.75), "horizon:top", 4, "density")
    assert view.colour_range[0] > 2
    view = at(view, "crossline", 2301)
    assert view.colour_range == (1.25, 1.75)
    assert view.coloured(4, 1.75).colour_range == (4, 4.5)
    assert view.coloured(1.25, 1).colour_range == (0.5, 1)
    assert view.coloured(None, None).colour_range == usual
    assert at(first, "time", 1200, "probability_sand").colour_range == (0, 1)
    fitted = at(first, "time", 1200).fitted().colour_range
    assert fitted == pytest.approx(np.nanpercentile(written.expected("brittleness", "time", 1200), (1, 99)), abs=0.1)


def test_a_log_is_drawn_at_the_times_of_its_tie_on_the_section_and_over_the_trace(made, written, first):
    """The checkshots of W1 are 6 ms early."""
    view = first.jumped(well(first, "W1"))
    assert (view.slicer.key, view.position, view.mark.crossline) == ("inline", 1412, 2301)
    log = overlays.nearest_log(view)
    assert log["text"] == "W1"
    np.testing.assert_allclose(np.interp(written.times, log["ys"], log["xs"]), made.brittleness[1, 1], rtol=0.04)
    strip = [piece for piece in overlays.log_strips(view) if piece["x0"] == 2301]
    levels, values = np.transpose([(piece["y0"] + 1, piece["value"]) for piece in strip])
    np.testing.assert_allclose(np.interp(written.times, levels, values), made.brittleness[1, 1], rtol=0.04)
    assert overlays.nearest_log(view.clicked(2303, 1100))["text"] == "W1, 2 traces away"
    assert overlays.nearest_log(view.moved(1424).clicked(2300, 1100)) is None


def test_rock_types_and_curves_have_their_logs_too(made, written, first):
    """The last class is the rock that meets no rule."""
    view = first.jumped(well(first, "W3"))
    vp, _, density = made.elastic[:, 1, 8, WINDOW]
    sonic = overlays.nearest_log(at(view, "inline", 1412, "DT"))
    cell_means = np.convolve(304.8 / vp, [1 / 8, 3 / 4, 1 / 8], "valid")  # of a log that is straight between samples
    np.testing.assert_allclose(np.interp(written.times[1:-1], sonic["ys"], sonic["xs"]), cell_means, rtol=0.005)
    types = overlays.nearest_log(at(view, "inline", 1412, "rock_type"))
    codes = types["xs"][np.abs(types["ys"] - written.times[:, None]).argmin(1)]
    clear = np.abs(density[:, None] - [2.43, 2.47]).min(1) > 0.005
    np.testing.assert_array_equal(codes[clear], 1 + np.digitize(density, [2.43, 2.47])[clear])
    assert set(codes) == {1, 2, 3}


def test_horizons_wells_and_likely_sweet_spots_are_named(written, first):
    view = at(first, "inline", 1412)
    (horizon,) = overlays.horizons(view)
    assert horizon["text"] == "top"
    np.testing.assert_allclose(horizon["ys"], written.top[1])
    names = {row["text"] for row in overlays.wells(view)}
    assert names == {"W1", "W3", "B (blind), 3 traces away", "P 1 (planned)"}
    markers = {row["text"]: row["marker"] for row in overlays.wells(at(first, "time", 1200))}
    assert len({markers["W2"], markers["B (blind)"], markers["P 1 (planned)"]}) == 3
    assert [(row["text"], row["x"], row["y"]) for row in overlays.sweet_spots(view)] == [
        ("Sweet spot 1 (90%)", 2308, 1200)
    ]
    unlikely = first.jumped(first.scene.spots[1])
    assert (unlikely.position, unlikely.mark, overlays.sweet_spots(unlikely)) == (1422, (1422, 2301, 1050), [])


def test_a_blind_well_that_the_result_was_trained_on_is_not_called_blind(written, open_view, tmp_path):
    result = shutil.copytree(written.result.parent, tmp_path / "copy") / "result"
    metrics = json.loads((result / "metrics.json").read_text())
    del metrics["ties"]["W2"]
    (result / "metrics.json").write_text(json.dumps(metrics | {"wells": {"B": {"trained_as": "W1"}}}))
    view = open_view(result)
    assert [well(view, name).label for name in ("B", "W2")] == ["B", "W2 (not tied)"]


def test_the_section_along_a_lateral_has_the_traces_under_it_and_the_well_at_its_true_time(made, written, first):
    """Its traces are 25 m apart, from the head at crossline 2300."""
    view = first.jumped(well(first, "P 1"))
    assert view.slicer.key == "well:P 1"
    distances = view.cells[0].values
    picture = view.picture(view.volume)
    for column in range(10):
        under = picture[:, np.abs(distances - 25 * column).argmin()]
        np.testing.assert_array_equal(under, written.cube("brittleness")[1, column])
    assert np.isnan(picture[:, distances < -13]).all()
    drawn = {row["text"]: row for row in overlays.wells(view)}
    assert drawn["W3"]["x"] == pytest.approx(200, abs=1.5)
    lateral = drawn["P 1 (planned)"]
    at_w3 = lateral["ys"][np.nanargmin(np.abs(lateral["xs"] - 200))]
    assert at_w3 == pytest.approx(true_time(made, 1, 8, written.landing_m), abs=1)
    assert view.clicked(203, 1200).mark == (1412, 2308, 1200)


def test_a_result_in_depth_has_its_horizons_logs_and_the_sweet_spots_of_its_source(made, written, open_view, tmp_path):
    with blank_pictures():
        bi.depth(written.result, written.survey, tmp_path, {"unit": "ft", "step": 2})
    view = open_view(tmp_path)
    along = at(view, "horizon:top", 0, "density")
    np.testing.assert_allclose(along.picture(along.volume), written.expected("density", "horizon:top", 0), atol=0.02)
    assert true_time(made, 1, 8, 0.3048 * view.scene.spots[0].point.level) == pytest.approx(1200, abs=1)
    assert well(view, "P 1").points[-1, 2] == pytest.approx(written.landing_m / 0.3048, abs=0.5)
    log = overlays.nearest_log(view.jumped(well(view, "W3")))
    times = true_time(made, 1, 8, 0.3048 * log["ys"])
    np.testing.assert_allclose(np.interp(written.times, times, log["xs"]), made.brittleness[1, 8], rtol=0.04)


def test_a_name_at_the_edge_of_the_picture_is_written_inside_it(first):
    def side(view):
        return next(row["baseline"] for row in overlays.wells(view) if row["text"] == "W1")

    on_a_map = at(first, "time", 1200)  # W1 is at inline 1412, and the inlines rise up the screen
    assert side(on_a_map) == "top"
    assert side(on_a_map.zoomed((2300, 2309), (1411.9, 1424))) == "bottom"
    section = at(first, "inline", 1412)  # sweet spot 1 is at 1200 ms, and time runs down the screen
    assert overlays.sweet_spots(section)[0]["baseline"] == "bottom"
    assert overlays.sweet_spots(section.zoomed((2300, 2309), (1199, 1300)))[0]["baseline"] == "top"


def test_a_map_of_a_sparse_result_opens_on_the_patch_that_has_the_mark(first, open_view, tmp_path):
    lines = [(inline, crossline) for inline in (1500, 1501) for crossline in (2200, 2201, 2202)] + [(1530, 2260)]
    write_segy(tmp_path / "brittleness.sgy", lines, np.full((7, 50), 2.0))
    section = open_view(tmp_path).moved(1500)
    maps = section.slicers["time"]
    assert section.clicked(2201, 1050).sliced(maps).window == ((2199.5, 2202.5), (1499.5, 1501.5))
    assert section.sliced(maps).zoom is None
    assert at(first, "inline", 1412).clicked(2303, 1100).sliced(first.slicers["time"]).zoom is None


def test_a_line_of_a_sparse_result_is_framed_on_its_traces_and_needs_no_survey(open_view, tmp_path, capsys):
    lines = [(1500, 2200), (1500, 2201), (1500, 2202), (1501, 2900)]
    write_segy(tmp_path / "brittleness.sgy", lines, np.full((4, 50), 2.0))
    (tmp_path / "config.yaml").write_text("survey: gone.yaml")
    (tmp_path / "sweet_spots.csv").write_text("rank;inline\n1;1500")
    view = open_view(tmp_path).moved(1500)
    assert view.window[0] == (2199.5, 2202.5)
    assert view.colour_range[0] < 2 < view.colour_range[1]
    assert re.search("add `survey=FILE`.*no sweet spots are shown", capsys.readouterr().err, re.DOTALL)


@given(
    slicer=st.sampled_from(["inline", "crossline", "time", "horizon:top", "well:P 1"]),
    position=st.none() | st.floats() | st.integers(1000, 2400),
    click=st.tuples(st.floats(0, 1), st.floats(0, 1)),
    low=st.none() | st.floats(-10, 10),
)
def test_any_view_is_on_a_slice_and_comes_back_from_its_address(first, slicer, position, click, low):
    view = replace(at(first, slicer, position, "density"), stack=first.scene.stacks["4-16°"]).coloured(low, 2.6)
    assert view.position in view.slicer.positions.values
    x, y = (start + share * (end - start) for share, (start, end) in zip(click, view.window, strict=True))
    view = view.clicked(x, y).zoomed((2301.25, 2305), (1000, 1500))
    assert view_from(parse_qs(query_of(view)), first) == view


@pytest.mark.parametrize(
    "query", ["slice=horizon:gone&at=1416", "at=nan", "show=gone", "mark=1,2,3", "zoom=1,2", "colours=gone,1,2"]
)
def test_an_address_that_does_not_fit_the_result_says_so(first, query):
    view = view_from(parse_qs(query), first)
    assert view == first
    assert query.split("&")[0] in view.note
