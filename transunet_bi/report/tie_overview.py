"""The ties of several wells in one figure, which every report has."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from transunet_bi.calibration.survey import CalibratedSurvey, TiedWell
from transunet_bi.report.canvas import MAX_WELLS, TIME_LABEL, canvas, limit_to_logs, well_label
from transunet_bi.report.wavelet_figures import shown_stacks


def tie_overview(survey: CalibratedSurvey, wells: Sequence[TiedWell]) -> Figure:
    """Each stack with its synthetic, at the first few wells. The synthetic is drawn where the tie is measured."""
    wells = wells[:MAX_WELLS]
    figure, axes = canvas(1, len(wells), (1.6, 4.8))
    times_ms = 1000 * survey.stacks.axis.times
    shown = shown_stacks(survey)
    for plot, tied in zip(axes[0], wells, strict=True):
        logged = tied.observed[:, tied.complete] if tied.complete.any() else tied.observed
        scale = 0.5 / float(logged.abs().max())
        for place, stack in enumerate(shown.values()):
            synthetic = np.where(tied.compared, tied.synthetic[stack].numpy(), np.nan)
            plot.plot(place + scale * tied.observed[stack].numpy(), times_ms, "k", linewidth=0.8)
            plot.plot(place + scale * synthetic, times_ms, "C1", linewidth=0.8)
        plot.set_xticks(range(len(shown)), list(shown), rotation=45 * (len(shown) > 3))
        plot.set(title=f"{well_label(tied.well)}, r = {tied.mean_correlation:.2f}", xlim=(-0.7, len(shown) - 0.3))
        limit_to_logs(plot, times_ms, tied.complete)
    axes[0, 0].set_ylabel(TIME_LABEL)
    figure.legend(axes[0, 0].lines[:2], ["seismic", "synthetic"], loc="upper right", ncols=2)
    return figure
