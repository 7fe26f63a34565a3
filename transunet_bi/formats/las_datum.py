"""The heights above sea level that a LAS header gives, in metres.

A height of zero is often a blank that was never filled in, so any other comes first.
"""

import re
from collections.abc import Sequence

from transunet_bi.formats.las_rows import number
from transunet_bi.formats.las_sections import LasSections
from transunet_bi.formats.stated import length_unit, level
from transunet_bi.formats.units import LENGTHS, NULLS

_REFERENCES = {
    r"\bR?K\.?B|KELLY": ("EKB", "KB"),
    r"\b[DR]\.?F|FLOOR": ("EDF", "DF", "ERT", "RT"),
    r"\bR\.?T|ROTARY": ("ERT", "RT", "EDF", "DF"),
    r"\bG\.?L|GROUND": ("EGL", "GL"),
}
"""What the logs may be measured from, and the mnemonics of its height."""
_USUAL = ("EKB", "EREF", "KB", "EDF", "DF", "ERT", "RT")
"""The mnemonics of the height of depth zero, where the header does not say what the logs are measured from."""
_COMMENTED = re.compile(r"DATUM[ \t]+(?:KB|RT|DF):[ \t]*(\d+\.?\d*)[ \t]*(m|ft)\b", re.I)
"""A datum in a comment, as `DATUM RT: 21.8 m`."""
_LARGEST_HEIGHT = 3e4
"""In feet or metres. A larger value is a null."""


def log_datum(las: LasSections, depth_unit: str) -> float | None:
    """The height of depth zero: that of the level which LMF or DREF names, or EPD + APD, or a usual item's."""
    reference = next(filter(None, map(las.value, ("LMF", "DREF", "DMF"))), "").upper()
    if level(reference.lower()) == "sea":
        return 0.0
    permanent_level = level(las.value("PDAT").lower())
    permanent = height(las, ("EPD",), depth_unit)
    if permanent is None and permanent_level in ("sea", "ground"):
        permanent = ground(las, depth_unit) if permanent_level == "ground" else 0.0
    above_permanent = height(las, ("APD",), depth_unit)
    summed = None if above_permanent is None or permanent is None else above_permanent + permanent

    named = next((names for pattern, names in _REFERENCES.items() if re.search(pattern, reference)), ())
    own = height(las, (*named, "EREF") if named else _USUAL, depth_unit)
    if own == above_permanent and permanent_level == "ground":  # it counts from the ground, as APD does
        own = summed or own
    commented = [float(value) * LENGTHS[unit.lower()] for value, unit in _COMMENTED.findall(las.header)]
    return _first_filled([own, summed, height(las, _USUAL, depth_unit), *commented])


def ground(las: LasSections, depth_unit: str) -> float | None:
    """The height of the ground."""
    return height(las, ("EGL", "GL"), depth_unit)


def height(las: LasSections, mnemonics: tuple[str, ...], depth_unit: str) -> float | None:
    """The first height under these mnemonics. One with no unit of its own is in `depth_unit`."""
    nulls = (*NULLS, number(las.value("NULL")))
    heights = []
    for item in (las.items[name] for name in mnemonics if name in las.items):
        found = re.fullmatch(r"([-+\d.,eE]+)\s*([a-zA-Z' ]*)", item.value)
        if not found:
            continue
        value = number(found[1])
        if value not in nulls and abs(value) < _LARGEST_HEIGHT:
            unit = length_unit(f"{item.unit} {found[2]}".lower().replace("'", " ft"))
            heights.append(value * LENGTHS[unit or depth_unit])
    return _first_filled(heights)


def _first_filled(heights: Sequence[float | None]) -> float | None:
    """The first height that is not zero, or else zero if any is given."""
    return next(filter(None, heights), 0.0 if 0 in heights else None)
