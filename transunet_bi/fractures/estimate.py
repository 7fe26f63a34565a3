"""What both fracture inversions write and report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from torch import Tensor

from transunet_bi.fractures.problem import FractureProblem
from transunet_bi.inverter import Estimate, Inverter
from transunet_bi.physics.anisotropy import weaknesses
from transunet_bi.physics.elastic import K_CAP
from transunet_bi.physics.filters import resample
from transunet_bi.physics.labels import PERCENTILES, PROPERTIES
from transunet_bi.physics.perturbation import k_of

FRACTURE_VOLUMES = ("fracture_density", "gas_indicator", "normal_weakness", "tangential_weakness")
FLUID_TERM = "fluid_term"
_WIDEST_SPREAD = 0.15
"""The linear coefficients hold for fracture densities up to about 0.1."""


@dataclass(frozen=True, eq=False, kw_only=True)
class FractureEstimate(Estimate):
    values: Tensor
    """(trace, variable, time): e, GFI and, where the method has it, the fluid term."""
    value_bounds: tuple[Tensor, ...] = ()
    """Their P10 and P90."""

    def volumes(self, names: Sequence[str], count: int) -> dict[str, Tensor]:
        """No value is negative. The weaknesses are those of e and GFI in the estimated host rock."""
        volumes = super().volumes([name for name in names if name.startswith(PROPERTIES)], count)
        g, centre = k_of(resample(self.ln_elastic, count)).clamp(max=K_CAP), resample(self.values, count)
        found = {"": centre}
        for percentile, side, bound in zip(PERCENTILES, (-1, 1), self.value_bounds, strict=False):
            found[f"_{percentile}"] = centre + side * (side * (resample(bound, count) - centre)).clamp(min=0)
        for suffix, values in found.items():
            density, gas, *fluid = values.clamp_min(0).unbind(-2)
            rows = density, gas, *weaknesses(values[:, :2].clamp_min(0), g), *fluid
            volumes |= {name + suffix: row for name, row in zip((*FRACTURE_VOLUMES, FLUID_TERM), rows, strict=False)}
        return {name: volumes[name] for name in names}


class FractureInverter(Inverter):
    extras: tuple[str, ...] = FRACTURE_VOLUMES
    block_samples = 2**18

    def __init__(self, problem: FractureProblem) -> None:
        self.problem = problem
        self.notes = (problem.orientation.note, problem.prior.note)

    @property
    def volume_names(self) -> list[str]:
        bounds = (f"{name}_{percentile}" for percentile in PERCENTILES for name in self.extras if self.uncertainty)
        return [*super().volume_names, *bounds]

    def summarise(self, diagnostics: Sequence[Mapping[str, float]]) -> tuple[Mapping[str, float | str], list[str]]:
        figures, warnings = super().summarise(diagnostics)
        found = self.problem.orientation
        orientation: dict[str, float | str] = {
            "normal_azimuth": found.fractures.normal_azimuth,
            "dip": found.fractures.dip,
            "ambiguity_settled_by": found.settled_by,
            "azimuth_evidence": found.evidence,
        }
        if found.doubtful:
            warnings.append(found.note)
        if (spread := self.problem.prior.seen_spread) > _WIDEST_SPREAD:
            cause = f"The differences between sectors need a fracture density that varies by {spread:.2g}, too much."
            warnings.append(f"{cause} Check `fractures: {{dip:}}`, and that the sectors are aligned in time.")
        return {**figures, **orientation}, warnings
