"""Fluid-filled fractures, as the logs that the inversion of azimuthal stacks takes from a well."""

from dataclasses import dataclass

import numpy as np

from transunet_bi.rockphysics.anisotropy import WEAKEST, Weaknesses, dry_weaknesses
from transunet_bi.rockphysics.media import Medium, Values


@dataclass(frozen=True, eq=False)
class FilledCracks:
    """Hudson's isolated penny-shaped cracks, whose fluid has no time to leave them."""

    density: Values
    aspect_ratio: Values
    host: Medium
    fluid: Medium

    @property
    def gas_indicator(self) -> Values:
        """Eq. 6 of Zhao et al. (2024): GFI = e(3 − 2g)/(4(1 − g)) / (1 + K_f/(π(1 − g)μα)), with g = μ/M."""
        g = self._g
        stiffening = 1 + self.fluid.bulk / (np.pi * (1 - g) * self.host.shear * self.aspect_ratio)
        return self.density * (3 - 2 * g) / (4 * (1 - g) * stiffening)

    @property
    def weaknesses(self) -> Weaknesses:
        """δ_N = 16·GFI/(3g(3 − 2g)), their Eq. 17. δ_T is that of dry cracks, since a fluid bears no shear."""
        g = self._g
        normal = np.minimum(16 * self.gas_indicator / (3 * g * (3 - 2 * g)), WEAKEST)
        return Weaknesses(normal, dry_weaknesses(self.density, g).tangential)

    @property
    def _g(self) -> Values:
        return self.host.shear / self.host.p_modulus
