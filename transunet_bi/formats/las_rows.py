"""The rows of a data section of a LAS file.

They are read here, since lasio shifts the columns where a row does not match the curves.
"""

import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from transunet_bi.errors import InputError
from transunet_bi.formats.layout import split

_DELIMITERS = {"COMMA": ",", "TAB": "\t"}
"""What DLM may declare, other than spaces."""
_HAS_NUMBER = re.compile(r"(?<![\w/.])\.?\d")
_SPACED_NUMBERS = re.compile(r"\d\s+[-\d]")
_TOUCHING_AT_A_SIGN = re.compile(r"(\.\d+)-(?=\d*\.)")
_TOUCHING_WITH_NO_SIGN = re.compile(r"(?<!\S)-?\d*\.\d{3,}\.\d+(?!\S)")


class LasRows:
    """The lines of one data section, for `width` curves. Its `body` starts at this line of the file."""

    def __init__(self, path: Path, body: str, first_line: int, width: int, declared_delimiter: str) -> None:
        self.path = path
        self.width = width
        lines = [
            (line_number, line)
            for line_number, line in enumerate(body.split("\n"), first_line)
            if line.strip(" \t,;") and not line.lstrip().startswith("#")
        ]
        while lines and not _HAS_NUMBER.search(lines[-1][1]):
            lines.pop()
        first_row = next((index for index, (_, line) in enumerate(lines) if _HAS_NUMBER.search(line)), 0)
        self.lines = lines[first_row:]
        """The number and the text of each line, without comments and the words above and below the rows."""
        self.delimiter = self._delimiter(_DELIMITERS.get(declared_delimiter.upper()))
        """None stands for white space."""

    def read(self, wrapped: bool) -> np.ndarray:
        """The values as (row, curve), with NaN for text. A row with a value too many or too few is an error."""
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):
            values = np.loadtxt([line for _, line in self.lines], delimiter=self.delimiter, ndmin=2)
            if values.shape[1] == self.width:
                return values
        rows = self._unwrapped() if wrapped or self._looks_wrapped() else self._one_a_line()
        return np.array([_numbers(cells) for cells in rows]).reshape(-1, self.width)

    def _delimiter(self, declared: str | None) -> str | None:
        """The first that gives the most rows a value for each curve. A comma between spaced numbers is a decimal."""
        lines = [line for _, line in self.lines[:50]]
        candidates: list[str | None] = [declared] if declared else []
        if any("," in line for line in lines) and not any(map(_SPACED_NUMBERS.search, lines)):
            candidates.append(",")
        candidates += [None, "\t", ";"]
        return max(candidates, key=lambda mark: sum(len(self._cells(line, mark)) == self.width for line in lines))

    def _cells(self, line: str, delimiter: str | None) -> list[str]:
        """The cells of a line, without empty ones past the last curve."""
        if delimiter is None:
            return split(line, None) if '"' in line else line.split()
        cells = split(f"{line}{delimiter}.", delimiter)[:-1]  # a last cell keeps empty ones before it
        return cells if any(cells[self.width :]) else cells[: self.width]

    def _split(self, line: str) -> list[str]:
        """The cells of a line. Numbers that touch are parted at a minus sign, and two with none are both lost."""
        cells = self._cells(line, self.delimiter)
        if self.delimiter or len(cells) == self.width:
            return cells
        parted = _TOUCHING_AT_A_SIGN.sub(r"\1 -", line)
        return self._cells(_TOUCHING_WITH_NO_SIGN.sub("nan nan", parted), None)

    def _looks_wrapped(self) -> bool:
        """Whether the first depth stands alone above a part of its row, whatever the header says."""
        counts = [len(self._split(line)) for _, line in self.lines[:2]]
        return len(counts) == 2 and counts[0] == 1 and 1 < counts[1] < self.width

    def _one_a_line(self) -> Iterator[list[str]]:
        """The cells of each row of a file that is not wrapped."""
        for line_number, line in self.lines:
            cells = self._split(line)
            if len(cells) != self.width:
                raise self._bad(f"line {line_number} (`{line.strip():.60}`) has {len(cells)} values")
            yield cells

    def _unwrapped(self) -> Iterator[list[str]]:
        """The cells of each wrapped row. It starts on a new line, with its depth alone if the first row's is."""
        row: list[str] = []
        start = 0
        depth_stands_alone = None
        for line_number, line in self.lines:
            cells = self._split(line)
            if self.delimiter and not cells[-1] and len(row) + len(cells) != self.width:
                cells.pop()
            if not row:
                if depth_stands_alone is None:
                    depth_stands_alone = len(cells) == 1
                if depth_stands_alone and len(cells) > 1:
                    raise self._bad(f"the wrapped row that starts at line {start} has too few or too many values")
                start = line_number
            row += cells
            if len(row) > self.width:
                break
            if len(row) == self.width:
                yield row
                row = []
        if row:
            raise self._bad(f"the wrapped row that starts at line {start} has {len(row)} values")

    def _bad(self, problem: str) -> InputError:
        """The refusal of a row that does not match the curves."""
        remedy = "Give each curve one value, with the null for a gap and quotes around text with spaces."
        return InputError(self.path, f"{problem}, where the ~Curve section lists {self.width}. {remedy}")


def _numbers(cells: list[str]) -> list[float]:
    """The `number` in each cell. Most rows need only `float`, which is quicker."""
    try:
        return list(map(float, cells))
    except ValueError:
        return list(map(number, cells))


def number(cell: str) -> float:
    """The number in a cell, with a decimal point or comma and Fortran's exponent. NaN for text.

    >>> number("2,5D1")
    25.0
    """
    try:
        return float(cell.replace(",", ".").lower().replace("d", "e"))
    except ValueError:
        return np.nan
