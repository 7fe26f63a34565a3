"""The keys of the survey file."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from transunet_bi.formats.entries import (
    FOOT,
    DeviationEntry,
    HorizonEntry,
    LengthUnit,
    Scalar,
    SegyOverrides,
    TimeDepthEntry,
    TopsEntry,
)
from transunet_bi.settings import (
    Angles,
    Conditioning,
    CurveUnits,
    FractureEntry,
    Limits,
    Settings,
    StressEntry,
    TargetEntry,
    TieEntry,
    Window,
    suggest,
)

FORMAT_VERSION = 1
"""Of the survey file."""
MAX_STACKS = 200
MAX_HORIZONS = 200
MAX_WELLS = 1000
MAX_ROCK_TYPES = 12
HeaderByte = Annotated[int, Field(ge=1, le=237)]
"""A byte of a trace header, counted from one."""


def _readable(version: int) -> int:
    """The version of a survey file, which must be one that this release reads."""
    if version != FORMAT_VERSION:
        raise ValueError(f"this release reads version {FORMAT_VERSION}. Upgrade transunet-bi")
    return version


def _depths(depths: tuple[float, float]) -> tuple[float, float]:
    """A top and a base in metres, which must be in that order."""
    if depths[0] >= depths[1]:
        raise ValueError("give [top, base] in metres of measured depth, with the top first")
    return depths


def _in_metres(metres: float | None, feet: float | None, key: str) -> float | None:
    """The height that `KEY_m` or `KEY_ft` gives, in metres."""
    if None not in (metres, feet):
        raise ValueError(f"give `{key}_m` or `{key}_ft`, and not both")
    return metres if feet is None else feet * FOOT


def _one_line(name: str) -> str:
    """A name, which must be one line of printable text."""
    if any(ord(letter) < 32 or 0xD800 <= ord(letter) < 0xE000 for letter in name):
        raise ValueError("give a name on one line, with no control characters")
    return name


Parts = Annotated[
    tuple[Path, ...], BeforeValidator(lambda x: [x] if isinstance(x, str) else x), Field(min_length=1, max_length=1000)
]
"""One file, or several that hold the patches of one stack."""
Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_one_line)]


class WaveletEntry(Settings):
    """A Ricker wavelet of a peak frequency, or a file. `zero_ms` is how long after its first sample time zero comes."""

    ricker_hz: float | None = Field(None, ge=2)
    path: Path | None = None
    interval_ms: float | None = Field(None, gt=0)
    zero_ms: float | None = Field(None, ge=0, le=4000)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.ricker_hz is None) == (self.path is None):
            raise ValueError("give either `ricker_hz` or `path`")
        return self


class Headers(SegyOverrides):
    """Where the trace headers hold line numbers and coordinates, and what else overrides a SEG-Y file."""

    inline: HeaderByte | None = None
    crossline: HeaderByte | None = None
    inline_scalar: Scalar | None = None
    crossline_scalar: Scalar | None = None
    x: HeaderByte | None = None
    y: HeaderByte | None = None

    @property
    def line_scalars(self) -> tuple[int, int]:
        """The scalars of the inline and the crossline: negative ones divide, as at byte 71."""
        return self.inline_scalar or 1, self.crossline_scalar or 1

    def over(self, others: "Headers") -> "Headers":
        """These settings, with those of `others` for the ones that are not given."""
        return others.model_copy(update=self.model_dump(exclude_none=True))


class StackEntry(Settings):
    """One angle stack. `angles` are its smallest and largest angle of incidence, in degrees."""

    path: Parts
    angles: Angles
    azimuth: float | None = Field(None, ge=-360, le=360)
    wavelet: WaveletEntry | None = None
    headers: Headers = Headers()
    shift_ms: float | None = Field(None, ge=-80, le=80)
    phase_degrees: float | None = Field(None, ge=-180, le=180)


class GathersEntry(Settings):
    """Angle or offset gathers, and the ranges of angles in degrees to stack them into."""

    path: Path
    angles: tuple[Angles, ...] = Field(max_length=MAX_STACKS)
    angle_byte: HeaderByte | None = None
    angle_scale: float = Field(1, gt=0)
    offset_byte: HeaderByte | None = None
    offset_unit: Literal["m", "ft"] | None = None
    interval_velocity: Path | None = None
    rms_velocity: Path | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.angle_byte and (self.offset_byte or self.offset_unit or self.interval_velocity or self.rms_velocity):
            raise ValueError("angle gathers need no offsets and no velocity: drop those keys, or `angle_byte`")
        if self.interval_velocity and self.rms_velocity:
            raise ValueError("give `interval_velocity` or `rms_velocity`, and not both")
        return self


class BackgroundEntry(Settings):
    """SEG-Y volumes that take the place of the low-frequency model from the wells."""

    vp: Path
    vs: Path
    density: Path


class CurveNames(Settings):
    """The mnemonics of a LAS file's curves, where they are not the usual ones."""

    vp: str | None = None
    vs: str | None = None
    density: str | None = None
    time: str | None = None
    caliper: str | None = None


class VelocityEntry(Settings):
    """A SEG-Y volume of seismic velocities in two-way time."""

    rms: Path | None = None
    interval: Path | None = None
    headers: Headers = Headers()

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.rms is None) == (self.interval is None):
            raise ValueError("give either `rms` or `interval`")
        return self


class NamedWell(Settings):
    """Any well, with the height of its depth zero above sea level."""

    name: Name
    datum_m: float | None = Field(None, gt=-1000, lt=9000)
    datum_ft: float | None = Field(None, gt=-3000, lt=29000)

    @property
    def datum(self) -> float | None:
        """Metres above sea level of depth zero, where the survey file gives it."""
        return _in_metres(self.datum_m, self.datum_ft, "datum")

    @model_validator(mode="after")
    def _one_datum(self) -> Self:
        _in_metres(self.datum_m, self.datum_ft, "datum")
        return self


