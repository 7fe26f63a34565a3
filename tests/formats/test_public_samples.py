"""Files that other software wrote, checked against what each says of itself or what segyio and lasio read."""

import lasio
import numpy as np
import pytest
import segyio
from surveys import SHARED, needs_shared

from transunet_bi.errors import InputError
from transunet_bi.formats.deviation import read_deviation
from transunet_bi.formats.entries import DeviationEntry, HorizonEntry, TimeDepthEntry
from transunet_bi.formats.horizon import read_horizon
from transunet_bi.formats.las import LasFile
from transunet_bi.formats.logs import read_logs
from transunet_bi.formats.segy import SegyFile
from transunet_bi.formats.time_depth import commented_time_depth, read_time_depth
from transunet_bi.formats.trajectory import directions, minimum_curvature
from transunet_bi.formats.wavelet import read_wavelet
from transunet_bi.loading.cube import Cube
from transunet_bi.loading.gathers import Gathers
from transunet_bi.loading.schema import GathersEntry, Headers

pytestmark = needs_shared
FORMATS = SHARED / "formats"
GATHERS = {"1xN.sgy": 6, "small-ps.sgy": 12, "small-ps-dec-xl-inc-il-off.sgy": 12}
REFUSED = {
    "interval-neg-bin-neg-trace.sgy": "-2000 µs in the binary header",
    "header_only.las": "no log samples",
    "null_policy_runon.las": "DEPT is in ft and STRT in m",
    "ijxyz1.dat": "in depth",
}


def each(*patterns):
    paths = sorted(path for pattern in patterns for path in SHARED.glob(pattern) if path.name not in REFUSED)
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.name)


def horizon(path):
    return read_horizon(path, HorizonEntry(path=path))


@pytest.mark.parametrize("name", REFUSED)
def test_a_file_that_cannot_be_used_is_refused_for_its_reason(name):
    (path,) = FORMATS.glob(f"*/{name}")
    with pytest.raises(InputError, match=REFUSED[name]):
        {".sgy": SegyFile.open, ".las": LasFile.open, ".dat": lambda x: list(horizon(x))}[path.suffix](path)


@each("formats/segy/*", "poseidon/*/*.sgy")
def test_segy_reads_as_segyio_reads_it(path):
    cube = Cube.open(path, Headers(), 37 if path.name in GATHERS else None)
    with segyio.open(path, ignore_geometry=True, endian="little" if "lsb" in path.name else "big") as file:
        alive = file.attributes(29)[:] != 2
        ours = cube.file.samples(cube.file.rows(np.arange(file.tracecount)))
        np.testing.assert_array_equal(ours, np.nan_to_num(file.trace.raw[:]).reshape(ours.shape) * alive[:, None])
        np.testing.assert_allclose(1000 * cube.file.axis.times, file.samples)
        assert cube.index.traces()[0][:, 1].tolist() == file.attributes(193)[:].tolist()


@pytest.mark.parametrize("name", GATHERS)
def test_gathers_stack_to_the_means_of_their_traces(name):
    entry = GathersEntry(path=name, angles=((0, 1), (1, 3)))
    gathers = Gathers.open(FORMATS / "segy", entry, Headers())
    with segyio.open(FORMATS / "segy" / name, ignore_geometry=True) as file:
        inline, crossline, angle = (file.attributes(byte)[:] for byte in (189, 193, 37))
        expected = file.trace.raw[:][(inline == inline.max()) & (crossline == crossline.max()) & (angle >= 1)].mean(0)
    assert len(gathers.index) == GATHERS[name]
    np.testing.assert_allclose(gathers.read(gathers.index.grid(), gathers.cube.file.axis)[-1, -1, 1], expected, 1e-6)


@each("formats/las/*", "wells/*", "poseidon/*/*.LAS")
def test_las_depths_and_values_are_those_of_the_file(path):
    ours = LasFile.open(path)
    encoding = {"encodings_utf16le.las": "utf-16-le", "encodings_utf16bebom.las": "utf-16"}.get(path.name, "latin1")
    theirs = lasio.read(path.read_bytes().decode(encoding).removeprefix("ï»¿"))
    index = theirs.curves["DEPT"] if "DEPT" in theirs.curves.keys() else theirs.curves[0]  # noqa: SIM118
    metres = index.data * {"m": 1, "f": 0.3048, ".": 0.00254}[index.unit.lower()[0]]
    np.testing.assert_allclose(ours.depth, np.sort(metres))
    last = np.where(theirs.curves[-1].data == -999.25, np.nan, theirs.curves[-1].data)
    np.testing.assert_allclose(ours.curves[-1].values, last[np.argsort(metres)])


