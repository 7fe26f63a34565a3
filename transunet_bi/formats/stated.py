"""The units and datums that a file states, in the name of a column or in its titles. All text is in lower case."""

import re

from transunet_bi.formats.units import LENGTH_SPELLINGS, LENGTHS, word

_LEVELS = {
    "seismic": r"srd|sd|b?tdd|seis(?:mic)?[ _](?:ref\w*[ _.]+)?datum",
    "sea": r"[ab]?msl|[ab]?sl|ss|ssl|sub[ _-]?sea|(?:mean[ _])?sea[ _-]?level",
    "ground": r"[ab]?gl|ground(?:[ _]level)?",
    "well": r"[rb]?kb|b?rt|b?[dr]f|kelly(?:[ _]bushing)?|rotary(?:[ _]table)?|(?:drill|derrick|rig)[ _]floor",
}
"""What a depth or a time may count from: the seismic datum, sea level, the ground, or the well's depth zero."""
_ANY_LEVEL = "|".join(_LEVELS.values())
_DEPTH = "md|tvd|z|depth"
_ANY_LENGTH = "|".join(spelling for unit, spelling in LENGTH_SPELLINGS.items() if unit != "0.1in")
_NUMBER = r"[-+]?\d+(?:,\d{3}(?!\d))?(?:[.,]\d+)?"
_HEIGHTS = {
    "well": r"well datum[^:\n]{0,60}|(?:elev\w*\.? (?:of )?)?(?:e?kb|rkb|rt|df|kelly bushing|rotary table|drill floor)",
    "seismic": r"srd|seismic (?:ref\w*\.? )?datum(?: \(srd\))?|time datum",
    "any": r"(?:reference )?datum",
    "ground": r"e?gl|ground(?: level)?",
}
_FILLER = r"[^a-z\n;]|" + word(
    "units?", "are", "is", "all", "and", "given", "values?", "measured", "reported", "direction", "z", "md", "tvd"
)
"""What may stand between a quantity and its unit."""
_OTHER_LENGTHS = "elev|height|datum|ground|water|coord|east|north|utm|veloc|dogleg|" + word(
    "xy?z?", "y", "r?kb", "dls", "map"
)
_FROM = r"(?:datum|ref\w*\.?(?: to)?|rel\w*\.? to|below|from|corrected to|(?:are|is) in)"


def length_unit(name: str) -> str | None:
    """As in `md (ft)`, `depth m rkb` or `mtvdss`."""
    around = rf"(?:(?:md|tvd|depth)(?:{_ANY_LEVEL})?)?(?:{{}})(?:md|tvd)?(?:{_ANY_LEVEL})?"
    # The m of msl is no metre, and the f of a column MDF is the drill floor's.
    name = re.sub(r"(^md|tvd)[dr]?f(?![a-z])", r"\1", re.sub(r"[ab]?msl", " ", name))
    found = (unit for unit, spelling in LENGTH_SPELLINGS.items() if re.search(word(around.format(spelling)), name))
    return next(found, None)


def level(name: str) -> str | None:
    """What a column counts from, as in `tvdss`, `tvd_msl` or `depth (m below kb)`."""
    patterns = {
        kind: word(rf"(?:{_ANY_LENGTH})?(?:{_DEPTH}|twt|owt)?(?:{spelling})") for kind, spelling in _LEVELS.items()
    }
    return "sea" if "sstvd" in name else next((kind for kind, x in patterns.items() if re.search(x, name)), None)


def titled_depth_unit(titles: str) -> str | None:
    """As in `depths in feet`, `unit in depth: m` or `units: ft`."""
    return _titled_unit(titles, r"depths?|md|tvd|tvdss|z") or _titled_unit(titles, None) or _only_unit(titles)


def _only_unit(titles: str) -> str | None:
    """The one unit of length in the lines that speak of no height, map or rate."""
    lines = "\n".join(line for line in titles.split("\n") if not re.search(_OTHER_LENGTHS, line))
    units = {
        length_unit(name) for name in re.findall(rf"(?<![\d/])(?<!\d ){word(_ANY_LENGTH)}(?!/)", lines) if name[1:]
    }
    return units.pop() if len(units) == 1 else None


