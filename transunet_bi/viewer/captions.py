"""What the page says in words: the titles that a saved picture carries, and the reading at the mark."""

from html import escape

import numpy as np

from transunet_bi.formats.text import file_names
from transunet_bi.viewer.axis import number
from transunet_bi.viewer.scene import Scene, Volume
from transunet_bi.viewer.view import View
from transunet_bi.volume.fields import Kind


def verdict(scene: Scene) -> str:
    """The headline of the result's verdict. Empty for a result that has lost its metrics."""
    return str(scene.result.metrics.get("verdict", {}).get("headline", ""))


def title(view: View, volume: Volume) -> str:
    """The quantity, its unit and the slice."""
    return f"{volume.label}, {view.slicer.describe(view.position)}"


def source(view: View) -> str:
    """Two lines under a picture: the result; then its method, the first words of its verdict, and any thinning."""
    scene = view.scene
    parts = []
    metrics = scene.result.metrics
    headline = verdict(scene)
    if "realisation" in metrics:  # its headline says so, and then quotes that of its result
        parts.append(f"Realisation {metrics['realisation']['number']}")
        headline = headline.partition(": ")[2]
    if metrics:
        parts.append(f"Method: {metrics['method']['name']}")
        parts.append(f"Verdict: {headline.partition(':')[0].rstrip('.').lower()}")
    columns, rows = view.cells
    thinning = round(columns.step / view.slicer.x.step) * round(rows.step / view.slicer.y.step)
    if thinning > 1:
        parts.append(f"1 trace in {thinning} is drawn")
    return f"{scene.title}\n{'. '.join(parts)} "


def file_name(view: View, volume: Volume) -> str:
    """The name of a saved picture."""
    name = f"stack {volume.field.name}" if volume.is_stack else volume.field.name
    (stem,) = file_names([f"{name} {view.slicer.describe(view.position)}"])
    return f"{stem}.png"


def reading(view: View) -> str:
    """HTML for the place of the mark, the value that the picture has there, and its error bar."""
    mark = view.mark
    if mark is None:
        return "Click the picture for the trace there."
    scene = view.scene
    volume = view.volume
    place = f"Inline {mark.inline}, crossline {mark.crossline}"
    if np.isfinite(mark.level):
        place += f", {number(round(mark.level, 2))} {scene.down.unit}"
    value = scene.value(volume, mark)
    if np.isnan(value):
        return f"{place}: no result"
    text = f"{place}: {escape(volume.label)} <b>{escape(_in_words(volume, value))}</b>"
    for bound in scene.bounds(volume):
        text += f", P{bound.field.percentile} {scene.value(bound, mark):.5g}"
    if view.stack:
        text += f". {escape(view.stack.label)} {scene.value(view.stack, mark):.5g}"
    return text


def _in_words(volume: Volume, value: float) -> str:
    """A value to five digits, or the name of a class."""
    classes = volume.field.classes
    if volume.field.kind is Kind.CLASS and 1 <= value <= len(classes):
        return classes[round(value) - 1]
    return f"{value:.5g}"
