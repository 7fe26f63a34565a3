"""LAS files as the standards and other software lay them out. Every log is Vp 3, Vs 1.5 km/s and 2.4 g/cm³."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from surveys import saved

from transunet_bi.errors import InputError
from transunet_bi.formats.las import LasFile
from transunet_bi.formats.logs import read_logs
from transunet_bi.formats.survey_well import write_survey_well

CURVES = "DEPT.M DT.US/F DTS.US/F RHOB.G/C3"
ROWS = "1000 101.6 203.2 2.4\n1001 101.6 203.2 2.4\n"


def las(curves=CURVES, rows=ROWS, version="VERS. 2.0 :\nWRAP. NO :", well="", titles=("~Curve", "~A")):
    """The first row is line 11, with four curves and no more in the well's section."""
    listed = "".join(
        f"{name.replace('=', ' :', 1).replace('+', ' ')}{'' if '=' in name else ' :'}\n" for name in curves.split()
    )
    return f"~V\n{version}\n~W\n{well}{titles[0]}\n{listed}{titles[1]}\n{rows}"


def with_values(curves, values):
    return las(curves, f"1000 {values}\n1001 {values}\n")


WRAPPED, COMMAS = "VERS. 2.0 :\nWRAP. YES :", "VERS. 3.0 :\nWRAP. NO :\nDLM. COMMA :"
CORES = "~Core_Definition\nCORT.M :\nCORB.M :\n~Core_Data | Core_Definition\n5,6\n7,8\n"
SECOND_RUN = "~Log_Definition[2]\nDEPT.M :\nRHOB.G/C3 :\n~Log_Data[2] | Log_Definition[2]\n1000,2.4\n1001,2.4\n"
LAS3 = ("~Log_Definition", "~Log_Data | Log_Definition")
SAME = {
    "wrapped in equal lines": las(rows="1000 101.6\n203.2 2.4\n1001 101.6\n203.2 2.4\n", version=WRAPPED),
    "wrapped, a value a line": las(rows=ROWS.replace(" ", "\n"), version=WRAPPED),
    "wrapped under WRAP NO": las(rows="1000\n101.6 203.2 2.4\n1001\n101.6 203.2 2.4\n"),
    "not wrapped under WRAP YES": las(version=WRAPPED),
    "quoted text": with_values("DEPT.M DT.US/F DATE. DTS.US/F RHOB.G/C3", '101.6 "2 May 10:15" 203.2 2.4'),
    "a date with hyphens": with_values("DEPT.M DATE. DT.US/F DTS.US/F RHOB.G/C3", "2021-03-02 101.6 203.2 2.4"),
    "a null that touches": with_values("DEPT.M DT.US/F GR.GAPI DTS.US/F RHOB.G/C3", "101.600-999.250 203.2 2.4"),
    "names under ~A, and a section below": las(rows=f"DEPT DT DTS RHOB\n{ROWS}~Other\n1 2\n"),
    "commas": las(rows=ROWS.replace(" ", ","), version=COMMAS),
    "commas that are not declared": las(rows=ROWS.replace(" ", ", ").replace("\n", ",\n")),
    "tabs and an empty cell": las(
        "DEPT.M GR.GAPI DT.US/F DTS.US/F RHOB.G/C3",
        ROWS.replace(" ", "\t").replace("\t101", "\t\t101"),
        "VERS. 3.0 :\nDLM. TAB :",
    ),
    "LAS 3.0 with cores": las(rows=ROWS.replace(" ", ",") + CORES, version=COMMAS, well=CORES, titles=LAS3),
    "LAS 3.0 in two runs": las(
        "DEPT.M DT.US/F DTS.US/F", "1000,101.6,203.2\n1001,101.6,203.2\n" + SECOND_RUN, COMMAS, titles=LAS3
    ),
    "vertical section": with_values("DEPT.M DT.US/F DTSM_FINAL.US/F RHOB.G/C3 VS.M", "101.6 203.2 2.4 1800"),
    "vertical section by its words": with_values(
        "DEPT.M DT.US/F VS.=Vertical+Section SVEL.M/S RHOB.G/C3", "101.6 1800 1500 2.4"
    ),
    "fibre temperature": with_values("DEPT.M DT.US/F DTS.DEGF VS.M/S RHOB.G/C3", "101.6 180 1500 2.4"),
    "raw and final": with_values("DEPT.M DT.US/F DTSM_RAW.US/F DTSM_FINAL.US/F RHOB.G/C3", "101.6 180 203.2 2.4"),
    "edited, and the matrix": with_values(
        "DEPT.M DT_SHEAR_ED.US/F DT_MA.US/F DT_2.US/F RHO_MA.G/C3 RHOB1.G/C3", "203.2 55 101.6 2.65 2.4"
    ),
    "MD beside a TVD index": las(
        "DEPT.M=True+vertical+depth MD.M DT.US/F DTS.US/F RHOB.G/C3",
        "900 1000 101.6 203.2 2.4\n900.5 1001 101.6 203.2 2.4\n",
    ),
    "a datum in the unit": las(CURVES.replace(".M", ".mRKB")),
    "US survey feet": las(CURVES.replace(".M", ".usft"), "3280.833333 101.6 203.2 2.4\n3284.114167 101.6 203.2 2.4\n"),
}


