"""The names and units of the logs and of the volumes."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Label:
    name: str
    unit: str
    ascii_unit: str

    def __str__(self) -> str:
        return f"{self.name} ({self.unit})"


LABELS = {
    "brittleness": Label("Brittleness", "E/λ", "none (E/lambda)"),
    "youngs_modulus": Label("Young's modulus", "GPa", "GPa"),
    "density": Label("Density", "g/cm³", "g/cm3"),
    "vp_vs": Label("Vp/Vs", "ratio", "none"),
    "p_impedance": Label("P-impedance", "km/s·g/cm³", "km/s g/cm3"),
    "lambda_rho": Label("Lambda-rho", "GPa·g/cm³", "GPa g/cm3"),
    "fracture_density": Label("Fracture density", "e", "none (e)"),
    "gas_indicator": Label("Gas indicator", "GFI", "none (e ZN/ZT)"),
    "normal_weakness": Label("Normal weakness", "δN", "none"),
    "tangential_weakness": Label("Tangential weakness", "δT", "none"),
    "fluid_term": Label("Fluid term", "GPa", "GPa"),
}
PROPERTIES = ("brittleness", "youngs_modulus", "density")
CURVES = ("vp", "vs", "density")
CURVE_LABELS = {"vp": "P-wave", "vs": "shear", "density": "density", "time": "time"}
PERCENTILES = ("p10", "p90")


def label_of(volume: str) -> tuple[Label, str]:
    """The label of a volume such as `density_p10`, and its percentile, which may be empty."""
    base, _, suffix = volume.rpartition("_")
    return (LABELS[base], suffix[1:]) if suffix in PERCENTILES else (LABELS[volume], "")
