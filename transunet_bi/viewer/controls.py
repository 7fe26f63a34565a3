"""The menus, boxes and slider. They keep no state of their own: each is set from the view after every change."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from bokeh.layouts import column, row
from bokeh.models import Button, CustomJS, NumericInput, Select, Slider, Spinner

from transunet_bi.viewer.scene import Spot
from transunet_bi.viewer.view import View
from transunet_bi.viewer.wells import Well
from transunet_bi.volume.fields import Kind

Change = Callable[[View], View]
"""What a user did."""

_NONE = ""
"""The value of a menu in which nothing is chosen."""
_SLIDER_TO_BOX = """
if (slider.value_throttled != null) {
  box.value = slider.value_throttled
  slider.setv({value_throttled: null}, {silent: true, sync: false})
}
"""
"""JavaScript by which the slider, when it is let go, types its position into the box.

It then forgets that position. Bokeh reports only changes, and would miss a second drag to the same place.
"""


class Controls:
    """Two rows of widgets for the choices that a view offers. `apply` is called with each change that a user makes."""

    def __init__(self, view: View, apply: Callable[[Change], None]) -> None:
        scene = view.scene
        self.targets: dict[str, Well | Spot] = {f"spot:{spot.rank}": spot for spot in scene.spots}
        self.targets |= {f"well:{well.name}": well for well in scene.wells}

        self.slicer = _menu("slice", "Slice", {key: slicer.label for key, slicer in view.slicers.items()})
        # The box has no limits of its own. With them, the browser would change its value while they are being set.
        self.position = Spinner(name="position", css_classes=["position"], width=170)
        self.slider = Slider(start=0, end=1, value=0, show_value=False, name="slider", css_classes=["slider"])
        self.slider.update(sizing_mode="stretch_width", align="end", margin=(5, 20, 12, 20))
        places = {key: target.label for key, target in self.targets.items()}
        self.jump = _menu("jump", "Go to", {_NONE: "a sweet spot or a well…", **places})
        self.jump.visible = bool(places)
        self.volume = _menu("property", "Property", {name: volume.label for name, volume in scene.volumes.items()})
        self.stack = _menu("stack", "Stack", {_NONE: "none", **{name: name for name in scene.stacks}})
        self.stack.visible = bool(scene.stacks)
        self.low = NumericInput(title="Colours from", mode="float", width=100, name="low", css_classes=["low"])
        self.high = NumericInput(title="to", mode="float", width=100, name="high", css_classes=["high"])
        self.fit = Button(label="Fit to the picture", align="end", name="fit", css_classes=["fit"])
        self.reset = Button(label="Reset", align="end", name="reset", css_classes=["reset"])

        where = row(self.slicer, self.position, self.slider, self.jump, sizing_mode="stretch_width")
        what = row(self.volume, self.low, self.high, self.fit, self.reset, self.stack, sizing_mode="stretch_width")
        self.layout = column(where, what, sizing_mode="stretch_width")
        self._listen(apply)

    def show(self, view: View) -> None:
        """Set every widget from the view, whatever a user has left in it."""
        positions = view.slicer.positions
        is_fixed = positions.count == 1
        self.slicer.value = view.slicer.key
        self.position.update(title=positions.label, step=positions.step, value=view.position, disabled=is_fixed)
        end = positions.start + positions.step if is_fixed else positions.end  # Bokeh refuses a slider of no length
        self.slider.update(start=positions.start, end=end, step=positions.step, value=view.position, disabled=is_fixed)
        self.jump.value = _NONE
        self.volume.value = view.volume.field.name
        self.stack.value = view.stack.field.name if view.stack else _NONE
        is_class = view.volume.field.kind is Kind.CLASS
        low, high = view.colour_range
        self.low.value = None if is_class else low
        self.high.value = None if is_class else high
        for widget in (self.low, self.high, self.fit, self.reset):
            widget.disabled = is_class

    def _listen(self, apply: Callable[[Change], None]) -> None:
        def on_value(widget: Any, change: Callable[[View, Any], View]) -> None:
            widget.on_change("value", lambda attr, old, new: apply(lambda view: change(view, new)))

        on_value(self.slicer, lambda view, key: view.sliced(view.slicers[key]))
        on_value(self.position, View.moved)
        on_value(self.jump, lambda view, key: view.jumped(self.targets[key]) if key else view)
        on_value(self.volume, lambda view, name: replace(view, volume=view.scene.volumes[name]))
        on_value(self.stack, lambda view, name: replace(view, stack=view.scene.stacks.get(name)))
        on_value(self.low, lambda view, low: view.coloured(low, view.colour_range[1]))
        on_value(self.high, lambda view, high: view.coloured(view.colour_range[0], high))
        self.fit.on_click(lambda: apply(View.fitted))
        self.reset.on_click(lambda: apply(lambda view: view.coloured(None, None)))
        widgets = {"slider": self.slider, "box": self.position}
        self.slider.js_on_change("value_throttled", CustomJS(args=widgets, code=_SLIDER_TO_BOX))


def _menu(name: str, title: str, labels: Mapping[str, str]) -> Select:
    """A drop-down list, with the label of each of its values."""
    options = list(labels.items())
    return Select(title=title, options=options, width=230, name=f"choose {name}", css_classes=[f"choose-{name}"])
