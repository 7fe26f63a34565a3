"""The estimates beside the logs."""

from collections.abc import Sequence

import numpy as np
import torch
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from transunet_bi.evaluation.missed_beds import missed_beds
from transunet_bi.evaluation.scores import WellComparison
from transunet_bi.physics.labels import LABELS, PROPERTIES
from transunet_bi.report.canvas import MAX_WELLS, TIME_LABEL, canvas, limit_to_logs, well_label

_MAX_POINTS = 1500


def crossplots(comparisons: Sequence[WellComparison]) -> Figure:
    figure, axes = canvas(1, 3, (2.9, 2.9), gaps=(0.8, 0))
    for blind, label, colour in ((False, "training wells", "0.65"), (True, "blind wells", "C3")):
        wells = [well for well in comparisons if well.blind == blind and not well.tied.well.estimated]
        pairs = [torch.stack([w.logged, w.estimate])[..., w.tied.complete] for w in wells if w.estimate is not None]
        points = torch.cat(pairs, -1) if pairs else torch.zeros(2, 3, 0)
        points = points[..., :: points.shape[-1] // _MAX_POINTS + 1]
        for plot, (logged, estimate) in zip(axes[0], points.unbind(1), strict=True):
            plot.plot(logged, estimate, ".", color=colour, markersize=3, label=label if pairs else None)
    for plot, name in zip(axes[0], PROPERTIES, strict=True):
        limits = min(plot.get_xlim()[0], plot.get_ylim()[0]), max(plot.get_xlim()[1], plot.get_ylim()[1])
        plot.plot(limits, limits, "k", linewidth=0.7, label="equal")
        unit = LABELS[name].unit
        plot.set(xlim=limits, ylim=limits, title=LABELS[name].name, xlabel=f"Log ({unit})", ylabel=f"Estimate ({unit})")
    axes[0, 0].legend(markerscale=3)
    return figure


def well_logs(comparisons: Sequence[WellComparison]) -> Figure:
    """The blind wells, or all where none is blind. A well that misses a bed when it is left out is shown left out."""
    shown = _shown(comparisons)
    comparisons = [well for well, _ in shown]
    narrow = len(comparisons) > 2
    figure, axes = canvas(*((3, len(comparisons), (1.6, 2.7)) if narrow else (1, 3 * len(comparisons), (1.6, 5))))
    for column, (well, left_out) in zip(axes.T if narrow else axes.reshape(-1, 3), shown, strict=True):
        times, complete = 1000 * well.axis.times, well.tied.complete
        for row, (plot, name) in enumerate(zip(column, PROPERTIES, strict=True)):
            plot.plot(np.where(complete, well.logged[row].numpy(), np.nan), times, "k", linewidth=0.8, label="log")
            plot.plot(well.no_seismic[row], times, "C0--", linewidth=1, label="no seismic")
            if well.estimate is not None:
                plot.plot(well.estimate[row], times, "C3", linewidth=1, label="estimate")
            if well.bounds:
                low, high = (bound[row] for bound in well.bounds)
                plot.fill_betweenx(times, low, high, color="C3", alpha=0.2, linewidth=0, label="P10 to P90")
            if well.shared is not None:
                across = plot.get_yaxis_transform()
                plot.fill_betweenx(times, 0, 1, well.shared, transform=across, color="0.88", zorder=0)
            plot.set_xlabel(str(LABELS[name]))
            limit_to_logs(plot, times, complete)
        if well.shared is not None:
            note = f"shared with {well.shared_with[0]:.12}:\nnot scored"
            across = column[-1].get_yaxis_transform()
            column[-1].text(0.03, times[well.shared][0], note, transform=across, va="top", fontsize="small")
        if left_out or _is_blind_test(well):
            _mark_missed_beds(column[0], well)
        column[0].set_title(f"{well.name} (left out)" if left_out else well_label(well.tied.well, well.trained_as))
    for plot in axes[:, 0]:
        plot.set_ylabel(TIME_LABEL)
    figure.legend(
        *axes[0, 0].get_legend_handles_labels(), loc="upper center", ncols=4, columnspacing=0.8, handlelength=1.2
    )
    return figure


def _is_blind_test(well: WellComparison) -> bool:
    return well.blind and not well.tied.well.estimated


def _shown(wells: Sequence[WellComparison]) -> list[tuple[WellComparison, bool]]:
    """The wells to draw, each with whether it is left out. Those with a missed bed come first, so none is cut off."""
    any_blind = any(well.blind for well in wells)
    blind_misses, left_out_misses, others = [], [], []
    for well in wells:
        if _is_blind_test(well) and missed_beds(well):
            blind_misses.append((well, False))
        elif well.when_left_out and missed_beds(well.when_left_out):
            left_out_misses.append((well.when_left_out, True))
        elif well.blind or not any_blind:
            others.append((well, False))
    return [*blind_misses, *left_out_misses, *others][:MAX_WELLS]


def _mark_missed_beds(plot: Axes, well: WellComparison) -> None:
    for bed in missed_beds(well):
        times = 1000 * well.axis.times[bed.samples]
        plot.axhspan(times[0], times[-1], color="gold", alpha=0.45, linewidth=0, zorder=0)
        plot.text(0.98, times[0], "missed", transform=plot.get_yaxis_transform(), ha="right", va="bottom", size=8)
