"""All methods side by side."""

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from transunet_bi.physics.labels import LABELS, PROPERTIES
from transunet_bi.report.canvas import canvas


def comparison(table: Mapping[str, Mapping[str, Any]]) -> Figure:
    """Bars are means over the wells, and dots are single wells."""
    figure, axes = canvas(2, 4, (2.1, 2.0), left=1.6)
    places, rows = range(len(table)), list(table.values())
    for plots, measure in zip(axes, ("mse", "band_correlation"), strict=True):
        for plot, name in zip(plots, PROPERTIES, strict=False):
            plot.barh(places, [row["mean"][name][measure] for row in rows], color="C0", alpha=0.6)
            for place, row in enumerate(rows):
                plot.plot([well[name][measure] for well in row["wells"].values()], [place] * len(row["wells"]), "k.")
            label = (
                f"Mean squared error, ({LABELS[name].unit})²" if measure == "mse" else "Correlation in the seismic band"
            )
            plot.set_xlabel(label)
    times = ("setup_seconds", "Training or set-up (s)"), ("traces_per_second", "Speed (traces/s)")
    for plot, (key, label) in zip(axes[:, -1], times, strict=True):
        plot.bar_label(plot.barh(places, [row[key] for row in rows], color="C1", alpha=0.6), fmt="{:,.1f}", padding=2)
        plot.set_xlabel(label)
        plot.margins(x=0.5)
    for plot, title in zip(axes[0], [*(LABELS[name].name for name in PROPERTIES), "Time"], strict=True):
        plot.set_title(title)
    for plot in axes.flat:
        plot.set_yticks(places, list(table) if plot in axes[:, 0] else [""] * len(table))
        plot.invert_yaxis()
    return figure
