"""What all figures share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from transunet_bi.survey.wells import Wellbore

TIME_LABEL = "Two-way time (ms)"
COLOURS = {"brittleness": "viridis", "youngs_modulus": "magma", "density": "cividis"}
MAX_WELLS = 8
"""In one figure. The tables have them all."""


@contextmanager
def style() -> Iterator[None]:
    """Figures are drawn and saved within this, so that a name with $ in it stays text."""
    with matplotlib.rc_context({"text.parse_math": False, "font.size": 9, "axes.titlesize": 9, "axes.titley": 1.0}):
        matplotlib.rc("image", interpolation_stage="data")
        yield


def canvas(
    rows: int,
    columns: int,
    panel: tuple[float, float],
    left: float = 0.8,
    right: float = 0.2,
    gaps: tuple[float, float] = (0.55, 0.6),
    shared: bool = False,
) -> tuple[Figure, np.ndarray]:
    """A figure and its (row, column) axes. Sizes are in inches, and fixed: fitting them takes longer than drawing.

    `shared` panels lie close, with ticks only at the left and the bottom.
    """
    (wide, high), (across, down), top, bottom = panel, (0.12, 0.2) if shared else gaps, 0.65, 0.55
    wide = max(wide, 3.5 / columns)
    width, height = left + columns * (wide + across) - across + right, top + rows * (high + down) - down + bottom
    figure = Figure((width, height))
    margins = {"left": left / width, "right": 1 - right / width, "bottom": bottom / height, "top": 1 - top / height}
    spaces = {"wspace": across / wide, "hspace": down / high}
    axes = figure.subplots(rows, columns, squeeze=False, gridspec_kw=margins | spaces)
    for (row, column), plot in np.ndenumerate(axes):
        plot.locator_params(nbins=5 if wide > 2 else 4)
        plot.xaxis.set_label_coords(0.5, -0.28 / high)
        plot.yaxis.set_label_coords(-0.5 / wide, 0.5)
        plot.xaxis.set_visible(not shared or row == rows - 1)
        plot.yaxis.set_visible(not shared or column == 0)
    return figure, axes


def colour_bar(beside: Axes, image: ScalarMappable, label: str) -> None:
    figure, edge = beside.figure, beside.get_position()
    inch = figure.dpi / figure.bbox.width
    bar = figure.add_axes((edge.x1 + 0.1 * inch, edge.y0, 0.13 * inch, edge.height))
    figure.colorbar(image, bar, label=label, ticks=MaxNLocator(4))
    bar.yaxis.set_label_coords(5.2, 0.5)


def colour_range(panels: Sequence[np.ndarray]) -> tuple[float, float]:
    """From the 1st to the 99th percentile, of values that are not zero or NaN."""
    values = np.concatenate([panel[np.isfinite(panel) & (panel != 0)] for panel in panels])
    low, high = np.percentile(values[:: len(values) // 50_000 | 1], (1, 99)) if len(values) else (0, 1)
    return float(low), float(high)


def well_label(well: Wellbore, trained_as: str | None = None) -> str:
    marks = ["trained on" if trained_as else "blind"] * well.blind + [f"{name} estimated" for name in well.estimated]
    return f"{well.name:.30} ({', '.join(marks)})" if marks else f"{well.name:.30}"


def limit_to_logs(plot: Axes, times_ms: np.ndarray, complete: np.ndarray) -> None:
    logged = times_ms[complete] if complete.any() else times_ms
    plot.set_ylim(min(logged[-1] + 20, times_ms[-1]), max(logged[0] - 20, times_ms[0]))
