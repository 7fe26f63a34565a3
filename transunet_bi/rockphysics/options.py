"""The settings of the shale model."""

from typing import Literal

from pydantic import Field

from transunet_bi.settings import CurveUnits, Settings


class CurveNames(Settings):
    """Mnemonics, for where detection fails."""

    vp: str | None = None
    """The P-wave velocity or slowness curve. Name a curve only where detection fails."""
    vs: str | None = None
    """The shear curve. It scores the prediction and never enters it, and the indices use it where it has values."""
    density: str | None = None
    time: str | None = None
    """The time curve. It and the caliper are only passed on, for a survey to read."""
    caliper: str | None = None
    gamma_ray: str | None = None
    neutron: str | None = None
    """Neutron porosity in limestone units."""
    photoelectric: str | None = None
    resistivity: str | None = None
    """Deep resistivity."""
    porosity: str | None = None
    water_saturation: str | None = None
    quartz: str | None = None
    feldspar: str | None = None
    calcite: str | None = None
    dolomite: str | None = None
    pyrite: str | None = None
    anhydrite: str | None = None
    halite: str | None = None
    clay: str | None = None
    shale: str | None = None
    """Shale volume, for where there is no clay volume."""
    kerogen: str | None = None
    toc: str | None = None
    """Total organic carbon by weight, for where there is no kerogen volume."""
    fracture_density: str | None = None


class ShaleSettings(Settings):
    hydrocarbon: Literal["oil", "gas"] = "oil"
    """What fills the pores that hold no water: oil or gas."""
    water_resistivity: float | None = Field(None, gt=0)
    """In ohm·m, for Archie's law. By default it is read off the well's wettest clean rock."""
    brine_modulus: float = Field(2.7, ge=1.5, le=5)
    """In GPa, at the pressure and temperature of the rock."""
    clay_bulk_modulus: float = Field(25.0, ge=5, le=100)
    """In GPa."""
    clay_shear_modulus: float = Field(9.0, ge=1, le=50)
    """In GPa."""
    fracture_aspect_ratio: float = Field(0.003, ge=1e-5, le=0.1)
    """The aperture of a fracture over its length. Zhao et al. give 0.001 to 0.01."""
    curves: CurveNames = CurveNames()
    units: CurveUnits = CurveUnits()
