"""How the lines of a text table divide into cells, found from its first lines."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from transunet_bi.formats.stated import length_unit
from transunet_bi.formats.units import LENGTHS, TIMES, unit_named

NULL = re.compile(r"|nan|[-+]?inf(inity)?|#?n/?a|null|none|undef(ined)?|-+|\?", re.I)
"""A cell with no value."""
_NUMBER = re.compile(r"[-+]?(\d+([.,' ]\d+)*\.?|[.,]\d+)([ed][-+]?\d+)?", re.I)
_GROUPED = r"[-+]?[1-9]\d{{0,2}}({0}\d{{3}})+({1}\d+)?"
"""A number with a mark between thousands. Its `format` takes that mark, and the decimal one."""
_WORD = re.compile(r'"[^"]*"|\S+')
_NAME = re.compile(r'"[^"]*"|[^\s(\[]+(?:\s?[(\[][^)\]]{0,40}[)\]])?')
_NAME_AND_DATUM = re.compile(
    r"(?:(?:one|two) way )?[^\s(\[]+(?: (?:r?kb|rt|df|msl|ss|srd)\b)?(?:\s?[(\[][^)\]]{0,40}[)\]])?"
)
_REMARKS = re.compile(r"\s\"?(remarks?|comments?|notes?|annotations?|description)\"?\s*$")
_NUMBERED_NAME = re.compile(r"^\W*(?:column\s*)?(\d+)\s*:?\s+([a-z].*)", re.I)
_BROKEN_CELL = re.compile(r'(?<![^\n,;\t|])"[^"\n]{0,200}(?:\n[^"\n]{0,200}){1,3}"(?=[\n,;\t|])')
"""A quoted cell with line breaks in it, as spreadsheets write a header of two lines."""
_SEPARATORS = (";", "|", "\t", None, ",")
"""None stands for white space. Of two that find as many numbers, the earlier wins."""


@dataclass(frozen=True)
class Layout:
    """The separator of a table's cells, which of its columns are numbers, and their decimal mark."""

    separator: str | None
    """None for white space."""
    numeric: tuple[bool, ...]
    """For each column, whether it holds numbers."""
    decimal: str

    @classmethod
    def detect(cls, lines: Sequence[str]) -> "Layout | None":
        """The separator and the pattern of columns that account for the most numbers. None where there are none."""
        best = None
        most = 0
        for separator in _SEPARATORS:
            rows = [split(line, separator) for line in lines if separator is None or separator in line]
            header_widths = {len(cells) for cells in rows if not any(_pattern(cells))}
            counts: Counter[tuple[bool, ...]] = Counter()
            for cells in reversed(rows):
                counts[_pattern(cells)] += _numbers_in(cells, len(cells) in header_widths)
            for pattern, count in counts.most_common(1):
                kept = [cells for cells in rows if _pattern(cells) == pattern]
                if count <= most or (separator == "," and _one_column_of_decimals(kept)):
                    continue
                numbers = [cell for cells in kept for cell in cells if _NUMBER.fullmatch(cell)]
                best = cls(separator, _with_sparse_text(pattern, rows, separator), _decimal_mark(numbers))
                most = count
        return best

    def fits(self, line: str) -> bool:
        """Whether a line is a row of this table."""
        cells = self.cells(line)
        numbers = [cell for cell, numeric in zip(cells, self.numeric, strict=False) if numeric]
        filled = [cell for cell in numbers if _NUMBER.fullmatch(cell)]
        enough = _pattern(cells) == self.numeric or len(filled) > 1
        return len(cells) == len(self.numeric) and all(_pattern(numbers)) and bool(filled) and enough

    def nearly_fits(self, line: str) -> bool:
        """Whether a line is a mistyped row, and not a title."""
        cells = self.cells(line)
        numbers = [cell for cell, numeric in zip(cells, self.numeric, strict=False) if numeric]
        digits = all(re.search(r"\d", cell) for cell in numbers)
        return len(cells) == len(self.numeric) and digits and any(map(_NUMBER.fullmatch, numbers))

    def is_note(self, line: str) -> bool:
        """Whether a line below the last row is words, and not a mistyped row."""
        cells = self.cells(line)
        numbers = [cell for cell, numeric in zip(cells, self.numeric, strict=False) if numeric]
        words = len(re.findall(r"[^\W\d_]{2,}", line))
        if not any(re.search(r"\d", cell) for cell in numbers):
            return words > 0
        starts_with_a_word = self.numeric[0] and bool(re.match(r"\W*[^\W\d_]{2}", line))
        return starts_with_a_word and (words > 1 or ":" in line or "=" in line)

    def cells(self, line: str) -> list[str]:
        """The cells of a line. Empty ones at its end may be missing, or surplus. A remark after the last is dropped."""
        cells = split(line, self.separator)
        count = len(self.numeric)
        if sum(self.numeric) > 1 and _is_remark(cells[count:]):
            return cells[:count]
        if self.separator and self.separator in line:
            return cells + [""] * (count - len(cells))
        return cells

    def number(self, cell: str) -> float:
        """The value of a cell, and NaN for a null. Raises ValueError for any other text."""
        if NULL.fullmatch(cell):
            return float("nan")
        marks = "[,' ]" if self.decimal == "." else "[.' ]"
        if re.fullmatch(_GROUPED.format(marks, re.escape(self.decimal)), cell):
            cell = re.sub(marks, "", cell)
        return float(cell.replace(",", ".").lower().replace("d", "e"))

    def names(self, titles: Sequence[str]) -> tuple[str, ...]:
        """The columns' names: from Petrel's header block, a numbered list, or a header with any units below it."""
        count = len(self.numeric)
        lines = [line.lower().strip(" ") for line in titles]
        if "begin header" in lines and "end header" in lines:
            block = lines[lines.index("begin header") + 1 : lines.index("end header")]
            if len(block) == count:
                return tuple(block)
        numbered = [match[2] for line in lines if (match := _NUMBERED_NAME.match(line))]
        if len(numbered) == count:
            return tuple(numbered)
        if names := self._header_row(lines, count):
            return names
        # OpendTect names only the columns of numbers.
        numbers = list(self._header_row(lines, sum(self.numeric))) if not all(self.numeric) else []
        return tuple(numbers.pop(0) if numeric else "" for numeric in self.numeric) if numbers else ()

    def _header_row(self, lines: Sequence[str], count: int) -> tuple[str, ...]:
        """The names in the lowest line that divides into `count` of them, in one of several ways."""
        units = [""] * count
        for line in reversed(lines):
            line = re.sub(r"^[#!%]+\s*", "", line)
            readings = [split(line, self.separator or "\t"), re.split(r"\t|\s\s+", line), _NAME.findall(line)]
            readings += [_NAME_AND_DATUM.findall(text) for text in (line, _REMARKS.sub("", line))]
            # The last columns may be empty in every row.
            cut = [readings[0][:count]] if self.separator not in (None, "\t") or "\t" in line else []
            for names in (names for names in (*readings, *cut) if len(names) == count):
                if all(map(_is_unit, names)):
                    units = names
                    break
                if all(re.search(r"[^\W\d_]|^$", name) for name in names):
                    return tuple(" ".join(pair).replace('"', "").strip() for pair in zip(names, units, strict=True))
        return ()


