"""LAS files as curves against depth."""

import io
import logging
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path

import lasio
import numpy as np

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.text import read_text
from transunet_bi.formats.units import LENGTHS, unit_named, without_nulls

MAX_CURVES = 5000
_DEPTHS = ("DEPT", "DEPTH", "MD")
_DATUMS = ("EKB", "EREF", "KB", "EDF", "DF", "ERT", "RT")
_POSITIVE_NULLS = (999.25, 9999.0, 9999.25, 99999.0, 999999.0)
_COMMENTED_DATUM = re.compile(r"DATUM[ \t]+(?:KB|RT|DF):[ \t]*(\d+\.?\d*)[ \t]*(m|ft)\b", re.I)
_DEPTH_KEY = "units: {depth: m}"


@dataclass(frozen=True, eq=False)
class Curve:
    mnemonic: str
    unit: str
    values: np.ndarray
    description: str = ""


@dataclass(frozen=True, eq=False)
class LasFile:
    path: Path
    well: str
    depth: np.ndarray
    """Measured depth in metres, rising."""
    depth_choice: Choice
    curves: tuple[Curve, ...]
    """With NaN for nulls and for text. A repeated mnemonic is numbered, as in DT:1 and DT:2."""
    datum: float | None
    """The height above sea level of depth zero."""
    header: str

    @classmethod
    def open(cls, path: Path, depth_unit: str | None = None) -> "LasFile":
        text = read_text(path)
        header = re.split(r"^[ \t]*~A", text, maxsplit=1, flags=re.I | re.M)[0]
        las = _parse(path, text, header)
        index = next((c for c in las.curves if c.original_mnemonic.upper() in _DEPTHS), las.curves[0])
        choice = Choice("depth unit", depth_unit, GIVEN, _DEPTH_KEY) if depth_unit else _depth_unit(path, las, index)
        depth, rows = np.unique(_numbers(index) * LENGTHS[choice.value], return_index=True)
        depth, rows = depth[np.abs(depth) < 1e5], rows[np.abs(depth) < 1e5]
        if len(depth) < 2:
            raise InputError(path, "holds no log samples. Export the well again with its data section.")
        curves = []
        for curve in (curve for curve in las.curves if curve is not index):
            values = _numbers(curve)[rows]
            values[np.isin(values, _POSITIVE_NULLS)] = np.nan
            curves.append(Curve(curve.mnemonic.upper(), curve.unit, values, curve.descr))
        well = str(las.well["WELL"].value) if "WELL" in las.well else ""
        return cls(path, well or path.stem, depth, choice, tuple(curves), _datum(las, header, choice.value), header)

    @property
    def depth_unit(self) -> float:
        """Metres in the file's unit of depth."""
        return LENGTHS[self.depth_choice.value]

    @property
    def listing(self) -> str:
        return ", ".join(curve.mnemonic for curve in self.curves[:60])

    def find(self, mnemonics: Sequence[str], chosen: str | None = None, key: str = "") -> Curve | None:
        """The `chosen` curve, or else the first of `mnemonics` with values. Runs of one mnemonic are spliced."""
        for mnemonic in [chosen.upper()] if chosen else mnemonics:
            named = [c for c in self.curves if mnemonic in (c.mnemonic, c.mnemonic.partition(":")[0])]
            if filled := [curve for curve in named if np.isfinite(curve.values).any()]:
                return reduce(lambda a, b: self._spliced(a, b, key), filled)
        if chosen:
            raise InputError(self.path, f"`{chosen}` is empty or not among {self.listing}. Correct `{key}`.")
        return None

    def _spliced(self, first: Curve, second: Curve, key: str) -> Curve:
        apart = np.abs(first.values - second.values) > 0.01 * np.abs(first.values)
        if apart.any() or first.unit.lower() != second.unit.lower():
            problem = f"{first.mnemonic} and {second.mnemonic} share a name, and differ."
            raise InputError(self.path, f"{problem} Choose one with `{key or 'curves'}`.")
        return replace(first, values=np.where(np.isnan(first.values), second.values, first.values))


def write_las(path: Path, well: str, depth: np.ndarray, curves: Sequence[Curve]) -> None:
    las = lasio.LASFile()
    las.well["WELL"].value, las.well["NULL"].value = _one_field(well), -999.25
    las.append_curve("DEPT", depth, unit="M", descr="Measured depth")
    for curve in curves:
        las.append_curve(curve.mnemonic, curve.values, unit=curve.unit, descr=_one_field(curve.description))
    with path.open("w", encoding="utf-8") as file:
        las.write(file, version=2)


def _one_field(text: str) -> str:
    """A line break or a colon would end a field of the header."""
    return " ".join(text.replace(":", " ").split())


def _parse(path: Path, text: str, header: str) -> lasio.LASFile:
    if not re.search(r"^[ \t]*~C", header, re.I | re.M):
        raise InputError(path, "is not a LAS file: it has no ~Curve section. Export the well as LAS 2.0.")
    if len(re.findall(r"^[ \t]*[^#\s]", header, re.M)) > 2 * MAX_CURVES:
        raise InputError(path, f"has over {2 * MAX_CURVES} header lines. Export the well with fewer curves.")
    logging.getLogger("lasio").setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore"):
            # lasio downloads a string that looks like a URL, so it only ever gets a stream.
            las = lasio.read(io.StringIO(text), ignore_header_errors=True)
    except Exception as error:  # lasio has no error class that covers damaged files
        cause = (str(error).strip().splitlines() or [type(error).__name__])[-1]
        raise InputError(path, f"cannot be read as LAS ({cause:.120}). Export the well again.") from None
    if not las.curves:
        raise InputError(path, "lists no curves. Export the well again.")
    if len({len(curve.data) for curve in las.curves}) > 1:
        raise InputError(path, "has curves of unequal length. Export the well again.")
    return las


def _depth_unit(path: Path, las: lasio.LASFile, index: lasio.CurveItem) -> Choice:
    own = unit_named(index.unit, LENGTHS)
    start = unit_named(str(las.well["STRT"].unit), LENGTHS) if "STRT" in las.well else None
    remedy = f"Add `{_DEPTH_KEY}`, or ft, under this well."
    if own and start and own != start:
        raise InputError(path, f"{index.mnemonic} is in {own} and STRT in {start}. {remedy}")
    if unit := own or (None if index.unit else start):
        return Choice("depth unit", unit, f"the unit of {index.mnemonic if own else 'STRT'}", _DEPTH_KEY)
    raise InputError(path, f"the unit `{index.unit}` of {index.mnemonic} is no unit of depth. {remedy}")


def _numbers(curve: lasio.CurveItem) -> np.ndarray:
    cells = np.asarray(curve.data)
    return without_nulls(cells.astype(float) if cells.dtype.kind in "fiu" else np.array([_number(c) for c in cells]))


def _number(cell: object) -> float:
    try:
        return float(str(cell).replace(",", "."))
    except ValueError:
        return np.nan


def _datum(las: lasio.LASFile, header: str, depth_unit: str) -> float | None:
    items = {item.mnemonic.upper(): item for item in (*las.params, *las.well)}
    stated = [(items[name].value, items[name].unit) for name in _DATUMS if name in items]
    for value, unit in [*stated, *_COMMENTED_DATUM.findall(header)]:
        if np.isfinite(height := without_nulls(np.array(_number(value)))):
            return float(height) * LENGTHS[unit_named(unit, LENGTHS) or depth_unit]
    return None
