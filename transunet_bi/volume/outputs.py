"""The volumes that a result holds: the method's own, and those that the user asks for."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import torch
from torch import Tensor

from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.errors import InputError
from transunet_bi.evaluation.chances import brittle_probability
from transunet_bi.evaluation.error_correlation import ErrorCorrelation
from transunet_bi.evaluation.evidence import Evidence
from transunet_bi.inverter import Estimate, Inverter
from transunet_bi.physics.derived import derived, derived_bounds
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import resample
from transunet_bi.physics.labels import (
    DERIVED,
    FRACTURE_OUTPUTS,
    PERCENTILES,
    PROBABILITY,
    PROPERTIES,
    label_of,
    with_percentiles,
)


def default_cutoff(survey: CalibratedSurvey) -> float:
    """The brittleness that a third of the calibrating wells' logs exceed, at the resolution of the result."""
    axis = survey.stacks.axis
    ln_elastic = [
        resample(tied.well.sample(axis)[0], survey.axis.count)[:, survey.complete(tied)] for tied in survey.wells
    ]
    return float(f"{properties_of(torch.cat(ln_elastic, -1))[0].quantile(2 / 3):.3g}")


def refuse_others(asked: Sequence[str], offered: Collection[str], method: str) -> None:
    """Of the volumes that only some fracture inversions give."""
    for name in asked:
        if name in FRACTURE_OUTPUTS and name not in offered:
            raise InputError(
                f"outputs=[{name}]", f"{method} cannot give it. Drop it, or use `{FRACTURE_OUTPUTS[name]}`."
            )


@dataclass(frozen=True, eq=False)
class Outputs:
    inverter: Inverter
    asked: tuple[str, ...]
    cutoff: float
    errors: ErrorCorrelation | None
    """None where no P10 and P90 are written."""

    @classmethod
    def of(
        cls, evidence: Evidence, asked: Sequence[str] = (), cutoff: float | None = None, bounds: bool = True
    ) -> "Outputs":
        inverter = evidence.inverter
        refuse_others(asked, inverter.extras, inverter.name)
        if PROBABILITY in asked and not inverter.uncertainty:
            problem = f"needs error bars, and {inverter.name} has none."
            raise InputError(f"outputs=[{PROBABILITY}]", f"{problem} Drop it, or use `predict`, `bayes` or `mcmc`.")
        errors = evidence.error_correlation if bounds and inverter.uncertainty else None
        return cls(inverter, tuple(asked), cutoff or default_cutoff(evidence.survey), errors)

    @cached_property
    def names(self) -> list[str]:
        attributes = [name for name in self.asked if name in DERIVED]
        names = dict.fromkeys([*self.inverter.volume_names, *self.asked, *with_percentiles(attributes)])
        return [name for name in names if self.errors or not label_of(name)[1]]

    def volumes(self, estimate: Estimate, count: int) -> dict[str, Tensor]:
        """(trace, time) values with `count` samples."""
        found = estimate.volumes(self.inverter.volume_names, count)
        if PROBABILITY in self.asked:
            found[PROBABILITY] = brittle_probability(self.cutoff, *(found[x] for x in with_percentiles(PROPERTIES[:1])))
        if attributes := [name for name in self.asked if name in DERIVED]:
            suffixes = "", *(f"_{percentile}" for percentile in PERCENTILES if self.errors)
            centre, *bounds = (torch.stack([found[name + x] for name in PROPERTIES], -2) for x in suffixes)
            for name in attributes:
                spread = derived_bounds(name, centre, bounds[0], bounds[1], self.errors.between) if self.errors else []
                found |= dict(zip([name + x for x in suffixes], [derived(name, centre), *spread], strict=True))
        return {name: found[name] for name in self.names}
