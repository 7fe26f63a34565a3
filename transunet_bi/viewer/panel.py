"""One picture of a slice, with its horizons, wells, logs, sweet spots and mark."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from bokeh.models import (
    BasicTicker,
    ColorBar,
    ColumnDataSource,
    FixedTicker,
    LinearColorMapper,
    Range1d,
    SaveTool,
    Title,
)
from bokeh.palettes import Cividis256, Greys256, Magma256, Viridis256
from bokeh.plotting import figure
from bokeh.transform import transform
from matplotlib.colors import to_hex

from transunet_bi.report.rock_type_figures import type_colours
from transunet_bi.viewer import captions, overlays
from transunet_bi.viewer.colours import usual_range
from transunet_bi.viewer.overlays import Row
from transunet_bi.viewer.scene import Volume
from transunet_bi.viewer.view import View
from transunet_bi.volume.fields import Kind

_PALETTES = {"youngs_modulus": Magma256, "density": Cividis256}
"""As in the report. Other quantities are in viridis."""
_NAME_COLUMNS = ("x", "y", "text", "align", "x_offset", "baseline", "y_offset")
"""The columns of a table of things that are named on the picture."""
_STRIP_WIDTH = 10
"""The width of a log on a section, in pixels."""


class Panel:
    """A plot of the volume or of a stack. Panels that are given the same ranges zoom together."""

    def __init__(self, name: str, x_range: Range1d, y_range: Range1d) -> None:
        self.save = SaveTool()
        self.plot = figure(
            name=name,
            css_classes=[name],
            title=" ",
            x_range=x_range,
            y_range=y_range,
            tools=["pan", "wheel_zoom", "box_zoom", "reset", self.save],
            active_scroll="wheel_zoom",
            sizing_mode="stretch_both",
            min_height=300,
            background_fill_color="#e6e6e6",
        )
        self.plot.toolbar.logo = None
        self.plot.grid.visible = False
        self.plot.axis.formatter.use_scientific = False
        self.colours = LinearColorMapper(palette=["white"], nan_color=(0, 0, 0, 0), name=f"{name} colours")
        self.colour_bar = ColorBar(color_mapper=self.colours, width=12)
        self.source = Title(text=" ", text_font_size="11px", text_font_style="normal", name=f"{name} source")
        self.plot.add_layout(self.colour_bar, "right")
        self.plot.add_layout(self.source, "below")

        self.image = table(f"{name} image", "image", "x", "y", "dw", "dh")
        self.horizons = table(f"{name} horizons", "xs", "ys", *_NAME_COLUMNS)
        self.wells = table(f"{name} wells", "xs", "ys", "colour", "marker", "dash", *_NAME_COLUMNS)
        self.logs = table(f"{name} logs", "x0", "y0", "x1", "y1", "value", "colour")
        self.spots = table(f"{name} spots", *_NAME_COLUMNS)
        self.mark = table(f"{name} mark", "x", "y")
        self._add_glyphs()
        self._drawn: object = None
        """What the image was last read for."""

    def show(self, view: View, volume: Volume) -> None:
        """Draw the view's slice of this volume. The traces are read only if the last picture was of others."""
        columns, rows = view.cells
        wanted = (volume, view.slicer, view.position, columns, rows)
        if wanted != self._drawn:
            picture = np.ascontiguousarray(view.picture(volume), np.float32)
            size = {"dw": columns.step * columns.count, "dh": rows.step * rows.count}
            fill(self.image, [{"image": picture, "x": columns.edges[0], "y": rows.edges[0], **size}])
            self._drawn = wanted
        self._show_colours(view, volume)
        self.plot.title.text = captions.title(view, volume)
        self.plot.xaxis.axis_label = columns.label
        self.plot.yaxis.axis_label = rows.label
        self.source.text = captions.source(view)
        self.save.filename = captions.file_name(view, volume)
        fill(self.horizons, overlays.horizons(view))
        fill(self.wells, overlays.wells(view))
        fill(self.logs, [] if volume.is_stack else overlays.log_strips(view))
        fill(self.spots, overlays.sweet_spots(view))
        fill(self.mark, overlays.mark(view))

    def _show_colours(self, view: View, volume: Volume) -> None:
        low, high = usual_range(view.scene, volume) if volume.is_stack else view.colour_range
        self.colours.update(palette=_palette(volume), low=low, high=high)
        names = class_names(volume)
        ticker = FixedTicker(ticks=list(names)) if names else BasicTicker()
        if names != self.colour_bar.major_label_overrides:
            self.colour_bar.update(ticker=ticker, major_label_overrides=names)

    def _add_glyphs(self) -> None:
        """From the bottom up. A line has a white rim, so that it shows on any colour."""
        plot = self.plot
        plot.image("image", "x", "y", "dw", "dh", source=self.image, color_mapper=self.colours)
        plot.multi_line(source=self.horizons, color="white", line_width=1.5)
        plot.multi_line(source=self.wells, color="white", line_width=4)
        plot.multi_line(source=self.wells, color="colour", line_width=2, line_dash="dash")
        plot.segment(source=self.logs, color="colour", line_width=_STRIP_WIDTH + 4)
        plot.segment(source=self.logs, color=transform("value", self.colours), line_width=_STRIP_WIDTH)
        plot.scatter(source=self.wells, marker="marker", size=11, fill_color="colour", line_color="white")
        plot.scatter(source=self.spots, marker="star", size=15, fill_color="white", line_color="black")
        self._add_names(self.horizons, "#333333", style="italic")
        self._add_names(self.wells, "colour", style="bold")
        self._add_names(self.spots, "#111111", style="normal")
        for colour, width in (("black", 4), ("white", 2)):
            plot.scatter(source=self.mark, size=20, fill_color=None, line_color=colour, line_width=width)

    def _add_names(self, names: ColumnDataSource, colour: str, style: str) -> None:
        self.plot.text(
            source=names,
            text_align="align",
            x_offset="x_offset",
            y_offset="y_offset",
            text_baseline="baseline",
            text_color=colour,
            text_font_size="12px",
            text_font_style=style,
            background_fill_color="white",
            background_fill_alpha=0.85,
            padding=2,
        )


def table(name: str, *columns: str) -> ColumnDataSource:
    """An empty data source with these columns."""
    return ColumnDataSource({column: [] for column in columns}, name=name)


def fill(source: ColumnDataSource, rows: Sequence[Row]) -> None:
    """Put these rows in the place of all that a data source holds."""
    if rows or source.length:
        source.data = {column: [row[column] for row in rows] for column in source.data}


def class_names(volume: Volume) -> dict[int, str]:
    """The name of each code of a volume of classes. Other volumes have none."""
    return dict(enumerate(volume.field.classes, 1))


def _palette(volume: Volume) -> Sequence[str]:
    """The colours of a volume, from its low end. Classes have one each, as in the report."""
    if volume.is_stack:
        return Greys256
    if volume.field.kind is Kind.CLASS:
        count = max(len(volume.field.classes), 1)
        colours = cycle(type_colours(count))
        return [to_hex(next(colours)) for _ in range(count)]
    return _PALETTES.get(volume.quantity, Viridis256)
