"""Typed settings: the base of the survey file's schema and of every command's options."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from transunet_bi.errors import InputError

MAX_ANGLE = 70
"""The largest angle of incidence that a stack may have, in degrees."""

MPA_PER_PSI = 0.006894757
"""One pound-force on a square inch, in MPa."""


def _angle_range(angles: tuple[float, float]) -> tuple[float, float]:
    """Refuse a pair that is no range of angles of incidence."""
    if not 0 <= angles[0] <= angles[1] <= MAX_ANGLE:
        raise ValueError(f"give [smallest, largest] angle of incidence, in degrees from 0 to {MAX_ANGLE}")
    return angles


def _as_limits(condition: object) -> object:
    """A rock type's condition on a curve as [from, to]. A code is both, and `null` is no limit."""
    if isinstance(condition, str | int | float):
        return [condition, condition]
    if not isinstance(condition, list | tuple) or len(condition) != 2:
        raise ValueError("give [from, to], with null for no limit, as in `{GR: [null, 45]}`, or one code")
    return [None if str(limit).lower() in ("", "~", "null", "none") else limit for limit in condition]


def _rising_limits(limits: tuple[float | None, float | None]) -> tuple[float | None, float | None]:
    """Refuse limits that no value can lie between."""
    low, high = limits
    if low is not None and high is not None and low > high:
        raise ValueError("give [from, to], with the lower value first")
    return limits


Limits = Annotated[tuple[float | None, float | None], BeforeValidator(_as_limits), AfterValidator(_rising_limits)]
"""The least and the greatest value of a curve, both included. None is no limit."""
RockTypeRules = Mapping[str, Mapping[str, Limits]]
"""The `rock_types` key of a survey file: for each type in order, the limits on each curve."""
VelocityUnit = Literal["us/ft", "us/m", "km/s", "m/s", "ft/s"]
"""The unit of a sonic or velocity log."""
Angles = Annotated[tuple[float, float], AfterValidator(_angle_range)]
"""The smallest and the largest angle of incidence in a stack, in degrees."""
Strain = Annotated[float, Field(ge=-0.01, le=0.01)]
"""A tectonic strain, positive in compression."""

# These limits lie far beyond any value of use. They refuse a slip of the hand before it overflows or fills the memory.
Weight = Annotated[float, Field(ge=0, le=1e6)]
"""The relative weight of a term, where 0 turns it off."""
PositiveWeight = Annotated[float, Field(gt=0, le=1e6)]
"""The relative weight of a term that cannot be turned off."""
Factor = Annotated[float, Field(ge=0, le=100)]
"""A ratio or a standard deviation that is usually about one or less."""
PositiveFactor = Annotated[float, Field(gt=0, le=100)]
"""A ratio that is usually about one, and cannot be zero."""
Milliseconds = Annotated[float, Field(gt=0, le=1e6)]
"""A length of two-way time."""


class Settings(BaseModel):
    """Frozen, finite values with no unknown keys."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
        protected_namespaces=(),  # before 2.10, pydantic warns of any key that starts with `model_`
    )

    @classmethod
    def parse(cls, values: object, source: object) -> Self:
        """Check `values`, and blame `source` for whatever is wrong with them."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise InputError(source, " ".join(_explain(cls, problem) for problem in error.errors())) from None


class CurveUnits(Settings):
    """The units of a LAS file's curves, where they override the file's own."""

    depth: Literal["m", "ft", "usft", "0.1in"] | None = None
    """Give a unit only where the file's is wrong and the values leave a doubt: m, ft, usft or 0.1in."""
    vp: VelocityUnit | None = None
    """The unit of the P-wave curve: us/ft, us/m, km/s, m/s or ft/s."""
    vs: VelocityUnit | None = None
    """The unit of the shear curve: us/ft, us/m, km/s, m/s or ft/s."""
    density: Literal["g/cm3", "kg/m3"] | None = None
    """The unit of the density curve: g/cm3 or kg/m3."""


class FractureEntry(Settings):
    """The `fractures` key of a survey file: the orientation of its one set of fractures."""

    normal_azimuth: float | None = Field(None, ge=-360, le=360)
    """The azimuth of their normal in degrees, counted as the stacks' are. None estimates it from the stacks."""
    dip: float = Field(90, gt=0, le=90)
    """Degrees from the horizontal."""


class TargetEntry(Settings):
    """The `target` key of a survey file: the zone that laterals must stay in, by the names of its horizons."""

    top: str | None = None
    """None leaves the zone open above."""
    base: str | None = None
    """None leaves the zone open below."""

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if self.top is None and self.base is None:
            raise ValueError("name a horizon as its `top`, its `base`, or one as each")
        return self


class ClosureEntry(Settings):
    """A measured closure pressure, as from a diagnostic fracture injection test. It is the minimum stress there."""

    well: str
    """The name of a drilled well."""
    md_m: float | None = Field(None, gt=0, le=20_000)
    md_ft: float | None = Field(None, gt=0, le=65_000)
    mpa: float | None = Field(None, gt=0, le=300)
    """The pressure at that depth, and not at the surface."""
    psi: float | None = Field(None, ge=300, le=43_500)

    @property
    def md(self) -> float:
        """The measured depth, in metres."""
        return self.md_m or (self.md_ft or 0) * 0.3048

    @property
    def pressure(self) -> float:
        """In MPa."""
        return self.mpa or (self.psi or 0) * MPA_PER_PSI

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if (self.md_m is None) == (self.md_ft is None) or (self.mpa is None) == (self.psi is None):
            raise ValueError("give either `md_m` or `md_ft`, and either `mpa` or `psi`")
        return self


