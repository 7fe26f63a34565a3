"""The unit in which depths and lengths are shown. All is worked out in metres, and metrics.json stays in them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from transunet_bi.formats.units import LENGTHS

DOGLEG_COURSE_M = 30.0
"""The length of hole over which a dogleg's degrees are counted."""


@dataclass(frozen=True)
class ShownUnit:
    """Metres or feet, for sentences, tables and figures.

    >>> ShownUnit("ft").text(30.48)
    '100 ft'
    >>> ShownUnit("ft").row({"stage": 1, "depth_m": 3.048})
    {'stage': 1, 'depth_ft': 10.0}
    """

    name: str = "m"
    """`m` or `ft`."""

    @property
    def metres(self) -> float:
        """The length of the unit, in metres."""
        return LENGTHS[self.name]

    def text(self, metres: float, decimals: int = 0) -> str:
        """A length with its unit."""
        return f"{metres / self.metres:.{decimals}f} {self.name}"

    def dogleg(self, degrees_in_30_m: float) -> str:
        """A dogleg severity as drillers state it: in 30 m, or in 100 ft."""
        course_m = DOGLEG_COURSE_M if self.name == "m" else 100 * self.metres
        return f"{degrees_in_30_m * course_m / DOGLEG_COURSE_M:.1f}° in {self.text(course_m)}"

    def row(self, row: Mapping[str, Any]) -> dict[str, Any]:
        """A row of a table, with each column whose name ends in `_m` converted and renamed."""
        if self.name == "m":
            return dict(row)
        shown = {}
        for column, value in row.items():
            if column.endswith("_m"):
                shown[column.removesuffix("m") + self.name] = None if value is None else round(value / self.metres, 1)
            else:
                shown[column] = value
        return shown
