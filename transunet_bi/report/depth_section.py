"""An inline of a result in depth, with the horizons and the wells' tops."""

import numpy as np
import torch
from matplotlib.figure import Figure

from transunet_bi.formats.units import LENGTHS
from transunet_bi.physics.labels import LABELS, PROPERTIES, STRESS
from transunet_bi.planning.conversion import Conversion
from transunet_bi.planning.lateral import Columns
from transunet_bi.planning.stress import Stress
from transunet_bi.report.canvas import COLOURS, canvas, colour_bar, colour_range, well_label

_PIXELS = 600


def depth_section(conversion: Conversion, stress: Stress | None, unit: str) -> Figure:
    """Through a well where one lies within the result, and a blind one before any other."""
    index, model, metres = conversion.result.index, conversion.velocity_model, LENGTHS[unit]
    wells = [
        c.well for c in (*conversion.blind, *model.controls) if conversion.result.numbers(np.array([c.well.lines])) >= 0
    ]
    inline, grid = wells[0].lines[0] if wells else int(index.first[len(index.first) // 2, 0]), index.grid()
    line = grid.between(*index.within(grid.between((inline, grid.first[1]), (inline, grid.last[1]))).bounds())
    lines = line.lines()[0, :: line.shape[1] // _PIXELS + 1]
    columns, names = Columns.read(conversion, stress, lines), [*PROPERTIES[:2], *[STRESS] * bool(stress)]
    top, base = float(columns.depths.min()), float(columns.depths.max())
    samples = columns.samples(torch.linspace(top, base, _PIXELS).expand(len(lines), -1))
    extent = lines[0, 1] - grid.step[1] / 2, lines[-1, 1] + grid.step[1] / 2, base / metres, top / metres
    figure, axes = canvas(len(names), 1, (9.4, 2.6), left=1.0, right=1.25, shared=True)
    for plot, name in zip(axes[:, 0], names, strict=True):
        values = columns.values(name, samples).numpy()
        low, high = colour_range([values])
        image = plot.imshow(
            values.T, COLOURS.get(name, "Spectral_r"), vmin=low, vmax=high, extent=extent, aspect="auto"
        )
        colour_bar(plot, image, str(LABELS[name]))
        plot.autoscale(False)
        plot.set_ylabel(f"Depth below sea level ({unit})")
        if columns.horizons.numel():
            plot.plot(lines[:, 1], columns.horizons / metres, "w", linewidth=0.8)
        for well in (well for well in wells if well.lines[0] == inline):
            depth = (well.vertical - model.height(well.datum)) / metres
            plot.plot(well.path[:, 1], depth, "r--", linewidth=0.8)
            tops = list(well.tops.values())
            plot.plot(*(np.interp(tops, well.depth, x) for x in (well.path[:, 1], depth)), "r_", markersize=14, mew=2)
    named = [well_label(well) for well in wells if well.lines[0] == inline]
    axes[0, 0].set_title(", ".join([f"Inline {inline}", *named[:5]]))
    axes[-1, 0].set_xlabel("Crossline")
    return figure
