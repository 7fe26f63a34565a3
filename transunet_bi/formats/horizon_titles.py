"""What the titles, comments and columns of text in a horizon's file say of its times and coordinates."""

import re
from dataclasses import dataclass, replace

from transunet_bi.errors import InputError
from transunet_bi.formats import stated, topics
from transunet_bi.formats.entries import HorizonEntry
from transunet_bi.formats.statements import Statements

_DEPTH_UNIT_OR_DOMAIN = re.compile(
    r"(?:domain|(?<![a-z])z[ _-]?(?:units?|type|values?)|vertical[ _]units?)[\W_]{1,30}"
    r"(?:(?:are |is )?in )?(?:depth|tvd|tvdss|m|ft|feet|met[er]+s?)(?![a-z/])"
    r"|(?<![a-z])(?:depth[ _-](?:structure|converted)|(?:surface|horizon|grid|map) in depth)(?![a-z])"
)
"""A title that puts a horizon in depth in any punctuation, as `#Export_Z_Unit___-> meters` does."""
_TIME_DOMAIN = re.compile(r"(?:domain|(?<![a-z])z[ _-]?units?)[\W_]{1,30}(?:time|twt|ms|msec|milli)")
_DOMAIN = replace(topics.DOMAIN, meaning=lambda value: topics.DOMAIN.meaning(value.replace("elevation time", "time")))
"""Petrel calls negative two-way time `Elevation time`."""
_GEODETIC_DATUM = re.compile(r"(?:geodetic|horizontal|map|crs)[^\n]{0,20}datum|datum\W{1,9}19\d\d(?! ?(?:m|f))")
_IF_IN_TIME = "Export it in two-way time. If it is in time, give `{path: FILE, time_unit: ms}`."
_CORRECT_THE_TITLE = "Export it in two-way time from the stacks' datum. If it is so already, remove that statement."


@dataclass(frozen=True)
class Stated:
    """What a file states of one horizon."""

    map_unit: str | None = None
    """The unit of x and y, as a key of `units.LENGTHS`."""
    one_way: bool = False
    datum: float | None = None
    """The height of its time zero, in metres above sea level."""


def read_stated(statements: Statements, entry: HorizonEntry, time_column: str = "", x_column: str = "") -> Stated:
    """For the columns with these names. A horizon in depth is refused, as is a statement that is not understood."""
    if not entry.time_unit:
        if _is_in_depth(statements, time_column):
            raise in_depth(statements.path)
        statements.about(topics.TIME_UNIT, _IF_IN_TIME, time_column)  # the stacks' times tell s from ms
    map_unit = entry.map_unit or statements.about(
        topics.MAP_UNIT, "Give `{path: FILE, map_unit: m|ft|usft}`.", x_column
    )
    one_way = statements.about(topics.TIME_WAY, _CORRECT_THE_TITLE, time_column) == "one_way"
    return Stated(map_unit, one_way, _datum(statements, time_column))


def in_depth(path: object) -> InputError:
    """The refusal of a horizon in depth."""
    return InputError(path, f"says that it is a horizon in depth. {_IF_IN_TIME}")


def _is_in_depth(statements: Statements, column: str) -> bool:
    """Whether the column's name, a title or another column gives it the domain of depth or a unit of length."""
    titles = statements.titles.lower()
    if re.search("depth|tvd", column) or statements.in_columns(topics.DEPTH_UNIT, _IF_IN_TIME, column):
        return True
    if re.search(rf"{topics.WAYS['two_way']}|{topics.WAYS['one_way']}", column):  # titles may tell of another column
        return False
    titled = _DEPTH_UNIT_OR_DOMAIN.search(titles) and not _TIME_DOMAIN.search(titles)
    return bool(titled) or statements.about(_DOMAIN, _IF_IN_TIME, column) == "depth"


def _datum(statements: Statements, column: str) -> float | None:
    """The height of time zero. Times from the ground or a rig are refused."""
    level = statements.about(topics.TIME_DATUM, _CORRECT_THE_TITLE, column)
    if level in ("ground", "well"):
        start = "the ground" if level == "ground" else "a rig"
        raise InputError(statements.path, f"says that its times count from {start}. {_CORRECT_THE_TITLE}")
    titles = _GEODETIC_DATUM.sub("", statements.titles.lower())
    for kind in ("seismic", "any"):
        if (height := stated.titled_height(titles, kind, "m")) is not None:
            return height
    return 0.0 if level == "sea" else None
