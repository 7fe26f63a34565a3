from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st
from surveys import saved

from transunet_bi.errors import InputError, Problems
from transunet_bi.formats.deviation import read_deviation
from transunet_bi.formats.entries import DeviationEntry, HorizonEntry, TimeDepthEntry, TopsEntry
from transunet_bi.formats.horizon import read_horizon
from transunet_bi.formats.las import LasFile
from transunet_bi.formats.logs import read_logs
from transunet_bi.formats.surface import Surface
from transunet_bi.formats.time_depth import commented_time_depth, read_time_depth
from transunet_bi.formats.tops import read_tops
from transunet_bi.formats.wavelet import read_wavelet
from transunet_bi.loading.survey_file import read_survey_file


def horizon(path):
    content = read_horizon(path, HorizonEntry(path=path))
    return content if isinstance(content, Surface) else list(content)


def logs(path):
    las = LasFile.open(path)
    return read_logs(las), commented_time_depth(las)


def checkshots(path):
    return read_time_depth(path, TimeDepthEntry(path=path), ("A",))


def well_path(path):
    return read_deviation(path, DeviationEntry(path=path), "m", ("A",))


LAS = "~V\nVERS. 2.0 :\n~W\nEKB.M 3 :\n~C\nDEPT.M :\nDT.US/F :\n# checkshots\n# MD OWT\n# 1m 2\n~A\n1 90\n2 91\n3 92\n"
READERS = {
    "logs": logs,
    "checkshots": checkshots,
    "path": well_path,
    "horizon": horizon,
    "wavelet": lambda path: read_wavelet(path, 0.002),
    "tops": lambda path: read_tops(path, TopsEntry(path=path)),
    "survey": lambda path: read_survey_file(path, Problems(path)),
}
SAMPLES = [
    ("logs", LAS),
    ("logs", "~V\nWRAP. YES :\n~W\nLMF. DF :\nEDF.F 9 :\n~C\nTVD.F :\nDT_ED.US/F :\nVS.M :\n~A\n1\n90 5\n2\n91 6\n"),
    ("logs", '~V\nDLM. COMMA :\n~Log_Definition\nMD.M :\nVP.M/S :\nT. :\n~Log_Data\n1,3000,"a,b"\n2,3100,\n'),
    ("checkshots", "title\nMD(m) TWT(ms)\n1000 800\n1500 1100\n2000 1500\n"),
    ("checkshots", 'BEGIN HEADER\nZ\nTWT\nWell\nEND HEADER\n-10 -20 "A"\n-30 -40 "A"\n-5 -6 "B"\n'),
    ("checkshots", "KB: 9 m\nSRD = 5 ft\nReplacement velocity 2,000\nTVD TVDSS OWT\nm KB m SS s\n9 0 0\n99 90 .1 TD\n"),
    ("checkshots", "# Well: B\nMD TWT\n1 2\n3 4\n# Well: A\n5 6\n7 8\n"),
    ("checkshots", "~V\n~W\nEKB.M 3 :\n~C\nMD.M :\nTWT.MS :\n~A\n100 90\n200 180\n"),
    ("wavelet", "0;0\n2;1,5\n4;3\n6;1\n8;0\n10;0\n"),
    ("wavelet", "~SR 2\n~TZ 3\n~NS 5\n0\n1\n2\n1\n0\n"),
    ("wavelet", "WAVELET-TFS -4\nSAMPLE-RATE 2\nEOH\n0 0\n2 1\n4 3\n6 1\n8 0\nEOD\n"),
    ("path", "MD INC AZI\n0 0 0\n100 10 30\n200 20 40\n"),
    ("path", "MD X Y TVD\n0 500000 6000000 0\n100 500000 6000060 80\n"),
    ("path", "X,Y,TVD,Remark\n500000,6000000,0,\n500000,6000060,80,TD\n"),
    ("path", "Well MD X Y Z TVD DX DY\nA 500 5e5 6e6 -470 490 5 0\nA 600 5e5 6000060 -550 570 5 60\nB 0 0 0 0 0 0 0\n"),
    ("horizon", "1 1 500 600 1000\n1 2 525 600 1001\n2 1 500 625 1002\n2 2 525 625 1007\n"),
    ("horizon", '# "X"\t"Y"\t"Z"\n"a"\t1\t2\t900\n"b"\t1\t2\t950\n'),
    ("horizon", "# Horizon: a\n1 2 900\n# Horizon: b\n1 2 950\n"),
    ("horizon", "PROFILE a m ms\n 5.0E+05 6.0E+06 0 14 648.6 9.0 9.0 9 3.4E+38 I 376 XX\nEOD\n"),
    ("horizon", "INLINE : 1 XLINE : 2 500.0 600.0 900\n"),
    ("horizon", "@a, GRID, 5\n15, -9.0, , 4, 1\n2, 2, 0, 10, 0, 10\n0, 0, 0\n@\n1 2\n3 4\n"),
    ("horizon", "@a, GRID, 5\n4, -9.0, , 1, 1\n2, 2, 0, 10, 0, 10\n0, 0, 0\n@\n-1.0-2.0\n-3.0-4.0\n"),
    ("horizon", "FSASCI 0 1 C 0 1E30\nFSLIMI 0 9 0 9 1 4\nFSNROW 2 2\n->a\n1 2 3 4\n"),
    ("horizon", "-996 2 5 5\n0 5 0 5\n2 0 0 0\n0 0 0 0 0 0 0\n1 2 3 4\n"),
    ("tops", "Depths in feet\nWell,Surface,MD\n,,ft\nA,top,2000\n"),
    ("tops", 'BEGIN HEADER\nMD\nSurface\nWell\nEND HEADER\n20 "a b" "A"\n'),
    (
        "survey",
        "stacks:\n- &a {path: a, angles: [0, 9]}\n- *a\nwells:\n- {name: W, las: b, x: 1, y: 2, time_depth: c}\n",
    ),
]
DAMAGE = st.tuples(st.floats(0, 1), st.integers(0, 9), st.text('~.:,;#\n\t -09eA\0é[&*"@', max_size=4))


@pytest.mark.parametrize(("reader", "text"), SAMPLES, ids=range(len(SAMPLES)))
@given(st.lists(DAMAGE, min_size=1, max_size=4))
def test_damaged_text_gives_a_result_or_our_error(tmp_path_factory, reader, text, damage):
    assert READERS[reader](saved(tmp_path_factory.getbasetemp(), text))
    for place, length, inserted in damage:
        start = int(place * len(text))
        text = text[:start] + inserted + text[start + length :]
    with suppress(InputError):
        assert READERS[reader](saved(tmp_path_factory.getbasetemp(), text))