class StressEntry(Settings):
    """The `stress` key of a survey file: what the minimum horizontal stress needs besides the inverted rocks."""

    pore_pressure_kpa_per_m: float = Field(ge=0, le=30)
    """The gradient from the seismic datum. Water gives about 10."""
    biot: float = Field(1, ge=0, le=1)
    """Biot's coefficient: the share of the pore pressure that bears the load."""
    static_ratio: float = Field(1, gt=0, le=1.5)
    """The static Young's modulus over the seismic one."""
    strains: tuple[Strain, Strain] = (0, 0)
    """Tectonic strains along the minimum and the maximum horizontal stress, positive in compression."""
    overburden_density: float | None = Field(None, ge=1, le=3.2)
    """g/cm³: the mean from the seismic datum to the top of the result, water included. None asks the wells."""
    closure_pressures: tuple[ClosureEntry, ...] = Field((), max_length=1000)
    """They calibrate the strains."""


class Conditioning(Settings):
    """The `conditioning` key of a survey file.

    For the stacks, true forces a correction, false turns it off, and None keeps it where the ties improve.
    """

    moveout: bool | None = None
    """Remove residual moveout between the stacks."""
    gain: bool | None = None
    """Balance their amplitudes."""
    bandwidth: bool | None = None
    """Make up for the loss of high frequencies with time, by inverse Q filtering."""
    coherent_noise: bool | None = None
    """True makes every pass of the denoising, false drops the furthest, and None lets the stacks choose."""
    washouts: bool = True
    """Drop density where the caliper shows an enlarged hole and the log reads too low."""
    partial_logs: bool = True
    """Use the depths that have a sonic log but lack shear or density."""


def _window(window: tuple[float, float]) -> tuple[float, float]:
    """A top and a base in ms, which must be in that order."""
    if not -1e5 < window[0] < window[1] < 1e5:
        raise ValueError("give [top, base] in ms, with the top first")
    return window


Window = Annotated[tuple[float, float], AfterValidator(_window)]
"""A top and a base in ms of two-way time."""


class TieEntry(Settings):
    """The `tie` key of a well: the user's own say in how it is tied."""

    shift_ms: float | None = Field(None, ge=-2000, le=2000)
    """Added to the well's times, and kept. None leaves the shift to the tie."""
    window_ms: Window | None = None
    """The seismic times over which the well is tied. None takes all its logs."""
    weight: Factor = 1.0
    """Its say in the wavelets and the gains, against that of the other wells."""
    stretch: bool = False
    """Whether the tie may stretch and squeeze its times."""


class FileEntry(Settings):
    """A file, given as its path alone or with settings that override what is detected in it."""

    path: Path

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: object) -> object:
        return {"path": value} if isinstance(value, str | Path) else value


def suggest(word: str, known: list[str]) -> str:
    """The remedy for a word that is not among `known`."""
    nearest = get_close_matches(word, known, n=1)
    return f"Did you mean `{nearest[0]}`?" if nearest else f"Choose from: {', '.join(known)}."


def _explain(schema: type[BaseModel], problem: Mapping[str, Any]) -> str:
    """One of pydantic's problems as a sentence that names the key, as in `wells[2].name`, counting from 1."""
    location = problem["loc"]
    parts = [f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location]
    key = "".join(parts).lstrip(".")
    if problem["type"] == "extra_forbidden":
        return f"unknown key `{key}`. {suggest(str(location[-1]), _keys(schema, location[:-1]))}"
    if problem["type"] == "missing":
        return f"`{key}` is missing. Add it."
    cause = problem["msg"].removeprefix("Value error, ")
    if not key:
        return f"{cause}."
    given = "" if isinstance(problem["input"], dict) else f" is {problem['input']!r:.60}"
    return f"`{key}`{given}: {cause[0].lower()}{cause[1:]}."


def _keys(schema: type[BaseModel], location: tuple[str | int, ...]) -> list[str]:
    """The keys that are allowed at a location within `schema`."""
    for part in location:
        if part in schema.model_fields:
            annotation = schema.model_fields[str(part)].annotation
            schema = next(_schemas(annotation), schema)
    return list(schema.model_fields)


def _schemas(annotation: object) -> Iterator[type[BaseModel]]:
    """The schemas within a type such as `list[Well] | None`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _schemas(inner)


class _Stacks(Settings):
    """The schema of `checked_angles`."""

    angles: tuple[Angles, ...] = Field(min_length=1)


def checked_angles(angles: Any) -> tuple[tuple[float, float], ...]:
    """The (smallest, largest) degrees of each stack, from a sequence or an array. Bad ones are an `InputError`."""
    if hasattr(angles, "tolist"):
        angles = angles.tolist()
    return _Stacks.parse({"angles": angles}, "stacks").angles
