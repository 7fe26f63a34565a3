"""The volumes that a result holds: the method's own, and those that the user asks for."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import torch
from torch import Tensor

from transunet_bi.calibration.cutoffs import default_cutoffs
from transunet_bi.errors import InputError
from transunet_bi.evaluation.chances import brittle_probability
from transunet_bi.evaluation.error_correlation import ErrorCorrelation
from transunet_bi.evaluation.evidence import Evidence
from transunet_bi.evaluation.index_errors import index_error_correlation
from transunet_bi.inverter import Estimate, Inverter
from transunet_bi.physics.brittleness import E_OVER_LAMBDA, BrittlenessIndex
from transunet_bi.physics.derived import derived, derived_bounds
from transunet_bi.physics.labels import (
    DERIVED,
    FRACTURE_OUTPUTS,
    PROBABILITY,
    PROPERTIES,
    with_percentiles,
)
from transunet_bi.volume.fields import Field


def refuse_others(asked: Sequence[str], offered: Collection[str], method: str) -> None:
    """Refuse an `asked` volume that only some fracture inversions give, unless this method has `offered` it."""
    for name in asked:
        if name in FRACTURE_OUTPUTS and name not in offered:
            remedy = f"Drop it, or use `{FRACTURE_OUTPUTS[name]}`."
            raise InputError(f"outputs=[{name}]", f"{method} cannot give it. {remedy}")


@dataclass(frozen=True, eq=False)
class Outputs:
    """The fields that an inversion writes, and how each follows from an estimate."""

    inverter: Inverter
    asked: tuple[str, ...]
    """The names given in `outputs=`."""
    index: BrittlenessIndex
    """The one that says which rock is brittle. Its volume is written, asked for or not."""
    cutoff: float
    """The value of that index from which rock counts as brittle."""
    default_cutoffs: Mapping[str, float]
    """By the name of each index: those of the method's training, or else of the survey's wells."""
    errors: ErrorCorrelation | None
    """How the errors of the estimate correlate. None where no P10 and P90 are written."""
    correlation: ErrorCorrelation
    """The same for every result, since sweet spots and probabilities need it with no P10 and P90 written."""

    @classmethod
    def of(
        cls,
        evidence: Evidence,
        asked: Sequence[str] = (),
        cutoff: float | None = None,
        bounds: bool = True,
        index: BrittlenessIndex = E_OVER_LAMBDA,
    ) -> "Outputs":
        """Refuses what the method cannot give. With `bounds`, P10 and P90 are written if it has them."""
        inverter = evidence.inverter
        refuse_others(asked, inverter.extras, inverter.name)
        if PROBABILITY in asked and not inverter.uncertainty:
            problem = f"needs error bars, and {inverter.name} has none."
            raise InputError(f"outputs=[{PROBABILITY}]", f"{problem} Drop it, or use `predict`, `bayes` or `mcmc`.")
        correlation = index_error_correlation(evidence, index)
        errors = correlation if bounds and inverter.uncertainty else None
        defaults = inverter.cutoffs or default_cutoffs(evidence.survey)
        return cls(inverter, tuple(asked), index, cutoff or defaults[index.name], defaults, errors, correlation)

    def metrics(self) -> dict[str, Any]:
        """What metrics.json says of which rock counts as brittle. `chosen_index` reads it back."""
        return {"index": self.index.name, "brittle_cutoff": self.cutoff, "default_cutoffs": dict(self.default_cutoffs)}

    @cached_property
    def fields(self) -> list[Field]:
        """Brittleness comes first."""
        names = dict.fromkeys([*self.inverter.volume_names, *self.asked, *with_percentiles(self._attributes)])
        fields = [Field.built_in(name) for name in names]
        return [field for field in fields if self.errors or not field.percentile]

    @property
    def names(self) -> list[str]:
        return [field.name for field in self.fields]

    def volumes(self, estimate: Estimate, count: int) -> dict[str, Tensor]:
        """The (trace, time) values of each field, with `count` samples."""
        found = estimate.volumes(self.inverter.volume_names, count)
        if self._attributes:
            found |= self._derived(found)
        if PROBABILITY in self.asked:
            brittleness, p10, p90 = (found[name] for name in with_percentiles([self.index.volume]))
            found[PROBABILITY] = brittle_probability(self.cutoff, brittleness, p10, p90, self.index)
        return {name: found[name] for name in self.names}

    @property
    def _attributes(self) -> list[str]:
        """The volumes that follow from the three properties: those asked for, such as Vp, and the index."""
        return [name for name in dict.fromkeys([*self.asked, self.index.volume]) if name in DERIVED]

    def _derived(self, found: Mapping[str, Tensor]) -> dict[str, Tensor]:
        """The asked attributes, with their P10 and P90, from the properties and theirs."""

        def properties(suffix: str) -> Tensor:
            return torch.stack([found[name + suffix] for name in PROPERTIES], -2)

        estimate = properties("")
        volumes = {name: derived(name, estimate) for name in self._attributes}
        if self.errors or PROBABILITY in self.asked:
            p10 = properties("_p10")
            p90 = properties("_p90")
            for name in self._attributes:
                low, high = derived_bounds(name, estimate, p10, p90, self.correlation.between)
                volumes[f"{name}_p10"] = low
                volumes[f"{name}_p90"] = high
        return volumes
