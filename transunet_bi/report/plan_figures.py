"""A planned well on a section in depth, with its curves and the choice of its landing depth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from transunet_bi.inverter import P90_SIGMAS
from transunet_bi.physics.labels import LABELS, PROBABILITY, STRESS
from transunet_bi.planning.columns import Columns
from transunet_bi.planning.landing import OFFSETS_M, Landing
from transunet_bi.planning.lateral import Lateral
from transunet_bi.planning.shown_unit import ShownUnit
from transunet_bi.planning.stages import Row
from transunet_bi.planning.well_plan import WellPlan
from transunet_bi.report.canvas import canvas, colour_bar, colour_range

_PIXELS = 400
"""The places, and the depths, at which a section reads the result."""
_BESIDE_TRACES = 20
"""A well that hardly moves is shown on its inline, with this many traces on each side."""
_AROUND_M = 70.0
"""How far a section goes above and below a lateral, its proposed path and its zone."""
_MOST_STAGE_NUMBERS = 30
"""Of more stages, only some are marked."""
_PLANNED_COLOUR = "r"
_PROPOSED_COLOUR = "orange"
_LEGIBLE = [withStroke(linewidth=2.2, foreground="0.15")]
"""A dark edge, which lets white text be read on any colour."""


@dataclass(frozen=True, eq=False)
class _Course:
    """Where a section runs: along a well's path on the map, or along the inline of a well that hardly moves."""

    lines: np.ndarray
    """(place, 2): the line numbers of the section."""
    across: np.ndarray
    """Each of those places on the section's horizontal axis."""
    along_well: np.ndarray
    """Each of the well's samples on that axis."""
    label: str

    @classmethod
    def of(cls, lateral: Lateral, unit: ShownUnit) -> "_Course":
        step = np.array(lateral.site.conversion.velocity_model.stacks.grid.step)
        known = lateral.lines[np.isfinite(lateral.lines).all(1)]
        if lateral.heel is None and len(known) and np.ptp(known / step, axis=0).max() < _BESIDE_TRACES / 4:
            inline, crossline = known[-1]
            across = crossline + step[1] * np.linspace(-_BESIDE_TRACES, _BESIDE_TRACES, _PIXELS)
            lines = np.column_stack([np.full(_PIXELS, inline), across])
            return cls(lines, across, lateral.lines[:, 1], f"Crossline, on inline {inline:.0f}")
        along_well = _reach(lateral) / unit.metres
        across = np.linspace(along_well[0], max(along_well[-1], along_well[0] + 1), _PIXELS)
        lines = np.column_stack([np.interp(across, along_well, numbers) for numbers in lateral.lines.T])
        return cls(lines, across, along_well, f"Distance from the head, along the path on the map ({unit.name})")


def section(plan: WellPlan, unit: ShownUnit) -> Figure:
    """The index of brittleness along a well, with its zone, faults, stages and proposed path."""
    lateral = plan.lateral
    index = lateral.site.index
    course = _Course.of(lateral, unit)
    columns = lateral.site.columns(course.lines)
    top, base = _depth_range(plan, columns)
    depths = torch.linspace(top, base, _PIXELS).expand(_PIXELS, -1)
    values = columns.values(index.volume, columns.samples(depths)).numpy()

    figure, axes = canvas(1, 1, (9.2, 3.8), left=0.9, right=1.1)
    plot = axes[0, 0]
    low, high = colour_range([values])
    extent = (course.across[0], course.across[-1], base / unit.metres, top / unit.metres)
    colour_bar(plot, plot.imshow(values.T, vmin=low, vmax=high, extent=extent, aspect="auto"), str(index.label))
    plot.autoscale(False)
    plot.set(xlabel=course.label, ylabel=f"Depth below sea level ({unit.name})", facecolor="0.88")

    _draw_zone(plot, lateral, course, columns, unit)
    _draw_well(plot, plan, course, unit)
    _draw_faults(plot, plan, course, unit)
    if plan.proposal:
        proposed = plan.proposal.lateral
        path = (_reach(proposed) / unit.metres, proposed.depth.numpy() / unit.metres)
        plot.plot(*path, color=_PROPOSED_COLOUR, linewidth=2, linestyle="--", label="proposed")
    figure.legend(loc="upper right", ncols=5, facecolor="0.8")
    return figure


