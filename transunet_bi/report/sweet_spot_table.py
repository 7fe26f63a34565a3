"""Sweet spots as a CSV file, and as rows for the metrics."""

import csv
from collections.abc import Sequence
from dataclasses import asdict, fields
from pathlib import Path

from transunet_bi.volume.sweet_spots import SweetSpot

LEADING = 5
"""How many sweet spots the metrics and the report hold."""
_FORMULA_STARTS = ("=", "+", "-", "@")


def write_sweet_spots(path: Path, spots: Sequence[SweetSpot]) -> None:
    """The header is written even where there is no sweet spot. An unknown volume is left empty."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, [field.name for field in fields(SweetSpot)])
        writer.writeheader()
        writer.writerows(asdict(spot) | {"zone": as_text(spot.zone)} for spot in spots)


def leading_rows(spots: Sequence[SweetSpot]) -> list[dict[str, object]]:
    return [asdict(spot) for spot in spots[:LEADING]]


def as_text(cell: str) -> str:
    """A cell that a spreadsheet would run as a formula gets an apostrophe before it."""
    return f"'{cell}" if cell.lstrip().startswith(_FORMULA_STARTS) else cell
