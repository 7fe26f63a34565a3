"""The low-frequency model, the detail that the wells add to it, and how wrong both are away from a well."""

from copy import copy
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from transunet_bi.baselines.cokriging import Cokriging, VelocityAtWell
from transunet_bi.baselines.given_background import ResultVolumes, VelocityVolumes
from transunet_bi.baselines.kriging import OUT_OF_REACH, RANGES, Kriging
from transunet_bi.baselines.shrinkage import KrigedAtWell, Shrinkage
from transunet_bi.calibration.survey import SHORTEST_PIECE, CalibratedSurvey, TiedWell
from transunet_bi.inverter import Block, Estimate, Inverter, Prior
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import lowpass, resample
from transunet_bi.physics.perturbation import change_between, k_of
from transunet_bi.physics.spectra import Spectrum, correlation, unbroken
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.velocities import SeismicVelocities
from transunet_bi.survey.wells import all_three

_CLEAR_GAIN = 0.03
"""The share of the error at the wells left out that a longer range must save, and the seismic's structure too."""
MEDIAN_SIGMAS = 0.6745
"""The median size of a Gaussian error, in standard deviations."""
_LEAST_AGREEMENT = 0.3
_MOST_HELD_OUT = 16
"""More wells than this would take time, and add little to the statistics."""


@dataclass(frozen=True, eq=False)
class HeldOutWell:
    """A well beside what the other wells say of it, as (3, time) at the working interval."""

    tied: TiedWell
    ln_elastic: Tensor
    measured: np.ndarray
    """(3, time). Where only Vp is, `ln_elastic` has estimates of the others."""
    kriged: Tensor
    variance: Tensor
    """Kriging variance at the well, from 0 at another well to about 1 far from any."""
    cokriged: Tensor
    """With the seismic velocities too."""
    background: Tensor

    @property
    def complete(self) -> np.ndarray:
        return all_three(self.measured)


