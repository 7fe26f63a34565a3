"""Figures that say how far to trust the wavelets."""

import numpy as np
import torch
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from torch import Tensor

from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.calibration.tie_quality import ALIKE_TIE, PhaseScan, own_wavelet, spectra_at_wells, wavelet_wells
from transunet_bi.physics.wavelet import Wavelet
from transunet_bi.report.canvas import MAX_WELLS, canvas

MAX_STACKS = 5
"""How many stacks one figure shows."""

_PERIODS_SHOWN = 1.8
"""How far a wavelet is drawn on each side of time zero, in periods of its peak frequency."""


def shown_stacks(survey: CalibratedSurvey) -> dict[str, int]:
    """The number of one stack for each angle range, by its name. Of many ranges, an even choice is taken."""
    names = survey.stacks.names
    distinct = list(dict.fromkeys(names))
    chosen = np.linspace(0, len(distinct) - 1, min(len(distinct), MAX_STACKS)).round().astype(int)
    return {distinct[place]: names.index(distinct[place]) for place in chosen}


def wavelets(survey: CalibratedSurvey) -> Figure:
    """Each stack's wavelet among those of single wells, and its spectrum over the stack's. A curved phase is shown."""
    shown = shown_stacks(survey)
    is_curved = any(tie.is_curved for tie in survey.ties)
    figure, axes = canvas(2 + is_curved, len(shown), (min(9.5 / len(shown), 3.1), 1.9), gaps=(0.5, 0.55))
    frequencies, recorded, synthetic = spectra_at_wells(survey)
    reach_ms = 1000 * _PERIODS_SHOWN / max(min(tie.wavelet.peak_hz for tie in survey.ties), 1)
    for column, (name, stack) in zip(axes.T, shown.items(), strict=True):
        tie = survey.ties[stack]
        polarity = np.sign(tie.gain)
        for tied in wavelet_wells(survey):
            (of_one_well,) = column[0].plot(*_curve(own_wavelet(survey, tied, stack), polarity), "C9", linewidth=0.6)
        (of_all_wells,) = column[0].plot(*_curve(tie.wavelet, polarity), "k")
        title = f"{name}: phase {tie.wavelet.phase_degrees:+.0f}°" + ", reversed" * (tie.gain < 0)
        column[0].set(title=title, xlabel="Time (ms)", xlim=(-reach_ms, reach_ms))

        amplitude = tie.wavelet.spectrum(frequencies).abs()
        peak = recorded[stack].max()
        of_stack = column[1].fill_between(frequencies, recorded[stack] / peak, color="0.82", linewidth=0)
        (of_synthetic,) = column[1].plot(frequencies, synthetic[stack] / peak, "C1--", linewidth=1)
        column[1].plot(frequencies, amplitude / amplitude.max(), "k")
        column[1].set(xlabel="Frequency (Hz)", xlim=(0, float(frequencies[-1])), ylim=(0, None))
        if is_curved:
            _phase_spectrum(column[2], tie.wavelet, frequencies)
    for plot, label in zip(axes[:, 0], ("Amplitude", "Amplitude (peak = 1)", "Phase (°)"), strict=False):
        plot.set_ylabel(label)
    labels = ["wavelet", "from one well alone", "stack at the wells", "synthetics"]
    figure.legend([of_all_wells, of_one_well, of_stack, of_synthetic], labels, loc="upper center", ncols=4)
    return figure


def tie_against_phase(survey: CalibratedSurvey) -> Figure:
    """The tie as all wavelets are rotated together, with the wells' shifts free and held."""
    scan = PhaseScan.of(survey)
    figure, axes = canvas(1, 1, (6.5, 2.6), right=2.9)
    plot = axes[0, 0]
    wells = wavelet_wells(survey)
    for tied, ties in zip(wells, scan.shifted, strict=True):
        if len(wells) <= MAX_WELLS:
            plot.plot(scan.rotations, ties, linewidth=0.7, label=f"{tied.well.name:.30}")
        else:
            plot.plot(scan.rotations, ties, color="0.7", linewidth=0.5)
    plot.plot(scan.rotations, scan.shifted.mean(0), "k", linewidth=2, label="mean, each well at its best shift")
    plot.plot(scan.rotations, scan.held.mean(0), "k--", label="mean, with the shifts held")
    plot.axvspan(*scan.alike, color="0.9", zorder=0, label=f"within {ALIKE_TIE:g} of the best mean")
    plot.set(xlabel="Rotation of all wavelets from their tied phase (°)", ylabel="Correlation, filled logs included")
    plot.set(xlim=(-180, 180), xticks=range(-180, 181, 45), ylim=(max(scan.shifted.min() - 0.1, -1), None))
    plot.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    return figure


def _curve(wavelet: Wavelet, polarity: float) -> tuple[np.ndarray, np.ndarray]:
    """Times in ms and amplitudes, interpolated to four times the sample rate."""
    interval = wavelet.axis.interval / 4
    samples = 4 * wavelet.axis.count
    times = wavelet.axis.start + interval * np.arange(samples)
    return 1000 * times, 4 * polarity * np.fft.irfft(np.fft.rfft(wavelet.samples.numpy()), samples)


def _phase_spectrum(plot: Axes, wavelet: Wavelet, frequencies: Tensor) -> None:
    """The phase in degrees, over the band that has a fifth of the peak amplitude."""
    spectrum = wavelet.spectrum(frequencies)
    in_band = spectrum.abs() > 0.2 * spectrum.abs().max()
    about_the_mean = spectrum[in_band] * torch.tensor(-1j * np.radians(wavelet.phase_degrees)).exp()
    plot.plot(frequencies[in_band], wavelet.phase_degrees + about_the_mean.angle().rad2deg(), "k")
    plot.set(xlabel="Frequency (Hz)", xlim=(0, float(frequencies[-1])))