def with_whole_cells(text: str) -> str:
    """The text with a space for each line break within a quoted cell."""
    return _BROKEN_CELL.sub(lambda cell: cell[0].replace("\n", " "), text) if '"' in text else text


def split(line: str, separator: str | None) -> list[str]:
    """The cells of a line, without their quotes and without empty ones at its end."""
    if separator is None:
        return [cell.strip('"') for cell in _WORD.findall(line)]
    line = line.rstrip(f"{separator} \t")
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), []) if '"' in line else None
    return [cell.strip() for cell in cells or line.split(separator)]


def _pattern(cells: Sequence[str]) -> tuple[bool, ...]:
    """For each cell, whether it is a number or a null."""
    return tuple(bool(_NUMBER.fullmatch(cell) or NULL.fullmatch(cell)) for cell in cells)


def _is_unit(name: str) -> bool:
    """Whether a cell of a header is a unit, as (m), deg/30m, m/s and ft RKB are."""
    first = re.split(r"[\s/]", name)[0]
    with_datum = re.match(r"m(?!d)|ft", first) and length_unit(first)
    return bool(re.fullmatch(r"[(\[°].*|deg.*|rad|-*", name) or unit_named(first, LENGTHS | TIMES) or with_datum)


def _is_remark(cells: Sequence[str]) -> bool:
    """Whether surplus cells are words, and not more values. They may start with a size, as in 9 5/8 casing."""
    return any(re.search(r"[^\W\d_]{2}", cell) and not NULL.fullmatch(cell) for cell in cells)


