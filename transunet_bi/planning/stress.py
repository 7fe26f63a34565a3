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
_WATER_VELOCITY, _WATER_DENSITY = 1.55, 1.03
"""Above the logs, what is slower than this in km/s is sea water."""


@dataclass(frozen=True)
class Stress:
    settings: StressEntry
    surface: float
    overburden: float
    """The mean density from the seismic datum to the top of the window."""

    @classmethod
    def of(cls, settings: StressEntry, model: VelocityModel) -> "Stress":
        density = settings.overburden_density or np.mean([_overburden(c, model) for c in model.controls])
        return cls(settings, model.surface, float(density))

    def minimum(self, properties: Tensor, depths: Tensor) -> Tensor:
        """σ_h = ν/(1 − ν)·(σ_v − αP) + αP + E/(1 − ν²)·(ε_h + ν·ε_H), in MPa, at (trace, time) depths."""
        rock, settings, below = Moduli(properties), self.settings, depths - self.surface
        layers = (rock.density[:, 1:] + rock.density[:, :-1]) / 2 * depths.diff()
        vertical = MPA_PER_M * (self.overburden * below[:, :1] + torch.nn.functional.pad(layers.cumsum(-1), (1, 0)))
        pore, poisson = settings.biot * settings.pore_pressure_kpa_per_m / 1000 * below, rock.poisson
        plane = 1000 * settings.static_ratio * rock.youngs / (1 - poisson.square())
        tectonic = plane * (settings.strains[0] + poisson * settings.strains[1])
        return poisson / (1 - poisson) * (vertical - pore) + pore + tectonic

    @property
    def assumptions(self) -> list[str]:
        settings, (least, most) = self.settings, self.settings.strains
        source = (
            "as given"
            if settings.overburden_density
            else ("from the wells: their density logs, Gardner's relation above those, and water where it is that slow")
        )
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


def _overburden(control: Control, model: VelocityModel) -> float:
    well, times = control.well, model.axis.times
    above = (times <= max(model.window.start, times[2])) & np.isfinite(control.depth)
    metres = np.diff(control.depth[above]).clip(1e-6)
    velocity, middle = metres / (500 * model.axis.interval), times[above][1:] - model.axis.interval / 2
    guess = np.where(velocity < _WATER_VELOCITY, _WATER_DENSITY, gardner_density(velocity))
    logged = np.exp(np.interp(middle, well.time, well.ln_elastic[2], np.nan, np.nan))
    return float(np.average(np.where(np.isfinite(logged), logged, guess), weights=metres))
