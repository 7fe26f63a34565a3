"""The file at fault is named, the remedy that is offered works, and a doubtful outcome gets a warning."""

import re
from dataclasses import replace

import numpy as np
import pytest
import segyio
from segy_bytes import rewrite_headers, segy
from surveys import ANGLES, WELLS, edit, lines_of, make_survey, read_segy, rewrite_stack, write_segy

import transunet_bi as bi
from transunet_bi.calibration.steps import calibrate
from transunet_bi.errors import InputError
from transunet_bi.evaluation.verdict import verdict
from transunet_bi.loading.files import load_survey

PLACES = [lines_of(row, column) for row, column, _ in WELLS.values()]
COUNTER = np.arange(1, 81)


def by_x_and_y(survey):
    for well in survey["wells"]:
        inline, crossline = well.pop("inline"), well.pop("crossline")
        well.update(x=500_000 + 20 * crossline - 7.5 * inline, y=6_000_000 + 10 * inline + 15 * crossline)


def refused_until(made, message, **headers):
    """Only stacks are blamed, and with these keys every well is in its place."""
    with pytest.raises(InputError, match=rf"near\.sgy: .*{message}") as error:
        load_survey(made.path)
    assert not re.search(r"W\d|\.las|top\.txt", str(error.value))
    edit(made.path, lambda survey: survey.update(headers=headers))
    survey = load_survey(made.path)
    assert ([well.lines for well in survey.wells], survey.warnings) == (PLACES, ())


