"""Empirical trends of brine-filled lithologies, in km/s and g/cm³.

Vs is from Greenberg and Castagna (1992), and density from Castagna, Batzle and Kan (1993).
"""

import torch
from torch import Tensor

from transunet_bi.physics.elastic import Elastic

LITHOLOGIES = ("shale", "sandstone", "limestone", "dolomite")
"""The order of the rows in each table of this module."""

SHEAR_LINES = (
    (0, 0.76969, -0.86735),
    (0, 0.80416, -0.85588),
    (-0.05508, 1.01677, -1.03049),
    (0, 0.58321, -0.07775),
)
"""a, b and c of Greenberg and Castagna's Vs = a·Vp² + b·Vp + c, for each lithology."""

_DENSITY_LAWS = ((1.75, 0.265), (1.66, 0.261), (1.36, 0.386), (1.74, 0.252))
"""d and f of Gardner's form ρ = d·Vp^f, for each lithology."""

_VP_LIMITS = ((1.6, 4.8), (1.7, 5.0), (2.5, 6.5), (3.5, 7.1))
"""The slowest and the fastest Vp at which each lithology's trends are used, in km/s."""


def wet_rock(lithology: Tensor, vp: Tensor) -> Elastic:
    """The brine-filled rock that has this Vp. `lithology` is an index into `LITHOLOGIES`.

    A Vp too fast for that lithology is folded back into its range, and one too slow is raised to it.
    """
    a, b, c = torch.tensor(SHEAR_LINES)[lithology].unbind(-1)
    d, f = torch.tensor(_DENSITY_LAWS)[lithology].unbind(-1)
    slowest, fastest = torch.tensor(_VP_LIMITS)[lithology].unbind(-1)
    vp = vp.minimum(fastest.square() / vp).clamp(slowest, fastest)
    return Elastic(vp, (a * vp + b) * vp + c, d * vp**f)
