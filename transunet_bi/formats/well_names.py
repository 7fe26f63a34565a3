"""Knowing a well under the names that different files give it."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

_IDENTIFIER_DIGITS = 10
"""An API number or a UWI has at least this many."""
_API_DIGITS = 14
"""Of a full API number: state, county, well, sidetrack and event."""


@lru_cache(maxsize=2**14)
def bare(name: str) -> str:
    """A name without its case and punctuation."""
    return re.sub(r"[\W_]+", " ", name).casefold().strip()


def matching(present: Sequence[str], names: Sequence[str]) -> list[str]:
    """Those of the names `present` in a table that mean the well which goes by `names`.

    The first of its names that is there decides, as it is written or else apart from case, punctuation and padding.

    >>> matching(["W-02", "W-20", "W2 ST1"], ["W2"])
    ['W-02']
    """
    for name in names:
        for form in (str, bare, _parts):
            if found := [other for other in present if other and form(other) == form(name)]:
                return found
    return []


def owner(labels: Sequence[str], wells: Mapping[str, Sequence[str]]) -> str | None:
    """The one well that a table means by these `labels`, where `wells` has the other names of each by its own."""
    found = matching(list(wells), labels) or [well for well, others in wells.items() if matching(others, labels)]
    return found[0] if len(found) == 1 else None


def identifiers(las_header: str) -> list[str]:
    """The UWI and the API number in the header of a LAS file. LAS 1.2 has them after the colon."""
    lines = re.findall(r"(?im)^[ \t]*(?:UWI|APIN?)[ \t]*\.\S*(.*)", las_header)
    values = [value.strip() for line in lines for value in line.split(":")]
    return [value for value in values if len(re.findall(r"\d", value)) >= 3 and not re.search("(?i)uwi|api", value)]


@lru_cache(maxsize=2**14)
def _parts(name: str) -> tuple[str, ...]:
    """The runs of letters and the numbers in a name, so that `W-02` is `W2`, and `1-11` is not `11-1`."""
    plain = re.sub(r"^(?:well|no) (?=.*\d)", "", bare(name))
    joined = plain.replace(" ", "")
    if joined.isdecimal() and len(joined) >= _IDENTIFIER_DIGITS - 1:
        # A spreadsheet drops the leading zero of a state's code.
        return (joined.zfill(len(joined) + len(joined) % 2).ljust(_API_DIGITS, "0"),)
    if len(re.findall(r"\d", joined)) >= _IDENTIFIER_DIGITS:
        return (joined,)
    runs = re.findall(r"\d+|\D+", plain)
    return tuple(run.lstrip("0") or "0" if run.isdecimal() else run.replace(" ", "") for run in runs if run.strip())
