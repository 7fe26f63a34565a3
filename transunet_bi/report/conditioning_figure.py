"""The stacks before and after conditioning."""

import numpy as np
from matplotlib.figure import Figure

from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.report.canvas import TIME_LABEL, canvas

_REACH = 100
"""Traces on each side of the well."""


def before_and_after(survey: CalibratedSurvey) -> Figure:
    """The nearest and the furthest stack on the longer line through the first well, on one scale."""
    stacks, lines = survey.stacks, survey.wells[0].well.lines
    near, along = stacks.grid.around(lines, _REACH), int(stacks.grid.shape[1] >= stacks.grid.shape[0])
    first, last = ((lines[0], end[1]) if along else (end[0], lines[1]) for end in (near.first, near.last))
    line = stacks.grid.between(first, last)
    before, after = (x.read(line)[0].flatten(0, 1).numpy() for x in (survey.source.stacks, stacks))
    figure, axes = canvas(2, 3, (3.2, 2.6), gaps=(0.55, 0.8))
    extent = first[along] - 0.5, last[along] + 0.5, 1000 * stacks.axis.end, 1000 * stacks.axis.start
    order = np.argsort([sum(pair) for pair in stacks.angles])
    for row, stack in zip(axes, order[[0, -1]], strict=True):
        limit = np.percentile(np.abs(before[:, stack]), 99)
        for plot, (title, x) in zip(
            row, {"before": before, "after": after, "change": after - before}.items(), strict=True
        ):
            plot.imshow(x[:, stack].T, cmap="RdBu_r", vmin=-limit, vmax=limit, extent=extent, aspect="auto")
            plot.set(title=f"{stacks.names[stack]}: {title}", xlabel=("Inline", "Crossline")[along])
        row[0].set_ylabel(TIME_LABEL)
    return figure