def _reach(lateral: Lateral) -> np.ndarray:
    """The metres that a well has gone on the map, from its head to each of its samples."""
    well = lateral.well
    from_the_head = np.r_[0, np.linalg.norm(np.diff(well.offsets, axis=0), axis=1).cumsum()]
    return np.interp(lateral.md, well.depth, from_the_head)


def _depth_range(plan: WellPlan, columns: Columns) -> tuple[float, float]:
    """The top and the base of a section in metres: around a lateral and its zone, or else all of the result."""
    lateral = plan.lateral
    if lateral.heel is None:
        shown = columns.span[columns.live] if columns.live.any() else lateral.depth
        return float(shown.min()), float(shown.max())
    parts = [lateral.depth[lateral.staged], columns.horizons[columns.live][:, lateral.zone.horizons].flatten()]
    if plan.proposal:
        proposed = plan.proposal.lateral
        parts.append(proposed.depth[proposed.staged])
    shown = torch.cat(parts)
    return float(shown.min()) - _AROUND_M, float(shown.max()) + _AROUND_M


def _draw_zone(plot: Axes, lateral: Lateral, course: _Course, columns: Columns, unit: ShownUnit) -> None:
    """The horizons with their names, and a veil over all that is outside the zone."""
    base, top = plot.get_ylim()
    horizons = columns.horizons / unit.metres
    zone_top, zone_base = (side[:, 0].clamp(top, base).numpy() for side in lateral.zone.bounds(horizons))
    for edge, side in ((top, zone_top), (base, zone_base)):
        plot.fill_between(course.across, edge, side, color="w", alpha=0.5, linewidth=0)
    if lateral.zone.name:
        plot.set_title(f"Zone: {lateral.zone.name:.70}. The rock outside it is pale.", loc="left")
    for name, picks in zip(lateral.site.conversion.horizon_names, horizons.T.numpy(), strict=True):
        plot.plot(course.across, picks, "k", linewidth=1)
        for last in np.flatnonzero((top < picks) & (picks < base))[-1:]:
            _write(plot, f"{name:.30}", (course.across[last], picks[last]), (-4, 4), "right")