@each("wells/*", "poseidon/*/*.LAS")
def test_wells_read_as_sedimentary_rock(path):
    vp, vs, density = read_logs(LasFile.open(path)).elastic
    assert 2.3 < np.nanmedian(vp) < 6
    assert 1.5 < np.nanmedian(vp / vs) < 2.6
    assert 2.1 < np.nanmedian(density) < 2.75


def test_slowness_that_is_labelled_as_velocity_is_read_as_slowness():
    logs = read_logs(LasFile.open(SHARED / "wells" / "heimdal-5.las"))
    np.testing.assert_allclose(logs.elastic[:, 0], [304.8 / 127.134, 304.8 / 312.372, 2.262])


@pytest.mark.parametrize(
    ("name", "keys", "rows", "last"),
    [
        ("Boreas1_vel.txt", {"depth_unit": "m"}, 212, (5114.0, 3.2932)),
        ("F02-1_TD.txt", {"depth_unit": "m", "time": "two_way", "columns": (1, 2)}, 25, (3150, 3.234)),
        ("Petrel_checkshots.ascii", {"well": "6201/11-1"}, 7, (1760, 1.9004)),
        ("Well A checkshot.txt", {}, 74, (2584, 1.9614)),
    ],
)
def test_checkshots_end_at_their_last_row(name, keys, rows, last):
    path = FORMATS / "checkshots" / name
    (table,) = read_time_depth(path, TimeDepthEntry(path=path, **keys))
    assert (len(table.depth), table.depth[-1], table.time[-1]) == pytest.approx((rows, *last))


@pytest.mark.parametrize(
    ("well", "first", "datum"),
    [("boreas1", (507.1, 0.6402), 21.8), ("poseidon1", (29.3, 0.0632), 26.4), ("torosa1", (2870.7, 2.1546), 22.9)],
)
def test_checkshots_and_the_datum_are_found_in_comments(well, first, datum):
    las = LasFile.open(*(SHARED / "poseidon" / well).glob("*.LAS"))
    table = commented_time_depth(las)[0]
    assert (table.depth[0], table.time[0], las.datum) == pytest.approx((*first, datum))


@each("poseidon/*/*.dev")
def test_petrel_paths_agree_with_their_own_offsets_and_angles(path):
    rows = np.loadtxt([line for line in path.read_text().splitlines() if "MD" not in line])
    deviation = read_deviation(path, DeviationEntry(path=path), "m")
    np.testing.assert_allclose(deviation.trajectory.position.T, rows[:, [5, 6, 4]], atol=1e-3)
    np.testing.assert_allclose([*deviation.head, deviation.datum], rows[0, 1:4])
    np.testing.assert_allclose(
        minimum_curvature(rows[:, 0], directions(*np.radians(rows[:, [8, 10]].T))),
        deviation.trajectory.position,
        atol=1,
    )


def test_a_path_with_text_columns_ends_where_it_says():
    path = FORMATS / "checkshots" / "Well A wellpath.txt"
    end = read_deviation(path, DeviationEntry(path=path), "m").trajectory.position[:, -1]
    np.testing.assert_allclose(end, [137.1 - 39.5, -31.7, 2612.7])


@each("formats/horizons/Segment*")
def test_every_export_of_one_horizon_ends_at_the_same_pick(path):
    (picks,) = horizon(path)
    assert picks.time[-1] == pytest.approx(680.23, abs=0.01)
    assert len(picks.time) == (FORMATS / "horizons" / "Segment_ILXL_No-header.dat").read_text().count("\n")
    kinds = {"coordinates": "ILXL" not in path.name or "XY" in path.name, "lines": "XY_" not in path.name}
    for kind, expected in (("coordinates", (618413.86, 6083461.42)), ("lines", (482, 814))):
        assert not kinds[kind] or picks.places[kind][-1] == pytest.approx(expected, abs=0.01)


def test_zmap_columns_run_from_the_north():
    corners = np.array([(459218.9063, 5925787), (459218.9063, 5924787), (460718.9063, 5925787)])
    values = horizon(FORMATS / "horizons" / "zmap_example.zmap").at(corners)
    np.testing.assert_allclose(values, [41.8596, 46.5453, np.nan])
    assert horizon(FORMATS / "horizons" / "zmap_example3.zmap").at(np.array([(460218.9063, 5924787)])) == 55.9614


@each("formats/wavelets/*")
def test_a_symmetric_wavelet_is_centred(path):
    wavelet = read_wavelet(path, 0.004)[0]
    assert (wavelet.axis.start, wavelet.axis.end) == pytest.approx((-0.064, 0.064))
