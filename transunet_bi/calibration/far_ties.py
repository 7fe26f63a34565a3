"""Whether the wells would tie far better beyond the shifts that a tie may take, as they do after a wrong datum.

The envelope of the cross-correlation is scanned, since a tie on the wrong cycle leaves a wavelet of the wrong phase.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import maximum_filter1d

from transunet_bi.calibration.tie import MAX_SHIFT
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.filters import full_convolution
from transunet_bi.physics.forward import ForwardModel
from transunet_bi.physics.spectra import analytic
from transunet_bi.survey.wells import SHORTEST_LOG, Wellbore, all_three

FAR_BETTER = "would tie far better"
_REACH = 1.0
"""Seconds: a datum of 1500 m, at a replacement velocity of 3000 m/s."""
_NEAR, _SCATTER = MAX_SHIFT + 0.004, 0.012
"""Seconds: the shifts that count as tried, and how far the wells' own errors spread about a common one."""
_LEAST_CORRELATION, _LEAST_RISE, _LEAST_LOG_ODDS = 0.55, 0.15, math.log(1000)


@dataclass(frozen=True, eq=False)
class LagScan:
    """One well's tie at every lag."""

    name: str
    lags: np.ndarray
    correlations: np.ndarray
    """The mean over the stacks, at the best phase. Zero where too little log is in the window."""
    log_odds: np.ndarray
    """Against chance, which allows for the length of log that each lag leaves in the window."""

    @classmethod
    def of(cls, well: Wellbore, observed: np.ndarray, axis: TimeAxis, forward: ForwardModel) -> Self:
        """From a well with no shift, and its (stack, time) seismic, which `forward` samples as `axis` does."""
        pad = round(_REACH / axis.interval)
        ln_elastic, measured = well.sample(axis.padded(pad))
        logged = (all_three(measured) if well.filled is None else measured[0]) * 1.0
        synthetic = logged * analytic(forward.synthetic(ln_elastic).double()).numpy()

        def overlap(of_well: np.ndarray, of_seismic: np.ndarray) -> np.ndarray:
            whole = full_convolution(np.atleast_2d(of_well)[:, ::-1], of_seismic)
            return whole[:, axis.count - 1 : of_well.shape[-1]]

        recorded = np.asarray(observed.any(0), float)
        samples = overlap(logged, recorded)[0]
        energy = overlap(np.abs(synthetic) ** 2 / 2, recorded) * overlap(logged, observed**2)
        product = np.hypot(overlap(synthetic.real, observed), overlap(synthetic.imag, observed))
        envelope = product / np.sqrt(energy.clip(1e-9 * energy.max() + 1e-300))
        correlations = np.where(samples * axis.interval > SHORTEST_LOG, envelope.mean(0).clip(0, 0.99), 0)
        power = np.abs(np.fft.rfft(observed)).mean(0) ** 2
        bandwidth = power.sum() ** 2 / (np.square(power).sum() + 1e-300) / axis.count
        lags = axis.interval * np.arange(-pad, pad + 1)
        return cls(well.name, lags, correlations, -bandwidth * samples * np.log1p(-(correlations**2)))


def _better(scans: Sequence[LagScan]) -> str | None:
    """How these wells would tie at one far shift, where that is clearly better than their own best near ones."""
    lags = scans[0].lags
    near, width = np.abs(lags) <= _NEAR, 2 * round(_SCATTER / (lags[1] - lags[0])) * (len(scans) > 1) + 1
    odds, correlations = (np.array([getattr(x, name) for x in scans]) for name in ("log_odds", "correlations"))
    gains = maximum_filter1d(odds * ~near, width) - odds[:, near].max(1, keepdims=True)
    best = int(gains.sum(0).argmax())
    around = ~near & (np.abs(np.arange(len(lags)) - best) <= width // 2)
    if not around.any() or gains[:, best].sum() < _LEAST_LOG_ODDS or 3 * (gains[:, best] > 0).sum() < 2 * len(scans):
        return None
    there, here = (correlations[:, part].max(1).mean() for part in (around, near))
    if there < max(_LEAST_CORRELATION, here + _LEAST_RISE):
        return None
    shift = 1000 * np.median(lags[around][odds[:, around].argmax(1)])
    way = "later" if shift > 0 else "earlier"
    return f"{FAR_BETTER} {abs(shift):.0f} ms {way} (correlation {there:.2f}, against {here:.2f})."


def far_tie_warnings(scans: Sequence[LagScan]) -> list[str]:
    """A shift that the wells share is the survey's fault, and any other is the well's."""
    survey = "`seismic_datum_m`, the stacks' start (`headers: {start_ms: MS}`)"
    if len(scans) > 1 and (found := _better(scans)):
        return [f"The wells {found} A datum is the likely cause: check {survey}, and the checkshots' time zero."]
    causes = "its `datum_m` and its checkshots' time zero" + f", {survey}" * (len(scans) == 1)
    return [
        f"Well {x.name} {found} A datum is the likely cause: check {causes}." for x in scans if (found := _better([x]))
    ]
