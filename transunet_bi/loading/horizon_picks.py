"""Putting a file's picks on the stacks: whichever kind of place, unit of time and sign fit them best."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.entries import HorizonEntry
from transunet_bi.formats.horizon import Picks
from transunet_bi.formats.units import LENGTHS, TIMES
from transunet_bi.loading.map_units import map_scale
from transunet_bi.loading.stack_files import FileStacks

_BEYOND_RECORD = 1.0
"""Seconds. A time further than this from the stacks' is a null."""
_EARLIEST = 0.0101
"""Seconds. Earlier times are nulls: 0, 1 and 9.99 ms are all written so."""
_MAX_NAMES = 10_000
"""A column with more names than this does not name horizons."""


class _Interpretation(NamedTuple):
    """How the numbers of a file are read."""

    kind: str
    """The kind of place: a key of `Picks.places`."""
    map_scale: float
    """What turns its coordinates into the stacks' unit."""
    time_unit: str
    sign: int


class PickReader:
    """Reads the picks of one file, and keeps what it learns of the file on the way."""

    def __init__(self, path: Path, entry: HorizonEntry, stacks: FileStacks) -> None:
        self.path = path
        self.entry = entry
        self.stacks = stacks
        self.names: set[str] = set()
        """The name of every horizon in the file, with picks on the stacks or not. An empty name where it has none."""
        self.surely_names = True
        self.choices: dict[str, tuple[Choice, ...]] = {}
        """What was decided for each horizon that has picks on the stacks."""
        self.datums: set[float] = set()
        """The heights of time zero that the file states, in metres above sea level."""
        self.warnings: tuple[str, ...] = ()
        self._spellings: dict[str, str] = {}

    def read(self, chunks: Iterable[Picks]) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
        """A name, and the (pick, 2) nodes and the times in s of some of its picks.

        The first picks of a column that fit the stacks decide how the rest of it is read.
        """
        decided: dict[str, _Interpretation | None] = {}
        for picks in chunks:
            if not len(picks.time):
                continue
            spellings, name_numbers = np.unique([""] if picks.names is None else picks.names, return_inverse=True)
            names = [self._first_spelling(name) for name in spellings.tolist()]
            self._note(picks, names)
            how = decided[picks.columns] = decided.get(picks.columns) or self._interpret(picks)
            if how is None:
                continue
            nodes = self._nodes(picks, how.kind, how.map_scale)
            times = how.sign * TIMES[how.time_unit] * picks.time
            kept = self.stacks.grid.holds(nodes) & self._possible(times)
            for number, name in enumerate(names):
                own = kept & (name_numbers == number)
                if own.any():
                    self.choices[name] = self._choices(picks, how)
                    yield name, nodes[own], times[own]

    def _first_spelling(self, name: str) -> str:
        """Names that differ only in case or in a last full stop are of one horizon, which keeps the first that came."""
        return self._spellings.setdefault(name.casefold().rstrip(". "), name)

    def _note(self, picks: Picks, names: list[str]) -> None:
        """Keeps the names, datum and warnings that come with these picks."""
        self.names.update(names)
        if len(self.names) > _MAX_NAMES:
            raise InputError(self.path, f"has over {_MAX_NAMES} names in a column. Export one horizon, without it.")
        self.surely_names &= picks.surely_names
        self.warnings = picks.warnings
        if picks.stated.datum is not None:
            self.datums.add(picks.stated.datum)

    def _interpret(self, picks: Picks) -> _Interpretation | None:
        """The kind of place that puts most picks on the stacks, and the unit and sign that put most times near theirs.

        None where under half of the distinct times fit.
        """
        scale = self._map_scale(picks)
        has_time = np.isfinite(picks.time)
        inside = {
            kind: self.stacks.grid.holds(self._nodes(picks, kind, scale)) & has_time for kind in self._kinds(picks)
        }
        if not inside:
            return None
        kind = max(inside, key=lambda name: int(inside[name].sum()))
        distinct = np.unique(picks.time[inside[kind]])
        units = [self.entry.time_unit] if self.entry.time_unit else ["ms", "s"]
        fits = {
            (unit, sign): int(self._possible(sign * TIMES[unit] * distinct).sum()) for unit in units for sign in (1, -1)
        }
        unit, sign = max(fits, key=fits.__getitem__)
        is_a_flag = len(distinct) == 1 and abs(distinct[0]) == 1
        if is_a_flag or fits[unit, sign] < max(len(distinct) / 2, 1):
            return None
        return _Interpretation(kind, scale, unit, sign)

    def _kinds(self, picks: Picks) -> list[str]:
        """The kinds of place to try. Other lines have the same CDP numbers, so those serve only for want of a map."""
        kinds = list(picks.places)
        if kinds == ["cdp"] and 1 not in self.stacks.grid.shape:
            problem = "has one column of places, as for a 2-D line, and the stacks are 3-D."
            raise InputError(self.path, f"{problem} Export inline, crossline and time, or x, y and time.")
        if len(kinds) == 1:
            return kinds
        if self.entry.places:
            return [kind for kind in kinds if (kind == "coordinates") == (self.entry.places == "coordinates")]
        return [kind for kind in kinds if kind != "cdp" or not self.stacks.projection]

    def _map_scale(self, picks: Picks) -> float:
        """What turns the coordinates of these picks into the stacks' unit."""
        unit = picks.stated.map_unit
        projection = self.stacks.projection
        if not (unit and projection and "coordinates" in picks.places):
            return 1.0
        places = picks.places["coordinates"]
        return map_scale(places, LENGTHS[unit], bool(self.entry.map_unit), projection, self.stacks.grid)

    def _nodes(self, picks: Picks, kind: str, scale: float) -> np.ndarray:
        """The (pick, 2) nearest nodes by one kind of place. They lie outside the grid where it places nothing."""
        grid = self.stacks.grid
        places = picks.places[kind]
        lines = np.full((len(places), 2), np.nan)
        if kind == "lines":
            lines = places
        elif kind == "coordinates" and self.stacks.projection:
            lines = self.stacks.projection.lines(places * scale)
        elif kind == "cdp" and 1 in grid.shape:
            along_the_line = np.arange(2) == (grid.shape[0] == 1)
            lines = np.where(along_the_line, places, grid.first)
        return grid.nodes(lines)

    def _possible(self, times: np.ndarray) -> np.ndarray:
        """Whether each time in s is near enough to the recorded ones to be a pick."""
        recorded = self.stacks.first.file.axis
        earliest = max(recorded.start - _BEYOND_RECORD, _EARLIEST)
        return (times >= earliest) & (times < recorded.end + _BEYOND_RECORD)

    def _choices(self, picks: Picks, how: _Interpretation) -> tuple[Choice, ...]:
        """The record of how these picks were read."""
        times = f"{how.time_unit}, negative" if how.sign < 0 else how.time_unit
        return (
            Choice("columns", picks.columns, picks.reason, "{path: FILE, columns: […]}"),
            Choice("places", how.kind, GIVEN if self.entry.places else "they fall within the stacks", "{places: …}"),
            Choice("times", times, GIVEN if self.entry.time_unit else "they fall near the stacks'", "{time_unit: …}"),
        )
