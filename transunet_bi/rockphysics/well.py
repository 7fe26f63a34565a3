"""The shale model along a well."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from transunet_bi.rockphysics.indices import Sweep, brittleness_indices, reference_shale, sweeps
from transunet_bi.rockphysics.interpretation import Curves, interpret
from transunet_bi.rockphysics.options import ShaleSettings
from transunet_bi.rockphysics.shale import Composition, Shale, ShaleModel
from transunet_bi.rockphysics.shear import ShearEstimate, predict_shear


@dataclass(frozen=True, eq=False)
class ModelledWell:
    """`curves` has no shear log. The other arrays hold only the samples that have a P-wave velocity."""

    depth: np.ndarray
    curves: Curves
    settings: ShaleSettings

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
    def indices(self) -> np.ndarray:
        return brittleness_indices(*self.elastic)

    @cached_property
    def sweeps(self) -> dict[str, Sweep]:
        return sweeps(reference_shale(self.rock), self.settings, self.elastic)

    def on_depth(self, values: np.ndarray | float) -> np.ndarray:
        """With NaN where there is no P-wave velocity."""
        spread = np.full(len(self.depth), np.nan)
        spread[self.logged] = values
        return spread
