"""Figures of the inputs: where the wells are, and how they tie."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import torch
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from transunet_bi.calibration.survey import CalibratedSurvey, TiedWell
from transunet_bi.report.canvas import MAX_WELLS, TIME_LABEL, canvas, limit_to_logs, well_label
from transunet_bi.survey.survey import Survey

_MAX_RUNS = 2000


def base_map(survey: Survey, bad_places: Sequence[Mapping[str, Any]] = ()) -> Figure:
    """The traces, the wells, and the outline of each of the metrics' places with wild or muted samples."""
    figure, axes = canvas(1, 1, (6.5, 4.2 if survey.stacks.grid.shape[0] > 1 else 1))
    plot, index = axes[0, 0], survey.stacks.index
    shown = slice(None, None, -(-len(index.count) // _MAX_RUNS) | 1)
    first, last = index.first[shown], (index.first + index.step * (index.count - 1)[:, None])[shown]
    runs = np.stack([first, last, np.full(first.shape, np.nan)], 1).reshape(-1, 2)
    plot.plot(runs[:, 1], runs[:, 0], color="0.8", linewidth=3, marker="s", markersize=2)
    for blind, label, colour in ((False, "training well", "C0"), (True, "blind well", "C3")):
        if lines := [well.lines for well in survey.wells if well.blind == blind]:
            plot.scatter(*np.array(lines).T[::-1], color=colour, label=label, zorder=3)
    if lines := [well.lines for well in survey.set_aside if well.lines]:
        plot.scatter(*np.array(lines).T[::-1], color="0.3", marker="x", label="set aside", zorder=2.5)
    for well in survey.wells:
        plot.plot(*well.path[:: len(well.path) // 200 + 1].T[::-1], color="C3" if well.blind else "C0")
        plot.annotate(f"{well.name:.30}", well.lines[::-1], xytext=(5, 5), textcoords="offset points")
    _outline_bad_places(plot, bad_places, survey.stacks.grid.step)
    plot.set(xlabel="Crossline", ylabel="Inline")
    plot.locator_params(integer=True, min_n_ticks=1)
    figure.legend(loc="upper right", ncols=5, columnspacing=1, handletextpad=0.3)
    return figure


def _outline_bad_places(plot: Axes, places: Sequence[Mapping[str, Any]], step: tuple[int, int]) -> None:
    """A box around each place on the base map, and a star at wild samples, whose box may be too small to see."""
    for kind, colour in (("muted", "C1"), ("wild", "C4")):
        alike = [place for place in places if place["kind"] == kind]
        for place in alike:
            low, high = np.add(place["inlines"], (-step[0] / 2, step[0] / 2))
            left, right = np.add(place["crosslines"], (-step[1] / 2, step[1] / 2))
            label = kind if place is alike[0] else None
            plot.fill_between([left, right], low, high, color=colour, alpha=0.35, label=label, zorder=2.2)
            if kind == "wild":
                plot.plot((left + right) / 2, (low + high) / 2, "*", color=colour, zorder=2.3)


def _shown(survey: CalibratedSurvey) -> dict[str, int]:
    """One stack for each angle range, of which there may be several azimuths."""
    names = survey.stacks.names
    return {name: names.index(name) for name in names}


def wavelets(survey: CalibratedSurvey) -> Figure:
    figure, axes = canvas(1, 2, (4.5, 2.4), gaps=(0.8, 0))
    frequencies = torch.linspace(0, 0.5 / survey.axis.interval, 200)
    for name, number in _shown(survey).items():
        tie = survey.ties[number]
        amplitude = tie.wavelet.spectrum(frequencies).abs()
        axes[0, 0].plot(1000 * tie.wavelet.axis.times, np.sign(tie.gain) * tie.wavelet.samples.numpy(), label=name)
        axes[0, 1].plot(frequencies, amplitude / amplitude.max())
    axes[0, 0].set(xlabel="Time (ms)", ylabel="Amplitude (peak = 1)")
    axes[0, 1].set(xlabel="Frequency (Hz)", ylabel="Amplitude (peak = 1)")
    axes[0, 0].legend()
    return figure


def ties(survey: CalibratedSurvey, wells: Sequence[TiedWell]) -> Figure:
    stacks, wells = survey.stacks, wells[:MAX_WELLS]
    figure, axes = canvas(1, len(wells), (1.6, 4.8))
    times, shown = 1000 * stacks.axis.times, _shown(survey)
    for plot, tied in zip(axes[0], wells, strict=True):
        scale = 0.5 / float(tied.observed[:, tied.complete].abs().max())
        for place, number in enumerate(shown.values()):
            observed, synthetic = tied.observed[number].numpy(), tied.synthetic[number].numpy()
            plot.plot(place + scale * observed, times, "k", linewidth=0.8)
            plot.plot(np.where(tied.complete, place + scale * synthetic, np.nan), times, "C1", linewidth=0.8)
        plot.set_xticks(range(len(shown)), list(shown), rotation=45 * (len(shown) > 3))
        plot.set(title=f"{well_label(tied.well)}, r = {np.mean(tied.correlations):.2f}", xlim=(-0.7, len(shown) - 0.3))
        limit_to_logs(plot, times, tied.complete)
    axes[0, 0].set_ylabel(TIME_LABEL)
    figure.legend(axes[0, 0].lines[:2], ["seismic", "synthetic"], loc="upper right", ncols=2)
    return figure
