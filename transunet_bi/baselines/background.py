"""The low-frequency model, the detail that the wells add to it, and how wrong both are away from a well."""

from copy import copy
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from transunet_bi.baselines.given_background import ResultVolumes, VelocityVolumes
from transunet_bi.baselines.kriging import Kriging
from transunet_bi.calibration.survey import SHORTEST_PIECE, CalibratedSurvey, TiedWell
from transunet_bi.inverter import Block, Estimate, Inverter, Prior
from transunet_bi.physics.filters import lowpass, resample
from transunet_bi.physics.perturbation import change_between, k_of
from transunet_bi.physics.spectra import Spectrum, unbroken
from transunet_bi.survey.geometry import Grid


@dataclass(frozen=True, eq=False)
class HeldOutWell:
    """A well beside what the other wells say of it, as (3, time) at the working interval."""

    tied: TiedWell
    ln_elastic: Tensor
    complete: np.ndarray
    kriged: Tensor
    background: Tensor


class LowFrequencyModel:
    """The background is given or kriged. Kriged detail is added as far as it predicts a well that was left out."""

    def __init__(self, survey: CalibratedSurvey) -> None:
        self.survey, self.interval = survey, survey.axis.interval
        self.volumes: ResultVolumes | VelocityVolumes | None = None
        self.source = "kriged from the wells"
        if earlier_result := survey.source.earlier_result:
            self.volumes, self.source = ResultVolumes(survey, earlier_result), "taken from an earlier result"
        elif survey.source.background:
            self.volumes, self.source = VelocityVolumes.open(survey), "given"
        self.wells = [*survey.wells, *survey.supporting_wells]
        self.kriging = Kriging(survey, [tied.well for tied in self.wells])
        self.held_out = [self._hold_out(tied) for tied in survey.wells]
        self.kriging_weight = self._kriging_weight()

    def at(self, grid: Grid, needed: Tensor) -> Prior:
        if self.volumes and not self.kriging_weight:
            background = self.volumes.at(grid, needed)
            return Prior(background, torch.zeros_like(background))
        kriged = self.kriging.at(grid)
        low = lowpass(kriged, self.interval)
        return Prior(self.volumes.at(grid, needed) if self.volumes else low, self.kriging_weight * (kriged - low))

    def with_kriging(self, kriging: Kriging) -> "LowFrequencyModel":
        """The same statistics, with other wells in the prior."""
        other = copy(self)
        other.kriging = kriging
        return other

    def held_out_prior(self, well: HeldOutWell) -> Prior:
        return Prior(well.background, self.kriging_weight * self._high(well.kriged))

    def error_spectrum(self) -> Spectrum:
        """Of the change from the prior to the true logs, at a place with no well."""
        return self._spectrum(
            [change_between(self.held_out_prior(well).mean, well.ln_elastic) for well in self.held_out]
        )

    def log_spectrum(self) -> Spectrum:
        """Of the change from the low frequencies of the logs to the logs."""
        return self._spectrum(
            [change_between(lowpass(w.ln_elastic, self.interval), w.ln_elastic) for w in self.held_out]
        )

    def mean_k(self) -> float:
        """The typical (Vs/Vp)² of the wells."""
        ln_elastic = torch.cat([well.ln_elastic[:, well.complete] for well in self.held_out], -1)
        return float(k_of(ln_elastic).mean())

    def _spectrum(self, traces: list[Tensor]) -> Spectrum:
        pairs = zip(traces, self.held_out, strict=True)
        pieces = [trace[:, piece] for trace, well in pairs for piece in unbroken(well.complete, SHORTEST_PIECE)]
        return Spectrum.estimate(pieces, self.interval)

    def _high(self, ln_elastic: Tensor) -> Tensor:
        return ln_elastic - lowpass(ln_elastic, self.interval)

    def _hold_out(self, tied: TiedWell) -> HeldOutWell:
        track = self.survey.track(tied.well)
        ln_elastic = resample(tied.well.sample(self.survey.stacks.axis)[0], self.survey.axis.count).float()
        others = {other.well.name for other in self.wells if other is not tied}
        if any(other is not tied for other in self.survey.wells):
            kriged = track.pick(self.kriging.among(others).at(track.grid))
        else:
            kriged = lowpass(track.pick(self.kriging.at(track.grid)), self.interval)
        given = track.pick(self.volumes.at(track.grid, track.mask(track.grid))) if self.volumes else None
        background = lowpass(kriged, self.interval) if given is None else given
        return HeldOutWell(tied, ln_elastic, self.survey.complete(tied), kriged, background)

    def _kriging_weight(self) -> float:
        """The regression of each well's detail on that kriged from the others, or zero where they hardly agree."""
        if len(self.held_out) < 2:
            return 0.0
        true = torch.cat([self._high(well.ln_elastic)[:, well.complete] for well in self.held_out], -1)
        kriged = torch.cat([self._high(well.kriged)[:, well.complete] for well in self.held_out], -1)
        agreement = torch.nn.functional.cosine_similarity(true, kriged).mean()
        slope = ((true * kriged).sum(-1) / kriged.square().sum(-1).clamp(min=1e-12)).mean()
        return float(slope.clamp(0, 1)) if agreement > 0.3 else 0.0


class BackgroundAlone(Inverter):
    name = "low-frequency model"

    def invert(self, block: Block) -> Estimate:
        return Estimate(block.prior.background[block.wanted])


class NoSeismic(Inverter):
    """The best answer of someone with no stacks, which every method must beat."""

    name = "no seismic"

    def invert(self, block: Block) -> Estimate:
        return Estimate(block.prior.mean[block.wanted])