def _draw_well(plot: Axes, plan: WellPlan, course: _Course, unit: ShownUnit) -> None:
    """The planned path, with the range of its depth and the numbers of its stages."""
    lateral = plan.lateral
    along = course.along_well
    depth = lateral.depth.numpy() / unit.metres
    error = P90_SIGMAS * lateral.depth_error.numpy() / unit.metres
    inside = lateral.inside
    plot.plot(along, np.where(inside, depth, np.nan), _PLANNED_COLOUR, linewidth=2, label=f"{lateral.well.name:.30}")
    if not inside[inside.argmax() :].all():
        plot.plot(along, np.where(inside, np.nan, depth), f"{_PLANNED_COLOUR}:", label="outside the result")
    for side, label in ((-1, "P10 and P90 of its depth"), (1, None)):
        plot.plot(along, depth + side * error, "w", linewidth=0.7, label=label)

    marker = "_" if lateral.heel is None else "|"
    ends = [stage[end] for stage in plan.stages for end in ("top_md_m", "base_md_m")]
    ticks = (np.interp(ends, lateral.md, along), np.interp(ends, lateral.md, depth))
    plot.plot(*ticks, _PLANNED_COLOUR + marker, markersize=9)
    for stage in plan.stages[:: len(plan.stages) // _MOST_STAGE_NUMBERS + 1]:
        middle = (stage["top_md_m"] + stage["base_md_m"]) / 2
        place = (float(np.interp(middle, lateral.md, along)), float(np.interp(middle, lateral.md, depth)))
        _write(plot, str(stage["stage"]), place, (10, -3) if lateral.heel is None else (0, -11), "center")


def _draw_faults(plot: Axes, plan: WellPlan, course: _Course, unit: ShownUnit) -> None:
    """A line at each fault, with its throw."""
    base, _ = plot.get_ylim()
    for fault in plan.faults:
        across = float(np.interp(fault.md, plan.lateral.md, course.along_well))
        plot.axvline(across, color="k", linewidth=1, linestyle="-.")
        side = "down" if fault.throw > 0 else "up"
        _write(plot, f"fault: toe {side} {unit.text(abs(fault.throw))}", (across, base), (-4, 5), "right")


def _write(plot: Axes, text: str, place: tuple[float, float], offset: tuple[int, int], alignment: str) -> None:
    """White text, `offset` points from a place."""
    plot.annotate(text, place, offset, textcoords="offset points", ha=alignment, c="w", size=8, path_effects=_LEGIBLE)


def curves(lateral: Lateral, stages: Sequence[Row], unit: ShownUnit) -> Figure:
    """Brittleness, Young's modulus, the probability and the stress along the stages, beside the landing depths."""
    index = lateral.site.index
    titles = {
        index.volume: f"Brittleness\n({index.symbol})",
        "youngs_modulus": f"Young's modulus\n({LABELS['youngs_modulus'].unit})",
        PROBABILITY: "Brittle probability\n(0 to 1)",
        STRESS: f"Least stress\n({LABELS[STRESS].unit})",
    }
    names = [name for name in titles if name in lateral.curves]
    landing = Landing.of(lateral)
    figure, axes = canvas(len(names), 1, (6.4, 1.2), left=0.9, right=3.9 if landing else 0.2, shared=True)
    shown = lateral.staged
    md = lateral.md[shown] / unit.metres
    for plot, name in zip(axes[:, 0], names, strict=True):
        if name == PROBABILITY:
            plot.set_ylim(-0.03, 1.03)
        else:
            p10 = lateral.curves[f"{name}_p10"][shown]
            p90 = lateral.curves[f"{name}_p90"][shown]
            plot.fill_between(md, p10, p90, color="C0", alpha=0.25, linewidth=0)
        plot.plot(md, lateral.curves[name][shown], "C0")
        for stage in stages[::2]:
            plot.axvspan(stage["top_md_m"] / unit.metres, stage["base_md_m"] / unit.metres, color="0.94", zorder=0)
        plot.set_ylabel(titles[name])
        plot.margins(x=0)
    axes[0, 0].axhline(lateral.site.cutoff, color="C3", linewidth=0.8, linestyle="--")
    axes[0, 0].set_title("Along the stages, with P10 to P90 shaded and the cutoff dashed")
    axes[-1, 0].set_xlabel(f"Measured depth ({unit.name})")
    if landing:
        first = axes[0, 0].get_position()
        last = axes[-1, 0].get_position()
        inch = 1 / figure.get_figwidth()
        beside = figure.add_axes((first.x1 + 0.9 * inch, last.y0, 2.8 * inch, first.y1 - last.y0))
        _draw_landing(beside, landing, index.symbol, unit)
    return figure


def _draw_landing(plot: Axes, landing: Landing, symbol: str, unit: ShownUnit) -> None:
    """The lateral's mean brittleness at each landing depth, with those that leave the zone shaded."""
    found = landing.metrics()
    offsets = OFFSETS_M / unit.metres
    plot.plot(landing.brittleness, offsets, "C0", label="as inverted")
    plot.plot(landing.expected, offsets, "C1--", label="over the depth error")
    plot.plot(found["best_brittleness"], found["best_offset_m"] / unit.metres, "C0o", label="best")
    leaves = landing.share_in_zone < 1
    if leaves.any():
        whole_width = plot.get_yaxis_transform()
        plot.fill_betweenx(offsets, 0, 1, where=leaves, color="0.88", transform=whole_width, label="leaves the zone")
    plot.axhline(0, color="0.5", linewidth=0.8)
    plot.set(xlabel=f"Mean {symbol}", ylabel=f"Below the plan ({unit.name})", title="Landing depth")
    plot.set_ylim(1.05 * offsets[-1], 1.05 * offsets[0])
    plot.legend(fontsize=8)
