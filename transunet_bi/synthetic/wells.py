"""Wells drilled into a model, as the files that a user would have."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from transunet_bi.errors import InputError
from transunet_bi.formats.las import Curve, write_las
from transunet_bi.survey.geometry import Pair
from transunet_bi.synthetic.acquisition import Acquisition
from transunet_bi.synthetic.earth import Earth

_SPREAD = np.array([0.7548776662, 0.5698402910])
"""Steps of the R2 sequence, whose first n points cover a square evenly for any n."""
_BUILD_RADIUS_M = 250


def well_places(earth: Earth, plan: Acquisition) -> dict[str, Pair]:
    grid = earth.index.grid()

    def has_rock(place: Pair) -> bool:
        on_grid = place in grid and 0 not in grid.around(place).shape
        return on_grid and bool(earth.ln_elastic(grid.around(place)).isfinite().all())

    if isinstance(plan.wells, tuple):
        places = list(plan.wells)
        for place in (place for place in places if not has_rock(place)):
            raise InputError(f"wells=[{list(place)}]", f"the model has no trace there. Choose from {grid}.")
    else:
        lines, places = earth.index.traces()[0], []
        for number in range(1, 20 * plan.wells):
            target = grid.first + (0.1 + 0.8 * ((0.5 + number * _SPREAD) % 1)) * np.subtract(grid.last, grid.first)
            inline, crossline = lines[np.abs((lines - target) / grid.step).sum(1).argmin()].tolist()
            if len(places) < plan.wells and (inline, crossline) not in places and has_rock((inline, crossline)):
                places.append((inline, crossline))
        if not places:
            raise InputError("wells", "no place that was tried has rock. Give `wells=[[inline,crossline],...]`.")
    return {f"W{number}": place for number, place in enumerate(places, 1)}


def well_files(name: str) -> dict[str, str]:
    return {"las": f"{name}.las", "time_depth": f"{name}_checkshots.txt"}


def write_well(folder: Path, earth: Earth, name: str, place: Pair, error_ms: float) -> None:
    """Its depth zero is at sea level."""
    elastic, times = earth.ln_elastic(earth.index.grid().around(place))[0, 0].double().exp().numpy(), earth.axis.times
    depth = earth.depths(place)
    logged, shots = (np.arange(np.ceil(depth[0]), depth[-1], step) for step in (0.5, 20.0))
    named = zip(("VP", "VS", "RHOB"), ("KM/S", "KM/S", "G/C3"), elastic, strict=True)
    curves = [Curve(mnemonic, unit, np.interp(logged, depth, values)) for mnemonic, unit, values in named]
    write_las(folder / well_files(name)["las"], name, logged, curves)
    table = np.column_stack([shots, 1000 * np.interp(shots, depth, times) + error_ms])
    np.savetxt(folder / well_files(name)["time_depth"], table, "%.2f", header="MD(m) TWT(ms)", comments="")


@dataclass(frozen=True)
class PlannedLateral:
    """A well that builds its angle on a circle, and then runs level."""

    head: Pair
    landing_m: float
    azimuth: float
    length_m: float

    def write(self, path: Path) -> None:
        kick_off = self.landing_m - _BUILD_RADIUS_M
        depth = np.r_[0, kick_off + _BUILD_RADIUS_M * np.radians(np.arange(0, 91, 5))]
        table = [np.r_[depth, depth[-1] + self.length_m], np.r_[0, np.arange(0, 91, 5), 90], np.full(21, self.azimuth)]
        np.savetxt(path, np.transpose(table), "%.2f", header="MD(m) INC(deg) AZI(deg)", comments="")
