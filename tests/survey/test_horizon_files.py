"""Grids of other software, tables with several horizons, picks by CDP, and what a horizon's titles state."""

import numpy as np
import pytest
from segy_bytes import segy
from surveys import saved

from transunet_bi.errors import InputError
from transunet_bi.formats.entries import HorizonEntry
from transunet_bi.formats.horizon import read_horizon
from transunet_bi.loading.cube import Cube
from transunet_bi.loading.datums import SeismicDatum
from transunet_bi.loading.horizons import load_horizons
from transunet_bi.loading.schema import Headers
from transunet_bi.loading.stack_files import FileStacks, StackFiles

ZMAP = "{}\n@GRID FILE, GRID, 3\n15, {}, , 7, 1\n3, 2, {}\n0.0, 0.0, 0.0\n@\n1001 1002 1003\n1004 1005 {}\n"
ESRI = "1001 1004\n1002 1005\n1003 {}\n"
GRIDS = {
    "Surfer": "DSAA\n2 3\n100 110\n500 520\n1001 1005\n1003 1.70141e+038\n\n1002 1005\n\n1001 1004\n",
    "Surfer with commas": "DSAA\r\n2 3\r\n100,0 110,0\r\n500 520\r\n0 1\r\n1003,0 1,70141E38 1002 1005 1001 1004",
    "Esri by corner": "ncols 2\nnrows 3\nxllcorner 95\nyllcorner 495\ncellsize 10\nNODATA_value -1\n" + ESRI.format(-1),
    "Esri by centre": "NCOLS 2\nNROWS 3\nXLLCENTER 100\nYLLCENTER 500\nDX 10\nDY 10\n" + ESRI.format(-9999),
    "ZMAP with a garbled null": ZMAP.format("!", "-1g", "100, 110, 500, 520", "-3.4028230E+38"),
    "ZMAP with an overflowed null": ZMAP.format("!", "********", "100, 110, 500, 520", "1.0E+30"),
    "ZMAP by GDAL": ZMAP.format("!\n! Created by GDAL.\n!", "1E+30", "95, 115, 495, 525", "1E+30"),
    "ZMAP by GDAL, pixel is point": ZMAP.format("! Created by GDAL.", "1E+30", "100, 110, 500, 520", "1E+30"),
}


@pytest.mark.parametrize("name", GRIDS)
def test_each_grid_has_its_values_at_its_nodes(tmp_path, name):
    path = saved(tmp_path, GRIDS[name])
    places = np.array([(100, 520), (100, 500), (110, 510), (102.5, 515), (110, 500)])
    found = read_horizon(path, HorizonEntry(path=path)).at(places)
    np.testing.assert_allclose(found, [1001, 1003, 1005, 1002.25, np.nan])


def stacks_of(path, **form):
    return FileStacks.of(StackFiles((Cube.open(segy(path, np.ones((20, 200)), **form), Headers()),)), ((0, 10),), None)


@pytest.fixture(scope="module")
def stacks(tmp_path_factory):
    """Inlines 10-13 and crosslines 100-104, at 1000-1398 ms."""
    return stacks_of(tmp_path_factory.mktemp("stacks") / "a.sgy")


def load(folder, stacks, text, datum=None, **keys):
    """The times in ms by name, and the warnings."""
    warnings = []
    entry = HorizonEntry(path=saved(folder, text).name, **keys)
    horizons = load_horizons(folder, entry, stacks, warnings, datum or SeismicDatum())
    return {horizon.name: 1000 * horizon.time for horizon in horizons}, warnings


NODES = np.indices((4, 5)).reshape(2, -1).T
TOP = 1100.25 + NODES[:, 0] ** 2 + NODES[:, 1] % 2
BASE = 1250.5 + NODES[:, 1] ** 2


def table(header, *columns):
    rows = np.column_stack([NODES + np.array([10, 100]), *columns])
    return header + "\n" + "".join(",".join(f"{value:.10g}" for value in row) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (table("Inline,Xline,Top TWT (ms),Base TWT (ms)", TOP, BASE), ["Top", "Base"]),
        (table("IL,XL,Eagle_Ford,Buda", TOP, BASE), ["Eagle_Ford", "Buda"]),
        (table("IL,XL,TWT1,AMP1,TWT2,AMP2", TOP, TOP + 5, BASE, BASE + 5), ["TWT1", "TWT2"]),
        (table("IL,XL,A_time,Isochron (ms),B_OWT (s)", TOP, BASE - TOP, BASE / 2000), ["A", "B"]),
    ],
)
def test_each_column_of_times_is_a_horizon_under_its_name(tmp_path, stacks, text, names):
    found, warnings = load(tmp_path, stacks, text)
    assert (list(found), warnings) == (names, [])
    np.testing.assert_allclose([found[name].ravel() for name in names], [TOP, BASE], rtol=1e-6)
    assert list(load(tmp_path, stacks, text, name=names[1])[0]) == names[1:]


