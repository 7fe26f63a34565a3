"""The spellings of units, datums and heights, in the name of a column or in a sentence. All text is in lower case."""

import re

from transunet_bi.formats.units import LENGTH_SPELLINGS, LENGTHS, word

_LEVELS = {
    "seismic": r"srd|sd|b?tdd|seis(?:mic)?[ _](?:ref\w*[ _.]+)?datum",
    "sea": r"[ab]?msl|[ab]?sl|ss|ssl|sub[ _-]?sea|(?:mean[ _])?sea[ _-]?level",
    "ground": r"[ab]?gl|ground(?:[ _]level)?",
    "well": r"[rb]?kb|b?rt|b?[dr]f|kelly(?:[ _]bushing)?|rotary(?:[ _]table)?|(?:drill|derrick|rig)[ _]?floor",
}
"""What a depth or a time may count from: the seismic datum, sea level, the ground, or the well's depth zero."""
ANY_LEVEL = "|".join(_LEVELS.values())
"""A pattern for the name of any datum."""
_ANY_LENGTH = "|".join(spelling for unit, spelling in LENGTH_SPELLINGS.items() if unit != "0.1in")
_NUMBER = r"[-+]?\d+(?:,\d{3}(?!\d))?(?:[.,]\d+)?"
_HEIGHTS = {
    "well": (
        r"well datum[^:\n]{0,60}|(?:md|tvd|depth) ref\w*\.?(?: datum)?(?= elev)|(?:elev\w*\.? (?:of )?)?"
        r"(?:e?kb|kbe|rkb|rte?|dfe?|kelly bushing|rotary table|(?:drill|derrick|rig) floor)"
    ),
    "seismic": r"srd|seismic (?:ref\w*\.? )?datum(?: \(srd\))?|time datum",
    "any": r"(?:reference )?datum",
    "ground": r"e?gl|gle|ground(?: level)?",
}
"""The labels that a title gives to the height of each datum."""
_ABOVE_GROUND = re.compile(r"agl|(?:above|over|from|to) (?:the )?(?:ground|gl\b)")
_HIGHEST_RIG_M = 20.0
"""No land rig has its floor further above the ground."""
_FILLER = r"[^a-z\n;]|" + word(
    "units?", "are", "is", "all", "and", "given", "values?", "measured", "reported", "direction", "z", "md", "tvd"
)
"""What may stand between a quantity and its unit."""
_OTHER_LENGTHS = "elev|height|datum|ground|water|coord|east|north|utm|veloc|dogleg|" + word(
    "xy?z?", "y", "r?kb", "dls", "map"
)
"""Words that show a title's unit to be that of a height, a map or a rate."""
_FROM = r"(?:datum|ref\w*\.?(?: to)?|rel\w*\.? to|below|from|corrected to|(?:are|is) in)"


def length_unit(name: str) -> str | None:
    """The key of `LENGTHS` that a name has, as in `md (ft)`, `depth m rkb` or `mtvdss`."""
    # The m of msl is no metre, and the f of a column MDF is the drill floor's.
    name = re.sub(r"[ab]?msl", " ", name)
    name = re.sub(r"(^md|tvd)[dr]?f(?![a-z])", r"\1", name)
    name = re.sub(r"(?:^|[(\[])'(?:$|[)\]])", " ft ", name)
    for unit, spelling in LENGTH_SPELLINGS.items():
        pattern = rf"(?:(?:md|tvd|depth)(?:{ANY_LEVEL})?)?(?:{spelling})(?:md|tvd)?(?:{ANY_LEVEL})?"
        if re.search(word(pattern), name):
            return unit
    return None


def level(name: str) -> str | None:
    """What a column counts from, as in `tvdss` or `depth (m below kb)`: `seismic`, `sea`, `ground` or `well`."""
    if "sstvd" in name:
        return "sea"
    for kind, spelling in _LEVELS.items():
        if re.search(word(rf"(?:{_ANY_LENGTH})?(?:md|tvd|z|depth|twt|owt)?(?:{spelling})"), name):
            return kind
    return None


def titled_depth_unit(titles: str) -> str | None:
    """The unit of depth that titles give, as in `depths in feet`, `unit in depth: m` or `units: ft`."""
    return _titled_unit(titles, r"depths?|md|tvd|tvdss|z") or _titled_unit(titles, None) or _only_unit(titles)


def titled_map_unit(titles: str) -> str | None:
    """The unit of x and y that titles give, as in `coordinates in feet`."""
    return _titled_unit(titles, r"x ?(?:and|,|/)? ?y|x-coordinate|coordinates?|map|horizontal|eastings?")


def _only_unit(titles: str) -> str | None:
    """The one unit of length in the lines that speak of no height, map or rate."""
    lines = [line for line in titles.split("\n") if not re.search(_OTHER_LENGTHS, line)]
    spellings = re.findall(rf"(?<![\d/])(?<!\d ){word(_ANY_LENGTH)}(?!/)", "\n".join(lines))
    units = {length_unit(spelling) for spelling in spellings if len(spelling) > 1}
    return units.pop() if len(units) == 1 else None


