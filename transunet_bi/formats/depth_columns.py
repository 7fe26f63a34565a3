"""The kinds of depth in a table: along the hole or vertical, from which datum, and in which unit."""

import re

import numpy as np

from transunet_bi.errors import InputError
from transunet_bi.formats import stated, topics
from transunet_bi.formats.statements import Statements
from transunet_bi.formats.table import Table
from transunet_bi.formats.topics import HEIGHT, MEASURED, VERTICAL
from transunet_bi.formats.units import LENGTHS, typical, word

ENDINGS = {"well": "", "sea": "ss", "seismic": "srd", "ground": "gl"}
"""The ending that each datum gives to a kind of depth: md, tvd, tvdss, tvdsrd and so on."""
_PLAIN = word(r"depth?(?:m|ft|ss|msl|r?kb|srd)?")
_NAMES = MEASURED, VERTICAL, _PLAIN, HEIGHT
"""The names of a column of depth, the surest first."""
_SAME_DATUM_M = 0.5
"""Rounding moves the difference between two columns of depth by less than this."""
_NO_UNIT = r"[(\[](?!drill|logg|corr|top|base|depth|meas|vert|true|plan|act|calc|none)([a-z]{1,9})\.?[)\]]"
"""One word in brackets, where a unit is expected."""


def depth_kind(name: str, said: Statements | None = None, remedy: str = "", alone: bool = True) -> str | None:
    """The kind of depth in the column of this name: md or tvd, with one of the `ENDINGS`. None where nothing says.

    `said` are the file's statements. Where the column is not `alone`, they may be about another column of depth, so
    they do not contradict its name. Depth from any datum but the well's is vertical unless it is called measured.
    """
    axis = topics.DEPTH_AXIS.in_name(name)
    datum = stated.level(name) or ("sea" if re.search(HEIGHT, name) and axis != "md" else None)
    if said and (alone or not axis):
        axis = said.in_columns(topics.DEPTH_AXIS, remedy, name) or said.in_titles(topics.DEPTH_AXIS, remedy, name)
    if said and (alone or (axis != "md" and not datum)):
        datum = said.in_columns(topics.DEPTH_DATUM, remedy, name) or datum
    if said and not datum:
        datum = _titled_datum(name, axis, said, remedy, alone)
    if axis or datum not in (None, "well"):
        return (axis or "tvd") + ENDINGS[datum or "well"]
    sentence = r"depths?(?: type)?(?: (?:is|are|in|as)|[ \t]*[:=])+[ \t]*((?:true vert|tvd).{0,30})"
    titled = re.search(sentence, said.titles) if said else None
    return depth_kind(titled[1]) if titled else None


def _titled_datum(name: str, axis: str | None, said: Statements, remedy: str, alone: bool) -> str | None:
    """What the titles say that a column of depth counts from."""
    if axis == "md":
        # Measured depth counts from the rig unless a title says otherwise of it: `Datum: MSL` is that of heights.
        labels = "md|measured depth|depths?" if alone else "md|measured depth"
        own = re.findall(rf"{word(labels)}[ _](?:ref|datum).*", said.titles)
        return Statements(said.path, "\n".join(own)).in_titles(topics.DEPTH_DATUM, remedy, name)
    datum = stated.titled_level(said.titles, "depths?|tvd") or said.in_titles(topics.DEPTH_DATUM, remedy, name)
    if datum is None and re.search("(below|from).datum", name) and re.search("srd|seismic.*datum", said.titles):
        return "seismic"
    return datum


def depth_unit(name: str, said: Statements, remedy: str) -> list[str]:
    """The unit of the column of depth that has this name: one for each row, or one for all, or none where unsaid."""
    if units := said.in_each_row(topics.DEPTH_UNIT, remedy, name):
        return units
    unknown = re.search(_NO_UNIT, name)
    if unknown and not (stated.length_unit(name) or depth_kind(unknown[1]) or stated.level(unknown[1])):
        raise InputError(said.path, f"the column `{name}` is in `{unknown[1]}`, which is no known unit. {remedy}")
    unit = said.about(topics.DEPTH_UNIT, remedy, name)
    return [unit] if unit else []


