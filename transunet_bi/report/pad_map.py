"""The map of a pad: its laterals and their stages, over the most brittle rock of their zone."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import torch
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D

from transunet_bi.planning.site import Site
from transunet_bi.planning.zone import Zone
from transunet_bi.report.canvas import canvas, colour_bar, colour_range
from transunet_bi.report.map_panel import MapPanel, panel_size
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.survey import Survey
from transunet_bi.survey.wells import PlannedWell

Metrics = Mapping[str, Any]
"""The contents of a plan's metrics.json, or of one of its sections."""
_MARGIN_TRACES = 12
"""How far the map goes beyond the planned wells."""
_MOST_NODES = 120
"""The most traces that are read along each side of the map."""
_BED_SECONDS = 0.02
"""The map shows the most brittle interval of this two-way time: about the thinnest that the seismic resolves."""
_MOST_SPOTS = 10
"""How many of the result's sweet spots may be marked."""
_MOST_NAMES = 20
"""How many of the best planned wells are named. More names would hide the map."""
_CROWDED = 12
"""From this many wells on, they are drawn thinner."""


def pad_map(survey: Survey, site: Site, zones: Sequence[Zone], metrics: Metrics) -> Figure:
    """The planned wells, named with their rank, over the zone that most of them have.

    Args:
        survey: For its drilled and planned wells.
        site: The result. At most `_MOST_NODES` traces a side are read, and only around the planned wells.
        zones: Of the planned wells that enter the result, of which there must be one.
        metrics: The plan's.
    """
    grid = _around(survey.planned_wells, site.conversion.result.index.grid())
    projection = survey.stacks.projection
    figure, axes = canvas(1, 1, panel_size(grid, projection, 8.0), right=1.1)
    panel = MapPanel(axes[0, 0], grid, projection)

    zone = Counter(zones).most_common(1)[0][0]
    thinned = grid.coarser(math.ceil(max(grid.shape) / _MOST_NODES))
    best_rock = _most_brittle_bed(site, zone, thinned)
    stages = [stage for well in metrics["planned_wells"].values() for stage in well["stages"]]
    of_stages = np.array([stage["brittleness"] for stage in stages], float)
    limits = np.array(
        [colour_range([values]) for values in (best_rock, of_stages) if np.isfinite(values).any()] or [(0, 1)]
    )
    image = panel.image(best_rock, thinned, "viridis", (limits.min(), limits.max()))
    colour_bar(panel.plot, image, str(site.index.label))
    where = f" {zone.name:.50}" if zone.name else ""
    panel.plot.set_title(f"Stages, over the most brittle {1000 * _BED_SECONDS:g} ms of the zone{where}", loc="left")

    _draw_planned(panel, survey.planned_wells, metrics, image)
    if pilot := metrics["pilot"]:
        place = (pilot["inline"], pilot["crossline"])
        panel.symbols(np.array([place]), "D", "magenta", 7)
    _name_planned(panel, survey.planned_wells, metrics["pad"])
    panel.wells(survey.wells)
    has_spots = _draw_sweet_spots(panel, site, zone)
    _add_legend(figure, has_pilot=bool(pilot), has_spots=has_spots)
    return figure


def _around(wells: Sequence[PlannedWell], whole: Grid) -> Grid:
    """The part of the result's grid that the wells cross, with a margin."""
    nodes = whole.nodes(np.concatenate([well.lines for well in wells]))
    lines = whole.first + nodes[whole.holds(nodes)] * whole.step
    return whole.between(tuple(lines.min(0)), tuple(lines.max(0)), _MARGIN_TRACES)


