"""What a SEG-Y file states is honoured or refused. The forms are from the standard, and from other software."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from segy_bytes import LINES, PLACES, TRACES, cards, put, segy

from transunet_bi.errors import InputError
from transunet_bi.formats.segy import SegyFile
from transunet_bi.formats.segy_text import TextHeader
from transunet_bi.loading.cube import Cube
from transunet_bi.loading.schema import Headers
from transunet_bi.physics.axis import TimeAxis

REVISION_2 = (3501, "u1", 2)
US_FOOT = 0.30480060960121924


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.sgy"


def samples(path, **keys):
    file = SegyFile.open(path, Headers(**keys))
    return file.samples(file.rows(np.arange(file.count)))


def extra_headers(count=1, order=">", **doubles):
    extra = np.zeros((len(TRACES), 240 * count), np.uint8)
    extra[:, 232:240] = list(b"SEG00001")
    for byte, values in doubles.items():
        put(extra, int(byte[1:]), f"{order}f8", values)
    return extra


POWERS = np.arange(20)[:, None] % 4


@pytest.mark.parametrize(
    ("stored", "powers", "kind", "expected"),
    [
        (TRACES * 2.0**POWERS, POWERS, ">i2", TRACES),
        (TRACES * 2.0 ** (POWERS + 12), POWERS - 3, "<i4", TRACES * 2**15),
        (TRACES, 0 * POWERS + 3, ">i2", TRACES / 8),
        (TRACES * 2.0**POWERS, POWERS, ">f4", TRACES),
        (TRACES, POWERS, ">f4", TRACES),
        (TRACES, 0 * POWERS + 3, ">f4", TRACES),
        (TRACES, 100 + POWERS, ">i2", TRACES),
        (TRACES, np.arange(0, 60, 3)[:, None], ">i2", TRACES),
    ],
    ids=["integers", "negative", "uniform", "floats", "stale", "stale and uniform", "too large", "a counter"],
)
def test_byte_169_weights_the_traces_where_it_is_a_weight(path, stored, powers, kind, expected):
    np.testing.assert_array_equal(samples(segy(path, stored, {169: powers[:, 0]}, kind=kind)), expected)


def test_the_weights_key_settles_it(path):
    np.testing.assert_array_equal(samples(segy(path, fields={169: 1}), weights=True), TRACES / 2)
    np.testing.assert_array_equal(samples(segy(path, fields={169: 1}, kind=">i2"), weights=False), TRACES)


TRAILER = cards("((SEG: EndText))")
NEW_FORMS = {
    "one extra header": {"binary": [(3507, "i4", 1)], "extra": extra_headers()},
    "two, little-endian": {"binary": [(3507, "i4", 2)], "extra": extra_headers(2), "kind": "<f4"},
    "counted as in 2.1": {"binary": [(3502, "u1", 1), (3507, "i2", 1), (3509, "i2", 9)], "extra": extra_headers()},
    "under revision 1": {"binary": [(3501, "u1", 1), (3507, "i4", 1)], "extra": extra_headers()},
    "two trailers": {"binary": [(3529, "i4", 2)], "after": 2 * TRAILER},
    "trailers as long as 80 traces": {"binary": [(3529, "i4", 9)], "after": 9 * TRAILER},
    "uncounted trailers": {"binary": [(3529, "i4", -1)], "after": 9 * TRAILER},
    "counted traces": {"binary": [(3529, "i4", -1), (3513, "u8", 20)], "after": TRAILER[:700]},
    "an extended count": {"binary": [(3221, "i2", 0), (3269, "i4", 30)], "fields": {115: 0, 117: 0}},
    "an extended interval": {"binary": [(3217, "i2", 0), (3273, "f8", 2000)], "fields": {117: 0}},
    "an interval in the extra header": {"binary": [(3217, "i2", 1), (3507, "i4", 1)], "extra": extra_headers(b145=2e3)},
    "the first trace's offset": {"binary": [(3505, "i2", -1), (3521, "u8", 4600)], "before": bytes(1000)},
}


@pytest.mark.parametrize("name", NEW_FORMS)
def test_revision_2_reads_as_the_plain_file(path, name):
    form = NEW_FORMS[name]
    cube = Cube.open(segy(path, **form | {"binary": [REVISION_2, *form["binary"]]}), Headers())
    assert cube.file.axis == TimeAxis(1.0, 0.002, 30)
    np.testing.assert_array_equal(cube.read(cube.index.grid(), cube.file.axis).flatten(0, 1), TRACES)


def test_an_extra_header_overrides_the_coordinates(path):
    extra = extra_headers(b161=PLACES[:, 0] + 0.25, b169=PLACES[:, 1])
    cube = Cube.open(segy(path, TRACES, {181: 0, 185: 0}, [REVISION_2, (3507, "i4", 1)], extra=extra), Headers())
    np.testing.assert_allclose(cube.map.projection.coordinates(LINES), PLACES + np.array([0.25, 0]), atol=1e-6, rtol=0)


def test_a_trace_may_have_more_samples_than_16_bits_count(path):
    traces = np.arange(140_000).reshape(2, -1) % 100
    np.testing.assert_array_equal(
        samples(segy(path, traces, binary=[REVISION_2, (3269, "i4", 70_000)], kind=">i1")), traces
    )


@pytest.mark.parametrize("order", ["big", "little"])
def test_three_byte_integers_are_read(path, order):
    stored = b"".join(int(1000 * value).to_bytes(3, order, signed=True) for value in TRACES.ravel())
    binary, kind = [(3221, "i2", 30), (3225, "i2", 7)], ">i1" if order == "big" else "<i1"
    segy(path, np.frombuffer(stored, np.int8).reshape(20, -1), {115: 30}, binary, kind=kind)
    np.testing.assert_array_equal(samples(path), 1000 * TRACES)


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ({"binary": [REVISION_2, (3513, "u8", 25)]}, "20 traces of the 25"),
        ({"binary": [(3297, "i4", 0x02010403)]}, "swapped in pairs"),
        ({"binary": [(3225, "i2", 4)], "traces": np.abs(TRACES), "kind": ">i4"}, "fixed-point"),
        ({"fields": {109: 0, 105: -1000 - 2 * POWERS[:, 0]}}, "start at different times"),
    ],
)
def test_what_cannot_be_honoured_is_refused(path, form, message):
    with pytest.raises(InputError, match=message):
        Cube.open(segy(path, **form), Headers())


@pytest.mark.parametrize("null", [1e30, -1e30, 1e37, 3.4e38, np.inf, -999.25, -9999, -99999])
@pytest.mark.parametrize("part", [np.s_[3], np.s_[3, :6], np.s_[3, 10:15]], ids=["trace", "mute", "gap"])
def test_nulls_read_as_zero(path, null, part):
    stored, expected = 200 * TRACES, 200 * TRACES
    stored[part], expected[part] = null, 0
    np.testing.assert_array_equal(samples(segy(path, stored)), expected)


def test_a_lone_null_is_told_from_an_amplitude_and_from_clipping(path):
    stored = TRACES.copy()
    stored[0] /= 1000
    stored[:2, 5], stored[2], stored[2, 5:12] = -999, 30 * TRACES[2], -32768
    found = samples(segy(path, stored))
    assert (found[0, 5], found[1, 5], found[2, 8]) == (0, -999, -32768)


@pytest.mark.parametrize(
    ("fields", "start"),
    [
        ({109: 0, 105: -1150}, 1.15),
        ({109: 0, 105: 200}, -0.2),
        ({109: 0, 105: -11505, 215: -10}, 1.1505),
        ({109: 4, 105: -4}, 0.004),
        ({109: 0, 105: POWERS[:, 0] - 2}, 0),
    ],
)
def test_the_start_is_the_delay_or_else_minus_the_lag(path, fields, start):
    assert Cube.open(segy(path, fields=fields), Headers()).file.axis.start == pytest.approx(start)


def test_the_lag_that_a_stored_result_kept_from_its_stack_is_no_start(path):
    assert SegyFile.open(segy(path, fields={109: 0, 105: 200}, text=["Written by transunet-bi 0.1"])).axis.start == 0


def test_an_interval_may_fill_all_16_bits(path):
    assert SegyFile.open(segy(path, fields={117: 40_000}, binary=[(3217, "u2", 40_000)])).axis.interval == 0.04


@pytest.mark.parametrize(
    ("card", "flag", "metres"),
    [
        ("", 2, 0.3048),
        ("CRS: NAD27 / Texas Central (ftUS)", 0, US_FOOT),
        ("CRS: NAD27 Texas State Planes, Central Zone, US Foot", 2, US_FOOT),
        ("MAP PROJECTION: STATE PLANE   ZONE ID: 4203   COORDINATE UNITS: FEET", 0, 0.3048),
        ("XY units: m    Z units: ft", 0, 1),
        ("DEPTH UNITS: METRES    UNITS: US SURVEY FEET", 0, US_FOOT),
        ("MEASUREMENT SYSTEM: FEET", 0, 0.3048),
        ("MEASUREMENT SYSTEM (1=METERS, 2=FEET)", 2, 0.3048),
        ("MAP PROJECTION      ZONE ID       COORDINATE UNITS", 2, 0.3048),
        ("PROJECTION UTM 15   BIN SIZE 82.5 FT", 1, 1),
        ("VELOCITY UNITS: FT/S   DEPTH UNITS: FEET", 1, 1),
    ],
)
def test_the_map_unit_is_what_the_file_states(path, card, flag, metres):
    cube = Cube.open(segy(path, text=[card], binary=[(3255, "i2", flag)]), Headers())
    assert (cube.file.length_unit, cube.map.projection.unit) == pytest.approx((metres, metres), rel=1e-9)
    assert not cube.file.warnings


def test_a_unit_in_an_extended_text_header_is_read(path):
    stanza = "((SEG: Location Data ver 1.0))\r\nCoordinate System Axis 1 Unit = US Survey Foot\r\n".ljust(3200)
    file = SegyFile.open(segy(path, binary=[(3505, "i2", 1)], before=stanza.encode()))
    assert file.length_unit == pytest.approx(US_FOOT, rel=1e-9)


def test_units_that_disagree_get_a_warning_that_its_key_ends(path):
    segy(path, text=["XY COORDINATES IN FEET"], binary=[(3255, "i2", 1)])
    file, settled = SegyFile.open(path), SegyFile.open(path, Headers(map_unit="m"))
    assert (file.length_unit, settled.length_unit, settled.warnings) == (0.3048, 1, ())
    assert "feet in its text header, and metres at byte 3255" in file.warnings[0]


@pytest.mark.parametrize(
    ("text", "in_depth"),
    [
        (["PSDM angle stack", "Depth min: -3498.00 max: 2.00"], True),
        (["DOMAIN : DEPTH", "RESAMPLED TO SAMPLE INTERVAL 4 MS"], True),
        (["KIRCHHOFF PSDM", "SAMPLE INTERVAL: 5 M"], True),
        (["Sample rate (ft) 20"], True),
        (["Vertical axis: depth"], True),
        (["Name: ST10010-PZ-PSDM-KIRCH-FULL-T", "Time min: -2000.50 max: 0.50"], False),
        (["DEPTH MIGRATION, DEPTH STEP 5 M", "CONVERTED TO TIME"], False),
        (["WATER DEPTH MIN 80 M MAX 120 M", "SOURCE DEPTH 6 M"], False),
        (["SAMPLE INTERVAL 4 MS", "SAMPLE RATE: 4 M SEC"], False),
        (["Survey: depth domain test", "Written by transunet-bi 0.2"], False),
    ],
)
def test_a_volume_that_says_it_is_in_depth_is_refused_until_the_key_says_not(path, text, in_depth):
    assert SegyFile.open(segy(path, text=text)).in_depth == in_depth
    if in_depth:
        with pytest.raises(InputError, match=r"a\.sgy: is in depth.*domain: time"):
            Cube.open(path, Headers())
    assert len(Cube.open(path, Headers(domain="time")).index) == 20


def test_traces_of_code_25_are_in_depth(path):
    with pytest.raises(InputError, match="byte 29"):
        Cube.open(segy(path, fields={29: 25}), Headers())


@pytest.mark.parametrize(
    ("card", "metres"),
    [
        ("SEISMIC DATUM: 300 M   REPLACEMENT VELOCITY 3000 M/S", 300),
        ("Datum elevation = 1,000 ft", 304.8),
        ("SRD 50m below sea level", -50),
        ("GEODETIC DATUM: NAD 1927   DATUM ELEVATION 53-56", None),
    ],
)
def test_a_datum_in_the_text_header_is_read(card, metres):
    assert TextHeader.of(cards(card, code="ascii")).datum() == pytest.approx(metres)


@given(
    st.sampled_from([">f4", "<f4", ">i2", "<i2", ">i4"]),
    st.tuples(st.integers(0, 2), st.integers(0, 2), st.integers(0, 10)),
    st.tuples(st.integers(1, 20), st.integers(1, 30)),
    st.sampled_from([(109, 1), (105, -1)]),
    st.integers(-3000, 3000),
)
def test_any_mix_of_forms_reads_back(tmp_path_factory, kind, records, shape, start_field, start_ms):
    (texts, extras, trailers), traces = records, TRACES[: shape[0], : shape[1]]
    binary = [REVISION_2, (3505, "i2", texts), (3507, "i4", extras), (3529, "i4", trailers)]
    fields, extra = {109: 0} | {start_field[0]: start_field[1] * start_ms}, np.ones((shape[0], 240 * extras), np.uint8)
    path = tmp_path_factory.getbasetemp() / "mixed.sgy"
    segy(path, traces, fields, binary, (), kind, extra, texts * cards("text"), trailers * TRAILER)
    np.testing.assert_array_equal(samples(path), traces)
    assert SegyFile.open(path).axis == TimeAxis(start_ms / 1000, 0.002, shape[1])


@given(st.lists(st.tuples(st.integers(3200, 4100), st.binary(min_size=1, max_size=8)), max_size=8))
def test_a_damaged_file_of_revision_2_gives_finite_traces_and_places_or_our_error(tmp_path_factory, damage):
    path, binary = tmp_path_factory.getbasetemp() / "damaged2.sgy", [REVISION_2, (3507, "i4", 1), (3529, "i4", 1)]
    data = bytearray(segy(path, binary=binary, kind=">i2", extra=extra_headers(), after=TRAILER).read_bytes())
    for start, replacement in damage:
        data[start : start + len(replacement)] = replacement
    path.write_bytes(data)
    with suppress(InputError):
        cube = Cube.open(path, Headers())
        assert np.isfinite(samples(path)).all()
        assert cube.map.projection is None or np.isfinite(cube.map.projection.matrix).all()
