"""Figures of the wavelets and the well ties."""

from collections.abc import Sequence

import numpy as np
import torch
from matplotlib.figure import Figure

from transunet_bi.calibration.survey import CalibratedSurvey, TiedWell
from transunet_bi.report.canvas import MAX_WELLS, TIME_LABEL, canvas, limit_to_logs, well_label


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
