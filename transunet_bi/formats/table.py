"""One reader for every text table."""

import io
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from transunet_bi.errors import InputError
from transunet_bi.formats.layout import Layout
from transunet_bi.formats.text import read_text
from transunet_bi.formats.units import without_nulls

MAX_LINE, MAX_TITLES = 10_000, 2000
"""Characters in a line, and lines above the first row."""
_COMMENT = re.compile(r"[ \t\"]*(#(?!N/A|(DIV/0|VALUE|REF|NUM)!)|[!%@])")
_WITH_UNIT = re.compile(r"([-+]?[\d.,]+) ?(m|ft|ms|s|°|deg)")
_NO_ROW = re.compile(r"[ \t;,|\"]*(|EO[BDF]|END|END[ _][A-Z _]*|[-=_*][-=_* \t;,|]{2,})[ \t;,|]*", re.I)


@dataclass(frozen=True, eq=False)
class Table:
    values: np.ndarray
    """(row, column), with NaN for nulls and for text."""
    labels: dict[int, np.ndarray]
    """The cells of each column of text."""
    names: tuple[str, ...]
    """In lower case, with their units. Empty where the file has no header."""
    titles: str
    """All that stands above the rows, in lower case."""

    def column(self, *patterns: str) -> int | None:
        """The first column of numbers whose name matches, trying each pattern in turn."""
        names = [(i, name) for i, name in enumerate(self.names) if i not in self.labels]
        return next((i for pattern in patterns for i, name in names if re.search(pattern, name)), None)

    def numbered(self, columns: Iterable[int], path: Path) -> list[int]:
        """The indices of columns that a user counted from one."""
        if max(columns) > self.values.shape[1]:
            raise InputError(path, f"has only {self.values.shape[1]} columns. Correct `columns`.")
        return [column - 1 for column in columns]

    def texts(self, column: int) -> np.ndarray:
        return self.labels[column] if column in self.labels else np.char.mod("%.15g", self.values[:, column])

    def name(self, column: int) -> str:
        return self.names[column] if self.names else ""

    @property
    def numeric(self) -> list[int]:
        return [i for i in range(self.values.shape[1]) if i not in self.labels and np.isfinite(self.values[:, i]).any()]


def read_table(path: Path) -> Table:
    """Rows below any titles and a header. A row that does not fit the others is an error."""
    return next(table_chunks(path, [read_text(path)]))


def table_chunks(path: Path, chunks: Iterable[str], skipped: int = 0) -> Iterator[Table]:
    """A table for each of the consecutive `chunks` of a file's text, from which `skipped` lines were cut."""
    chunks = (_in_ascii(chunk) for chunk in chunks)
    text = next(chunks, "")
    if _layout(text) is None:  # every row may be a comment
        text = re.sub(r"(?m)^[ \t]*#+[ \t]*", "", text)
    layout = _layout(text)
    if layout is None:
        raise InputError(path, "holds no row of numbers. Export it as a plain table, with one row a line.")
    lines = text.split("\n", MAX_TITLES)
    first = next((i for i, line in enumerate(lines) if _is_row(line) and layout.fits(line)), 0)
    rows = _Rows(path, layout, lines[:first])
    rows.line += skipped
    for body in chain(["\n".join(lines[first:])], chunks):
        yield rows.read(body)


def _in_ascii(text: str) -> str:
    """Digits, spaces and signs of other widths."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("\u2212", "-")


def _is_row(line: str) -> bool:
    return len(line) <= MAX_LINE and not _COMMENT.match(line) and not _NO_ROW.fullmatch(line)


def _layout(text: str) -> Layout | None:
    return Layout.detect([line for line in text.split("\n", MAX_TITLES)[:MAX_TITLES] if _is_row(line)][:400])


class _Rows:
    def __init__(self, path: Path, layout: Layout, titles: list[str]) -> None:
        self.path, self.layout, self.titles, self.line = path, layout, titles, len(titles) + 1
        names, count = layout.names([line[:MAX_LINE] for line in titles]), len(layout.numeric)
        repeats = (n for n in range(2, count) if names and names == names[:n] * (count // n))
        self.width = next(repeats, count)
        """Fewer than the cells of a line, where sets of columns stand side by side."""
        self.names = names[: self.width]
        for number, line in enumerate(titles, 1):
            if _is_row(line) and layout.nearly_fits(line):
                raise self._bad(number, line, "is not all numbers")

    def read(self, body: str) -> Table:
        values, labels = self._quickly(body), dict[int, np.ndarray]()
        if values is None:
            values, labels = self._by_line(body)
        self.line += body.count("\n")
        values, names = values.reshape(-1, self.width), list(self.names)
        for column, cells in list(labels.items()) if names else ():
            if len(cells) and all(map(_WITH_UNIT.fullmatch, cells)):  # numbers, each typed with its unit
                numbers, units = zip(*(_WITH_UNIT.findall(cell)[0] for cell in cells), strict=True)
                with suppress(ValueError):
                    (unit,), values[:, column] = set(units), list(map(self.layout.number, numbers))
                    names[column] += f" ({unit})"
                    del labels[column]
        return Table(without_nulls(values), labels, tuple(names), "\n".join(self.titles).lower())

    def _quickly(self, body: str) -> np.ndarray | None:
        if all(self.layout.numeric) and (self.layout.decimal == "." or "." not in body):
            with suppress(ValueError), warnings.catch_warnings(action="ignore"):
                plain = io.StringIO(body.replace(self.layout.decimal, "."))
                values = np.loadtxt(plain, delimiter=self.layout.separator, ndmin=2)
                return values if values.shape[1] == len(self.layout.numeric) else None
        return None

    def _by_line(self, body: str) -> tuple[np.ndarray, dict[int, np.ndarray]]:
        numeric, header = self.layout.numeric, self.titles[-2:]
        values: list[float] = []
        labels: dict[int, list[str]] = {i: [] for i in range(self.width) if not numeric[i]}
        for number, line in enumerate(body.split("\n"), self.line):
            if len(line) > MAX_LINE:
                raise self._bad(number, line, f"is over {MAX_LINE} characters long")
            if not _is_row(line) or line in header:
                continue
            cells = self.layout.cells(re.split(r"\s#(?!N/A)", line)[0])
            if len(cells) % self.width or not 0 < len(cells) <= len(numeric):
                raise self._bad(number, line, f"has {len(cells)} values where the other rows have {len(numeric)}")
            try:
                values += [self.layout.number(cell) if numeric[i] else np.nan for i, cell in enumerate(cells)]
            except ValueError:
                raise self._bad(number, line, "is not all numbers") from None
            for column, texts in labels.items():
                texts += cells[column :: self.width]
        return np.array(values), {column: np.array(texts) for column, texts in labels.items()}

    def _bad(self, number: int, line: str, problem: str) -> InputError:
        return InputError(self.path, f"line {number} (`{line:.60}`) {problem}. Correct or remove it.")
