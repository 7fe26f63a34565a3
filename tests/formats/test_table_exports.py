"""Checkshots, paths, tops, grids and wavelets as other software writes them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from surveys import saved

from transunet_bi.errors import InputError
from transunet_bi.formats.deviation import read_deviation
from transunet_bi.formats.entries import DeviationEntry, HorizonEntry, TimeDepthEntry, TopsEntry
from transunet_bi.formats.horizon import read_horizon
from transunet_bi.formats.stated import length_unit, level
from transunet_bi.formats.time_depth import read_time_depth
from transunet_bi.formats.tops import read_tops
from transunet_bi.formats.wavelet import read_wavelet

US_FOOT = 1200 / 3937
OURS, THEIRS = "1000 800\n1500 1100\n2000 1400\n", "1000 850\n1500 1150\n2000 1450\n"
LAS = "~V\nVERS. 2.0 :\n~W\nNULL. -999.25 :\n{}~C\n{}~A\n{}"


def named(name, rows, layout="{name} {row}\n"):
    return "".join(layout.format(name=name, row=row) for row in rows.splitlines())


def scaled(rows, unit):
    return "".join(f"{float(row.split()[0]) / unit} {row.split()[1]}\n" for row in rows.splitlines())


def shots(folder, text, **keys):
    path = saved(folder, text)
    return read_time_depth(path, TimeDepthEntry(path=path, **keys), ("A-1",))


@pytest.mark.parametrize(
    "text",
    [
        "Name MD(m) TWT(ms)\n" + named("B", THEIRS) + named("A-1", OURS),
        "MD(m) TWT(ms) Hole\n" + named("A1", OURS, "{row} {name}\n") + named("B", THEIRS, "{row} {name}\n"),
        f"# Well: B\nMD(m) TWT(ms)\n{THEIRS}# Well: A-1\n{OURS}",
        f"WELL NAME : B\nMD(m) TWT(ms)\n{THEIRS}\nWELL NAME : A-1\nMD(m) TWT(ms)\n{OURS}",
        "MD(m) TWT(ms) Quality\n1000 800 good\n1500 1100 poor\n2000 1400 good\n",
        "MD(m) TWT(ms) Remarks\n1000 800 9 5/8 casing shoe\n1500 1100\n2000 1400 TD\n",
        "MD(usft) TWT\n" + scaled(OURS, US_FOOT),
        "All depths in US survey feet\nDepth TWT\n" + scaled(OURS, US_FOOT),
        "Well 15/9-F-14\nUnits: feet\nTimes are two-way\nDepth Time\n" + scaled(OURS, 0.3048),
        "Depth (km)\tTWT\n" + scaled(OURS, 1000).replace(" ", "\t"),
        f"Depth TWT\nm RKB ms\n{OURS}",
        "Shots of 2019, all measurements in feet\nMD TWT\n" + scaled(OURS, 0.3048),
        "MD,TWT\n1000m,800\n1500m,1100\n2000m,1400\n",
        f"Depth TWT\nmRKB ms\n{OURS}",
        "MD,TWT\n1000 m,800 ms\n1.5 km,1.1 s\n2000 m,1400 ms\n",
        "MD TWT\n" + scaled(OURS, 0.3048).replace(" ", " ft "),
        "Depth Unit TWT\n" + scaled(OURS, 0.3048).replace(" ", " ft "),
        "DEPTH,DEPTH_UOM,TIME,TIME_UOM,TIME_TYPE\n1000,m,400,ms,OWT\n1.5,km,0.55,s,OWT\n2000,m,700,ms,OWT\n",
        f"MD TWT\n{OURS}\nAll depths are in metres\n",
        LAS.format("", "MD.M :\nTWT.MS :\n", OURS),
        LAS.format("", "DEPT.F :\nTIME.MS : Two-way time\n", scaled(OURS, 0.3048)),
        LAS.format("", "DEPTH.M :\nOWT.S :\n", "1000 .4\n1200 -999.25\n1500 .55\n2000 .7\n"),
    ],
)
def test_checkshots_need_no_sonic_where_the_file_says_what_they_are(tmp_path, text):
    (table,) = shots(tmp_path, text)
    np.testing.assert_allclose([table.depth, table.time], [[1000, 1500, 2000], [0.8, 1.1, 1.4]], rtol=1e-9)
    assert table.reference == "md"


@pytest.mark.parametrize(
    ("header", "reference"),
    [
        ("TVD_MSL TWT", "tvdss"),
        ("Depth (m MSL)\tTWT", "tvdss"),
        ("TVD (m below sea level)\tTWT", "tvdss"),
        ("mTVDSS TWT", "tvdss"),
        ("Depth TWT\nm SS ms", "tvdss"),
        ("Depth datum : MSL\nTVD TWT", "tvdss"),
        ("Depths are TVDSS\nDepth TWT", "tvdss"),
        ("Depths are true vertical\nDepth TWT", "tvd"),
        ("Datum: MSL\nDepth TWT", "tvdss"),
        ("TVDSRD TWT", "tvdsrd"),
        ("SRD: 100 m\nDepth below datum\tTWT", "tvdsrd"),
        ("TVDBTDD TWT", "tvdsrd"),
        ("Depths below seismic reference datum\nDepth TWT", "tvdsrd"),
        ("TVD (m BGL)\tTWT", "tvdgl"),
        ("MDMSL(m) TWT", "mdss"),
        ("Depths from KB, times from MSL\nDepth TWT", "md"),
    ],
)
def test_the_datum_of_a_depth_is_known_however_it_is_spelt(tmp_path, header, reference):
    assert shots(tmp_path, f"{header}\n{OURS}")[0].reference == reference


@pytest.mark.parametrize(
    ("name", "cell", "reference"),
    [("Depth Type", "TVDSS", "tvdss"), ("Reference", "Sea level", "tvdss"), ("DepthDatum", "SRD", "tvdsrd")],
)
def test_a_column_may_give_the_datum_of_checkshots(tmp_path, name, cell, reference):
    (table,) = shots(tmp_path, f"Depth (m),{name},TWT (ms)\n" + OURS.replace(" ", f",{cell},"))
    assert table.reference == reference


@given(
    st.sampled_from(["md", "tvd", "depth"]),
    st.sampled_from([("", None), ("m", "m"), ("ft", "ft"), ("feet", "ft"), ("usft", "usft"), ("ftus", "usft")]),
    st.sampled_from(
        [("msl", "sea"), ("ss", "sea"), ("srd", "seismic"), ("rkb", "well"), ("df", "well"), ("gl", "ground")]
    ),
    st.sampled_from(["{0}{2} ({1})", "{0}_{2}_{1}", "{0} [{1} {2}]", "{0} ({1}{2})", "{0} {1} below {2}"]),
)
@settings(max_examples=400)
def test_a_unit_and_a_datum_in_one_name_do_not_hide_each_other(depth, unit, datum, layout):
    name = layout.format(depth, unit[0], datum[0])
    assert (length_unit(name), level(name)) == (unit[1], datum[1])


def test_a_title_about_one_column_leaves_the_others_alone(tmp_path):
    (table,) = shots(tmp_path, "TVDSS is depth below MSL\nTVD(m) TVDSS(m) TWT\n1000 975 800\n2000 1975 1400\n")
    assert (table.reference, table.depth[0], table.datums.well) == ("tvdss", 975, 25)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("MD,TVDSS,TWT\n1000,975,\n2000,1975,\n", "no two columns"),
        ("MD,TWT\n#DIV/0!,8\n1500,1100\n2000,1400\n", "line 2"),
        ("Depth,Datum,TWT\n1000,Seabed,800\n2000,Seabed,1400\n", "`datum`.*Seabed"),
        ("Time datum: airgun\nMD,TWT\n1000,800\n2000,1400\n", "airgun.*time_datum_m"),
    ],
)
def test_checkshots_with_a_lost_column_or_cell_are_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        shots(tmp_path, text)


def test_times_alone_are_no_wavelet(tmp_path):
    with pytest.raises(InputError, match="no amplitudes"):
        read_wavelet(saved(tmp_path, "ms,amplitude\n-4,\n-2,\n0,\n2,\n4,\n"), 0.002)


@pytest.mark.parametrize("sign", [1, -1])
def test_depths_above_sea_level_stay_negative(tmp_path, sign):
    rows = "".join(f"{sign * depth} {time}\n" for depth, time in ((-1500, 100), (-900, 500), (-300, 850), (200, 1100)))
    assert shots(tmp_path, f"TVDSS(m) TWT\n{rows}")[0].depth.tolist() == [-1500, -900, -300, 200]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Name MD TWT\n" + named("B", THEIRS) + named("C", OURS), "holds the wells B, C"),
        (f"MD TWT\n{OURS}{THEIRS}", "start again at 1000"),
        (f"{OURS}\n{THEIRS}", "start again at 1000"),
        ("".join(sorted((OURS + THEIRS).splitlines(True))), "start again at 1000"),
    ],
)
def test_the_checkshots_of_several_wells_are_never_merged(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        shots(tmp_path, text)


# A straight hole to 1000 m, a turn to the east on a radius of 1000 m, and then a slant at 30°.
TILT = np.r_[0, 0, np.arange(2, 31, 2), 30]
MD = np.r_[0, 1000 + 1000 * np.radians(TILT[1:])] + 400 * (np.arange(18) == 17)
EAST = 1000 * (1 - np.cos(np.radians(TILT))) + 200 * (MD[-1] == MD)
TVD = np.r_[0, 1000 + 1000 * np.sin(np.radians(TILT[1:]))] + 400 * np.cos(np.radians(30)) * (MD[-1] == MD)
COLUMNS = {"MD": MD, "INC": TILT, "AZI": 90 + 0 * MD, "TVD": TVD, "DX": EAST, "DY": 0 * MD}
COLUMNS |= {"X": 5e5 + EAST, "Y": 6e6 + 0 * MD, "TVDSS": TVD - 31, "Z": 31 - TVD, "TVDMSL": TVD - 31, "MDRKB": MD}
COLUMNS |= {"INC(rad)": np.radians(TILT), "AZI(rad)": np.pi / 2 + 0 * MD, "MD(ftUS)": MD / US_FOOT}
COLUMNS |= {"X(usft)": COLUMNS["X"] / US_FOOT, "Y(usft)": COLUMNS["Y"] / US_FOOT, "MDMSL": MD - 31}


def stations(names, start=0, separator=" ", header=True, remarks=None):
    rows = [
        [f"{COLUMNS[name][n]:.6f}" for name in names.split()] + [(remarks or {}).get(n, "")] for n in range(start, 18)
    ]
    head = [[*names.split(), "Remark" if remarks else ""]] if header else []
    return "".join(separator.join(row) + "\n" for row in head + rows)


def path_of(folder, text, datum=None, **keys):
    path = saved(folder, text)
    return read_deviation(path, DeviationEntry(path=path, **keys), "m", ("A-1",), datum)


OTHER = "0 0 0\n500 5 10\n2500 9 10\n"
INCLINOMETRY = (
    "~V\nVERS. 3.0 :\nDLM. COMMA :\n~Inclinometry_Definition\nMD.M :\nDEVI.DEG :\nAZIM.DEG :\n~Inclinometry_Data\n"
)
PATHS = {
    "a few remarks": (stations("MD INC AZI", separator=",", remarks={1: "KOP", 16: "End of build"}), {}),
    "remarks between spaces": (stations("MD INC AZI", remarks={0: "Tie on", 16: "9 5/8 casing"}), {}),
    "remarks on most rows": (
        stations("MD INC AZI", remarks=dict.fromkeys(range(9, 18), "MWD") | {3: "a b c d e gyro"}),
        {},
    ),
    "X Y TVDMSL MD": ("# " + stations("X Y TVDMSL MDRKB"), {}),
    "MD X Y TVDSS": (stations("MD X Y TVDSS"), {}),
    "elevations": (stations("MD X Y Z"), {}),
    "no measured depth": (stations("X Y TVD"), {}),
    "no header": (stations("X Y TVDMSL MD", header=False), {"columns": (4, 1, 2, 3)}),
    "a tie-in with offsets": (stations("MD X Y TVD DX DY AZI INC", 9), {}),
    "a tie-in below sea level": (stations("MD DX DY TVDSS", 9), {"datum": 31}),
    "a tie-in under a stated datum": ("KB elevation: 101.706 ft\n" + stations("MD DX DY TVDSS", 9), {}),
    "a tie-in, by its angles": (stations("MD INC AZI TVD DX DY", 9), {"columns": (1, 2, 3)}),
    "a tie-in that is given": (stations("MD INC AZI", 9), {"tie_in": (TVD[9], EAST[9], 0)}),
    "radians and US survey feet": (stations("MD(ftUS) INC(rad) AZI(rad)"), {}),
    "a map in US survey feet": (stations("MD X(usft) Y(usft) TVD"), {}),
    "MD below sea level": (stations("MDMSL INC AZI", 1), {"datum": 31}),
    "a column of wells": (
        "Well MD INC AZI\n" + named("B", OTHER) + named("A-1", stations("MD INC AZI", header=False)),
        {},
    ),
    "wells under headings": (
        f"WELLNAME B\n{OTHER}-999\nWELLNAME A-1\n{stations('MD INC AZI', header=False)}-999\n",
        {},
    ),
    "LAS 3.0": (INCLINOMETRY + stations("MD INC AZI", separator=",", header=False), {}),
}


@pytest.mark.parametrize("form", PATHS)
def test_each_export_of_a_path_reaches_the_same_place(tmp_path, form):
    text, keys = PATHS[form]
    path = path_of(tmp_path, text, **keys)
    np.testing.assert_allclose(path.at(MD[9:]), [EAST[9:], 0 * MD[9:], TVD[9:]], atol=0.05)
    if "X" in text.split() or "X(usft)" in text:
        np.testing.assert_allclose(path.head * (path.map_unit or 1), [5e5, 6e6], atol=0.01, rtol=0)


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        (stations("MD INC AZI", 9), "tie_in"),
        (stations("MD DX DY TVDSS", 9), "datum_m"),
        (stations("X Y TVDMSL MD", header=False), r"\[MD, X, Y, TVD\]"),
        (stations("MD INC AZI") + OTHER, "start again"),
    ],
)
def test_a_path_that_leaves_its_place_open_is_refused(tmp_path, text, remedy):
    with pytest.raises(InputError, match=remedy):
        path_of(tmp_path, text)


@given(st.permutations(["MD", "X", "Y", "Z", "DX", "DY", "TVD"]), st.integers(0, 14), st.sampled_from(" \t,;"))
def test_any_order_of_columns_and_any_tie_in_give_the_head_and_the_datum(tmp_path_factory, names, start, separator):
    path = path_of(tmp_path_factory.getbasetemp(), stations(" ".join(names), start, separator))
    np.testing.assert_allclose(
        [*path.head, path.datum, *path.trajectory.position[:, -1]], [5e5, 6e6, 31, EAST[-1], 0, TVD[-1]], 0, 1e-3
    )


PETREL_TOPS = (
    "# Petrel well tops\n# Unit in depth: ft\nVERSION 2\nBEGIN HEADER\nX\nZ\nMD\nType\nSurface\nWell\nEND HEADER\n"
)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        (PETREL_TOPS + '5.0 -1980 2010.5 Horizon "Top Shale" "007"\n', 0.3048),
        ("Depths in metres\nWell,Surface,MD\n007,Top Shale,2010.5\n", 1),
        ("Well;Surface;MD (m)\n007;Top Shale;2.010,5\n", 1),
        ("Well,Surface,MD\n,,ftUS\n007,Top Shale,2010.5\n", US_FOOT),
        ("Well,Surface,Depth (m MSL),Depth (mRKB)\n007,Top Shale,1980,2010.5\n", 1),
    ],
)
def test_tops_have_the_unit_that_their_file_states(tmp_path, text, unit):
    path = saved(tmp_path, text)
    (top,) = read_tops(path, TopsEntry(path=path))
    assert (top.well, top.surface, top.depth, top.unit) == ("007", "Top Shale", 2010.5, unit)


@pytest.mark.parametrize("header", ["Well,Surface,Depth (m MSL)", "Depths are TVD\nWell,Surface,Depth"])
def test_tops_in_another_depth_are_refused_until_their_columns_are_given(tmp_path, header):
    path = saved(tmp_path, f"{header}\nA,top,2000\n")
    with pytest.raises(InputError, match="its depths are TVD"):
        read_tops(path, TopsEntry(path=path))
    assert read_tops(path, TopsEntry(path=path, columns=(1, 2, 3)))[0].depth == 2000


ZMAP = "@top HEADER, GRID, 3\n{}, -9999.0, , {}, 1\n3, 2, 100, 110, 500, 520\n0, 0, 0\n@\n"
CPS3 = 'FSASCI 0 1 "Computed" 0 {}\nFSATTR 0 0\nFSLIMI 100 110 500 520 -1005 -1001\nFSNROW 3 2\nFSXINC 10 10\n'
GRIDS = [
    CPS3.format("0.1E+31") + "->MSMODL: Surface of z1\n-1001 -1002 -1003 -1004 -1005\n0.1E+31\n",
    "! a comment\n" + CPS3.format("-5555 0") + "-0.1001E+04 -1002 -1003\n-1004 -1005 -5555\n",
    ZMAP.format(9, 3) + "-1001.000-1002.000-1003.000\n-1004.000-1005.000-9999.000\n",
    ZMAP.format(7, 2) + "-100100-100200-100300\n-100400-100500  -9999\n",
]


@pytest.mark.parametrize("text", GRIDS)
def test_grids_run_in_columns_from_the_north_west(tmp_path, text):
    path = saved(tmp_path, text)
    places = np.array([(100, 520), (100, 500), (110, 510), (110, 500)])
    np.testing.assert_allclose(read_horizon(path, HorizonEntry(path=path)).at(places), [-1001, -1003, -1005, np.nan])


@pytest.mark.parametrize(
    ("text", "cause"), [(GRIDS[0] * 2, "several grids"), ("! Z unit: metre\n" + GRIDS[0], "in depth")]
)
def test_a_grid_that_is_not_one_horizon_in_time_is_refused(tmp_path, text, cause):
    path = saved(tmp_path, text)
    with pytest.raises(InputError, match=cause):
        read_horizon(path, HorizonEntry(path=path))


AMPLITUDES = "0\n1\n2\n5\n2\n1\n0\n"
TIMED = "".join(f"{2 * n}.00 {amplitude}\n" for n, amplitude in enumerate(AMPLITUDES.split()))


@pytest.mark.parametrize(
    "text",
    [
        f"From well 7\n#STRATA_WPARAMS\n~SR 2\n~TZ 2\n~NS 7\n~PR 0\n{AMPLITUDES}",
        f"WAVELET-NAME  w 1\nWAVELET-TFS   -2.00000000\nSAMPLE-RATE   2.00000000\nEOH\n{TIMED}EOD\n",
        f"dTect V6.4\nWavelet\n!\nLength: 7\nIndex First Sample: -1\nSample Rate: 2\n!\n{AMPLITUDES}",
        f"# Sample interval (us): 2000\n# Start time: -0.002 s\n{AMPLITUDES}",
        f"# Sampling frequency = 500 Hz\n# Time zero at sample 2\n{AMPLITUDES}",
        "# dt = 2 ms\n# time zero: 2 ms\n" + "".join(f"{n} {x}\n" for n, x in enumerate(AMPLITUDES.split(), 1)),
    ],
)
def test_a_wavelet_has_the_interval_and_time_zero_of_its_header(tmp_path, text):
    wavelet = read_wavelet(saved(tmp_path, text), 0.004)[0]
    assert (wavelet.axis.start, wavelet.axis.interval, wavelet.axis.count) == pytest.approx((-0.002, 0.002, 7))


@pytest.mark.parametrize(
    ("text", "cause"), [(f"~SR 2\n~NS 7\n{AMPLITUDES * 2}", "header says 7"), (f"SAMPLE-RATE 4\n{TIMED}", "says 4 ms")]
)
def test_a_wavelet_that_contradicts_its_header_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_wavelet(saved(tmp_path, text), 0.004)


@given(st.sampled_from([0.5, 1, 2, 4]), st.integers(1, 7))
def test_two_headers_for_one_wavelet_agree(tmp_path_factory, interval, zero):
    for header in (f"~SR {interval}\n~TZ {zero}", f"WAVELET-TFS {(1 - zero) * interval}\nSAMPLE-RATE {interval}\nEOH"):
        axis = read_wavelet(saved(tmp_path_factory.getbasetemp(), f"{header}\n{AMPLITUDES}"), 0.003)[0].axis
        assert 1000 * axis.times[zero - 1] == pytest.approx(0, abs=1e-6)
        assert 1000 * axis.interval == pytest.approx(interval)
