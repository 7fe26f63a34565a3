"""What both fracture inversions write and report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from torch import Tensor

from transunet_bi.fractures.impedance import NormalisedImpedance
from transunet_bi.fractures.methods import SectorSettings
from transunet_bi.fractures.problem import FractureProblem
from transunet_bi.inverter import Estimate, Inverter
from transunet_bi.physics.anisotropy import weaknesses
from transunet_bi.physics.elastic import K_CAP
from transunet_bi.physics.filters import resample
from transunet_bi.physics.labels import ELASTIC_IMPEDANCE, PERCENTILES, PROPERTIES
from transunet_bi.physics.perturbation import k_of

FRACTURE_VOLUMES = ("fracture_density", "gas_indicator", "normal_weakness", "tangential_weakness")
_WIDEST_SPREAD = 0.15
"""The linear coefficients hold for fracture densities up to about 0.1."""


@dataclass(frozen=True, eq=False, kw_only=True)
class FractureEstimate(Estimate):
    values: Tensor
    """(trace, variable, time): e, GFI, and then each of `others`."""
    others: tuple[str, ...] = ()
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
            density, gas, *others = values.clamp_min(0).unbind(-2)
            rows = density, gas, *weaknesses(values[:, :2].clamp_min(0), g), *others
            volumes |= {name + suffix: row for name, row in zip((*FRACTURE_VOLUMES, *self.others), rows, strict=True)}
        return {name: volumes[name] for name in names}


class FractureInverter(Inverter):
    extras: tuple[str, ...] = FRACTURE_VOLUMES
    offered: tuple[str, ...] = (ELASTIC_IMPEDANCE,)
    """Volumes that it writes on request."""
    block_samples = 2**18

    def __init__(self, problem: FractureProblem, settings: SectorSettings, asked: Sequence[str]) -> None:
        self.problem, self.elastic_impedance = problem, NormalisedImpedance.of(problem, settings)
        self.extras += tuple(name for name in self.offered if name in asked)
        self.notes = (problem.orientation.note, problem.prior.note)
        self.notes += (self.elastic_impedance.note,) * (ELASTIC_IMPEDANCE in asked)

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
        if not self.problem.contrasts.clear:
            cause = "The differences between sectors are no larger than their noise"
            warnings.append(f"{cause}, so the fracture volumes show little but the prior and that noise.")
        elif (spread := self.problem.prior.seen_spread) > _WIDEST_SPREAD:
            cause = f"The differences between sectors need a fracture density that varies by {spread:.2g}, too much."
            warnings.append(f"{cause} Check `fractures: {{dip:}}`, and that the sectors are aligned in time.")
        return {**figures, **orientation}, warnings
