"""Names on a map that cover neither each other nor its symbols: greedy point-feature label placement."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

FONT_SIZE = 8
"""Points."""

_LETTER_WIDTH = 0.68 * FONT_SIZE
"""Points: a little more than the mean width of a letter. Measuring each text would take as long as drawing it."""

_LINE_HEIGHT = 1.4 * FONT_SIZE
"""Points."""

_SIDES = ((1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1))
"""Where a label may lie from its symbol, as steps right and up, in the order that cartographers prefer."""

_NEAR = 4.5
"""Points from a symbol's centre to a label that lies beside it."""

_FAR = 18.0
"""Points from a symbol's centre to a label that a line joins to it."""


@dataclass(frozen=True)
class _Box:
    """A rectangle on the page, in points."""

    left: float
    bottom: float
    right: float
    top: float

    def overlaps(self, other: "_Box") -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.bottom < other.top and other.bottom < self.top

    def holds(self, other: "_Box") -> bool:
        across = self.left <= other.left and other.right <= self.right
        return across and self.bottom <= other.bottom and other.top <= self.top


class Labels:
    """The labels of one plot, whose limits must not change afterwards. Those added first get the best places."""

    def __init__(self, plot: Axes) -> None:
        self._plot = plot
        self._points_a_pixel = 72 / plot.figure.dpi
        self._frame = _Box(*(self._points_a_pixel * np.array(plot.bbox.extents)))
        self._taken: list[_Box] = []

    def avoid_symbols(self, places: np.ndarray, radius: float = 3.0) -> None:
        """Keep labels `radius` points clear of these (symbol, 2) places, in the plot's coordinates."""
        for x, y in self._on_page(places):
            self._taken.append(_Box(x - radius, y - radius, x + radius, y + radius))

    def avoid_corner(self, width: float, height: float, right: bool, top: bool) -> None:
        """Keep labels out of a corner of the plot, of this size in points."""
        left = self._frame.right - width if right else self._frame.left
        bottom = self._frame.top - height if top else self._frame.bottom
        self._taken.append(_Box(left, bottom, left + width, bottom + height))

    def add(self, text: str, place: np.ndarray, colour: str = "k", bold: bool = False) -> bool:
        """Write a text beside a place in the plot's coordinates. False, with nothing drawn, where there is no room."""
        x, y = self._on_page(place)
        letters = sum(1 if letter.isascii() else 1.6 for letter in text)
        width = (1.15 if bold else 1) * _LETTER_WIDTH * letters + 2
        for distance in (_NEAR, _FAR):
            for side in _SIDES:
                right, up = side
                left = x + right * distance + (right - 1) * width / 2
                bottom = y + up * distance + (up - 1) * _LINE_HEIGHT / 2
                box = _Box(left, bottom, left + width, bottom + _LINE_HEIGHT)
                if self._frame.holds(box) and not any(box.overlaps(taken) for taken in self._taken):
                    self._taken.append(box)
                    self._write(text, place, side, distance, colour, bold)
                    return True
        return False

    def _on_page(self, places: np.ndarray) -> np.ndarray:
        """From (..., 2) places in the plot's coordinates to points."""
        return self._plot.transData.transform(places) * self._points_a_pixel

    def _write(
        self, text: str, place: np.ndarray, side: tuple[int, int], distance: float, colour: str, bold: bool
    ) -> None:
        """Draw a text `distance` points to one of the `_SIDES` of a place. A line joins a far one to the place."""
        right, up = side
        joined = distance == _FAR
        self._plot.annotate(
            text,
            (place[0], place[1]),
            xytext=(right * (distance + 1), up * (distance + 1)),
            textcoords="offset points",
            ha=("right", "center", "left")[right + 1],
            va=("top", "center", "bottom")[up + 1],
            size=FONT_SIZE,
            color=colour,
            weight="bold" if bold else "normal",
            bbox={"facecolor": "w", "alpha": 0.8, "linewidth": 0, "pad": 0.8},
            arrowprops={"arrowstyle": "-", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 2} if joined else None,
            zorder=6,
        )