@pytest.mark.parametrize("form", SAME)
def test_each_layout_gives_the_same_logs(tmp_path, form):
    file = LasFile.open(saved(tmp_path, SAME[form]))
    np.testing.assert_allclose(file.depth, [1000, 1001], rtol=1e-8)
    np.testing.assert_allclose(read_logs(file).elastic, np.outer([3, 1.5, 2.4], [1, 1]))
    assert file.reference == "md"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (with_values("DEPT.M DT.US/F DATE. DTS.US/F", "101.6 02/03/2021 10:15:00 203.2"), "line 11 .* 5 values"),
        (las(rows=ROWS + "1002 101.6 203.2\n" + ROWS), "line 13 .* 3 values"),
        (las(rows="1000 101.6 203.2\n1001 101.6 203.2 2.4 9\n"), "line 11 .* 3 values"),
        (las(rows="1000 101.6\n1001 101.6\n"), "line 11 .* 2 values"),
        (las(rows="1000\n101.6 203.2\n1001\n101.6 203.2 2.4\n", version=WRAPPED), "starts at line 11"),
        (las(rows="1000,101.6,203.2,2.4\n1001,101.6,2.4\n", version=COMMAS), "line 13 .* 3 values"),
        (las(titles=("~C", "~A DEPT DTS DT RHOB")), "line 10 names the columns in another order"),
        (las(well="WELL. A :\n") + las(well="WELL. B :\n"), "holds the wells A and B"),
        (
            with_values("DEPT.M DT.US/F DTS_FAST.US/F DTS_SLOW.US/F", "101.6 190 203.2"),
            r"DTS_FAST and DTS_SLOW.*vs: NAME",
        ),
        (las(CURVES.replace("DEPT.M", "TIME.S")), "against measured depth"),
    ],
)
def test_a_doubtful_file_is_refused_for_its_reason(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_logs(LasFile.open(saved(tmp_path, text)))


@pytest.mark.parametrize(
    ("index", "reference"),
    [("TVD.M", "tvd"), ("DEPT.M=TVD", "tvd"), ("TVDSS.M", "tvdss"), ("DEPTH.M=Depth+below+MSL", "tvdss")],
)
def test_a_vertical_index_is_known_as_such(tmp_path, index, reference):
    source = LasFile.open(saved(tmp_path, las(CURVES.replace("DEPT.M", index))))
    write_survey_well(tmp_path / "again.las", source, source.curves)
    assert source.reference == LasFile.open(tmp_path / "again.las").reference == reference


@pytest.mark.parametrize(
    ("items", "height"),
    [
        ("EKB.M 0.0|EDF.M 120|LMF. DF", 120),
        ("EKB.M 121|EDF.M 120|LMF. Drill Floor", 120),
        ("EKB.M 0|EDF.M 120", 120),
        ("EKB.M 125|EGL.M 120|DREF. GL", 120),
        ("EPD.F 1000|APD.F 20|PDAT. GL|LMF. KB", 310.896),
        ("EKB.M 5|APD.M 5|EPD.M 115|PDAT. Ground Level", 120),
        ("KB. 100 ft", 30.48),
        ("EKB.M 30|LMF. MSL", 0),
        ("EKB.M -999.25", None),
    ],
)
def test_the_datum_is_what_the_logs_are_measured_from(tmp_path, items, height):
    text = las(well="".join(f"{item} :\n" for item in items.split("|")))
    assert LasFile.open(saved(tmp_path, text)).datum == pytest.approx(height)


@given(st.data(), st.integers(2, 6), st.sampled_from([" ", ",", "\t"]), st.booleans())
def test_rows_come_back_and_a_lost_value_is_refused(tmp_path_factory, data, width, delimiter, wrapped):
    values = data.draw(st.lists(st.lists(st.floats(-900, 900), min_size=width, max_size=width), min_size=3, max_size=6))
    rows, per_line = (
        [[1000.0 + n, *row] for n, row in enumerate(values)],
        data.draw(st.integers(1, width)) if wrapped else 99,
    )
    name = {" ": "SPACE", ",": "COMMA", "\t": "TAB"}[delimiter]

    def read():
        lines = (delimiter.join(map(repr, row[i : i + per_line])) for row in rows for i in range(0, len(row), per_line))
        version = f"VERS. 3.0 :\nWRAP. {'YES' if wrapped else 'NO'} :\nDLM. {name} :"
        text = las("DEPT.M " + " ".join(f"C{n}." for n in range(width)), "\n".join(lines), version)
        return LasFile.open(saved(tmp_path_factory.getbasetemp(), text))

    assert np.transpose([curve.values for curve in read().curves]).tolist() == values
    data.draw(st.sampled_from(rows)).pop()
    with pytest.raises(InputError, match="line"):
        read()
