"""The minimum horizontal stress, by the poroelastic equation for an isotropic rock with a flat free surface."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import torch
from torch import Tensor

from transunet_bi.inverter import P90_SIGMAS
from transunet_bi.loading.missing_logs import gardner_density
from transunet_bi.physics.derived import Moduli
from transunet_bi.planning.closures import Closure, placed_closures
from transunet_bi.planning.conversion import Conversion
from transunet_bi.planning.shown_unit import ShownUnit
from transunet_bi.planning.velocity_model import Control, VelocityModel
from transunet_bi.settings import StressEntry

MPA_PER_M = 0.00980665
"""The weight of a metre of rock of 1 g/cm³."""
_MAX_WATER_VELOCITY = 1.55
"""km/s. Above the logs, what is slower than this is sea water."""
_WATER_DENSITY = 1.03
"""Of sea water, in g/cm³."""
_USUAL_STRAIN_ERROR = 1e-4
"""The standard error of both strains where no test calibrates them: 4 MPa in rock of 30 GPa. A rule of thumb."""
_USUAL_CLOSURE_MISFIT_MPA = 2.0
"""By how much a calibrated model misses one closure pressure, as a standard error. It is a rule of thumb."""
_USUAL_MISFIT_WEIGHT = 2
"""The rule of thumb counts as this many tests, since a few may agree by luck."""
_LARGEST_LIKELY_STRAIN = 2e-3
"""A fit that changes the strains by more than this, some 80 MPa, points to a wrong unit or pore pressure."""


@dataclass(frozen=True, eq=False)
class Stress:
    """The minimum horizontal stress of a survey: uniaxial strain, with tectonic strains added."""

    settings: StressEntry
    surface: float
    """The depth of the seismic datum, in metres below sea level."""
    overburden: float
    """The mean density from the seismic datum to the top of the window, in g/cm³."""
    added_strain: float = 0.0
    """What the closure pressures add to both of the given strains."""
    strain_error: float = _USUAL_STRAIN_ERROR
    """The standard error of both strains."""
    closures: Sequence[Closure] = ()
    """The measured closure pressures that lie within the result."""
    warnings: Sequence[str] = ()

    @classmethod
    def of(cls, settings: StressEntry, conversion: Conversion, unit: ShownUnit) -> "Stress":
        """Unless the settings give it, the density of the overburden is the mean of the wells'.

        `unit` is that of the warnings.
        """
        model = conversion.velocity_model
        density = settings.overburden_density
        if not density:
            density = float(np.mean([_overburden_density(control, model) for control in model.controls]))
        closures, warnings = placed_closures(settings.closure_pressures, conversion, unit)
        return cls(settings, model.surface, density, closures=closures, warnings=warnings)._calibrated()

    @property
    def strains(self) -> tuple[float, float]:
        """The tectonic strains along the minimum and the maximum horizontal stress."""
        along, across = self.settings.strains
        return along + self.added_strain, across + self.added_strain

    def pore_pressure(self, depths: Tensor) -> Tensor:
        """MPa, at depths in metres below sea level."""
        return self.settings.pore_pressure_kpa_per_m / 1000 * (depths - self.surface)

    def minimum(self, properties: Tensor, depths: Tensor) -> Tensor:
        """σ_h = ν/(1 − ν)·(σ_v − αP) + αP + E/(1 − ν²)·(ε_h + ν·ε_H), in MPa.

        `properties` are (trace, 3, time) E/λ, E and ρ, and `depths` are (trace, time) metres below sea level.
        """
        settings = self.settings
        rock = Moduli(properties)
        poisson = rock.poisson

        layer_loads = (rock.density[:, 1:] + rock.density[:, :-1]) / 2 * depths.diff()
        load_in_window = torch.nn.functional.pad(layer_loads.cumsum(-1), (1, 0))
        vertical = MPA_PER_M * (self.overburden * (depths[:, :1] - self.surface) + load_in_window)
        biot_pressure = settings.biot * self.pore_pressure(depths)

        plane_strain_modulus = 1000 * settings.static_ratio * rock.youngs / (1 - poisson.square())
        strain_along, strain_across = self.strains
        tectonic = plane_strain_modulus * (strain_along + poisson * strain_across)
        return poisson / (1 - poisson) * (vertical - biot_pressure) + biot_pressure + tectonic

    def error_bar(self, properties: Tensor, p10: Tensor, p90: Tensor, between: Tensor, depths: Tensor) -> Tensor:
        """The (trace, time) MPa from the stress to its P10 or P90, by first-order propagation of errors.

        It holds the errors of E/λ, of E and of the strains. That of density is too small to count.

        Args:
            properties: E/λ, E and ρ, as (trace, 3, time).
            p10: Their P10, of the same shape.
            p90: Their P90, of the same shape.
            between: The (3, 3) correlation between the errors of their logarithms.
            depths: (trace, time) metres below sea level.
        """
        swings = []
        for only_this_property in torch.eye(3, dtype=torch.bool)[:2, :, None]:
            at_p90 = self.minimum(p90.where(only_this_property, properties), depths)
            at_p10 = self.minimum(p10.where(only_this_property, properties), depths)
            swings.append((at_p90 - at_p10) / 2)
        by_brittleness, by_youngs = swings
        from_rock = by_brittleness.square() + by_youngs.square() + 2 * between[0, 1] * by_brittleness * by_youngs
        from_strains = P90_SIGMAS * self.strain_error * self._per_strain(properties)
        return (from_rock + from_strains.square()).sqrt()

    def metrics(self) -> dict[str, Any]:
        """What the stress rests on, and how it meets each closure pressure, for metrics.json."""
        closures = []
        for closure in self.closures:
            measured = {"well": closure.well, "blind": closure.blind, "md_m": closure.md, "measured_mpa": closure.mpa}
            closures.append(measured | {"model_mpa": self._at(closure)})
        return {
            "overburden_density": self.overburden,
            "strains": list(self.strains),
            "strain_error": self.strain_error,
            "closure_pressures": closures,
            "assumptions": self._assumptions(),
        }

    def _per_strain(self, properties: Tensor) -> Tensor:
        """The (trace, time) MPa that the stress gains with a unit of both strains: E/(1 − ν)."""
        rock = Moduli(properties)
        return 1000 * self.settings.static_ratio * rock.youngs / (1 - rock.poisson)

    def _at(self, closure: Closure) -> float:
        """The stress in MPa where a closure pressure was measured."""
        return closure.pick(self.minimum(closure.properties, closure.depths))

    def _calibrated(self) -> "Stress":
        """With the one addition to both strains that fits the closure pressures best, by least squares.

        The two strains act on the stress so alike that tests cannot tell them apart. Blind wells take no part.
        """
        tests = [closure for closure in self.closures if not closure.blind]
        if not tests:
            return self
        misfits = np.array([test.mpa - self._at(test) for test in tests])
        slopes = np.array([test.pick(self._per_strain(test.properties)) for test in tests])
        added = float(slopes @ misfits / (slopes @ slopes))

        squares = np.square(misfits - added * slopes).sum() + _USUAL_MISFIT_WEIGHT * _USUAL_CLOSURE_MISFIT_MPA**2
        variance = squares / (len(tests) - 1 + _USUAL_MISFIT_WEIGHT)
        warnings = list(self.warnings)
        if abs(added) > _LARGEST_LIKELY_STRAIN:
            warnings.append(
                f"The closure pressures change the strains by {added:.2g}, which is more than rocks bear. "
                "Check their unit and depths, and the pore pressure."
            )
        error = float(np.sqrt(variance / (slopes @ slopes)))
        return replace(self, added_strain=added, strain_error=error, warnings=warnings)

    def _assumptions(self) -> list[str]:
        """Sentences for the report."""
        settings = self.settings
        least, most = self.strains
        source = "from the wells: their density logs, Gardner's relation above those, and water where it is that slow"
        if settings.overburden_density:
            source = "as given"
        calibration = (
            "No measured stress calibrates it. Trust its contrasts more than its level, and give `closure_pressures`."
        )
        if tests := sum(not closure.blind for closure in self.closures):
            calibration = f"Closure pressures, {tests} in all, have added {self.added_strain:.2g} to both strains."
        return [
            "The rock is isotropic and elastic, and one principal stress is vertical. Layered shale is stiffer along "
            "its bedding, and its true stress is usually higher.",
            f"The vertical stress is the weight of the inverted density, under a mean of {self.overburden:.2f} g/cm³ "
            f"from the seismic datum to the top of the result, {source} (`overburden_density`).",
            f"Pore pressure rises by {settings.pore_pressure_kpa_per_m:g} kPa/m from the seismic datum, everywhere, "
            f"with no depletion. Biot's coefficient is {settings.biot:g} (`biot`).",
            f"The static Young's modulus is {settings.static_ratio:g} times the seismic one (`static_ratio`), and "
            "Poisson's ratio is the seismic one.",
            f"The tectonic strains are {least:.3g} along the minimum stress and {most:.3g} across it (`strains`).",
            calibration,
            "Along a planned well, P10 and P90 hold the errors of the rock and of depth, and a standard error of "
            f"{self.strain_error:.1g} in the strains, which all stages share. They hold none of the pore pressure.",
        ]


def _overburden_density(control: Control, model: VelocityModel) -> float:
    """The mean g/cm³ above the window at one well: from its log, and elsewhere from its velocity by Gardner's rule."""
    times = model.axis.times
    interval = model.axis.interval
    above = (times <= max(model.window.start, times[2])) & np.isfinite(control.depth)
    metres = np.diff(control.depth[above]).clip(1e-6)
    velocity = metres / (500 * interval)  # km/s, from two-way time
    estimated = np.where(velocity < _MAX_WATER_VELOCITY, _WATER_DENSITY, gardner_density(velocity))
    middle_times = times[above][1:] - interval / 2
    ln_density = control.well.ln_elastic[2]
    logged = np.exp(np.interp(middle_times, control.well.time, ln_density, np.nan, np.nan))
    return float(np.average(np.where(np.isfinite(logged), logged, estimated), weights=metres))
