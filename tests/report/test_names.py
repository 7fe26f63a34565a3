"""A user's names stay what they are, in tables and in figures."""

import csv

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib.figure import Figure

from transunet_bi.formats.csv_table import write_csv
from transunet_bi.report import fonts
from transunet_bi.report.page import png


def test_text_that_a_spreadsheet_would_run_is_marked_and_numbers_are_not(tmp_path):
    cells = ["=1+1", "\t@x", "-top", "＝1", 'a, "b"', "井", -1.5, None]
    write_csv(tmp_path / "a.csv", ["+name"], [{"+name": cell} for cell in cells])
    with (tmp_path / "a.csv").open(encoding="utf-8", newline="") as file:
        found = [cell for (cell,) in csv.reader(file)]
    assert found == ["'+name", "'=1+1", "'\t@x", "'-top", "'＝1", 'a, "b"', "井", "-1.5", ""]


def write_font(path, letter):
    """Its one letter is a triangle."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((500, 800))
    pen.lineTo((1000, 0))
    pen.closePath()
    font = FontBuilder(1000)
    font.setupGlyphOrder([".notdef", "letter"])
    font.setupCharacterMap({ord(letter): "letter"})
    font.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "letter": pen.glyph()})
    font.setupHorizontalMetrics({".notdef": (1000, 0), "letter": (1000, 0)})
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Triangle", "styleName": "Regular"})
    font.setupOS2()
    font.setupPost()
    font.save(path)
    return str(path)


def drawn(name):
    figure = Figure((2, 1.5))
    plot = figure.subplots()
    plot.plot([0, 1], label=name)
    plot.set_xticks([0, 1], [name, "B"])
    plot.set_title(f"E/λ, {name}", y=0.8)
    plot.legend(loc="center")
    return png(figure)


@pytest.fixture
def installed(monkeypatch):
    files = []
    monkeypatch.setattr(fonts, "_installed_fonts", lambda: files)
    fonts._advise_a_font.cache_clear()
    fonts._family_with.cache_clear()
    yield files
    fonts._family_with.cache_clear()


@pytest.mark.filterwarnings("error:Glyph")
def test_a_chinese_name_is_drawn_in_an_installed_font_that_has_it(installed, tmp_path, capsys):
    installed += [str(tmp_path / "absent.ttf"), write_font(tmp_path / "triangle.ttf", "井")]
    assert drawn("井1") != drawn("[U+4E95]1")
    assert capsys.readouterr().err == ""


@pytest.mark.filterwarnings("error:Glyph")
def test_with_no_such_font_its_letters_are_spelled_and_the_user_is_told_once(installed, capsys):
    assert drawn("焦页1") == drawn("[U+7126][U+9875]1")
    assert capsys.readouterr().err.count("Noto Sans CJK") == 1