def _most_brittle_bed(site: Site, zone: Zone, grid: Grid) -> np.ndarray:
    """(inline, crossline): the highest mean of the index over `_BED_SECONDS` in the zone. NaN at a dead trace."""
    conversion = site.conversion
    window = conversion.velocity_model.window
    times = torch.from_numpy(window.times).float()
    samples = max(round(_BED_SECONDS / window.interval), 1) | 1
    rows = []
    for lines in grid.lines():
        properties = conversion.properties(conversion.result.numbers(lines))
        top, base = zone.bounds(conversion.velocity_model.horizon_times(lines))
        counted = (times > top) & (times <= base) & (properties[:, 0] > 0)
        parts = torch.stack([site.index.values(properties).where(counted, 0), counted.float()], 1)
        total, share = torch.nn.functional.avg_pool1d(parts, samples, 1, samples // 2).unbind(1)
        fullest = share >= share.amax(1, keepdim=True)  # a zone that is thinner than the interval is taken whole
        rows.append((total / share).where(fullest, -torch.inf).amax(1))
    return torch.stack(rows).numpy()


def _draw_planned(panel: MapPanel, wells: Sequence[PlannedWell], metrics: Metrics, image: AxesImage) -> None:
    """Each path from its head, its stages in the colours of the map, and the faults that it crosses."""
    width = 3.0 if len(wells) >= _CROWDED else 6.0
    paths = []
    segments = []
    values = []
    faults = []
    for well in wells:
        planned = metrics["planned_wells"][well.name]
        paths.append(panel.place(_lines_at(well, np.linspace(0, well.depth[-1], 200))))
        for stage in planned["stages"]:
            if stage["brittleness"] is not None:
                gap = 0.04 * (stage["base_md_m"] - stage["top_md_m"])
                ends = np.array([stage["top_md_m"] + gap, stage["base_md_m"] - gap])
                segments.append(panel.place(_lines_at(well, ends)))
                values.append(stage["brittleness"])
        faults.append(_lines_at(well, np.array([fault["md_m"] for fault in planned["faults"]])))

    plot = panel.plot
    plot.add_collection(LineCollection(paths, colors="k", linewidths=width / 4, zorder=3), autolim=False)
    plot.add_collection(LineCollection(segments, colors="w", linewidths=1.5 * width, zorder=3), autolim=False)
    colours = image.to_rgba(np.array(values))
    plot.add_collection(LineCollection(segments, colors=colours, linewidths=width, zorder=3), autolim=False)
    panel.symbols(np.array([well.lines[0] for well in wells]), "s", "k", width)
    panel.symbols(np.concatenate(faults), "X", "r", width + 3)


def _lines_at(well: PlannedWell, md: np.ndarray) -> np.ndarray:
    """The (place, 2) line numbers of a well at these measured depths."""
    return np.column_stack([np.interp(md, well.depth, numbers) for numbers in well.lines.T])


def _name_planned(panel: MapPanel, wells: Sequence[PlannedWell], rows: Sequence[Metrics]) -> None:
    """Each well's rank and name at its toe, the best first, as far as there is room."""
    by_name = {well.name: well for well in wells}
    for row in rows[:_MOST_NAMES]:
        lines = by_name[row["well"]].lines
        on_the_map = lines[panel.grid.holds(panel.grid.nodes(lines))]
        rank = f"{row['rank']}. " if row["rank"] and len(rows) > 1 else ""
        if len(on_the_map):
            panel.label(f"{rank}{row['well']:.20}", on_the_map[-1], bold=row["rank"] == 1)


def _draw_sweet_spots(panel: MapPanel, site: Site, zone: Zone) -> bool:
    """Mark those of the result's sweet spots that lie in the zone and on the map, and say whether there are any."""
    conversion = site.conversion
    drawn = False
    for spot in conversion.result.metrics.get("sweet_spots", [])[:_MOST_SPOTS]:
        lines = np.array([[spot["inline"], spot["crossline"]]])
        time = torch.tensor([[spot["time_ms"] / 1000]])
        if panel.shows(lines[0]) and zone.holds(time, conversion.velocity_model.horizon_times(lines)):
            panel.symbols(lines, "*", "gold", 13)
            panel.label(f"spot {spot['rank']}", lines[0])
            drawn = True
    return drawn


def _add_legend(figure: Figure, has_pilot: bool, has_spots: bool) -> None:
    """What the symbols mean."""
    symbols = {"well head": ("s", "k"), "fault": ("X", "r"), "drilled well": ("o", "w")}
    if has_pilot:
        symbols["best pilot hole"] = ("D", "magenta")
    if has_spots:
        symbols["sweet spot"] = ("*", "gold")
    handles = [
        Line2D([], [], linestyle="", marker=marker, markerfacecolor=colour, markeredgecolor="k", markersize=7)
        for marker, colour in symbols.values()
    ]
    figure.legend(handles, list(symbols), loc="upper left", ncols=len(symbols), fontsize=8, columnspacing=0.8)
