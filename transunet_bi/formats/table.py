"""One reader for every text table."""

import io
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

import numpy as np

from transunet_bi.errors import InputError
from transunet_bi.formats import cell_marks
from transunet_bi.formats.layout import Layout, with_whole_cells
from transunet_bi.formats.stated import length_unit
from transunet_bi.formats.statements import Statements
from transunet_bi.formats.text import read_text
from transunet_bi.formats.units import LENGTHS, TIMES, unit_within, without_nulls

MAX_LINE = 10_000
"""Characters in a line."""
MAX_TITLES = 2000
"""Lines above the first row."""
_SAMPLED_ROWS = 400
"""Lines from which the layout of a table is found."""
_COMMENT = re.compile(r"[ \t\"]*(#(?!N/A|(DIV/0|VALUE|REF|NUM)!)|[!%@])")
_NO_ROW = re.compile(r"[ \t;,|\"]*(|EO[BDF]|END|END[ _][A-Z _]*|[-=_*][-=_* \t;,|]{2,})[ \t;,|]*", re.I)
"""An empty row, a rule, or a word that ends the data."""


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of a text file, with its header and titles."""

    values: np.ndarray
    """(row, column), with NaN for nulls and for text."""
    labels: dict[int, np.ndarray]
    """The cells of each column of text."""
    names: tuple[str, ...]
    """In lower case, with their units. Empty where the file has no header."""
    titles: str
    """All that stands above the rows, and any notes below them, in lower case."""
    units: dict[int, str] = field(default_factory=dict)
    """The unit of each column whose numbers are typed with one, as in `2270 m`."""
    letters: dict[int, np.ndarray] = field(default_factory=dict)
    """The compass letters of each column whose numbers are typed with some, as in `312.4 S`."""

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
        """The cells of any column, as text."""
        return self.labels[column] if column in self.labels else np.char.mod("%.15g", self.values[:, column])

    def name(self, column: int) -> str:
        """The name of a column, with any unit that its cells have. Empty where the file gives neither."""
        name = self.names[column] if self.names else ""
        return f"{name} ({self.units[column]})".strip() if column in self.units else name

    @property
    def numeric(self) -> list[int]:
        """The columns that hold at least one number."""
        return [i for i in range(self.values.shape[1]) if i not in self.labels and np.isfinite(self.values[:, i]).any()]

    def rows(self, selection: np.ndarray) -> "Table":
        """The table with only these rows, by a mask or by their indices."""
        labels = {column: cells[selection] for column, cells in self.labels.items()}
        letters = {column: cells[selection] for column, cells in self.letters.items()}
        return replace(self, values=self.values[selection], labels=labels, letters=letters)

    def with_column(self, column: int, name: str, values: np.ndarray) -> "Table":
        """The table with another name, unit included, and other values for one column of numbers."""
        names = [self.name(i) for i in range(self.values.shape[1])]
        names[column] = name
        table = self.values.copy()
        table[:, column] = values
        return replace(self, values=table, names=tuple(names), units={})

    def statements(self, path: Path) -> Statements:
        """What the titles and the columns of text say. A column with no name may hold units, or kinds of depth."""
        columns: dict[str, list[str]] = {}
        for column, cells in self.labels.items():
            for name in [self.name(column)] if self.name(column) else ["unit", "type"]:
                columns[f"{name} {column + 1}" if name in columns else name] = cells.tolist()
        return Statements(path, self.titles, columns)


def read_table(path: Path) -> Table:
    """The rows of a file, below any titles and a header. A row that does not fit the others is an error."""
    return parse_table(path, read_text(path))


def parse_table(path: Path, text: str, skipped: int = 0, compass: bool = False) -> Table:
    """The table in the whole `text` of a file, from which `skipped` lines were cut. Notes may follow its rows.

    With `compass`, numbers may be typed with compass letters.
    """
    reader, body = _RowReader.start(path, _in_ascii(with_whole_cells(text)), skipped, compass)
    return reader.read(reader.without_notes(body))


def table_chunks(path: Path, chunks: Iterable[str]) -> Iterator[Table]:
    """A table for each of the consecutive `chunks` of a file's text."""
    chunks = (_in_ascii(chunk) for chunk in chunks)
    reader, body = _RowReader.start(path, next(chunks, ""))
    for text in chain([body], map(reader.marked, chunks)):
        yield reader.read(text)


