"""What we write loads in xtgeo and in segyio's strict mode, in the right place and units."""

import numpy as np
import pytest
import segyio
import xtgeo
from segy_bytes import LINES, PLACES, TRACES, segy

import transunet_bi as bi
from transunet_bi.formats.segy import SegyFile
from transunet_bi.formats.segy_writer import SegyWriter
from transunet_bi.loading.cube import Cube
from transunet_bi.loading.gathers import Gathers
from transunet_bi.loading.schema import GathersEntry, Headers
from transunet_bi.physics.axis import DepthAxis, TimeAxis

(INLINES, CROSSLINES), (X, Y) = LINES.T, PLACES.T
NOWHERE = {181: 0, 185: 0, 189: 0, 193: 0}
INPUTS = {
    "as the standard has it": ({}, {}),
    "at 9, 21, 73 and 77": ({"fields": NOWHERE | {9: INLINES, 21: CROSSLINES, 73: X, 77: Y}}, {}),
    "little-endian": ({"fields": {181: 0, 185: 0, 73: 10 * X, 77: 10 * Y, 71: -10}, "kind": "<f4"}, {}),
    "lines and coordinates swapped": (
        {"fields": {181: INLINES, 185: CROSSLINES, 189: X, 193: Y}},
        {"inline": 181, "crossline": 185, "x": 189, "y": 193},
    ),
    "lines again at 181": ({"fields": {181: INLINES, 185: CROSSLINES, 73: X, 77: Y}}, {}),
    "no scalar": ({"fields": {71: 0}}, {}),
    "a wrong scalar": ({"fields": {181: 100 * X, 185: 100 * Y}}, {"coordinate_scalar": -100}),
    "a first trace with no place": ({"fields": {181: np.r_[0, X[1:]], 185: np.r_[0, Y[1:]], 71: 0}}, {}),
    "a false flag of degrees": ({"fields": {89: 3}}, {}),
    "weighted integers": ({"traces": 4 * TRACES, "fields": {169: 2}, "kind": ">i2"}, {}),
    "mean offsets": ({"fields": {37: 900 + np.arange(20)}}, {}),
    "a lag for a start": ({"fields": {109: 0, 105: -1000}}, {}),
    "a false flag of depth": ({"fields": {29: 25}}, {"domain": "time"}),
}


def written(cube, numbers, out, traces=None):
    """Samples 5 to 24 of these traces, as a result is written."""
    writer = SegyWriter(out, TimeAxis(1.01, 0.002, 20), cube.map.projection)
    writer.create(len(numbers), [])
    traces = cube.file.samples(cube.file.rows(numbers)) if traces is None else traces
    writer.write(np.arange(len(numbers)), cube.headers(numbers), LINES, traces[:, 5:25])
    return out


def assert_loads(path, start_ms=1010):
    cube = xtgeo.cube_from_file(path)
    corners = [cube.get_xy_value_from_ij(i, j) for i in (1, 4) for j in (1, 5)]
    np.testing.assert_allclose(corners, PLACES[[0, 4, 15, 19]], atol=0.05, rtol=0)
    with segyio.open(path, strict=True) as file:
        assert (file.ilines.tolist(), file.xlines.tolist()) == ([10, 11, 12, 13], [100, 101, 102, 103, 104])
        assert (len(file.offsets), cube.zori, file.samples[0], cube.zinc) == (1, start_ms, start_ms, 2)
        assert set(file.attributes(105)[:]) <= {0, -start_ms}
        assert [set(file.attributes(byte)[:]) for byte in (29, 169)] == [{1}, {0}]
        assert set(file.attributes(89)[:]) <= {0, 1}
    return cube.values.reshape(20, -1)


@pytest.mark.parametrize("name", INPUTS)
def test_a_result_loads_in_its_place_whatever_bytes_the_input_used(tmp_path, name):
    form, keys = INPUTS[name]
    cube = Cube.open(segy(tmp_path / "in.sgy", **form), Headers(**keys))
    np.testing.assert_array_equal(assert_loads(written(cube, np.arange(20), tmp_path / "out.sgy")), TRACES[:, 5:25])


def test_a_start_that_came_as_a_lag_goes_back_as_one(tmp_path):
    cube = Cube.open(segy(tmp_path / "in.sgy", fields={109: 0, 105: -1000}), Headers())
    with segyio.open(written(cube, np.arange(20), tmp_path / "out.sgy")) as file:
        assert (file.header[7][105], file.header[7][109]) == (-1010, 1010)


