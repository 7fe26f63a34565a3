"""The kinds of depth in a table: along the hole or vertical, and from which datum."""

import re

import numpy as np

from transunet_bi.formats import stated
from transunet_bi.formats.table import Table
from transunet_bi.formats.units import LENGTHS, typical, word

ENDINGS = {"well": "", "sea": "ss", "seismic": "srd", "ground": "gl"}
"""Of the name of a kind, for each datum: md, tvd, tvdss, tvdsrd and so on."""
_MEASURED = word(r"(?:m|ft)?md(?:[rb]?kb|b?rt|d?f|rf|m?sl|ss|srd|b?gl|m|ft)?", "measured", "along.?hole", "ahd")
_VERTICAL = r"tvd|vertical.?dep|true.?vert|sub.?sea"
_HEIGHT = word("z", "elev", "elevation")
_PLAIN = word(r"depth?(?:m|ft|ss|msl|r?kb|srd)?")
_NAMES = _MEASURED, _VERTICAL, _PLAIN, _HEIGHT
_SAME_DATUM_M = 0.5


def depth_kind(name: str, titles: str = "") -> str | None:
    """None where neither a column's name nor the titles say. Depth from any datum but the well's is vertical."""
    datum = stated.level(name)
    if re.search(_MEASURED, name) and "tvd" not in name:
        return "md" + ENDINGS[datum or "well"]
    if re.search(_HEIGHT, name) and not datum:
        return "tvdss"
    datum = datum or stated.titled_level(titles, "depths?|tvd") or stated.titled_datum(titles)
    if datum is None and re.search("(below|from).datum", name) and re.search("srd|seismic.*datum", titles):
        datum = "seismic"
    if re.search(_VERTICAL, name) or datum not in (None, "well"):
        return "tvd" + ENDINGS[datum or "well"]
    titled = re.search(r"depths?(?: type)?(?: (?:is|are|in|as)|[ \t]*[:=])+[ \t]*((?:true vert|tvd).{0,30})", titles)
    return depth_kind(titled[1]) if titled else None


def column_kind(table: Table, column: int) -> str | None:
    """The titles speak for a column only where they are not about another, which is named as that kind."""
    titled = depth_kind(table.name(column), table.titles)
    others = (depth_kind(name) for i, name in enumerate(table.names) if i != column and _is_depth(name))
    return depth_kind(table.name(column)) if titled in others else titled


def _is_depth(name: str) -> bool:
    named = re.search("|".join(_NAMES), name)
    return bool(named) and not re.search(word("time", "twt", "owt", "velocity", "source"), name[:12])


def depth_columns(table: Table) -> dict[str, int]:
    """The first column of each kind. One that is only named as depth is MD, unless another is."""
    found: dict[str, int] = {}
    for pattern in _NAMES:
        for column in table.numeric:
            if re.search(pattern, table.name(column)) and _is_depth(table.name(column)):
                found.setdefault(column_kind(table, column) or "md", column)
    return found


def downwards(values: np.ndarray, rising: np.ndarray) -> np.ndarray:
    """With the sign that makes them grow with `rising`: on land, a depth below sea level may truly be negative."""
    known = np.isfinite(values + rising)
    order = np.argsort(rising[known], kind="stable")
    steps = np.diff(values[known][order])[np.diff(rising[known][order]) > 0]
    # The upper half decides, since a horizontal well may climb.
    trend = np.sign(steps[: (len(steps) + 1) // 2]).sum()
    return -values if trend < 0 or (trend == 0 and typical(values) < 0) else values


def height_between(table: Table, kind: str, usual_unit: str) -> float | None:
    """The height above sea level of the datum of a `kind` of depth, in a table that has TVDSS too.

    It must be the same in the two shallowest rows, so MD serves only where the well starts vertical.
    """
    columns = depth_columns(table)
    if kind not in columns or "tvdss" not in columns:
        return None
    pair = columns[kind], columns["tvdss"]
    rows = table.values[:, pair] * [LENGTHS[stated.length_unit(table.name(i)) or usual_unit] for i in pair]
    rows = rows[np.isfinite(rows).all(1)]
    depth, shallowest = rows[:, 0], np.argsort(rows[:, 0])[:2]
    heights = (depth - downwards(rows[:, 1], depth))[shallowest]
    if len(heights) < 2 or (np.ptp(heights) > _SAME_DATUM_M and depth[shallowest[0]] != 0):
        return None
    return round(float(heights[0]), 3) if -1000 < heights[0] < 9000 else None
