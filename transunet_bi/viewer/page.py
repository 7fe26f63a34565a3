"""The page: a choice of slice, property and stack, and the trace under a click."""

from html import escape

import numpy as np
import xarray
from bokeh.document import Document
from bokeh.events import Event, Tap
from bokeh.layouts import column, row
from bokeh.models import ColumnDataSource, Div, Range1d, Select, Slider, Spinner
from bokeh.palettes import Cividis256, Greys256, Magma256, Viridis256
from bokeh.plotting import figure

from transunet_bi.physics.labels import LABELS, PERCENTILES, with_percentiles
from transunet_bi.report.canvas import colour_range
from transunet_bi.viewer.panel import Panel, axis_label, span
from transunet_bi.viewer.scene import Scene
from transunet_bi.volume.dataset import LINES

_PALETTES = {"youngs_modulus": Magma256, "density": Cividis256}
_NO_STACK, _HORIZON = "none", "horizon:"
_NEAR_A_WELL, _WELL_POINTS, _HORIZON_SAMPLES = 3, 200, 50


class Page:
    def __init__(self, scene: Scene, title: str, document: Document) -> None:
        self.scene, result, self.limits = scene, scene.result, dict[str, tuple[float, float]]()
        self.clicked: tuple[float, float, float] | None = None
        names = sorted(map(str, result.data_vars), key=_menu_order)
        cuts = [(name, name.capitalize()) for name in LINES] + [(scene.down, axis_label(result[scene.down]))]
        self.cut = _select("Slice", cuts + [(_HORIZON + name, f"Along {name}") for name in scene.horizons])
        self.volume = _select("Property", [(name, axis_label(result[name])) for name in names])
        self.stack = _select("Stack", [(name, name) for name in (_NO_STACK, *scene.stacks)])
        self.position = Spinner(name="position", css_classes=["position"], width=150)
        self.slider = Slider(start=0, end=1, value=0, show_value=False, sizing_mode="stretch_width", align="end")
        self.ranges = Range1d(), Range1d()
        self.main, self.seismic = Panel("slice", *self.ranges), Panel("seismic", *self.ranges)
        self.curve = ColumnDataSource({key: [] for key in ("down", "value", "low", "high")}, name="trace")
        self.trace = figure(
            width=260, sizing_mode="stretch_height", tools="", toolbar_location=None, title="Trace", x_range=Range1d()
        )
        self.trace.harea("low", "high", "down", source=self.curve, alpha=0.25)
        self.trace.line("value", "down", source=self.curve, line_width=1.5)
        top, length = span(result[scene.down].to_numpy())
        self.trace.y_range, self.trace.xaxis[0].ticker.desired_num_ticks = Range1d(top + length, top), 3
        self.reading = Div(text="Click the picture for the trace there.", name="reading", css_classes=["reading"])
        self._choose_cut()
        self._listen()
        heading = Div(text=f"<b>{escape(title)}</b>. {escape(result.attrs.get('verdict', ''))}", disable_math=True)
        controls = row(self.cut, self.position, self.slider, self.volume, self.stack, sizing_mode="stretch_width")
        pictures = row(self.main.plot, self.seismic.plot, self.trace, sizing_mode="stretch_both")
        document.add_root(column(heading, controls, pictures, self.reading, sizing_mode="stretch_both", margin=8))
        document.title = title

    def _listen(self) -> None:
        self.cut.on_change("value", lambda attr, old, new: self._choose_cut())
        self.slider.on_change("value_throttled", lambda attr, old, new: self.position.update(value=new))
        for control in (self.position, self.volume, self.stack):
            control.on_change("value", lambda attr, old, new: self._draw())
        for panel in (self.main, self.seismic):
            panel.plot.on_event(Tap, self._click)

    @property
    def _horizon(self) -> str | None:
        return self.cut.value.removeprefix(_HORIZON) if self.cut.value.startswith(_HORIZON) else None

    def _choose_cut(self) -> None:
        """It starts at a well, or else in the middle."""
        result, cut, down = self.scene.result, self.cut.value, self.scene.down
        axis = result[down if self._horizon else cut].to_numpy()
        step = span(axis)[1] / len(axis)
        axis = step * np.arange(-_HORIZON_SAMPLES, _HORIZON_SAMPLES + 1) if self._horizon else axis
        wells = [path[len(path) // 2, LINES.index(cut)] for path in self.scene.wells.values() if cut in LINES]
        start = float(next((line for line in wells if line in axis), axis[len(axis) // 2]))
        x, y = (LINES[cut == LINES[0]], down) if cut in LINES else LINES[::-1]
        for limits, name in zip(self.ranges, (x, y), strict=True):
            edge, length = span(result[name].to_numpy())
            first, last = (edge + length, edge) if name == down else (edge, edge + length)
            limits.update(start=first, end=last, reset_start=first, reset_end=last)
        low, high, drawn = float(axis[0]), float(axis[-1]), self.position.value in (None, start)
        self.slider.update(start=low, end=max(high, low + step / 2), step=step)
        title = f"Below it ({result[down].units})" if self._horizon else axis_label(result[cut])
        self.position.update(title=title, low=low, high=high, step=step, value=start)
        if drawn:  # no change of value has drawn it
            self._draw()

    def _draw(self) -> None:
        if self.position.value is None:
            return
        name, stack, self.slider.value = self.volume.value, self.stack.value, self.position.value
        volume = self.scene.result[name]
        values = self._slice(volume)
        self.main.show(
            values, axis_label(volume), _PALETTES.get(_base(name), Viridis256), self._limits(_base(name), values)
        )
        overlay = self._overlay(values)
        self.main.overlay(*overlay)
        self.seismic.plot.visible = stack != _NO_STACK
        if stack != _NO_STACK:
            values = self._slice(self.scene.stacks[stack])
            peak = max(map(abs, self._limits(stack, values)))
            self.seismic.show(values, f"Stack {stack}, as recorded", Greys256, (-peak, peak))
            self.seismic.overlay(*overlay)
        self._draw_trace()

    def _slice(self, volume: xarray.DataArray) -> xarray.DataArray:
        if self.cut.value in LINES:
            return self.scene.section(volume, self.cut.value, self.position.value)
        return self.scene.level(volume, self.position.value, self._horizon)

    def _limits(self, name: str, values: xarray.DataArray) -> tuple[float, float]:
        """Sections keep the colours of the first, so that they can be compared."""
        found = colour_range([values.to_numpy()])
        return self.limits.setdefault(name, found) if self.cut.value in LINES and values.notnull().any() else found

    def _overlay(self, values: xarray.DataArray) -> tuple[list[np.ndarray], dict[str, np.ndarray]]:
        scene, cut = self.scene, self.cut.value
        paths = {name: path[:: len(path) // _WELL_POINTS + 1] for name, path in scene.wells.items()}
        if cut not in LINES:
            return [], {name: path[:, 1::-1].T for name, path in paths.items()}
        along, across, axis = LINES.index(cut), values[values.dims[1]].to_numpy(), values[scene.down].to_numpy()
        lines = np.insert(across[:, None], along, int(values[cut]), 1)
        reach, wells = _NEAR_A_WELL * self.slider.step, {}
        for name, path in paths.items():
            if (near := (np.abs(path[:, along] - int(values[cut])) <= reach) & (path[:, 2] >= axis[0])).any():
                wells[name] = path[near][:, [1 - along, 2]].T
        return [np.array([across, surface(lines)]) for surface in scene.horizons.values()], wells

    def _click(self, event: Event) -> None:
        assert isinstance(event, Tap) and event.x is not None and event.y is not None
        at, cut = self.position.value, self.cut.value
        if cut in LINES:
            self.clicked = (at, event.x, event.y) if cut == LINES[0] else (event.x, at, event.y)
        else:
            place = self.scene.result.sel(inline=event.y, crossline=event.x, method="nearest")
            lines = np.array([[int(place.inline), int(place.crossline)]])
            below = float(self.scene.horizons[self._horizon](lines)[0]) if self._horizon else 0
            self.clicked = event.y, event.x, at + np.nan_to_num(below)
        self._draw_trace()

    def _draw_trace(self) -> None:
        if self.clicked is None:
            return
        (inline, crossline, level), name, down = self.clicked, self.volume.value, self.scene.down
        found = self.scene.result.sel(inline=inline, crossline=crossline, method="nearest")
        bounds = with_percentiles([_base(name)])[1:]
        names = [name, *(bounds if bounds[0] in found else [name, name])]
        curves, axis = [found[x].to_numpy() for x in names], found[down].to_numpy()
        self.curve.data = dict(zip(("down", "value", "low", "high"), (axis, *curves), strict=True))
        self.trace.title.text = where = f"Inline {int(found.inline)}, crossline {int(found.crossline)}"
        if np.isfinite(curves).any():
            self.trace.x_range.update(start=float(np.nanmin(curves)), end=float(np.nanmax(curves)) + 1e-6)
        self.trace.xaxis.axis_label, sample = axis_label(found[name]), np.abs(axis - level).argmin()
        value, low, high = (curve[sample] for curve in curves)
        text = "no result" if np.isnan(value) else f"{axis_label(found[name])} <b>{value:.5g}</b>"
        text += f", P10 {low:.5g}, P90 {high:.5g}" if bounds[0] in found and not np.isnan(value) else ""
        self.reading.text = f"{where}, {axis[sample]:g} {found[down].units}: {text}"


def _base(name: str) -> str:
    """The name of a volume without its percentile."""
    base, _, suffix = name.rpartition("_")
    return base if suffix in PERCENTILES else name


def _menu_order(name: str) -> tuple[int, str]:
    """The built-in volumes in their usual order, and then any others."""
    base = _base(name)
    return list(LABELS).index(base) if base in LABELS else len(LABELS), name


def _select(title: str, options: list[tuple[str, str]]) -> Select:
    return Select(title=title, options=options, value=options[0][0], css_classes=[f"choose-{title.lower()}"])
