"""The geometry of a well path: circular arcs between its stations, by the minimum-curvature method.

See Sawaryn and Thorogood (2005), "A compendium of directional calculations based on the minimum curvature method".
Positions and directions are (east, north, down), and angles are in radians.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

_DOWN = np.array([0.0, 0.0, 1.0])
_SHARPEST_COSINE = -0.99
"""Of the bend between two stations. A path that turns right round has no plane for its arc."""
_ARC_MISFIT = 0.2
"""An arc is fitted where it explains, to within this share, why measured depth exceeds the chord."""


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Stations, and the direction in which the hole leaves each and reaches the next."""

    depth: np.ndarray
    """Measured depth in metres, rising."""
    position: np.ndarray
    """Metres: (3, station)."""
    leaving: np.ndarray
    """The unit vector at the top of each arc: (3, station - 1)."""
    arriving: np.ndarray
    """The unit vector at the bottom of each arc: (3, station - 1)."""

    @classmethod
    def along(cls, depth: np.ndarray, position: np.ndarray, direction: np.ndarray) -> Self:
        """From stations whose (3, station) directions were measured."""
        return cls(depth, position, direction[:, :-1], direction[:, 1:])

    @classmethod
    def through(cls, depth: np.ndarray, position: np.ndarray) -> Self:
        """From stations with no angles. Two are joined by an arc where its length shows one, and else by a chord."""
        leaving = np.zeros((3, len(depth) - 1))
        arriving = np.zeros_like(leaving)
        direction = _DOWN
        for number, (length, step) in enumerate(zip(np.diff(depth), np.diff(position).T, strict=True)):
            chord = float(np.linalg.norm(step))
            along_chord = step / chord if chord else direction
            cosine = float(np.clip(direction @ along_chord, 0, 1))
            arc = chord / np.sinc(np.arccos(cosine) / np.pi)
            is_arc = abs(arc - length) < _ARC_MISFIT * (length - chord)
            leaving[:, number] = direction if is_arc else along_chord
            direction = 2 * cosine * along_chord - direction if is_arc else along_chord
            arriving[:, number] = direction
        return cls(depth, position, leaving, arriving)

    def from_the_head(self) -> "Trajectory":
        """With a straight hole from depth zero to the first station, where that lies deeper."""
        if self.depth[0] <= 0:
            return self
        first = self.position[:, 0]
        direction = first / np.linalg.norm(first) if first.any() else _DOWN
        return Trajectory(
            np.r_[0, self.depth],
            np.column_stack([np.zeros(3), self.position]),
            np.column_stack([direction, self.leaving]),
            np.column_stack([direction, self.arriving]),
        )

    def at(self, depth: np.ndarray) -> np.ndarray:
        """(3, depth) positions at measured depths in metres. Past its last station, the path follows its tangent."""
        inside = np.clip(depth, self.depth[0], self.depth[-1])
        arc = (np.searchsorted(self.depth, inside, side="right") - 1).clip(0, len(self.depth) - 2)
        length = np.diff(self.depth)[arc]
        share = (inside - self.depth[arc]) / length
        leaving = self.leaving[:, arc]
        arriving = self.arriving[:, arc]
        # What the arc adds to the chord is zero at both ends, so the path keeps to stations that were rounded.
        on_chord = np.array([np.interp(inside, self.depth, row) for row in self.position])
        on_arc = _arc_step(share * length, leaving, _direction_between(leaving, arriving, share))
        off_chord = on_arc - share * _arc_step(length, leaving, arriving)
        is_curved = (leaving != arriving).any(0)
        beyond = np.maximum(depth - self.depth[-1], 0)
        return on_chord + is_curved * off_chord + self.arriving[:, -1:] * beyond


def directions(inclination: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
    """(3, station) unit vectors along the hole, from inclination to the vertical and azimuth from north."""
    horizontal = np.sin(inclination)
    return np.array([horizontal * np.sin(azimuth), horizontal * np.cos(azimuth), np.cos(inclination)])


def minimum_curvature(depth: np.ndarray, direction: np.ndarray) -> np.ndarray:
    """(3, station) positions from measured depths and directions. The first station is straight below the head."""
    steps = _arc_step(np.diff(depth), direction[:, :-1], direction[:, 1:])
    return np.cumsum(np.column_stack([depth[0] * _DOWN, steps]), axis=1)


def turned(vectors: np.ndarray, angle: float) -> np.ndarray:
    """(2 or 3, n) vectors with this angle added to their azimuths."""
    east, north = vectors[:2]
    cosine = np.cos(angle)
    sine = np.sin(angle)
    return np.vstack([east * cosine + north * sine, north * cosine - east * sine, vectors[2:]])


def turn_between(source: np.ndarray, target: np.ndarray) -> float:
    """The angle that brings (2 or 3, n) `source` nearest to `target` on the map, in least squares."""
    return float(np.angle(np.vdot(source[1] + 1j * source[0], target[1] + 1j * target[0])))


def _bend(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The dogleg angle between (3, n) directions. It is never quite zero, so that it may divide."""
    return np.arccos((first * second).sum(0).clip(_SHARPEST_COSINE, 1)).clip(1e-9)


def _arc_step(length: np.ndarray, leaving: np.ndarray, arriving: np.ndarray) -> np.ndarray:
    """The displacement along an arc: length·(t₁ + t₂)·tan(β/2)/β, where β is the angle from t₁ to t₂."""
    bend = _bend(leaving, arriving)
    return length * (leaving + arriving) * np.tan(bend / 2) / bend


def _direction_between(leaving: np.ndarray, arriving: np.ndarray, share: np.ndarray) -> np.ndarray:
    """The direction after this share of an arc, by spherical linear interpolation."""
    bend = _bend(leaving, arriving)
    return (np.sin((1 - share) * bend) * leaving + np.sin(share * bend) * arriving) / np.sin(bend)
