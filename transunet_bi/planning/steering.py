"""The geometry of a proposed path: a build that follows the plan, and the best lateral within a dogleg limit.

Directions are (east, north, down) unit vectors. A slope is the metres that a lateral sinks in a metre on the map.
"""

from dataclasses import dataclass

import numpy as np

from transunet_bi.formats.trajectory import directions, minimum_curvature
from transunet_bi.planning.shown_unit import DOGLEG_COURSE_M
from transunet_bi.survey.wells import PlannedWell

SLOPE_STEP = float(np.radians(1))
"""A lateral's slope at each station is a whole number of these."""
_STEEPEST_STEPS = 20
"""The steepest slope of a lateral, up or down, in steps."""
_ENTRY_STEPS = 11
"""The slope at which the build ends, in steps: 79°, so that the lateral's limit holds from just above the heel."""
_ENTRY_INCLINATION = np.pi / 2 - np.arctan(_ENTRY_STEPS * SLOPE_STEP)
_SHARE_OF_LIMIT = 0.98
"""How much of a dogleg limit is used. The limit then also holds over 100 ft, and after the angles are rounded."""
_BUILD_STATION_M = 10.0
"""The measured depth between the stations of the build."""
_VERTICAL_DEGREES = 1.0
"""A plan counts as vertical until its inclination exceeds this."""
_TURN_TOLERANCE = 0.005
"""In slope steps. A turn on the map that takes less than this from the dogleg is rounding in the plan."""
_BEND_COST = 0.1
"""What a degree of dogleg costs, against one standard deviation of brittleness over 30 m. It stops porpoising."""
_CROSSING_COST = 0.03
"""What a degree between the well and the beds costs over 30 m, in the same unit. It keeps the well on the structure."""


def doglegs(md: np.ndarray, direction: np.ndarray) -> np.ndarray:
    """The degrees in 30 m between each two stations, whose directions are (3, station)."""
    chords = np.linalg.norm(np.diff(direction), axis=0)
    return np.degrees(2 * np.arcsin(chords / 2)) * DOGLEG_COURSE_M / np.diff(md)


@dataclass(frozen=True, eq=False)
class PlannedAngles:
    """A planned well's angles in radians, and its reach, at each of its samples."""

    md: np.ndarray
    inclination: np.ndarray
    azimuth: np.ndarray
    """From grid north, without jumps of a full turn."""
    reach: np.ndarray
    """The metres that it has gone on the map."""

    @classmethod
    def of(cls, well: PlannedWell) -> "PlannedAngles":
        """From the differences between its samples."""
        east, north = np.gradient(well.offsets, well.depth, axis=0).T
        inclination = np.arctan2(np.hypot(east, north), np.gradient(well.vertical, well.depth))
        reach = np.r_[0, np.linalg.norm(np.diff(well.offsets, axis=0), axis=1).cumsum()]
        return cls(well.depth, inclination, np.unwrap(np.arctan2(east, north)), reach)


@dataclass(frozen=True, eq=False)
class Build:
    """The curve from the kick-off point to the start of the lateral. A vertical hole of any length goes above it."""

    md: np.ndarray
    """Metres from the kick-off point."""
    direction: np.ndarray
    """(3, station)."""

    @classmethod
    def following(cls, plan: PlannedAngles, limit: float) -> "Build":
        """Steer toward the plan's direction at each depth, by no more than `limit` degrees in 30 m.

        A plan that keeps the limit is copied, with any step-out from the pad. A sharper one lands further out.
        """
        first_inclined = int(np.argmax(plan.inclination > np.radians(_VERTICAL_DEGREES)))
        kick_off = plan.md[max(first_inclined - 1, 0)]
        entry = plan.md[np.argmax(plan.inclination >= _ENTRY_INCLINATION)]
        largest_turn = np.radians(_SHARE_OF_LIMIT * limit) * _BUILD_STATION_M / DOGLEG_COURSE_M
        stations = [np.array([0.0, 0.0, 1.0])]
        while True:
            md = min(kick_off + len(stations) * _BUILD_STATION_M, entry)
            inclination = min(np.interp(md, plan.md, plan.inclination), _ENTRY_INCLINATION)
            wanted = directions(np.array(inclination), np.interp(md, plan.md, plan.azimuth))
            turn = np.arccos(np.clip(stations[-1] @ wanted, -1, 1))
            if turn > largest_turn:  # spherical linear interpolation
                wanted = (np.sin(turn - largest_turn) * stations[-1] + np.sin(largest_turn) * wanted) / np.sin(turn)
            stations.append(wanted)
            if md == entry and turn <= largest_turn:
                return cls(_BUILD_STATION_M * np.arange(len(stations)), np.transpose(stations))

    @property
    def position(self) -> np.ndarray:
        """(3, station): metres east of, north of and below the kick-off point."""
        return minimum_curvature(self.md, self.direction)


