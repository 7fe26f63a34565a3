"""What both fracture inversions write and report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from torch import Tensor

from transunet_bi.fractures.impedance import NormalisedImpedance
from transunet_bi.fractures.methods import SectorSettings
from transunet_bi.fractures.problem import FractureProblem
from transunet_bi.inverter import Block, Estimate, Inverter
from transunet_bi.physics.anisotropy import weaknesses
from transunet_bi.physics.elastic import K_CAP
from transunet_bi.physics.filters import resample
from transunet_bi.physics.labels import ELASTIC_IMPEDANCE, PERCENTILES, PROPERTIES
from transunet_bi.physics.perturbation import k_of

FRACTURE_VOLUMES = ("fracture_density", "gas_indicator", "normal_weakness", "tangential_weakness")
"""The volumes that every fracture inversion writes, beside those of the host rock."""

_MAX_DENSITY_SPREAD = 0.15
"""A larger standard deviation of e earns a warning. The linear coefficients hold for e up to about 0.1."""


@dataclass(frozen=True, eq=False, kw_only=True)
class FractureEstimate(Estimate):
    """An estimate of the host rock, with its fractures."""

    values: Tensor
    """(trace, variable, time): e, GFI, and then each of `others`."""
    others: tuple[str, ...] = ()
    """The names of the further volumes in `values`."""
    value_bounds: tuple[Tensor, ...] = ()
    """P10 and P90 of `values`, or nothing if the method gives no error bars."""

    def widened(self, factor: Tensor) -> "FractureEstimate":
        """With every error bar multiplied by a (trace, 1, time) factor."""
        bounds = self.bounds and (factor * self.bounds[0], factor * self.bounds[1])
        value_bounds = tuple(bound + (factor - 1) * (bound - self.values) for bound in self.value_bounds)
        return replace(self, bounds=bounds, value_bounds=value_bounds)

    def volumes(self, names: Sequence[str], count: int) -> dict[str, Tensor]:
        """The named volumes, each as (trace, time) with `count` samples.

        No value is negative. The weaknesses are those of e and GFI in the estimated host rock.
        """
        volumes = super().volumes([name for name in names if name.startswith(PROPERTIES)], count)
        g = k_of(resample(self.ln_elastic, count)).clamp(max=K_CAP)
        centre = resample(self.values, count)
        by_suffix = {"": centre}
        if self.value_bounds:  # resampling must not carry a bound across the estimate
            low, high = self.value_bounds
            by_suffix["_p10"] = centre + (resample(low, count) - centre).clamp(max=0)
            by_suffix["_p90"] = centre + (resample(high, count) - centre).clamp(min=0)
        for suffix, values in by_suffix.items():
            values = values.clamp_min(0)
            density, gas, *others = values.unbind(-2)
            normal, tangential = weaknesses(values[:, :2], g)
            rows = (density, gas, normal, tangential, *others)
            volumes |= {name + suffix: row for name, row in zip((*FRACTURE_VOLUMES, *self.others), rows, strict=True)}
        return {name: volumes[name] for name in names}


class FractureInverter(Inverter):
    """What both fracture inversions share: their volumes, notes and warnings. `asked` names optional volumes."""

    extras: tuple[str, ...] = FRACTURE_VOLUMES
    offered: tuple[str, ...] = (ELASTIC_IMPEDANCE,)
    """Volumes that it writes on request."""
    block_samples = 2**18

    def __init__(self, problem: FractureProblem, settings: SectorSettings, asked: Sequence[str]) -> None:
        self.problem = problem
        self.elastic_impedance = NormalisedImpedance.of(problem, settings)
        self.extras += tuple(name for name in self.offered if name in asked)
        self.notes = (problem.orientation.note, problem.prior.note)
        if ELASTIC_IMPEDANCE in asked:
            self.notes += (self.elastic_impedance.note,)

    @property
    def volume_names(self) -> list[str]:
        """The volumes that it writes, with P10 and P90 of the fracture volumes if it gives error bars."""
        bounds = (f"{name}_{percentile}" for percentile in PERCENTILES for name in self.extras if self.uncertainty)
        return [*super().volume_names, *bounds]

    def checked_estimate(self, block: Block) -> Estimate:
        """Where sectors are masked, the bars grow as the standard error of a mean over the remaining sectors does."""
        estimate = super().checked_estimate(block)
        if block.masked is None or not isinstance(estimate, FractureEstimate):
            return estimate
        sound = (~block.masked[block.wanted]).sum(1, keepdim=True)
        return estimate.widened((block.masked.shape[2] / sound.clamp(min=1)).sqrt())

    def summarise(self, diagnostics: Sequence[Mapping[str, float]]) -> tuple[Mapping[str, float | str], list[str]]:
        """The figures for metrics.json, with the fractures' orientation, and warnings where the sectors say little."""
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
        elif (spread := self.problem.prior.seen_spread) > _MAX_DENSITY_SPREAD:
            cause = f"The differences between sectors need a fracture density that varies by {spread:.2g}, too much."
            warnings.append(f"{cause} Check `fractures: {{dip:}}`, and that the sectors are aligned in time.")
        return {**figures, **orientation}, warnings
