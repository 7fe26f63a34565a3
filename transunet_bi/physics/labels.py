"""The names and units of the logs and of the volumes."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Label:
    name: str
    unit: str
    ascii_unit: str
    las_unit: str = ""

    def __str__(self) -> str:
        return f"{self.name} ({self.unit})"


_GPA, _SPEED = ("GPa", "GPa", "GPA"), ("m/s", "m/s", "M/S")
_IMPEDANCE, _TIMES_DENSITY = ("m/s·g/cm³", "m/s g/cm3", "M/S*G/C3"), ("GPa·g/cm³", "GPa g/cm3", "GPA*G/C3")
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
"""What follows from the three properties, sample by sample."""
PROBABILITY, STRESS = "brittle_probability", "min_stress"
ELASTIC_IMPEDANCE, DRY_LAMBDA = "elastic_impedance", "dry_lambda"
FRACTURE_OUTPUTS = {ELASTIC_IMPEDANCE: "fractures", DRY_LAMBDA: "fractures method=mcmc"}
"""Each with the command that gives it."""
OUTPUTS = [*DERIVED, PROBABILITY, *FRACTURE_OUTPUTS]
"""What `outputs=` may name."""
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
PROPERTIES = ("brittleness", "youngs_modulus", "density")
CURVES = ("vp", "vs", "density")
CURVE_LABELS = {"vp": "P-wave", "vs": "shear", "density": "density", "time": "time"}
PERCENTILES = ("p10", "p90")


def label_of(volume: str) -> tuple[Label, str]:
    """The label of a volume such as `density_p10`, and its percentile, which may be empty."""
    base, _, suffix = volume.rpartition("_")
    return (LABELS[base], suffix[1:]) if suffix in PERCENTILES else (LABELS[volume], "")


def with_percentiles(names: Sequence[str]) -> list[str]:
    return [*names, *(f"{name}_{percentile}" for percentile in PERCENTILES for name in names)]
