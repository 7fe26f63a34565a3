"""The map that a result's report opens with: the outline and the thickness of the first sweet spots."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from transunet_bi.report.canvas import canvas, colour_bar
from transunet_bi.report.map_figures import mark_wells_on_profile, separate_patches
from transunet_bi.report.map_panel import MapPanel, panel_size
from transunet_bi.report.map_sheet import MapSheet
from transunet_bi.report.section_lines import LINE_NAMES, direction
from transunet_bi.survey.geometry import Grid
from transunet_bi.volume.sweet_spots import Footprint, SweetSpot

_THICKNESS_COLOURS = LinearSegmentedColormap.from_list("thickness", ["#fee391", "#fe9929", "#993404"])
"""From thin to thick."""

_SURVEY_GREY = ListedColormap(["0.88"])
"""The colour of the traces that were inverted."""

_THICKNESS_LABEL = "Thickness of the body (m)"
"""The title of the colour scale, or on a 2-D line of the axis."""

_SMALL_SHARE = 0.06
"""The share of the map's length, below which the first body is also shown close up."""


def sweet_spot_map(spots: Sequence[SweetSpot], sheet: MapSheet) -> Figure:
    """At least one sweet spot, best first, on the area of the result's maps.

    Bodies that are likely real are filled, and the rest are only outlined.
    """
    if 1 in sheet.grid.shape:
        return _profile(spots, sheet)
    projection = sheet.survey.stacks.projection
    inverted = np.asarray(np.isfinite(sheet.values).any(-1))
    close_up = _close_up(spots[0], sheet.grid, inverted)
    grids = [sheet.grid, close_up] if close_up else [sheet.grid]
    size = (2.3, 2.9) if close_up else panel_size(sheet.grid, projection, 3.4)
    figure, axes = canvas(1, len(grids), size, left=0.75, right=1.0, gaps=(0.15, 0))
    for plot, grid in zip(axes[0], grids, strict=True):
        panel = MapPanel(plot, grid, projection)
        shown = sheet.grid.between(grid.first, grid.last)
        panel.image(np.where(inverted[sheet.grid.slices(shown)], 1, np.nan), shown, _SURVEY_GREY, (0, 1))
        image = _draw_spots(panel, spots)
        panel.wells(sheet.survey.wells)
        for well in sheet.survey.planned_wells:
            panel.path(well.lines, f"{well.name:.10} (planned)", "C0")
    if close_up:
        axes[0, 1].yaxis.set_visible(False)
        axes[0, 1].xaxis.set_visible(False)
        axes[0, 1].text(0.5, -0.03, "Close-up of sweet spot 1", transform=axes[0, 1].transAxes, ha="center", va="top")
    if image:
        colour_bar(axes[0, -1], image, _THICKNESS_LABEL)
    _title(axes[0, 0])
    return figure


def _title(plot: Axes) -> None:
    """Say what the fills and the outlines mean."""
    plot.set_title("Sweet spots by rank. Filled: a chance over 50%. Dashed: less.", loc="left", size=8)


def _footprint(spot: SweetSpot) -> Footprint:
    """The footprint, which every sweet spot that was found in a result has."""
    assert spot.footprint is not None
    return spot.footprint


def _close_up(first: SweetSpot, grid: Grid, inverted: np.ndarray) -> Grid | None:
    """The part of the grid around the first sweet spot, if that would be too small to see on the whole."""
    for patch in separate_patches(inverted, grid):
        if first.lines in patch:
            return patch
    body = _footprint(first).grid
    nodes = np.multiply(body.shape, body.step) / grid.step
    if (nodes / grid.shape).max() >= _SMALL_SHARE:
        return None
    return grid.between(body.first, body.last, halo=max(int(nodes.max()), 5))


def _draw_spots(panel: MapPanel, spots: Sequence[SweetSpot]) -> AxesImage | None:
    """Draw the bodies with the best on top, and number them. Gives the image of a filled one, if there is any."""
    thickest = max((float(_footprint(spot).metres.max()) for spot in spots if spot.is_likely), default=1.0)
    image = None
    for spot in reversed(spots):
        footprint = _footprint(spot)
        if spot.is_likely:
            metres = np.where(footprint.metres > 0, footprint.metres, np.nan)
            image = panel.image(metres, footprint.grid, _THICKNESS_COLOURS, (0, thickest))
            image.set_zorder(1.5)
        _outline(panel, footprint, spot.is_likely)
    shown = [spot for spot in spots if panel.shows(spot.lines)]
    for spot in reversed(shown):
        panel.symbols(np.array([spot.lines]), "*", "k" if spot.is_likely else "w", 11 if spot.rank == 1 else 7)
    for spot in shown:
        panel.label(str(spot.rank), spot.lines, "k" if spot.is_likely else "0.35", bold=True)
    return image


def _outline(panel: MapPanel, footprint: Footprint, is_likely: bool) -> None:
    """Draw the edge of a body: solid if it is likely real, and otherwise dashed."""
    grid = footprint.grid
    first = (grid.first[0] - grid.step[0], grid.first[1] - grid.step[1])
    padded = Grid(first, grid.step, (grid.shape[0] + 2, grid.shape[1] + 2))
    x, y = np.moveaxis(panel.place(padded.lines()), -1, 0)
    inside = np.pad(footprint.metres > 0, 1).astype(float)
    if is_likely:
        panel.plot.contour(x, y, inside, [0.5], colors="k", linewidths=0.8, zorder=2)
    else:
        panel.plot.contour(x, y, inside, [0.5], colors="0.4", linewidths=0.7, linestyles="dashed", zorder=1)


def _profile(spots: Sequence[SweetSpot], sheet: MapSheet) -> Figure:
    """The thickness of each body along a 2-D line."""
    grid = sheet.grid
    along = direction(grid)
    figure, axes = canvas(1, 1, (4.2, 2.6))
    plot = axes[0, 0]
    peaks = []
    for spot in spots:
        footprint = _footprint(spot)
        numbers = footprint.grid.lines().reshape(-1, 2)[:, along]
        step = footprint.grid.step[along]
        edges = np.append(numbers - step / 2, numbers[-1] + step / 2)
        metres = footprint.metres.ravel()
        if spot.is_likely:
            plot.stairs(metres, edges, fill=True, facecolor="#fe9929", edgecolor="k", linewidth=0.8, alpha=0.7)
        else:
            plot.stairs(metres, edges, color="0.4", linestyle="--")
        peaks.append(np.array([numbers[metres.argmax()], metres.max()]))
    half_step = grid.step[along] / 2
    plot.set_xlim(grid.first[along] - half_step, grid.last[along] + half_step)
    plot.set_ylim(0, 1.3 * max(peak[1] for peak in peaks))
    plot.set(xlabel=LINE_NAMES[along], ylabel=_THICKNESS_LABEL)
    labels = mark_wells_on_profile(plot, grid, sheet.survey.wells)
    for spot, peak in zip(spots, peaks, strict=True):
        labels.add(str(spot.rank), peak, bold=True)
    _title(plot)
    return figure
