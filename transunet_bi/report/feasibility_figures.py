"""Figures of a feasibility study."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from transunet_bi.formats.entries import FOOT
from transunet_bi.physics.derived import derived
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import lowpass
from transunet_bi.physics.forward import ForwardModel
from transunet_bi.physics.labels import LABELS
from transunet_bi.physics.wavelet import ricker
from transunet_bi.report.canvas import COLOURS, canvas, colour_bar
from transunet_bi.screening.inversion import INTERVAL
from transunet_bi.screening.study import ENOUGH, Study, Trial, least
from transunet_bi.screening.target import Target, backus_average, tuning_ms

_TARGET_FILL = "#ffe9a8"
"""The colour of the band that marks the target in a track."""

_SIDE_COLOURS = {"top": "C2", "base": "C1"}
"""The colour of each of the target's interfaces."""

_MAX_POINTS = 4000
"""About how many log samples a crossplot shows. More would hide each other."""


@dataclass(frozen=True)
class DepthUnit:
    """The unit in which depths and thicknesses are shown."""

    name: str
    """m or ft."""

    @property
    def per_metre(self) -> float:
        """How many of it make a metre."""
        return 1 / FOOT if self.name == "ft" else 1

    def length(self, metres: float) -> str:
        """A length in words, as in "12 m"."""
        return f"{metres * self.per_metre:.0f} {self.name}"

    def span(self, interval_m: tuple[float, float]) -> str:
        """An interval in words, as in "3010-3022 m"."""
        top, base = interval_m
        return f"{top * self.per_metre:.0f}-{self.length(base)}"


def acquisition_label(trial: Trial) -> str:
    """A trial's settings in a few words."""
    return f"{trial.max_angle:g}°, {trial.peak_hz:g} Hz, S/N {trial.signal_to_noise:g}"


def recovery(trials: Sequence[Trial]) -> Figure:
    """The recovered share against angle and frequency, in a panel for each signal-to-noise ratio."""
    angles = sorted({trial.max_angle for trial in trials})
    peaks = sorted({trial.peak_hz for trial in trials})
    ratios = sorted({trial.signal_to_noise for trial in trials})
    figure, (plots,) = canvas(1, len(ratios), (min(2.6, 8.8 / len(ratios)), 2.3), right=1.0, shared=True)
    percent = np.reshape([100 * trial.recovered for trial in trials], (len(angles), len(peaks), len(ratios)))
    for plot, ratio, table in zip(plots, ratios, percent.T, strict=True):
        image = plot.imshow(table, cmap="RdBu", vmin=0, vmax=100, origin="lower", aspect="auto")
        for (row, column), value in np.ndenumerate(table):
            ink = "white" if abs(value - 50) > 30 else "black"
            weight = "bold" if value >= 100 * ENOUGH else "normal"
            plot.text(column, row, str(int(value)), color=ink, weight=weight, ha="center", va="center")
        plot.set_xticks(range(len(angles)), [f"{angle:g}" for angle in angles])
        plot.set_yticks(range(len(peaks)), [f"{peak:g}" for peak in peaks])
        plot.set(title=f"Signal-to-noise ratio {ratio:g}", xlabel="Largest angle (°)", ylabel="Peak frequency (Hz)")
    colour_bar(plots[-1], image, "Recovered (%)")

    if trial := least(trials):
        corner = (angles.index(trial.max_angle) - 0.5, peaks.index(trial.peak_hz) - 0.5)
        frame = Rectangle(corner, 1, 1, fill=False, linewidth=2.5, clip_on=False, zorder=3)
        plots[ratios.index(trial.signal_to_noise)].add_patch(frame)
        figure.legend([frame], ["The least acquisition that recovers half"], loc="upper center", frameon=False)
    return figure


