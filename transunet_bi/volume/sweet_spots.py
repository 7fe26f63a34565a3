"""The sweet spots of a result: its best bodies, placed in the survey. A large result is searched panel by panel."""

import math
from dataclasses import dataclass, field

import numpy as np

from transunet_bi.evaluation.bodies import MAX_BODIES, Body, find_bodies
from transunet_bi.evaluation.error_correlation import ErrorCorrelation
from transunet_bi.survey.geometry import Grid, Pair
from transunet_bi.survey.stacks import Stacks
from transunet_bi.volume.flattened import FlatFile
from transunet_bi.volume.maps import Maps

PANEL_CELLS = 2**23
"""The most cells that are searched at once. A body that crosses from one panel to the next is found as two."""
USUAL_BIN = 25.0
"""Metres between traces where the survey has no coordinates. It sets the reach of the search, and never a volume."""


@dataclass(frozen=True, eq=False)
class Footprint:
    """A body seen from above."""

    grid: Grid
    """The rectangle around it."""
    metres: np.ndarray
    """(inline, crossline): its thickness at each node, and zero beside it."""


@dataclass(frozen=True)
class SweetSpot:
    """A row of sweet_spots.csv, and the body's footprint for a map."""

    rank: int
    inline: int
    crossline: int
    time_ms: float
    """With `inline` and `crossline`, a point well inside the body."""
    zone: str
    volume_m3: float | None
    """None on a 2-D line, and where the survey has no coordinates."""
    brittleness: float
    contrast: float
    chance: float
    footprint: Footprint | None = field(default=None, compare=False, repr=False)

    @property
    def lines(self) -> Pair:
        return self.inline, self.crossline

    @property
    def is_likely(self) -> bool:
        """Whether it is more likely real than not."""
        return self.chance > 0.5


def find_sweet_spots(file: FlatFile, maps: Maps, errors: ErrorCorrelation) -> list[SweetSpot]:
    """The best bodies of a finished result, best first."""
    flattening = file.flattening
    stacks = maps.survey.stacks
    nodes = flattening.nodes
    index = flattening.index
    levels = flattening.levels
    spacing = _spacing(stacks, nodes)
    found: list[tuple[Body, Grid]] = []
    for panel in index.tiles(nodes, PANEL_CELLS // levels.count):
        share = len(index.within(panel)) / len(index)
        ln_brittleness, metres = file.read(panel)
        bodies = find_bodies(ln_brittleness, metres, spacing, levels.interval, errors, share)
        found += [(body, panel) for body in bodies]
        found = sorted(found, key=lambda pair: -pair[0].merit)[:MAX_BODIES]
    area = _node_area(stacks, nodes)
    spots = []
    for rank, (body, panel) in enumerate(found, 1):
        row, column, level = body.cell
        lines = _lines_at(panel, row, column)
        rows, columns = body.thickness.shape
        around = Grid(_lines_at(panel, *body.corner), panel.step, (rows, columns))
        level_time = float(flattening.times(np.array([lines]))[0, level])
        nearest_sample = np.abs(stacks.axis.times - level_time).argmin()
        time = float(stacks.axis.times[nearest_sample])
        spot = SweetSpot(
            rank=rank,
            inline=lines[0],
            crossline=lines[1],
            time_ms=round(1000 * time, 3),
            zone=maps.zone_at(stacks.grid.around(lines), time),
            volume_m3=None if area is None else float(f"{area * body.metres:.3g}"),
            brittleness=round(maps.index.from_ln(math.log(body.brittleness)), 3),
            contrast=round(maps.index.contrast(body.contrast), 3),
            chance=round(body.chance, 3),
            footprint=Footprint(around, body.thickness),
        )
        spots.append(spot)
    return spots


def _lines_at(grid: Grid, row: int, column: int) -> Pair:
    """The line numbers of a node of a grid."""
    return grid.first[0] + row * grid.step[0], grid.first[1] + column * grid.step[1]


def _spacing(stacks: Stacks, nodes: Grid) -> np.ndarray:
    """Metres between the nodes along each axis."""
    usual = USUAL_BIN * np.divide(nodes.step, stacks.grid.step)
    if not stacks.projection:
        return usual
    lengths = np.linalg.norm(stacks.projection.matrix, axis=1) * nodes.step * stacks.projection.unit
    return np.where(lengths > 1e-6 * lengths.max(), lengths, usual)


def _node_area(stacks: Stacks, nodes: Grid) -> float | None:
    """The square metres that a node stands for."""
    projection = stacks.projection
    if not projection or 1 in stacks.grid.shape or np.linalg.matrix_rank(projection.matrix, rtol=1e-6) < 2:
        return None
    return float(abs(np.linalg.det(projection.matrix)) * np.prod(nodes.step) * projection.unit**2)
