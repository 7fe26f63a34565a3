"""Wells drilled into a model, as the files that a user would have."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from transunet_bi.errors import InputError
from transunet_bi.formats.las import Curve, write_las
from transunet_bi.survey.geometry import Pair
from transunet_bi.synthetic.earth import Earth

R2_STEPS = np.array([0.7548776662, 0.5698402910])
"""Steps of Roberts' R2 low-discrepancy sequence, whose first n points cover a square evenly for any n."""

BUILD_RADIUS_M = 250
"""The radius on which a planned lateral turns from vertical to level."""

LOG_STEP_M = 0.5
"""The distance between the samples of a log."""

CHECKSHOT_STEP_M = 20.0
"""The distance between checkshots."""


def well_places(earth: Earth, wells: int | tuple[Pair, ...]) -> dict[str, Pair]:
    """The inline and crossline of W1, W2 and so on: those given, or so many spread over the model."""
    places = _spread(earth, wells) if isinstance(wells, int) else list(wells)
    if not places:
        raise InputError("wells", "no place that was tried has rock. Give `wells=[[inline,crossline],...]`.")
    for place in places:
        if not _has_rock(earth, place):
            remedy = f"Choose from {earth.index.grid()}."
            raise InputError(f"wells=[{list(place)}]", f"the model has no trace there. {remedy}")
    return {f"W{number}": place for number, place in enumerate(places, start=1)}


def _spread(earth: Earth, count: int) -> list[Pair]:
    """Up to `count` live traces, spread evenly over the middle 80% of each axis."""
    grid = earth.index.grid()
    lines = earth.index.traces()[0]
    places: list[Pair] = []
    for number in range(1, 20 * count):
        fractions = 0.1 + 0.8 * ((0.5 + number * R2_STEPS) % 1)
        wanted = grid.first + fractions * np.subtract(grid.last, grid.first)
        nearest = np.abs((lines - wanted) / grid.step).sum(axis=1).argmin()
        place = (int(lines[nearest, 0]), int(lines[nearest, 1]))
        if place not in places and _has_rock(earth, place):
            places.append(place)
        if len(places) == count:
            break
    return places


def _has_rock(earth: Earth, place: Pair) -> bool:
    """Whether the model has a live trace at this inline and crossline."""
    grid = earth.index.grid()
    on_grid = place in grid and 0 not in grid.around(place).shape
    return on_grid and bool(np.isfinite(earth.elastic_at(place)).all())


def well_files(name: str) -> dict[str, str]:
    """The names of a well's files, by their keys in the survey file."""
    return {"las": f"{name}.las", "time_depth": f"{name}_checkshots.txt"}


def write_well(folder: Path, earth: Earth, name: str, place: Pair, error_ms: float) -> None:
    """Write the logs of a vertical well whose depth zero is at sea level, and checkshots that are `error_ms` late."""
    files = well_files(name)
    depth = earth.depths(place)
    vp, vs, density = earth.elastic_at(place)

    log_depth = np.arange(np.ceil(depth[0]), depth[-1], LOG_STEP_M)
    curves = [
        Curve("VP", "KM/S", np.interp(log_depth, depth, vp)),
        Curve("VS", "KM/S", np.interp(log_depth, depth, vs)),
        Curve("RHOB", "G/C3", np.interp(log_depth, depth, density)),
    ]
    write_las(folder / files["las"], name, log_depth, curves, datum=0.0)

    shot_depth = np.arange(np.ceil(depth[0]), depth[-1], CHECKSHOT_STEP_M)
    shot_time_ms = 1000 * np.interp(shot_depth, depth, earth.axis.times) + error_ms
    table = np.column_stack([shot_depth, shot_time_ms])
    np.savetxt(folder / files["time_depth"], table, "%.2f", header="MD(m) TWT(ms)", comments="")


@dataclass(frozen=True)
class PlannedLateral:
    """A well that builds its angle on a circle, and then runs level."""

    head: Pair
    """Inline and crossline."""
    landing_m: float
    """The vertical depth of its level part."""
    azimuth: float
    """Degrees from north."""
    length_m: float
    """The length of its level part."""

    def write(self, path: Path) -> None:
        """Write its deviation survey, with a station at every 5° of the turn."""
        turn = np.arange(0, 91, 5)
        kick_off_m = self.landing_m - BUILD_RADIUS_M
        turn_depth = kick_off_m + BUILD_RADIUS_M * np.radians(turn)
        measured_depth = np.r_[0, turn_depth, turn_depth[-1] + self.length_m]
        inclination = np.r_[0, turn, 90]
        table = np.column_stack([measured_depth, inclination, np.full(len(inclination), self.azimuth)])
        np.savetxt(path, table, "%.2f", header="MD(m) INC(deg) AZI(deg)", comments="")
