"""The one writer of CSV files. Text stays text when a spreadsheet opens them."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

_FORMULA_STARTS = tuple("=+-@＝＋－＠")
"""A spreadsheet runs a cell that starts with one of these. The full-width forms count in East Asian locales."""


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> None:
    """Write a header and the rows in UTF-8. A value that is None or absent leaves its cell empty.

    Text that a spreadsheet would run as a formula gets an apostrophe before it, so give numbers as numbers.
    """
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)  # noqa: TID251
        writer.writerow(_inert(column) for column in columns)
        for row in rows:
            writer.writerow(_inert(row.get(column)) for column in columns)


def _inert(cell: object) -> object:
    """The cell, with an apostrophe before it if it is text that looks like a formula."""
    if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS):
        return f"'{cell}"
    return cell
