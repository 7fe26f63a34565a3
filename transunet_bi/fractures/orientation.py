"""The azimuth of the fractures' normal. The cos 2φ term gives it, but fits as well 90° away with its sign turned."""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.fractures.balance import SAMPLES_PER_FREEDOM, degrees_of_freedom, mean_products
from transunet_bi.fractures.contrasts import noise_levels
from transunet_bi.fractures.prior import FractureLog
from transunet_bi.fractures.sectors import Sectors
from transunet_bi.physics.anisotropy import FractureSet
from transunet_bi.physics.filters import resample
from transunet_bi.physics.spectra import correlation

_NORMALS = torch.arange(0, 180, 0.5, dtype=torch.float64)
"""The azimuths of the normal that are tried, in degrees."""

_WELL_SIGMAS = 2.5
"""The wells settle the ambiguity if they favour one normal by this many standard deviations."""

_FIT_SIGMAS = 5.0
"""The fit over angles settles it if it favours one normal by this many standard deviations."""

_FIT_MARGIN = 0.02
"""The other normal must then also leave this much more unexplained, as a share of the best misfit."""

_AGREEMENT_DEGREES = 15.0
"""Two normals agree if they are no further apart than this."""

_ROUNDING = 1e-9
"""The share of the stacks' energy below which a misfit means nothing."""


@dataclass(frozen=True)
class Orientation:
    """The fractures' orientation, and how it is known."""

    fractures: FractureSet
    settled_by: str
    """What chose between the two normals: `survey file`, `well curves`, `fit over angles` or `nothing`."""
    evidence: str
    """The reason, for the report."""
    doubtful: bool = False
    """Whether the user is warned."""

    @property
    def note(self) -> str:
        """The strike, the dip and the evidence, for the report."""
        normal = self.fractures.normal_azimuth
        strike = (normal + 90) % 180
        lead = f"The fractures strike {strike:g}° (normal azimuth {normal:g}°) and dip {self.fractures.dip:g}°."
        return f"{lead} {self.evidence}"


def orient(
    survey: CalibratedSurvey, sectors: Sectors, lateral_means: Tensor, logs: Sequence[FractureLog], g: float
) -> Orientation:
    """The survey file's azimuth, checked against the stacks, or else the stacks' own.

    Args:
        survey: The balanced survey.
        sectors: The stacks' angles and azimuths.
        lateral_means: Its sample patches, as (trace, level, stack, time).
        logs: The wells' fracture curves, if any.
        g: μ/M of the typical host rock.
    """
    entry = survey.source.fractures
    found = _estimate(survey, sectors, lateral_means, logs, g)
    if entry.normal_azimuth is None:
        return found
    given = FractureSet(entry.normal_azimuth, entry.dip)
    own = found.fractures.normal_azimuth
    degrees_apart = abs((own - given.normal_azimuth + 90) % 180 - 90)
    if found.doubtful or degrees_apart <= _AGREEMENT_DEGREES:
        return Orientation(given, "survey file", "The survey file says so.")
    remedy = "Check that `normal_azimuth` is the normal and not the strike, and counts as the stacks' azimuths do."
    return Orientation(given, "survey file", f"The stacks put the normal at {own:g}° instead. {remedy}", doubtful=True)


def _estimate(
    survey: CalibratedSurvey, sectors: Sectors, lateral_means: Tensor, logs: Sequence[FractureLog], g: float
) -> Orientation:
    """The normal whose patterns leave least of the patches unexplained, or its rival 90° away if the wells say so."""
    dip = survey.source.fractures.dip
    patterns = _patterns_of_each_normal(sectors, dip, g)
    misfits = _misfits(sectors, patterns, mean_products(lateral_means))
    best = int(misfits.argmin())
    from_right_angle = ((_NORMALS - _NORMALS[best]) % 180 - 90).abs()
    rival = int(misfits.masked_fill(from_right_angle > _AGREEMENT_DEGREES, torch.inf).argmin())
    lead = "The azimuth is estimated from the stacks, and its 90° ambiguity"

    correlations = {index: _well_correlation(survey, sectors, patterns[index], logs) for index in (best, rival)}
    first, second = sorted(correlations, key=lambda index: correlations[index], reverse=True)
    logged_freedom = sum(piece.stop - piece.start for log in logs for piece in log.pieces) / SAMPLES_PER_FREEDOM
    if (correlations[first] - correlations[second]) / 2 * logged_freedom**0.5 > _WELL_SIGMAS:
        evidence = (
            f"{lead} is settled by the wells' FRACD and GFI curves: their synthetic correlates with the differences "
            f"between sectors at {correlations[first]:.2f}, and at {correlations[second]:.2f} "
            f"for {_NORMALS[second]:g}°."
        )
        return Orientation(FractureSet(float(_NORMALS[first]), dip), "well curves", evidence)

    fractures = FractureSet(float(_NORMALS[best]), dip)
    excess = float(misfits[rival] / misfits[best]) - 1
    _, noise_rows = sectors.split(patterns[best])
    chi_square = excess * len(noise_rows) * degrees_of_freedom(lateral_means)
    fit = f"a normal at {_NORMALS[rival]:g}° leaves {1 + excess:.2f} times as much unexplained"
    if excess > _FIT_MARGIN and chi_square > _FIT_SIGMAS**2:
        evidence = f"{lead} is settled by how the differences between sectors change with angle: {fit}."
        return Orientation(fractures, "fit over angles", evidence)
    remedy = "Give `fractures: {normal_azimuth: DEGREES}`, since the other choice turns highs into lows."
    return Orientation(fractures, "nothing", f"{lead} is not settled: {fit}. {remedy}", doubtful=True)


def _patterns_of_each_normal(sectors: Sectors, dip: float, g: float) -> Tensor:
    """(normal, stack, 2): the patterns for each of `_NORMALS`. The stacks are turned, so that one call gives all."""
    from_normal = torch.tensor(sectors.azimuths) - _NORMALS[:, None]
    turned = Sectors(sectors.angles * len(_NORMALS), tuple(from_normal.flatten().tolist()))
    return turned.patterns(FractureSet(0.0, dip), g).unflatten(0, from_normal.shape)


def _misfits(sectors: Sectors, patterns: Tensor, products: Tensor) -> Tensor:
    """The energy that each normal's `patterns` leave unexplained, from the (level, stack, stack) covariance.

    Each stack is weighted by its noise, which is measured under the normal that fits best with equal weights.
    """
    widest = products[-1]

    def unexplained(noise: Tensor | float) -> Tensor:
        _, noise_rows = sectors.split(patterns, noise)
        rounding = _ROUNDING * (widest.diag() / noise**2).sum()
        return (noise_rows @ widest * noise_rows).sum((1, 2)) + rounding

    first_guess = unexplained(1.0).argmin()
    return unexplained(noise_levels(products[0], sectors, patterns[first_guess]))


def _well_correlation(
    survey: CalibratedSurvey, sectors: Sectors, patterns: Tensor, logs: Sequence[FractureLog]
) -> float:
    """The correlation between the contrasts at the wells and those that their fracture curves would make, or zero."""
    mixing, _ = sectors.split(patterns)
    pairs = []
    for log in logs:
        synthetic = survey.forward.convolve(patterns @ log.values.diff())
        observed = resample(log.tied.observed, survey.axis.count).double()
        both = mixing @ torch.stack([synthetic, observed])
        pairs += [both[..., piece].flatten(1) for piece in log.pieces]
    if not pairs:
        return 0.0
    return float(correlation(*torch.cat(pairs, -1)))
