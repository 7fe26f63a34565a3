"""An inline of a result in depth, with the horizons and the wells' tops."""

import numpy as np
import torch
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from transunet_bi.physics.labels import LABELS, STRESS
from transunet_bi.planning.columns import Columns
from transunet_bi.planning.conversion import Conversion
from transunet_bi.planning.shown_unit import ShownUnit
from transunet_bi.planning.stress import Stress
from transunet_bi.report.canvas import COLOURS, canvas, colour_bar, colour_range, well_label
from transunet_bi.survey.geometry import TraceIndex
from transunet_bi.survey.wells import Wellbore
from transunet_bi.volume.fields import Field

_PIXELS = 600
"""The most traces, and the number of depths, at which the section reads the result."""
_MOST_NAMES = 5
"""How many wells the title names."""


def depth_section(conversion: Conversion, stress: Stress | None, unit: ShownUnit) -> Figure:
    """Brittleness, Young's modulus and any stress. It passes through a well if it can, and a blind one first."""
    result = conversion.result
    model = conversion.velocity_model
    wells = [control.well for control in (*conversion.blind, *model.controls)]
    wells = [well for well in wells if result.numbers(np.array([well.lines]))[0] >= 0]
    inline = wells[0].lines[0] if wells else int(result.index.first[len(result.index.first) // 2, 0])
    wells = [well for well in wells if well.lines[0] == inline]

    lines = _lines_along(result.index, inline)
    columns = Columns.read(conversion, lines)
    names = ["brittleness", "youngs_modulus"]
    if stress:
        names.append(STRESS)
        columns = columns.with_volumes(
            {Field.built_in(STRESS): stress.minimum(columns.properties(), columns.trace_depths)}
        )
    top = float(columns.span.min())
    base = float(columns.span.max())
    samples = columns.samples(torch.linspace(top, base, _PIXELS).expand(len(lines), -1))
    half_a_bin = result.index.grid().step[1] / 2
    extent = (lines[0, 1] - half_a_bin, lines[-1, 1] + half_a_bin, base / unit.metres, top / unit.metres)

    figure, axes = canvas(len(names), 1, (9.4, 2.6), left=1.0, right=1.25, shared=True)
    for plot, name in zip(axes[:, 0], names, strict=True):
        values = columns.values(name, samples).numpy()
        low, high = colour_range([values])
        colours = COLOURS.get(name, "Spectral_r")
        image = plot.imshow(values.T, colours, vmin=low, vmax=high, extent=extent, aspect="auto")
        colour_bar(plot, image, str(LABELS[name]))
        plot.autoscale(False)
        plot.set_ylabel(f"Depth below sea level ({unit.name})")
        if columns.horizons.numel():
            plot.plot(lines[:, 1], columns.horizons / unit.metres, "w", linewidth=0.8)
        for well in wells:
            _draw_well(plot, well, (well.vertical - model.height(well.datum)) / unit.metres)
    axes[0, 0].set_title(", ".join([f"Inline {inline}", *map(well_label, wells[:_MOST_NAMES])]))
    axes[-1, 0].set_xlabel("Crossline")
    return figure


def _lines_along(index: TraceIndex, inline: int) -> np.ndarray:
    """(place, 2) line numbers from the first trace of an inline to its last, evenly thinned."""
    grid = index.grid()
    whole_line = grid.between((inline, grid.first[1]), (inline, grid.last[1]))
    with_traces = grid.between(*index.within(whole_line).bounds())
    return with_traces.lines()[0, :: with_traces.shape[1] // _PIXELS + 1]


def _draw_well(plot: Axes, well: Wellbore, depth: np.ndarray) -> None:
    """A well's path and its tops. `depth` is that of its log samples, on the plot's axis."""
    crosslines = well.path[:, 1]
    plot.plot(crosslines, depth, "r--", linewidth=0.8)
    tops = list(well.tops.values())
    plot.plot(np.interp(tops, well.depth, crosslines), np.interp(tops, well.depth, depth), "r_", markersize=14, mew=2)
