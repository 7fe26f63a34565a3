"""The topics that a file's titles, cards and columns may speak of, with their spellings. See `statements`."""

import re
from collections.abc import Callable, Mapping

from transunet_bi.formats import stated
from transunet_bi.formats.statements import Topic
from transunet_bi.formats.units import TIMES, unit_within, word

_UNIT = r"units?|o?uom|measure"
_REFERENCE = r"ref|reference|referenced|datum|origin"
_KIND = r"type|kind|mode|basis|domain|index"
_DEPTH = r"depths?|md|tvd|tvdss|z|measured"
_TIME = r"times?|twt|owt|travel|traveltime"
_TIME_UNITS = r"(?:m|milli|u|µ|μ|micro)?s(?:ec\w*)?\b"
_OTHER_UNITS = rf"{_TIME_UNITS}|deg|rad|°|\w+/\w|[-+.\d]"
"""Units that are no length, and numbers."""
_GEODETIC = r"nad|wgs|ed ?\d|etrs|gda|agd|osgb|sirgas|cgcs|nzgd|epsg|utm|north am|european|world geo"
"""Datums of maps, which say nothing of depth."""
MEASURED = word(
    r"(?:m|ft)?md(?:[rb]?kb|b?rt|d?f|rf|m?sl|ss|srd|b?gl|m|ft)?", "measured(?:depth)?", "along.?hole", "ahd"
)
"""The spellings of depth along the hole."""
VERTICAL = r"tvd|vertical.?dep|true.?vert|sub.?sea"
"""The spellings of vertical depth."""
HEIGHT = word("z", "elev", "elevation")
"""The spellings of height above sea level."""
WAYS = {"two_way": word("twt", "twtt", "two.?way", "2.?way"), "one_way": word("owt", "owtt", "one.?way", "1.?way")}
"""The spellings of two-way and one-way time."""
_ANGLES = {"deg": r"°|deg", "rad": word("rad", "radians?"), "gon": word("gons?", "grads?", "gradians?")}
_NORTHS = {
    "grid": word("grid", "gn", "map", "azi?m?g", r"gridaz\w*", r"az\w*grid") + r"|[(°]g\)",
    "true": word("true", "tn", "geographic", "geodetic", "azi?m?t", r"trueaz\w*", r"az\w*true") + r"|[(°]t\)",
    "magnetic": word("mag", "magn", "magnetic", "mn", r"mag\w*az\w*", r"az\w*mag\w*") + r"|°m\)",
}
_NORTH_IN_PROSE = (
    r"(?:azi\w*|bearings?|directions?|referenced|relative|corrected|aligned)"
    r"(?: (?:are|is|all|given|measured|referenced|reference|relative|corrected|to|from|in|wrt))*[ :=]+"
    r"(grid|true|magnetic)(?: north|[ .,;]*$)(?! ?(?:->|to ))"
)


def one_of(spellings: Mapping[str, str]) -> Callable[[str], str | None]:
    """A function that gives the key of the one pattern that a text has, and None where it has several or none."""

    def meaning(text: str) -> str | None:
        found = [key for key, pattern in spellings.items() if re.search(pattern, text)]
        return found[0] if len(found) == 1 else None

    return meaning


def _length(value: str) -> str | None:
    """The unit of length that a value starts with, or that its system of units has."""
    if re.match(word("metric", "si"), value):
        return "m"
    if re.match(word("imperial", "english", "field", "oilfield", "api"), value):
        return "ft"
    if re.match(r"\W*\w+/\w", value):
        return None
    return stated.length_unit(" ".join(value.split()[:3]))


def _depth_axis(value: str) -> str | None:
    """`md` or `tvd`."""
    if re.search(f"{VERTICAL}|{HEIGHT}|^vertical", value) and "@" not in value:
        return "tvd"
    return "md" if re.match(f"{MEASURED}|driller|logger", value) else None


def _depth_datum(value: str) -> str | None:
    """As `stated.level` names it. A datum with its height, as `WELL @ 30 m`, is the well's whatever it is called."""
    if re.search(r"@ *[-+]?\d", value) or re.match(r"well\b|rig\b|reference datum", value):
        return "well"
    if re.match(r"[-+.\d]", value):
        return None
    first_words = re.split(r"[(\d]|above|from", value)[0]
    return stated.level(first_words) or stated.level(value) or ("sea" if re.fullmatch(HEIGHT, value) else None)


def _north(value: str) -> str | None:
    """Of a value, which may be a single letter and may run on into the next field."""
    first_word = re.sub(r"^\W*(?:north\W+)?(?:to )?([a-z]*?)(?:north)?(?![a-z]).*", r"\1", value)
    return {"g": "grid", "t": "true", "m": "magnetic"}.get(first_word) or one_of(_NORTHS)(first_word)


