"""The one state of the page, and each thing that a user can do to it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from transunet_bi.viewer.axis import Axis, Span, number
from transunet_bi.viewer.colours import fitted_range, usual_range
from transunet_bi.viewer.scene import Point, Scene, Spot, Volume
from transunet_bi.viewer.slicers import Slicer, Window
from transunet_bi.viewer.wells import Well
from transunet_bi.volume.fields import Kind


@dataclass(frozen=True)
class View:
    """What the page shows. The position is always one of the slicer's, and the mark always lies on the slice."""

    slicers: Mapping[str, Slicer] = field(repr=False)
    """All that can be chosen, by key."""
    slicer: Slicer
    position: float
    volume: Volume
    stack: Volume | None = None
    """The stack to draw beside the volume."""
    mark: Point | None = None
    """The point that is read."""
    zoom: Window | None = None
    """None for the whole slice."""
    ranges: Mapping[str, Span] = field(default_factory=dict)
    """The colour ranges that the user has set, by quantity."""
    note: str = field(default="", compare=False)
    """Why this is not quite what the user asked for."""

    @classmethod
    def first(cls, scene: Scene, slicers: Mapping[str, Slicer]) -> Self:
        """The first volume, on the line through the first well, or else through the middle."""
        slicer = _usual_section(scene, slicers)
        return cls(slicers, slicer, slicer.through(_usual_point(scene)), next(iter(scene.volumes.values())))

    @property
    def scene(self) -> Scene:
        """What is looked at."""
        return self.slicer.scene

    @property
    def window(self) -> Window:
        """The part of the slice that is on the screen."""
        return self.zoom or self.slicer.home(self.position)

    @property
    def cells(self) -> tuple[Axis, Axis]:
        """The columns and the rows of the picture."""
        return self.slicer.cells(self.window)

    @property
    def colour_range(self) -> Span:
        """The values at the two ends of the volume's colour scale."""
        return self.ranges.get(self.volume.quantity) or usual_range(self.scene, self.volume)

    def picture(self, volume: Volume) -> np.ndarray:
        """The (row, column) values of the volume or of a stack on this slice."""
        return self.slicer.read(volume, self.position, *self.cells)

    def sliced(self, slicer: Slicer) -> Self:
        """Cut another way, through the mark if there is one."""
        position = slicer.through(self.mark or _usual_point(self.scene))
        zoom = slicer.close_up(self.mark) if self.mark else None
        return replace(self, slicer=slicer, position=position, zoom=zoom).marked(self.mark)

    def moved(self, position: float | None) -> Self:
        """At the position nearest to this one. An empty box, which gives None, changes nothing."""
        if position is None or not math.isfinite(position):
            return self
        positions = self.slicer.positions
        nearest = positions.nearest(position)
        note = ""
        if not math.isclose(nearest, position, abs_tol=1e-5):
            extent = f"from {number(positions.start)} to {number(positions.end)} in steps of {number(positions.step)}"
            note = f"The nearest slice to {position:.10g} is {number(nearest)}: they run {extent}."
        return replace(self, position=nearest, note=note or self.note).marked(self.mark)

    def marked(self, point: Point | None) -> Self:
        """With the mark at the point of this slice that is nearest to this one."""
        mark = point and self.slicer.point_at(self.position, *self.slicer.cell_of(point))
        return replace(self, mark=mark)

    def clicked(self, x: float, y: float) -> Self:
        """With the mark on the cell under a click, or with none beside the picture. An axis takes no click."""
        (left, right), (low, high) = self.window
        if not (left <= x <= right and low <= y <= high):
            return self
        columns, rows = self.cells
        if not (columns.holds(x) and rows.holds(y)):
            return replace(self, mark=None)
        return replace(self, mark=self.slicer.point_at(self.position, columns.nearest(x), rows.nearest(y)))

    def zoomed(self, x: Span, y: Span) -> Self:
        """With this part of the slice on the screen. The ends of a span may come in either order."""
        window = (min(x), max(x)), (min(y), max(y))
        if not all(math.isfinite(high - low) and high > low for low, high in window):
            return self
        is_home = np.allclose(window, self.slicer.home(self.position), rtol=0, atol=1e-6)
        return replace(self, zoom=None if is_home else window)

    def coloured(self, low: float | None, high: float | None) -> Self:
        """With this colour range for the volume's quantity. None is the usual end. A class has no range to set.

        An end that passes the other takes it along, so that the two can be typed in either order.
        """
        if self.volume.field.kind is Kind.CLASS:
            return self
        usual = usual_range(self.scene, self.volume)
        old_low, old_high = self.colour_range
        low = usual[0] if low is None else low
        high = usual[1] if high is None else high
        if low >= high and low != old_low:
            high = float(f"{low + old_high - old_low:.10g}")
        elif low >= high:
            low = float(f"{high - old_high + old_low:.10g}")
        if not (math.isfinite(high - low) and high > low):
            return self
        ranges = {quantity: span for quantity, span in self.ranges.items() if quantity != self.volume.quantity}
        if (low, high) != usual:
            ranges[self.volume.quantity] = (low, high)
        return replace(self, ranges=ranges)

    def fitted(self) -> Self:
        """With the colour range fitted to the part of the picture that is on the screen."""
        columns, rows = self.cells
        (left, right), (low, high) = self.window
        picture = self.picture(self.volume)
        visible = picture[rows.cell(low) : rows.cell(high) + 1, columns.cell(left) : columns.cell(right) + 1]
        return self.coloured(*fitted_range(visible)) if np.isfinite(visible).any() else self

    def jumped(self, target: Well | Spot) -> Self:
        """On a section through a well or a sweet spot, with the mark on it. A deviated well has its own section."""
        slicer = _usual_section(self.scene, self.slicers)
        if isinstance(target, Well):
            point = self.scene.point(*target.centre(self.scene.down))
            slicer = self.slicers.get(f"well:{target.name}", slicer)
        else:
            point = self.scene.point(*target.point)
        return replace(self, mark=point).sliced(slicer)


def _usual_section(scene: Scene, slicers: Mapping[str, Slicer]) -> Slicer:
    """Inlines, unless the result is a single crossline."""
    return slicers["inline" if scene.grid.shape[1] > 1 else "crossline"]


def _usual_point(scene: Scene) -> Point:
    """Where slices start while nothing is marked: at the first well, or else in the middle of the result."""
    if scene.wells:
        return scene.point(*scene.wells[0].centre(scene.down))
    inlines, crosslines = scene.line_axes
    return scene.point(inlines.middle, crosslines.middle, scene.down.middle)
