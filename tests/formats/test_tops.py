import pytest
from hypothesis import given
from hypothesis import strategies as st
from surveys import saved

from transunet_bi.errors import InputError
from transunet_bi.formats.entries import TopsEntry
from transunet_bi.formats.tops import read_tops


def read(folder, text, encoding="utf-8", **keys):
    path = saved(folder, text, encoding)
    return [(top.well, top.surface, top.depth, top.unit) for top in read_tops(path, TopsEntry(path=path, **keys))]


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("well,surface,md\n007,Top Shale,2010.5\n", None),
        ("Exported tops\r\n\r\nTVDSS;MD (ft);Horizon;Well name\r\n1980,0;2010,5;Top Shale;007\r\n;;;\r\n", 0.3048),
        ('# Well  Formation  Depth [m]\n007  "Top Shale"  2010.5\n007  Base  -999.25\n', 1.0),
        ("007\tTop Shale\t2010.5\n", None),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_exports_give_the_same_top(tmp_path, text, unit, encoding):
    assert read(tmp_path, text, encoding) == [("007", "Top Shale", 2010.5, unit)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Well,Surface,TVDSS\nW1,top,2000\n", "no three columns"),
        ("Well;Surface;MD\nW1;top;2,010\n", "thousands"),
        ("Well Surface MD\nW1 Top Shale 2010\n", "quotes"),
        ("Well,Surface,MD\nW1,top,2010,5\n", "4 values"),
        ("Well,Surface,MD\nW1,top,\n", "no top"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


NAMES = st.from_regex(r"[A-Z0-9][A-Za-z0-9/_-]{0,8}", fullmatch=True)


@given(
    st.lists(st.tuples(NAMES, NAMES, st.integers(1, 90_000)), min_size=1, max_size=5),
    st.sampled_from(",;\t| "),
    st.permutations(range(3)),
)
def test_any_order_of_columns_and_any_separator_is_read(tmp_path_factory, tops, separator, order):
    rows = [("Well", "Surface", "MD"), *((well, surface, f"{tenths / 10}") for well, surface, tenths in tops)]
    text = "\n".join(separator.join(row[n] for n in order) for row in rows)
    assert read(tmp_path_factory.mktemp("tops"), text) == [(well, top, tenths / 10, None) for well, top, tenths in tops]


@given(st.text('Wwel,;MDmd surface"#\n\t0123.-', max_size=60))
def test_any_text_is_read_or_refused_with_a_message(tmp_path_factory, text):
    try:
        assert all(
            depth == depth for _, _, depth, _ in read(tmp_path_factory.mktemp("tops"), "Well,Surface,MD\n" + text)
        )
    except InputError as error:
        assert "file.txt" in str(error)
