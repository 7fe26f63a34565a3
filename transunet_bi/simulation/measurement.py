"""The `ErrorModel` of a survey, from wells left out, synthetic stacks and the recorded stacks.

| What | Measured from |
|---|---|
| The spectra of the errors, and between the properties | The wells, each left out in turn |
| The share of each frequency that is due to noise | Synthetic stacks, inverted with and without noise |
| Along the beds, the error that is due to noise | What the inversion leaves of the recorded stacks |
| Along the beds, the rock that is not resolved | Assumed: as the rock that is resolved |
| Along the beds, the error below 5 Hz | Assumed: as the kriging of the low-frequency model |

`bayes` is the inversion throughout, so that a result can be simulated without the network that made it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from transunet_bi.baselines.background import LowFrequencyModel
from transunet_bi.baselines.bayes import Bayes
from transunet_bi.baselines.methods import BayesSettings
from transunet_bi.calibration.survey import SHORTEST_PIECE, CalibratedSurvey
from transunet_bi.evaluation.cross_validation import cross_validate
from transunet_bi.evaluation.scores import WellComparison
from transunet_bi.physics.filters import resample, trapezoid
from transunet_bi.physics.spectra import Spectrum, unbroken
from transunet_bi.simulation.continuity import Correlogram
from transunet_bi.simulation.error_model import ErrorModel
from transunet_bi.simulation.frame import Frame
from transunet_bi.simulation.strips import invert_strips
from transunet_bi.volume.sweet_spots import USUAL_BIN

SOURCES = ("trend", "unresolved", "noise")
"""Where errors come from: the low-frequency model, rock that the stacks do not resolve, and noise in the stacks."""


@dataclass(frozen=True, eq=False)
class Measurement:
    """An `ErrorModel`, with what it was fitted to."""

    model: ErrorModel
    wells: list[str]
    """The wells that were left out. With none, the spectra are those of the synthetic stacks' errors."""
    rms: Tensor
    """(3,): the RMS error in the logarithm of each property."""
    source_shares: dict[str, float]
    """The share of the variance of the error in E/λ that each of the `SOURCES` has."""
    correlograms: dict[str, Correlogram]
    """The correlation along the beds of each of the `SOURCES`."""


def measure_errors(survey: CalibratedSurvey, prior_model: LowFrequencyModel) -> Measurement:
    """Leave out each well that is not blind, invert some strips of the survey, and fit the model."""
    interval = survey.axis.interval
    solver = Bayes(survey, prior_model, BayesSettings(), uncertainty=False)
    left_out = [found.well for found in cross_validate(solver, survey, prior_model).residuals]
    strips = invert_strips(solver, survey, prior_model)

    unresolved = _band_powers([trace for strip in strips for trace in strip.unresolved_errors], interval)
    noise = _band_powers([trace for strip in strips for trace in strip.noise_errors], interval)
    at_wells = _error_pieces(left_out, survey)
    power = _band_powers(normal_scores(at_wells), interval) if at_wells else unresolved + noise
    rms = power.sum(0).diag().sqrt()
    power = power / rms.outer(rms)

    nyquist = 0.5 / interval
    middles = nyquist * (torch.arange(len(power), dtype=torch.float64) + 0.5) / len(power)
    below_the_band = trapezoid(middles)
    due_to_noise = noise[:, 0, 0] / (noise + unresolved)[:, 0, 0]
    in_band = 1 - below_the_band
    by_source = torch.stack([below_the_band, in_band * (1 - due_to_noise), in_band * due_to_noise], 1)

    of_beds = Correlogram.measure([strip.beds for strip in strips])
    of_noise = Correlogram.measure([strip.noise for strip in strips])
    kriging_length = Frame(prior_model.kriging).kriging_length
    lengths = _lengths(of_beds, kriging_length)
    of_trend = Correlogram(lengths[:-1], torch.exp(-lengths[:-1] / kriging_length))
    correlograms = dict(zip(SOURCES, (of_trend, of_beds, of_noise), strict=True))
    shares = by_source @ torch.stack([correlogram.shares(lengths) for correlogram in correlograms.values()])

    return Measurement(
        model=ErrorModel(power, nyquist, lengths, shares),
        wells=[well.name for well in left_out] if at_wells else [],
        rms=rms.float(),
        source_shares=dict(zip(SOURCES, (power[:, 0, 0] @ by_source).tolist(), strict=True)),
        correlograms=correlograms,
    )


def _error_pieces(wells: Sequence[WellComparison], survey: CalibratedSurvey) -> list[Tensor]:
    """ln(log/estimate) at the working interval, as a (3, time) piece for each unbroken run of scored log."""
    pieces = []
    for well in wells:
        assert well.estimate is not None
        error = resample((well.logged / well.estimate).log(), survey.axis.count)
        scored = survey.working(well.scored[None])[0]
        pieces += [error[:, samples] for samples in unbroken(scored, SHORTEST_PIECE)]
    return pieces


def normal_scores(pieces: Sequence[Tensor]) -> list[Tensor]:
    """(property, time) pieces of error with their sizes made Gaussian by rank. Each property keeps its signs and RMS.

    The realisations are drawn as such scores. Without this, one bed that was missed would set all the correlations.
    """
    errors = torch.cat(list(pieces), -1)
    ranks = errors.abs().argsort(dim=-1, stable=True).argsort(-1)
    scores = errors.sign() * torch.special.ndtri(0.5 + (ranks + 0.5) / (2 * errors.shape[-1]))
    rms = errors.square().mean(-1, keepdim=True).sqrt()
    return list((rms * scores).split([piece.shape[-1] for piece in pieces], -1))


def _band_powers(pieces: Sequence[Tensor], interval: float) -> Tensor:
    """(band, 3, 3): the covariance of (3, time) pieces within each of equal bands, up to the Nyquist frequency."""
    density = Spectrum.estimate(pieces, interval).power.permute(2, 0, 1)
    in_bands = (density[1:] + density[:-1]) / 2
    return in_bands / (interval * len(in_bands)) + 1e-20 * torch.eye(3)


def _lengths(measured: Correlogram, kriging_length: float) -> Tensor:
    """Metres that double from half a bin, to as far as anything is measured or kriged, and then infinity."""
    distances = measured.metres.tolist() or [USUAL_BIN]
    shortest = distances[0] / 2
    longest = max(distances[-1], 4 * kriging_length)
    doublings = np.arange(math.ceil(math.log2(longest / shortest)) + 1)
    return torch.from_numpy(np.r_[shortest * 2.0**doublings, np.inf])
