"""Several maps in one figure: of an area, of a survey in separate patches, or as profiles along a 2-D line."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from scipy import ndimage

from transunet_bi.report.canvas import canvas, colour_bar, colour_range, outer_ticks_only
from transunet_bi.report.map_labels import Labels
from transunet_bi.report.map_panel import BLIND_COLOUR, MOST_NAMES, Limits, MapPanel, panel_size
from transunet_bi.report.section_lines import LINE_NAMES, direction
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.survey import Survey
from transunet_bi.survey.wells import Wellbore
from transunet_bi.volume.map_table import Layer

_MOST_PATCHES = 6
"""How many separate patches can each be shown close up."""

_PATCHY_SHARE = 0.1
"""The share of the survey's rectangle, below which its patches would be too small to read on one map."""

_ROOM_FOR_A_BAR = 1.05
"""Inches that a colour bar takes, with its ticks and its title."""


@dataclass(frozen=True, eq=False)
class Map:
    """One map to draw."""

    layer: Layer
    values: np.ndarray
    """(inline, crossline), with NaN where there is no result."""
    shared_limits: Limits | None = None
    """The colour scale of all maps of its kind. With None, it has its own."""

    @property
    def limits(self) -> Limits:
        """The ends of its colour scale. Zero is a value on a map, so it counts."""
        return self.shared_limits or colour_range([self.values + 1e-9])

    @property
    def scale(self) -> tuple[str, str]:
        """What tells its colour scale from the others of a figure."""
        return self.layer.kind, "" if self.shared_limits else self.layer.where


def draw_maps(rows: Sequence[Sequence[Map]], grid: Grid, survey: Survey) -> Figure:
    """Rows of maps of one grid, with the survey's wells. The last row may be short."""
    if 1 in grid.shape:
        return _profiles(rows, grid, survey.wells)
    maps = [one for row in rows for one in row]
    known = np.any([np.isfinite(one.values) for one in maps], 0)
    if patches := separate_patches(known, grid):
        return _close_ups(maps, grid, patches, survey)
    return _areas(rows, grid, survey)


def separate_patches(known: np.ndarray, grid: Grid) -> list[Grid]:
    """The rectangles around the `known` nodes of a grid, if they are a few small patches far apart. Otherwise none."""
    labels, count = ndimage.label(known, np.ones((3, 3)))
    if not 1 < count <= _MOST_PATCHES:
        return []
    patches = []
    for rows, columns in ndimage.find_objects(labels):
        first = (grid.first[0] + rows.start * grid.step[0], grid.first[1] + columns.start * grid.step[1])
        patches.append(Grid(first, grid.step, (rows.stop - rows.start, columns.stop - columns.start)))
    covered = sum(math.prod(patch.shape) for patch in patches) / known.size
    return patches if covered < _PATCHY_SHARE else []


def mark_wells_on_profile(plot: Axes, grid: Grid, wells: Sequence[Wellbore], named: bool = True) -> Labels:
    """Draw a dotted line at each well of a 2-D line, on a plot whose limits are final. Gives the plot's labels."""
    plot.autoscale(False)
    labels = Labels(plot)
    along = direction(grid)
    blind_first = sorted((well for well in wells if well.lines in grid), key=lambda well: not well.blind)
    for well in blind_first[:MOST_NAMES]:
        plot.axvline(well.lines[along], color=BLIND_COLOUR if well.blind else "0.5", linewidth=0.8, linestyle=":")
        if named:
            labels.add(f"{well.name:.20}" + " (blind)" * well.blind, np.array([well.lines[along], plot.get_ylim()[1]]))
    return labels


class _ColourBars:
    """Gathers the plots that share each colour scale, to draw one bar beside them."""

    def __init__(self) -> None:
        self._plots: dict[tuple[str, str], list[Axes]] = {}
        self._bars: dict[tuple[str, str], tuple[AxesImage, str]] = {}

    def add(self, one: Map, plot: Axes, image: AxesImage) -> None:
        self._plots.setdefault(one.scale, []).append(plot)
        self._bars[one.scale] = (image, one.layer.label)

    def draw(self) -> None:
        for scale, plots in self._plots.items():
            colour_bar(plots, *self._bars[scale])


