"""Gaps in a shear or density log, filled by Gaussian-process regression on the survey's own rocks.

The variables are ln Vp, k = (Vs/Vp)² and ln ρ. A well with no shear log at all is the subject of `missing_shear`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import torch
from scipy.ndimage import map_coordinates
from torch import Tensor

from transunet_bi.physics.elastic import K_CAP
from transunet_bi.physics.perturbation import variables_of
from transunet_bi.rockphysics.gaussian_process import GaussianProcess, Kernel
from transunet_bi.survey.wells import Wellbore, all_three

_VP, _SHEAR, _DENSITY = range(3)
"""The order of the variables, and of the logs."""

_MAX_SAMPLES = 400
"""How many samples the regression takes. Its cost grows with their cube."""

_TABLE_NODES = 32
"""The regression is tabulated at this many values of each predictor, and interpolated between them."""

_KERNEL = Kernel(linear=1.0, curved=1.0)
"""A plane and a smooth departure from it, in predictors that are scaled by their standard deviations."""

_NUGGET = 8.0
"""A sample's noise variance over that of the smooth departure. Neighbours share their scatter, so each says little."""


@dataclass(frozen=True, eq=False)
class _TrendTable:
    """One variable, tabulated on a regular grid of the one or two others."""

    values: np.ndarray
    low: np.ndarray
    """Each predictor at the first node."""
    high: np.ndarray
    """Each predictor at the last node."""

    @classmethod
    def fit(cls, predictors: np.ndarray, target: np.ndarray) -> "_TrendTable":
        """From (sample, predictor) and (sample,). The grid reaches one standard deviation past the samples."""
        centre = predictors.mean(0)
        spread = predictors.std(0, ddof=1) + 1e-4
        noise = _NUGGET * np.eye(len(target))
        process = GaussianProcess((predictors - centre) / spread, target - target.mean(), _KERNEL, noise)
        low = predictors.min(0) - spread
        high = predictors.max(0) + spread
        grid = np.stack(np.meshgrid(*np.linspace(low, high, _TABLE_NODES).T, indexing="ij"), -1)
        nodes = grid.reshape(-1, len(centre))
        values = target.mean() + process.mean((nodes - centre) / spread)
        return cls(values.reshape(grid.shape[:-1]), low, high)

    def at(self, predictors: np.ndarray) -> np.ndarray:
        """The variable at (sample, predictor). It is level outside the grid."""
        positions = (predictors - self.low) / (self.high - self.low) * (_TABLE_NODES - 1)
        return map_coordinates(self.values, positions.T, order=1, mode="nearest")


@dataclass(frozen=True, eq=False)
class RockTrends:
    """What the other logs say of a missing one, in this survey."""

    rocks: np.ndarray
    """(sample, 3): ln Vp, k and ln ρ where all were measured."""
    _tables: dict[tuple[int, tuple[int, ...]], _TrendTable] = field(default_factory=dict, init=False, repr=False)
    """The regressions that have been needed so far, by their target and predictors."""

    @classmethod
    def of(cls, logs: Sequence[tuple[Tensor, np.ndarray]]) -> "RockTrends":
        """From each well's (3, time) ln Vp, ln Vs and ln ρ, with a mask of where each was measured."""
        complete = [variables_of(ln_elastic)[:, all_three(measured)] for ln_elastic, measured in logs]
        rocks = torch.cat(complete, -1).T.double().numpy()
        return cls(rocks[:: math.ceil(len(rocks) / _MAX_SAMPLES)])

    def completed(self, ln_elastic: Tensor, measured: np.ndarray) -> Tensor:
        """(3, sample) ln Vp, ln Vs and ln ρ, with shear and density filled in wherever Vp was `measured`."""
        variables = variables_of(ln_elastic).T.clone()
        for target, other in ((_SHEAR, _DENSITY), (_DENSITY, _SHEAR)):
            gaps = measured[_VP] & ~measured[target]
            self._fill(variables, target, (_VP, other), gaps & measured[other])
            self._fill(variables, target, (_VP,), gaps & ~measured[other])
        ln_vp, k, ln_density = variables.T
        ln_vs = ln_vp + k.clamp(1e-3, K_CAP).log() / 2
        estimate = torch.stack([ln_vp, ln_vs, ln_density])
        return torch.where(torch.from_numpy(measured), ln_elastic, estimate)

    def filled(self, well: Wellbore) -> Wellbore:
        """The well with its completed logs in `filled`, or unchanged if it has no gap beside its Vp."""
        measured = np.isfinite(well.ln_elastic)
        gaps = measured[_VP] & ~measured.all(0)
        if not gaps.any():
            return well
        completed = self.completed(torch.from_numpy(well.ln_elastic), measured)
        return replace(well, filled=completed.numpy())

    def _fill(self, variables: Tensor, target: int, predictors: tuple[int, ...], rows: np.ndarray) -> None:
        """Overwrite column `target` of the (sample, 3) `variables`, in these rows, with its regression on others."""
        if not rows.any():
            return
        if (target, predictors) not in self._tables:
            self._tables[target, predictors] = _TrendTable.fit(self.rocks[:, predictors], self.rocks[:, target])
        known = variables.numpy()[rows][:, predictors]
        estimate = self._tables[target, predictors].at(known)
        variables[torch.from_numpy(rows), target] = torch.from_numpy(estimate)