class LowFrequencyModel:
    """The background is given or kriged. Every part of it is kept as far as it predicts a well that was left out."""

    def __init__(self, survey: CalibratedSurvey) -> None:
        self._survey = survey
        self.interval = survey.axis.interval
        self.volumes: ResultVolumes | VelocityVolumes | None = None
        self.source = "kriged from the wells"
        if earlier_result := survey.source.earlier_result:
            self.volumes, self.source = ResultVolumes(survey, earlier_result), "taken from an earlier result"
        elif survey.source.background:
            self.volumes, self.source = VelocityVolumes.open(survey), "given"
        self.wells = [*survey.wells, *survey.supporting_wells]
        self.kriging, self.held_out = self._best_kriging()
        self.follows_seismic = bool(self.kriging.stratigraphy.horizons) and not survey.horizons
        self.cokriging: Cokriging | None = None
        if survey.source.velocities and not self.volumes:
            self._cokrige(survey.source.velocities)
        self.shrinkage = self._shrink()
        self.kriging_weight = self._kriging_weight()

    def at(self, grid: Grid, needed: Tensor) -> Prior:
        if self.volumes and not self.kriging_weight:
            background = self.volumes.at(grid, needed)
            return Prior(background, torch.zeros_like(background))
        kriged = self.kriging.at(grid)
        variance = self.kriging.variance(grid)
        if self.cokriging and (velocities := self._survey.source.velocities):
            kriged = self.cokriging.apply(kriged, velocities.at(grid, self._survey.axis), variance)
        kriged = self.shrinkage.apply(kriged, variance)
        low = lowpass(kriged, self.interval)
        return Prior(self.volumes.at(grid, needed) if self.volumes else low, self.kriging_weight * (kriged - low))

    def with_kriging(self, kriging: Kriging) -> "LowFrequencyModel":
        """The same statistics, with other wells in the prior."""
        other = copy(self)
        other.kriging = kriging
        return other

    def retied(self, survey: CalibratedSurvey) -> "LowFrequencyModel":
        """The same wells and background, under another calibration of the same survey."""
        ties = {tied.well.name: tied for tied in survey.wells}
        other = copy(self)
        other._survey = survey
        other.held_out = [replace(well, tied=ties[well.tied.well.name]) for well in self.held_out]
        return other

    def held_out_prior(self, well: HeldOutWell) -> Prior:
        return Prior(well.background, self.kriging_weight * self._high(well.cokriged))

    def error_spectrum(self) -> Spectrum:
        """Of the change from the prior to the true logs, at a place with no well."""
        return self._spectrum([self.held_out_prior(well).mean for well in self.held_out])

    def usual_error_spectrum(self) -> Spectrum:
        """The error spectrum, scaled to the median size of each variable's error, which one odd bed does not set."""
        changes = [
            change_between(self.held_out_prior(well).mean, well.ln_elastic)[:, well.complete] for well in self.held_out
        ]
        errors = torch.cat(changes, -1).double()
        usual = errors.abs().median(-1).values / MEDIAN_SIGMAS
        scale = (usual / errors.square().mean(-1).sqrt().clamp(min=1e-12)).clamp(max=1)
        spectrum = self.error_spectrum()
        return Spectrum(spectrum.power * torch.outer(scale, scale)[..., None], spectrum.nyquist)

    def log_spectrum(self) -> Spectrum:
        """Of the change from the low frequencies of the logs to the logs."""
        return self._spectrum([lowpass(well.ln_elastic, self.interval) for well in self.held_out])

    def mean_k(self) -> float:
        """The typical (Vs/Vp)² of the wells."""
        return float(k_of(torch.cat([well.ln_elastic[:, well.complete] for well in self.held_out], -1)).mean())

    def level_variance(self) -> Tensor:
        """(property,): the variance of the logs' low frequencies about their mean rock, in the logarithm.

        It is what the mean rock is expected to miss at a level that no log reaches.
        """
        logs = [properties_of(well.ln_elastic[:, well.complete]).log() for well in self.held_out]
        low = torch.cat([lowpass(log, self.interval) for log in logs if log.shape[-1]], -1)
        return low.var(-1, correction=0)

    def unlogged_share(self) -> float:
        """The share of the window at levels that no full set of logs reaches, from patches over the survey."""
        stacks = self._survey.stacks
        patches = [self.kriging.unlogged(patch, self._survey.axis.times) for patch in stacks.patches(stacks.grid)]
        unlogged = torch.cat([patch.flatten() for patch in patches])
        return float((unlogged > OUT_OF_REACH).float().mean())

    def _spectrum(self, bases: list[Tensor]) -> Spectrum:
        pairs = [
            (change_between(base, well.ln_elastic), well.complete)
            for base, well in zip(bases, self.held_out, strict=True)
        ]
        pieces = [change[:, piece] for change, complete in pairs for piece in unbroken(complete, SHORTEST_PIECE)]
        return Spectrum.estimate(pieces, self.interval)

    def _high(self, ln_elastic: Tensor) -> Tensor:
        return ln_elastic - lowpass(ln_elastic, self.interval)

    def _best_kriging(self) -> tuple[Kriging, list[HeldOutWell]]:
        """The plainest that is not clearly worse than another. One well alone follows the seismic's structure."""
        survey, wells = self._survey, [tied.well for tied in self.wells]
        scored, candidates = survey.wells[:: -(-len(survey.wells) // _MOST_HELD_OUT)], []
        for horizons in (survey.horizons, *([survey.structure] if survey.structure else [])):
            kriging = Kriging(survey, wells, horizons)
            rest = [{well.name for well in wells} - {tied.well.name} for tied in scored]
            others = [kriging.among(names) if len(scored) > 1 else kriging for names in rest]
            for spacings in RANGES if len(scored) > 2 else RANGES[:1]:
                held_out = [
                    self._hold_out(tied, x.with_range(spacings)) for tied, x in zip(scored, others, strict=True)
                ]
                candidates.append((kriging.with_range(spacings), held_out))
        if len(scored) == 1:
            return candidates[-1]
        errors = torch.stack([_squared_errors(held_out) for _, held_out in candidates])
        relative = (errors / errors[0].clamp(min=1e-12)).mean(1)
        return candidates[int((relative <= relative.min() + _CLEAR_GAIN).int().argmax())]

    def _hold_out(self, tied: TiedWell, others: Kriging) -> HeldOutWell:
        """A well that is the only one stands beside its own low frequencies."""
        survey, track = self._survey, self._survey.track(tied.well)
        values, measured = tied.well.sample(survey.stacks.axis)
        kriged, variance = track.pick(others.at(track.grid)), others.variance(track.grid).mean()
        if len(survey.wells) == 1:
            kriged, variance = lowpass(kriged, self.interval), torch.ones(())
        given = track.pick(self.volumes.at(track.grid, track.mask(track.grid))) if self.volumes else None
        background = lowpass(kriged, self.interval) if given is None else given
        ln_elastic = resample(values, survey.axis.count).float()
        return HeldOutWell(tied, ln_elastic, survey.working(measured), kriged, variance, kriged, background)

    def _cokrige(self, velocities: SeismicVelocities) -> None:
        wells = []
        for well in self.held_out:
            track, logged = self._survey.track(well.tied.well), torch.from_numpy(well.measured[0])
            velocity, own = (
                track.pick(x) for x in (velocities.at(track.grid, self._survey.axis), self.kriging.at(track.grid))
            )
            whole, complete = well.ln_elastic.where(logged, own), torch.from_numpy(well.complete)
            wells.append(VelocityAtWell(velocity, whole, well.kriged, well.variance, logged, complete))
        if found := Cokriging.fit(wells, self.interval):
            self.cokriging, self.source = found[0], f"{self.source}, with the seismic velocities"
            pairs = zip(self.held_out, found[1], strict=True)
            self.held_out = [replace(well, cokriged=x, background=lowpass(x, self.interval)) for well, x in pairs]

    def _shrink(self) -> Shrinkage:
        """Fit the shrinkage to the wells left out, and apply it to their backgrounds. A given one is not shrunk."""
        if self.volumes:
            return Shrinkage(self.interval, self.mean_k())
        wells = [
            KrigedAtWell(well.ln_elastic, well.cokriged, torch.from_numpy(well.complete), well.variance)
            for well in self.held_out
        ]
        shrinkage = Shrinkage.fit(wells, self.interval)
        self.held_out = [
            replace(well, background=lowpass(shrinkage.apply(well.cokriged, well.variance), self.interval))
            for well in self.held_out
        ]
        return shrinkage

    def _kriging_weight(self) -> float:
        """The regression of each well's detail on that kriged from the others, or zero where they hardly agree."""
        if len(self.held_out) < 2:
            return 0.0
        true = torch.cat([self._high(well.ln_elastic)[:, well.complete] for well in self.held_out], -1)
        kriged = torch.cat([self._high(well.cokriged)[:, well.complete] for well in self.held_out], -1)
        slope = ((true * kriged).sum(-1) / kriged.square().sum(-1).clamp(min=1e-12)).mean()
        return float(slope.clamp(0, 1)) if correlation(true, kriged).mean() > _LEAST_AGREEMENT else 0.0


def _squared_errors(wells: list[HeldOutWell]) -> Tensor:
    """Of the kriging, in ln Vp, k and ln ρ."""
    return torch.cat([change_between(w.kriged, w.ln_elastic)[:, w.complete] for w in wells], -1).square().mean(-1)


class BackgroundAlone(Inverter):
    name = "low-frequency model"

    def invert(self, block: Block) -> Estimate:
        return Estimate(block.prior.background[block.wanted])


class NoSeismic(Inverter):
    """The best answer of someone with no stacks, which every method must beat."""

    name = "no seismic"

    def invert(self, block: Block) -> Estimate:
        return Estimate(block.prior.mean[block.wanted])
