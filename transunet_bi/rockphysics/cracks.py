"""Fluid-filled fractures, as the logs that the inversion of azimuthal stacks takes from a well."""

from dataclasses import dataclass

import numpy as np

from transunet_bi.rockphysics.anisotropy import MAX_WEAKNESS, Weaknesses, dry_weaknesses
from transunet_bi.rockphysics.media import Medium, Values


@dataclass(frozen=True, eq=False)
class FilledCracks:
    """Hudson's isolated penny-shaped cracks, whose fluid has no time to leave them."""

    density: Values
    """The fracture density e: the number of cracks in a unit volume, times their radius cubed."""
    aspect_ratio: Values
    """α: a crack's aperture over its length."""
    host: Medium
    """The rock around the cracks."""
    fluid: Medium
    """What fills them. K_f is its bulk modulus."""

    @property
    def gas_indicator(self) -> Values:
        """The gas indicator GFI, which is near e for gas and near zero for a liquid (Zhao et al. 2024, Eq. 6).

        GFI = e(3 − 2g)/(4(1 − g)) / (1 + K_f/(π(1 − g)μα)), with g = μ/M of the host.
        """
        g = self._g
        stiffening = 1 + self.fluid.bulk / (np.pi * (1 - g) * self.host.shear * self.aspect_ratio)
        return self.density * (3 - 2 * g) / (4 * (1 - g) * stiffening)

    @property
    def weaknesses(self) -> Weaknesses:
        """δ_N = 16·GFI/(3g(3 − 2g)) (Zhao et al. 2024, Eq. 17), and the δ_T of dry cracks: a fluid bears no shear."""
        g = self._g
        normal = np.minimum(16 * self.gas_indicator / (3 * g * (3 - 2 * g)), MAX_WEAKNESS)
        return Weaknesses(normal, dry_weaknesses(self.density, g).tangential)

    @property
    def _g(self) -> Values:
        """μ/M of the host rock."""
        return self.host.shear / self.host.p_modulus
