"""The shale model along a well."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from transunet_bi.rockphysics.cracks import FilledCracks
from transunet_bi.rockphysics.indices import Sweep, brittleness_indices, reference_shale, sweeps
from transunet_bi.rockphysics.interpretation import Curves, interpret
from transunet_bi.rockphysics.media import Medium
from transunet_bi.rockphysics.options import ShaleSettings
from transunet_bi.rockphysics.shale import Composition, Shale, ShaleModel
from transunet_bi.rockphysics.shear import ShearEstimate, predict_shear


@dataclass(frozen=True, eq=False)
class ModelledWell:
    """`curves` has no shear log. The other arrays hold only the samples that have a P-wave velocity."""

    depth: np.ndarray
    curves: Curves
    settings: ShaleSettings
    measured_vs: np.ndarray | None = None
    """At every depth. It serves the indices and the fractures, and no prediction."""

    @cached_property
    def logged(self) -> np.ndarray:
        return self.curves["vp"] > 0

    @cached_property
    def logs(self) -> Curves:
        return {name: values[self.logged] for name, values in self.curves.items()}

    @cached_property
    def rock(self) -> Composition:
        return interpret(self.depth[self.logged], self.logs, self.settings.water_resistivity)

    @cached_property
    def model(self) -> ShaleModel:
        return ShaleModel(self.rock, self.settings)

    @cached_property
    def shale(self) -> Shale:
        return self.model.calibrated(self.logs["vp"])

    @cached_property
    def density(self) -> np.ndarray:
        """The log, with the model's in its gaps."""
        return np.where(np.isnan(self.logs["density"]), self.shale.density, self.logs["density"])

    @cached_property
    def shear(self) -> ShearEstimate:
        return predict_shear(self.depth[self.logged], self.logs, self.density, self.model, self.shale)

    @cached_property
    def elastic(self) -> np.ndarray:
        """Logged Vp, predicted Vs, and logged density with the model's in its gaps."""
        return np.array([self.logs["vp"], self.shear.vs, self.density])

    @cached_property
    def has_shear(self) -> np.ndarray:
        return np.isfinite(self._logged_vs)

    @cached_property
    def best_elastic(self) -> np.ndarray:
        """As `elastic`, with measured Vs where there is some."""
        return np.array([self.logs["vp"], np.where(self.has_shear, self._logged_vs, self.shear.vs), self.density])

    @cached_property
    def indices(self) -> np.ndarray:
        return brittleness_indices(*self.best_elastic)

    @cached_property
    def cracks(self) -> FilledCracks | None:
        """They hold the fluid of the pores. NaN in the gaps of the fracture density, and None without one."""
        if not np.isfinite(self.logs.get("fracture_density", np.nan)).any():
            return None
        vp, vs, density = self.best_elastic
        host = Medium(density * (vp**2 - 4 / 3 * vs**2), density * vs**2, density)
        shape = self.settings.fracture_aspect_ratio
        return FilledCracks(self.logs["fracture_density"], shape, host, self.model.pore_fluid)

    @cached_property
    def sweeps(self) -> dict[str, Sweep]:
        return sweeps(reference_shale(self.rock), self.settings, self.best_elastic)

    def on_depth(self, values: np.ndarray | float) -> np.ndarray:
        """With NaN where there is no P-wave velocity."""
        spread = np.full(len(self.depth), np.nan)
        spread[self.logged] = values
        return spread

    @property
    def _logged_vs(self) -> np.ndarray:
        return np.full_like(self.logs["vp"], np.nan) if self.measured_vs is None else self.measured_vs[self.logged]
