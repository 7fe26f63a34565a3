"""What the other logs say of a missing one, by Gaussian-process regression on the survey's own rocks."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import torch
from scipy.ndimage import map_coordinates
from torch import Tensor

from transunet_bi.physics.elastic import K_CAP
from transunet_bi.physics.perturbation import variables_of
from transunet_bi.survey.wells import Wellbore, all_three

_MOST_SAMPLES, _NODES = 400, 32
_NUGGET = 8.0
"""Over the variance of the curved part. Neighbouring samples share their scatter, so each says little."""


@dataclass(frozen=True, eq=False)
class RockTrends:
    rocks: Tensor
    """(sample, 3): ln Vp, k and ln ρ where all were measured."""
    _tables: dict[tuple[int, tuple[int, ...]], np.ndarray] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, logs: Sequence[tuple[Tensor, np.ndarray]]) -> "RockTrends":
        """From what each well's `sample` gives."""
        rocks = torch.cat([variables_of(values)[:, all_three(measured)] for values, measured in logs], -1).T.double()
        return cls(rocks[:: -(-len(rocks) // _MOST_SAMPLES)])

    def predict(self, target: int, given: tuple[int, ...], values: Tensor) -> Tensor:
        """Variable `target` from (sample, 3) `values`. It is level from a little beyond the logs' range."""
        known = self.rocks[:, given]
        centre, spread = known.mean(0), known.std(0) + 1e-4
        low, high = known.amin(0) - spread, known.amax(0) + spread
        if (target, given) not in self._tables:
            axes = [
                torch.linspace(a, b, _NODES, dtype=torch.float64)
                for a, b in zip(low.tolist(), high.tolist(), strict=True)
            ]
            ours, nodes = ((x - centre) / spread for x in (known, torch.cartesian_prod(*axes).view(-1, len(given))))
            kernels = [x @ ours.T + torch.exp(-0.5 * torch.cdist(x, ours).square()) for x in (ours, nodes)]
            mean = self.rocks[:, target].mean()
            weights = torch.linalg.solve(kernels[0] + _NUGGET * torch.eye(len(ours)), self.rocks[:, target] - mean)
            self._tables[target, given] = (mean + kernels[1] @ weights).view([_NODES] * len(given)).numpy()
        positions = ((values[:, given] - low) / (high - low) * (_NODES - 1)).T.numpy()
        return torch.from_numpy(map_coordinates(self._tables[target, given], positions, order=1, mode="nearest"))

    def completed(self, ln_elastic: Tensor, measured: np.ndarray) -> Tensor:
        """(3, sample), with shear and density from the other logs wherever there is Vp."""
        values = variables_of(ln_elastic).T.clone()
        for target, other in ((1, 2), (2, 1)):
            for given, rows in (((0, other), measured[other]), ((0,), ~measured[other])):
                if (missing := torch.from_numpy(rows & measured[0] & ~measured[target])).any():
                    values[missing, target] = self.predict(target, given, values[missing])
        shear = values[:, 0] + values[:, 1].clamp(1e-3, K_CAP).log() / 2
        return torch.where(torch.from_numpy(measured), ln_elastic, torch.stack([values[:, 0], shear, values[:, 2]]))

    def filled(self, well: Wellbore) -> Wellbore:
        measured = np.isfinite(well.ln_elastic)
        if not (measured[0] & ~measured.all(0)).any():
            return well
        return replace(well, filled=self.completed(torch.from_numpy(well.ln_elastic), measured).numpy())
