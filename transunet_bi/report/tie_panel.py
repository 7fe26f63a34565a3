"""The tie panel of one well: logs and tops, drift, synthetic beside recorded traces, and their cross-correlation.

All tracks against time share one pair of axes, as on a paper log, which keeps a panel quick to draw.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from torch import Tensor

from transunet_bi.calibration.stretch import MAX_VELOCITY_CHANGE
from transunet_bi.calibration.survey import CalibratedSurvey, TiedWell
from transunet_bi.calibration.tie_quality import cross_correlation
from transunet_bi.calibration.well_traces import MAX_SHIFT, search_reach
from transunet_bi.loading.depth_to_time import Sonic
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.filters import resample
from transunet_bi.report.canvas import TIME_LABEL, limit_to_logs, well_label
from transunet_bi.report.wavelet_figures import shown_stacks
from transunet_bi.survey.timing import Anchor
from transunet_bi.survey.wells import Wellbore

_LOGS = (("Vp", "km/s", "C0"), ("Vs", "km/s", "C4"), ("Density", "g/cm³", "C3"))
"""The name, the unit and the colour of each elastic log."""

_REPEATS = 3
"""How often each trace is drawn side by side, so that its events read as bands."""

_MOST_SHOTS = 60
"""How many checkshots are marked."""

_LEAST_SAMPLES = 500
"""Traces and logs are drawn with at least this many samples in the window."""


class _Tracks:
    """Columns from left to right on one plot, against time in ms. Each has its title and its scale above it."""

    def __init__(self, plot: Axes) -> None:
        self.plot = plot
        self.edges = [0.0]

    def add(self, title: str, width: float = 1.0) -> float:
        """Open the next track, and give its left edge."""
        left = self.edges[-1]
        self.edges.append(left + width)
        above = self.plot.get_xaxis_transform()
        self.plot.text(left + width / 2, 1.01, title, transform=above, ha="center", va="bottom", size=8)
        return left

    def scaled(self, values: np.ndarray, low: float, high: float) -> np.ndarray:
        """Where values lie in the last track, which spans `low` to `high` within a small margin."""
        left, right = self.edges[-2:]
        share = np.clip((values - low) / max(high - low, 1e-9), -0.05, 1.05)
        return np.asarray(left + (right - left) * (0.05 + 0.9 * share))

    def close(self) -> None:
        """Rule the tracks off from each other."""
        across = self.plot.get_xaxis_transform()
        self.plot.vlines(self.edges[1:-1], 0, 1, transform=across, color="0.6", linewidth=0.6)
        self.plot.set(xlim=(0, self.edges[-1]), xticks=[])


def tie_panel(survey: CalibratedSurvey, tied: TiedWell) -> Figure:
    """One well's tie. Samples that its correlation leaves out are shaded behind the traces."""
    well = tied.well
    axis = survey.stacks.axis
    fine_axis = axis.resampled(max(axis.count, _LEAST_SAMPLES))
    figure = Figure((11.5, 5.6))
    plot = figure.add_axes((0.06, 0.09, 0.75, 0.74))
    tracks = _Tracks(plot)
    has_sonic = well.sample(axis)[1][0]
    limit_to_logs(plot, 1000 * axis.times, has_sonic)
    plot.set_ylabel(TIME_LABEL)

    _depths(tracks, well)
    _logs(tracks, well, fine_axis)
    _drift(tracks, well, axis)
    if well.stretch:
        _velocity_change(tracks, well)
    traces_start = tracks.edges[-1]
    _traces(tracks, survey, tied, fine_axis)
    plot.fill_betweenx(
        1000 * axis.times, traces_start, tracks.edges[-1], ~tied.compared, step="mid", color="0.92", zorder=0
    )
    _tops(tracks, survey, well, traces_start)
    tracks.close()
    _cross_correlation(figure.add_axes((0.86, 0.4, 0.13, 0.43)), survey, tied)

    shift = f"shift {1000 * tied.shift:+.1f} ms" + (", as given" if well.tie.shift_ms is not None else "")
    title = f"{well_label(well)}: correlation {tied.mean_correlation:.2f}, {shift}, hung on {well.anchor}"
    figure.text(0.06, 0.96, title, size=11)
    key = "Grey logs are filled in. Shaded traces are not in the correlation. Tops are solid, and horizons dashed.\n"
    key += "Drift is time less integrated sonic: dots are checkshots, grey is before the tie, and black after."
    figure.text(0.06, 0.02, key, size=8, color="0.35")
    return figure


