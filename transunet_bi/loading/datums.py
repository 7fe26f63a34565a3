"""Bringing checkshots to the well's depth zero and the stacks' time zero. Heights are metres above sea level."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.time_depth import TimeDepth
from transunet_bi.loading.schema import SurveyEntries, WellEntry

SAME_HEIGHT_M = 3.0
"""Datums that are closer differ by 3 ms at most, which the tie takes up."""
_ON_LAND_M = 100.0
"""No rig at sea has its floor higher."""
_KEY = "seismic_datum_m: HEIGHT"
_NAMES = {"sea": "sea level", "well": "the well's datum", "ground": "the ground", "seismic": "their own seismic datum"}


@dataclass(frozen=True)
class SeismicDatum:
    """The height of the stacks' time zero, and where it comes from."""

    height: float = 0.0
    reason: str | None = None
    """None where nothing states it, and sea level is assumed."""
    replacement_velocity: float | None = None
    """In m/s."""

    @classmethod
    def of(cls, entries: SurveyEntries, tables: Sequence[tuple[Path, TimeDepth]]) -> "SeismicDatum":
        """The survey file's, or else the one that the checkshots of wells that are not blind state."""
        velocity = entries.replacement_velocity_m_per_s
        if entries.seismic_datum is not None:
            return cls(entries.seismic_datum, GIVEN, velocity)
        stated = [(path, table.datums.seismic) for path, table in tables if table.datums.seismic is not None]
        if not stated:
            return cls(0.0, None, velocity)
        (first, height), *others = stated
        for path, other in others:
            if abs(other - height) > SAME_HEIGHT_M:
                problem = f"puts the seismic datum at {other:g} m, and {first.name} at {height:g} m."
                raise InputError(path, f"{problem} Give that of the stacks as `{_KEY}`.")
        return cls(height, f"stated in {first.name}", velocity)

    @property
    def choices(self) -> tuple[Choice, ...]:
        """The height and its reason, for the report."""
        reason = self.reason or "no file states another"
        return (Choice("seismic datum above sea level (m)", f"{self.height:g}", reason, _KEY),)


@dataclass(frozen=True)
class WellDatums:
    """The heights that one well's checkshots may count from."""

    entry: WellEntry
    path: Path
    """The file of the checkshots."""
    height: float | None
    """Of the well's depth zero."""
    ground: float | None
    seismic: SeismicDatum

    def below_the_well(self, table: TimeDepth) -> TimeDepth:
        """The table with its depths, measured or vertical, from the well's depth zero."""
        given = self.entry.time_depth.depth_datum_m if self.entry.time_depth else None
        kind = "md" if table.reference.startswith("md") else "tvd"
        level = {"": "well", "ss": "sea", "srd": "seismic", "gl": "ground"}[table.reference.removeprefix(kind)]
        if level == "well" and given is None:
            return table
        start = self._height_of(level, table, "depth") if given is None else given
        return replace(table, depth=table.depth + self._height_of("well", table, "depth") - start, reference=kind)

    def from_the_seismic_datum(self, table: TimeDepth) -> TimeDepth:
        """The table with its times from the stacks' time zero, by the replacement velocity between the two."""
        start = self.entry.time_depth.time_datum_m if self.entry.time_depth else None
        level = table.datums.timed_from or "seismic"
        if start is None and level == "seismic" and table.datums.seismic is None:
            return table
        source = _NAMES[level] if start is None else "`time_datum_m`"
        start = self._height_of(level, table, "time") if start is None else start
        gap = self.seismic.height - start
        if abs(gap) <= SAME_HEIGHT_M:
            return table
        velocity = self.seismic.replacement_velocity or table.datums.replacement_velocity
        if not velocity:
            problem = f"its times count from {source}, at {start:g} m, and the stacks' from {self.seismic.height:g} m."
            remedy = f"Correct `{_KEY}`, or add `replacement_velocity_m_per_s: VELOCITY` to shift the times."
            raise InputError(self.path, f"{problem} {remedy}")
        reason = f"from {start:g} m to the seismic datum, at {velocity:g} m/s"
        shift = Choice("checkshot shift", f"{2000 * gap / velocity:+.1f} ms", reason, "time_depth: {time_datum_m: …}")
        return replace(table, time=table.time + 2 * gap / velocity, choices=(*table.choices, shift))

    def doubt(self, table: TimeDepth) -> str | None:
        """A warning where a table, as it was read, counts from a seismic datum that is only assumed."""
        assumed = table.reference.endswith("srd") and table.datums.seismic is None and self.seismic.reason is None
        if not assumed or (self.height or 0) <= _ON_LAND_M:
            return None
        problem = "checkshots lie below the seismic datum, which is taken as sea level although the well is on land."
        return f"{problem} Each 100 m of error moves its logs some 50 ms: give `{_KEY}`"

    def _height_of(self, level: str, table: TimeDepth, quantity: str) -> float:
        """The height of a `level` that the table's `quantity`, depth or time, counts from. Refused where unknown."""
        own = table.datums
        if level == "sea":
            return 0.0
        if level == "seismic":
            return self.seismic.height if own.seismic is None else own.seismic
        heights = (own.ground, self.ground) if level == "ground" else (self.height,)
        if (height := next((height for height in heights if height is not None), None)) is not None:
            return height
        if level == "ground":
            remedy = f"Give it as `time_depth: {{path: FILE, {quantity}_datum_m: HEIGHT}}`."
            raise InputError(self.path, f"its {quantity}s count from the ground, whose height no file gives. {remedy}")
        where = "depths are below sea level or another datum" if quantity == "depth" else "times count from the rig"
        problem = f"its {where}, and no file gives the height of well {self.entry.name}'s datum."
        raise InputError(self.path, f"{problem} Add `datum_m: HEIGHT` under this well.")
