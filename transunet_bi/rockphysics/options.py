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
    """The bulk density curve."""
    time: str | None = None
    """The time curve. It and the caliper are only passed on, for a survey to read."""
    caliper: str | None = None
    """The caliper curve."""
    gamma_ray: str | None = None
    """The gamma-ray curve, in API units."""
    neutron: str | None = None
    """Neutron porosity in limestone units."""
    photoelectric: str | None = None
    """The photoelectric factor curve."""
    resistivity: str | None = None
    """Deep resistivity."""
    porosity: str | None = None
    """Total porosity."""
    water_saturation: str | None = None
    """Water saturation."""
    quartz: str | None = None
    """The volume of quartz."""
    feldspar: str | None = None
    """The volume of feldspar."""
    calcite: str | None = None
    """The volume of calcite."""
    dolomite: str | None = None
    """The volume of dolomite."""
    pyrite: str | None = None
    """The volume of pyrite."""
    anhydrite: str | None = None
    """The volume of anhydrite."""
    halite: str | None = None
    """The volume of halite."""
    clay: str | None = None
    """The volume of clay."""
    shale: str | None = None
    """Shale volume, for where there is no clay volume."""
    kerogen: str | None = None
    """The volume of kerogen."""
    toc: str | None = None
    """Total organic carbon by weight, for where there is no kerogen volume."""
    fracture_density: str | None = None
    """The density e of vertical fractures."""


class ShaleSettings(Settings):
    """The fluids, the clay and the fractures of the shale model, and how a well's curves are read."""

    hydrocarbon: Literal["oil", "gas"] = "oil"
    """What fills the pores that hold no water: oil or gas."""
    water_resistivity: float | None = Field(None, gt=0)
    """In ohm·m, for Archie's law. By default it is read off the well's wettest clean rock."""
    brine_modulus: float = Field(2.7, ge=1.5, le=5)
    """The bulk modulus of brine in GPa, at the pressure and temperature of the rock."""
    clay_bulk_modulus: float = Field(25.0, ge=5, le=100)
    """The bulk modulus of clay, in GPa."""
    clay_shear_modulus: float = Field(9.0, ge=1, le=50)
    """The shear modulus of clay, in GPa."""
    fracture_aspect_ratio: float = Field(0.003, ge=1e-5, le=0.1)
    """The aperture of a fracture over its length. Zhao et al. give 0.001 to 0.01."""
    curves: CurveNames = CurveNames()
    """The mnemonic of each curve, for where detection fails."""
    units: CurveUnits = CurveUnits()
    """The unit of each curve, for where the file gives none or a wrong one."""
