"""Where wells and sweet spots lie on a result's vertical axis, by the result's own ties and velocities."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import torch

from transunet_bi.formats.units import LENGTHS
from transunet_bi.physics.labels import PROPERTIES
from transunet_bi.planning.conversion import Conversion, positions
from transunet_bi.planning.shown_unit import ShownUnit
from transunet_bi.survey.survey import Survey
from transunet_bi.survey.wells import PlannedWell, Wellbore
from transunet_bi.viewer.axis import Axis
from transunet_bi.viewer.scene import Spot, vertical_axis
from transunet_bi.viewer.wells import Role, Well, drilled_well
from transunet_bi.volume.result import ResultFiles

_PLANNED_STRIDE = 10
"""A planned well is drawn through every tenth sample of its path, which is every 5 m."""


@dataclass(frozen=True, eq=False)
class Placer:
    """Puts wells and sweet spots on a result's vertical axis, as `depth` and `plan` would."""

    results: Sequence[ResultFiles]
    """The result that is shown, and then those that it was made from."""
    survey: Survey
    down: Axis

    def wells(self) -> Iterator[Well]:
        """Every well with a place: tied, set aside and planned."""
        for well in self.survey.wells:
            yield self._drilled(well, self._role(well))
        for aside in self.survey.set_aside:
            if aside.for_depth:
                yield self._drilled(aside.for_depth, Role.NOT_TIED)
            elif aside.lines:
                yield Well(aside.name, Role.NOT_TIED, np.array([[*aside.lines, np.nan]]))
        for planned in self.survey.planned_wells:
            yield self._planned(planned)

    def in_depth(self, spots: Sequence[Spot]) -> list[Spot]:
        """Sweet spots with their depths for their times. None, if the result in time is not at hand."""
        if not spots or self._conversion is None:
            return []
        lines = np.concatenate([spot.point.lines for spot in spots])
        seconds = torch.tensor([[spot.point.level / 1000] for spot in spots])
        metres = self._conversion.at_times(lines, _sample_depths(self._conversion, lines), seconds)[:, 0]
        levels = (metres / LENGTHS[self.down.unit]).tolist()
        return [replace(spot, point=spot.point._replace(level=at)) for spot, at in zip(spots, levels, strict=True)]

    @property
    def _is_in_depth(self) -> bool:
        return self.results[0].main.in_depth

    @cached_property
    def _conversion(self) -> Conversion | None:
        """That of the first result in time that has the three properties, if there is one."""
        for result in self.results:
            if not result.main.in_depth and all(name in result.volumes for name in PROPERTIES):
                return Conversion.of(result, self.survey, ShownUnit("m"))
        return None

    def _recorded(self, key: str) -> dict[str, Any]:
        """A table of wells from the first metrics.json that has it."""
        return next((result.metrics[key] for result in self.results if result.metrics.get(key)), {})

    def _role(self, well: Wellbore) -> Role:
        """The result's own record counts, as the survey file may have changed since."""
        ties = self._recorded("ties")
        if ties and well.name not in ties:
            return Role.NOT_TIED
        blind = ties.get(well.name, {}).get("blind", well.blind)
        trained_on = "trained_as" in self._recorded("wells").get(well.name, {})
        return Role.BLIND if blind and not trained_on else Role.TIED

    def _drilled(self, well: Wellbore, role: Role) -> Well:
        """In time, it lies where the result's tie put it."""
        if self._is_in_depth:
            levels = self._below_sea_level(well) / LENGTHS[self.down.unit]
        else:
            tie = self._recorded("ties").get(well.name)
            levels = 1000 * (well.as_tied(tie) if tie else well).time
        fields = list(self.results[0].fields.values())
        return drilled_well(well, role, levels, self.down, fields, self.survey.rock_types)

    def _planned(self, well: PlannedWell) -> Well:
        """In time, it has levels only within the result's window."""
        samples = np.unique(np.r_[0 : len(well.depth) : _PLANNED_STRIDE, len(well.depth) - 1])
        samples = samples[np.isfinite(well.lines[samples]).all(1)]
        lines = well.lines[samples]
        metres = self._below_sea_level(well)[samples]
        levels = np.full(len(lines), np.nan)
        if self._is_in_depth:
            levels = metres / LENGTHS[self.down.unit]
        elif len(lines) and self._conversion:
            window = vertical_axis(self._conversion.result.axis)
            found = positions(_sample_depths(self._conversion, lines), torch.from_numpy(metres).float()[:, None])
            levels = window.start + window.step * found[:, 0].double().numpy()
        return Well(well.name, Role.PLANNED, np.column_stack([lines, levels]))

    def _below_sea_level(self, well: Wellbore | PlannedWell) -> np.ndarray:
        """The depth of each sample of a well, in metres. NaN for a well with no datum, where other wells have one."""
        if well.datum is not None:
            return well.vertical - well.datum
        if any(other.datum is not None and not other.blind for other in self.survey.wells):
            print(f"Well {well.name} has no `datum_m`, so it is drawn only on maps.", file=sys.stderr)
            return np.full(len(well.vertical), np.nan)
        return well.vertical - self.survey.seismic_datum


def _sample_depths(conversion: Conversion, lines: np.ndarray) -> torch.Tensor:
    """(trace, sample) metres below sea level, of the result's traces nearest to (trace, 2) line numbers."""
    grid = conversion.result.index.grid()
    nearest = grid.first + grid.nodes(lines) * grid.step
    return conversion.sample_depths(nearest, conversion.properties(conversion.result.numbers(nearest)))