def _north_in_prose(titles: str) -> str | None:
    """As in `azimuths are from true north`. Several norths are all named, as `grid and true`."""
    norths = set(re.findall(_NORTH_IN_PROSE, titles, re.M))
    if re.search(r"(not|un)[a-z ]{0,10}corrected for (magnetic )?declination", titles):
        norths.add("magnetic")
    # With no such sentence, the only north that is mentioned, other than to give its angle, is that of the azimuths.
    mentioned = set(re.findall(r"(grid|true|magnetic) north\b(?![ :=]*(?:is )?[-+\d])", titles))
    if not norths and len(mentioned) == 1 and not re.search(r"north ?(?:->|to )|of \w+ north", titles):
        norths = mentioned
    return " and ".join(sorted(norths)) or None


DEPTH_UNIT = Topic(
    "unit of depth",
    keywords=_UNIT,
    subjects=rf"{_DEPTH}|vertical|length|distance|system",
    meaning=_length,
    vague=r"unit( name| code| id| system)?|measure",
    unrelated=_OTHER_UNITS,
    in_name=stated.length_unit,
    in_prose=stated.titled_depth_unit,
    unmistakable=r"ft|feet|usft|ftus|met(er|re)s?",
)
"""A key of `units.LENGTHS`."""

MAP_UNIT = Topic(
    "unit of coordinates",
    keywords=_UNIT,
    subjects=r"xy?|y|map|coord\w*|horizontal|eastings?|northings?|direction",
    meaning=_length,
    in_name=stated.length_unit,
    in_prose=stated.titled_map_unit,
    needs_subject=True,
)
"""A key of `units.LENGTHS`."""

TIME_UNIT = Topic(
    "unit of time",
    keywords=_UNIT,
    subjects=_TIME,
    meaning=lambda value: None if "/" in value else unit_within(value, TIMES),
    vague=r"(?!.*(time|twt|owt)).*",
    in_name=lambda name: unit_within(name, TIMES),
)
"""`s` or `ms`."""

DEPTH_AXIS = Topic(
    "kind of depth",
    keywords=f"{_KIND}|{_REFERENCE}",
    subjects=_DEPTH,
    meaning=_depth_axis,
    vague=rf"{_KIND}|.*\b({_REFERENCE})\b.*",
    unrelated=rf".*{word(stated.ANY_LEVEL)}",
    in_name=lambda name: "tvd" if re.search(VERTICAL, name) else "md" if re.search(MEASURED, name) else None,
    unmistakable=r"md|tvd|tvd ?ss|sstvd|tvdmsl",
)
"""`md` along the hole, or `tvd`."""

DEPTH_DATUM = Topic(
    "datum of depth",
    keywords=f"{_KIND}|{_REFERENCE}",
    subjects=_DEPTH,
    meaning=_depth_datum,
    vague=rf"origin|.*\b({_KIND})\b.*",
    unrelated=rf"{MEASURED}|{VERTICAL}|driller|logger|{_GEODETIC}|{'|'.join(WAYS.values())}|.*\d",
    in_name=stated.level,
    unmistakable=r"tvd ?ss|sstvd|tvdmsl|msl|sub-?sea|(mean )?sea level",
)
"""What depth counts from: `well`, `sea`, `seismic` or `ground`."""

TIME_DATUM = Topic(
    "datum of time",
    keywords=f"{_REFERENCE}|zero",
    subjects=_TIME,
    meaning=lambda value: None if re.match(r"[-+.\d]", value) else stated.level(value),
    unrelated=rf"[-+.\d]|datum|{'|'.join(WAYS.values())}",
    in_name=stated.level,
    in_prose=lambda titles: stated.titled_level(titles, "times?|twt|owt"),
    needs_subject=True,
)
"""What time counts from: `well`, `sea`, `seismic` or `ground`."""

TIME_WAY = Topic(
    "kind of time",
    keywords=_KIND,
    subjects=_TIME,
    meaning=one_of(WAYS),
    vague=_KIND,
    unrelated=r"vertical|corrected",
    in_name=one_of(WAYS),
    in_prose=one_of(WAYS),
)
"""`one_way` or `two_way`."""

DOMAIN = Topic(
    "domain",
    keywords=r"domain|axis|type",
    subjects=r"z|vertical|data|sample|horizon|surface|grid",
    meaning=one_of(
        {"time": word(_TIME, "twtt"), "depth": word("depth", "tvd", "tvdss", "elevation(?! time)", "subsea")}
    ),
    vague=r"(?!z ).*type|axis",
)
"""`time` or `depth`."""

NORTH = Topic(
    "north",
    keywords=r"north|ref|reference|type|datum",
    subjects=r"north|azi|azim|azimuths?|az|bearing|direction|alignment",
    meaning=_north,
    vague=r"north|(?!.*(north|az|bearing)).*",
    in_name=one_of(_NORTHS),
    in_prose=_north_in_prose,
    needs_subject=True,
)
"""What azimuths count from: `grid`, `true` or `magnetic`."""

ANGLE_UNIT = Topic(
    "unit of angles",
    keywords=_UNIT,
    subjects=r"angles?|angular|inc|incl|inclination|azi|azim|azimuth",
    meaning=one_of(_ANGLES),
    in_name=one_of(_ANGLES),
    in_prose=lambda titles: one_of(_ANGLES)(" ".join(re.findall(r"angles (?:[a-z]+ ){0,3}in (\w+)", titles))),
    needs_subject=True,
)
"""`deg`, `rad` or `gon`."""
