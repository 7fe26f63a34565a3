"""Sweet spots as a CSV file, and as rows for the metrics."""

from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

from transunet_bi.formats.csv_table import write_csv
from transunet_bi.volume.sweet_spots import SweetSpot

LEADING = 5
"""How many sweet spots the metrics and the report hold."""

_COLUMNS = [field.name for field in fields(SweetSpot) if field.name != "footprint"]
"""The header of sweet_spots.csv."""


def write_sweet_spots(path: Path, spots: Sequence[SweetSpot]) -> None:
    """Write sweet_spots.csv. It has its header even where there is no sweet spot. An unknown volume is left empty."""
    write_csv(path, _COLUMNS, [_row(spot) for spot in spots])


def leading_rows(spots: Sequence[SweetSpot]) -> list[dict[str, object]]:
    """The first rows of sweet_spots.csv."""
    return [_row(spot) for spot in spots[:LEADING]]


def _row(spot: SweetSpot) -> dict[str, object]:
    """The value of each column."""
    return {column: getattr(spot, column) for column in _COLUMNS}
