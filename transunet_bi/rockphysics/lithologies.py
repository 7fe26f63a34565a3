"""Empirical trends of brine-filled lithologies, in km/s and g/cm³.

Vs is from Greenberg and Castagna (1992), and density from Castagna, Batzle and Kan (1993).
"""

import torch
from torch import Tensor

from transunet_bi.physics.elastic import Elastic

LITHOLOGIES = ("shale", "sandstone", "limestone", "dolomite")
SHEAR_LINES = ((0, 0.76969, -0.86735), (0, 0.80416, -0.85588), (-0.05508, 1.01677, -1.03049), (0, 0.58321, -0.07775))
"""Vs = a·Vp² + b·Vp + c."""
_DENSITY = (1.75, 0.265), (1.66, 0.261), (1.36, 0.386), (1.74, 0.252)
"""ρ = d·Vp^f."""
_VP_LIMITS = (1.6, 4.8), (1.7, 5.0), (2.5, 6.5), (3.5, 7.1)


def wet_rock(lithology: Tensor, vp: Tensor) -> Elastic:
    """`lithology` counts along `LITHOLOGIES`. A Vp too fast for that rock is folded back into its range."""
    a, b, c, d, f, slowest, fastest = torch.cat([torch.tensor(x) for x in (SHEAR_LINES, _DENSITY, _VP_LIMITS)], 1)[
        lithology
    ].unbind(-1)
    vp = vp.minimum(fastest.square() / vp).clamp(slowest, fastest)
    return Elastic(vp, (a * vp + b) * vp + c, d * vp**f)
