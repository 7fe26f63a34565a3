from contextlib import suppress

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st
from surveys import write_segy

from transunet_bi.errors import InputError
from transunet_bi.formats.segy import SegyFile
from transunet_bi.formats.segy_writer import SegyWriter
from transunet_bi.loading.cube import Cube
from transunet_bi.loading.schema import Headers
from transunet_bi.physics.axis import TimeAxis

LINES = np.array([(1, 5), (1, 6), (2, 5)])
TRACES = np.arange(-30.0, 30).reshape(3, 20)


def patch(path, byte, value):
    data = bytearray(path.read_bytes())
    data[byte - 1 : byte + 1] = value.to_bytes(2, "big", signed=True)
    path.write_bytes(data)


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize("code", [1, 2, 3, 5, 6, 8])
def test_reads_what_segyio_wrote(tmp_path, code, endian):
    write_segy(tmp_path / "a.sgy", LINES, TRACES, format_code=code, endian=endian)
    write_segy(tmp_path / "big.sgy", LINES, TRACES)
    file = SegyFile.open(tmp_path / "a.sgy")
    rows = file.rows(np.array([2, 0, 1]))
    assert file.axis == TimeAxis(1.0, 0.002, 20)
    np.testing.assert_array_equal(file.samples(rows), TRACES[[2, 0, 1]])
    assert file.field(rows, 193).tolist() == [5, 5, 6]
    assert file.headers(rows)[1].tobytes() == (tmp_path / "big.sgy").read_bytes()[3600:3840]


def test_intervals_that_disagree_are_refused_and_a_missing_one_is_not(tmp_path):
    write_segy(tmp_path / "a.sgy", LINES, TRACES)
    patch(tmp_path / "a.sgy", 3217, 0)
    assert SegyFile.open(tmp_path / "a.sgy").axis.interval == 0.002
    patch(tmp_path / "a.sgy", 3217, 4000)
    with pytest.raises(InputError, match="4000 µs in the binary header and 2000"):
        SegyFile.open(tmp_path / "a.sgy")


def test_flagged_traces_and_nans_read_as_zero(tmp_path):
    write_segy(tmp_path / "a.sgy", LINES, np.where(TRACES == 5, np.nan, TRACES))
    patch(tmp_path / "a.sgy", 3600 + 29, 2)
    file = SegyFile.open(tmp_path / "a.sgy")
    np.testing.assert_array_equal(file.samples(file.rows(np.arange(3))), TRACES * (TRACES != 5) * [[0], [1], [1]])


@pytest.mark.parametrize("start_ms", [0, 1150, 1000.5, -100])
def test_segyio_reads_what_we_wrote_in_any_order(tmp_path, start_ms):
    writer = SegyWriter(tmp_path / "a.sgy", TimeAxis(start_ms / 1000, 0.002, 20))
    writer.create(3, ["Property: tëst 中\nnext"])
    for part in ([2], [0, 1]):
        writer.write(np.array(part), np.zeros((len(part), 240), np.uint8), LINES[part], TRACES[part])
    with segyio.open(tmp_path / "a.sgy", ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], TRACES)
        np.testing.assert_allclose(file.samples, start_ms + 2 * np.arange(20))
        assert file.attributes(189)[:].tolist() == [1, 1, 2]
        assert bytes(file.text[0])[80:83] == b"C 2"


def test_a_header_that_claims_an_absurd_size_is_refused(tmp_path):
    write_segy(tmp_path / "a.sgy", LINES, TRACES)
    for byte in (3221, 3505, 3600 + 115):
        patch(tmp_path / "a.sgy", byte, 32767)
    with pytest.raises(InputError, match="export"):
        SegyFile.open(tmp_path / "a.sgy")


def test_a_smooth_density_volume_is_not_taken_for_ibm_floats(tmp_path):
    density = np.linspace(2.3, 2.7, 900).reshape(3, 300)
    write_segy(tmp_path / "a.sgy", LINES, density)
    file = SegyFile.open(tmp_path / "a.sgy")
    np.testing.assert_allclose(file.samples(file.rows(np.arange(3))), density, rtol=1e-6)


def test_traces_with_different_delays_are_refused_until_a_start_is_given(tmp_path):
    write_segy(tmp_path / "a.sgy", LINES, TRACES)
    patch(tmp_path / "a.sgy", 3600 + 320 + 109, 1040)
    with pytest.raises(InputError, match=r"1000 and 1040 ms.*start_ms"):
        Cube.open(tmp_path / "a.sgy", Headers())
    assert Cube.open(tmp_path / "a.sgy", Headers(start_ms=900)).file.axis.start == 0.9


@given(st.lists(st.tuples(st.integers(3200, 4200), st.binary(min_size=1, max_size=4)), max_size=8), st.integers(0, 2))
def test_a_damaged_file_gives_traces_or_our_error(tmp_path_factory, damage, traces_cut):
    path = tmp_path_factory.getbasetemp() / "damaged.sgy"
    write_segy(path, LINES, TRACES)
    data = bytearray(path.read_bytes())
    for start, replacement in damage:
        data[start : start + len(replacement)] = replacement
    path.write_bytes(data[: len(data) - 320 * traces_cut])
    with suppress(InputError):
        file = Cube.open(path, Headers()).file
        assert np.isfinite(file.samples(file.rows(np.arange(file.count)))).all()
