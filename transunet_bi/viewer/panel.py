"""One picture of a slice, with its horizons and wells."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray
from bokeh.models import ColorBar, ColumnDataSource, HoverTool, LinearColorMapper, Range1d
from bokeh.plotting import figure


class Panel:
    def __init__(self, name: str, x_range: Range1d, y_range: Range1d) -> None:
        self.plot = figure(
            name=name, title=" ", css_classes=[name], x_range=x_range, y_range=y_range, sizing_mode="stretch_both",
            tools="pan,wheel_zoom,box_zoom,reset,save", active_scroll="wheel_zoom", min_height=300,
        )  # fmt: skip
        self.plot.toolbar.logo, self.plot.grid.visible, self.plot.background_fill_color = None, False, "#e6e6e6"
        self.colours = LinearColorMapper(palette=["white"], nan_color=(0, 0, 0, 0))
        self.image = ColumnDataSource({key: [] for key in ("image", "x", "y", "dw", "dh")}, name=f"{name} image")
        self.horizons = ColumnDataSource({"xs": [], "ys": []}, name=f"{name} horizons")
        self.wells = ColumnDataSource({key: [] for key in ("xs", "ys", "x", "y", "text")}, name=f"{name} wells")
        drawn = self.plot.image("image", "x", "y", "dw", "dh", source=self.image, color_mapper=self.colours)
        self.plot.multi_line(source=self.horizons, color="white", line_width=1.2)
        self.plot.multi_line(source=self.wells, color="red", line_width=2)
        self.plot.scatter(source=self.wells, size=7, fill_color="white", line_color="red")
        self.plot.text(source=self.wells, x_offset=6, y_offset=16, text_font_size="12px", background_fill_color="white")
        self.plot.add_layout(ColorBar(color_mapper=self.colours, width=12), "right")
        self.plot.add_tools(HoverTool(renderers=[drawn], tooltips="$x{0}, $y{0}: @image"))

    def show(self, values: xarray.DataArray, title: str, palette: Sequence[str], limits: tuple[float, float]) -> None:
        (y, height), (x, width) = (span(values[name].to_numpy()) for name in values.dims)
        picture = np.ascontiguousarray(values, np.float32)
        self.image.data = {"image": [picture], "x": [x], "y": [y], "dw": [width], "dh": [height]}
        self.colours.update(palette=palette, low=limits[0], high=limits[1])
        self.plot.title.text = title
        self.plot.yaxis.axis_label, self.plot.xaxis.axis_label = (axis_label(values[name]) for name in values.dims)

    def overlay(self, horizons: Sequence[np.ndarray], wells: Mapping[str, np.ndarray]) -> None:
        """Each is (2, point). A well is named at its first point."""
        self.horizons.data = {"xs": [line[0] for line in horizons], "ys": [line[1] for line in horizons]}
        xs, ys = ([path[axis] for path in wells.values()] for axis in (0, 1))
        self.wells.data = {"xs": xs, "ys": ys, "x": [x[0] for x in xs], "y": [y[0] for y in ys], "text": list(wells)}


def span(centres: np.ndarray) -> tuple[float, float]:
    """The first edge and the length of evenly spaced cells."""
    step = float(centres[1] - centres[0]) if len(centres) > 1 else 1.0
    return float(centres[0]) - step / 2, step * len(centres)


def axis_label(values: xarray.DataArray) -> str:
    name, unit = values.attrs.get("long_name", str(values.name).capitalize()), values.attrs.get("units", "1")
    return name if unit == "1" else f"{name} ({unit})"
