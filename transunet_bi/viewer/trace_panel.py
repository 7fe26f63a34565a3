"""The trace at the mark, with its P10 to P90, the horizons, and the log of a well near it."""

import numpy as np
from bokeh.models import BasicTicker, FixedTicker, Range1d, SaveTool, Title
from bokeh.plotting import figure

from transunet_bi.viewer import overlays
from transunet_bi.viewer.axis import Span
from transunet_bi.viewer.panel import class_names, fill, table
from transunet_bi.viewer.scene import Point
from transunet_bi.viewer.slicers import Section
from transunet_bi.viewer.view import View

_BLUE = "#1f77b4"
"""The colour of the result."""
_NO_KEY = " \n "
"""Two blank lines, so that the plot keeps its height when there is no key."""
_MARGIN = 0.05
"""The share of the curves' range that is left free on each side."""


class TracePanel:
    """A narrow plot beside the pictures. Beside a section, it has the same levels."""

    def __init__(self) -> None:
        self.save = SaveTool()
        self.plot = figure(
            name="trace plot",
            title=" ",
            x_range=Range1d(),
            y_range=Range1d(),
            tools=[self.save],
            width=290,
            sizing_mode="stretch_height",
        )
        self.plot.toolbar.logo = None
        self.plot.xaxis.ticker = BasicTicker(desired_num_ticks=4)
        self.key = Title(text=_NO_KEY, text_font_size="11px", text_font_style="normal", name="trace key")
        self.plot.add_layout(self.key, "below")

        self.trace = table("trace", "down", "value", "low", "high")
        self.log = table("trace log", "xs", "ys", "colour")
        self.horizons = table("trace horizons", "x", "y", "text")
        self.mark = table("trace mark", "x", "y")
        plot = self.plot
        plot.harea("low", "high", "down", source=self.trace, color=_BLUE, alpha=0.25)
        plot.hspan("y", source=self.horizons, color="#777777", line_dash="dotted")
        plot.multi_line(source=self.log, color="colour")
        plot.line("value", "down", source=self.trace, color=_BLUE, line_width=2)
        plot.text(source=self.horizons, text_align="right", text_font_size="11px", text_font_style="italic")
        plot.scatter(source=self.mark, size=10, fill_color=None, line_color="black", line_width=2)

    def show(self, view: View) -> None:
        """Draw the view's marked trace, or nothing if it has no mark."""
        scene = view.scene
        top, base = view.window[1] if isinstance(view.slicer, Section) else scene.down.edges
        self.plot.y_range.update(start=base, end=top)
        self.plot.yaxis.axis_label = scene.down.label
        self.plot.xaxis.axis_label = view.volume.label
        names = class_names(view.volume)
        if names != self.plot.xaxis[0].major_label_overrides:
            self.plot.xaxis.ticker = FixedTicker(ticks=list(names)) if names else BasicTicker(desired_num_ticks=4)
            self.plot.xaxis.major_label_overrides = names
        if view.mark is not None:
            self._show_trace(view, view.mark, (top, base))
            return
        self.plot.title.text = "Trace"
        self.key.text = _NO_KEY
        self._show_range(view.colour_range)
        for source in (self.trace, self.log, self.horizons, self.mark):
            fill(source, [])

    def _show_trace(self, view: View, mark: Point, levels: Span) -> None:
        scene = view.scene
        down = scene.down.values
        value = scene.traces(view.volume, mark.lines)[0]
        bounds = [scene.traces(bound, mark.lines)[0] for bound in scene.bounds(view.volume)]
        low, high = bounds or (value, value)
        known = np.isfinite(value)  # an area is not drawn at all if it has a NaN
        self.trace.data = {"down": down[known], "value": value[known], "low": low[known], "high": high[known]}
        self.plot.title.text = f"Inline {mark.inline}, crossline {mark.crossline}"
        self.save.filename = f"trace_{mark.inline}_{mark.crossline}.png"

        log = overlays.nearest_log(view)
        fill(self.log, [log] if log else [])
        result_key = "Blue: the result, P10 to P90." if bounds else "Blue: the result."
        log_key = f"Log: {log['text']}." if log else " "
        self.key.text = f"{result_key}\n{log_key}"

        curves = [(down, low), (down, high), *([(log["ys"], log["xs"])] if log else [])]
        visible = np.concatenate([curve[(at >= levels[0]) & (at <= levels[1])] for at, curve in curves])
        visible = visible[np.isfinite(visible)]
        varies = len(visible) and np.ptp(visible) > 0 and not view.volume.field.classes
        right = self._show_range((float(visible.min()), float(visible.max())) if varies else view.colour_range)
        picks = {name: float(surface(mark.lines)[0]) for name, surface in scene.horizons.items()}
        fill(self.horizons, [{"x": right, "y": at, "text": name} for name, at in picks.items() if np.isfinite(at)])
        marked = scene.value(view.volume, mark)
        fill(self.mark, [{"x": marked, "y": mark.level}] if np.isfinite(marked) else [])

    def _show_range(self, values: Span) -> float:
        """Make room for these values, and give the highest."""
        low, high = values
        margin = _MARGIN * (high - low)
        self.plot.x_range.update(start=low - margin, end=high + margin)
        return high
