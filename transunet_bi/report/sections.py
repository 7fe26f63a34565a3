"""Sections through the wells: the result, its error bars, and what it leaves unexplained."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from transunet_bi.baselines.kriging import OUT_OF_REACH, Kriging
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.evaluation.reach import VolumeReader
from transunet_bi.evaluation.scores import WellComparison
from transunet_bi.physics.elastic import Elastic
from transunet_bi.physics.filters import resample
from transunet_bi.physics.labels import LABELS, PROPERTIES
from transunet_bi.report.canvas import COLOURS, TIME_LABEL, canvas, colour_bar, colour_range, well_label
from transunet_bi.survey.geometry import Grid

_MAX_SECTIONS, _MAX_TRACES = 3, 2000

HATCH_COLOUR = (1.0, 1.0, 1.0, 0.6)
"""Red, green, blue and opacity of the lines over levels that no log reaches."""


@dataclass(frozen=True, eq=False)
class _Row:
    label: str
    colours: str
    panels: list[np.ndarray]
    limits: tuple[float, float] | None = None
    logged: int | None = None
    """Which property of the wells' logs to lay over it."""


class Sections:
    def __init__(
        self,
        survey: CalibratedSurvey,
        selection: Grid,
        read: VolumeReader,
        wells: Sequence[WellComparison],
        kriging: Kriging,
    ) -> None:
        """`kriging` is that of the survey's low-frequency model, which knows the levels that the logs reach."""
        self.survey, self.wells = survey, wells
        self.grids = _grids(survey, selection)
        self.volumes = [{name: values[0] for name, values in read(grid).items()} for grid in self.grids]
        self.unlogged = [kriging.unlogged(grid, survey.stacks.axis.times)[0].numpy() for grid in self.grids]

    def result(self, names: Sequence[str] = PROPERTIES) -> Figure:
        rows = [
            _Row(str(LABELS[name]), COLOURS.get(name, "viridis"), self._of(name), logged=_place(name)) for name in names
        ]
        return self._hatched(self._draw(rows), len(rows))

    def uncertainty(self) -> Figure:
        widths = {name: map(np.subtract, self._of(f"{name}_p90"), self._of(f"{name}_p10")) for name in PROPERTIES}
        rows = [_Row(f"P90 − P10\n{LABELS[name]}", "plasma", list(x)) for name, x in widths.items()]
        return self._hatched(self._draw(rows), len(rows))

    def residuals(self) -> tuple[Callable[[], Figure], float]:
        """Of the nearest and the furthest stack. Also the share of all stacks' energy that the result explains."""
        stacks, observed, left = self.survey.stacks, [], []
        for grid, volumes in zip(self.grids, self.volumes, strict=True):
            traces, live = (part[0] for part in self.survey.read(grid))
            properties = torch.stack([volumes[name] for name in PROPERTIES], 1).where(live[:, None, None], 1)
            ln_elastic = resample(Elastic.from_properties(properties).ln_elastic(), self.survey.axis.count)
            observed.append(resample(traces, stacks.axis.count).numpy())
            left.append(resample(traces - self.survey.forward.smooth_synthetic(ln_elastic), stacks.axis.count).numpy())
            left[-1][~live.numpy()] = 0
        rows, order = [], np.argsort([sum(pair) for pair in stacks.angles])
        for stack in order[[0, -1]]:
            peak = max(map(abs, colour_range([traces[:, stack] for traces in observed])))
            for label, panels in (("Recorded", observed), ("Less the result's synthetic", left)):
                text = f"{label}\n{stacks.names[stack]} (reflectivity)"
                rows.append(_Row(text, "gray", [traces[:, stack] for traces in panels], (-peak, peak)))
        energy, unexplained = (sum(float(np.square(x).sum()) for x in panels) for panels in (observed, left))
        return lambda: self._draw(rows), 1 - unexplained / energy if energy else 0.0

    def _of(self, name: str) -> list[np.ndarray]:
        return [volumes[name].numpy() for volumes in self.volumes]

    def _draw(self, rows: Sequence[_Row]) -> Figure:
        axis = self.survey.stacks.axis
        figure, axes = canvas(len(rows), len(self.grids), (9.6 / len(self.grids), 2.1), right=1.25, shared=True)
        top, base = 1000 * (axis.start - axis.interval / 2), 1000 * (axis.end + axis.interval / 2)
        for plots, row in zip(axes, rows, strict=True):
            low, high = row.limits or colour_range(row.panels)
            for plot, grid, panel in zip(plots, self.grids, row.panels, strict=True):
                extent = grid.first[1] - grid.step[1] / 2, grid.last[1] + grid.step[1] / 2, base, top
                masked = np.where(panel.any(-1, keepdims=True), panel, np.nan).T
                image = plot.imshow(masked, row.colours, vmin=low, vmax=high, extent=extent, aspect="auto")
                plot.autoscale(False)
                for well in self._wells_on(grid):
                    self._overlay(plot, image, well, row.logged)
            plots[0].set_ylabel(TIME_LABEL)
            colour_bar(plots[-1], image, row.label)
        for column, grid in zip(axes.T, self.grids, strict=True):
            names = [well_label(well.tied.well, well.trained_as) for well in self._wells_on(grid)]
            column[0].set_title(", ".join([f"Inline {grid.first[0]}", *names[:5]]))
            column[-1].set_xlabel("Crossline")
            column[-1].locator_params("x", integer=True, nbins=4, min_n_ticks=1)
        return figure

    def _hatched(self, figure: Figure, rows: int) -> Figure:
        """The figure, with the levels that no log reaches hatched in each of its rows of sections."""
        times = 1000 * self.survey.stacks.axis.times
        for column, (grid, unlogged) in enumerate(zip(self.grids, self.unlogged, strict=True)):
            if unlogged.max() <= OUT_OF_REACH:
                continue
            centres = grid.lines()[0, :, 1]
            crosslines = np.r_[centres[0] - grid.step[1] / 2, centres, centres[-1] + grid.step[1] / 2]
            to_edges = np.pad(unlogged, ((1, 1), (0, 0)), mode="edge").T
            for plot in figure.axes[column : rows * len(self.grids) : len(self.grids)]:
                area = plot.contourf(crosslines, times, to_edges, [OUT_OF_REACH, 2], colors="none", hatches=["//"])
                area.set(edgecolor=HATCH_COLOUR, linewidth=0.6)
        if any(unlogged.max() > OUT_OF_REACH for unlogged in self.unlogged):
            figure.text(0.01, 0.99, "Hatched: levels that no full set of logs reaches", va="top", size=8)
        return figure

    def _wells_on(self, grid: Grid) -> list[WellComparison]:
        return [well for well in self.wells if well.tied.well.lines in grid]

    def _overlay(self, plot: Axes, image: AxesImage, well: WellComparison, logged: int | None) -> None:
        """The well's path, projected onto the section, with its log in the section's own colours."""
        crosslines = well.tied.well.track(self.survey.stacks.grid, well.axis).lines[:, 1]
        times, complete = 1000 * well.axis.times, well.tied.complete
        plot.plot(crosslines, times, color="w" if logged is not None else "C1", linewidth=0.7, linestyle="--")
        if logged is not None:
            plot.plot(np.where(complete, crosslines, np.nan), times, "w", linewidth=9, solid_capstyle="butt")
            colours = image.to_rgba(well.logged[logged].numpy()[complete])
            plot.scatter(crosslines[complete], times[complete], 45, colours, marker="_", linewidths=1.2, zorder=3)


def _place(name: str) -> int | None:
    return PROPERTIES.index(name) if name in PROPERTIES else None


def _grids(survey: CalibratedSurvey, selection: Grid) -> list[Grid]:
    """The inlines through the wells, blind ones first, or else one through the middle of the selection."""
    index = survey.stacks.index.within(selection)
    places = [w.lines for w in sorted(survey.source.wells, key=lambda w: not w.blind) if w.lines in selection]
    middle = index.first[len(index.first) // 2].tolist()
    centres: dict[int, int] = {}
    for inline, crossline in places or [middle]:
        centres.setdefault(inline, crossline)
    grids = []
    for inline, crossline in list(centres.items())[:_MAX_SECTIONS]:
        line = selection.between((inline, selection.first[1]), (inline, selection.last[1]))
        line = line.between(*index.within(line).bounds())
        grids.append(line if line.shape[1] <= _MAX_TRACES else line.around((inline, crossline), _MAX_TRACES // 2))
    return grids
