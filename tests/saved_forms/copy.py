"""A copy of a survey that has IEEE stacks, checkshots of MD and TWT, and horizons of lines and times."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import segyio


@dataclass(frozen=True)
class Copy:
    folder: Path
    keys: dict[str, Any]

    def stacks(self) -> list[Path]:
        return [self.folder / stack["path"] for stack in self.keys["stacks"]]

    def of_wells(self, key: str) -> Iterator[tuple[dict[str, Any], Path]]:
        return ((well, self.folder / well[key]) for well in self.keys["wells"])

    @cached_property
    def map(self) -> np.ndarray:
        """Takes (inline, crossline, 1) to (x, y)."""
        with segyio.open(self.stacks()[0], ignore_geometry=True) as file:
            inline, crossline, x, y, scalar = (file.attributes(byte)[:] for byte in (189, 193, 181, 185, 71))
        places = np.column_stack([x, y]) * np.abs(scalar[:, None].astype(float)) ** np.sign(scalar[:, None])
        return np.linalg.lstsq(np.column_stack([inline, crossline, np.ones(len(x))]), places)[0]

    def coordinates(self, lines: np.ndarray) -> np.ndarray:
        return lines @ self.map[:2] + self.map[2]
