"""The sections of a LAS file of version 1.2, 2.0 or 3.0.

lasio reads the header. The rows are read here, since lasio shifts the columns where a row does not match the curves.
"""

import io
import logging
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import lasio
import numpy as np

from transunet_bi.errors import InputError
from transunet_bi.formats.layout import split
from transunet_bi.formats.units import without_nulls

MAX_CURVES, MAX_SECTIONS = 5000, 200
_TITLE = re.compile(r"^[ \t]*~(.*)\n", re.M)
_GROUP = re.compile(r"(?!ascii|curve|well|version)([a-z]\w+?)_(def|data|par)")
"""The titles of LAS 3.0, as in ~Core_Definition."""
_ROLES = {"v": "version", "w": "well", "c": "def", "p": "par", "a": "data"}
_DELIMITERS = {"COMMA": ",", "TAB": "\t"}


@dataclass(frozen=True, eq=False)
class Curve:
    mnemonic: str
    unit: str
    values: np.ndarray
    description: str = ""


@dataclass(frozen=True)
class Item:
    value: str
    unit: str


@dataclass(frozen=True)
class _Section:
    title: str
    body: str
    line: int
    """The number of the first line of its body."""

    @property
    def group(self) -> str:
        return found[1] if (found := _GROUP.match(self.title.lower())) else "log"

    @property
    def role(self) -> str | None:
        return found[2] if (found := _GROUP.match(self.title.lower())) else _ROLES.get(self.title[:1].lower())

    @property
    def name(self) -> str:
        return re.split(r"[\s|]", self.title.lower())[0]


def is_las(text: str) -> bool:
    return bool(re.search(r"^[ \t]*~(C|\w+_Def)", text, re.I | re.M) and re.search(r"^[ \t]*~[VWA]", text, re.I | re.M))


class LasSections:
    def __init__(self, path: Path, text: str) -> None:
        self.path, parts = path, _TITLE.split(text, 2 * MAX_SECTIONS)
        if len(parts) > 2 * MAX_SECTIONS:
            raise InputError(path, f"has over {MAX_SECTIONS} sections. Export the well again, with its logs alone.")
        self.sections, line = list[_Section](), parts[0].count("\n") + 2
        for title, body in zip(parts[1::2], parts[2::2], strict=True):
            self.sections.append(_Section(title.strip(), body, line))
            line += body.count("\n") + 1
        if not any(section.role == "def" for section in self.sections):
            raise InputError(path, "is not a LAS file: it has no ~Curve section. Export the well as LAS 2.0.")
        self.header = parts[0] + "".join(f"~{s.title}\n{s.body}" for s in self.sections if s.role != "data")
        if len(re.findall(r"^[ \t]*[^#\s]", self.header, re.M)) > 2 * MAX_CURVES:
            raise InputError(path, f"has over {2 * MAX_CURVES} header lines. Export the well with fewer curves.")
        self._version = "1.2" if re.search(r"^[ \t]*VERS[ \t]*\.[ \t]+1\.", self.header, re.I | re.M) else "2.0"
        self.items: dict[str, Item] = {}
        """Of the version, the well and the logs' parameters, by mnemonic."""
        for role in ("par", "version", "well"):
            for section in (s for s in self.sections if s.role == role and s.group == "log"):
                self._add(section)

    def value(self, mnemonic: str) -> str:
        return self.items[mnemonic].value if mnemonic in self.items else ""

    def tables(self, group: str = "log") -> list[list[Curve]]:
        """The curves of each data section of a group, with NaN for nulls and for text."""
        found, definitions = [], list[_Section]()
        for section in (section for section in self.sections if section.group == group):
            if section.role == "def":
                definitions.append(section)
            elif section.role == "data" and definitions:
                wanted = section.title.lower().partition("|")[2].strip()
                found.append(
                    self._curves(next((d for d in definitions[::-1] if d.name == wanted), definitions[-1]), section)
                )
        return found

    def _add(self, section: _Section) -> None:
        for item in self._parsed("Well" if section.role == "well" else "Parameter", section):
            name, value = item.original_mnemonic.upper(), str(item.value).strip()
            if name == "WELL" and section.role == "well" and self._well_differs(value):
                problem = f"holds the wells {self.value('WELL')} and {value}."
                raise InputError(self.path, f"{problem} Export each to a file of its own.")
            if value or name not in self.items:
                self.items[name] = Item(value, item.unit)

    def _well_differs(self, name: str) -> bool:
        several = sum(section.role == "well" for section in self.sections) > 1
        return several and bool(name) and self.value("WELL") not in ("", name)

    def _parsed(self, kind: str, section: _Section) -> list[lasio.HeaderItem]:
        logging.getLogger("lasio").setLevel(logging.ERROR)
        lines = "\n".join(line[:500] for line in section.body.split("\n"))
        try:
            with warnings.catch_warnings(action="ignore"):
                # lasio downloads a string that looks like a URL, so it only ever gets a stream.
                stream = io.StringIO(f"~Version\nVERS. {self._version} :\nWRAP. NO :\n~{kind}\n{lines}\n")
                las = lasio.read(stream, ignore_header_errors=True, ignore_data=True)
        except Exception as error:  # lasio has no error class that covers damaged files
            cause = (str(error).strip().splitlines() or [type(error).__name__])[-1]
            raise InputError(self.path, f"cannot be read as LAS ({cause:.120}). Export the well again.") from None
        return list(las.sections["Curves" if kind == "Curve" else kind])

    def _curves(self, definition: _Section, data: _Section) -> list[Curve]:
        listed = self._parsed("Curve", definition)
        names, above = [item.original_mnemonic.upper() for item in listed], data.title.upper().split()[1:]
        if not listed:
            raise InputError(self.path, "lists no curves. Export the well again.")
        if sorted(above) == sorted(names) and above != names:
            problem = f"line {data.line - 1} names the columns in another order than the ~Curve section."
            raise InputError(self.path, f"{problem} Correct whichever is wrong.")
        rows = _Rows(self.path, data, len(listed), self.value("DLM") or self.value("DELIM"))
        values = rows.read(self.value("WRAP").upper().startswith("Y"))
        values[values == number(self.value("NULL"))] = np.nan
        return [
            Curve(name, item.unit, without_nulls(column), f"{item.value} {item.descr}".strip())
            for name, item, column in zip(names, listed, values.T, strict=True)
        ]


