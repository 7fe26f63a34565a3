"""Whether the wells would tie far better beyond the shifts that a tie may take, as they do after a wrong datum.

The envelope of the cross-correlation is scanned, since a tie on the wrong cycle leaves a wavelet of the wrong phase.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import maximum_filter1d

from transunet_bi.calibration.well_traces import MAX_SHIFT
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.filters import full_convolution
from transunet_bi.physics.forward import ForwardModel
from transunet_bi.physics.spectra import analytic
from transunet_bi.survey.wells import SHORTEST_LOG, Wellbore, all_three

FAR_BETTER = "would tie far better"
"""The words by which the verdict knows a warning from here."""

_REACH = 1.0
"""Seconds scanned on each side: a datum that is wrong by 1500 m, at a replacement velocity of 3000 m/s."""

_NEAR = MAX_SHIFT + 0.004
"""Seconds: shifts up to this size count as tried by the well tie."""

_SCATTER = 0.012
"""Seconds by which the wells' own errors may spread about a shift that they share."""

_LEAST_CORRELATION = 0.55
"""The correlation that a far tie must reach."""

_LEAST_RISE = 0.15
"""By how much a far tie must pass the correlation of the best near one."""

_LEAST_LOG_ODDS = math.log(1000)
"""By how much a far tie must pass the log-likelihood of the best near one."""


@dataclass(frozen=True, eq=False)
class LagScan:
    """One well's tie at every lag."""

    name: str
    lags: np.ndarray
    """Seconds that are added to the well's times."""
    correlations: np.ndarray
    """The mean correlation over the stacks, at the best phase. Zero where too little log is in the window."""
    log_odds: np.ndarray
    """The log-likelihood of the tie against chance, which allows for the length of log that is left in the window."""

    @classmethod
    def of(cls, well: Wellbore, observed: np.ndarray, axis: TimeAxis, forward: ForwardModel) -> Self:
        """From a well with no shift, and its (stack, time) seismic, which `forward` samples as `axis` does."""
        pad = round(_REACH / axis.interval)
        lags = axis.interval * np.arange(-pad, pad + 1)
        ln_elastic, measured = well.sample(axis.padded(pad))
        logged = (all_three(measured) if well.filled is None else measured[0]).astype(float)
        recorded = np.asarray(observed.any(0), float)
        synthetic = logged * analytic(forward.synthetic(ln_elastic).double()).numpy()

        def cross_correlation(of_well: np.ndarray, of_seismic: np.ndarray) -> np.ndarray:
            """(stack or 1, lag): the sum of the products over the window."""
            whole = full_convolution(np.atleast_2d(of_well)[:, ::-1], of_seismic)
            return whole[:, axis.count - 1 : of_well.shape[-1]]

        shared_samples = cross_correlation(logged, recorded)[0]
        synthetic_energy = cross_correlation(np.abs(synthetic) ** 2 / 2, recorded)
        seismic_energy = cross_correlation(logged, observed**2)
        energy = synthetic_energy * seismic_energy
        envelope = np.hypot(cross_correlation(synthetic.real, observed), cross_correlation(synthetic.imag, observed))
        by_stack = envelope / np.sqrt(energy.clip(1e-9 * energy.max() + 1e-300))
        is_long_enough = shared_samples * axis.interval > SHORTEST_LOG
        correlations = np.where(is_long_enough, by_stack.mean(0).clip(0, 0.99), 0)

        power = np.abs(np.fft.rfft(observed)).mean(0) ** 2
        bandwidth = power.sum() ** 2 / (np.square(power).sum() + 1e-300) / axis.count  # cycles a sample
        log_odds = -bandwidth * shared_samples * np.log1p(-(correlations**2))
        return cls(well.name, lags, correlations, log_odds)


def far_tie_warnings(scans: Sequence[LagScan]) -> list[str]:
    """Warnings of wells that would tie far better elsewhere. A shift that they share is the survey's fault."""
    survey_causes = "`seismic_datum_m`, the stacks' start (`headers: {start_ms: MS}`)"
    if len(scans) > 1 and (better := _better_tie(scans)):
        causes = f"{survey_causes}, and the checkshots' time zero"
        return [f"The wells {better} A datum is the likely cause: check {causes}."]
    causes = "its `datum_m` and its checkshots' time zero"
    if len(scans) == 1:
        causes += f", {survey_causes}"
    warnings = []
    for scan in scans:
        if better := _better_tie([scan]):
            warnings.append(f"Well {scan.name} {better} A datum is the likely cause: check {causes}.")
    return warnings


def _better_tie(scans: Sequence[LagScan]) -> str | None:
    """Words on how these wells would tie at one far shift, or None unless that clearly beats their best near ones."""
    lags = scans[0].lags
    near = np.abs(lags) <= _NEAR
    leeway = round(_SCATTER / (lags[1] - lags[0])) if len(scans) > 1 else 0
    log_odds = np.array([scan.log_odds for scan in scans])
    correlations = np.array([scan.correlations for scan in scans])

    # (well, lag): what each well gains at its best far lag within the leeway, over its best near lag.
    gains = maximum_filter1d(log_odds * ~near, 2 * leeway + 1) - log_odds[:, near].max(1, keepdims=True)
    best = int(gains.sum(0).argmax())
    far = ~near & (np.abs(np.arange(len(lags)) - best) <= leeway)
    two_thirds_gain = 3 * (gains[:, best] > 0).sum() >= 2 * len(scans)
    if not far.any() or gains[:, best].sum() < _LEAST_LOG_ODDS or not two_thirds_gain:
        return None
    far_correlation = correlations[:, far].max(1).mean()
    near_correlation = correlations[:, near].max(1).mean()
    if far_correlation < max(_LEAST_CORRELATION, near_correlation + _LEAST_RISE):
        return None
    shift_ms = 1000 * np.median(lags[far][log_odds[:, far].argmax(1)])
    way = "later" if shift_ms > 0 else "earlier"
    figures = f"correlation {far_correlation:.2f}, against {near_correlation:.2f}"
    return f"{FAR_BETTER} {abs(shift_ms):.0f} ms {way} ({figures})."
