"""Wells that cannot be tied to the seismic, with the reason and with what they still give."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from transunet_bi.errors import InputError
from transunet_bi.survey.geometry import Pair
from transunet_bi.survey.well_warnings import listed
from transunet_bi.survey.wells import Wellbore


class Lack(StrEnum):
    """What keeps a well from being tied."""

    SONIC = "no sonic log"
    CHECKSHOTS = "no checkshots"
    LIVE_TRACE = "no live trace"
    LOG_LENGTH = "too little log"


class CannotTie(Exception):
    """A well's files are sound, but it cannot be tied. The `reason` gives the particulars, and a remedy."""

    def __init__(self, lack: Lack, reason: str) -> None:
        super().__init__(lack, reason)
        self.lack = lack
        self.reason = reason


@dataclass(frozen=True, eq=False)
class SetAsideWell:
    """A well that has no part in the ties, the low-frequency model or the scores."""

    name: str
    blind: bool
    lack: Lack
    reason: str
    """The particulars and a remedy, in whole sentences."""
    lines: Pair | None = None
    """Its inline and crossline. An offset well has none."""
    for_depth: Wellbore | None = None
    """Its checkshots, path and tops, where they can serve depth conversion."""
    teaches_rocks: bool = False
    """Whether its logs serve as those of an offset well."""

    @property
    def uses(self) -> list[str]:
        """What it is still used for, in words."""
        uses = []
        if self.for_depth:
            purpose = "testing depth conversion" if self.blind else "depth conversion"
            uses.append(f"checkshots and tops in {purpose}" if self.for_depth.tops else f"checkshots in {purpose}")
        if self.teaches_rocks:
            uses.append("logs as an offset well's")
        return uses


def set_aside_warnings(wells: Sequence[SetAsideWell]) -> list[str]:
    """One warning for each `Lack`, which counts its wells and gives the particulars of the first."""
    warnings = []
    for lack in Lack:
        alike = [well for well in wells if well.lack == lack]
        if not alike:
            continue
        first = alike[0]
        still_used = sum(bool(well.uses) for well in alike)
        if len(alike) == 1:
            warning = f"Well {first.name} has {lack}, and is set aside from calibration. {first.reason}"
            if still_used:
                warning += f" Still used: its {', and its '.join(first.uses)}."
        else:
            names = listed([well.name for well in alike])
            warning = f"{len(alike)} wells have {lack}, and are set aside from calibration: {names}."
            if still_used:
                warning += f" The checkshots or logs of {still_used} of them are still used."
            warning += f" Well {first.name}: {first.reason}"
        warnings.append(warning)
    return warnings


def no_well_can_calibrate(source: object, wells: Sequence[SetAsideWell]) -> InputError:
    """The error for a survey in which every well that is not blind is set aside."""
    reasons = []
    for lack in Lack:
        alike = [well for well in wells if well.lack == lack and not well.blind]
        if len(alike) == 1:
            reasons.append(f"Well {alike[0].name} has {lack}. {alike[0].reason}")
        elif alike:
            names = listed([well.name for well in alike])
            reasons.append(f"{len(alike)} wells have {lack}: {names}. Well {alike[0].name}: {alike[0].reason}")
    need = "That takes one that is not blind, with a sonic log, two-way times and a live trace."
    return InputError(source, f"no well can calibrate the stacks. {need} {' '.join(reasons)}")
