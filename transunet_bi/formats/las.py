"""LAS files as curves against depth."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path

import lasio
import numpy as np

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.las_datum import ground, log_datum
from transunet_bi.formats.las_sections import Curve, LasSections, numbered
from transunet_bi.formats.stated import length_unit, level
from transunet_bi.formats.text import read_text
from transunet_bi.formats.units import LENGTHS, TIMES, unit_named, word

__all__ = ["Curve", "LasFile", "write_las"]

_DEPTHS = ("DEPT", "DEPTH", "MD")
_MEANINGS = {"md": "Measured depth", "tvd": "True vertical depth", "tvdss": "True vertical depth below sea level"}
_POSITIVE_NULLS = (999.25, 9999.0, 9999.25, 99999.0, 999999.0)
_DEPTH_KEY = "units: {depth: m}"


@dataclass(frozen=True, eq=False)
class LasFile:
    path: Path
    well: str
    depth: np.ndarray
    """In metres, rising."""
    depth_choice: Choice
    curves: tuple[Curve, ...]
    """With NaN for nulls and for text. A repeated mnemonic is numbered, as in DT:1 and DT:2."""
    datum: float | None
    """The height above sea level of depth zero."""
    header: str
    reference: str = "md"
    """What the file says that its depth is: md, tvd or tvdss."""
    ground: float | None = None
    """The height of the ground above sea level."""

    @classmethod
    def open(cls, path: Path, depth_unit: str | None = None) -> "LasFile":
        """The runs of a LAS 3.0 file come on the depths of them all."""
        las = LasSections(path, read_text(path))
        tables = [(_index(curves), curves) for curves in las.tables()]
        given = Choice("depth unit", depth_unit, GIVEN, _DEPTH_KEY) if depth_unit else None
        choices = [given or _depth_unit(las, index) for index, _ in tables]
        depths = [_metres(index, LENGTHS[unit.value]) for (index, _), unit in zip(tables, choices, strict=True)]
        depth = np.unique(np.concatenate([[], *depths]))
        depth = depth[np.isfinite(depth)]
        if len(depth) < 2:
            raise InputError(path, "holds no log samples. Export the well again with its data section.")
        if len(references := {_reference(index) for index, _ in tables}) > 1:
            raise InputError(path, "has runs against measured depth and against TVD. Export them all against MD.")
        curves = []
        for (index, run), own in zip(tables, depths, strict=True):
            known, rows = np.unique(own, return_index=True)
            rows, places = rows[np.isfinite(known)], np.searchsorted(depth, known[np.isfinite(known)])
            for curve in (curve for curve in run if curve is not index):
                values = np.full(len(depth), np.nan)
                values[places] = np.where(np.isin(curve.values, _POSITIVE_NULLS), np.nan, curve.values)[rows]
                curves.append(replace(curve, values=values))
        names, unit = numbered([curve.mnemonic for curve in curves]), choices[0].value
        named = tuple(replace(curve, mnemonic=name) for curve, name in zip(curves, names, strict=True))
        well, datum = las.value("WELL") or path.stem, log_datum(las, unit)
        return cls(path, well, depth, choices[0], named, datum, las.header, references.pop(), ground(las, unit))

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
                return self.spliced(filled, key)
        if chosen:
            raise InputError(self.path, f"`{chosen}` is empty or not among {self.listing}. Correct `{key}`.")
        return None

    def spliced(self, runs: Sequence[Curve], key: str) -> Curve:
        """Runs of one log, which must agree where they overlap."""
        return reduce(lambda a, b: self._spliced(a, b, key), runs)

    def _spliced(self, first: Curve, second: Curve, key: str) -> Curve:
        apart = np.abs(first.values - second.values) > 0.01 * np.abs(first.values)
        if apart.any() or first.unit.lower() != second.unit.lower():
            problem = f"{first.mnemonic} and {second.mnemonic} share a name, and differ."
            raise InputError(self.path, f"{problem} Choose one with `{key or 'curves'}`.")
        return replace(first, values=np.where(np.isnan(first.values), second.values, first.values))


def write_las(path: Path, well: str, depth: np.ndarray, curves: Sequence[Curve], reference: str = "md") -> None:
    las = lasio.LASFile()
    las.well["WELL"].value, las.well["NULL"].value = _one_field(well), -999.25
    las.append_curve("DEPT", depth, unit="M", descr=_MEANINGS[reference])
    for curve in curves:
        las.append_curve(curve.mnemonic, curve.values, unit=curve.unit, descr=_one_field(curve.description))
    with path.open("w", encoding="utf-8") as file:
        las.write(file, version=2)


def _one_field(text: str) -> str:
    """A line break or a colon would end a field of the header."""
    return " ".join(text.replace(":", " ").split())


def _index(curves: Sequence[Curve]) -> Curve:
    """Measured depth if there is any, or else the first curve that is no time."""
    depths = [curve for curve in curves if curve.mnemonic in _DEPTHS]
    depths = depths or [c for c in curves if re.fullmatch(r"(MD|DEPTH?)_?(R?KB|RT|DF|MD)|TDEP", c.mnemonic)]
    return next((curve for curve in depths if _reference(curve) == "md"), (depths or curves)[0])


def _reference(index: Curve) -> str:
    name = f"{index.mnemonic} {index.unit} {index.description}".lower()
    if index.mnemonic == "MD" or (not index.mnemonic.startswith("TVD") and re.search(word("md", "measured"), name)):
        return "md"
    if level(name) == "sea":
        return "tvdss"
    return "tvd" if re.search("tvd|vertical", name) else "md"


def _metres(index: Curve, unit: float) -> np.ndarray:
    depth = np.where(np.abs(index.values * unit) < 1e5, index.values * unit, np.nan)
    steps = np.diff(depth[np.isfinite(depth)])
    heights = _reference(index) == "tvdss" and (steps < 0).all() and (depth < 0).any()
    return -depth if heights else depth


def _depth_unit(las: LasSections, index: Curve) -> Choice:
    own = length_unit(index.unit.lower().replace(" ", "")) if "/" not in index.unit else None
    start = length_unit(las.items["STRT"].unit.lower()) if "STRT" in las.items else None
    remedy = f"Add `{_DEPTH_KEY}`, or ft, under this well."
    if own and start and abs(LENGTHS[own] / LENGTHS[start] - 1) > 0.01:
        raise InputError(las.path, f"{index.mnemonic} is in {own} and STRT in {start}. {remedy}")
    if unit := own or (None if index.unit else start):
        return Choice("depth unit", unit, f"the unit of {index.mnemonic if own else 'STRT'}", _DEPTH_KEY)
    if unit_named(index.unit, TIMES):
        remedy = "Export the logs against measured depth."
    raise InputError(las.path, f"the unit `{index.unit}` of {index.mnemonic} is no unit of depth. {remedy}")
