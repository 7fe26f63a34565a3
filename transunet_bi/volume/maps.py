"""Maps of the result between horizons and along them, measured block by block as the volumes are written."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from transunet_bi.baselines.kriging import Kriging
from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.formats.segy_writer import write_rows
from transunet_bi.physics.elastic import properties_of
from transunet_bi.physics.filters import interpolate, resample
from transunet_bi.survey.geometry import Grid

MEAN, THICKNESS, WIDTH, SLICE = "mean_brittleness", "brittle_thickness", "p10_p90_width", "slice"
_CHUNK = 2**16


def default_cutoff(survey: CalibratedSurvey) -> float:
    """The brittleness that a third of the calibrating wells' logs exceed, at the resolution of the result."""
    axis = survey.stacks.axis
    ln_elastic = [
        resample(tied.well.sample(axis)[0], survey.axis.count)[:, survey.complete(tied)] for tied in survey.wells
    ]
    return float(f"{properties_of(torch.cat(ln_elastic, -1))[0].quantile(2 / 3):.3g}")


@dataclass(frozen=True, eq=False)
class Maps:
    """A scratch file with a row for each trace of the result: its two line numbers, and its value on each map."""

    path: Path
    survey: CalibratedSurvey
    cutoff: float
    uncertainty: bool
    kriging: Kriging
    """It moves the horizons to the tops."""

    @cached_property
    def layers(self) -> list[tuple[str, str]]:
        """What each map shows, and where. With under two horizons, the ends of the window stand in."""
        names, axis = [horizon.name for horizon in self.survey.horizons], self.survey.stacks.axis
        edges = names if len(names) > 1 else [f"{1000 * axis.start:g} ms", *names, f"{1000 * axis.end:g} ms"]
        zones = [f"{top} to {base}" for top, base in pairwise(edges)]
        kinds = [MEAN, THICKNESS, WIDTH][: 2 + self.uncertainty]
        slices = names or [f"{500 * (axis.start + axis.end):g} ms"]
        return [(kind, zone) for kind in kinds for zone in zones] + [(SLICE, name) for name in slices]

    def create(self) -> None:
        self.path.write_bytes(b"")

    def measure(self, grid: Grid, wanted: Tensor, ln_elastic: Tensor, volumes: Mapping[str, Tensor]) -> Tensor:
        """(trace, map), with NaN where a zone or a horizon is outside the window."""
        axis, brittleness = self.survey.stacks.axis, volumes["brittleness"]
        times = [horizon.at(grid)[wanted.numpy()] for horizon in self.survey.horizons]
        if times and self.kriging.misties.any():
            times = list(self.kriging.picks(grid)[:, wanted].double().numpy())
        picks = (
            torch.from_numpy(np.maximum.accumulate(times).reshape(-1, len(ln_elastic)).T - axis.start) / axis.interval
        )
        ends = torch.tensor([-0.5, axis.count - 0.5]).expand(len(ln_elastic), 2)
        edges = (picks if len(times) > 1 else torch.cat([ends[:, :1], picks, ends[:, 1:]], 1)).float() + 0.5
        metres = (
            resample(ln_elastic[:, 0], axis.count).exp_().mul_(500 * axis.interval).mul_(brittleness >= self.cutoff)
        )
        rows = [brittleness, metres]
        rows += [volumes["brittleness_p90"] - volumes["brittleness_p10"]] if self.uncertainty else []
        running = brittleness.new_zeros(len(ln_elastic), len(rows), axis.count + 1)
        for number, row in enumerate(rows):
            torch.cumsum(row, -1, out=running[:, number, 1:])
        sums, samples = interpolate(running, edges).diff(), edges.clamp(0, axis.count).diff()[:, None]
        zones = torch.where(torch.arange(len(rows))[:, None] == 1, sums, sums / samples).where(samples > 0, torch.nan)
        at = picks if times else ends.mean(1, keepdim=True)
        slices = interpolate(brittleness[:, None], at)[:, 0].where((at >= 0) & (at <= axis.count - 1), torch.nan)
        return torch.cat([zones.flatten(1), slices], 1)

    def write(self, numbers: np.ndarray, lines: np.ndarray, values: np.ndarray) -> None:
        write_rows(self.path, 0, numbers, np.column_stack([lines, values]).astype("<f8"))

    def chunks(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The (trace, 2) line numbers and the (trace, map) values."""
        width = 2 + len(self.layers)
        with self.path.open("rb") as file:
            while len(rows := np.fromfile(file, "<f8", _CHUNK * width).reshape(-1, width)):
                yield rows[:, :2].astype(np.int64), rows[:, 2:]
