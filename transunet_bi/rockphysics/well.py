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
    """Everything that the shale model says of one well. Each result is worked out when it is first needed.

    Results hold only the `logged` samples, and `on_depth` puts them back at every depth.
    """

    depth: np.ndarray
    """In metres."""
    curves: Curves
    """The logs at every depth, without the shear log."""
    settings: ShaleSettings
    measured_vs: np.ndarray | None = None
    """The shear log at every depth, in km/s. It serves the indices and the fractures, and no prediction."""

    @cached_property
    def logged(self) -> np.ndarray:
        """Whether each depth has a P-wave velocity."""
        return self.curves["vp"] > 0

    @cached_property
    def logs(self) -> Curves:
        """The curves at the logged samples."""
        return {name: values[self.logged] for name, values in self.curves.items()}

    @cached_property
    def rock(self) -> Composition:
        """The minerals, porosity and saturation, as given or estimated."""
        return interpret(self.depth[self.logged], self.logs, self.settings.water_resistivity)

    @cached_property
    def model(self) -> ShaleModel:
        """The shale model of those rocks, before calibration."""
        return ShaleModel(self.rock, self.settings)

    @cached_property
    def shale(self) -> Shale:
        """The model's rock, with pores and clay calibrated to the Vp log."""
        return self.model.calibrated(self.logs["vp"])

    @cached_property
    def density(self) -> np.ndarray:
        """The density log in g/cm³, with the model's in its gaps."""
        return np.where(np.isnan(self.logs["density"]), self.shale.density, self.logs["density"])

    @cached_property
    def shear(self) -> ShearEstimate:
        """The predicted shear velocity and its error."""
        return predict_shear(self.depth[self.logged], self.logs, self.density, self.model, self.shale)

    @cached_property
    def elastic(self) -> np.ndarray:
        """(3, sample): logged Vp and predicted Vs in km/s, and `density`."""
        return np.array([self.logs["vp"], self.shear.vs, self.density])

    @cached_property
    def has_shear(self) -> np.ndarray:
        """Whether each sample has a measured Vs."""
        return np.isfinite(self._logged_vs)

    @cached_property
    def best_elastic(self) -> np.ndarray:
        """(3, sample): Vp, Vs and density, with measured Vs where there is some and predicted Vs elsewhere."""
        vs = np.where(self.has_shear, self._logged_vs, self.shear.vs)
        return np.array([self.logs["vp"], vs, self.density])

    @cached_property
    def indices(self) -> np.ndarray:
        """The five brittleness indices, as (index, sample)."""
        return brittleness_indices(*self.best_elastic)

    @cached_property
    def cracks(self) -> FilledCracks | None:
        """The fractures, filled with the pore fluid. NaN in the gaps of the fracture density, and None without one."""
        if not np.isfinite(self.logs.get("fracture_density", np.nan)).any():
            return None
        vp, vs, density = self.best_elastic
        host = Medium(density * (vp**2 - 4 / 3 * vs**2), density * vs**2, density)
        aspect_ratio = self.settings.fracture_aspect_ratio
        return FilledCracks(self.logs["fracture_density"], aspect_ratio, host, self.model.pore_fluid)

    @cached_property
    def sweeps(self) -> dict[str, Sweep]:
        """How the indices of this well's typical shale change with its minerals, pores and fluid."""
        return sweeps(reference_shale(self.rock), self.settings, self.best_elastic)

    def on_depth(self, values: np.ndarray | float) -> np.ndarray:
        """Values of the logged samples at every depth, with NaN where there is no P-wave velocity."""
        spread = np.full(len(self.depth), np.nan)
        spread[self.logged] = values
        return spread

    @property
    def _logged_vs(self) -> np.ndarray:
        """The shear log at the logged samples, or NaN."""
        if self.measured_vs is None:
            return np.full_like(self.logs["vp"], np.nan)
        return self.measured_vs[self.logged]
