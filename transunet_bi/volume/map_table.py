"""Map values on their way to their files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from transunet_bi.formats.segy_writer import write_rows

_CHUNK_TRACES = 2**16
"""Rows that are read at once."""
_VALUE = "<f8"


@dataclass(frozen=True)
class Layer:
    """One map."""

    kind: str
    """The quantity, such as `mean_brittleness`. It starts the names of the map's files."""
    where: str
    """The zone or the horizon."""
    label: str
    """The quantity in words, with its unit."""
    colours: str
    """The name of a Matplotlib colour map."""
    exported: bool = True
    """Whether it is written as text and as a grid, besides being drawn."""
    percentile: str = ""
    """`p10` or `p90`, and empty for the estimate itself."""


@dataclass(frozen=True, eq=False)
class MapTable:
    """A scratch file with a row for each trace of the result: its two line numbers, and its value on each map."""

    path: Path
    layers: Sequence[Layer]

    def create(self) -> None:
        self.path.write_bytes(b"")

    def write(self, numbers: np.ndarray, lines: np.ndarray, values: np.ndarray) -> None:
        """Put (trace, 2) line numbers and (trace, map) values at these rows."""
        write_rows(self.path, 0, numbers, np.column_stack([lines, values]).astype(_VALUE))

    def chunks(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The (trace, 2) line numbers and the (trace, map) values, a part at a time."""
        width = 2 + len(self.layers)
        with self.path.open("rb") as file:
            while len(values := np.fromfile(file, _VALUE, _CHUNK_TRACES * width)):
                rows = values.reshape(-1, width)
                yield rows[:, :2].astype(np.int64), rows[:, 2:]
