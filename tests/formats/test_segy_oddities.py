"""Scaled line numbers, stray coordinates, offsets in another unit, and files that are not what they are taken for."""

import numpy as np
import pytest
from segy_bytes import LINES, PLACES, TRACES, rewrite_headers, segy
from surveys import WELLS, edit, lines_of

from transunet_bi.errors import InputError
from transunet_bi.formats.las import LasFile
from transunet_bi.formats.segy import SegyFile
from transunet_bi.loading.cube import Cube
from transunet_bi.loading.files import load_survey
from transunet_bi.loading.gathers import Gathers
from transunet_bi.loading.schema import GathersEntry, Headers
from transunet_bi.survey.geometry import MapProjection

INLINES, CROSSLINES = LINES.T


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.sgy"


@pytest.mark.parametrize(
    ("fields", "keys"),
    [
        ({41: 1000 * INLINES, 21: CROSSLINES}, {"inline": 41, "crossline": 21, "inline_scalar": -1000}),
        (
            {201: 100 * INLINES, 205: 10_000 * CROSSLINES},
            {"inline": 201, "crossline": 205, "inline_scalar": -100, "crossline_scalar": -10_000},
        ),
        ({233: INLINES, 229: CROSSLINES}, {"inline": 233, "crossline": 229}),
    ],
)
def test_line_numbers_in_unusual_bytes_are_suggested_and_then_read(path, fields, keys):
    segy(path, fields={189: 0, 193: 0} | fields)
    with pytest.raises(InputError, match="headers: " + str(keys).replace("'", "")):
        Cube.open(path, Headers())
    cube = Cube.open(path, Headers(**keys))
    np.testing.assert_array_equal(cube.index.traces()[0], LINES)
    np.testing.assert_allclose(cube.map.projection.coordinates(LINES), PLACES)


def test_scaled_line_numbers_in_the_usual_bytes_are_found_by_the_wells(copy):
    rewrite_headers(copy.path.parent, lambda field: {189: 1000 * field(189)})
    with pytest.raises(InputError, match="inline: 189, crossline: 193, inline_scalar: -1000"):
        load_survey(copy.path)
    edit(copy.path, lambda survey: survey.update(headers={"inline_scalar": -1000}))
    assert [well.lines for well in load_survey(copy.path).wells] == [lines_of(*at[:2]) for at in WELLS.values()]


def test_a_scalar_that_leaves_fractions_is_refused(path):
    with pytest.raises(InputError, match=r"inline 1\.1, which is no whole number"):
        Cube.open(segy(path), Headers(inline_scalar=-10))


@pytest.mark.parametrize(("trace", "x"), [(0, 0), (7, 2**31 - 1), (19, 500_900), (3, -999)])
def test_one_stray_coordinate_leaves_the_map_grid(path, trace, x):
    stored = PLACES[:, 0].copy()
    stored[trace] = x
    found = Cube.open(segy(path, fields={181: stored}), Headers()).map
    np.testing.assert_allclose(found.projection.coordinates(LINES), PLACES, atol=1e-4, rtol=0)
    assert f"1 of 20 sampled traces, up to {abs(x - PLACES[trace, 0])} m off" in found.choice.reason


def test_a_stray_coordinate_beside_a_2d_line_is_left_out_and_a_crooked_line_has_no_grid():
    lines = np.column_stack([np.ones(200), np.arange(200)])
    straight = np.column_stack([25.0 * np.arange(200), np.zeros(200)])
    stray = straight + (0, 500) * (lines[:, 1:] == 5)
    np.testing.assert_allclose(MapProjection.fit(lines, stray).coordinates(lines), straight, atol=1e-6)
    turn = np.linspace(0, 3, 200)
    assert MapProjection.fit(lines, 1600 * np.column_stack([np.sin(turn), np.cos(turn)])) is None


@pytest.mark.parametrize(
    ("added", "number"),
    [(3 * (np.arange(20) % 5), 2), (np.arange(20) == 19, 20), (7 * (np.arange(20) == 8), 9), (np.arange(20) > 11, 13)],
    ids=["many", "the last", "one", "from one line on"],
)
def test_traces_of_several_lengths_are_named(path, added, number):
    data = segy(path, fields={115: 30 + added}).read_bytes()
    traces = [data[3600 + 360 * n : 3600 + 360 * (n + 1)] + bytes(4 * int(more)) for n, more in enumerate(added)]
    path.write_bytes(data[:3600] + b"".join(traces))
    with pytest.raises(InputError, match=f"differ in length: the first has 30 samples, and trace {number} has"):
        SegyFile.open(path)


def open_gathers(path, cards, system=0):
    """Four gathers with offsets of 600 to 3,000."""
    offsets = {189: INLINES, 193: 100, 37: 600 * (CROSSLINES - 99)}
    segy(path, TRACES, offsets, [(3255, "i2", system)], cards)
    return Gathers.open(path.parent, GathersEntry(path=path.name, offset_byte=37, angles=[(0, 20)]), Headers())


@pytest.mark.parametrize(
    ("cards", "system", "metres"),
    [
        (["COORDINATES: UTM, METRES", "OFFSET IN FEET: BYTES 37-40"], 0, 0.3048),
        (["BYTES 37-40  OFFSET (FT)"], 1, 0.3048),
        (["OFFSET   37-40  INT32  METRES", "XY UNITS: US SURVEY FEET"], 2, 1),
        (["OFFSET UNITS: DECIMETRES"], 1, 0.1),
        (["SOURCE TO RECEIVER DISTANCE IN FEET"], 0, 0.3048),
        (["OFFSET RANGE: 600 - 3000 FT"], 0, 0.3048),
        (["OFFSETS (FT): 600 TO 3000"], 0, 0.3048),
        (["MAXIMUM OFFSET 9,840 FT"], 1, 1),
        (["NEAR OFFSET 150 M"], 1, 1),
        (["OFFSET: BYTES 37-40   BIN SIZE IN FEET: 82.5"], 1, 1),
    ],
)
def test_offsets_are_in_the_unit_that_a_card_gives_them(path, cards, system, metres):
    assert open_gathers(path, cards, system).scale == pytest.approx(metres)


@pytest.mark.parametrize(
    "cards", [["OFFSETS IN FEET", "OFFSET UNIT: M"], ["NEAR OFFSET 110 FT"], ["OFFSET UNITS: YARDS"]]
)
def test_cards_that_leave_the_unit_of_offsets_open_are_refused(path, cards):
    with pytest.raises(InputError, match=rf"{cards[0].lower()}.*offset_unit"):
        open_gathers(path, cards)


@pytest.mark.parametrize(
    ("head", "name"),
    [
        (b"   1V1.00RECORD 8192Default Storage Set".ljust(80) + b"\x00\x7c\xff\x01", "DLIS file. Export its curves"),
        (bytes(8) + b"\x5c\0\0\0" + b"0001V1.00RECORD16384", "DLIS"),
        (b"\x00\x84\x00\x00\x84\x00SERVIC      ", "LIS file"),
        (b"PK\x03\x04\x14\x00", "Excel workbook"),
        (b"\x1f\x8b\x08\x00", "compressed"),
        (b"VBS\x00\x03\x00", "ZGY"),
        (b"DSRB\x04\x00", "binary Surfer grid"),
    ],
)
def test_a_file_of_another_format_is_named(path, head, name):
    path.write_bytes(head + bytes(5000))
    for reader in (LasFile.open, SegyFile.open):
        with pytest.raises(InputError, match=name):
            reader(path)