def _with_sparse_text(
    pattern: tuple[bool, ...], rows: Sequence[Sequence[str]], separator: str | None
) -> tuple[bool, ...]:
    """The `pattern`, with text for each column that is empty in some rows and text in others.

    Between spaces, only the last column can be so.
    """
    kept = [cells for cells in rows if _pattern(cells) == pattern]
    plain = Counter(len(cells) for cells in rows if all(_pattern(cells)))
    for width in range(2, len(pattern) if separator is None else 0):  # a remark with numbers in it may have won
        if all(pattern[:width]) and _is_remark(kept[0][width:]) and plain[width] >= len(kept):
            return pattern[:width]
        if not pattern[width]:
            break
    filled = [i for i in range(len(pattern)) if any(_NUMBER.fullmatch(cells[i]) for cells in kept)]
    if len(filled) < 2:
        return pattern
    alike = [cells for cells in rows if len(cells) > filled[-1] and all(_NUMBER.fullmatch(cells[i]) for i in filled)]
    numeric = [
        is_number and (i in filled or all(_pattern([cells[i] for cells in alike if i < len(cells)])))
        for i, is_number in enumerate(pattern)
    ]
    shortest = min(map(len, alike), default=len(pattern))
    return tuple(numeric[:shortest] if separator is None and not any(numeric[shortest:]) else numeric)


def _numbers_in(cells: Sequence[str], headed: bool) -> int:
    """How many numbers a row accounts for. `headed` says that a header has as many cells.

    The words of `Well 7` count too, or white space would always find more than the true separator. So do those of
    `1 200` and of `9 5/8, cemented`, where the header shows that they are one cell.
    """
    if not any(map(_NUMBER.fullmatch, cells)):
        return 0
    count = 0
    for cell in cells:
        words = cell.split()
        is_whole = headed and (_NUMBER.fullmatch(cell) or ("," in cell and _is_remark([cell])))
        if len(words) < 2 or cell[0].isalpha() or is_whole:
            count += sum(bool(_NUMBER.fullmatch(word)) for word in words)
    return count


def _one_column_of_decimals(rows: Sequence[Sequence[str]]) -> bool:
    """Whether the commas of these rows are decimal ones: 0,05 is one number, since nobody writes five as 05."""
    whole = all(len(cells) == 2 and "." not in "".join(cells) for cells in rows)
    return whole and any(re.match(r"0\d", cells[1]) for cells in rows)


def _decimal_mark(numbers: Sequence[str]) -> str:
    """The decimal mark: a comma, unless each could as well group thousands and some number has a point."""
    commas = [number for number in numbers if "," in number]
    grouping = all(re.fullmatch(_GROUPED.format(",", r"\."), number) for number in commas)
    return "." if grouping and (not commas or any("." in number for number in numbers)) else ","
