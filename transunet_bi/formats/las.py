"""LAS files as curves against depth, read and written."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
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
"""The usual mnemonics of depth."""
_OTHER_DEPTHS = re.compile(r"(MD|DEPTH?)_?(R?KB|RT|DF|MD)|TDEP")
"""Rarer mnemonics of measured depth."""
_MEANINGS = {"md": "Measured depth", "tvd": "True vertical depth", "tvdss": "True vertical depth below sea level"}
"""The description of each kind of depth in a written file."""
_POSITIVE_NULLS = (999.25, 9999.0, 9999.25, 99999.0, 999999.0)
"""Nulls of logs that would be possible depths."""
_DEEPEST_M = 1e5
"""A larger depth is a null."""
_SAME_LOG = 0.01
"""Two runs of a log agree where they differ by less than this share."""
_DEPTH_KEY = "units: {depth: m}"


@dataclass(frozen=True, eq=False)
class LasFile:
    """The logs of one well on one axis of depth, with what its header says of that depth."""

    path: Path
    well: str
    """The well's name in the header, or else the file's."""
    depth: np.ndarray
    """In metres, rising."""
    depth_choice: Choice
    """The file's unit of depth, and the reason for it."""
    curves: tuple[Curve, ...]
    """With NaN for nulls and for text. A repeated mnemonic is numbered, as in DT:1 and DT:2."""
    datum: float | None
    """The height of depth zero, in metres above sea level."""
    header: str
    """All of its text but the rows."""
    reference: str = "md"
    """What the file says that its depth is: md, tvd or tvdss."""
    ground: float | None = None
    """The height of the ground, in metres above sea level."""

    @classmethod
    def open(cls, path: Path, depth_unit: str | None = None) -> "LasFile":
        """The runs of a LAS 3.0 file come on the depths of them all. A `depth_unit` goes over the file's."""
        las = LasSections(path, read_text(path))
        runs = las.tables()
        indices = [_index(run) for run in runs]
        given = Choice("depth unit", depth_unit, GIVEN, _DEPTH_KEY) if depth_unit else None
        units = [given or _depth_unit(las, index) for index in indices]
        run_depths = [_metres(index, LENGTHS[unit.value]) for index, unit in zip(indices, units, strict=True)]
        depth = np.unique(np.concatenate([[], *run_depths]))
        depth = depth[np.isfinite(depth)]
        if len(depth) < 2:
            raise InputError(path, "holds no log samples. Export the well again with its data section.")
        references = {_reference(index) for index in indices}
        if len(references) > 1:
            raise InputError(path, "has runs against measured depth and against TVD. Export them all against MD.")
        curves = []
        for run, index, run_depth in zip(runs, indices, run_depths, strict=True):
            curves += _on_depths([curve for curve in run if curve is not index], run_depth, depth)
        names = numbered([curve.mnemonic for curve in curves])
        return cls(
            path=path,
            well=las.value("WELL") or path.stem,
            depth=depth,
            depth_choice=units[0],
            curves=tuple(replace(curve, mnemonic=name) for curve, name in zip(curves, names, strict=True)),
            datum=log_datum(las, units[0].value),
            header=las.header,
            reference=references.pop(),
            ground=ground(las, units[0].value),
        )

    @property
    def depth_unit(self) -> float:
        """Metres in the file's unit of depth."""
        return LENGTHS[self.depth_choice.value]

    @property
    def listing(self) -> str:
        """Its mnemonics, for a message."""
        return ", ".join(curve.mnemonic for curve in self.curves[:60])

    def find(self, mnemonics: Sequence[str], chosen: str | None = None, key: str = "") -> Curve | None:
        """The `chosen` curve, or else the first of `mnemonics` with values. Runs of one mnemonic are spliced.

        `key` is the survey key that chooses this curve, for messages.
        """
        for mnemonic in [chosen.upper()] if chosen else mnemonics:
            named = [curve for curve in self.curves if mnemonic in (curve.mnemonic, curve.base_mnemonic)]
            if filled := [curve for curve in named if curve.has_values]:
                return self.spliced(filled, key)
        if chosen:
            raise InputError(self.path, f"`{chosen}` is empty or not among {self.listing}. Correct `{key}`.")
        return None

    def spliced(self, runs: Sequence[Curve], key: str) -> Curve:
        """The first run of a log, with its gaps filled from the others. They must agree where they overlap."""
        whole, *others = runs
        for run in others:
            differs = np.abs(whole.values - run.values) > _SAME_LOG * np.abs(whole.values)
            if differs.any() or whole.unit.lower() != run.unit.lower():
                problem = f"{whole.mnemonic} and {run.mnemonic} share a name, and differ."
                raise InputError(self.path, f"{problem} Choose one with `{key or 'curves'}`.")
            whole = replace(whole, values=np.where(np.isnan(whole.values), run.values, whole.values))
        return whole


