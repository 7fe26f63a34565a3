"""Figures of the shale model along a well."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from transunet_bi.report.canvas import canvas
from transunet_bi.rockphysics.cracks import FilledCracks
from transunet_bi.rockphysics.indices import INDICES
from transunet_bi.rockphysics.well import ModelledWell

_FILLS = {
    "quartz": "#f2d25c",
    "feldspar": "#e39a4b",
    "calcite": "#a5d5ee",
    "dolomite": "#8a6bbd",
    "pyrite": "#c23b3b",
    "anhydrite": "#efb6d4",
    "halite": "#bfe8d2",
    "clay": "#8d9089",
    "kerogen": "#222222",
    "water": "#2563b5",
    "hydrocarbon": "#2f9e44",
}
"""The colour of each mineral and fluid in the track of volumes."""

_MAX_FILLED_SAMPLES = 1500
"""About how many depths a filled area is drawn with. More would be slow, and no sharper."""


def model_logs(well: ModelledWell, measured_vs: np.ndarray) -> Figure:
    """Tracks of the volumes, the pore shape, and modelled against logged Vp, Vs and Vp/Vs. `measured_vs` is in km/s."""
    figure, (volumes, shape, p_wave, s_wave, ratio) = _tracks(well, 5)
    _volumes(volumes, well)
    shape.semilogx(well.on_depth(well.shale.aspect_ratio), well.depth, "C3", linewidth=0.5)
    shape.set(xlabel="Pore aspect ratio", xlim=(0.02, 1.2), xticks=[0.03, 0.1, 0.3, 1])
    shape.xaxis.set(major_formatter="{x:g}", minor_formatter="")
    vp = well.curves["vp"]
    vs = well.on_depth(well.shear.vs)
    for plot, label, log, model in (
        (p_wave, "Vp (m/s)", 1000 * vp, 1000 * well.on_depth(well.shale.vp)),
        (s_wave, "Vs (m/s)", 1000 * measured_vs, 1000 * vs),
        (ratio, "Vp/Vs", vp / measured_vs, vp / vs),
    ):
        plot.plot(log, well.depth, "k", linewidth=0.5, label="log")
        plot.plot(model, well.depth, "C3", linewidth=0.5, label="model")
        plot.set_xlabel(label)
    low = well.on_depth(well.shear.percentile(10))
    high = well.on_depth(well.shear.percentile(90))
    for plot, band in ((s_wave, (1000 * low, 1000 * high)), (ratio, (vp / low, vp / high))):
        _fill(plot, well, *band, color="#f6c9c4", label="P10 to P90")
    figure.legend(*volumes.get_legend_handles_labels(), loc="upper left", ncols=6, frameon=False)
    figure.legend(*s_wave.get_legend_handles_labels(), loc="upper right", ncols=2, frameon=False)
    return figure


def index_logs(well: ModelledWell) -> Figure:
    """A track for each brittleness index."""
    figure, plots = _tracks(well, len(INDICES))
    for number, (plot, (name, index), values) in enumerate(zip(plots, INDICES.items(), well.indices, strict=True)):
        plot.plot(well.on_depth(values), well.depth, f"C{number}", linewidth=0.5)
        plot.set(title=name, xlabel=str(index))
    return figure


def fracture_logs(well: ModelledWell, cracks: FilledCracks) -> Figure:
    """Tracks of fracture density, saturation, the gas indicator and the two weaknesses."""
    logs = {
        "Fracture density": cracks.density,
        "Water saturation": well.rock.water_saturation,
        "Gas indicator GFI": cracks.gas_indicator,
        "Normal weakness": cracks.weaknesses.normal,
        "Tangential weakness": cracks.weaknesses.tangential,
    }
    figure, plots = _tracks(well, len(logs))
    for plot, (label, values) in zip(plots, logs.items(), strict=True):
        plot.plot(well.on_depth(values), well.depth, "k", linewidth=0.5)
        plot.set(xlabel=label, xlim=(0, None))
    return figure


def sweep_curves(well: ModelledWell) -> Figure:
    """A panel for each sweep, with the five indices against the fraction that varies."""
    figure, rows = canvas(2, (len(well.sweeps) + 1) // 2, (2.0, 1.8))
    plots = rows.ravel()
    labels = [f"{mnemonic} {index.name}" for mnemonic, index in INDICES.items()]
    for plot, (name, sweep) in zip(plots, well.sweeps.items(), strict=False):
        plot.plot(100 * sweep.fraction, sweep.indices.T, label=labels)
        plot.set_xlabel(f"{name.capitalize()} (%)")
    for plot in plots[len(well.sweeps) :]:
        plot.set_visible(False)
    for plot in rows[:, 0]:
        plot.set_ylabel("Index over its largest value")
    figure.legend(*plots[0].get_legend_handles_labels(), loc="upper center", ncols=len(INDICES), frameon=False)
    return figure


def _tracks(well: ModelledWell, count: int) -> tuple[Figure, np.ndarray]:
    """A figure of `count` empty tracks side by side, with depth downward over the logged interval."""
    figure, (plots,) = canvas(1, count, (1.6, 7.0))
    depth = well.depth[well.logged]
    for plot in plots:
        plot.set_ylim(depth[-1], depth[0])
    plots[0].set_ylabel("Measured depth (m)")
    return figure, plots


def _fill(plot: Axes, well: ModelledWell, left: np.ndarray, right: np.ndarray, color: str, label: str) -> None:
    """Shade a track between two curves that have a value at every depth."""
    step = 1 + int(well.logged.sum()) // _MAX_FILLED_SAMPLES
    plot.fill_betweenx(well.depth[::step], left[::step], right[::step], color=color, linewidth=0, label=label)


def _volumes(plot: Axes, well: ModelledWell) -> None:
    """Draw the minerals and the fluids side by side, as fractions of the rock."""
    rock = well.rock
    parts = {name: share * (1 - rock.porosity) for name, share in rock.minerals.items()}
    parts["water"] = rock.porosity * rock.water_saturation
    parts["hydrocarbon"] = rock.porosity - parts["water"]
    left = np.zeros(len(well.depth))
    for name, volume in parts.items():
        right = left + well.on_depth(volume)
        _fill(plot, well, left, right, color=_FILLS[name], label=name)
        left = right
    plot.set(xlabel="Volume (fraction)", xlim=(0, 1))
