"""The names and units of the logs and of the volumes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Label:
    """How a quantity is named to the user."""

    name: str
    unit: str
    """For figures and reports. A quantity with no unit has its symbol or its range here."""
    ascii_unit: str
    """For SEG-Y headers and other plain text."""
    las_unit: str = ""
    """As a LAS file spells it."""

    def __str__(self) -> str:
        return f"{self.name} ({self.unit})"


_GPA = ("GPa", "GPa", "GPA")
"""The unit of a modulus, in the three spellings of a `Label`."""

_SPEED = ("m/s", "m/s", "M/S")
"""The unit of a velocity, in the three spellings of a `Label`."""

_IMPEDANCE = ("m/s·g/cm³", "m/s g/cm3", "M/S*G/C3")
"""The unit of an impedance, in the three spellings of a `Label`."""

_TIMES_DENSITY = ("GPa·g/cm³", "GPa g/cm3", "GPA*G/C3")
"""The unit of a modulus times density, in the three spellings of a `Label`."""

DERIVED = {
    "vp": Label("Vp", *_SPEED),
    "vs": Label("Vs", *_SPEED),
    "vp_vs": Label("Vp/Vs", "ratio", "none"),
    "poisson_ratio": Label("Poisson's ratio", "σ", "none"),
    "p_impedance": Label("P-impedance", *_IMPEDANCE),
    "s_impedance": Label("S-impedance", *_IMPEDANCE),
    "lambda_rho": Label("Lambda-rho", *_TIMES_DENSITY),
    "mu_rho": Label("Mu-rho", *_TIMES_DENSITY),
    "shear_modulus": Label("Shear modulus", *_GPA),
    "rickman": Label("Rickman's index", "fraction", "none (fraction)"),
    "e_rho": Label("E-rho", *_TIMES_DENSITY),
    "e_over_poisson": Label("E over Poisson's ratio", *_GPA),
    "m_over_lambda": Label("M over lambda", "M/λ", "none (M/lambda)"),
}
"""The attributes that follow from E/λ, E and ρ, sample by sample. `derived` has their formulas."""

IndexName = Literal["e_over_lambda", "rickman", "e_rho", "e_over_poisson", "m_over_lambda"]
"""The brittleness indices that `index=` may name. `brittleness.INDICES` describes them."""

PROBABILITY = "brittle_probability"
"""The volume of the chance that brittleness is above the cutoff."""

STRESS = "min_stress"
"""The volume of the minimum horizontal stress."""

ELASTIC_IMPEDANCE = "elastic_impedance"
"""The volume of azimuthal elastic impedance, at one angle and azimuth."""

DRY_LAMBDA = "dry_lambda"
"""The volume of Lamé's λ of the rock without its pore fluid."""

FRACTURE_OUTPUTS = {ELASTIC_IMPEDANCE: "fractures", DRY_LAMBDA: "fractures method=mcmc"}
"""The optional volumes that need azimuthal stacks, each with the command that gives it."""

OUTPUTS = [*DERIVED, PROBABILITY, *FRACTURE_OUTPUTS]
"""The volumes that `outputs=` may name."""

LABELS = {
    "brittleness": Label("Brittleness", "E/λ", "none (E/lambda)"),
    "youngs_modulus": Label("Young's modulus", *_GPA),
    "density": Label("Density", "g/cm³", "g/cm3", "G/C3"),
    PROBABILITY: Label("Brittle probability", "0 to 1", "none (0 to 1)"),
    **DERIVED,
    STRESS: Label("Minimum horizontal stress", "MPa", "MPa", "MPA"),
    "fracture_density": Label("Fracture density", "e", "none (e)"),
    "gas_indicator": Label("Gas indicator", "GFI", "none (e ZN/ZT)"),
    "normal_weakness": Label("Normal weakness", "δN", "none"),
    "tangential_weakness": Label("Tangential weakness", "δT", "none"),
    "fluid_term": Label("Fluid term", *_GPA),
    "dry_normal_weakness": Label("Dry normal weakness", "δN", "none"),
    DRY_LAMBDA: Label("Dry lambda", *_GPA),
    ELASTIC_IMPEDANCE: Label("Elastic impedance", *_IMPEDANCE),
}
"""The label of every volume, by the name of its file."""

PROPERTIES = ("brittleness", "youngs_modulus", "density")
"""The volumes that every inversion gives, in the order of a `properties` tensor."""

CURVES = ("vp", "vs", "density")
"""The elastic logs of a well, in the order of an `ln_elastic` tensor."""

CURVE_LABELS = {"vp": "P-wave", "vs": "shear", "density": "density", "time": "time"}
"""What a message calls each log."""

PERCENTILES = ("p10", "p90")
"""The suffixes of the volumes that hold the two ends of an error bar."""


def label_of(volume: str) -> tuple[Label, str]:
    """The label of a volume, and its percentile, which is empty for the estimate itself.

    >>> label, percentile = label_of("density_p10")
    >>> print(label, percentile)
    Density (g/cm³) 10
    """
    base, _, suffix = volume.rpartition("_")
    if suffix in PERCENTILES:
        return LABELS[base], suffix.removeprefix("p")
    return LABELS[volume], ""


def with_percentiles(names: Sequence[str]) -> list[str]:
    """These volumes' names, then those of their P10 volumes, then those of their P90 volumes."""
    bounds = [f"{name}_{percentile}" for percentile in PERCENTILES for name in names]
    return [*names, *bounds]
