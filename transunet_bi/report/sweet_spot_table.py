"""Sweet spots as a CSV file, and as rows for the metrics."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from pathlib import Path

from transunet_bi.formats.csv_table import write_csv
from transunet_bi.volume.sweet_spots import SweetSpot

LEADING = 5
"""How many sweet spots the metrics and the report hold."""


def write_sweet_spots(path: Path, spots: Sequence[SweetSpot]) -> None:
    """The header is written even where there is no sweet spot. An unknown volume is left empty."""
    write_csv(path, [field.name for field in fields(SweetSpot)], [asdict(spot) for spot in spots])


def leading_rows(spots: Sequence[SweetSpot]) -> list[dict[str, object]]:
    return [asdict(spot) for spot in spots[:LEADING]]
