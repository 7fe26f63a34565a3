"""A survey as it was delivered, whether in files or in arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from transunet_bi.choice import Choice
from transunet_bi.physics.wavelet import Wavelet
from transunet_bi.settings import Conditioning, FractureEntry, StressEntry
from transunet_bi.survey.horizons import Horizon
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
    name: str
    origin: object
    """What an error names: the survey file, where there is one."""
    stacks: Stacks
    facts: tuple[StackFacts, ...]
    wavelet_is_shared: bool
    wells: tuple[Wellbore, ...]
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
    seismic_datum: float = 0.0
    """The height of time zero above sea level."""
    conditioning: Conditioning = field(default_factory=Conditioning)
    files: tuple[Path, ...] = ()
    """All that it was read from."""
    choices: Mapping[str, Sequence[Choice]] = field(default_factory=dict)
    """By the name of the file or well."""
    warnings: tuple[str, ...] = ()

    def with_blind(self, *names: str) -> Self:
        """The survey with these wells blind too."""
        wells = tuple(replace(well, blind=True) if well.name in names else well for well in self.wells)
        return replace(self, wells=wells, stacks=self.stacks.for_wells(wells))

    def __repr__(self) -> str:
        wells = ", ".join(well.name + " (blind)" * well.blind for well in self.wells)
        return f"<Survey {self.name}: {', '.join(self.stacks.names)}; {self.stacks.grid}, {self.stacks.axis}; {wells}>"