def logs(study: Study, trials: Sequence[Trial], target: Target, unit: DepthUnit) -> Figure:
    """Tracks of P-impedance and Vp/Vs, and one of E/λ for each trial, with its inversion of one noisy trace."""
    figure, (plots,) = canvas(1, 2 + len(trials), (1.9, 6.0), shared=True)
    depth = study.depth_m * unit.per_metre
    true = properties_of(study.rocks)
    trend = properties_of(lowpass(study.rocks, INTERVAL))
    for plot, name in zip(plots, ("p_impedance", "vp_vs"), strict=False):
        plot.plot(derived(name, true), depth, "k", linewidth=0.8)
        plot.set_xlabel(str(LABELS[name]))

    for plot, trial in zip(plots[2:], trials, strict=True):
        plot.plot(true[0], depth, "k", linewidth=0.8, label="log")
        plot.plot(trend[0], depth, "C0--", linewidth=1, label="trend, below 5 Hz")
        plot.plot(properties_of(trial.example)[0], depth, "C3", linewidth=1.2, label="inverted")
        plot.set_title(f"{acquisition_label(trial)}: {int(100 * trial.recovered)}%")
        plot.set(xlabel=str(LABELS["brittleness"]), xlim=(0.7 * float(true[0].min()), 1.1 * float(true[0].max())))

    for plot in plots:
        plot.axhspan(*np.multiply(target.interval_m, unit.per_metre), color=_TARGET_FILL, zorder=0, label="target")
        plot.set_ylim(*np.multiply(study.scored_m[::-1], unit.per_metre))
    _label_depth(plots[0], unit)
    figure.legend(*plots[-1].get_legend_handles_labels(), loc="upper center", ncols=4, frameon=False)
    return figure


def crossplots(target: Target, peak_hz: float) -> Figure:
    """Vp/Vs against P-impedance and E against Poisson's ratio: as logged, and over a quarter of a wavelength."""
    column = target.column
    step = 1 + len(column.time_ms) // _MAX_POINTS
    middles_ms = np.arange(1, column.time_ms[-1], 2)
    quarter_period_ms = 250 / peak_hz
    averaged = backus_average(column, middles_ms - quarter_period_ms, middles_ms + quarter_period_ms)
    scales = {
        "Log scale": (column.time_ms[::step], properties_of(torch.from_numpy(column.logs[:, ::step])), 5),
        f"Seismic scale: Backus average at {peak_hz:g} Hz": (middles_ms, properties_of(averaged), 16),
    }
    colours = Normalize(*np.percentile(properties_of(averaged)[0], (0, 100)))

    figure, plots = canvas(2, 2, (4.0, 2.8), right=1.0, gaps=(0.8, 0.7))
    quantities = (("p_impedance", "vp_vs"), ("poisson_ratio", "youngs_modulus"))
    for (left, right), (x_name, y_name) in zip(plots, quantities, strict=True):
        for plot, (title, (time_ms, properties, size)) in zip((left, right), scales.items(), strict=True):
            x = derived(x_name, properties).numpy()
            y = (properties[1] if y_name == "youngs_modulus" else derived(y_name, properties)).numpy()
            inside = (target.top_ms <= time_ms) & (time_ms <= target.base_ms)
            points = plot.scatter(x, y, size, properties[0], cmap=COLOURS["brittleness"], norm=colours, linewidths=0)
            ring = {"facecolors": "none", "edgecolors": "C3", "linewidths": 0.6, "label": "target"}
            rings = plot.scatter(x[inside], y[inside], 2 * size, **ring)
            plot.set(title=title, xlabel=str(LABELS[x_name]), ylabel=str(LABELS[y_name]))
        right.set(xlim=left.get_xlim(), ylim=left.get_ylim())
        colour_bar(right, points, str(LABELS["brittleness"]))
    figure.legend(handles=[rings], loc="upper center", frameon=False)
    return figure


