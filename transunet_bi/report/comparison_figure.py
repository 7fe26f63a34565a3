"""All methods side by side."""

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from transunet_bi.physics.labels import LABELS, PROPERTIES
from transunet_bi.report.canvas import canvas

Table = Mapping[str, Mapping[str, Any]]
"""The `comparison` of metrics.json: a row for each method."""


def comparison(table: Table) -> Figure:
    """The error and the band correlation of each property, and the times. Bars are means, and dots single wells."""
    figure, axes = canvas(2, 4, (2.1, 2.0), left=1.6)
    for column, name in enumerate(PROPERTIES):
        axes[0, column].set_title(LABELS[name].name)
        _draw_scores(axes[0, column], table, name, "mse", f"Mean squared error, ({LABELS[name].unit})²")
        _draw_scores(axes[1, column], table, name, "log_band_correlation", "Correlation in the seismic band")
    axes[0, -1].set_title("Time")
    _draw_times(axes[0, -1], table, "setup_seconds", "Training or set-up (s)")
    _draw_times(axes[1, -1], table, "traces_per_second", "Speed (traces/s)")
    for plot in axes.flat:
        plot.set_yticks(range(len(table)), list(table) if plot in axes[:, 0] else [""] * len(table))
        plot.invert_yaxis()
    return figure


def _draw_scores(plot: Axes, table: Table, name: str, measure: str, label: str) -> None:
    """A bar for each method's mean score in one property, and a dot for each well."""
    plot.barh(range(len(table)), [row["mean"][name][measure] for row in table.values()], color="C0", alpha=0.6)
    for place, row in enumerate(table.values()):
        scores = [well[name][measure] for well in row["wells"].values()]
        plot.plot(scores, [place] * len(scores), "k.")
    plot.set_xlabel(label)


def _draw_times(plot: Axes, table: Table, key: str, label: str) -> None:
    """A bar with its number for one of each method's timings."""
    bars = plot.barh(range(len(table)), [row[key] for row in table.values()], color="C1", alpha=0.6)
    plot.bar_label(bars, fmt="{:,.1f}", padding=2)
    plot.set_xlabel(label)
    plot.margins(x=0.5)
