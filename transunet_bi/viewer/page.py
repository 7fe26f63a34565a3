"""The page of one browser tab. It holds the view, and sets all that is on the screen from it."""

from dataclasses import replace
from html import escape

from bokeh.document import Document
from bokeh.events import RangesUpdate, Tap
from bokeh.layouts import column, row
from bokeh.models import CustomJS, Div, Range1d

from transunet_bi.errors import InputError
from transunet_bi.viewer import captions
from transunet_bi.viewer.address import query_of
from transunet_bi.viewer.controls import Change, Controls
from transunet_bi.viewer.panel import Panel
from transunet_bi.viewer.slicers import Section, Slicer, Window
from transunet_bi.viewer.trace_panel import TracePanel
from transunet_bi.viewer.view import View

_SET_ADDRESS = "history.replaceState(null, '', '?' + cb_obj.tags[0])"
"""JavaScript that puts the query, which the page keeps in its tags, into the browser's address bar."""


class Page:
    """The controls, the pictures, the trace and the reading, in a Bokeh document."""

    def __init__(self, view: View, document: Document) -> None:
        self.view = view
        self._is_showing = False
        """True while the page sets its own widgets, which call back as if a user had."""
        self._framed: tuple[Slicer, Window] | None = None
        """What the axes in the browser span."""

        self.x_range = Range1d()
        self.y_range = Range1d()
        self.controls = Controls(view, self.apply)
        self.main = Panel("slice", self.x_range, self.y_range)
        self.seismic = Panel("seismic", self.x_range, self.y_range)
        self.trace = TracePanel()
        self.reading = Div(name="reading", css_classes=["reading"], disable_math=True)
        self.note = Div(name="note", disable_math=True, styles={"color": "#b00020"})
        scene = view.scene
        heading = Div(text=f"<b>{escape(scene.title)}</b>. {escape(captions.verdict(scene))}", disable_math=True)
        pictures = row(self.main.plot, self.seismic.plot, self.trace.plot, sizing_mode="stretch_both")
        words = row(self.reading, self.note, sizing_mode="stretch_width")
        self.layout = column(heading, self.controls.layout, pictures, words, sizing_mode="stretch_both", margin=8)
        self.layout.name = "page"

        self.layout.js_on_change("tags", CustomJS(code=_SET_ADDRESS))
        for panel in (self.main, self.seismic):
            panel.plot.on_event(Tap, self._click)
            panel.plot.on_event(RangesUpdate, self._zoom)
        self._show(view)
        document.add_root(self.layout)
        document.title = scene.title

    def apply(self, change: Change) -> None:
        """Show the view that a change leads to. If it cannot be read, the last view stays, and a note says why."""
        if self._is_showing:
            return
        last = replace(self.view, note="")
        try:
            self._show(change(last))
        except (InputError, OSError) as error:
            self._restore(last, error)

    def _show(self, view: View) -> None:
        self._is_showing = True
        try:
            self.main.show(view, view.volume)
            self._frame(view)
            self.controls.show(view)
            if view.stack:
                self.seismic.show(view, view.stack)
            self.seismic.plot.visible = view.stack is not None
            self.trace.show(view)
            self.reading.text = captions.reading(view)
            self.note.text = escape(view.note)
            self.layout.tags = [query_of(view)]
            self.view = view
        finally:
            self._is_showing = False

    def _restore(self, last: View, error: Exception) -> None:
        """Go back to the last view. If that cannot be read any more either, no picture stays under a wrong name."""
        try:
            self._show(replace(last, note=str(error)))
        except (InputError, OSError):
            self.layout.children = [Div(text=f"{escape(str(error))} Then start the viewer again.", disable_math=True)]

    def _frame(self, view: View) -> None:
        """Set the axes, unless the user's own zoom has: by now it may have gone further."""
        runs_down = isinstance(view.slicer, Section)
        home_x, home_y = view.slicer.home(view.position)
        x, y = view.window
        if runs_down:
            home_y = home_y[::-1]
            y = y[::-1]
        self.x_range.update(reset_start=home_x[0], reset_end=home_x[1])
        self.y_range.update(reset_start=home_y[0], reset_end=home_y[1])
        if self._framed != (view.slicer, view.window):
            self.x_range.update(start=x[0], end=x[1])
            self.y_range.update(start=y[0], end=y[1])
            self._framed = view.slicer, view.window

    def _click(self, event: Tap) -> None:
        if event.x is not None and event.y is not None:
            self.apply(lambda view: view.clicked(event.x, event.y))

    def _zoom(self, event: RangesUpdate) -> None:
        zoomed = self.view.zoomed((event.x0, event.x1), (event.y0, event.y1))
        if zoomed != self.view:
            self._framed = zoomed.slicer, zoomed.window
            self.apply(lambda view: replace(view, zoom=zoomed.zoom))