def _depths(tracks: _Tracks, well: Wellbore) -> None:
    """Round measured depths at their tied times."""
    left = tracks.add("MD\n(m)", 0.6)
    base_ms, top_ms = tracks.plot.get_ylim()
    top, base = np.interp([top_ms, base_ms], 1000 * well.time, well.depth)
    for depth in MaxNLocator(6).tick_values(top, base):
        if top < depth < base:
            time_ms = 1000 * float(np.interp(depth, well.depth, well.time))
            tracks.plot.text(left + 0.3, time_ms, f"{depth:.0f}", ha="center", va="center", size=8, clip_on=True)


def _logs(tracks: _Tracks, well: Wellbore, axis: TimeAxis) -> None:
    """Gamma ray where the well has it, and then Vp, Vs and density, with their filled parts in grey."""
    times_ms = 1000 * axis.times
    gamma_ray = well.curves.petrophysics(well.depth).get("gamma_ray")
    if gamma_ray is not None and np.isfinite(gamma_ray).any():
        values, measured = well.sample(axis, gamma_ray[None])
        if measured.any():
            log = np.where(measured[0], values[0].numpy(), np.nan)
            low, high = np.nanpercentile(log, (1, 99))
            tracks.add(f"GR\n{low:.0f}-{high:.0f}\nAPI")
            tracks.plot.plot(tracks.scaled(log, low, high), times_ms, "C2", linewidth=0.7)
    ln_elastic, measured = well.sample(axis)
    if not measured[0].any():
        return
    for log, is_measured, (name, unit, colour) in zip(ln_elastic.exp().numpy(), measured, _LOGS, strict=True):
        low, high = np.percentile(log[measured[0]], (0.5, 99.5))
        tracks.add(f"{name}\n{low:.2f}-{high:.2f}\n{unit}")
        places = tracks.scaled(log, low, high)
        tracks.plot.plot(np.where(measured[0], places, np.nan), times_ms, "0.7", linewidth=0.7)
        if name.lower() not in well.estimated:
            tracks.plot.plot(np.where(is_measured, places, np.nan), times_ms, colour, linewidth=0.7)