def write_las(
    path: Path,
    well: str,
    depth: np.ndarray,
    curves: Sequence[Curve],
    reference: str = "md",
    datum: float | None = None,
    unit: str = "m",
) -> None:
    """Writes LAS 2.0.

    `depth` is in metres, of the kind that `reference` names: md, tvd or tvdss. `datum` is the height of the well's
    depth zero in metres above sea level, where it is known. Both are written in `unit`: m or ft.
    """
    las = lasio.LASFile()
    if "DLM" in las.version:  # lasio adds this item of LAS 3.0 to every version
        del las.version["DLM"]
    las.well["WELL"].value = _one_field(well)
    las.well["NULL"].value = -999.25
    metres = LENGTHS[unit]
    if datum is not None:
        height = f"{datum / metres:.4f}"
        las.params.append(lasio.HeaderItem("PDAT", "", "MSL", "Permanent datum"))
        las.params.append(lasio.HeaderItem("EKB", unit.upper(), height, "Height of depth zero above sea level"))
    las.append_curve("DEPT", depth / metres, unit=unit.upper(), descr=_MEANINGS[reference])
    for curve in curves:
        las.append_curve(curve.mnemonic, curve.values, unit=curve.unit, descr=_one_field(curve.description))
    with path.open("w", encoding="utf-8") as file:
        las.write(file, version=2)


def _one_field(text: str) -> str:
    """The text without line breaks and colons, which would end a field of the header."""
    return " ".join(text.replace(":", " ").split())


def _on_depths(curves: Sequence[Curve], own_depth: np.ndarray, depth: np.ndarray) -> list[Curve]:
    """The curves of one run on a rising `depth` that holds all of their own. A repeated depth keeps its first row."""
    distinct, rows = np.unique(own_depth, return_index=True)
    known = np.isfinite(distinct)
    places = np.searchsorted(depth, distinct[known])
    moved = []
    for curve in curves:
        values = np.full(len(depth), np.nan)
        values[places] = curve.values[rows[known]]
        values[np.isin(values, _POSITIVE_NULLS)] = np.nan
        moved.append(replace(curve, values=values))
    return moved


def _index(curves: Sequence[Curve]) -> Curve:
    """The curve of measured depth if there is one, or else the first of any depth, or else the first."""
    depths = [curve for curve in curves if curve.mnemonic in _DEPTHS]
    depths = depths or [curve for curve in curves if _OTHER_DEPTHS.fullmatch(curve.mnemonic)]
    return next((curve for curve in depths if _reference(curve) == "md"), (depths or curves)[0])


def _reference(index: Curve) -> str:
    """What a curve of depth says that it is: md, tvd or tvdss."""
    name = f"{index.mnemonic} {index.unit} {index.description}".lower()
    says_measured = not index.mnemonic.startswith("TVD") and re.search(word("md", "measured"), name)
    if index.mnemonic == "MD" or says_measured:
        return "md"
    if level(name) == "sea":
        return "tvdss"
    return "tvd" if re.search("tvd|vertical", name) else "md"


def _metres(index: Curve, unit: float) -> np.ndarray:
    """A curve of depth in metres, positive down. TVDSS that falls to below zero is elevation."""
    depth = index.values * unit
    depth = np.where(np.abs(depth) < _DEEPEST_M, depth, np.nan)
    steps = np.diff(depth[np.isfinite(depth)])
    is_elevation = _reference(index) == "tvdss" and (steps < 0).all() and (depth < 0).any()
    return -depth if is_elevation else depth


def _depth_unit(las: LasSections, index: Curve) -> Choice:
    """The unit of a curve of depth, or that of STRT where it has none. Two that disagree are refused."""
    own = None if "/" in index.unit else length_unit(index.unit.lower().replace(" ", ""))
    of_start = length_unit(las.items["STRT"].unit.lower()) if "STRT" in las.items else None
    remedy = f"Add `{_DEPTH_KEY}`, or ft, under this well."
    if own and of_start and abs(LENGTHS[own] / LENGTHS[of_start] - 1) > 0.01:
        raise InputError(las.path, f"{index.mnemonic} is in {own} and STRT in {of_start}. {remedy}")
    if own:
        return Choice("depth unit", own, f"the unit of {index.mnemonic}", _DEPTH_KEY)
    if of_start and not index.unit:
        return Choice("depth unit", of_start, "the unit of STRT", _DEPTH_KEY)
    if unit_named(index.unit, TIMES):
        remedy = "Export the logs against measured depth."
    raise InputError(las.path, f"the unit `{index.unit}` of {index.mnemonic} is no unit of depth. {remedy}")
