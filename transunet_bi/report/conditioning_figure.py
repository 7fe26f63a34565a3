"""What the corrections change in the stacks, and what denoising then removes."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch
from matplotlib.figure import Figure

from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.physics.filters import interpolate_cubic, resample
from transunet_bi.report.canvas import TIME_LABEL, canvas, colour_bar, colour_range
from transunet_bi.report.section_lines import LINE_NAMES
from transunet_bi.survey.geometry import Grid, Pair

_SECTION_REACH = 100
"""Traces of a section on each side of the well."""

_SLICE_SAMPLES = 2**19
"""Traces times working samples that are denoised to draw a slice."""

_NOTABLE_CHANGE = 0.1
"""The share of the largest change to any stack, from which the change to another is worth showing."""

Panels = Mapping[str, np.ndarray]
"""The amplitudes of one row of a figure, by title. The first sets the scale of all."""


def is_corrected(survey: CalibratedSurvey) -> bool:
    """Whether the stacks are changed before they are denoised."""
    stacks = survey.stacks
    return bool(stacks.corrections) or any(alignment.corrected for alignment in stacks.alignments)


def corrections(survey: CalibratedSurvey) -> Figure:
    """The stacks that the corrections change most, on a line through a well: before, after, and the change."""
    line = _line_through_a_well(survey)
    before = survey.source.stacks.read(line)[0].numpy()
    after = survey.stacks.read(line)[0].numpy()
    shown = _most_changed(before, after, survey)
    figure, axes = _canvas(len(shown))
    _draw_sections(axes, survey, line, {"before": before, "corrected": after, "change": after - before}, shown)
    return figure


def denoising(survey: CalibratedSurvey) -> Figure:
    """The stacks before and after denoising, and their difference: on two sections, and in 3-D on a slice."""
    has_slice = min(survey.stacks.grid.shape) > 1
    figure, axes = _canvas(3 if has_slice else 2)
    line = _line_through_a_well(survey)
    _draw_sections(axes[:2], survey, line, _denoising_stages(survey, line), near_and_far(survey))
    if has_slice:
        _draw_slice(axes[2], survey)
    return figure


def _most_changed(before: np.ndarray, after: np.ndarray, survey: CalibratedSurvey) -> list[int]:
    """The one or two stacks that differ most between these (inline, crossline, stack, time) traces, nearest first."""
    axes = (0, 1, 3)
    changes = (after - before).std(axes) / np.maximum(before.std(axes), 1e-30)
    largest = np.argsort(-changes, kind="stable")[:2].tolist()
    notable = [stack for stack in largest if changes[stack] >= _NOTABLE_CHANGE * changes.max()]
    return sorted(notable, key=lambda stack: sum(survey.stacks.angles[stack]))


def _canvas(rows: int) -> tuple[Figure, np.ndarray]:
    """A figure with three panels to a row: before, after, and their difference."""
    return canvas(rows, 3, (3.0, 2.6), right=1.2, gaps=(0.55, 1.0))


def _denoising_stages(survey: CalibratedSurvey, grid: Grid) -> Panels:
    """(inline, crossline, stack, time) at the input's interval: the denoiser's input, its output, and the rest."""
    patch, after = survey.stacks.denoised(grid, survey.axis.count)
    before = patch.traces
    stages = {"before": before, "denoised": after, "removed": before - after}
    return {title: resample(traces, survey.stacks.axis.count).numpy() for title, traces in stages.items()}


def _well_lines(survey: CalibratedSurvey) -> Pair:
    """Where the first blind well stands, as in the sections of a result, or else the first well that is tied."""
    blind = [well for well in survey.source.wells if well.blind and well.lines in survey.stacks.grid]
    return blind[0].lines if blind else survey.wells[0].well.lines


def _line_through_a_well(survey: CalibratedSurvey) -> Grid:
    """A part of the inline through the well, or of the crossline where crosslines are the longer."""
    grid = survey.stacks.grid
    inline, crossline = _well_lines(survey)
    near = grid.around((inline, crossline), _SECTION_REACH)
    if grid.shape[1] >= grid.shape[0]:
        return grid.between((inline, near.first[1]), (inline, near.last[1]))
    return grid.between((near.first[0], crossline), (near.last[0], crossline))


def near_and_far(survey: CalibratedSurvey) -> list[int]:
    """The numbers of the nearest and the furthest stack."""
    by_angle = np.argsort([sum(pair) for pair in survey.stacks.angles])
    return [int(by_angle[0]), int(by_angle[-1])]


def _edges(grid: Grid, side: int) -> tuple[float, float]:
    """The outer edges of the first and the last trace, as inline (0) or crossline (1) numbers."""
    return grid.first[side] - grid.step[side] / 2, grid.last[side] + grid.step[side] / 2


def _draw_sections(
    axes: np.ndarray, survey: CalibratedSurvey, line: Grid, stages: Panels, shown: Sequence[int]
) -> None:
    """One row for each of the stacks that are `shown`, from (inline, crossline, stack, time) stages."""
    stacks = survey.stacks
    along = int(line.shape[1] >= line.shape[0])
    place = f"{LINE_NAMES[1 - along].lower()} {line.first[1 - along]}"
    extent = (*_edges(line, along), 1000 * stacks.axis.end, 1000 * stacks.axis.start)
    for row, stack in zip(axes, shown, strict=True):
        panels = {title: traces[:, :, stack].reshape(-1, stacks.axis.count).T for title, traces in stages.items()}
        _draw_row(row, panels, f"{stacks.names[stack]}, {place}", extent, LINE_NAMES[along])
        row[0].set_ylabel(TIME_LABEL)


def _draw_slice(row: np.ndarray, survey: CalibratedSurvey) -> None:
    """The furthest stack around the well, along the middle horizon, or with none at the middle of the window."""
    stacks = survey.stacks
    radius = int((_SLICE_SAMPLES / survey.axis.count) ** 0.5 / 2)
    area = stacks.grid.around(_well_lines(survey), radius)
    horizons = [horizon for horizon in survey.horizons if stacks.axis.start <= horizon.mean <= stacks.axis.end]
    if horizons:
        horizon = horizons[len(horizons) // 2]
        times = horizon.at(area)
        place = f"horizon {horizon.name:.20}"
    else:
        middle = stacks.axis.times[stacks.axis.count // 2]
        times = np.full(area.shape, middle)
        place = f"{1000 * middle:.0f} ms"
    far = near_and_far(survey)[1]
    samples = torch.from_numpy((times - stacks.axis.start) / stacks.axis.interval).float()[..., None]
    in_window = (times >= stacks.axis.start) & (times <= stacks.axis.end)
    panels = {}
    for title, traces in _denoising_stages(survey, area).items():
        amplitudes = interpolate_cubic(torch.from_numpy(traces[:, :, far]), samples)[..., 0].numpy()
        panels[title] = np.where(in_window, amplitudes, np.nan)[::-1]
    _draw_row(row, panels, f"{stacks.names[far]}, {place}", (*_edges(area, 1), *_edges(area, 0)), "Crossline")
    row[0].set_ylabel("Inline")


def _draw_row(row: np.ndarray, panels: Panels, subject: str, extent: tuple[float, ...], x_label: str) -> None:
    """Three panels on one colour scale."""
    first_panel = next(iter(panels.values()))
    limit = max(map(abs, colour_range([first_panel])))
    for plot, (title, amplitudes) in zip(row, panels.items(), strict=True):
        image = plot.imshow(amplitudes, cmap="RdBu_r", vmin=-limit, vmax=limit, extent=extent, aspect="auto")
        plot.set(title=f"{subject}: {title}", xlabel=x_label)
        plot.locator_params("x", integer=True)
    colour_bar(row[-1], image, "Amplitude")
