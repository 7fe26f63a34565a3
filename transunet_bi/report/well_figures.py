"""The estimates beside the logs."""

from collections.abc import Sequence

import numpy as np
import torch
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from torch import Tensor

from transunet_bi.evaluation.missed_beds import missed_beds
from transunet_bi.evaluation.scores import WellComparison
from transunet_bi.physics.labels import LABELS, PROPERTIES
from transunet_bi.report.canvas import MAX_WELLS, TIME_LABEL, canvas, limit_to_logs, well_label

_MAX_POINTS = 1500
"""How many samples of the blind wells a crossplot shows, and as many of the others."""


def crossplots(comparisons: Sequence[WellComparison]) -> Figure:
    """The estimate against the log, for each property. Wells with an estimated log are left out."""
    figure, axes = canvas(1, 3, (2.9, 2.9), gaps=(0.8, 0))
    measured = [well for well in comparisons if not well.tied.well.estimated]
    for blind, label, colour in ((False, "training wells", "0.65"), (True, "blind wells", "C3")):
        points = _logs_and_estimates([well for well in measured if well.blind == blind])
        if points is not None:
            for plot, (logged, estimate) in zip(axes[0], points.unbind(1), strict=True):
                plot.plot(logged, estimate, ".", color=colour, markersize=3, label=label)
    for plot, name in zip(axes[0], PROPERTIES, strict=True):
        ends = (*plot.get_xlim(), *plot.get_ylim())
        limits = (min(ends), max(ends))
        plot.plot(limits, limits, "k", linewidth=0.7, label="equal")
        unit = LABELS[name].unit
        plot.set(xlim=limits, ylim=limits, title=LABELS[name].name, xlabel=f"Log ({unit})", ylabel=f"Estimate ({unit})")
    axes[0, 0].legend(markerscale=3)
    return figure


def well_logs(comparisons: Sequence[WellComparison]) -> Figure:
    """The blind wells, or all where none is blind. A well that misses a bed when it is left out is shown left out."""
    shown = _shown(comparisons)
    if len(shown) > 2:  # a column for each well
        figure, axes = canvas(len(PROPERTIES), len(shown), (1.6, 2.7))
        plots_by_well = axes.T
    else:
        figure, axes = canvas(1, len(PROPERTIES) * len(shown), (1.6, 5))
        plots_by_well = axes.reshape(-1, len(PROPERTIES))
    for plots, (well, left_out) in zip(plots_by_well, shown, strict=True):
        for number, plot in enumerate(plots):
            _draw_property(plot, well, number)
        if well.shared is not None:
            _shade_shared_log(plots, well, well.shared)
        if left_out or _is_blind_test(well):
            _mark_missed_beds(plots[0], well)
        plots[0].set_title(f"{well.name} (left out)" if left_out else well_label(well.tied.well, well.trained_as))
    for plot in axes[:, 0]:
        plot.set_ylabel(TIME_LABEL)
    handles, labels = axes[0, 0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="upper center", ncols=4, columnspacing=0.8, handlelength=1.2)
    return figure


def _logs_and_estimates(wells: Sequence[WellComparison]) -> Tensor | None:
    """(log or estimate, property, sample) at some of the logged samples of these wells. None without an estimate."""
    pairs = []
    for well in wells:
        if well.estimate is not None:
            pairs.append(torch.stack([well.logged, well.estimate])[..., well.tied.complete])
    if not pairs:
        return None
    points = torch.cat(pairs, -1)
    return points[..., :: points.shape[-1] // _MAX_POINTS + 1]


def _draw_property(plot: Axes, well: WellComparison, number: int) -> None:
    """Draw the log of one of `PROPERTIES` against time, with the prior, the estimate and its error bars."""
    times_ms = 1000 * well.axis.times
    logged = np.where(well.tied.complete, well.logged[number].numpy(), np.nan)
    plot.plot(logged, times_ms, "k", linewidth=0.8, label="log")
    plot.plot(well.no_seismic[number], times_ms, "C0--", linewidth=1, label="no seismic")
    if well.estimate is not None:
        plot.plot(well.estimate[number], times_ms, "C3", linewidth=1, label="estimate")
    if well.bounds:
        p10, p90 = (bound[number] for bound in well.bounds)
        plot.fill_betweenx(times_ms, p10, p90, color="C3", alpha=0.2, linewidth=0, label="P10 to P90")
    plot.set_xlabel(str(LABELS[PROPERTIES[number]]))
    limit_to_logs(plot, times_ms, well.tied.complete)


def _shade_shared_log(plots: np.ndarray, well: WellComparison, shared: np.ndarray) -> None:
    """Shade the (time,) samples whose log is also another well's, and name that well on the last plot."""
    times_ms = 1000 * well.axis.times
    for plot in plots:
        plot.fill_betweenx(times_ms, 0, 1, shared, transform=plot.get_yaxis_transform(), color="0.88", zorder=0)
    note = f"shared with {well.shared_with[0]:.12}:\nnot scored"
    last = plots[-1]
    last.text(0.03, times_ms[shared][0], note, transform=last.get_yaxis_transform(), va="top", fontsize="small")


def _is_blind_test(well: WellComparison) -> bool:
    """Whether a well is blind, and all its logs were measured."""
    return well.blind and not well.tied.well.estimated


def _shown(wells: Sequence[WellComparison]) -> list[tuple[WellComparison, bool]]:
    """The wells to draw, each with whether it is left out. Those with a missed bed come first, so none is cut off."""
    any_blind = any(well.blind for well in wells)
    blind_misses = []
    left_out_misses = []
    others = []
    for well in wells:
        if _is_blind_test(well) and missed_beds(well):
            blind_misses.append((well, False))
        elif well.when_left_out and missed_beds(well.when_left_out):
            left_out_misses.append((well.when_left_out, True))
        elif well.blind or not any_blind:
            others.append((well, False))
    return [*blind_misses, *left_out_misses, *others][:MAX_WELLS]


def _mark_missed_beds(plot: Axes, well: WellComparison) -> None:
    """Shade and label each thick bed that lies far outside the error bars."""
    for bed in missed_beds(well):
        times_ms = 1000 * well.axis.times[bed.samples]
        plot.axhspan(times_ms[0], times_ms[-1], color="gold", alpha=0.45, linewidth=0, zorder=0)
        plot.text(0.98, times_ms[0], "missed", transform=plot.get_yaxis_transform(), ha="right", va="bottom", size=8)
