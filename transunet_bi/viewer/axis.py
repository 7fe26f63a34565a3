"""The axes of a picture: evenly spaced line numbers, times, depths or distances."""

import math
from dataclasses import dataclass, replace

import numpy as np

Span = tuple[float, float]
"""A lower and a higher value."""
DECIMALS = 6
"""Positions are rounded to this many places, so that a sum of steps equals the number that a user types."""


@dataclass(frozen=True)
class Axis:
    """The centres of evenly spaced cells.

    >>> time = Axis("Two-way time", "ms", start=1000, step=4, count=101)
    >>> time.nearest(1013), time.nearest(9999), time.edges
    (1012.0, 1400.0, (998.0, 1402.0))
    """

    name: str
    unit: str
    """Empty for line numbers."""
    start: float
    step: float
    count: int

    @property
    def label(self) -> str:
        """Its name, with any unit."""
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def values(self) -> np.ndarray:
        """The centre of each cell."""
        return np.round(self.start + self.step * np.arange(self.count), DECIMALS)

    @property
    def end(self) -> float:
        """The centre of the last cell."""
        return self.value(self.count - 1)

    @property
    def middle(self) -> float:
        """The centre of the middle cell."""
        return self.value(self.count // 2)

    @property
    def edges(self) -> Span:
        """Where the first cell begins, and where the last one ends."""
        return self.start - self.step / 2, self.end + self.step / 2

    def value(self, cell: int) -> float:
        """The centre of a cell, counted from 0."""
        return round(float(self.start + self.step * cell), DECIMALS)

    def cell(self, value: float) -> int:
        """The cell nearest to a value. Halfway between two, it is the later."""
        within = min(max(value, self.start), self.end)
        return math.floor((within - self.start) / self.step + 0.5)

    def nearest(self, value: float) -> float:
        """The centre of the cell nearest to a value."""
        return self.value(self.cell(value))

    def holds(self, value: float) -> bool:
        """Whether a value lies in one of the cells."""
        low, high = self.edges
        return low <= value <= high

    def at_most(self, count: int, visible: Span) -> "Axis":
        """The whole axis if it has no more than `count` cells, and else its `visible` part, evenly thinned to that."""
        if self.count <= count:
            return self
        first = self.cell(visible[0])
        last = self.cell(visible[1])
        stride = math.ceil((last - first + 1) / count)
        return replace(self, start=self.value(first), step=stride * self.step, count=(last - first) // stride + 1)


def number(value: float) -> str:
    """A position in full, with no exponent and no needless zeros.

    >>> number(1200345.0), number(0.1 + 0.2)
    ('1200345', '0.3')
    """
    return np.format_float_positional(round(value, DECIMALS) + 0.0, trim="-")
