"""Names in any script, such as Chinese, in figures. Matplotlib's own font would draw them as boxes."""

import sys
from collections.abc import Iterator
from functools import cache

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text


def make_legible(figure: Figure) -> None:
    """Give each text an installed font for the letters that its own lacks, or else spell them as U+4E95."""
    respelled = []
    for text in _texts(figure):
        if text.get_text().isascii():
            continue
        own_font = font_manager.findfont(text.get_fontproperties())
        lacking = [letter for letter in text.get_text() if letter.isprintable() and not _has(own_font, letter)]
        for letter in dict.fromkeys(lacking):
            family = _family_with(letter)
            if family is None:
                _advise_a_font()
                text.set_text(text.get_text().replace(letter, f"[U+{ord(letter):04X}]"))
                respelled.append(text)
            elif family not in text.get_fontfamily():
                text.set_fontfamily([*text.get_fontfamily(), family])
    if respelled:
        _keep_tick_labels(figure, respelled)


def _texts(artist: Artist) -> Iterator[Text]:
    """The visible texts of a figure or a part of one.

    Matplotlib's `findobj` would first make every tick, even of a hidden axis, which takes a third of all drawing time.
    """
    if not artist.get_visible():
        return
    if isinstance(artist, Text):
        yield artist
    children = [artist.label, *artist.majorTicks] if isinstance(artist, Axis) else artist.get_children()
    for child in children:
        yield from _texts(child)


def _keep_tick_labels(figure: Figure, respelled: list[Text]) -> None:
    """Drawing writes the labels of ticks afresh, so those that were respelled are set on their axis."""
    for plot in figure.axes:
        for axis in (plot.xaxis, plot.yaxis):
            labels = [tick.label1 for tick in axis.get_major_ticks()]
            if any(label in respelled for label in labels):
                axis.set_ticks(axis.get_majorticklocs(), [label.get_text() for label in labels])


def _has(font_file: str, letter: str) -> bool:
    """Whether a font has a glyph for the letter."""
    return font_manager.get_font(font_file).get_char_index(ord(letter)) != 0


@cache
def _family_with(letter: str) -> str | None:
    """The name of an installed font that has the letter, made known to Matplotlib. None if there is none."""
    for path in _installed_fonts():
        try:
            font = FT2Font(path)
            if font.get_char_index(ord(letter)) and "lastresort" not in font.family_name.lower().replace(" ", ""):
                font_manager.fontManager.addfont(path)
                return font.family_name
        except (OSError, RuntimeError, ValueError):  # a damaged file, or a font of bitmaps
            continue
    return None


@cache
def _installed_fonts() -> list[str]:
    """The system's font files. Matplotlib's cached list would miss one that was installed on our advice."""
    return sorted(font_manager.findSystemFonts())


@cache
def _advise_a_font() -> None:
    """Say once how to get the letters back."""
    problem = "No installed font has all the letters of the survey's names, so figures give their Unicode numbers."
    print(f"{problem} Install one for that script, such as Noto Sans CJK (fonts-noto-cjk).", file=sys.stderr)
