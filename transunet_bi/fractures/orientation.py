"""The azimuth of the fractures' normal. The cos 2φ term gives it, but fits as well 90° away with its sign turned."""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.fractures.balance import SAMPLES_PER_FREEDOM, freedom_of, mean_products
from transunet_bi.fractures.contrasts import noise_levels
from transunet_bi.fractures.prior import FractureLog
from transunet_bi.fractures.sectors import Sectors
from transunet_bi.physics.anisotropy import FractureSet
from transunet_bi.physics.filters import resample
from transunet_bi.physics.spectra import correlation

_NORMALS = torch.arange(0, 180, 0.5, dtype=torch.float64)
_WELL_SIGMAS, _FIT_SIGMAS, _FIT_MARGIN = 2.5, 5.0, 0.02
"""The evidence that settles the ambiguity: in standard deviations, and as a share of the misfit."""
_NEAR, _ROUNDING = 15.0, 1e-9
"""Degrees within which two normals agree, and the share of the stacks' energy below which a misfit means nothing."""


@dataclass(frozen=True)
class Orientation:
    fractures: FractureSet
    settled_by: str
    """`survey file`, `well curves`, `fit over angles` or `nothing`."""
    evidence: str
    doubtful: bool = False

    @property
    def note(self) -> str:
        normal, dip = self.fractures.normal_azimuth, self.fractures.dip
        lead = f"The fractures strike {(normal + 90) % 180:g}° (normal azimuth {normal:g}°) and dip {dip:g}°."
        return f"{lead} {self.evidence}"


def orient(
    survey: CalibratedSurvey, sectors: Sectors, lateral_means: Tensor, logs: Sequence[FractureLog], g: float
) -> Orientation:
    """The survey file's azimuth, checked against the (trace, level, stack, time) patches, or else their own."""
    entry, found = survey.source.fractures, _estimate(survey, sectors, lateral_means, logs, g)
    if entry.normal_azimuth is None:
        return found
    given, own = FractureSet(entry.normal_azimuth, entry.dip), found.fractures.normal_azimuth
    if found.doubtful or abs((own - given.normal_azimuth + 90) % 180 - 90) <= _NEAR:
        return Orientation(given, "survey file", "The survey file says so.")
    remedy = "Check that `normal_azimuth` is the normal and not the strike, and counts as the stacks' azimuths do."
    return Orientation(given, "survey file", f"The stacks put the normal at {own:g}° instead. {remedy}", doubtful=True)


def _estimate(
    survey: CalibratedSurvey, sectors: Sectors, lateral_means: Tensor, logs: Sequence[FractureLog], g: float
) -> Orientation:
    """The normal whose patterns leave least of the patches unexplained, or its rival if the wells say so."""
    candidates = [FractureSet(normal, survey.source.fractures.dip) for normal in _NORMALS.tolist()]
    turns = torch.tensor(sectors.azimuths) - _NORMALS[:, None]
    every_turn = Sectors(sectors.angles * len(turns), tuple(turns.flatten().tolist()))
    patterns, products = every_turn.patterns(candidates[0], g).unflatten(0, turns.shape), mean_products(lateral_means)

    def misfits(noise: Tensor | float) -> Tensor:
        silent = sectors.split(patterns, noise)[1]
        return (silent @ products[-1] * silent).sum((1, 2)) + _ROUNDING * (products[-1].diag() / noise**2).sum()

    misfit = misfits(noise_levels(products[0], sectors, patterns[misfits(1.0).argmin()]))
    best = int(misfit.argmin())
    turned = int(misfit.masked_fill(((_NORMALS - _NORMALS[best]) % 180 - 90).abs() > _NEAR, torch.inf).argmin())
    lead = "The azimuth is estimated from the stacks, and its 90° ambiguity"
    agreements = {n: _agreement(survey, sectors, patterns[n], logs) for n in (best, turned)}
    first, second = sorted(agreements, key=agreements.__getitem__, reverse=True)
    logged = sum(piece.stop - piece.start for log in logs for piece in log.pieces) / SAMPLES_PER_FREEDOM
    if (agreements[first] - agreements[second]) / 2 * logged**0.5 > _WELL_SIGMAS:
        evidence = (
            f"{lead} is settled by the wells' FRACD and GFI curves: their synthetic correlates with the differences "
            f"between sectors at {agreements[first]:.2f}, and at {agreements[second]:.2f} for {_NORMALS[second]:g}°."
        )
        return Orientation(candidates[first], "well curves", evidence)
    excess, channels = float(misfit[turned] / misfit[best]) - 1, len(sectors.split(patterns[best])[1])
    fit = f"a normal at {_NORMALS[turned]:g}° leaves {1 + excess:.2f} times as much unexplained"
    if excess > _FIT_MARGIN and excess * channels * freedom_of(lateral_means) > _FIT_SIGMAS**2:
        evidence = f"{lead} is settled by how the differences between sectors change with angle: {fit}."
        return Orientation(candidates[best], "fit over angles", evidence)
    remedy = "Give `fractures: {normal_azimuth: DEGREES}`, since the other choice turns highs into lows."
    return Orientation(candidates[best], "nothing", f"{lead} is not settled: {fit}. {remedy}", doubtful=True)


def _agreement(survey: CalibratedSurvey, sectors: Sectors, patterns: Tensor, logs: Sequence[FractureLog]) -> float:
    """The correlation between the contrasts at the wells and those that their fracture curves would make."""
    mixing, pairs = sectors.split(patterns)[0], []
    for log in logs:
        synthetic = survey.forward.convolve(patterns @ log.values.diff())
        both = mixing @ torch.stack([synthetic, resample(log.tied.observed, survey.axis.count).double()])
        pairs += [both[..., piece].flatten(1) for piece in log.pieces]
    return float(correlation(*torch.cat(pairs, -1))) if pairs else 0.0
