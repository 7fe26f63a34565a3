"""Units and compass letters that are typed with a number, as in `2270 m`, `312.4 S` or `N70E`.

They are set aside while a table is divided into cells and its numbers are read. Each is first enclosed between two
private-use characters, with its spaces hidden, so that a line has the same cells with its marks as without them.
"""

import re

from transunet_bi.formats.units import LENGTHS, TIMES, unit_named

_OPEN = "\ue000"
_CLOSE = "\ue001"
_SPACE = "\ue002"
_ENCLOSED = re.compile(f"{_OPEN}(.*?){_CLOSE}")
_START = r"(?<![\w./'-])"
_END = r"(?![\w./'+-])"
_NUMBER = r"[-+]?\d[\d.]{0,30}"
_UNIT = r"m|s|°|'|(?i:ft|usft|ftus|feet|met(?:er|re)s|km|ms|msec|sec|deg)"
_WITH_UNIT = re.compile(rf"{_START}()({_NUMBER})( ?(?:{_UNIT})){_END}")
_WITH_LETTERS = (
    re.compile(rf"{_START}([NS])(\d[\d.,]{{0,12}}?)(°? ?[EW]){_END}"),
    re.compile(rf"{_START}()({_NUMBER})((?: ?(?:{_UNIT}))?(?: {{0,6}}[NSEW]{_END}){{1,2}})"),
    re.compile(rf"(?<![\w./'{_OPEN}{_SPACE}-])([NSEW](?: {{1,6}}|(?=\d+\.\d)))(\d)()"),
)
"""A bearing with no spaces, letters after a number, and a letter before one."""
_SEXAGESIMAL = re.compile(
    rf"{_START}([NS] ?)(\d\d?)(?:° ?|[-: ])(\d\d?)(?:' ?|[-: ])?(?:(?<!\d)(\d\d?)(?:\"\"?|'')?)?( ?[EW]){_END}"
)


def enclose_marks(text: str, compass: bool = False) -> str:
    """The text with each unit beside a number enclosed, and with `compass` each compass letter too."""
    if compass:
        text = _SEXAGESIMAL.sub(_decimal_bearing, text)
    for pattern in (*(_WITH_LETTERS if compass else ()), _WITH_UNIT):
        text = pattern.sub(lambda found: _enclosed(found[1]) + found[2] + _enclosed(found[3]), text)
    return text


def has_marks(text: str) -> bool:
    """Whether `enclose_marks` found any in this text."""
    return _OPEN in text


def without_marks(text: str) -> str:
    """The result of `enclose_marks`, with bare numbers."""
    return _ENCLOSED.sub("", text) if has_marks(text) else text


def as_typed(text: str) -> str:
    """The result of `enclose_marks`, as it was before."""
    return text.replace(_OPEN, "").replace(_CLOSE, "").replace(_SPACE, " ")


def letters_of(cell: str) -> str:
    """The compass letters that are enclosed in a cell."""
    return "".join(re.findall(r"(?<![A-Z])[NSEW](?![A-Z])", _marks(cell)))


def unit_of(cell: str) -> str | None:
    """The unit that is enclosed in a cell: a key of `LENGTHS` or `TIMES`, or `deg`."""
    found = re.search(rf"(?:{_UNIT})(?![a-z])", _marks(cell))
    if found is None:
        return None
    return "ft" if found[0] == "'" else unit_named(found[0], LENGTHS | TIMES) or "deg"


def _marks(cell: str) -> str:
    """All that is enclosed in a cell."""
    return as_typed(" ".join(_ENCLOSED.findall(cell)))


def _enclosed(mark: str) -> str:
    """A mark between its private-use characters."""
    return _OPEN + mark.replace(" ", _SPACE) + _CLOSE if mark else ""


def _decimal_bearing(found: re.Match[str]) -> str:
    """`N 70°30' E` as `N70.5E`."""
    north_or_south, degrees, minutes, seconds, east_or_west = found.groups("0")
    angle = int(degrees) + int(minutes) / 60 + int(seconds) / 3600
    return f"{north_or_south.strip()}{angle:.5f}{east_or_west.strip()}"