def with_plain_depths(table: Table, said: Statements, kind_remedy: str | None, unit_remedy: str | None) -> Table:
    """The table with each column of depth named by its kind and unit, as `tvdss (ft)`, wherever the file states them.

    A remedy is None where the survey file settles that matter, so that the file's statements on it are not read.
    """
    columns = [column for column in table.numeric if _is_depth(table.name(column))]
    names = {column: table.name(column) for column in columns}
    for column, name in names.items():
        kind = depth_kind(name)
        if kind_remedy:
            stated_kind = depth_kind(name, said, kind_remedy, alone=len(columns) == 1)
            # The titles speak for a column only where they are not about another, which is named as that kind.
            others = [depth_kind(other) for i, other in names.items() if i != column]
            kind = kind if stated_kind in others else stated_kind
        units = depth_unit(name, said, unit_remedy) if unit_remedy else list(filter(None, [stated.length_unit(name)]))
        values = table.values[:, column]
        if len(set(units)) > 1:
            values = values * [LENGTHS[unit] / LENGTHS[units[0]] for unit in units]
        is_height = re.search(HEIGHT, name) and not re.search(f"{MEASURED}|{VERTICAL}|{_PLAIN}", name)
        plain_name = "z" if is_height and kind == "tvdss" else kind or "depth"
        table = table.with_column(column, f"{plain_name} ({units[0]})" if units else plain_name, values)
    return table


def _is_depth(name: str) -> bool:
    """Whether a column's name is that of a depth, and not of a time or a source that mentions one."""
    named = re.search("|".join(_NAMES), name)
    return bool(named) and not re.search(word("time", "twt", "owt", "velocity", "source"), name[:12])


def depth_columns(table: Table) -> dict[str, int]:
    """The first column of each kind of depth. One that is only named as depth is MD, unless another is."""
    found: dict[str, int] = {}
    for pattern in _NAMES:
        for column in table.numeric:
            if re.search(pattern, table.name(column)) and _is_depth(table.name(column)):
                found.setdefault(depth_kind(table.name(column)) or "md", column)
    return found


def downwards(values: np.ndarray, rising: np.ndarray) -> np.ndarray:
    """Depths with the sign that makes them grow with `rising`: on land, one below sea level may truly be negative."""
    known = np.isfinite(values + rising)
    order = np.argsort(rising[known], kind="stable")
    steps = np.diff(values[known][order])[np.diff(rising[known][order]) > 0]
    # The upper half decides, since a horizontal well may climb.
    trend = np.sign(steps[: (len(steps) + 1) // 2]).sum()
    return -values if trend < 0 or (trend == 0 and typical(values) < 0) else values


def height_between(table: Table, kind: str, usual_unit: str) -> float | None:
    """Metres above sea level of the datum of a `kind` of depth, in a table that has TVDSS too.

    It must be the same in the two shallowest rows, so MD serves only where the well starts vertical.
    """
    columns = depth_columns(table)
    if kind not in columns or "tvdss" not in columns:
        return None
    pair = columns[kind], columns["tvdss"]
    metres = [LENGTHS[stated.length_unit(table.name(column)) or usual_unit] for column in pair]
    rows = table.values[:, pair] * metres
    depth, below_sea = rows[np.isfinite(rows).all(1)].T
    shallowest = np.argsort(depth)[:2]
    heights = (depth - downwards(below_sea, depth))[shallowest]
    if len(heights) < 2 or (np.ptp(heights) > _SAME_DATUM_M and depth[shallowest[0]] != 0):
        return None
    return round(float(heights[0]), 3) if -1000 < heights[0] < 9000 else None