class OffsetWellEntry(NamedWell):
    """A well outside the survey. `interval_m` is the measured depths to use."""

    las: Path
    interval_m: Annotated[tuple[float, float], AfterValidator(_depths)] | None = None
    curves: CurveNames = CurveNames()
    units: CurveUnits = CurveUnits()


class PlacedEntry(NamedWell):
    """A well on the survey: by the line numbers or coordinates of its head, or by its path."""

    inline: int | None = Field(None, gt=-(2**31), lt=2**31)
    crossline: int | None = Field(None, gt=-(2**31), lt=2**31)
    x: float | None = Field(None, gt=-1e12, lt=1e12)
    y: float | None = Field(None, gt=-1e12, lt=1e12)
    map_unit: LengthUnit | None = None
    deviation: DeviationEntry | None = None

    @model_validator(mode="after")
    def _placed(self) -> Self:
        if self.crossline is None and None in (self.x, self.y) and not self.deviation:
            raise ValueError(f"place well {self.name} with `inline` and `crossline`, or with `x` and `y`")
        return self


class WellEntry(PlacedEntry):
    """A drilled well, with logs. A `blind` one is used for scoring alone."""

    las: Path
    time_depth: TimeDepthEntry | None = None
    curves: CurveNames = CurveNames()
    units: CurveUnits = CurveUnits()
    log_depth: Literal["md", "tvd", "tvdss"] | None = None
    blind: bool = False
    tie: TieEntry = TieEntry()


class PlannedEntry(PlacedEntry):
    """A well that is yet to be drilled. Its own `target` takes the place of the survey's."""

    target: TargetEntry | None = None


class SurveyEntries(Settings):
    """Entries that are each valid, and may yet not make a survey."""

    format_version: Annotated[int, AfterValidator(_readable)] = FORMAT_VERSION
    name: Name | None = None
    stacks: tuple[StackEntry, ...] = Field((), max_length=MAX_STACKS)
    gathers: GathersEntry | None = None
    headers: Headers = Headers()
    window_ms: Window | None = None
    wavelet: WaveletEntry | None = None
    horizons: tuple[HorizonEntry, ...] = Field((), max_length=MAX_HORIZONS)
    background: BackgroundEntry | None = None
    fractures: FractureEntry = FractureEntry()
    wells: tuple[WellEntry, ...] = Field((), max_length=MAX_WELLS)
    velocity: VelocityEntry | None = None
    tops: TopsEntry | None = None
    offset_wells: tuple[OffsetWellEntry, ...] = Field((), max_length=MAX_WELLS)
    planned_wells: tuple[PlannedEntry, ...] = Field((), max_length=MAX_WELLS)
    target: TargetEntry | None = None
    conditioning: Conditioning = Conditioning()
    stress: StressEntry | None = None
    rock_types: dict[Name, dict[Name, Limits]] = Field({}, max_length=MAX_ROCK_TYPES)
    """In order: a log sample has the first type whose conditions hold."""
    seismic_datum_m: float | None = Field(None, gt=-1000, lt=9000)
    seismic_datum_ft: float | None = Field(None, gt=-3000, lt=29000)
    replacement_velocity_m_per_s: float | None = Field(None, ge=300, le=7000)
    grid_convergence_degrees: float | None = Field(None, ge=-180, le=180)
    """A true azimuth less this is a grid azimuth."""

    @property
    def seismic_datum(self) -> float | None:
        """Metres above sea level of time zero, where the survey file gives it."""
        return self.seismic_datum_m if self.seismic_datum_ft is None else self.seismic_datum_ft * FOOT

    @property
    def angles(self) -> tuple[tuple[float, float], ...]:
        """The smallest and largest angle of each stack, in degrees."""
        return self.gathers.angles if self.gathers else tuple(stack.angles for stack in self.stacks)

    def faults(self) -> Iterator[str]:
        """What keeps the entries from making a survey, each with its remedy."""
        if self.stacks and self.gathers:
            yield "has both `stacks` and `gathers`. Keep one."
        if None not in (self.seismic_datum_m, self.seismic_datum_ft):
            yield "has both `seismic_datum_m` and `seismic_datum_ft`. Keep one."
        if len(set(self.angles)) < 2:
            yield "`stacks` or `gathers` must give two or more angle ranges that differ. Add one."
        if len({stack.path for stack in self.stacks}) < len(self.stacks):
            yield "two `stacks` have the same path. Give each angle range its own file."
        if all(well.blind for well in self.wells):
            yield "`wells` has none that is not blind. Calibration needs one without `blind: true`."
        elif not any(well.tie.weight for well in self.wells if not well.blind):
            yield "all `wells` that are not blind have a `weight` of 0, so none gives the wavelets. Raise one."
        names = [well.name for well in self.wells] + [well.name for well in self.offset_wells]
        names += [well.name for well in self.planned_wells]
        if repeated := [name for name in names if names.count(name) > 1]:
            yield f"two `wells` are named {repeated[0]}. Rename one."
        drilled = [well.name for well in self.wells]
        for closure in self.stress.closure_pressures if self.stress else ():
            if drilled and closure.well not in drilled:
                remedy = suggest(closure.well, drilled)
                yield f"a closure pressure is in `{closure.well}`, which is not in `wells`. {remedy}"


def paths_in(value: object) -> Iterator[Path]:
    """Every file that some entries name."""
    if isinstance(value, Path):
        yield value
    elif isinstance(value, Settings | tuple):
        for part in value:
            yield from paths_in(part)
