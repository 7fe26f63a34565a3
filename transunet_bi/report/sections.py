"""Sections with their horizons and wells: the result, its error bars, and what it leaves unexplained."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from torch import Tensor

from transunet_bi.baselines.kriging import OUT_OF_REACH, Kriging
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.evaluation.reach import VolumeReader
from transunet_bi.evaluation.scores import WellComparison
from transunet_bi.physics.elastic import Elastic
from transunet_bi.physics.filters import resample
from transunet_bi.physics.labels import LABELS, PROBABILITY, PROPERTIES
from transunet_bi.report.canvas import COLOURS, TIME_LABEL, canvas, colour_bar, colour_range, usual_value, well_label
from transunet_bi.report.conditioning_figure import is_corrected, near_and_far
from transunet_bi.report.map_labels import Labels
from transunet_bi.report.map_panel import Limits, outline
from transunet_bi.report.section_lines import LINE_NAMES, direction, line_name, usual_lines
from transunet_bi.survey.geometry import Grid
from transunet_bi.volume.sweet_spots import SweetSpot

HATCH_COLOUR = (1.0, 1.0, 1.0, 0.6)
"""Red, green, blue and opacity of the lines over levels that no log reaches."""

_MOST_WELLS = 8
"""How many wells one section shows, the blind ones first."""


@dataclass(frozen=True, eq=False)
class _Row:
    """One quantity on every section."""

    label: str
    colours: str
    """The name of a Matplotlib colour map."""
    panels: list[np.ndarray]
    """(trace, time) for each section, with zeros at dead traces."""
    limits: Limits
    logged: int | None = None
    """Which property of the wells' logs to lay over it."""


