import lasio
import numpy as np
import pytest
from surveys import write_las

from transunet_bi.errors import InputError
from transunet_bi.formats import las
from transunet_bi.formats.logs import read_logs

DEPTH = np.array([1000.0, 1000.5, 1001.0])


def logs_of(folder, curves, depth=DEPTH, **options):
    write_las(folder / "a.las", depth, {name: value * np.ones(3) for name, value in curves.items()})
    return read_logs(las.LasFile.open(folder / "a.las"), **options)


@pytest.mark.parametrize(
    "curves",
    [
        {"DTCO.US/F": 101.6, "DTSM.us/ft": 203.2, "RHOB.G/C3": 2.4},
        {"dt.US/M": 333.3333, "dts.USEC/M": 666.6667, "rhoz.K/M3": 2400},
        {"VP.M/S": 3000, "VS.ft/s": 4921.26, "DEN.": 2.4},
        {"DT_FINAL.": 101.6, "DT_SHEAR.KM/S": 203.2, "RHOB_ED.G/C3": 2400},
        {"DT.US/M": 101.6, "DTS.US/F": 666.6667, "RHOB.K/M3": 2.4},
    ],
)
def test_logs_come_in_house_units_with_depth_rising(tmp_path, curves):
    logs = logs_of(tmp_path, {name: value * np.array([np.nan, 1, 1]) for name, value in curves.items()}, DEPTH[::-1])
    np.testing.assert_allclose(logs.elastic, np.outer([3, 1.5, 2.4], [1, 1, np.nan]), rtol=1e-5)


@pytest.mark.parametrize(
    ("curves", "message", "keys"),
    [
        (
            {"SLOW.US/F": 200},
            r"no P-wave curve with values among SLOW.*curves: \{vp: NAME\}",
            {"chosen": {"vp": "slow"}},
        ),
        ({"DT.": 200}, r"us/ft or us/m.*units: \{vp: UNIT\}", {"units": {"vp": "us/ft"}}),
        ({"DT.US/F": 200, "DT.US/FT": 90}, "DT:1 and DT:2 share a name", {"chosen": {"vp": "DT:1"}}),
    ],
)
def test_ambiguous_logs_name_the_key_that_settles_them(tmp_path, curves, message, keys):
    with pytest.raises(InputError, match=message):
        logs_of(tmp_path, curves)
    assert logs_of(tmp_path, curves, **keys).elastic[0, 0] == pytest.approx(1.524)


def test_two_runs_of_one_curve_are_spliced(tmp_path):
    runs = {"DT.US/F": np.array([100, 90, np.nan]), "dt.us/f": np.array([np.nan, 90, 80])}
    np.testing.assert_allclose(304.8 / logs_of(tmp_path, runs).elastic[0], [100, 90, 80])


def test_a_name_stays_one_field_of_the_header(tmp_path):
    las.write_las(tmp_path / "a.las", "A: <b>\n~ASCII", DEPTH, [las.Curve("E", "GPA", DEPTH, "x:\n~A")])
    written = lasio.read(tmp_path / "a.las")
    assert written.well["WELL"].value == "A <b> ~ASCII"
    np.testing.assert_array_equal(written["E"], DEPTH)


def test_a_written_file_is_las_2_with_its_datum(tmp_path):
    las.write_las(tmp_path / "a.las", "A", DEPTH, [las.Curve("E", "GPA", DEPTH)], datum=31.5)
    written = lasio.read(tmp_path / "a.las")
    assert [(item.mnemonic, item.value) for item in written.version] == [("VERS", 2.0), ("WRAP", "NO")]
    assert (written.params["EKB"].value, written.params["EKB"].unit, written.params["PDAT"].value) == (31.5, "M", "MSL")
    assert las.LasFile.open(tmp_path / "a.las").datum == 31.5
