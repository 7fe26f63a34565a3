"""A survey as it was delivered, whether in files or in arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np

from transunet_bi.choice import Choice
from transunet_bi.physics.wavelet import Wavelet
from transunet_bi.settings import Conditioning, FractureEntry, RockTypeRules, StressEntry
from transunet_bi.survey.horizons import Horizon
from transunet_bi.survey.set_aside import Lack, SetAsideWell, no_well_can_calibrate
from transunet_bi.survey.stacks import Stacks, Volume
from transunet_bi.survey.velocities import SeismicVelocities
from transunet_bi.survey.wells import OffsetWell, PlannedWell, Wellbore


@dataclass(frozen=True)
class StackFacts:
    """What the user says of one stack, besides its angles."""

    wavelet: Wavelet | None = None
    azimuth: float | None = None
    shift_ms: float | None = None
    phase_degrees: float | None = None
    name: str = ""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Survey:
    """The stacks, wells and horizons of one survey, in the house units, before any tie."""

    name: str
    origin: object
    """What an error names: the survey file, where there is one."""
    stacks: Stacks
    facts: tuple[StackFacts, ...]
    """One for each stack."""
    wavelet_is_shared: bool
    """Whether any given wavelet is one for all stacks."""
    wells: tuple[Wellbore, ...]
    """Those that can be tied, blind or not."""
    set_aside: tuple[SetAsideWell, ...] = ()
    """Those that cannot be tied."""
    horizons: tuple[Horizon, ...] = ()
    """From the top down."""
    background: tuple[Volume, ...] = ()
    """Vp, Vs and density, already filtered."""
    earlier_result: tuple[Volume, ...] = ()
    """E/λ, E and density, whose low frequencies take the place of any other background."""
    fractures: FractureEntry = field(default_factory=FractureEntry)
    velocities: SeismicVelocities | None = None
    offset_wells: tuple[OffsetWell, ...] = ()
    planned_wells: tuple[PlannedWell, ...] = ()
    stress: StressEntry | None = None
    rock_types: RockTypeRules = field(default_factory=dict)
    seismic_datum: float = 0.0
    """The height of time zero, in metres above sea level."""
    conditioning: Conditioning = field(default_factory=Conditioning)
    files: tuple[Path, ...] = ()
    """All that it was read from."""
    choices: Mapping[str, Sequence[Choice]] = field(default_factory=dict)
    """How each file or well was read, by its name."""
    warnings: tuple[str, ...] = ()

    @property
    def depth_wells(self) -> list[Wellbore]:
        """The wells with checkshots that can serve depth conversion, whether they can be tied or not."""
        return [*self.wells, *(well.for_depth for well in self.set_aside if well.for_depth)]

    @property
    def well_names(self) -> list[str]:
        """The names of all wells: tied, set aside, offset and planned."""
        groups = (self.wells, self.set_aside, self.offset_wells, self.planned_wells)
        return [well.name for wells in groups for well in wells]

    def petrophysics(self) -> dict[str, dict[str, np.ndarray]]:
        """Curves such as porosity at the log depths of each tied well that is not blind, by well and by meaning."""
        return {well.name: well.curves.petrophysics(well.depth) for well in self.wells if not well.blind}

    def setting_aside(self, wells: Sequence[Wellbore], lack: Lack, reason: str) -> Self:
        """The survey with these wells set aside too. It is an error if no well is then left to calibrate."""
        names = {well.name for well in wells}
        kept = tuple(well for well in self.wells if well.name not in names)
        aside = [SetAsideWell(well.name, well.blind, lack, reason, well.lines, for_depth=well) for well in wells]
        if all(well.blind for well in kept):
            raise no_well_can_calibrate(self.origin, [*aside, *self.set_aside])
        return replace(self, wells=kept, set_aside=(*self.set_aside, *aside))

    def with_blind(self, *names: str) -> Self:
        """The survey with these wells blind too."""
        wells = tuple(replace(well, blind=True) if well.name in names else well for well in self.wells)
        return replace(self, wells=wells, stacks=self.stacks.for_wells(wells))

    def __repr__(self) -> str:
        wells = ", ".join(well.name + " (blind)" * well.blind for well in self.wells)
        return f"<Survey {self.name}: {', '.join(self.stacks.names)}; {self.stacks.grid}, {self.stacks.axis}; {wells}>"