def _titled_unit(titles: str, subject: str | None) -> str | None:
    """The unit of length that follows the `subject`, or with no subject that of the whole table."""
    if subject:
        lead = rf"{word(subject)}(?:{_FILLER}){{0,60}}?(?: in |[:=(\[>])"
    else:
        lead = r"(?:^\W{0,9}(?:all )?units?(?: are)?(?: in |[ \t]*[:=])|(?:values|shots|tops|survey|table) (?:in |\())"
    found = re.search(rf"{lead}[ \t(\[]{{0,40}}((?:{_ANY_LENGTH})(?:{ANY_LEVEL})?)(?![a-z/]|-\d)", titles, re.M)
    return length_unit(found[1]) if found else None


def titled_level(titles: str, subject: str) -> str | None:
    """What the `subject` counts from, as in `depth datum: msl` or `times are relative to kb`."""
    other = r"(?:(?!time|twt|owt|depth)[^\n;])"
    pattern = rf"{word(subject)}{other}{{0,40}}?{_FROM}[ \t:=]{{1,40}}(?:the )?((?:tvd)?(?:{ANY_LEVEL}))(?![a-z])"
    found = re.search(pattern + r"(?: \(([a-z ]{1,20})\))?", titles)
    if found is None:
        return None
    datum, in_brackets = found.groups("")
    return level(in_brackets) or level(datum)


def titled_height(titles: str, kind: str, usual_unit: str) -> float | None:
    """Metres above sea level of a datum, as in `KB elevation: 82 ft`.

    `kind` is `well`, `ground`, `seismic`, or `any` for a datum with no name. A height that has no unit is in
    `usual_unit`. The height of a rig above the ground is added to the ground's, and is no datum without it.
    """
    if kind == "well" and (height := _reference_height(titles, usual_unit)) is not None:
        return height
    ground = titled_height(titles, "ground", usual_unit) if kind == "well" else None
    heights = _labelled_heights(titles, kind, usual_unit)
    rig_height = None
    for height, wording in heights:
        below_the_ground = ground is not None and 0 < height < min(ground - 1, _HIGHEST_RIG_M)
        if kind == "well" and (_ABOVE_GROUND.search(wording) or below_the_ground):
            rig_height = height
        else:
            return height
    if rig_height is not None and ground is not None:
        return ground + rig_height
    at_sea = rf"{word(_HEIGHTS['seismic'])}[ \t(:=]{{1,40}}(?:is )?(?:{_LEVELS['sea']})(?![a-z])(?![ \t]*[-+\d])"
    return 0.0 if kind == "seismic" and re.search(at_sea, titles) else None


def _reference_height(titles: str, usual_unit: str) -> float | None:
    """Metres above sea level of depth zero as COMPASS gives it: `MD Reference: ANY NAME @ 98.4usft`."""
    for depth in ("md|depth", "tvd"):
        pattern = rf"{word(depth)} (?:ref\w*|datum)[^@\n]{{0,80}}@ *({_NUMBER}) ?('|(?:{_ANY_LENGTH})(?![a-z]))?"
        if found := re.search(pattern, titles):
            return _number(found[1]) * LENGTHS[length_unit(found[2] or "") or usual_unit]
    return None


def _labelled_heights(titles: str, kind: str, usual_unit: str) -> list[tuple[float, str]]:
    """Each possible height in metres that follows a label of this kind, with the words around it."""
    label = rf"(?<!from )(?<!below )(?<!above )(?<!to ){word(_HEIGHTS[kind])}(?:[ _](?:elev\w*\.?|height))?"
    above = r"(?: \(?(?:above|over|to) [a-z ]{2,20}?\)?)?"
    unit = rf"(?:[ \t,;]{{0,9}}[(\[]?('|(?:{_ANY_LENGTH})(?![a-z]))[^:=\n\d)\],;]{{0,20}}[)\]]?)?"
    gap = r"[ \t,;\"]{0,40}"
    pattern = rf"{label}{above}{unit}[ \t]{{0,40}}([:=@,;]|is|at|of)?{gap}({_NUMBER}){unit}(?: \(?(?:agl|above \w+))?"
    heights = []
    for found in re.finditer(pattern, titles):
        unit_before, sign, number, unit_after = found.groups()
        if not (sign or unit_before or unit_after):  # a name, such as KB-2
            continue
        height = _number(number) * LENGTHS[length_unit(unit_after or unit_before or "") or usual_unit]
        if height > 0 and re.search(r"below (m?sl|mean|sea)", found[0]):
            height = -height
        if -900 < height < 9000 and not number.startswith("-999"):
            heights.append((height, found[0]))
    return heights


def titled_replacement_velocity(titles: str, usual_unit: str) -> float | None:
    """The replacement velocity that titles give, in m/s. With no unit, it is in `usual_unit` a second."""
    pattern = rf"(?:replacement|correction|datum) vel\w*([^\d\n]{{0,40}})({_NUMBER})(?:[ \t]*(\w+)/s)?"
    found = re.search(pattern, titles)
    if found is None:
        return None
    words_before, number, unit_after = found.groups()
    velocity = _number(number) * LENGTHS[length_unit(unit_after or words_before) or usual_unit]
    return velocity if 300 <= velocity <= 7000 else None


def _number(text: str) -> float:
    """A number in a title, where a comma before three digits groups thousands and any other is a decimal comma."""
    ungrouped = re.sub(r",(?=\d{3}(?!\d))", "", text, count=1)
    return float(ungrouped.replace(",", "."))