def avo(study: Study, target: Target, peak_hz: float, max_angle: float, unit: DepthUnit) -> Figure:
    """The exact coefficients of the target's blocked interfaces, beside the angle gather of the whole log."""
    figure, ((curves, gather),) = canvas(1, 2, (4.2, 3.6), right=1.0, gaps=(0.9, 0.6))
    angles = np.linspace(0, max_angle, 101)
    for side, interface in target.interfaces.items():
        label = f"{side}: intercept {interface.intercept:+.3f}, gradient {interface.gradient:+.3f}"
        curves.plot(angles, interface.coefficients(angles), _SIDE_COLOURS[side], label=label)
    curves.axhline(0, color="grey", linewidth=0.5)
    curves.set(title="Exact Zoeppritz, between blocked rocks", xlim=(0, max_angle))
    curves.set(xlabel="Angle of incidence (°)", ylabel="Reflection coefficient")
    curves.yaxis.set_label_coords(-0.14, 0.5)
    curves.legend(frameon=False)

    angles = angles[::4]
    wavelets = (ricker(peak_hz, INTERVAL),) * len(angles)
    forward = ForwardModel(tuple((angle, angle) for angle in angles), wavelets, INTERVAL, INTERVAL)
    traces = forward.synthetic(study.rocks).numpy()
    top, base = target.interval_m
    reach_m = 5 * target.tuning_m(peak_hz)
    shown = (top - reach_m <= study.depth_m) & (study.depth_m <= base + reach_m)
    depth = study.depth_m[shown] * unit.per_metre
    clip = np.percentile(np.abs(traces[:, shown]), 98)
    image = gather.pcolormesh(angles, depth, traces[:, shown].T, cmap="RdBu", vmin=-clip, vmax=clip, shading="gouraud")
    for side, depth_m in (("top", top), ("base", base)):
        gather.axhline(depth_m * unit.per_metre, color=_SIDE_COLOURS[side])
    gather.set(title=f"Synthetic gather at {peak_hz:g} Hz, with tuning", xlabel="Angle of incidence (°)")
    gather.set_ylim(depth[-1], depth[0])
    _label_depth(gather, unit)
    colour_bar(gather, image, "Amplitude")
    return figure


def wedge(target: Target, peak_hz: float, peaks_hz: Sequence[float], unit: DepthUnit) -> Figure:
    """The wedge at one peak frequency, and the amplitude of its top against thickness at each."""
    figure, ((section, curves),) = canvas(1, 2, (4.0, 3.2), gaps=(2.0, 0.6))
    thickest_ms = 2.5 * tuning_ms(min(peaks_hz))
    wedges = {frequency: target.wedge(frequency, thickest_ms) for frequency in peaks_hz}
    shown = wedges[peak_hz]
    thickness = shown.thickness_m * unit.per_metre
    clip = np.abs(shown.traces).max()
    image = section.pcolormesh(thickness, shown.time_ms, shown.traces.T, cmap="RdBu", vmin=-clip, vmax=clip)
    section.axhline(0, color=_SIDE_COLOURS["top"])
    section.plot(thickness, shown.base_ms, _SIDE_COLOURS["base"])
    section.axvline(target.tuning_m(peak_hz) * unit.per_metre, color="k", linestyle="--", linewidth=1)
    section.set(
        title=f"Normal incidence at {peak_hz:g} Hz. The dashes mark tuning", ylabel="Two-way time below the top (ms)"
    )
    section.invert_yaxis()
    colour_bar(section, image, "Amplitude")

    for frequency, model in wedges.items():
        tuning_m = target.tuning_m(frequency)
        label = f"{frequency:g} Hz tunes at {unit.length(tuning_m)}"
        (line,) = curves.plot(thickness, model.top_amplitude, label=label)
        amplitude = np.interp(tuning_m, model.thickness_m, model.top_amplitude)
        curves.plot(tuning_m * unit.per_metre, amplitude, "o", color=line.get_color())
    if target.thickness_m <= shown.thickness_m[-1]:
        curves.axvline(target.thickness_m * unit.per_metre, color=_TARGET_FILL, linewidth=5, zorder=0, label="target")
    curves.set(title=f"The target is {unit.length(target.thickness_m)} thick", ylabel="Amplitude at the top")
    curves.yaxis.set_label_coords(-0.14, 0.5)
    curves.legend(frameon=False)
    for plot in (section, curves):
        plot.set(xlabel=f"Thickness ({unit.name})", xlim=(0, thickness[-1]))
    return figure


def _label_depth(plot: Axes, unit: DepthUnit) -> None:
    """Name the vertical axis of a track."""
    plot.set_ylabel(f"Measured depth ({unit.name})")
    plot.ticklabel_format(axis="y", useOffset=False)