def _areas(rows: Sequence[Sequence[Map]], grid: Grid, survey: Survey) -> Figure:
    """A panel for each map. The first has the scale bar and north, and the first of each row names the wells."""
    projection = survey.stacks.projection
    columns = len(rows[0])
    has_one_scale = len({one.scale for row in rows for one in row}) == 1
    gaps = (0.15 if has_one_scale else _ROOM_FOR_A_BAR, 0.4)
    size = panel_size(grid, projection, 4.0 if columns < 3 else 3.2 if has_one_scale else 2.7)
    figure, axes = canvas(len(rows), columns, size, right=_ROOM_FOR_A_BAR, gaps=gaps)
    outer_ticks_only(axes)
    bars = _ColourBars()
    for (row, column), plot in np.ndenumerate(axes):
        if column >= len(rows[row]):
            plot.set_axis_off()
            continue
        one = rows[row][column]
        panel = MapPanel(plot, grid, projection, compass=row == column == 0)
        bars.add(one, plot, panel.image(one.values, grid, one.layer.colours, one.limits))
        panel.wells(survey.wells, named=column == 0)
        plot.set_title(one.layer.where)
    bars.draw()
    return figure


def _close_ups(maps: Sequence[Map], grid: Grid, patches: Sequence[Grid], survey: Survey) -> Figure:
    """A row for each map, and a column for each patch. The first row has the names, the scale bars and north."""
    kinds = [one.layer.kind for one in maps]
    maps = sorted(maps, key=lambda one: kinds.index(one.layer.kind))
    side = min(9.5 / len(patches), 2.2)
    figure, axes = canvas(len(maps), len(patches), (side, side), left=0.5, right=_ROOM_FOR_A_BAR, gaps=(0.12, 0.15))
    bars = _ColourBars()
    for row, one in enumerate(maps):
        limits = one.limits
        for plot, patch in zip(axes[row], patches, strict=True):
            panel = MapPanel(plot, patch, survey.stacks.projection, compass=row == 0)
            bars.add(one, plot, panel.image(one.values[grid.slices(patch)], patch, one.layer.colours, limits))
            panel.wells(survey.wells, named=row == 0)
            plot.xaxis.set_visible(False)
            plot.yaxis.set_visible(False)
            if row == 0:
                plot.set_title(str(patch).replace(", ", "\n"))
        first = axes[row, 0]
        first.text(-0.04, 0.5, one.layer.where, transform=first.transAxes, rotation=90, ha="right", va="center")
    bars.draw()
    return figure


def _profiles(rows: Sequence[Sequence[Map]], grid: Grid, wells: Sequence[Wellbore]) -> Figure:
    """A curve for each map of a 2-D line. Its axis spans at least the scale that its kind shares."""
    along = direction(grid)
    numbers = grid.lines().reshape(-1, 2)[:, along]
    columns = len(rows[0])
    figure, axes = canvas(len(rows), columns, (2.9 if columns > 2 else 4.4, 2.2), gaps=(0.9, 0.85))
    for (row, column), plot in np.ndenumerate(axes):
        if column >= len(rows[row]):
            plot.set_axis_off()
            continue
        one = rows[row][column]
        plot.plot(numbers, one.values.ravel(), linewidth=1, marker="." if len(numbers) < 50 else "")
        if one.shared_limits:
            low, high = plot.get_ylim()
            plot.set_ylim(min(low, one.shared_limits[0]), max(high, one.shared_limits[1]))
        plot.set(title=one.layer.where, xlabel=LINE_NAMES[along], ylabel=one.layer.label)
        mark_wells_on_profile(plot, grid, wells, named=column == 0)
    return figure
