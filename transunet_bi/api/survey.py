"""The public survey: from files or from arrays."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Self

from numpy.typing import ArrayLike

from transunet_bi.errors import InputError
from transunet_bi.loading.array_wells import Well
from transunet_bi.loading.arrays import survey_from_arrays
from transunet_bi.loading.files import load_survey
from transunet_bi.settings import Conditioning
from transunet_bi.survey import survey


class Survey(survey.Survey):
    """Angle stacks, wells and horizons. Make one with `open` or `from_arrays`. Its attributes are not public."""

    @classmethod
    def open(cls, path: str | os.PathLike[str], *, window_ms: tuple[float, float] | None = None) -> Self:
        """Check a survey file and all that it names. Traces stay on disk until they are needed.

        Args:
            path: The survey file.
            window_ms: The (top, base) of the two-way times to invert, where the file gives none.

        Examples:
            >>> import transunet_bi as bi
            >>> survey = bi.Survey.open("survey.yaml")
        """
        return cls._of(load_survey(Path(path), window_ms))

    @classmethod
    def from_arrays(
        cls,
        stacks: ArrayLike,
        angles: Sequence[tuple[float, float]],
        time_ms: ArrayLike | None = None,
        wells: Sequence[Well] = (),
        *,
        horizons: Mapping[str, ArrayLike] | None = None,
        wavelet: float | ArrayLike | None = None,
        background: Mapping[str, ArrayLike] | None = None,
        interval_velocity: ArrayLike | None = None,
        conditioning: Mapping[str, bool | None] | None = None,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        name: str = "survey",
    ) -> Self:
        """Check and copy the arrays. Nothing is read from disk or written to it.

        Args:
            stacks: (inline, crossline, stack, time), at any scale and polarity. A dead trace is zero or NaN. Lines
                count from zero, unless this is a DataArray with the coordinates `inline` and `crossline`. Its
                `time_ms`, `x` and `y` are then taken too.
            angles: (smallest, largest) angle of incidence of each stack, in degrees.
            time_ms: The two-way time of each sample, in even steps.
            wells: The wells, of which at least one is not blind.
            horizons: By name, (inline, crossline) two-way times in ms, with NaN where there is no pick.
            wavelet: The peak of a Ricker wavelet in Hz, or (sample,) or (stack, sample) at the stacks' interval with
                time zero in the middle. By default it is estimated at the wells.
            background: `vp`, `vs` and `density` as (inline, crossline, time), already filtered to 0-0-3-5 Hz. By
                default it is kriged from the wells.
            interval_velocity: (inline, crossline, time) seismic interval velocities in m/s. A bias does no harm.
            conditioning: As in the survey file, such as `{"moveout": False}`.
            x: The easting of each trace, as (inline, crossline).
            y: The northing of each trace, as (inline, crossline).
            name: What messages call the survey.

        Examples:
            >>> import numpy as np
            >>> import transunet_bi as bi
            >>> random = np.random.default_rng(0)
            >>> time_ms = np.arange(1000, 1400, 2)
            >>> vp = random.uniform(3000, 3500, time_ms.size)
            >>> well = bi.Well("W1", inline=1, crossline=2, time_ms=time_ms, vp=vp, vs=vp / 1.8, density=vp**0.25 / 3.2)
            >>> stacks = random.normal(size=(4, 5, 2, time_ms.size))  # 4 inlines, 5 crosslines, a near and a far stack
            >>> survey = bi.Survey.from_arrays(stacks, [(5, 15), (25, 35)], time_ms, [well])
        """
        surfaces = {} if horizons is None else horizons
        found = survey_from_arrays(
            stacks, angles, time_ms, wells, surfaces, wavelet, background, interval_velocity, (x, y), name
        )
        return cls._of(replace(found, conditioning=Conditioning.parse(conditioning or {}, "conditioning")))

    @classmethod
    def _of(cls, found: survey.Survey) -> Self:
        """The package's own survey, as this public type."""
        return cls(**{field.name: getattr(found, field.name) for field in fields(found)})


def require_survey(given: object) -> None:
    """Raise unless the argument is a `Survey`. A path in its place is the usual slip."""
    if not isinstance(given, Survey):
        raise InputError("survey", f"is a {type(given).__name__}. Give `Survey.open(FILE)` or `Survey.from_arrays(…)`.")