@dataclass(frozen=True, eq=False)
class Track:
    """The stations of a lateral on the map, evenly spaced from the end of the build to the planned toe."""

    reach: np.ndarray
    """The metres on the map from the head, along the path."""
    azimuth: np.ndarray
    """Radians from grid north."""
    offsets: np.ndarray
    """(station, 2): metres east and north of the head."""
    bends: np.ndarray
    """The most steps by which the slope may change from each station to the next."""

    @classmethod
    def following(cls, plan: PlannedAngles, build: Build, limit: float) -> "Track | None":
        """With the plan's heading, within `limit` degrees in 30 m. None if the build leaves no room for a lateral."""
        most_steps = max(round(limit), 2)
        least_spacing = DOGLEG_COURSE_M * most_steps / (_SHARE_OF_LIMIT * limit)
        start = np.linalg.norm(np.diff(build.position[:2]), axis=0).sum()
        count = int((plan.reach[-1] - start) / least_spacing)
        if count < 2:
            return None
        reach = np.linspace(start, plan.reach[-1], count + 1)

        largest_turn = SLOPE_STEP * np.sqrt(most_steps**2 - 1)  # which leaves a step for the slope
        azimuth = [float(np.arctan2(*build.direction[:2, -1]))]
        for planned in np.interp(reach[1:], plan.reach, plan.azimuth):
            turn = (planned - azimuth[-1] + np.pi) % (2 * np.pi) - np.pi
            azimuth.append(azimuth[-1] + np.clip(turn, -largest_turn, largest_turn))
        bends = np.sqrt(most_steps**2 - np.square(np.diff(azimuth) / SLOPE_STEP)) + _TURN_TOLERANCE

        level = directions(np.full(count + 1, np.pi / 2), np.array(azimuth))
        offsets = minimum_curvature(reach - start, level)[:2].T + build.position[:2, -1]
        return cls(reach, np.array(azimuth), offsets, bends.astype(int))

    @property
    def spacing(self) -> float:
        """The metres between stations, on the map."""
        return float(self.reach[1] - self.reach[0])

    @property
    def depth_step(self) -> float:
        """The metres between the depths that a station may have: an arc sinks by the mean of its two slopes."""
        return self.spacing * SLOPE_STEP / 2

    def best_course(self, scores: np.ndarray, dips: np.ndarray, first_level: int) -> tuple[np.ndarray, np.ndarray]:
        """The level and the slope at each station that give the highest sum of scores, by the Viterbi algorithm.

        Args:
            scores: (station, level): the worth of 30 m of hole there. Levels lie `depth_step` apart, from the top.
            dips: The slope of the beds at each station.
            first_level: The shallowest level at which the lateral may start.
        """
        steps = np.arange(-_STEEPEST_STEPS, _STEEPEST_STEPS + 1)
        levels = np.arange(scores.shape[1])
        weight = self.spacing / DOGLEG_COURSE_M
        can_start = (steps == _ENTRY_STEPS)[:, None] & (levels >= first_level)
        total = np.where(can_start, weight * scores[0], -np.inf)
        choices = []
        for score, dip, most_steps in zip(scores[1:], dips[1:], self.bends, strict=True):
            total, bend = _best_bend(_sunk(total, steps), most_steps)
            crossing = _CROSSING_COST * np.abs(steps - dip / SLOPE_STEP)[:, None]
            total = _sunk(total, steps) + weight * (score - crossing)
            choices.append(bend)

        row, level = (int(number) for number in np.unravel_index(total.argmax(), total.shape))
        course = [(level, steps[row])]
        for bend in reversed(choices):
            halfway = level - steps[row]
            row -= int(bend[row, halfway])
            level = halfway - steps[row]
            course.append((level, steps[row]))
        course_levels, course_steps = np.transpose(course[::-1])
        return course_levels, SLOPE_STEP * course_steps


def _sunk(total: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """(slope, level) totals after half a station, in which each slope sinks by its number of steps."""
    count = total.shape[1]
    padded = np.pad(total, ((0, 0), (_STEEPEST_STEPS, _STEEPEST_STEPS)), constant_values=-np.inf)
    starts = _STEEPEST_STEPS - steps
    return np.array([row[start : start + count] for row, start in zip(padded, starts, strict=True)])


def _best_bend(total: np.ndarray, most_steps: int) -> tuple[np.ndarray, np.ndarray]:
    """For each (slope, level): the best total of the slopes that can bend to it, and the steps of that bend."""
    padded = np.pad(total, ((most_steps, most_steps), (0, 0)), constant_values=-np.inf)
    bends = np.arange(-most_steps, most_steps + 1, dtype=np.int8)
    starts = most_steps - bends
    candidates = np.array([padded[start : start + len(total)] for start in starts])
    candidates -= _BEND_COST * np.abs(bends)[:, None, None]
    return candidates.max(0), bends[candidates.argmax(0)]