def _drift(tracks: _Tracks, well: Wellbore, axis: TimeAxis) -> None:
    """Time less integrated sonic time, before and after the tie, from zero at the top of the logs in the window."""
    samples = np.flatnonzero((axis.start <= well.time) & (well.time <= axis.end))
    if not len(samples):
        return
    sonic_time = Sonic(well.vertical, np.exp(well.ln_elastic[0])).time
    sonic_time = sonic_time + (well.recorded_time - sonic_time)[samples[0]]
    samples = samples[:: len(samples) // _LEAST_SAMPLES + 1]
    before = 1000 * (well.recorded_time - sonic_time)[samples]
    after = 1000 * (well.time - sonic_time)[samples]
    low = np.floor(min(before.min(), after.min()) - 1)
    high = np.ceil(max(before.max(), after.max()) + 1)
    tracks.add(f"Drift\n{low:+.0f} to {high:+.0f}\nms", 1.3)
    times_ms = 1000 * well.time[samples]
    tracks.plot.plot(tracks.scaled(before, low, high), times_ms, "0.6", linewidth=0.8)
    tracks.plot.plot(tracks.scaled(after, low, high), times_ms, "k", linewidth=1)
    if well.anchor == Anchor.CHECKSHOTS:
        depth, time = well.checkshots
        shots = np.flatnonzero((well.depth[samples[0]] <= depth) & (depth <= well.depth[samples[-1]]))
        shots = shots[:: len(shots) // _MOST_SHOTS + 1]
        drift = 1000 * (time[shots] - np.interp(depth[shots], well.depth, sonic_time))
        shot_times_ms = 1000 * np.interp(depth[shots], well.depth, well.time)
        tracks.plot.plot(tracks.scaled(drift, low, high), shot_times_ms, "C3.", markersize=3)


def _velocity_change(tracks: _Tracks, well: Wellbore) -> None:
    """The change of interval velocity that the stretch implies, on the scale of its bound."""
    assert well.stretch
    tracks.add(f"Velocity\nchange\n±{MAX_VELOCITY_CHANGE:.0%}")
    middles = (well.stretch.time[1:] + well.stretch.time[:-1]) / 2
    times_ms = 1000 * np.interp(middles, well.recorded_time, well.time)
    places = tracks.scaled(well.stretch.velocity_change, -MAX_VELOCITY_CHANGE, MAX_VELOCITY_CHANGE)
    tracks.plot.fill_betweenx(times_ms, np.mean(tracks.edges[-2:]), places, color="C1", linewidth=0)


def _traces(tracks: _Tracks, survey: CalibratedSurvey, tied: TiedWell, axis: TimeAxis) -> None:
    """The synthetic and the recorded trace of each stack, all on one scale."""
    spacing = 1 / (_REPEATS + 1)
    shown_samples = tied.observed[:, tied.fitted] if tied.fitted.any() else tied.observed
    scale = 1.3 * spacing / max(float(shown_samples.abs().max()), 1e-30)
    has_sonic = tied.well.sample(axis)[1][0]
    for name, stack in shown_stacks(survey).items():
        left = tracks.add(f"{name}\nr = {tied.correlations[stack]:.2f}\nsynthetic | seismic", 2)
        centres = left + spacing * np.arange(1, _REPEATS + 1)
        _wiggles(tracks.plot, centres + spacing / 4, scale * tied.synthetic[stack], has_sonic, axis, "C0")
        _wiggles(tracks.plot, centres + 1 - spacing / 4, scale * tied.observed[stack], slice(None), axis, "k")


def _wiggles(
    plot: Axes, centres: np.ndarray, trace: Tensor, shown: np.ndarray | slice, axis: TimeAxis, colour: str
) -> None:
    """One trace at each of these places, with its peaks filled."""
    swing = resample(trace, axis.count).numpy()[shown]
    times_ms = 1000 * axis.times[shown]
    if not len(swing):
        return
    peaks = np.column_stack([np.r_[0, swing.clip(0), 0], np.r_[times_ms[0], times_ms, times_ms[-1]]])
    line = np.column_stack([swing, times_ms])
    offsets = np.column_stack([centres, 0 * centres])
    plot.add_collection(PolyCollection([peaks + at for at in offsets], facecolors=colour, linewidths=0), autolim=False)
    plot.add_collection(LineCollection([line + at for at in offsets], colors=colour, linewidths=0.5), autolim=False)


def _tops(tracks: _Tracks, survey: CalibratedSurvey, well: Wellbore, traces_start: float) -> None:
    """Each top across the logs, and each horizon across the traces."""
    plot = tracks.plot
    right = tracks.edges[-1]
    base_ms, top_ms = plot.get_ylim()
    for horizon, mistie in zip(survey.horizons, well.misties(survey.horizons), strict=True):
        horizon_ms = 1000 * float(horizon.at_lines(np.array([well.lines]))[0])
        if np.isfinite(mistie):
            well_ms = 1000 * float(np.interp(well.tops[horizon.name], well.depth, well.time))
            horizon_ms = well_ms - 1000 * mistie
            plot.plot([tracks.edges[1], traces_start], [well_ms] * 2, "C5", linewidth=1)
        if top_ms < horizon_ms < base_ms:
            plot.plot([traces_start, right], [horizon_ms] * 2, "C1--", linewidth=1)
            backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
            plot.text(
                traces_start - 0.05, horizon_ms, f"{horizon.name:.20}", ha="right", va="bottom", size=8, bbox=backing
            )


def _cross_correlation(plot: Axes, survey: CalibratedSurvey, tied: TiedWell) -> None:
    """Each stack's correlation against the bulk shift, with the shift that was taken."""
    interval = survey.stacks.axis.interval
    lags = 1.5 * max(search_reach(tied.well), MAX_SHIFT) * np.linspace(-1, 1, 161)
    shifts_ms = 1000 * (tied.shift + lags)
    (correlations,) = cross_correlation(tied, tied.compared, interval, lags, [0.0])
    for name, stack in shown_stacks(survey).items():
        plot.plot(shifts_ms, correlations[:, stack], linewidth=0.9, label=name)
    if (tied.fitted != tied.compared).any():
        (with_filled,) = cross_correlation(tied, tied.fitted, interval, lags, [0.0])
        plot.plot(shifts_ms, with_filled.mean(-1), "k--", linewidth=0.9, label="mean, with\nfilled logs")
    plot.axvline(1000 * tied.shift, color="k", linewidth=0.6)
    plot.set(title="Cross-correlation", xlabel="Shift (ms)", ylim=(-1, 1), yticks=[-1, -0.5, 0, 0.5, 1])
    plot.locator_params(axis="x", nbins=4)
    plot.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), frameon=False, fontsize=8)