class _Rows:
    def __init__(self, path: Path, section: _Section, width: int, declared: str) -> None:
        self.path, self.width = path, width
        numbered = enumerate(section.body.split("\n"), section.line)
        self.lines = [(n, line) for n, line in numbered if line.strip(" \t,;") and not line.lstrip().startswith("#")]
        while self.lines and not self._has_number(self.lines[-1][1]):
            self.lines.pop()
        self.lines = self.lines[next((i for i, (_, line) in enumerate(self.lines) if self._has_number(line)), 0) :]
        self.delimiter = self._delimiter(_DELIMITERS.get(declared.upper()))

    def read(self, wrapped: bool) -> np.ndarray:
        """(row, curve). A row with a value too many or too few is an error."""
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):
            values = np.loadtxt([line for _, line in self.lines], delimiter=self.delimiter, ndmin=2)
            if values.shape[1] == self.width:
                return values
        rows = self._unwrapped() if wrapped or self._looks_wrapped() else self._one_a_line()
        return np.array([_numbers(cells) for cells in rows]).reshape(-1, self.width)

    @staticmethod
    def _has_number(line: str) -> bool:
        return bool(re.search(r"(?<![\w/.])\.?\d", line))

    def _delimiter(self, declared: str | None) -> str | None:
        """The first that gives the most rows a value for each curve. A comma between spaced numbers is a decimal."""
        lines = [line for _, line in self.lines[:50]]
        commas = [","] if any("," in x for x in lines) and not any(re.search(r"\d\s+[-\d]", x) for x in lines) else []
        tried = [*([declared] if declared else []), *commas, None, "\t", ";"]
        return max(tried, key=lambda mark: sum(len(self._cells(line, mark)) == self.width for line in lines))

    def _cells(self, line: str, delimiter: str | None) -> list[str]:
        if delimiter is None:
            return split(line, None) if '"' in line else line.split()
        cells = split(f"{line}{delimiter}.", delimiter)[:-1]
        return cells[: self.width] if not any(cells[self.width :]) else cells

    def _split(self, line: str) -> list[str]:
        """Numbers that touch are parted at a minus sign. Two with no sign between them are both lost."""
        cells = self._cells(line, self.delimiter)
        if self.delimiter or len(cells) == self.width:
            return cells
        parted = re.sub(r"(\.\d+)-(?=\d*\.)", r"\1 -", line)
        return self._cells(re.sub(r"(?<!\S)-?\d*\.\d{3,}\.\d+(?!\S)", "nan nan", parted), None)

    def _looks_wrapped(self) -> bool:
        """Whatever the header says: depths stand alone, above lines of values."""
        counts = [len(self._split(line)) for _, line in self.lines[:2]]
        return len(counts) == 2 and counts[0] == 1 < counts[1] < self.width

    def _one_a_line(self) -> Iterator[list[str]]:
        for line_number, line in self.lines:
            if len(cells := self._split(line)) != self.width:
                raise self._bad(f"line {line_number} (`{line.strip():.60}`) has {len(cells)} values")
            yield cells

    def _unwrapped(self) -> Iterator[list[str]]:
        """Each row starts on a new line, with its depth alone if the first row's is."""
        row, start, alone = list[str](), 0, None
        for line_number, line in self.lines:
            cells = self._split(line)
            if self.delimiter and not cells[-1] and len(row) + len(cells) != self.width:
                cells.pop()
            if not row:
                alone = len(cells) == 1 if alone is None else alone
                if alone and len(cells) > 1:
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
        remedy = "Give each curve one value, with the null for a gap and quotes around text with spaces."
        return InputError(self.path, f"{problem}, where the ~Curve section lists {self.width}. {remedy}")


def _numbers(cells: list[str]) -> list[float]:
    try:
        return list(map(float, cells))
    except ValueError:
        return list(map(number, cells))


def number(cell: str) -> float:
    """NaN for text."""
    try:
        return float(cell.replace(",", ".").lower().replace("d", "e"))
    except ValueError:
        return np.nan


def numbered(mnemonics: list[str]) -> list[str]:
    """DT:1 and DT:2, for two named DT."""
    total, seen = Counter(mnemonics), Counter[str]()
    names = []
    for name in mnemonics:
        seen[name] += 1
        names.append(f"{name}:{seen[name]}" if total[name] > 1 else name)
    return names
