"""The figures of `simulate`: sections of realisations, and the correlation that they were drawn with."""

from collections.abc import Mapping

import numpy as np
import torch
from matplotlib.figure import Figure

from transunet_bi.physics.brittleness import BrittlenessIndex
from transunet_bi.report.canvas import TIME_LABEL, canvas, colour_bar, colour_range
from transunet_bi.simulation.measurement import Measurement
from transunet_bi.simulation.simulator import Simulator
from transunet_bi.survey.geometry import Grid, TraceIndex
from transunet_bi.volume.segy_store import SegyStore

_MOST_TRACES = 600
"""The length of a section."""

_LONGEST_LAG = 0.1
"""Seconds along a trace over which the correlation is drawn."""

_SOURCE_LABELS = {
    "trend": "Below 5 Hz (assumed)",
    "unresolved": "Beds (measured)",
    "noise": "Noise (measured)",
}
"""What a legend calls the correlogram of each source of error."""


def sections(simulator: Simulator, stores: Mapping[str, SegyStore], index: BrittlenessIndex) -> Figure:
    """The result and some realisations on one line, through an honoured well where the part has one."""
    line = _line(simulator, next(iter(stores.values())).index)
    along = 0 if line.shape[0] > 1 else 1
    lines = line.lines().reshape(-1, 2)
    traces = simulator.read(lines)
    axis = traces.axis
    estimate = traces.values[traces.of_place, :3]
    panels = {"The result": index.values(estimate).where(estimate[:, 0] > 0, 0)}
    panels |= {f"Realisation {name}": store.read(line)[index.volume].flatten(0, 1) for name, store in stores.items()}
    low, high = colour_range([values.numpy() for values in panels.values()])
    half_step = line.step[along] / 2
    extent = (lines[0, along] - half_step, lines[-1, along] + half_step, 1000 * axis.end, 1000 * axis.start)

    figure, axes = canvas(len(panels), 1, (9.4, 2.2), left=1.0, right=1.25, gaps=(0, 0.55))
    names = ("inline", "crossline")
    for plot, (title, values) in zip(axes[:, 0], panels.items(), strict=True):
        shown = values.where(values != 0, torch.nan).T.numpy()
        image = plot.imshow(shown, "viridis", vmin=low, vmax=high, extent=extent, aspect="auto")
        plot.set(title=f"{title}, {names[1 - along]} {line.first[1 - along]}", ylabel=TIME_LABEL)
        for control in simulator.controls:
            if control.lines in line:
                plot.axvline(control.lines[along], color="w", linewidth=0.6, linestyle=":")
                plot.text(control.lines[along], 1000 * axis.start, f" {control.name:.30}", color="w", va="top")
    colour_bar(list(axes[:2, 0]), image, str(index.label))
    axes[-1, 0].set_xlabel(names[along].capitalize())
    return figure


def correlations(measurement: Measurement) -> Figure:
    """The model's correlation of the errors in E/λ along a trace and along the beds, with what each source showed."""
    model = measurement.model
    figure, axes = canvas(1, 2, (4.7, 2.8), gaps=(0.9, 0))
    along_trace, along_beds = axes[0]
    lags = torch.linspace(0, _LONGEST_LAG, 201)
    along_trace.plot(1000 * lags, model.along_trace(lags), "k")
    along_trace.set(title="Along a trace", xlabel="Lag (ms)")

    measured = measurement.correlograms["unresolved"].metres
    furthest = float(measured[-1] if len(measured) else model.lengths[-2])
    metres = torch.linspace(0, furthest, 201)
    along_beds.plot(metres, model.along_beds(metres), "k", label="The realisations")
    for source, correlogram in measurement.correlograms.items():
        label = f"{_SOURCE_LABELS[source]}: {measurement.source_shares[source]:.0%} of the variance"
        along_beds.plot(correlogram.metres, correlogram.correlations, ".", label=label)
    along_beds.set(title="Along the beds", xlabel="Distance (m)", xlim=(0, furthest))
    along_beds.legend(frameon=False)
    for plot in axes[0]:
        plot.set_ylabel("Correlation of the errors in E/λ")
        plot.axhline(0, color="0.7", linewidth=0.6)
    return figure


def _line(simulator: Simulator, written: TraceIndex) -> Grid:
    """A piece of the inline through a well or the middle trace. Where only one crossline is written, of that."""
    grid = written.grid()
    nodes = [Grid(control.lines, grid.step, (1, 1)) for control in simulator.controls]
    wells = [node.first for node in nodes if len(written.within(node))]
    middle = np.array(wells[0] if wells else written.first[len(written.first) // 2])
    direction = (0, 1) if grid.shape[1] > 1 else (1, 0)
    reach = _MOST_TRACES // 2 * np.multiply(direction, grid.step)
    on_the_line = written.within(grid.between(tuple(middle - reach), tuple(middle + reach)))
    return grid.between(*on_the_line.bounds())
