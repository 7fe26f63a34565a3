"""A view as the query of the page's address, so that it survives a reload and can be sent to a colleague."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from urllib.parse import urlencode

from transunet_bi.viewer.axis import number
from transunet_bi.viewer.scene import Point
from transunet_bi.viewer.view import View

_KEYS = ("slice", "at", "colours", "show", "stack", "mark", "zoom")
"""The keys of a query, in the order in which they are applied."""


def query_of(view: View) -> str:
    """Such as `slice=inline&at=135&show=density&mark=135,321,1376&colours=density,2.3,2.6`."""
    pairs = [("slice", view.slicer.key), ("at", number(view.position)), ("show", view.volume.field.name)]
    if view.stack:
        pairs.append(("stack", view.stack.field.name))
    if view.mark:
        pairs.append(("mark", _joined(view.mark)))
    if view.zoom:
        pairs.append(("zoom", _joined([*view.zoom[0], *view.zoom[1]])))
    pairs += [("colours", f"{quantity},{low!r},{high!r}") for quantity, (low, high) in view.ranges.items()]
    return urlencode(pairs, safe=",:")


def view_from(query: Mapping[str, Sequence[str]], first: View) -> View:
    """The view that a parsed query names. What does not fit this result stays as in `first`, and the note says so."""
    view = first
    unused: list[str] = []
    for key in _KEYS:
        if key == "at" and unused:  # it is a position of a slice that this result lacks
            continue
        for text in query.get(key, ()):
            try:
                view = _applied(view, key, text)
            except (KeyError, ValueError):
                unused.append(f"{key}={text}")
    if unused:
        return replace(view, note=f"This result has nothing for {' and '.join(unused)} in the address.")
    return view


def _applied(view: View, key: str, text: str) -> View:
    """The view with one key of a query. A name that the scene lacks is a KeyError, and a bad number a ValueError."""
    scene = view.scene
    match key:
        case "slice":
            return view.sliced(view.slicers[text])
        case "at":
            return view.moved(_finite(text))
        case "show":
            return replace(view, volume=scene.volumes[text])
        case "stack":
            return replace(view, stack=scene.stacks[text])
        case "mark":
            inline, crossline, level = text.split(",")
            point = Point(int(inline), int(crossline), float(level))
            if not (scene.line_axes[0].holds(point.inline) and scene.line_axes[1].holds(point.crossline)):
                raise ValueError(text)
            return view.marked(point)
        case "zoom":
            left, right, low, high = map(_finite, text.split(","))
            return view.zoomed((left, right), (low, high))
        case _:
            quantity, low_end, high_end = text.rsplit(",", 2)
            volume = {volume.quantity: volume for volume in scene.volumes.values()}[quantity]
            coloured = replace(view, volume=volume).coloured(_finite(low_end), _finite(high_end))
            return replace(view, ranges=coloured.ranges)


def _finite(text: str) -> float:
    """A number. Infinity and NaN are a ValueError, as any other text is."""
    value = float(text)
    if not math.isfinite(value):
        raise ValueError(text)
    return value


def _joined(values: Iterable[float]) -> str:
    """Numbers with commas between them."""
    return ",".join(number(value) for value in values)
