"""What a job makes of a tile, and the one interface of the places where that is kept: files or memory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import torch
from torch import Tensor

from transunet_bi.survey.geometry import Grid, TraceIndex
from transunet_bi.volume.executors import Diagnostics
from transunet_bi.volume.fields import Field
from transunet_bi.volume.flattened import FlatTraces


@dataclass(frozen=True, eq=False)
class Traces:
    """The result within one tile. Its rows are the traces of `index.within(tile).traces()`, in that order."""

    tile: Grid
    live: np.ndarray
    """(trace,): false at a dead trace, whose values are all zero."""
    volumes: Mapping[str, np.ndarray]
    """(trace, sample) values, by the name of their field."""
    diagnostics: Diagnostics = field(default_factory=dict)
    maps: np.ndarray | None = None
    """(trace, map), for a store with a `MapTable`."""
    flat: FlatTraces | None = None
    """The traces that are searched for sweet spots, for a store with a `FlatFile`."""


class Store(Protocol):
    """Keeps the traces of some fields. The runner fills it block by block, in any order."""

    @property
    def index(self) -> TraceIndex:
        """The traces that it is to hold."""

    def open(self) -> dict[int, Diagnostics]:
        """Make room. Return the diagnostics of the blocks that an earlier run left here, by their numbers."""

    def write(self, number: int, block: Traces) -> None:
        """Keep a block. Several threads may call this at once."""

    def read(self, grid: Grid) -> dict[str, Tensor]:
        """Every field as (inline, crossline, sample), with zeros where there is no result."""


class MemoryStore:
    """The `Store` of arrays: one (inline, crossline, sample) array for each field, with NaN where there is no result.

    Args:
        fields: What it holds.
        grid: The nodes of the arrays.
        index: The traces among those nodes.
        samples: The length of a trace.
    """

    def __init__(self, fields: Sequence[Field], grid: Grid, index: TraceIndex, samples: int) -> None:
        self.grid = grid
        self.index = index
        self.volumes = {field.name: np.full((*grid.shape, samples), np.nan, np.float32) for field in fields}

    def open(self) -> dict[int, Diagnostics]:
        return {}

    def write(self, number: int, block: Traces) -> None:
        lines, _ = self.index.within(block.tile).traces()
        rows, columns = self.grid.nodes(lines[block.live]).T
        for name, volume in self.volumes.items():
            volume[rows, columns] = block.volumes[name][block.live]

    def read(self, grid: Grid) -> dict[str, Tensor]:
        part = self.grid.slices(grid)
        return {name: torch.from_numpy(volume[part]).nan_to_num(0) for name, volume in self.volumes.items()}
