"""Comparing the accounts that one table gives of a well path: its angles, its offsets and its map coordinates.

Positions are (2 or 3, station), in metres east of, north of and below the first station. Turns are in radians.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from transunet_bi.errors import InputError
from transunet_bi.formats.trajectory import Trajectory, turn_between, turned

AGREEMENT_M = 3.0
"""Two accounts of one path agree within this, plus `_AGREEMENT_SHARE` of its reach."""
_AGREEMENT_SHARE = 0.003
"""A map's scale factor, and angles that are rounded to 0.1°, each move a station by up to 0.1% of the reach."""
_OTHER_PATH = 25
"""Accounts that are this many times further apart are no longer of one path: one may be mirrored."""
BY_ANGLES = "`deviation: {path: FILE, columns: [MD, INCLINATION, AZIMUTH]}`"
"""The survey key that makes a path follow its angles."""


@dataclass(frozen=True, eq=False)
class CrossCheck:
    """The angles of a path, against the positions that it follows."""

    path: Path
    by_angles: Trajectory | None
    """What the angles alone give, from their own north. None where the table has none."""
    azimuths: Sequence[np.ndarray]
    """Each column of azimuths, in radians. The first is that of `by_angles`."""
    doubts: list[str]
    """Each disagreement is added to this list, with its size."""

    def possible_turns(self, turn: float) -> list[float]:
        """What may turn offsets to the grid: the `turn` of the first azimuths, none, or that of other azimuths."""
        between = [np.angle(np.nansum(np.exp(1j * (self.azimuths[0] - other)))) for other in self.azimuths[1:]]
        return [turn, 0.0, *(turn + float(angle) for angle in between)]

    def against_offsets(self, offsets: np.ndarray, turn: float | None, offset_turns: Sequence[float]) -> float:
        """The one of the `offset_turns` that fits the angles, whose own `turn` to the grid may be unknown."""
        if self.by_angles is None:
            return offset_turns[0]
        if turn is None:
            turn = turn_between(self.by_angles.position, turned(offsets, offset_turns[0]))
        expected = turned(self.by_angles.position, turn)
        best = _best_turn(offsets, expected, offset_turns)
        apart = _apart(turned(offsets, best), expected)
        if apart > _OTHER_PATH * _tolerance(offsets):
            problem = f"its offsets lie up to {apart:.0f} m from where its angles lead. They may have lost their signs."
            raise InputError(self.path, f"{problem} Correct them, or choose the angles with {BY_ANGLES}.")
        self._compare("angles", expected, "offsets", turned(offsets, best))
        return best

    def against_coordinates(self, on_map: np.ndarray, offsets: np.ndarray | None, turn: float | None) -> float:
        """The turn of any offsets to the grid. Where the azimuths' `turn` is unknown, only shapes are compared."""
        if self.by_angles is not None:
            position = self.by_angles.position
            expected = turned(position, turn_between(position, on_map) if turn is None else turn)
            self._compare("angles", expected, "map coordinates", on_map)
        if offsets is None:
            return 0.0
        best = turn_between(offsets, on_map) if turn is None else _best_turn(offsets, on_map, self.possible_turns(turn))
        self._compare("offsets", turned(offsets, best), "map coordinates", on_map)
        return best

    def trajectory(self, depth: np.ndarray, position: np.ndarray) -> Trajectory:
        """The path through (3, station) positions from the head. The angles shape its arcs, where they fit it."""
        if self.by_angles is None:
            return Trajectory.through(depth, position)
        moved = position - position[:, :1]
        deeper = float(np.abs(moved[2] - self.by_angles.position[2]).max())
        if deeper > _tolerance(moved):
            problem = f"the angles in {self.path.name} lead up to {deeper:.0f} m from its vertical depths."
            self.doubts.append(f"{problem} The vertical depths are used")
        turn = turn_between(self.by_angles.position, moved)
        if max(deeper, _apart(turned(self.by_angles.position, turn), moved)) > _OTHER_PATH * _tolerance(moved):
            return Trajectory.through(depth, position)
        return Trajectory(depth, position, turned(self.by_angles.leaving, turn), turned(self.by_angles.arriving, turn))

    def _compare(self, name: str, position: np.ndarray, used_name: str, used: np.ndarray) -> None:
        """Add a doubt where one account leaves that which is `used`, and say so if another north explains it."""
        apart = _apart(position, used)
        if apart <= _tolerance(used):
            return
        turn = turn_between(position, used)
        is_turn = _apart(turned(position, turn), used) <= _tolerance(used)
        cause = f", as another north would by {abs(np.degrees(turn)):.1f}°" if is_turn else ""
        problem = f"the {name} in {self.path.name} lead up to {apart:.0f} m from its {used_name}{cause}."
        self.doubts.append(f"{problem} The {used_name} are used")


def reach(position: np.ndarray) -> float:
    """The greatest horizontal length among (2 or 3, station) positions."""
    return float(np.linalg.norm(np.nan_to_num(position[:2]), axis=0).max())


def _apart(first: np.ndarray, second: np.ndarray) -> float:
    """The greatest horizontal distance between two accounts of the same stations."""
    return reach(first[:2] - second[:2])


def _best_turn(position: np.ndarray, target: np.ndarray, turns: Sequence[float]) -> float:
    """The one of the `turns` that brings a position nearest to the `target`."""
    return min(turns, key=lambda turn: _apart(turned(position, turn), target))


def _tolerance(position: np.ndarray) -> float:
    """Metres within which another account of these positions agrees with them."""
    return AGREEMENT_M + _AGREEMENT_SHARE * reach(position)
