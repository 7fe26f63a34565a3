"""Counting and placing the wild samples and mutes of a survey, in memory that does not grow with it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import label

from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.stacks import Stacks

_CELLS = 128
"""The survey is divided into at most this many cells each way. Bad traces in cells that touch are one place."""

_TILE_SAMPLES = 2**21
"""Samples of all stacks that are read at once."""

_MOST_SEARCHED = 2**27
"""Samples that a command reads in search of bad ones, if it does not invert the survey."""


@dataclass(frozen=True)
class BadPlace:
    """Neighbouring traces of one stack that hold bad samples of one kind. Each range holds both its ends."""

    kind: str
    """`wild` or `muted`."""
    stack: str
    """Its angles. Azimuth sectors have their number too."""
    samples: int
    traces: int
    inlines: tuple[int, int]
    crosslines: tuple[int, int]
    time_ms: tuple[float, float]

    def __str__(self) -> str:
        def span(ends: Sequence[float]) -> str:
            return f"{ends[0]:.10g}" if ends[0] == ends[1] else f"{ends[0]:.10g}-{ends[1]:.10g}"

        where = f"inline {span(self.inlines)}, crossline {span(self.crosslines)}, {span(self.time_ms)} ms"
        return f"stack {self.stack} at {where}"


class _Tally:
    """The bad samples of one kind in one stack, summed in the cells of a coarse map."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.cell_traces = -(-np.array(grid.shape) // _CELLS)
        cells = tuple(-(-np.array(grid.shape) // self.cell_traces))
        self.counts = np.zeros((*cells, 2), np.int64)
        """Samples and traces."""
        self.least = np.full((*cells, 3), np.inf)
        """The least inline, crossline and time in ms."""
        self.greatest = np.full((*cells, 3), -np.inf)

    def add(self, tile: Grid, bad: np.ndarray, time_ms: np.ndarray) -> None:
        """Count the (inline, crossline, time) mask of one tile."""
        affected = bad.any(-1)
        masks = bad[affected]
        lines = tile.lines()[affected]
        cells = tuple((self.grid.nodes(lines) // self.cell_traces).T)
        first_ms = time_ms[masks.argmax(1)]
        last_ms = time_ms[::-1][masks[:, ::-1].argmax(1)]
        np.add.at(self.counts, cells, np.column_stack([masks.sum(1), np.ones(len(masks), int)]))
        np.minimum.at(self.least, cells, np.column_stack([lines, first_ms]))
        np.maximum.at(self.greatest, cells, np.column_stack([lines, last_ms]))

    def places(self, kind: str, stack: str) -> list[BadPlace]:
        """One for each group of cells that touch."""
        groups, count = label(self.counts[..., 0], np.ones((3, 3)))
        places = []
        for group in range(1, count + 1):
            cells = groups == group
            samples, traces = self.counts[cells].sum(0).tolist()
            inlines, crosslines, time_ms = zip(self.least[cells].min(0), self.greatest[cells].max(0), strict=True)
            places.append(
                BadPlace(
                    kind,
                    stack,
                    samples,
                    traces,
                    inlines=(int(inlines[0]), int(inlines[1])),
                    crosslines=(int(crosslines[0]), int(crosslines[1])),
                    time_ms=(round(float(time_ms[0]), 3), round(float(time_ms[1]), 3)),
                )
            )
        return places


def find_bad_places(stacks: Stacks, tiles: Iterable[Grid]) -> list[BadPlace]:
    """The bad samples within these tiles, which must not overlap. The place with the most comes first."""
    tallies: dict[tuple[str, int], _Tally] = {}
    for tile in tiles:
        bad = stacks.recorded(tile).bad
        if bad is None:
            continue
        for kind, masks in (("wild", bad.wild.numpy()), ("muted", bad.muted.numpy())):
            for stack in np.flatnonzero(masks.any((0, 1, 3))).tolist():
                if (kind, stack) not in tallies:
                    tallies[kind, stack] = _Tally(stacks.grid)
                tallies[kind, stack].add(tile, masks[:, :, stack], 1000 * stacks.axis.times)
    names = stacks.names
    places = []
    for (kind, stack), tally in sorted(tallies.items()):
        is_a_sector = names.count(names[stack]) > 1
        places += tally.places(kind, f"{stack + 1} ({names[stack]})" if is_a_sector else names[stack])
    return sorted(places, key=lambda place: -place.samples)


def tiles_to_search(stacks: Stacks) -> tuple[list[Grid], float]:
    """Tiles from all over the survey, and the share of it that they are. A small survey is searched whole."""
    traces_in_a_tile = max(_TILE_SAMPLES // (len(stacks.angles) * stacks.axis.count), 1)
    tiles = list(stacks.index.tiles(stacks.grid, traces_in_a_tile))
    chosen = np.unique(np.linspace(0, len(tiles) - 1, _MOST_SEARCHED // _TILE_SAMPLES).round().astype(int))
    return [tiles[number] for number in chosen], len(chosen) / len(tiles)