def titled_map_unit(titles: str) -> str | None:
    return _titled_unit(titles, r"x ?(?:and|,|/)? ?y|x-coordinate|coordinates?|map|horizontal|eastings?")


def _titled_unit(titles: str, subject: str | None) -> str | None:
    if subject:
        lead = rf"{word(subject)}(?:{_FILLER}){{0,60}}?(?: in |[:=(\[>])"
    else:
        lead = r"(?:^\W{0,9}(?:all )?units?(?: are)?(?: in |[ \t]*[:=])|(?:values|shots|tops|survey|table) (?:in |\())"
    found = re.search(rf"{lead}[ \t(\[]{{0,40}}((?:{_ANY_LENGTH})(?:{_ANY_LEVEL})?)(?![a-z/]|-\d)", titles, re.M)
    return length_unit(found[1]) if found else None


def titled_level(titles: str, subject: str) -> str | None:
    """What the `subject` counts from, as in `depth datum: msl` or `times are relative to kb`."""
    other = r"(?:(?!time|twt|owt|depth)[^\n;])"
    pattern = rf"{word(subject)}{other}{{0,40}}?{_FROM}[ \t:=]{{1,40}}(?:the )?((?:tvd)?(?:{_ANY_LEVEL}))(?![a-z])"
    found = re.search(pattern + r"(?: \(([a-z ]{1,20})\))?", titles)
    return (level(found[2] or "") or level(found[1])) if found else None


def titled_datum(titles: str) -> str | None:
    """Of a title that names no quantity, as in `datum: msl`."""
    found = re.search(
        rf"^\W{{0,9}}(?:reference )?datum[ \t]{{0,40}}[:=][ \t]{{0,40}}({_ANY_LEVEL})[ \t,;.]*$", titles, re.M
    )
    return level(found[1]) if found else None


def titled_height(titles: str, kind: str, usual_unit: str) -> float | None:
    """Metres above sea level of the well's datum, the ground or the seismic datum, as in `KB elevation: 82 ft`."""
    unit = rf"(?:[ \t]{{0,9}}[(\[]?({_ANY_LENGTH})(?![a-z])[^:=\n\d)\]]{{0,20}}[)\]]?)?"
    name = rf"{word(_HEIGHTS[kind])}(?:[ _](?:elev\w*\.?|height))?"
    pattern = rf"(?<!from )(?<!below )(?<!to ){name}{unit}[ \t]{{0,40}}([:=@]|is|at|of)?[ \t]{{0,40}}({_NUMBER}){unit}"
    for found in re.finditer(pattern, titles):
        before, sign, number, after = found.groups()
        if not (sign or before or after):  # a name, such as KB-2
            continue
        height = _number(number) * LENGTHS[length_unit(after or before or "") or usual_unit]
        height *= -1 if height > 0 and re.search(r"below (m?sl|mean|sea)", found[0]) else 1
        return height if -900 < height < 9000 and not number.startswith("-999") else None
    at_sea = rf"{word(_HEIGHTS['seismic'])}[ \t(:=]{{1,40}}(?:is )?(?:{_LEVELS['sea']})(?![a-z])(?![ \t]*[-+\d])"
    return 0.0 if kind == "seismic" and re.search(at_sea, titles) else None


def titled_replacement_velocity(titles: str, usual_unit: str) -> float | None:
    """In m/s."""
    pattern = rf"(?:replacement|correction|datum) vel\w*([^\d\n]{{0,40}})({_NUMBER})(?:[ \t]*(\w+)/s)?"
    if found := re.search(pattern, titles):
        velocity = _number(found[2]) * LENGTHS[length_unit(found[3] or found[1]) or usual_unit]
        return velocity if 300 <= velocity <= 7000 else None
    return None


def _number(text: str) -> float:
    return float(re.sub(r",(?=\d{3}(?!\d))", "", text, count=1).replace(",", "."))
