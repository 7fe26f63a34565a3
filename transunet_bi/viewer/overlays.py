"""What is drawn over a picture or a trace. Each function gives rows of a table, in the picture's own x and y."""

from typing import Any

import numpy as np

from transunet_bi.viewer.scene import REACH_TRACES
from transunet_bi.viewer.slicers import Map, Section, Window
from transunet_bi.viewer.view import View
from transunet_bi.viewer.wells import Role, Well

Row = dict[str, Any]
"""One thing to draw. `xs` and `ys` are a line with NaN in its gaps, and `x` and `y` the place of its `text`."""

MIN_CHANCE = 0.5
"""Sweet spots with a lower chance are not drawn. They can still be jumped to."""
_STYLES = {
    Role.TIED: {"colour": "#111111", "marker": "circle", "dash": "solid"},
    Role.BLIND: {"colour": "#e31a1c", "marker": "square", "dash": "solid"},
    Role.NOT_TIED: {"colour": "#777777", "marker": "diamond", "dash": "solid"},
    Role.PLANNED: {"colour": "#ff7f00", "marker": "triangle", "dash": "dashed"},
}
"""How a well is drawn. The shapes differ too, for a print in grey."""
_RIGHT_PART = 0.75
"""A name beyond this share of the window's width is written to the left of its point, so that it is not cut off."""
_EDGE_PART = 0.07
"""A name within this share of the window's height from its top or its base is written on the inner side."""
_NAME_GAP = 9
"""Pixels between a point and its name, to the side."""
_NAME_LIFT = 3
"""Pixels between a point and its name, up or down."""


def horizons(view: View) -> list[Row]:
    """The horizons on a section, each named where it enters the window."""
    section = view.slicer
    if not isinstance(section, Section):
        return []
    window = view.window
    columns = view.cells[0].values
    lines = section.lines(view.position, columns)
    has_trace = view.scene.result.numbers(lines) >= 0
    rows = []
    for name, surface in view.scene.horizons.items():
        line = np.column_stack([columns, np.where(has_trace, surface(lines), np.nan)])
        visible = line[_is_within(line, window)]
        if len(visible):
            rows.append({"xs": line[:, 0], "ys": line[:, 1], **_named(name, visible[0], view, above=True)})
    return rows


def wells(view: View) -> list[Row]:
    """On a section, the parts of wells near it, named at the top. On a map, all wells, named where they meet it."""
    slicer = view.slicer
    window = view.window
    rows = []
    for well in view.scene.wells:
        line = _on_section(view, well) if isinstance(slicer, Section) else slicer.project(well.points)
        visible = np.flatnonzero(_is_within(line, window))
        if not len(visible):
            continue
        label = well.label
        named_at = visible[0]
        if isinstance(slicer, Section):
            label += _how_far(slicer.traces_away(view.position, well.points[visible]).min())
        elif isinstance(slicer, Map):
            gaps = np.abs(slicer.below(view.position, well.points[visible]))
            named_at = visible[np.where(np.isnan(gaps), np.inf, gaps).argmin()]
        name = _named(label, line[named_at], view, above=False)
        rows.append({"xs": line[:, 0], "ys": line[:, 1], **name, **_STYLES[well.role]})
    return rows


def log_strips(view: View) -> list[Row]:
    """The logs of the wells near a section, as a piece of each well's path for each sample of the result.

    A piece begins halfway from the point before. It runs on under the next piece, so that no seam shows between them.
    """
    if not isinstance(view.slicer, Section):
        return []
    rows = []
    for well in view.scene.wells:
        log = well.logs.get(view.volume.quantity)
        if log is None:
            continue
        line = _on_section(view, well)
        drawn = np.isfinite(log) & np.isfinite(line).all(1)
        colour = _STYLES[well.role]["colour"]
        for point in np.flatnonzero(drawn):
            before = point - 1 if point and drawn[point - 1] else point
            after = point + 1 if point + 1 < len(line) and drawn[point + 1] else point
            x0, y0 = ((line[before] + line[point]) / 2).tolist()
            x1, y1 = line[after].tolist()
            rows.append({"x0": x0, "y0": y0, "x1": x1, "y1": y1, "value": float(log[point]), "colour": colour})
    return rows


def sweet_spots(view: View) -> list[Row]:
    """The likely sweet spots whose points lie close to the slice."""
    window = view.window
    rows = []
    for spot in view.scene.spots:
        point = np.array([spot.point], float)
        place = view.slicer.project(point)
        is_drawn = view.slicer.is_near(view.position, point) & _is_within(place, window)
        if spot.chance >= MIN_CHANCE and is_drawn.all():
            rows.append(_named(spot.label, place[0], view, above=True))
    return rows


def mark(view: View) -> list[Row]:
    """The cell that is read, if there is one."""
    if view.mark is None:
        return []
    x, y = view.slicer.cell_of(view.mark)
    return [{"x": x, "y": y}]


def nearest_log(view: View) -> Row | None:
    """The log of the well nearest to the marked trace, as far as it is within reach. Its x is the value."""
    if view.mark is None:
        return None
    found = None
    nearest = np.inf
    for well in view.scene.wells:
        log = well.logs.get(view.volume.quantity)
        if log is None:
            continue
        traces_away = view.scene.traces_apart(well.points[:, :2], view.mark.lines)
        drawn = (traces_away <= REACH_TRACES) & np.isfinite(log) & np.isfinite(well.points[:, 2])
        if drawn.any() and traces_away[drawn].min() < nearest:
            nearest = traces_away[drawn].min()
            text = well.label + _how_far(nearest)
            colour = _STYLES[well.role]["colour"]
            found = {"xs": np.where(drawn, log, np.nan), "ys": well.points[:, 2], "text": text, "colour": colour}
    return found


def _how_far(traces: float) -> str:
    """What follows the name of a well that is drawn beside its true place, as in ", 2 traces away"."""
    count = round(traces)
    return f", {count} {'trace' if count == 1 else 'traces'} away" if count else ""


def _on_section(view: View, well: Well) -> np.ndarray:
    """The (point, 2) x and y of a well, with NaN where it is not near the section."""
    near = view.slicer.is_near(view.position, well.points)
    return np.where(near[:, None], view.slicer.project(well.points), np.nan)


def _is_within(places: np.ndarray, window: Window) -> np.ndarray:
    """Which of (place, 2) x and y are on the screen."""
    low, high = np.transpose(window)
    return np.asarray(((places >= low) & (places <= high)).all(1))


def _named(text: str, place: np.ndarray, view: View, above: bool) -> Row:
    """A name beside an x and y: to its right, and above or below it as asked, unless there is no room there."""
    x, y = place.tolist()
    (left, right), (low, high) = view.window
    from_the_top = (y - low if isinstance(view.slicer, Section) else high - y) / (high - low)
    is_left = x > left + _RIGHT_PART * (right - left)
    is_above = from_the_top > (_EDGE_PART if above else 1 - _EDGE_PART)
    return {
        "x": x,
        "y": y,
        "text": text,
        "align": "right" if is_left else "left",
        "x_offset": -_NAME_GAP if is_left else _NAME_GAP,
        "baseline": "bottom" if is_above else "top",
        "y_offset": -_NAME_LIFT if is_above else _NAME_LIFT,
    }
