"""The sections of a LAS file of version 1.2, 2.0 or 3.0. lasio reads the header, and `las_rows` the data."""

import io
import logging
import re
import warnings
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import lasio
import numpy as np

from transunet_bi.errors import InputError
from transunet_bi.formats.las_rows import LasRows, number
from transunet_bi.formats.units import without_nulls

MAX_HEADER_LINES = 10_000
MAX_SECTIONS = 200
"""Limits that no well reaches, so that a damaged file cannot take long."""
_TITLE = re.compile(r"^[ \t]*~(.*)\n", re.M)
_GROUP = re.compile(r"(?!ascii|curve|well|version)([a-z]\w+?)_(def|data|par)")
"""The titles of LAS 3.0, as in ~Core_Definition."""
_ROLES = {"v": "version", "w": "well", "c": "def", "p": "par", "a": "data"}
"""What a section holds, by the first letter of its title. `def` defines curves, and `par` gives parameters."""


@dataclass(frozen=True, eq=False)
class Curve:
    """One column of a LAS file, with NaN for nulls and for text."""

    mnemonic: str
    unit: str
    values: np.ndarray
    description: str = ""

    @property
    def base_mnemonic(self) -> str:
        """Its mnemonic without the number that a repeated one is given: DT for DT:2."""
        return self.mnemonic.partition(":")[0]

    @property
    def has_values(self) -> bool:
        """Whether any sample is not null."""
        return bool(np.isfinite(self.values).any())


@dataclass(frozen=True)
class Item:
    """The value and the unit in one line of a header."""

    value: str
    unit: str


@dataclass(frozen=True)
class _Section:
    """A title that starts with ~, and the text below it."""

    title: str
    body: str
    line: int
    """The number of the first line of its body."""

    @property
    def group(self) -> str:
        """What its rows are of: `log`, or another group of LAS 3.0 such as `core`."""
        return found[1] if (found := _GROUP.match(self.title.lower())) else "log"

    @property
    def role(self) -> str | None:
        """One of the values of `_ROLES`, or None for a section such as ~Other."""
        return found[2] if (found := _GROUP.match(self.title.lower())) else _ROLES.get(self.title[:1].lower())

    @property
    def name(self) -> str:
        """The first word of its title, by which a data section of LAS 3.0 names its definition."""
        return re.split(r"[\s|]", self.title.lower())[0]


def is_las(text: str) -> bool:
    """Whether a text defines curves, and has one more of the sections that LAS requires."""
    defines_curves = re.search(r"^[ \t]*~(C|\w+_Def)", text, re.I | re.M)
    return bool(defines_curves and re.search(r"^[ \t]*~[VWA]", text, re.I | re.M))


class LasSections:
    """The text of a LAS file, parted into its sections, with the items of its header."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        parts = _TITLE.split(text, 2 * MAX_SECTIONS)
        if len(parts) > 2 * MAX_SECTIONS:
            raise InputError(path, f"has over {MAX_SECTIONS} sections. Export the well again, with its logs alone.")
        self.sections: list[_Section] = []
        line = parts[0].count("\n") + 2
        for title, body in zip(parts[1::2], parts[2::2], strict=True):
            self.sections.append(_Section(title.strip(), body, line))
            line += body.count("\n") + 1
        if not any(section.role == "def" for section in self.sections):
            raise InputError(path, "is not a LAS file: it has no ~Curve section. Export the well as LAS 2.0.")
        without_data = (section for section in self.sections if section.role != "data")
        self.header = parts[0] + "".join(f"~{section.title}\n{section.body}" for section in without_data)
        """All of the text but the data sections."""
        if len(re.findall(r"^[ \t]*[^#\s]", self.header, re.M)) > MAX_HEADER_LINES:
            raise InputError(path, f"has over {MAX_HEADER_LINES} header lines. Export the well with fewer curves.")
        self._version = "1.2" if re.search(r"^[ \t]*VERS[ \t]*\.[ \t]+1\.", self.header, re.I | re.M) else "2.0"
        self.items: dict[str, Item] = {}
        """The items of the version, the well and the logs' parameters, by mnemonic."""
        for role in ("par", "version", "well"):
            for section in self.sections:
                if section.role == role and section.group == "log":
                    self._add(section)

    def value(self, mnemonic: str) -> str:
        """The value of an item of the header, or an empty text."""
        return self.items[mnemonic].value if mnemonic in self.items else ""

    def tables(self, group: str = "log") -> list[list[Curve]]:
        """The curves of each data section of a group, with NaN for nulls and for text."""
        found = []
        definitions: list[_Section] = []
        for section in (section for section in self.sections if section.group == group):
            if section.role == "def":
                definitions.append(section)
            elif section.role == "data" and definitions:
                wanted = section.title.lower().partition("|")[2].strip()
                named = [definition for definition in definitions if definition.name == wanted]
                found.append(self._curves((named or definitions)[-1], section))
        return found

    def _add(self, section: _Section) -> None:
        """Takes in the items of a section. A later value goes over an earlier one, unless it is blank."""
        for item in self._parsed("Well" if section.role == "well" else "Parameter", section):
            name = item.original_mnemonic.upper()
            value = str(item.value).strip()
            if name == "WELL" and section.role == "well" and self._well_differs(value):
                problem = f"holds the wells {self.value('WELL')} and {value}."
                raise InputError(self.path, f"{problem} Export each to a file of its own.")
            if value or name not in self.items:
                self.items[name] = Item(value, item.unit)

    def _well_differs(self, name: str) -> bool:
        """Whether an earlier ~Well section named another well."""
        several = sum(section.role == "well" for section in self.sections) > 1
        return several and bool(name) and self.value("WELL") not in ("", name)

    def _parsed(self, kind: str, section: _Section) -> list[lasio.HeaderItem]:
        """The items of a section, as lasio reads those of this `kind`: Well, Parameter or Curve."""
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
        """The columns of a data section, under the mnemonics and units of its definition."""
        listed = self._parsed("Curve", definition)
        names = [item.original_mnemonic.upper() for item in listed]
        in_title = data.title.upper().split()[1:]
        if not listed:
            raise InputError(self.path, "lists no curves. Export the well again.")
        if sorted(in_title) == sorted(names) and in_title != names:
            problem = f"line {data.line - 1} names the columns in another order than the ~Curve section."
            raise InputError(self.path, f"{problem} Correct whichever is wrong.")
        rows = LasRows(self.path, data.body, data.line, len(listed), self.value("DLM") or self.value("DELIM"))
        values = rows.read(self.value("WRAP").upper().startswith("Y"))
        values[values == number(self.value("NULL"))] = np.nan
        return [
            Curve(name, item.unit, without_nulls(column), f"{item.value} {item.descr}".strip())
            for name, item, column in zip(names, listed, values.T, strict=True)
        ]


def numbered(mnemonics: list[str]) -> list[str]:
    """The mnemonics, with a number after each that is repeated.

    >>> numbered(["DT", "GR", "DT"])
    ['DT:1', 'GR', 'DT:2']
    """
    total = Counter(mnemonics)
    seen = Counter[str]()
    names = []
    for name in mnemonics:
        seen[name] += 1
        names.append(f"{name}:{seen[name]}" if total[name] > 1 else name)
    return names
