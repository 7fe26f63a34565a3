"""Turning a path's azimuths to the north of the map grid.

grid azimuth = true azimuth − convergence, and true azimuth = magnetic azimuth + declination.
"""

import re
from dataclasses import dataclass

import numpy as np

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.errors import InputError
from transunet_bi.formats import topics
from transunet_bi.formats.entries import DeviationEntry
from transunet_bi.formats.statements import Statements

_LARGEST_TURN_DEGREES = {"true": 3.0, "magnetic": 20.0}
"""To the grid: the convergence at the edge of a UTM zone, and the declination in most of the world's basins."""
_HARMLESS_M = 10.0
"""A path that no likely turn moves further than this, under half a bin, needs none."""
_REMEDY = "Say which it is, as in `deviation: {path: FILE, north: grid}`."
_ANGLE = (
    r"[^\d\n]{0,40}?(?:\b([ew]) ?)?([-+]?) ?(\d+(?:\.\d+|,\d+)?) ?(?:°|deg\w*\.?)?"
    r"(?: ?(\d+(?:\.\d+)?) ?'(?: ?(\d+(?:\.\d+)?) ?(?:\"|''))?)?[ ,;]*(?:([ew])(?:[ae]st)?\b)?(.{0,80})"
)
"""What follows the label of an angle: east or west, sign, degrees, minutes, seconds, east or west, and more words."""


@dataclass(frozen=True)
class North:
    """The north that some directions count from, and what turns them to the grid."""

    name: str
    """`grid`, `true` or `magnetic`."""
    reason: str
    degrees: float | None
    """To add to an azimuth. None where no file gives it."""
    lacking: str = ""
    """The survey keys that would give `degrees`."""

    @classmethod
    def of(cls, said: Statements, column: str, entry: DeviationEntry, convergence: float | None) -> "North":
        """That of the column with this name. `convergence` is the survey file's, in degrees, and gives way."""
        stated = entry.north or said.about(topics.NORTH, _REMEDY, column)
        reason = GIVEN if entry.north else "the header" if stated else "the header names no other"
        if stated in (None, "grid"):
            return cls("grid", reason, 0.0)
        if stated not in _LARGEST_TURN_DEGREES:
            raise InputError(said.path, f"its titles speak of azimuths from {stated} north. {_REMEDY}")
        own_convergence = _titled_angle(said.titles, "convergence")
        convergence = convergence if own_convergence is None else own_convergence
        declination = 0.0 if stated == "true" else entry.declination_degrees
        if declination is None:
            total = _titled_angle(said.titles, r"total corr[^:=\n\d]{0,40}grid|mag\w*\.?(?: north)? ?(?:to|->) ?grid")
            if total is not None:
                return cls(stated, reason, total)
            declination = _titled_angle(said.titles, r"declination|mag\w*\.? ?dec\b")
        if declination is not None and convergence is not None:
            return cls(stated, reason, declination - convergence)
        keys = ["`deviation: {path: FILE, declination_degrees: ANGLE}`"] if declination is None else []
        keys += ["`grid_convergence_degrees: ANGLE`"] if convergence is None else []
        return cls(stated, reason, None, " and ".join(keys))

    def turn(self, said: Statements, reach: float) -> float:
        """Radians to add to an azimuth, for a path that goes `reach` metres from its head. Refused where unknown."""
        if self.degrees is not None:
            return float(np.radians(self.degrees))
        if reach * np.radians(_LARGEST_TURN_DEGREES[self.name]) < _HARMLESS_M:
            return 0.0
        problem = f"its directions are from {self.name} north, and nothing gives the turn to the map grid."
        size = f"Each degree moves its end by {reach * np.radians(1):.0f} m."
        raise InputError(said.path, f"{problem} {size} Add {self.lacking} to the survey file.")

    @property
    def choice(self) -> Choice:
        """For the report."""
        turn = f", turned by {self.degrees:+.2f}°" if self.degrees else ""
        if self.degrees is None:
            turn = ", not turned: the path stays near its head"
        return Choice("path north", self.name + turn, self.reason, "deviation: {north: …}")


def _titled_angle(titles: str, label: str) -> float | None:
    """Degrees, positive to the east, as in `Grid convergence: -0.5°` or `Declination: 7° 30' W`."""
    found = re.search(f"(?:{label}){_ANGLE}", titles)
    if found is None:
        return None
    side_before, sign, degrees, minutes, seconds, side_after, remark = found.groups("")
    angle = float(degrees.replace(",", ".")) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    if sign == "-" or "w" in (side_before, side_after):
        angle = -angle
    # Some reports give the convergence with the other sign, and say so.
    if label == "convergence" and re.search(
        r"\badd\w* [a-z ]{0,20}true|subtract\w* [a-z ]{0,12}from (a )?grid", remark
    ):
        angle = -angle
    return angle if abs(angle) <= 180 else None
