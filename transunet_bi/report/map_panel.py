"""One map: in x and y with a scale bar and north, or in line numbers where the survey has no coordinates."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator, StrMethodFormatter
from matplotlib.transforms import Affine2D

from transunet_bi.report.map_labels import FONT_SIZE, Labels
from transunet_bi.survey.geometry import Grid, MapProjection, Pair
from transunet_bi.survey.wells import Wellbore

Limits = tuple[float, float]
"""The values at the two ends of a colour scale."""

BLIND_COLOUR = "C3"
"""The colour of a blind well. The others are white."""

MOST_NAMES = 40
"""How many wells one map names, the blind ones first."""

_MARGIN = 0.04
"""The share of a map's extent that is left blank on each side."""

_THINNEST = 0.4
"""The least ratio of a panel's short side to its long one."""

_MOST_PIXELS = 600
"""How many nodes of an image are drawn along each side."""

_MOST_PATH_POINTS = 100
"""How many points of a well's path are drawn."""


def panel_size(grid: Grid, projection: MapProjection | None, longest: float) -> tuple[float, float]:
    """The width and the height of a panel that suits a grid, in inches. The larger of them is `longest`."""
    projection = _usable(projection, grid)
    if projection is None:
        return longest, longest * (_THINNEST if grid.shape[0] == 1 else 0.85)
    extent = np.ptp(projection.coordinates(outline(grid)), axis=0)
    width, height = longest * np.maximum(extent / extent.max(), _THINNEST)
    return float(width), float(height)


def outline(grid: Grid) -> np.ndarray:
    """The (4, 2) line numbers of the corners of a grid, half a bin beyond its outer nodes."""
    low = np.subtract(grid.first, np.divide(grid.step, 2))
    high = np.add(grid.last, np.divide(grid.step, 2))
    return np.array([low, (low[0], high[1]), high, (high[0], low[1])])


def _usable(projection: MapProjection | None, grid: Grid) -> MapProjection | None:
    """The projection, unless it would fold an area of the grid onto a line."""
    if projection is None or 1 in grid.shape:
        return projection
    return projection if np.linalg.matrix_rank(projection.matrix, rtol=1e-6) == 2 else None


