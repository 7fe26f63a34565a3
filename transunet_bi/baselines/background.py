"""The low-frequency model, the detail that the wells add to it, and how wrong both are away from a well."""

import math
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
"""The correlation of the wells' detail with that kriged from the others, up to which no detail enters the prior."""

_MOST_HELD_OUT = 16
"""How many wells are left out in turn for the statistics. More would take time, and add little."""


@dataclass(frozen=True, eq=False)
class HeldOutWell:
    """A well beside what the other wells say of it. Rocks are ln Vp, ln Vs and ln ρ: (3, working sample)."""

    tied: TiedWell
    ln_elastic: Tensor
    """Its logs."""
    measured: np.ndarray
    """(3, time): true where each log was measured. Where only Vp was, `ln_elastic` has estimates of the others."""
    kriged: Tensor
    """The kriging of the other wells."""
    variance: Tensor
    """Kriging variance at the well, from 0 at another well to about 1 far from any."""
    cokriged: Tensor
    """The kriging of the other wells, merged with the seismic velocities where those are used."""
    background: Tensor
    """The low-frequency model here, had this well not been drilled."""

    @property
    def complete(self) -> np.ndarray:
        """(time,): true where all three logs were measured."""
        return all_three(self.measured)


class LowFrequencyModel:
    """The prior of every method: a background below 5 Hz, given or kriged, and any detail that carries between wells.

    Every part of it is kept only as far as it predicts a well that was left out.

    Attributes:
        interval: The working interval, in seconds.
        source: Where the background comes from, in words for the report.
        volumes: The background, where it is given as volumes.
        wells: The wells that are kriged: all that are not blind.
        kriging: The kriging of their logs.
        held_out: Wells beside what the others say of them. The statistics of the prior's errors come from these.
        follows_seismic: Whether the logs are carried along the dip of the seismic, for want of horizons.
        cokriging: The tie to the seismic velocities, where those are used.
        shrinkage: How much of the kriged trend in (Vs/Vp)² is kept.
        kriging_weight: The share of the kriged detail above 5 Hz that is kept, from 0 to 1.
    """

    def __init__(self, survey: CalibratedSurvey) -> None:
        self._survey = survey
        self.interval = survey.axis.interval
        self.volumes: ResultVolumes | VelocityVolumes | None = None
        self.source = "kriged from the wells"
        if earlier_result := survey.source.earlier_result:
            self.volumes = ResultVolumes(survey, earlier_result)
            self.source = "taken from an earlier result"
        elif survey.source.background:
            self.volumes = VelocityVolumes.open(survey)
            self.source = "given"
        self.wells = [*survey.wells, *survey.supporting_wells]
        self.kriging, self.held_out = self._best_kriging()
        self.follows_seismic = bool(self.kriging.stratigraphy.horizons) and not survey.horizons
        self.cokriging: Cokriging | None = None
        if survey.source.velocities and not self.volumes:
            self._cokrige(survey.source.velocities)
        self.shrinkage = self._shrink()
        self.kriging_weight = self._kriging_weight()

    def at(self, grid: Grid, needed: Tensor) -> Prior:
        """The prior as (inline, crossline, 3, time). Given volumes are only checked where they are `needed`."""
        if self.volumes and not self.kriging_weight:
            background = self.volumes.at(grid, needed)
            return Prior(background, torch.zeros_like(background))
        kriged = self.kriging.at(grid)
        variance = self.kriging.variance(grid)
        if self.cokriging and (velocities := self._survey.source.velocities):
            kriged = self.cokriging.apply(kriged, velocities.at(grid, self._survey.axis), variance)
        kriged = self.shrinkage.apply(kriged, variance)
        low = lowpass(kriged, self.interval)
        background = self.volumes.at(grid, needed) if self.volumes else low
        return Prior(background, self.kriging_weight * (kriged - low))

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
        """The (3, time) prior at a well, had that well not been drilled."""
        return Prior(well.background, self.kriging_weight * self._detail(well.cokriged))

    def error_spectrum(self) -> Spectrum:
        """The spectrum of the prior's errors in ln Vp, k and ln ρ, at a place with no well."""
        return self._spectrum([self.held_out_prior(well).mean for well in self.held_out])

    def usual_error_spectrum(self) -> Spectrum:
        """The error spectrum, scaled to the median size of each variable's error, which one odd bed does not set."""
        changes = []
        for well in self.held_out:
            changes.append(change_between(self.held_out_prior(well).mean, well.ln_elastic)[:, well.complete])
        errors = torch.cat(changes, -1).double()
        usual = errors.abs().median(-1).values / MEDIAN_SIGMAS
        rms = errors.square().mean(-1).sqrt().clamp(min=1e-12)
        scale = (usual / rms).clamp(max=1)
        spectrum = self.error_spectrum()
        return Spectrum(spectrum.power * torch.outer(scale, scale)[..., None], spectrum.nyquist)

    def log_spectrum(self) -> Spectrum:
        """The spectrum of the logs about their own low frequencies, in ln Vp, k and ln ρ."""
        return self._spectrum([lowpass(well.ln_elastic, self.interval) for well in self.held_out])

    def mean_k(self) -> float:
        """The mean k = (Vs/Vp)² of the logs."""
        logged = torch.cat([well.ln_elastic[:, well.complete] for well in self.held_out], -1)
        return float(k_of(logged).mean())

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
        """The spectrum of the change from a (3, time) base to the logs, with one base for each well left out."""
        pieces = []
        for base, well in zip(bases, self.held_out, strict=True):
            change = change_between(base, well.ln_elastic)
            pieces += [change[:, samples] for samples in unbroken(well.complete, SHORTEST_PIECE)]
        return Spectrum.estimate(pieces, self.interval)

    def _detail(self, ln_elastic: Tensor) -> Tensor:
        """The part of (..., time) curves that lies above the band of the low-frequency model."""
        return ln_elastic - lowpass(ln_elastic, self.interval)

    def _best_kriging(self) -> tuple[Kriging, list[HeldOutWell]]:
        """Choose the horizons and the range by cross-validation, and give each well as that kriging sees it left out.

        The plainest kriging that is not clearly worse than another wins. One well alone follows the seismic.
        """
        survey = self._survey
        wells = [tied.well for tied in self.wells]
        names = {well.name for well in wells}
        scored = survey.wells[:: math.ceil(len(survey.wells) / _MOST_HELD_OUT)]
        horizon_sets = [survey.horizons, survey.structure] if survey.structure else [survey.horizons]
        ranges = RANGES if len(scored) > 2 else RANGES[:1]

        candidates = []
        for horizons in horizon_sets:
            kriging = Kriging(survey, wells, horizons)
            without_each = [kriging]
            if len(scored) > 1:
                without_each = [kriging.among(names - {tied.well.name}) for tied in scored]
            for spacings in ranges:
                held_out = []
                for tied, others in zip(scored, without_each, strict=True):
                    held_out.append(self._hold_out(tied, others.with_range(spacings)))
                candidates.append((kriging.with_range(spacings), held_out))
        if len(scored) == 1:
            return candidates[-1]

        errors = torch.stack([_squared_errors(held_out) for _, held_out in candidates])
        relative_errors = (errors / errors[0].clamp(min=1e-12)).mean(1)
        good_enough = relative_errors <= relative_errors.min() + _CLEAR_GAIN
        first = int(good_enough.int().argmax())
        return candidates[first]

    def _hold_out(self, tied: TiedWell, others: Kriging) -> HeldOutWell:
        """A well beside the kriging of the `others`. An only well stands beside its own low frequencies."""
        survey = self._survey
        track = survey.track(tied.well)
        kriged = track.pick(others.at(track.grid))
        variance = others.variance(track.grid).mean()
        if len(survey.wells) == 1:
            kriged = lowpass(kriged, self.interval)
            variance = torch.ones(())
        if self.volumes:
            background = track.pick(self.volumes.at(track.grid, track.mask(track.grid)))
        else:
            background = lowpass(kriged, self.interval)
        ln_elastic, measured = tied.well.sample(survey.stacks.axis)
        return HeldOutWell(
            tied=tied,
            ln_elastic=resample(ln_elastic, survey.axis.count).float(),
            measured=survey.working(measured),
            kriged=kriged,
            variance=variance,
            cokriged=kriged,
            background=background,
        )

    def _cokrige(self, velocities: SeismicVelocities) -> None:
        """Take up the seismic velocities if they help the wells left out, and merge them into those wells' priors."""
        wells = []
        for well in self.held_out:
            track = self._survey.track(well.tied.well)
            velocity = track.pick(velocities.at(track.grid, self._survey.axis))
            logged = torch.from_numpy(well.measured[0])
            continued_logs = well.ln_elastic.where(logged, track.pick(self.kriging.at(track.grid)))
            complete = torch.from_numpy(well.complete)
            wells.append(VelocityAtWell(velocity, continued_logs, well.kriged, well.variance, logged, complete))
        found = Cokriging.fit(wells, self.interval)
        if found is None:
            return
        self.cokriging, cokriged_wells = found
        self.source += ", with the seismic velocities"
        self.held_out = [
            replace(well, cokriged=cokriged, background=lowpass(cokriged, self.interval))
            for well, cokriged in zip(self.held_out, cokriged_wells, strict=True)
        ]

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
        true = torch.cat([self._detail(well.ln_elastic)[:, well.complete] for well in self.held_out], -1)
        kriged = torch.cat([self._detail(well.cokriged)[:, well.complete] for well in self.held_out], -1)
        slope = ((true * kriged).sum(-1) / kriged.square().sum(-1).clamp(min=1e-12)).mean()
        return float(slope.clamp(0, 1)) if correlation(true, kriged).mean() > _LEAST_AGREEMENT else 0.0


def _squared_errors(wells: list[HeldOutWell]) -> Tensor:
    """(3,): the mean squared error of the kriging at these wells, in ln Vp, k and ln ρ."""
    errors = [change_between(well.kriged, well.ln_elastic)[:, well.complete] for well in wells]
    return torch.cat(errors, -1).square().mean(-1)


class BackgroundAlone(Inverter):
    """Answers with the low-frequency model, so that it can be scored as a method is."""

    name = "low-frequency model"

    def invert(self, block: Block) -> Estimate:
        return Estimate(block.prior.background[block.wanted])


class NoSeismic(Inverter):
    """The best answer of someone with no stacks, which every method must beat."""

    name = "no seismic"

    def invert(self, block: Block) -> Estimate:
        return Estimate(block.prior.mean[block.wanted])
