"""What a survey file may say of each kind of file. It loads no numerical library, so that a mistake is found fast."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, PositiveInt

from transunet_bi.settings import FileEntry, Settings

FOOT = 0.3048
"""In metres."""
POWERS_OF_TEN = (10, 100, 1000, 10_000)
"""Those that SEG-Y allows as a scalar."""
LengthUnit = Literal["m", "ft", "usft"]


def _a_scalar(value: int) -> int:
    """The value, which must be a scalar of SEG-Y."""
    if abs(value) not in (1, *POWERS_OF_TEN):
        raise ValueError("give a power of ten as SEG-Y has it: -100 divides by 100, and 10 multiplies by 10")
    return value


Scalar = Annotated[int, AfterValidator(_a_scalar)]
"""A power of ten that multiplies, or divides if it is negative."""


class SegyOverrides(Settings):
    """What a user says of a SEG-Y file in place of its headers."""

    format: Literal["ibm", "float32", "float64", "int32", "int16", "int8"] | None = None
    interval_ms: float | None = Field(None, ge=0.01, le=1000)
    start_ms: float | None = Field(None, ge=-32_000, le=32_000)
    domain: Literal["time"] | None = None
    weights: bool | None = None
    map_unit: LengthUnit | None = None
    coordinate_scalar: Scalar | None = None
    text_header: bool | None = None


class DeviationEntry(FileEntry):
    """A well path's file. Each key overrides what is detected, and columns count from one."""

    columns: (
        tuple[PositiveInt, PositiveInt, PositiveInt] | tuple[PositiveInt, PositiveInt, PositiveInt, PositiveInt] | None
    ) = None
    unit: LengthUnit | None = None
    map_unit: LengthUnit | None = None
    depth: Literal["tvd", "tvdss"] | None = None
    tie_in: tuple[float, float, float] | None = None
    """TVD, east and north of the first station from the well head, in `unit`."""
    north: Literal["grid", "true", "magnetic"] | None = None
    declination_degrees: float | None = Field(None, ge=-180, le=180)
    """A magnetic azimuth plus this is a true one."""
    well: str | None = None


class HorizonEntry(FileEntry):
    """A file of horizons. Each key overrides what is detected, and columns count from one."""

    columns: tuple[PositiveInt, PositiveInt, PositiveInt] | tuple[PositiveInt, PositiveInt] | None = None
    places: Literal["lines", "coordinates"] | None = None
    time_unit: Literal["s", "ms"] | None = None
    map_unit: LengthUnit | None = None
    name: str | None = None
    name_column: PositiveInt | None = None


class TimeDepthEntry(FileEntry):
    """A file of checkshots. Each key overrides what is detected, and datums are metres above sea level."""

    columns: tuple[PositiveInt, PositiveInt] | None = None
    depth: Literal["md", "tvd", "tvdss", "tvdsrd"] | None = None
    depth_unit: LengthUnit | None = None
    depth_datum_m: float | None = Field(None, gt=-1000, lt=9000)
    time: Literal["one_way", "two_way"] | None = None
    time_unit: Literal["s", "ms"] | None = None
    time_datum_m: float | None = Field(None, gt=-1000, lt=9000)
    well: str | None = None


class TopsEntry(FileEntry):
    """A file of tops. `columns` are those of the well, the surface and measured depth, from one."""

    columns: tuple[PositiveInt, PositiveInt, PositiveInt] | None = None
    depth_unit: LengthUnit | None = None