class MapPanel:
    """Makes a plot into a map of a grid. Every method takes places as (inline, crossline) numbers.

    Add what matters most first: a name is left out where those before it leave it no room.

    >>> from matplotlib.figure import Figure
    >>> grid = Grid(first=(10, 100), step=(1, 1), shape=(20, 30))
    >>> panel = MapPanel(Figure().subplots(), grid, projection=None)
    >>> image = panel.image(np.ones(grid.shape), grid, "viridis", (0, 2))
    >>> panel.path(np.array([[12, 105], [18, 120]]), name="L1")
    >>> panel.plot.get_xlabel()
    'Crossline'

    Args:
        plot: Axes whose size is final, such as one of `canvas(rows, columns, panel_size(...))`.
        grid: The part of the survey to show.
        projection: From line numbers to x and y, as `survey.stacks.projection`. With None, the axes are line numbers.
        compass: Whether to draw the scale bar and north. Among panels of one grid, the first is enough.
    """

    def __init__(self, plot: Axes, grid: Grid, projection: MapProjection | None, compass: bool = True) -> None:
        self.plot = plot
        self.grid = grid
        self.projection = _usable(projection, grid)
        self._set_axes()
        self._labels = Labels(plot)
        if self.projection and compass:
            self._draw_scale_bar(self.projection.unit)
            self._draw_north()

    def place(self, lines: np.ndarray | Pair) -> np.ndarray:
        """Where (..., 2) line numbers, which may be fractional, lie in the plot's own coordinates."""
        if self.projection:
            return self.projection.coordinates(lines)
        return np.asarray(lines, float)[..., ::-1]

    def image(self, values: np.ndarray, grid: Grid, colours: str | Colormap, limits: Limits) -> AxesImage:
        """Draw the (inline, crossline) values of any grid. NaN stays blank, and no value is blended with another."""
        stride = math.ceil(max(grid.shape) / _MOST_PIXELS)
        shown = grid.coarser(stride)
        low, _, high, _ = outline(shown)
        origin, along_inlines, along_crosslines = self.place(np.array([[0, 0], [1, 0], [0, 1]]))
        columns = np.column_stack([along_crosslines - origin, along_inlines - origin, origin])
        to_plot = Affine2D(np.vstack([columns, [0, 0, 1]]))
        return self.plot.imshow(
            values[::stride, ::stride],
            colours,
            vmin=limits[0],
            vmax=limits[1],
            origin="lower",
            extent=(low[1], high[1], low[0], high[0]),
            aspect="auto",
            interpolation="nearest",
            transform=to_plot + self.plot.transData,
        )

    def wells(self, wells: Sequence[Wellbore], named: bool = True) -> None:
        """Draw the wells that lie on the map, with their paths. If `named`, as many are named as there is room for."""
        wells = [well for well in wells if self.shows(well.lines)]
        blind = [well for well in wells if well.blind]
        others = [well for well in wells if not well.blind]
        is_crowded = len(wells) > MOST_NAMES
        to_name = [*blind, *others][:MOST_NAMES] if named else []
        self._draw_wells(blind, BLIND_COLOUR, BLIND_COLOUR, size=5.5)
        if is_crowded:  # a blind well is named even if that covers the symbol of another
            self._name_wells(to_name[: len(blind)])
            to_name = to_name[len(blind) :]
        self._draw_wells(others, "w", "k", size=3 if is_crowded else 5.5)
        self._name_wells(to_name)

    def path(self, lines: np.ndarray, name: str = "", colour: str = "k", dashed: bool = False) -> None:
        """Draw a line through (point, 2) line numbers, such as a planned well, with its name at its last point."""
        places = self._with_a_break(lines)
        self.plot.plot(*places.T, color="w", linewidth=3, zorder=3)
        self.plot.plot(*places.T, color=colour, linewidth=1.5, linestyle="--" if dashed else "-", zorder=3)
        shown = [point for point in lines[::-1] if self.shows(point)] if name else []
        if shown:
            self.label(f"{name:.24}", shown[0], colour)

    def symbols(self, lines: np.ndarray, marker: str, colour: str, size: float = 5.5) -> None:
        """Draw a symbol of `size` points at each of the (symbol, 2) line numbers, and keep later labels off them."""
        places = self.place(lines)
        (symbols,) = self.plot.plot(*places.T, linestyle="", marker=marker, markersize=size, zorder=4)
        symbols.set(markerfacecolor=colour, markeredgecolor="k", markeredgewidth=0.7)
        self._labels.avoid_symbols(places, min(size / 2, 4))

    def label(self, text: str, lines: np.ndarray | Pair, colour: str = "k", bold: bool = False) -> bool:
        """Write a text beside a place. False, with nothing drawn, where there is no room."""
        return self._labels.add(text, self.place(lines), colour, bold)

    def shows(self, lines: np.ndarray | Pair) -> bool:
        """Whether a place is within the plot."""
        x, y = self.place(lines)
        left, right = self.plot.get_xlim()
        bottom, top = self.plot.get_ylim()
        return bool(left <= x <= right and bottom <= y <= top)

    def _draw_wells(self, wells: Sequence[Wellbore], colour: str, path_colour: str, size: float) -> None:
        """Draw each well's path, and a circle of `size` points where it is halfway down its logs."""
        if wells:
            paths = [self._with_a_break(well.path) for well in wells]
            self.plot.plot(*np.vstack(paths).T, color=path_colour, linewidth=1, zorder=3)
            self.symbols(np.array([well.lines for well in wells]), "o", colour, size)

    def _name_wells(self, wells: Sequence[Wellbore]) -> None:
        """Write the name of each well that there is room for."""
        for well in wells:
            self.label(f"{well.name:.20}" + " (blind)" * well.blind, well.lines)

    def _with_a_break(self, lines: np.ndarray) -> np.ndarray:
        """Some places along a path, with both its ends, and then NaN so that another path can follow in one line."""
        kept = np.linspace(0, len(lines) - 1, min(len(lines), _MOST_PATH_POINTS)).astype(int)
        return np.vstack([self.place(lines[kept]), [np.nan, np.nan]])

    def _size_in_points(self) -> np.ndarray:
        """The width and the height of the plot."""
        return np.array(self.plot.bbox.size) * 72 / self.plot.figure.dpi

    def _set_axes(self) -> None:
        """Set the limits, ticks and titles of the axes. In x and y, a metre is as long across as it is up."""
        plot = self.plot
        corners = self.place(outline(self.grid))
        middle = (corners.min(0) + corners.max(0)) / 2
        extent = (1 + 2 * _MARGIN) * np.ptp(corners, axis=0)
        if self.projection:
            points = self._size_in_points()
            extent = points * max((extent / points).max(), 1e-9)
            unit = _unit_name(self.projection.unit)
            plot.set(xlabel=f"Easting ({unit})", ylabel=f"Northing ({unit})")
            plot.tick_params("y", labelrotation=90)
            plot.yaxis.get_major_ticks(1)[0].label1.set_verticalalignment("center")  # later ticks copy the first
        else:
            plot.set(xlabel="Crossline", ylabel="Inline")
        plot.set_xlim(middle[0] - extent[0] / 2, middle[0] + extent[0] / 2)
        plot.set_ylim(middle[1] - extent[1] / 2, middle[1] + extent[1] / 2)
        for axis, pixels_long in zip((plot.xaxis, plot.yaxis), plot.bbox.size, strict=True):
            intervals = max(int(pixels_long / plot.figure.dpi / 0.85), 1)
            axis.set_major_locator(MaxNLocator(intervals, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
            axis.set_major_formatter(StrMethodFormatter("{x:.0f}"))

    def _draw_scale_bar(self, unit: float) -> None:
        """A bar of a round length at the lower left. `unit` is the metres in one unit of x and y."""
        plot = self.plot
        map_width = float(np.ptp(plot.get_xlim()))
        longest = 0.3 * map_width
        power = 10 ** math.floor(math.log10(longest))
        length = max(factor * power for factor in (1, 2, 5) if factor * power <= longest)
        name = _unit_name(unit)
        text = f"{length / 1000:g} km" if name == "m" and length >= 1000 else f"{length:,.10g} {name}"
        width, height = self._size_in_points()
        ends = 7 / width + np.array([0, length / map_width])
        for colour, thickness, cap in (("w", 4.5, "projecting"), ("k", 2.5, "butt")):
            (bar,) = plot.plot(ends, [7 / height] * 2, transform=plot.transAxes, zorder=5)
            bar.set(color=colour, linewidth=thickness, solid_capstyle=cap)
        self._note(text, ends[0], 11 / height, "left", "bottom")
        self._labels.avoid_corner(max(ends[1] * width, 45) + 2, 23, right=False, top=False)

    def _draw_north(self) -> None:
        """An arrow to grid north, which is up, at the upper right."""
        width, height = self._size_in_points()
        self._note("↑N", 1 - 4 / width, 1 - 4 / height, "right", "top")
        self._labels.avoid_corner(22, 17, right=True, top=True)

    def _note(self, text: str, x: float, y: float, across: str, up: str) -> None:
        """Write a text at these shares of the plot's width and height, with this alignment."""
        box = {"facecolor": "w", "alpha": 0.8, "linewidth": 0, "pad": 0.8}
        self.plot.text(x, y, text, transform=self.plot.transAxes, ha=across, va=up, size=FONT_SIZE, bbox=box, zorder=5)


def _unit_name(metres: float) -> str:
    """The name of a unit of x and y that is this many metres long."""
    return "m" if math.isclose(metres, 1) else "ft"
