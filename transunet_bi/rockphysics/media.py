"""Isotropic media, and the minerals and fluids that rocks are made of.

Quartz, calcite, dolomite, pyrite and kerogen are from Table 2 of Zhao et al. (2024). Feldspar, anhydrite, halite and
the moduli of clay (Han's Gulf clays) are from the mineral tables of Mavko, Mukerji and Dvorkin, The Rock Physics
Handbook. The density of dry clay, and the fluids at a reservoir's pressure, are our own round values.
"""

from dataclasses import dataclass

import numpy as np

from transunet_bi.rockphysics.options import ShaleSettings

Values = np.ndarray | float
"""One number, or one for each of many rocks."""

_DEFAULTS = ShaleSettings()
"""Holds the default moduli of clay and brine, which a user may change."""


@dataclass(frozen=True, eq=False)
class Medium:
    """An isotropic solid or fluid, or many of them."""

    bulk: Values
    """The bulk modulus K, in GPa."""
    shear: Values
    """The shear modulus μ, in GPa."""
    density: Values
    """In g/cm³."""

    @property
    def p_modulus(self) -> Values:
        """The P-wave modulus M = ρVp², in GPa."""
        return self.bulk + 4 / 3 * self.shear

    @property
    def lame(self) -> Values:
        """Lamé's λ, in GPa."""
        return self.bulk - 2 / 3 * self.shear


MINERALS = {
    "quartz": Medium(37.0, 44.0, 2.65),
    "feldspar": Medium(37.5, 15.0, 2.62),
    "calcite": Medium(76.8, 32.0, 2.71),
    "dolomite": Medium(94.9, 45.0, 2.87),
    "pyrite": Medium(147.0, 132.0, 4.90),
    "anhydrite": Medium(56.1, 29.1, 2.98),
    "halite": Medium(24.8, 14.9, 2.16),
    "clay": Medium(_DEFAULTS.clay_bulk_modulus, _DEFAULTS.clay_shear_modulus, 2.65),
    "kerogen": Medium(2.98, 2.97, 1.34),
}
"""The solids that a rock may hold, each as K, μ and ρ."""

WATER = Medium(_DEFAULTS.brine_modulus, 0.0, 1.02)
"""Brine at a reservoir's pressure."""

HYDROCARBONS = {"oil": Medium(1.0, 0.0, 0.8), "gas": Medium(0.1, 0.0, 0.2)}
"""Oil and gas at a reservoir's pressure."""

EMPTY = Medium(0.0, 0.0, 0.0)
"""What fills a dry pore."""