def _in_ascii(text: str) -> str:
    """The text with plain digits, spaces and signs for those of other widths."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("\u2212", "-")


def _is_row(line: str) -> bool:
    """Whether a line may hold values, as a comment, a rule or an empty line does not."""
    return len(line) <= MAX_LINE and not _COMMENT.match(line) and not _NO_ROW.fullmatch(line)


def _layout(text: str) -> Layout | None:
    """How the first rows of a text divide into cells. None where they hold no numbers."""
    lines = text.split("\n", MAX_TITLES)[:MAX_TITLES]
    return Layout.detect([cell_marks.without_marks(line) for line in lines if _is_row(line)][:_SAMPLED_ROWS])


class _RowReader:
    """Turns the lines below a header into tables, and counts them for its messages."""

    def __init__(self, path: Path, layout: Layout, titles: list[str], skipped: int, has_marks: bool) -> None:
        self.path = path
        self.layout = layout
        self.titles = [cell_marks.as_typed(line) for line in titles]
        self.notes: list[str] = []
        self.line = skipped + len(titles) + 1
        """The number in the file of the next line."""
        self.has_marks = has_marks
        """Whether the numbers are typed with units or compass letters, which the lines have enclosed."""
        self.units: dict[int, str] = {}
        names = layout.names([line[:MAX_LINE] for line in self.titles])
        count = len(layout.numeric)
        repeats = (n for n in range(2, count) if names and names == names[:n] * (count // n))
        self.width = next(repeats, count)
        """Fewer than the cells of a line, where sets of columns stand side by side."""
        self.names = names[: self.width]

    @classmethod
    def start(cls, path: Path, text: str, skipped: int = 0, compass: bool = False) -> tuple["_RowReader", str]:
        """A reader for the table that a text begins, and the text from its first row on."""
        plain = cls._begin(path, text, skipped, has_marks=False)
        if plain is None:  # every row may be a comment
            plain = cls._begin(path, re.sub(r"(?m)^[ \t]*#+[ \t]*", "", text), skipped, has_marks=False)
        marked = cls._begin_with_marks(path, text, skipped, compass)
        # Where the header names the units or the letters as columns, they are columns of text.
        has_own_columns = plain and plain[0].names and all(plain[0].names) and not (marked and marked[0].names)
        chosen = marked if marked and not has_own_columns else plain
        if chosen is None:
            raise InputError(path, "holds no row of numbers. Export it as a plain table, with one row a line.")
        reader = chosen[0]
        for number, line in enumerate(reader.titles, skipped + 1):
            if _is_row(line) and reader.layout.nearly_fits(line):
                raise reader._bad(number, line, "is not all numbers")
        return chosen

    @classmethod
    def _begin(cls, path: Path, text: str, skipped: int, has_marks: bool) -> tuple["_RowReader", str] | None:
        """As `start`, for one reading of the text. None where that has no numbers."""
        layout = _layout(text)
        if layout is None:
            return None
        lines = text.split("\n", MAX_TITLES)
        rows = (i for i, line in enumerate(lines) if _is_row(line) and layout.fits(cell_marks.without_marks(line)))
        first = next(rows, 0)
        return cls(path, layout, lines[:first], skipped, has_marks), "\n".join(lines[first:])

    @classmethod
    def _begin_with_marks(cls, path: Path, text: str, skipped: int, compass: bool) -> tuple["_RowReader", str] | None:
        """As `start`, where two or more rows have numbers that are typed with a unit or a compass letter."""
        head = text if compass else "\n".join(text.split("\n", MAX_TITLES)[:MAX_TITLES])
        lines = cell_marks.enclose_marks(head, compass).split("\n")
        marked = [cell_marks.without_marks(line) for line in lines if cell_marks.has_marks(line) and _is_row(line)]
        layout = _layout("\n".join(lines)) if len(marked) > 1 else None
        if layout is None or sum(map(layout.fits, marked[:_SAMPLED_ROWS])) < 2:
            return None
        return cls._begin(path, cell_marks.enclose_marks(text, compass), skipped, has_marks=True)

    def marked(self, text: str) -> str:
        """A further chunk of the file, as `read` takes it."""
        return cell_marks.enclose_marks(text) if self.has_marks else text

    def without_notes(self, body: str) -> str:
        """The rows, without any notes below the last. Those join the titles, since they may state a unit or a north."""
        lines = body.split("\n")
        end = len(lines)
        while end and not (_is_row(lines[end - 1]) and self.layout.fits(cell_marks.without_marks(lines[end - 1]))):
            end -= 1
        for number in range(end, len(lines)):
            if _is_row(lines[number]) and self.layout.is_note(cell_marks.without_marks(lines[number])):
                break
        else:
            number = len(lines)
        comments = [line for line in lines[end:number] if _COMMENT.match(line)]
        self.notes = [cell_marks.as_typed(line) for line in (*comments, *lines[number:])]
        return "\n".join(lines[:number])

    def read(self, body: str) -> Table:
        """The table of the next lines of the file."""
        table = Table(np.empty((0, self.width)), {}, self.names, "\n".join(self.titles + self.notes).lower())
        values = self._quickly(body)
        table = self._by_line(body, table) if values is None else replace(table, values=values.reshape(-1, self.width))
        self.line += body.count("\n")
        return replace(table, values=without_nulls(table.values))

    def _quickly(self, body: str) -> np.ndarray | None:
        """The values by NumPy's reader, or None where the rows are not plain numbers."""
        if self.has_marks or not all(self.layout.numeric) or (self.layout.decimal == "," and "." in body):
            return None
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):
            plain = io.StringIO(body.replace(self.layout.decimal, "."))
            values = np.loadtxt(plain, delimiter=self.layout.separator, ndmin=2)
            return values if values.shape[1] == len(self.layout.numeric) else None
        return None

    def _by_line(self, body: str, empty: Table) -> Table:
        """The `empty` table with the rows of any kind that `body` has."""
        numeric = self.layout.numeric
        header = self.titles[-2:]
        values: list[float] = []
        all_cells: list[str] = []
        for number, line in enumerate(body.split("\n"), self.line):
            if len(line) > MAX_LINE:
                raise self._bad(number, line, f"is over {MAX_LINE} characters long")
            if not _is_row(line) or line in header:
                continue
            cells = self.layout.cells(re.split(r"\s#(?!N/A)", line)[0])
            if len(cells) % self.width or not 0 < len(cells) <= len(numeric):
                raise self._bad(number, line, f"has {len(cells)} values where the other rows have {len(numeric)}")
            try:
                values += [self._number(cell, i % self.width) if numeric[i] else np.nan for i, cell in enumerate(cells)]
            except ValueError:
                raise self._bad(number, line, "is not all numbers") from None
            all_cells += cells
        labels = {}
        letters = {}
        for column in range(self.width):
            cells = all_cells[column :: self.width]
            if not numeric[column]:
                labels[column] = np.array([cell_marks.as_typed(cell) for cell in cells] if self.has_marks else cells)
            elif self.has_marks and any(map(cell_marks.letters_of, cells)):
                letters[column] = np.array([cell_marks.letters_of(cell) for cell in cells])
        rows = np.array(values).reshape(-1, self.width)
        return replace(empty, values=rows, labels=labels, units=dict(self.units), letters=letters)

    def _number(self, cell: str, column: int) -> float:
        """The value of a cell, in the first unit that its column has. Raises ValueError where it is no number."""
        value = self.layout.number(cell_marks.without_marks(cell))
        unit = cell_marks.unit_of(cell) if self.has_marks else None
        if unit is None:
            return value
        name = self.names[column] if self.names else ""
        named = unit_within(name, TIMES) if unit in TIMES else length_unit(name)
        first = self.units.setdefault(column, named or unit)
        if first == unit or np.isnan(without_nulls(np.array(value))):
            return value
        for sizes in (LENGTHS, TIMES):
            if unit in sizes and first in sizes:
                return value * sizes[unit] / sizes[first]
        raise InputError(self.path, f"column {column + 1} has values in {first} and in {unit}. Give it one unit.")

    def _bad(self, number: int, line: str, problem: str) -> InputError:
        """The refusal of one line."""
        shown = cell_marks.as_typed(line)
        return InputError(self.path, f"line {number} (`{shown:.60}`) {problem}. Correct or remove it.")
