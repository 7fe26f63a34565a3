"""Keeping warnings short in a survey with hundreds of wells."""

import re
from collections.abc import Iterable, Sequence

MOST_NAMES = 5
"""How many wells a message names before it counts the rest."""

_PARTICULARS = re.compile(r"\S*\d\S*|\S+\.[A-Za-z]{2,4}\b\S*|\b(earlier|later)\b")
"""Figures, file names and directions: what differs between two warnings of one kind."""


def listed(names: Sequence[str]) -> str:
    """The first few names, and a count of the others.

    >>> listed(list("ABCDEFG"))
    'A, B, C, D, E and 2 more'
    """
    shown = ", ".join(names[:MOST_NAMES])
    return f"{shown} and {len(names) - MOST_NAMES} more" if len(names) > MOST_NAMES else shown


def once_for_each_kind(warnings: Iterable[str], well_names: Iterable[str]) -> list[str]:
    """The first warning of each kind, with a count of the other wells that have it.

    Two warnings are of one kind where they differ only in their well, their figures and their files.

    >>> once_for_each_kind(["Well A ties at 0.3.", "Well B ties at 0.4."], ["A", "B"])
    ['Well A ties at 0.3. The like holds for 1 more well: B.']
    """
    longest_first = sorted(well_names, key=len, reverse=True)
    well_pattern = re.compile(rf"\b[Ww]ell ({'|'.join(map(re.escape, longest_first))})(?!\w)")
    first_of_kind: dict[str, str] = {}
    wells_of_kind: dict[str, list[str]] = {}
    for warning in warnings:
        well = well_pattern.search(warning)
        kind = _PARTICULARS.sub("", well_pattern.sub("", warning)) if well else warning
        first_of_kind.setdefault(kind, warning)
        wells = wells_of_kind.setdefault(kind, [])
        if well and well[1] not in wells:
            wells.append(well[1])
    said = []
    for kind, warning in first_of_kind.items():
        others = wells_of_kind[kind][1:]
        count = f"{len(others)} more {'wells' if len(others) > 1 else 'well'}"
        said.append(f"{warning} The like holds for {count}: {listed(others)}." if others else warning)
    return said
