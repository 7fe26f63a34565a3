"""The heights above sea level that a LAS header gives."""

import re

from transunet_bi.formats.las_sections import LasSections, number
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
_COMMENTED = re.compile(r"DATUM[ \t]+(?:KB|RT|DF):[ \t]*(\d+\.?\d*)[ \t]*(m|ft)\b", re.I)


def log_datum(las: LasSections, depth_unit: str) -> float | None:
    """Of depth zero. A height of zero is often a blank that was never filled in, so any other comes first."""
    reference = next(filter(None, map(las.value, ("LMF", "DREF", "DMF"))), "").upper()
    if level(reference.lower()) == "sea":
        return 0.0
    named = next((names for pattern, names in _REFERENCES.items() if re.search(pattern, reference)), ())
    above, permanent = (height(las, (name,), depth_unit) for name in ("APD", "EPD"))
    if permanent is None and level(las.value("PDAT").lower()) in ("sea", "ground"):
        permanent = ground(las, depth_unit) if level(las.value("PDAT").lower()) == "ground" else 0.0
    summed = None if above is None or permanent is None else above + permanent
    commented = [float(value) * LENGTHS[unit.lower()] for value, unit in _COMMENTED.findall(las.header)]
    own = height(las, (*named, "EREF") if named else _USUAL, depth_unit)
    if own == above and level(las.value("PDAT").lower()) == "ground":  # it counts from the ground, as APD does
        own = summed or own
    heights = [found for found in (own, summed, height(las, _USUAL, depth_unit), *commented) if found is not None]
    return next(filter(None, heights), 0.0) if heights else None


def ground(las: LasSections, depth_unit: str) -> float | None:
    return height(las, ("EGL", "GL"), depth_unit)


def height(las: LasSections, mnemonics: tuple[str, ...], depth_unit: str) -> float | None:
    """In metres: the first that is not zero, if any is."""
    heights = []
    for item in (las.items[name] for name in mnemonics if name in las.items):
        found = re.fullmatch(r"([-+\d.,eE]+)\s*([a-zA-Z' ]*)", item.value)
        if found and (value := number(found[1])) not in (*NULLS, number(las.value("NULL"))) and abs(value) < 3e4:
            unit = length_unit(f"{item.unit} {found[2]}".lower().replace("'", " ft"))
            heights.append(value * LENGTHS[unit or depth_unit])
    return next(filter(None, heights), 0.0) if heights else None
