"""A planned well on a section in depth, with its curves and the choice of its landing depth."""

from collections.abc import Sequence

import numpy as np
import torch
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from transunet_bi.inverter import P90_SIGMAS
from transunet_bi.physics.labels import LABELS, PROBABILITY, PROPERTIES, STRESS
from transunet_bi.planning.conversion import Conversion
from transunet_bi.planning.lateral import Columns, Lateral
from transunet_bi.planning.stages import OFFSETS_M, Landing, Stage, heel
from transunet_bi.report.canvas import canvas, colour_bar, colour_range

_DEPTH_LABEL, _MD_LABEL = "Depth below sea level (m)", "Measured depth (m)"
_PIXELS, _BESIDE_TRACES, _AROUND_M = 500, 20, 220


def section(lateral: Lateral, stages: Sequence[Stage], conversion: Conversion) -> Figure:
    """Along the path on the map. A well that hardly moves is shown on its inline."""
    lines, across, along, label = _course(lateral, conversion)
    columns, depth = Columns.read(conversion, None, lines), lateral.depth.numpy()
    rock = columns.depths[columns.live] if columns.live.any() else lateral.depth
    top, base, start = float(rock.min()), float(rock.max()), heel(lateral)
    if start is not None:
        top, base = depth[start:].min() - _AROUND_M, depth[start:].max() + _AROUND_M
    depths = torch.linspace(top, base, _PIXELS)
    values = columns.values(PROPERTIES[0], columns.samples(depths.expand(len(lines), -1))).numpy()
    figure, axes = canvas(1, 1, (9.6, 4.2), left=0.9, right=1.1)
    plot, (low, high) = axes[0, 0], colour_range([values])
    extent = across[0], across[-1], base, top
    colour_bar(
        plot, plot.imshow(values.T, vmin=low, vmax=high, extent=extent, aspect="auto"), str(LABELS["brittleness"])
    )
    plot.autoscale(False)
    plot.set(xlabel=label, ylabel=_DEPTH_LABEL, facecolor="0.88")
    for horizon, picks in zip(conversion.velocity_model.layers.horizons, columns.horizons.T.numpy(), strict=True):
        plot.plot(across, picks, "w", linewidth=1)
        for first in np.flatnonzero((top < picks) & (picks < base))[:1]:
            plot.annotate(
                f"{horizon.name:.30}", (across[first], picks[first]), (4, 3), textcoords="offset points", c="w"
            )
    error = P90_SIGMAS * lateral.depth_error.numpy()
    plot.fill_between(along, depth - error, depth + error, color="w", alpha=0.25, label="P10 to P90 of its depth")
    plot.plot(along, np.where(lateral.inside, depth, np.nan), "r", linewidth=2, label=f"{lateral.name:.30}")
    if not lateral.inside[lateral.inside.argmax() :].all():
        plot.plot(along, np.where(lateral.inside, np.nan, depth), "r:", label="outside the result")
    for stage in stages[:: len(stages) // 30 + 1]:
        place = [np.interp(stage["top_md_m"], lateral.md, x) for x in (along, depth)]
        plot.plot(*place, "r|" if start is not None else "r_", markersize=9)
        plot.annotate(stage["stage"], place, (5, -11), textcoords="offset points", color="w", fontsize=8)
    figure.legend(loc="upper right", ncols=3, facecolor="0.8")
    return figure


def _course(lateral: Lateral, conversion: Conversion) -> tuple[np.ndarray, np.ndarray, np.ndarray, str]:
    """The section's line numbers and their places on its axis, the well's places on that axis, and its label."""
    step, known = np.array(conversion.velocity_model.stacks.grid.step), np.isfinite(lateral.lines).all(1)
    moved = np.sqrt((np.diff(lateral.md) ** 2 - np.diff(lateral.depth.double().numpy()) ** 2).clip(0))
    along = np.r_[0, np.cumsum(moved)]
    if known.any() and np.ptp(lateral.lines[known] / step, axis=0).max() < _BESIDE_TRACES / 4:
        inline, crossline = lateral.lines[known][-1]
        across = crossline + step[1] * np.linspace(-_BESIDE_TRACES, _BESIDE_TRACES, _PIXELS)
        lines = np.column_stack([np.full(_PIXELS, inline), across])
        return lines, across, lateral.lines[:, 1], f"Crossline, on inline {inline:.0f}"
    across = np.linspace(0, max(along[-1], 1), _PIXELS)
    lines = np.column_stack([np.interp(across, along, column) for column in lateral.lines.T])
    return lines, across, along, "Distance along the path on the map (m)"


def curves(lateral: Lateral, stages: Sequence[Stage], landing: Landing | None) -> Figure:
    names = [name for name in (*PROPERTIES[:2], PROBABILITY, STRESS) if name in lateral.curves]
    figure, axes = canvas(len(names), 1, (6.6, 1.35), left=0.9, right=3.9 if landing else 0.2, shared=True)
    shown = lateral.md >= stages[0]["top_md_m"] if stages else lateral.inside
    md = lateral.md[shown]
    for plot, name in zip(axes[:, 0], names, strict=True):
        if name != PROBABILITY:
            low, high = (lateral.curves[f"{name}_{side}"][shown] for side in ("p10", "p90"))
            plot.fill_between(md, low, high, color="C0", alpha=0.25, linewidth=0)
        plot.plot(md, lateral.curves[name][shown], "C0")
        for stage in stages:
            plot.axvspan(stage["top_md_m"], stage["base_md_m"], color="0.94" if stage["stage"] % 2 else "w", zorder=0)
        plot.set_ylabel(f"{LABELS[name].name.replace('Minimum horizontal', 'Least')}\n({LABELS[name].unit})")
        plot.margins(x=0)
        if name == PROBABILITY:
            plot.set_ylim(-0.03, 1.03)
    axes[0, 0].axhline(lateral.cutoff, color="C3", linewidth=0.8, linestyle="--")
    axes[0, 0].set_title("Along the stages, with P10 to P90 shaded and the cutoff dashed")
    axes[-1, 0].set_xlabel(_MD_LABEL)
    if landing:
        top, base, inch = axes[0, 0].get_position(), axes[-1, 0].get_position(), 1 / figure.get_figwidth()
        _landing(figure.add_axes((top.x1 + 0.9 * inch, base.y0, 2.8 * inch, top.y1 - base.y0)), landing)
    return figure


def _landing(plot: Axes, landing: Landing) -> None:
    found = landing.metrics()
    plot.plot(landing.brittleness, OFFSETS_M, "C0", label="as inverted")
    plot.plot(landing.expected, OFFSETS_M, "C1--", label="over the depth error")
    plot.plot(found["best_brittleness"], found["best_offset_m"], "C0o", label="best")
    plot.axhline(0, color="0.5", linewidth=0.8)
    plot.set(xlabel="Mean brittleness (E/λ)", ylabel="Metres below the plan", title="Landing depth")
    plot.set_ylim(OFFSETS_M[-1] + 2, OFFSETS_M[0] - 2)
    plot.legend(fontsize=8)