@pytest.mark.parametrize(
    ("unit", "flag", "words"), [("m", 1, b"metres"), ("ft", 2, b"feet"), ("usft", 2, b"US survey")]
)
def test_the_map_unit_is_written(tmp_path, unit, flag, words):
    cube = Cube.open(segy(tmp_path / "in.sgy"), Headers(map_unit=unit))
    with segyio.open(written(cube, np.arange(20), tmp_path / "out.sgy")) as file:
        assert (file.bin[3255], b"Coordinate units: " + words in file.text[0]) == (flag, True)
    assert SegyFile.open(tmp_path / "out.sgy").length_unit == cube.file.length_unit


def test_a_result_from_gathers_is_a_stack_at_their_midpoints(tmp_path):
    """Each gather starts at another offset, with a dead trace, and has only source and receiver coordinates."""
    offsets = (100 * np.arange(1, 4) + 10 * (np.arange(20)[:, None] % 3)).ravel()
    x, y = X.repeat(3), Y.repeat(3)
    fields = {189: INLINES.repeat(3), 193: CROSSLINES.repeat(3), 37: offsets, 29: np.tile([2, 1, 1], 20)}
    segy(tmp_path / "in.sgy", TRACES.repeat(3, 0), fields | {73: x - offsets // 2, 77: y, 81: x + offsets // 2, 85: y})
    gathers = Gathers.open(tmp_path, GathersEntry(path="in.sgy", angles=((0, 9),), offset_byte=37), Headers())
    out = written(gathers.cube, gathers.numbers(gathers.index.grid()), tmp_path / "out.sgy", TRACES)
    np.testing.assert_array_equal(assert_loads(out), TRACES[:, 5:25])


def test_a_crooked_line_keeps_its_coordinates(tmp_path):
    x, y = 500_000 + 25 * np.arange(20), 6_000_000 + 20 * np.abs(np.arange(20) - 10) ** 2
    cube = Cube.open(segy(tmp_path / "in.sgy", fields=NOWHERE | {21: np.arange(20), 73: x, 77: y, 71: 0}), Headers())
    assert cube.map.projection is None
    with segyio.open(written(cube, np.arange(20), tmp_path / "out.sgy")) as file:
        assert [file.attributes(byte)[:].tolist() for byte in (181, 185, 71)] == [x.tolist(), y.tolist(), [1] * 20]


def test_an_interval_of_no_whole_microseconds_is_written_as_revision_2_has_it(tmp_path):
    SegyWriter(tmp_path / "a.sgy", TimeAxis(0, 0.001 / 3, 20)).create(1, [])
    head = (tmp_path / "a.sgy").read_bytes()
    assert (head[3500], np.frombuffer(head, ">f8", 1, 3272)[0]) == (2, pytest.approx(1000 / 3))


@pytest.mark.parametrize(
    ("axis", "revision", "code"), [(TimeAxis(1, 0.002, 30), 1, 0), (DepthAxis(1000, 5, 30), 2, 25)]
)
def test_the_declared_revision_has_the_trace_code_that_is_written(tmp_path, axis, revision, code):
    writer = SegyWriter(tmp_path / "a.sgy", axis)
    writer.create(20, [])
    writer.write(np.arange(20), np.zeros((20, 240), np.uint8), LINES, TRACES)
    with segyio.open(writer.path) as file:
        assert (file.bin[segyio.BinField.SEGYRevision], file.header[0][29]) == (revision, code)
        assert f"REV{revision}" in file.text[0].decode()
        np.testing.assert_array_equal(file.trace.raw[:], TRACES)


def test_synthesized_volumes_load_where_their_model_lay(tmp_path):
    """The model is in depth and in feet, with its coordinates at 73."""
    beds = 1 + 0.1 * np.tile(np.sign(np.sin(np.arange(120) / 4)), (20, 1))
    fields, paths = NOWHERE | {9: INLINES, 21: CROSSLINES, 73: X, 77: Y, 71: 0, 29: 25}, {}
    for name, value in (("vp", 3000), ("vs", 1500), ("density", 2.4)):
        paths[name] = segy(tmp_path / f"{name}.sgy", value * beds, fields, [(3255, "i2", 2)])
    with pytest.raises(bi.InputError, match=r"is in depth.*depth_step_m"):
        bi.synthesize(**paths, out=tmp_path / "out")
    bi.synthesize(**paths, out=tmp_path / "out", settings={"depth_step_m": 5})
    for name in ("near.sgy", "truth/brittleness.sgy"):
        assert assert_loads(tmp_path / "out" / name, start_ms=0).any()
        assert (tmp_path / "out" / name).read_bytes()[3254:3256] == b"\0\2"
