"""The base map: where the traces and the wells are."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from transunet_bi.report.canvas import canvas
from transunet_bi.report.map_panel import MapPanel, outline, panel_size
from transunet_bi.survey.geometry import TraceIndex
from transunet_bi.survey.survey import Survey

_MOST_RUNS = 2000
"""How many runs of traces are drawn. A run is usually one line of the survey."""

_BAD_COLOURS = {"muted": "C1", "wild": "C4"}
"""The colour of each kind of masked sample."""


def base_map(survey: Survey, bad_places: Sequence[Mapping[str, Any]] = ()) -> Figure:
    """The traces, the wells, and the outline of each of the metrics' places with wild or muted samples."""
    stacks = survey.stacks
    figure, axes = canvas(1, 1, panel_size(stacks.grid, stacks.projection, 5.5))
    panel = MapPanel(axes[0, 0], stacks.grid, stacks.projection)
    _draw_traces(panel, stacks.index)
    _outline_bad_places(panel, bad_places)
    if set_aside := [well.lines for well in survey.set_aside if well.lines]:
        panel.plot.plot(*panel.place(np.array(set_aside)).T, "x", color="0.3", label="set aside", zorder=2.5)
    panel.wells(survey.wells)
    for well in survey.planned_wells:
        panel.path(well.lines, f"{well.name:.10} (planned)", "C0", dashed=True)
    if panel.projection:
        _number_the_corners(panel)
    if panel.plot.get_legend_handles_labels()[0]:
        figure.legend(loc="upper right", ncols=3, columnspacing=1, handletextpad=0.3)
    return figure


def _draw_traces(panel: MapPanel, index: TraceIndex) -> None:
    """A grey line along each run of traces."""
    # An odd stride, since long and short runs may alternate.
    shown = slice(None, None, math.ceil(len(index.count) / _MOST_RUNS) | 1)
    last = index.first + index.step * (index.count - 1)[:, None]
    # The index keeps the first trace of a line as a run of its own, to which the next run is joined.
    before = index.first - index.step
    continues = (before == np.roll(last, 1, 0)).all(1, keepdims=True)
    first = np.where(continues, before, index.first)
    breaks = np.full(index.first.shape, np.nan)
    runs = np.stack([first, last, breaks], 1)[shown].reshape(-1, 2)
    panel.plot.plot(*panel.place(runs).T, color="0.82", linewidth=3, marker="o", markersize=2, zorder=1)


def _number_the_corners(panel: MapPanel) -> None:
    """Write the line numbers at the corners of the survey, which a map in x and y does not show otherwise."""
    grid = panel.grid
    for inline in sorted({grid.first[0], grid.last[0]}):
        for crossline in sorted({grid.first[1], grid.last[1]}):
            panel.plot.plot(*panel.place((inline, crossline)), "+", color="0.4")
            panel.label(f"IL {inline}, XL {crossline}", (inline, crossline), "0.4")


def _outline_bad_places(panel: MapPanel, places: Sequence[Mapping[str, Any]]) -> None:
    """A box around each place, and a star at wild samples, whose box may be too small to see."""
    for kind, colour in _BAD_COLOURS.items():
        alike = [place for place in places if place["kind"] == kind]
        for place in alike:
            first, last = zip(place["inlines"], place["crosslines"], strict=True)
            box = panel.grid.between(first, last)
            corners = panel.place(outline(box))
            label = kind if place is alike[0] else None
            panel.plot.fill(*corners.T, color=colour, alpha=0.35, label=label, zorder=2.2)
            if kind == "wild":
                panel.plot.plot(*corners.mean(0), "*", color=colour, zorder=2.3)
