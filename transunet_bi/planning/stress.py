"""The minimum horizontal stress, by the poroelastic equation for an isotropic rock with a flat free surface."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from transunet_bi.loading.missing_logs import gardner_density
from transunet_bi.physics.derived import Moduli
from transunet_bi.planning.velocity_model import Control, VelocityModel
from transunet_bi.settings import StressEntry

MPA_PER_M = 0.00980665
"""The weight of a metre of rock of 1 g/cm³."""
_MAX_WATER_VELOCITY = 1.55
"""km/s. Above the logs, what is slower than this is sea water."""
_WATER_DENSITY = 1.03
"""Of sea water, in g/cm³."""


@dataclass(frozen=True)
class Stress:
    """The minimum horizontal stress of a survey: uniaxial strain, with tectonic strains added."""

    settings: StressEntry
    surface: float
    """The depth of the seismic datum, in metres below sea level."""
    overburden: float
    """The mean density from the seismic datum to the top of the window, in g/cm³."""

    @classmethod
    def of(cls, settings: StressEntry, model: VelocityModel) -> "Stress":
        """Unless the settings give it, the density of the overburden is the mean of the wells'."""
        density = settings.overburden_density
        if not density:
            density = float(np.mean([_overburden_density(control, model) for control in model.controls]))
        return cls(settings, model.surface, density)

    def minimum(self, properties: Tensor, depths: Tensor) -> Tensor:
        """σ_h = ν/(1 − ν)·(σ_v − αP) + αP + E/(1 − ν²)·(ε_h + ν·ε_H), in MPa.

        `properties` are (trace, 3, time) E/λ, E and ρ, and `depths` are (trace, time) metres below sea level.
        """
        settings = self.settings
        rock = Moduli(properties)
        poisson = rock.poisson
        below_datum = depths - self.surface

        layer_loads = (rock.density[:, 1:] + rock.density[:, :-1]) / 2 * depths.diff()
        load_in_window = torch.nn.functional.pad(layer_loads.cumsum(-1), (1, 0))
        vertical = MPA_PER_M * (self.overburden * below_datum[:, :1] + load_in_window)
        biot_pressure = settings.biot * settings.pore_pressure_kpa_per_m / 1000 * below_datum

        plane_strain_modulus = 1000 * settings.static_ratio * rock.youngs / (1 - poisson.square())
        strain_along, strain_across = settings.strains
        tectonic = plane_strain_modulus * (strain_along + poisson * strain_across)
        return poisson / (1 - poisson) * (vertical - biot_pressure) + biot_pressure + tectonic

    @property
    def assumptions(self) -> list[str]:
        """Sentences for the report."""
        settings = self.settings
        least, most = settings.strains
        source = "from the wells: their density logs, Gardner's relation above those, and water where it is that slow"
        if settings.overburden_density:
            source = "as given"
        return [
            "The rock is isotropic and elastic, and one principal stress is vertical. Layered shale is stiffer along "
            "its bedding, and its true stress is usually higher.",
            f"The vertical stress is the weight of the inverted density, under a mean of {self.overburden:.2f} g/cm³ "
            f"from the seismic datum to the top of the result, {source} (`overburden_density`).",
            f"Pore pressure rises by {settings.pore_pressure_kpa_per_m:g} kPa/m from the seismic datum, everywhere, "
            f"with no depletion. Biot's coefficient is {settings.biot:g} (`biot`).",
            f"The static Young's modulus is {settings.static_ratio:g} times the seismic one (`static_ratio`), and "
            "Poisson's ratio is the seismic one.",
            f"The tectonic strains are {least:g} along the minimum stress and {most:g} across it (`strains`).",
            "No measured stress calibrates it. Trust its contrasts more than its level, and fit `strains` to a "
            "closure pressure.",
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
