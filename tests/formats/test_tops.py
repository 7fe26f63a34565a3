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
        ("Well,Surface,TVDSS\nW1,top,2000\n", "its depths are TVDSS"),
        ("A,B,C\nW1,top,2000\n", "no three columns"),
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


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("WELL_NAME,FORMATION,PICK_DEPTH,PICK_DEPTH_OUOM\nA,Shale,2010.5,ft\n", 0.3048),
        ("Well,Marker,Depth Type,Depth,Depth Unit\nA,Shale,MD,2010.5,Feet\n", 0.3048),
        ("Well,Surface,Depth,Reference,Units\nA,Shale,2010.5,KB,m\n", 1),
        ("Well,Surface,MD\nA,Shale,2010.5 ft\n", 0.3048),
        ("Well Surface MD\nA Shale 2010.5 m\n", 1),
        ("Well,Formation,Top,Base\nA,Shale,2010.5',2050'\n", 0.3048),
        ("Well name;Column name;Unit name;Top MD;Base MD\nA;Field stratigraphy;Shale;2010.5;2050\n", None),
        ("wlbName,lsuBottomDepth,lsuTopDepth,lsuName\nA,2050,2010.5,Shale\n", None),
        ("Wellbore name\tTop depth [m]\tBottom depth [m]\tLithostrat. unit\nA\t2010.5\t2050\tShale\n", 1),
        ("Well,Shale MD (m),Sand MD (m)\nA,2010.5,\n", 1),
        ("UWI;Shale_TVDSS;Shale_MD\nA;-1980,5;2010,5\n", None),
        ("Depth Unit,Depth,Surface,Well\nm,2010.5,Shale,A\n", 1),
        ("Well\ttop MD (m)\tShale MD (m)\nA\t\t2010.5\n", 1),
        ('Well,Surface,"MD\n(ft)"\nA,Shale,2010.5\n', 0.3048),
        ("Formation,A,B\nShale,2010.5,-999.25\n", None),
        ("Well tops in measured depth\nWell,Surface,MD\nA,Shale,2010.5\n,,\nAll depths are in feet,,\n", 0.3048),
    ],
)
def test_each_layout_of_a_database_or_a_spreadsheet_gives_the_same_top(tmp_path, text, unit):
    assert read(tmp_path, text) == [("A", "Shale", 2010.5, unit)]


def test_each_row_has_its_own_unit(tmp_path):
    tops = read(tmp_path, "Well,Surface,MD,UOM\nA,Shale,2000,m\nB,Shale,6600,ft\n")
    assert [top[2:] for top in tops] == [(2000, 1), (6600, 0.3048)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Well,Surface,Depth (m),Depth Type\nA,top,2000,TVDSS\n", "its depths are TVDSS"),
        ("Well,Surface,Depth,Datum\nA,top,2000,MSL\n", "its depths are TVDSS"),
        ("Well,Surface,Depth,Type\nA,top,2000,MD\nB,top,2000,TVD\n", "`type`.*md and tvd"),
        ("Well,Surface,Depth,Reference\nA,top,2000,Mudline\n", "`reference`.*Mudline"),
        ("Well,Surface,MD,MD_UOM\nA,top,2000,fathom\n", "`md_uom`.*fathom"),
        ("Well,Surface,Depth,Measured From\nA,top,2000,MSL\n", "its depths are TVDSS"),
        ("Well,Surface,Depth,Comment\nA,top,2000,TVD\n", "its depths are TVD"),
        ("Well,Surface,Depth,Domain\nA,top,1200,TWT\n", "its depths are TIMES"),
        ("Well,top TVD,base TVD\nA,2000,2100\n", "its depths are TVD"),
        ("Well,Surface,MD\nA,top,1200 ms\n", "`1200 ms` for a depth"),
    ],
)
def test_tops_that_say_they_are_not_measured_depth_are_refused_by_name(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)