@pytest.mark.parametrize(
    ("inline", "crossline", "others", "on_map"),
    [
        (221, 225, {189: 0, 193: 0, 5: COUNTER, 21: COUNTER}, False),
        (221, 225, {189: 0, 193: 0, 21: COUNTER}, True),
        (193, 189, {}, False),
        (205, 209, {189: 0, 193: 0, 9: (COUNTER + 9) // 10, 13: (COUNTER - 1) % 10}, False),
    ],
    ids=["taken for a 2-D line", "with wells by x and y", "swapped", "taken for field records"],
)
def test_line_bytes_that_were_missed_are_named(copy, inline, crossline, others, on_map):
    rewrite_headers(copy.path.parent, lambda field: others | {inline: field(189), crossline: field(193)})
    edit(copy.path, by_x_and_y if on_map else len)
    refused_until(copy, f"headers: {{inline: {inline}, crossline: {crossline}}}", inline=inline, crossline=crossline)


def test_wells_that_all_miss_the_lines_put_the_stacks_in_doubt(copy):
    rewrite_headers(copy.path.parent, lambda _: {189: 0, 193: 0, 21: COUNTER})
    with pytest.raises(
        InputError, match=r"near\.sgy: its line numbers \(a 2-D line.*4 of 4 wells lie outside.*headers"
    ):
        load_survey(copy.path)


@pytest.mark.parametrize(
    ("scale", "scalar", "message", "true"),
    [(10, 0, "bins of 1250 m", -100), (1, 1, "bins of 125 m", -10), (1, -1000, "bins of 0.125 m", -10)],
)
def test_impossible_bins_are_refused_where_wells_are_placed_by_them(copy, scale, scalar, message, true):
    rewrite_headers(copy.path.parent, lambda field: {181: scale * field(181), 185: scale * field(185), 71: scalar})
    assert message in load_survey(copy.path).warnings[0]
    edit(copy.path, by_x_and_y)
    refused_until(copy, f"{message}.*coordinate_scalar", coordinate_scalar=true)


def test_impossible_bins_take_the_blame_for_a_horizon_in_x_and_y(copy):
    rewrite_headers(copy.path.parent, lambda _: {71: 1})
    picks = [(500_000 + 20 * x - 7.5 * i, 6_000_000 + 10 * i + 15 * x, 1100) for i in (10, 24) for x in (100, 109)]
    np.savetxt(copy.path.parent / "top.txt", picks)
    refused_until(copy, "bins of 125 m", coordinate_scalar=-10)


def test_a_map_that_is_far_from_every_well_is_named(copy):
    rewrite_headers(copy.path.parent, lambda field: {181: field(181) - 4_000_000, 185: field(185) - 59_000_000})
    edit(copy.path, by_x_and_y)
    with pytest.raises(InputError, match=r"near\.sgy: its traces lie within x 10\d+-10\d+.*far from every well"):
        load_survey(copy.path)


@pytest.mark.parametrize(("code", "scalar", "name"), [(2, -100, "seconds of arc"), (3, -10_000, "degrees")])
def test_geographic_coordinates_are_not_taken_for_lengths(copy, code, scalar, name):
    def geographic(field):
        step = {2: 80, 3: 2}[code]
        return {181: 100_000 + step * field(193), 185: 500_000 + step * field(189), 71: scalar, 89: code}

    rewrite_headers(copy.path.parent, geographic)
    survey = load_survey(copy.path)
    assert (survey.stacks.projection, f"are in {name}" in survey.warnings[0]) == (None, True)
    edit(copy.path, by_x_and_y)
    with pytest.raises(InputError, match=rf"near\.sgy: its coordinates .* are in {name}"):
        load_survey(copy.path)


def test_a_stack_on_another_map_gets_a_warning(copy):
    with segyio.open(copy.path.parent / "far.sgy", "r+") as file:
        for header in file.header:
            header[181] += 5000
    assert "far.sgy puts the line numbers of near.sgy up to 500 m away" in load_survey(copy.path).warnings[0]


def test_stacks_in_depth_are_named(copy):
    rewrite_headers(copy.path.parent, lambda _: {}, text=["PSDM angle stack", "Depth min: -3498.00 max: 2.00"])
    refused_until(copy, "is in depth", domain="time")


def test_stacks_whose_times_miss_every_well_are_named(copy):
    rewrite_headers(copy.path.parent, lambda _: {109: 0})
    edit(copy.path, lambda survey: survey.pop("horizons"))
    refused_until(copy, "holds 0-300 ms, and no well has logs there.*start_ms", start_ms=1000)


@pytest.mark.parametrize(
    ("fields", "text", "flag", "metres"),
    [({53: 3000, 57: 3000, 69: -10}, [], 1, 300), ({53: 1000}, [], 2, 304.8), ({}, ["FINAL DATUM: 120 M"], 1, 120)],
)
def test_a_datum_that_the_stacks_state_is_not_ignored(copy, fields, text, flag, metres):
    rewrite_headers(copy.path.parent, lambda _: fields, text, [(3255, flag)])
    (warning,) = load_survey(copy.path).warnings
    assert re.search(rf"near\.sgy states a seismic datum .* `seismic_datum_m: {metres}`", warning)
    edit(copy.path, lambda survey: survey.update(seismic_datum_m=metres))
    assert not any("states" in text for text in load_survey(copy.path).warnings)


def test_a_floating_datum_gets_a_warning(copy):
    rewrite_headers(copy.path.parent, lambda _: {53: 200 + COUNTER})
    assert "floating datum at bytes 53 and 57, from 201 to 280 m" in load_survey(copy.path).warnings[0]


@pytest.mark.parametrize("null", [1e30, 9999.0])
def test_a_trace_of_one_undefined_value_is_dead(copy, null):
    rewrite_stack(copy.path.parent / "mid.sgy", lambda traces: traces | {lines_of(3, 3): np.full(151, null)})
    stacks = load_survey(copy.path).stacks
    assert (~stacks.read(stacks.grid)[1]).nonzero().tolist() == [[3, 3]]


def test_a_background_need_not_have_the_stacks_odd_line_bytes_and_is_offered_no_key_that_misses_it(copy):
    folder, nodes = copy.path.parent, np.array([lines_of(*node) for node in np.ndindex(8, 10)])
    rewrite_headers(folder, lambda field: {205: field(189), 209: field(193), 189: 0, 193: 0})
    write_segy(folder / "b.sgy", nodes, np.ones((80, 151)))
    keys = {"headers": {"inline": 205, "crossline": 209}, "background": dict.fromkeys(("vp", "vs", "density"), "b.sgy")}
    edit(copy.path, lambda survey: survey.update(keys))
    assert load_survey(copy.path).background[0].line_bytes == (189, 193)
    segy(folder / "b.sgy", fields={117: 4000})
    with pytest.raises(InputError, match=r"b\.sgy: the sample interval [^`]* Export it again[^`]*$"):
        load_survey(copy.path)


def far_ties(survey, shifts):
    wells = tuple(well.shifted(shifts.get(well.name, 0) / 1000) for well in survey.wells)
    return [text for text in calibrate(replace(survey, wells=wells)).warnings() if "far better" in text]


def test_a_tie_that_would_be_far_better_elsewhere_names_a_datum(calibrated):
    """W1's checkshots are 6 ms early to start with, W2's 5 ms late, and W3's right."""
    source = calibrated.source
    (shared,), (own,) = far_ties(source, dict.fromkeys(WELLS, 60)), far_ties(source, {"W3": -90})
    assert re.match(r"The wells would tie far better (5[6-9]|6[0-4]) ms earlier .*datum.*seismic_datum_m", shared)
    assert re.match(r"Well W3 would tie far better (8[6-9]|9[0-4]) ms later .*datum_m", own)


def test_noise_and_small_shifts_raise_no_alarm_and_ties_that_all_fail_blame_no_one_well(tmp_path):
    noisy = load_survey(make_survey(tmp_path, noise=1.0).path)
    assert far_ties(noisy, dict.fromkeys(WELLS, 20)) == []
    random = np.random.default_rng(0)
    for name in ANGLES:
        rewrite_stack(tmp_path / f"{name}.sgy", lambda traces: {key: random.normal(size=151) for key in traces})
    warnings = calibrate(load_survey(tmp_path / "survey.yaml")).warnings()
    assert [text[:12] for text in warnings if "far better" in text or "share" in text] == ["No well ties"]


def test_the_verdict_puts_a_far_tie_first_and_does_not_call_it_good():
    ties = {"W1": {"correlations": [0.95], "blind": False}, "W2": {"correlations": [0.6], "blind": False}}
    warning = "Well W2 would tie far better 80 ms later."
    metrics = {"ties": ties, "warnings": ["Another.", warning], "low_frequency_model": {"source": "given"}}
    judged = verdict(metrics | {"survey": {"horizons": []}})
    assert (judged["grade"], judged["fix_first"]) == ("poor", warning)


@pytest.mark.slow
def test_one_gather_runs_through_check_and_invert(tmp_path):
    made, place = make_survey(tmp_path, wells={"W1": (1, 1, 0)}), lines_of(1, 1)
    traces = np.array([read_segy(tmp_path / f"{name}.sgy")[place] for name in ANGLES])
    segy(tmp_path / "gather.sgy", traces, {189: place[0], 193: place[1], 181: 5000, 185: 6000, 37: [10, 22, 34]})
    gathers = {"path": "gather.sgy", "angles": [list(pair) for pair in ANGLES.values()]}
    edit(made.path, lambda survey: survey.update(stacks=None, horizons=None, gathers=gathers))
    assert bi.check(made.path, tmp_path / "check").metrics["verdict"]["grade"] == "good"
    bi.invert(made.path, tmp_path / "out", {"uncertainty": False})
    with segyio.open(tmp_path / "out" / "brittleness.sgy", strict=True) as file:
        assert np.mean((file.trace[0] - made.brittleness[1, 1]) ** 2) < 0.5 * made.brittleness[1, 1].var()
