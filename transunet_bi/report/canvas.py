"""What all figures share: their style, their layout and their colour scales."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from transunet_bi.survey.wells import Wellbore

TIME_LABEL = "Two-way time (ms)"
"""The title of every axis of time."""

COLOURS = {"brittleness": "viridis", "youngs_modulus": "magma", "density": "cividis"}
"""The colour map of each property."""

MAX_WELLS = 8
"""How many wells one figure gives a panel of their own. The tables have them all."""

_TOP_MARGIN = 0.65
"""Inches above the panels, for their titles and a legend."""

_BOTTOM_MARGIN = 0.55
"""Inches below the panels, for ticks and the title of the axis."""

_NARROWEST_FIGURE = 3.5
"""Inches that the panels of a row fill at least, so that a legend fits above them."""

_CLOSE_GAPS = (0.12, 0.2)
"""Inches across and down between panels that share their axes."""

_RANGE_SAMPLES = 50_000
"""About how many values a colour range is taken from."""


@contextmanager
def style() -> Iterator[None]:
    """Figures are drawn and saved within this, so that a name with $ in it stays text."""
    with matplotlib.rc_context({"text.parse_math": False, "font.size": 9, "axes.titlesize": 9, "axes.titley": 1.0}):
        matplotlib.rc("image", interpolation_stage="data")
        matplotlib.rc("svg", fonttype="none", hashsalt="transunet-bi")  # text stays text, and files repeat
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

    Args:
        rows: How many panels lie one above another.
        columns: How many lie side by side.
        panel: The width and the height of each.
        left: The margin to their left.
        right: The margin to their right, which must hold any colour bar.
        gaps: The space between them, across and down.
        shared: Whether they lie close, with ticks only at the left and the bottom.
    """
    panel_width = max(panel[0], _NARROWEST_FIGURE / columns)
    panel_height = panel[1]
    gap_across, gap_down = _CLOSE_GAPS if shared else gaps
    width = left + columns * panel_width + (columns - 1) * gap_across + right
    height = _TOP_MARGIN + rows * panel_height + (rows - 1) * gap_down + _BOTTOM_MARGIN
    layout = {
        "left": left / width,
        "right": 1 - right / width,
        "bottom": _BOTTOM_MARGIN / height,
        "top": 1 - _TOP_MARGIN / height,
        "wspace": gap_across / panel_width,
        "hspace": gap_down / panel_height,
    }
    figure = Figure((width, height))
    axes = figure.subplots(rows, columns, squeeze=False, gridspec_kw=layout)
    for plot in axes.flat:
        plot.locator_params(nbins=5 if panel_width > 2 else 4)
        plot.xaxis.set_label_coords(0.5, -0.28 / panel_height)
        plot.yaxis.set_label_coords(-0.5 / panel_width, 0.5)
    if shared:
        outer_ticks_only(axes)
    return figure, axes


def outer_ticks_only(axes: np.ndarray) -> None:
    """Hide the ticks and the titles of (row, column) axes, but for those at the left and the bottom."""
    for (row, column), plot in np.ndenumerate(axes):
        plot.xaxis.set_visible(row == len(axes) - 1)
        plot.yaxis.set_visible(column == 0)


def colour_bar(beside: Axes | Sequence[Axes], image: ScalarMappable, label: str) -> None:
    """Draw an image's colour scale to the right of a plot, or of several that share it."""
    plots = [beside] if isinstance(beside, Axes) else beside
    figure = plots[0].figure
    edge = Bbox.union([plot.get_position() for plot in plots])
    inch = figure.dpi / figure.bbox.width
    bar = figure.add_axes((edge.x1 + 0.1 * inch, edge.y0, 0.13 * inch, edge.height))
    figure.colorbar(image, bar, label=label, ticks=MaxNLocator(4))
    bar.yaxis.set_label_coords(5.2, 0.5)


def colour_range(panels: Sequence[np.ndarray], least_span: float = 0.0) -> tuple[float, float]:
    """From the 1st to the 99th percentile of the values that are not zero or NaN.

    A range narrower than `least_span`, such as the usual P90 − P10, is widened about its middle. Otherwise
    differences that mean nothing would get all the colours. Positive values keep a range that is not negative.

    >>> colour_range([np.array([2.0, 2.0, 2.25, 2.25])], least_span=1.25)
    (1.5, 2.75)
    """
    values = _known_values(panels)
    if not len(values):
        return 0.0, 1.0
    low, high = np.percentile(values, (1, 99)).tolist()
    if high - low >= least_span:
        return low, high
    widened_low = (low + high - least_span) / 2
    if low >= 0:
        widened_low = max(widened_low, 0.0)
    return widened_low, widened_low + least_span


def usual_value(panels: Sequence[np.ndarray]) -> float:
    """The median of the values that are not zero or NaN, and zero where there are none."""
    values = _known_values(panels)
    return float(np.median(values)) if len(values) else 0.0


def _known_values(panels: Sequence[np.ndarray]) -> np.ndarray:
    """An even sample of the values that are not zero or NaN."""
    known = [panel[np.isfinite(panel) & (panel != 0)] for panel in panels]
    values = np.concatenate(known) if known else np.zeros(0)
    odd_stride = len(values) // _RANGE_SAMPLES | 1
    return values[::odd_stride]


def well_label(well: Wellbore, trained_as: str | None = None) -> str:
    """A well's name, with whether it is blind and which logs are estimates.

    `trained_as` is the name under which a result learned from a well that is marked blind.
    """
    marks = [f"{log} estimated" for log in well.estimated]
    if well.blind:
        marks.insert(0, "trained on" if trained_as else "blind")
    return f"{well.name:.30} ({', '.join(marks)})" if marks else f"{well.name:.30}"


def limit_to_logs(plot: Axes, times_ms: np.ndarray, complete: np.ndarray) -> None:
    """Make time run downward, over the samples where the logs are `complete` and 20 ms more at each end."""
    logged_ms = times_ms[complete] if complete.any() else times_ms
    top = max(logged_ms[0] - 20, times_ms[0])
    base = min(logged_ms[-1] + 20, times_ms[-1])
    plot.set_ylim(base, top)