class Sections:
    """The volumes of a result on a few lines, and the figures that show them.

    Args:
        survey: The survey that was inverted.
        selection: The part of it that the result covers.
        read: Gives the result's volumes on a grid.
        wells: The wells to draw where a section meets them.
        kriging: That of the survey's low-frequency model. It knows the levels that the logs reach, and the horizons
            as the wells' tops move them.
        lines: The sections. By default the first passes through the first sweet spot, and the rest through wells.
        spots: Sweet spots to mark where a section meets them, best first.
    """

    def __init__(
        self,
        survey: CalibratedSurvey,
        selection: Grid,
        read: VolumeReader,
        wells: Sequence[WellComparison],
        kriging: Kriging,
        lines: Sequence[Grid] = (),
        spots: Sequence[SweetSpot] = (),
    ) -> None:
        self.survey = survey
        self.wells = wells
        self.kriging = kriging
        self.spots = spots
        self.grids = list(lines) or usual_lines(survey.source, selection, [spot.lines for spot in spots[:1]])
        self.volumes = [{name: values.flatten(0, 1) for name, values in read(grid).items()} for grid in self.grids]

    def result(
        self,
        names: Sequence[str] = PROPERTIES,
        chosen: Mapping[str, Limits] | None = None,
        relative_widths: Mapping[str, float] | None = None,
    ) -> Figure:
        """A row for each named volume, with the logs laid over it. Its colours span at least its usual P90 − P10.

        Args:
            names: The volumes.
            chosen: The user's limits for the colours of some of them.
            relative_widths: For a result with no error bars, the usual P90 − P10 of some as a share of their value.
        """
        chosen = {PROBABILITY: (0.0, 1.0), **(chosen or {})}
        rows = []
        for name in names:
            panels = self._panels(name)
            if f"{name}_p90" in self.volumes[0]:
                least_span = usual_value(self._widths(name))
            else:
                least_span = (relative_widths or {}).get(name, 0.0) * usual_value(panels)
            limits = chosen.get(name) or colour_range(panels, least_span)
            logged = PROPERTIES.index(name) if name in PROPERTIES else None
            rows.append(_Row(str(LABELS[name]), COLOURS.get(name, "viridis"), panels, limits, logged))
        return self._draw(rows, hatched=True)

    def uncertainty(self) -> Figure:
        """A row for the width of the error bars of each property."""
        rows = []
        for name in PROPERTIES:
            widths = self._widths(name)
            rows.append(_Row(f"P90 − P10\n{LABELS[name]}", "plasma", widths, colour_range(widths)))
        return self._draw(rows, hatched=True)

    def residuals(self) -> tuple[Callable[[], Figure], float]:
        """What draws the nearest and the furthest stack beside their residuals, and the share that is explained.

        That share is of the energy of all stacks on the sections. The stacks are corrected and at the working
        interval, but not denoised.
        """
        observed = []
        residuals = []
        for grid, volumes in zip(self.grids, self.volumes, strict=True):
            traces, residual = self._stacks_and_residual(grid, volumes)
            observed.append(traces)
            residuals.append(residual)
        kind = "Corrected stack" if is_corrected(self.survey) else "Stack"
        rows = []
        for stack in near_and_far(self.survey):
            name = self.survey.stacks.names[stack]
            panels = [traces[:, stack] for traces in observed]
            peak = max(map(abs, colour_range(panels)))
            rows.append(_Row(f"{kind}\n{name} (reflectivity)", "gray", panels, (-peak, peak)))
            panels = [traces[:, stack] for traces in residuals]
            rows.append(_Row(f"Less the result's synthetic\n{name} (reflectivity)", "gray", panels, (-peak, peak)))
        energy = sum(float(np.square(traces).sum()) for traces in observed)
        unexplained = sum(float(np.square(traces).sum()) for traces in residuals)
        return lambda: self._draw(rows, hatched=False), 1 - unexplained / energy if energy else 0.0

    def _stacks_and_residual(self, grid: Grid, volumes: Mapping[str, Tensor]) -> tuple[np.ndarray, np.ndarray]:
        """The stacks on a section, and the stacks less the result's synthetic, each as (trace, stack, time)."""
        survey = self.survey
        traces, live = (part.flatten(0, 1) for part in survey.read(grid))
        properties = torch.stack([volumes[name] for name in PROPERTIES], 1).where(live[:, None, None], 1)
        ln_elastic = resample(Elastic.from_properties(properties).ln_elastic(), survey.axis.count)
        residual = traces - survey.forward.smooth_synthetic(ln_elastic)
        residual[~live] = 0
        count = survey.stacks.axis.count
        return resample(traces, count).numpy(), resample(residual, count).numpy()

    def _panels(self, name: str) -> list[np.ndarray]:
        """A volume on each section, as (trace, time)."""
        return [volumes[name].numpy() for volumes in self.volumes]

    def _widths(self, name: str) -> list[np.ndarray]:
        """P90 − P10 of a volume on each section, as (trace, time)."""
        return [p90 - p10 for p10, p90 in zip(self._panels(f"{name}_p10"), self._panels(f"{name}_p90"), strict=True)]

    def _draw(self, rows: Sequence[_Row], hatched: bool) -> Figure:
        """A column for each section. If `hatched`, so are the levels that no log reaches."""
        figure, axes = canvas(len(rows), len(self.grids), (9.6 / len(self.grids), 2.1), right=1.25, shared=True)
        for plots, row in zip(axes, rows, strict=True):
            for plot, grid, panel in zip(plots, self.grids, row.panels, strict=True):
                image = self._draw_image(plot, grid, panel, row)
                for well in self._wells_on(grid):
                    _overlay(plot, image, well, self.survey.stacks.grid, direction(grid), row.logged)
            plots[0].set_ylabel(TIME_LABEL)
            colour_bar(plots[-1], image, row.label)
        any_hatching = False
        for column, grid in zip(axes.T, self.grids, strict=True):
            column[0].set_title(self._title(grid))
            column[-1].set_xlabel(LINE_NAMES[direction(grid)])
            column[-1].locator_params("x", integer=True, nbins=4, min_n_ticks=1)
            labels = Labels(column[0])
            self._mark_spots(column[0], grid, labels)
            self._draw_horizons(column, grid, labels if grid is self.grids[0] else None)
            if hatched:
                any_hatching |= self._hatch(column, grid)
        if any_hatching:
            figure.text(0.01, 0.99, "Hatched: levels that no full set of logs reaches", va="top", size=8)
        return figure

    def _draw_image(self, plot: Axes, grid: Grid, panel: np.ndarray, row: _Row) -> AxesImage:
        """Draw the (trace, time) values of one section. Dead traces stay blank."""
        axis = self.survey.stacks.axis
        left, _, right, _ = outline(grid)[:, direction(grid)]
        top = 1000 * (axis.start - axis.interval / 2)
        base = 1000 * (axis.end + axis.interval / 2)
        values = np.where(panel.any(-1, keepdims=True), panel, np.nan)
        low, high = row.limits
        image = plot.imshow(values.T, row.colours, vmin=low, vmax=high, extent=(left, right, base, top), aspect="auto")
        plot.autoscale(False)
        return image

    def _title(self, grid: Grid) -> str:
        """The line, and as many of its wells as fit above it."""
        names = [well_label(well.tied.well, well.trained_as) for well in self._wells_on(grid)]
        title = line_name(grid)
        most_letters = 140 // len(self.grids)
        for name in names:
            if len(title) + len(name) > most_letters:
                return f"{title}, …"
            title += f", {name}"
        return title

    def _wells_on(self, grid: Grid) -> list[WellComparison]:
        """The wells to draw on a section."""
        wells = [well for well in self.wells if well.tied.well.lines in grid]
        return sorted(wells, key=lambda well: not well.blind)[:_MOST_WELLS]

    def _mark_spots(self, plot: Axes, grid: Grid, labels: Labels) -> None:
        """Ring the point of each sweet spot that lies on a section."""
        for spot in self.spots:
            if spot.lines in grid:
                place = np.array([spot.lines[direction(grid)], spot.time_ms])
                plot.plot(*place, "o", markersize=9, markerfacecolor="none", color="r", markeredgewidth=1.5, zorder=5)
                labels.add(f"sweet spot {spot.rank}", place, bold=True)

    def _draw_horizons(self, plots: np.ndarray, grid: Grid, labels: Labels | None) -> None:
        """Draw the survey's horizons on each plot of a section, and name them in any `labels`."""
        if not self.survey.horizons:
            return
        numbers = _trace_numbers(grid)
        times_ms = 1000 * self.kriging.picks(grid).flatten(1).numpy()
        with_breaks = np.column_stack([times_ms, np.full(len(times_ms), np.nan)]).ravel()
        along = np.tile(np.append(numbers, np.nan), len(times_ms))
        for plot in plots:
            plot.plot(along, with_breaks, "w", linewidth=1.8, gid="horizons")
            plot.plot(along, with_breaks, "k", linewidth=0.6)
        if labels:
            for horizon, times in zip(self.survey.horizons, times_ms, strict=True):
                labels.add(f"{horizon.name:.20}", np.array([numbers[0], times[0]]))

    def _hatch(self, plots: np.ndarray, grid: Grid) -> bool:
        """Hatch the levels that no log reaches, on each plot of a section. False where there are none."""
        times = self.survey.stacks.axis.times
        unlogged = self.kriging.unlogged(grid, times).flatten(0, 1).numpy()
        if unlogged.max() <= OUT_OF_REACH:
            return False
        left, _, right, _ = outline(grid)[:, direction(grid)]
        numbers = np.r_[left, _trace_numbers(grid), right]
        to_the_edges = np.pad(unlogged, ((1, 1), (0, 0)), mode="edge").T
        for plot in plots:
            area = plot.contourf(numbers, 1000 * times, to_the_edges, [OUT_OF_REACH, 2], colors="none", hatches=["//"])
            area.set(edgecolor=HATCH_COLOUR, linewidth=0.6)
        return True


def _trace_numbers(line: Grid) -> np.ndarray:
    """The line number that changes along a section, at each of its traces."""
    return line.lines().reshape(-1, 2)[:, direction(line)]


def _overlay(plot: Axes, image: AxesImage, well: WellComparison, grid: Grid, along: int, logged: int | None) -> None:
    """Draw a well's path, projected onto a section, with the log of property `logged` in the section's own colours.

    `grid` is the survey's, and `along` is the `direction` of the section.
    """
    numbers = well.tied.well.track(grid, well.axis).lines[:, along]
    times_ms = 1000 * well.axis.times
    complete = well.tied.complete
    plot.plot(numbers, times_ms, color="C1" if logged is None else "w", linewidth=0.7, linestyle="--")
    if logged is not None:
        plot.plot(np.where(complete, numbers, np.nan), times_ms, "w", linewidth=9, solid_capstyle="butt")
        colours = image.to_rgba(well.logged[logged].numpy()[complete])
        plot.scatter(numbers[complete], times_ms[complete], 45, colours, marker="_", linewidths=1.2, zorder=3)
