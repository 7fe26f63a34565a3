"""Map values on their way to their files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from transunet_bi.formats.segy_writer import write_rows

_CHUNK = 2**16


@dataclass(frozen=True)
class Layer:
    kind: str
    where: str
    label: str
    """With its unit."""
    colours: str
    exported: bool = True
    percentile: str = ""


@dataclass(frozen=True, eq=False)
class MapTable:
    """A scratch file with a row for each trace of the result: its two line numbers, and its value on each map."""

    path: Path
    layers: Sequence[Layer]

    def create(self) -> None:
        self.path.write_bytes(b"")

    def write(self, numbers: np.ndarray, lines: np.ndarray, values: np.ndarray) -> None:
        write_rows(self.path, 0, numbers, np.column_stack([lines, values]).astype("<f8"))

    def chunks(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The (trace, 2) line numbers and the (trace, map) values."""
        width = 2 + len(self.layers)
        with self.path.open("rb") as file:
            while len(rows := np.fromfile(file, "<f8", _CHUNK * width).reshape(-1, width)):
                yield rows[:, :2].astype(np.int64), rows[:, 2:]
