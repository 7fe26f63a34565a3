import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from surveys import saved

from transunet_bi.errors import InputError
from transunet_bi.formats.deviation import read_deviation
from transunet_bi.formats.entries import DeviationEntry, HorizonEntry, TimeDepthEntry
from transunet_bi.formats.horizon import read_horizon
from transunet_bi.formats.table import read_table
from transunet_bi.formats.time_depth import read_time_depth
from transunet_bi.formats.wavelet import read_wavelet
from transunet_bi.loading.depth_to_time import Sonic

SONIC = Sonic(np.arange(1000.0, 2001), np.full(1001, 2.855))


def checkshots(folder, text, encoding="utf-8", **keys):
    path = saved(folder, text, encoding)
    return SONIC.choose(read_time_depth(path, TimeDepthEntry(path=path, **keys), ("A-1",)), path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "MD(m) TWT(ms)\n1000.5 800\n2000 1500.5\n",
        "Puits é\r\n\r\nMD (m);TWT (ms)\r\n1000,5;800\r\n;\r\n2000;1500,5\r\n\x1a",
        '"md","twt"\n"1000.5","800"\n"2000","1500.5"',
        'md,twt\n"1000,5",800\n2000,"1500,5"',
        "md\ttwt\n1,000.5\t800\n2,000\t1,500.5",
        "n\tmd\ttwt\tv\n1\t1000.5\t800\t2,500.5\n2\t2000\t1500.5\t2,600.5",
        "md;twt\n1.000,5;800\n2.000;1 500,5",
        "md\ttwt\n1 000,5\t800\n2\u00a0000\t1 500,5",
        "# Depth\tTVD SS\tOWT(sec)\n1000,5\t980\t0,4\n2000\t1980\t0,75025\n",
        "TWT[s], MD[m]\n-0.8, 1000.5\n-999.25, 1500\nN/A, 1600\n-1.5005, 2000\nEND\n",
        "# Column 1 depth MDRKB (ft)\n# Column 2 oneway time (ms)\n3282.4803 400\n6561.6798 750.25\n",
        "Well\tDepth\tTime\n\tft\ts\nA 1\t3282.4803\t0.4\nB 2\t5\t5\nA 1\t6561.6798\t0.75025\n",
        "1000.5 800\n2000 1500.5\n",
        "0.4 1000.5\n0.75025 2000\n",
    ],
)
def test_checkshots_read_the_same_however_they_were_saved(tmp_path, text, encoding):
    table = checkshots(tmp_path, text, encoding)
    np.testing.assert_allclose([table.depth, table.time], [[1000.5, 2000], [0.8, 1.5005]], rtol=1e-6)


@pytest.mark.parametrize(
    ("text", "message", "keys"),
    [
        ("1000 980 800\n2000 1980 1500\n", "columns: ", {"columns": (1, 3)}),
        ("MD(m) TWT\n1000 400\n2000 750\n", "0.50 times as fast.*time: one_way", {"time": "one_way"}),
        ("MD(m) time\n1200 800\n", "2 readings of it fit", {"time": "two_way"}),
        ("well MD TWT\nX 1000 800\nX 2000 1500\nY 5 5\n", "holds the wells X, Y", {"well": "X"}),
    ],
)
def test_ambiguous_checkshots_name_the_key_that_settles_them(tmp_path, text, message, keys):
    with pytest.raises(InputError, match=message):
        checkshots(tmp_path, text)
    assert checkshots(tmp_path, text, **keys).time[0] == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("MD TWT\n1000 800\n2000 l500\n", "line 3"),
        ("MD TWT\n1000 8OO\n2000 1500\n", "line 2"),
        ("MD,TWT,well\nabout 1000,800,A\n2000,1500,A\n2100,1550,A\n", "line 2"),
        ("MD TWT\n1000 800\n2000\n", "line 3 .* has 1 values"),
        ("MD TWT\n1000 800\nsecond well\n2000 1500\n", "line 3"),
    ],
)
def test_a_damaged_row_is_refused_by_its_number(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(tmp_path, text))


@given(st.lists(st.lists(st.floats(-900, 1e7), min_size=3, max_size=3), min_size=1), st.sampled_from(" \t;,"))
def test_a_table_gives_back_its_numbers(tmp_path_factory, rows, separator):
    text = "\n".join(separator.join(map(repr, row)) for row in rows)
    assert read_table(saved(tmp_path_factory.getbasetemp(), text)).values.tolist() == rows


def test_names_outlast_an_empty_last_column_and_wide_digits_are_numbers(tmp_path):
    table = read_table(saved(tmp_path, "TVDSS,OWT,note\n\uff11\uff10,2,\n30,4,\n"))
    assert (table.names, table.values.tolist()) == (("tvdss", "owt"), [[10, 2], [30, 4]])


def test_horizon_columns_are_found_by_name(tmp_path):
    path = saved(tmp_path, "X Y XL IL Z\n5e5 6e6 7 3 -1200\n")
    (picks,) = read_horizon(path, HorizonEntry(path=path))
    assert {kind: x.tolist() for kind, x in picks.places.items()} == {"coordinates": [[5e5, 6e6]], "lines": [[3, 7]]}
    assert picks.time.tolist() == [-1200]


def test_a_horizon_in_depth_is_refused(tmp_path):
    path = saved(tmp_path, "IL XL Z(m)\n7 3 1200\n")
    with pytest.raises(InputError, match="in depth"):
        list(read_horizon(path, HorizonEntry(path=path)))


@pytest.mark.parametrize(
    ("text", "start", "interval"),
    [
        ("0\n1\n2\n2\n1\n0", -0.01, 0.004),
        ("0,0\n0,05\n1,0\n2,0\n1,0\n0,05", -0.012, 0.004),
        ("# sample interval: 2 ms\n0\n1\n2\n1\n0", -0.004, 0.002),
        ("0 0\n2 1\n4 3\n6 1\n8 0", -0.004, 0.002),
        ("0 3\n2 -1\n4 0\n6 0\n8 0", 0, 0.002),
        ("-.001 0\n0 3\n.001 1\n.002 1\n.003 0", -0.001, 0.001),
    ],
)
def test_a_wavelet_finds_its_interval_and_its_time_zero(tmp_path, text, start, interval):
    axis = read_wavelet(saved(tmp_path, text), 0.004)[0].axis
    assert (axis.start, axis.interval) == pytest.approx((start, interval))


@given(st.floats(0, 360), st.sampled_from([("m", 1.0), ("ft", 0.3048)]))
def test_a_path_of_angles_follows_a_quarter_circle(tmp_path_factory, azimuth, unit):
    rows = "".join(f"{np.radians(tilt) * 500 / unit[1]} {tilt} {azimuth}\n" for tilt in (0, 40, 90))
    path = saved(tmp_path_factory.getbasetemp(), f"MD({unit[0]}) INC AZI\n{rows}")
    end = read_deviation(path, DeviationEntry(path=path), "m").trajectory.position[:, -1]
    expected = 500 * np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth)), 1])
    np.testing.assert_allclose(end, expected, atol=1e-6)