@pytest.mark.parametrize(
    "text",
    [
        table("IL,XL,Z,TWT", BASE, TOP),
        table("IL,XL,TWT,OWT,Depth (m),Velocity", TOP, TOP / 2, BASE, 2 * BASE),
        table("IL,XL,Depth,Time", BASE, TOP),
        table("", TOP, NODES[:, 0] + 900),
        table("# Domain: Elevation time\n# Datum: WGS 84\nIL,XL,Z", -TOP),
        table("# Times are one-way\nIL,XL,Z", TOP / 2),
        table("Time type: OWT\nSeismic datum: 0 m\nIL,XL,Time", TOP / 2),
    ],
)
def test_other_columns_and_titles_leave_one_horizon_in_two_way_time(tmp_path, stacks, text):
    found, warnings = load(tmp_path, stacks, text)
    assert (list(found), warnings) == (["file"], [])
    np.testing.assert_allclose(found["file"].ravel(), TOP, rtol=1e-6)


@pytest.mark.parametrize("header", ["", "IL,XL,Time,Base", "IL,XL,TWT,TWT"])
def test_a_column_that_may_be_a_horizon_gets_a_warning_whose_key_reads_it(tmp_path, stacks, header):
    text = table(header, TOP, BASE)
    assert "columns: [1, 2, 4]" in load(tmp_path, stacks, text)[1][0]
    found, warnings = load(tmp_path, stacks, text, columns=(1, 2, 4), name="base")
    np.testing.assert_allclose(found["base"].ravel(), BASE, rtol=1e-6)
    assert not warnings


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("Z type: TVDSS\nIL,XL,Z", TOP), "in depth"),
        (table("# Depth structure map of the Buda\nIL,XL,Z", TOP), "in depth"),
        ("IL,XL,Z,Domain\n10,100,1100,Depth\n11,101,1101,Depth\n", "in depth"),
        ("IL,XL,Z,Z unit\n10,100,1100,ft\n11,101,1101,ft\n", "in depth"),
        (table("# Domain: frequency\nIL,XL,Z", TOP), "frequency`, which is not known"),
        (table("# Time unit: samples\nIL,XL,Z", TOP), "samples`, which is not known"),
        (table("# XY units: degrees\nIL,XL,Z", TOP), "degrees`, which is not known"),
        (table("# Time datum: ground level\nIL,XL,Z", TOP), "from the ground"),
        (table("# SRD: 1000 ft\nIL,XL,Z", TOP), "305 m from the stacks'"),
        ("CDP,TWT\n100,1100\n101,1102\n", "the stacks are 3-D"),
    ],
)
def test_a_statement_that_does_not_fit_is_refused_by_name(tmp_path, stacks, text, cause):
    with pytest.raises(InputError, match=rf"file\.txt: .*{cause}"):
        load(tmp_path, stacks, text)


def test_a_name_in_another_case_is_the_same_horizon(tmp_path, stacks):
    text = "Horizon,IL,XL,Z\nTop,10,100,1100\nTOP.,13,104,1110\nBase,10,100,1200\nBase,13,104,1210\n"
    found, _ = load(tmp_path, stacks, text)
    assert sorted((round(time[0, 0]), round(time[-1, -1])) for time in found.values()) == [(1100, 1110), (1200, 1210)]


def test_a_horizon_may_state_the_surveys_datum(tmp_path, stacks):
    assert load(tmp_path, stacks, table("# Datum: 300 m\nIL,XL,Z", TOP), SeismicDatum(300, "given"))[0]


CDPS = np.arange(501, 521)


@pytest.fixture(scope="module")
def crooked(tmp_path_factory):
    turn = np.linspace(0, 5, 20)
    fields = {189: 0, 193: 0, 21: CDPS, 181: 500_000 + 100 * np.sin(turn), 185: 6_000_000 + 100 * np.cos(turn)}
    return stacks_of(tmp_path_factory.mktemp("line") / "a.sgy", fields=fields)


@pytest.mark.parametrize(
    ("header", "row", "keys"),
    [
        ("", "{cdp} {time}", {}),
        ("CDP TWT(ms)", "{cdp} {time}", {}),
        ("Line,SP,CMP,Time", "L-7,{shot},{cdp},{time}", {}),
        ("CDP_X CDP_Y Trace Z", "500000 6000000 {cdp} {time}", {}),
        ("", "{shot} {cdp} {time}", {"columns": (2, 3)}),
    ],
)
def test_a_crooked_line_takes_picks_by_cdp(tmp_path, crooked, header, row, keys):
    assert crooked.projection is None
    rows = [row.format(cdp=cdp, shot=cdp / 2, time=time) for cdp, time in zip(CDPS, TOP, strict=True)]
    found, warnings = load(tmp_path, crooked, "\n".join([header, *rows]), **keys)
    np.testing.assert_allclose(found["file"], [TOP], rtol=1e-6)
    assert not warnings


def test_picks_by_shot_point_are_refused(tmp_path, crooked):
    with pytest.raises(InputError, match="by shot point"):
        load(tmp_path, crooked, "SP TWT\n501 1100\n502 1101\n")
