"""Realisations as volumes: the job that draws all of them on a tile, and the store that gives each its folder."""

import shutil
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from transunet_bi.errors import InputError
from transunet_bi.formats.segy_writer import SegyWriter
from transunet_bi.physics.brittleness import BrittlenessIndex
from transunet_bi.physics.labels import PROPERTIES
from transunet_bi.simulation.simulator import Simulator
from transunet_bi.survey.geometry import Grid, TraceIndex
from transunet_bi.volume.executors import Diagnostics
from transunet_bi.volume.fields import Field
from transunet_bi.volume.segy_store import SegyStore
from transunet_bi.volume.store import Traces

_BLOCK_SAMPLES = 2**18
"""The most traces times samples in a block."""

_HELD_SAMPLES = 2**22
"""The most traces times samples times realisations in a block, which are all held until it is written."""


def folder_name(number: int) -> str:
    """That of a realisation: 01, 02 and so on."""
    return f"{number:02}"


@dataclass(frozen=True, eq=False)
class SimulationJob:
    """Reads a tile of the result once, and draws each realisation on it. Its volumes are named as `01/density`."""

    simulator: Simulator
    count: int
    brittleness_index: BrittlenessIndex
    """It is written beside the three properties, unless it is E/λ."""

    @cached_property
    def fields(self) -> list[Field]:
        """Those of each realisation."""
        return [Field.built_in(name) for name in dict.fromkeys([*PROPERTIES, self.brittleness_index.volume])]

    def tiles(self, selection: Grid) -> list[Grid]:
        """The result's traces within a selection, in blocks."""
        result = self.simulator.result
        samples = min(_BLOCK_SAMPLES, _HELD_SAMPLES // self.count)
        return list(result.index.within(selection).tiles(selection, max(samples // result.axis.count, 1)))

    def run(self, tile: Grid) -> Traces:
        simulator = self.simulator
        index = self.brittleness_index
        lines, _ = simulator.result.index.within(tile).traces()
        traces = simulator.read(lines)
        points = simulator.points(traces, torch.from_numpy(traces.axis.times).expand(len(lines), -1))
        metres = traces.metres[traces.of_place]
        volumes: dict[str, np.ndarray] = {}
        for number in range(1, self.count + 1):
            waves = simulator.waves(number)
            rocks = points.rocks(waves, waves.on_traces(metres, points.levels))
            found = dict(zip(PROPERTIES, rocks.unbind(1), strict=True)) | {index.volume: index.values(rocks)}
            volumes |= {f"{folder_name(number)}/{name}": values.nan_to_num(0).numpy() for name, values in found.items()}
        live = points.known.any(1).numpy()
        return Traces(tile, live, volumes, {"dead": int((~live).sum())})


class Subfolders:
    """The `Store` of several results on the same traces, from the store of each by the name of its subfolder."""

    def __init__(self, stores: Mapping[str, SegyStore]) -> None:
        self.stores = stores
        self._first = next(iter(stores.values()))

    @property
    def index(self) -> TraceIndex:
        return self._first.index

    def open(self) -> dict[int, Diagnostics]:
        """A block counts as done once every store has it."""
        if not self._first.staged.exists():
            self._require_space()
        done, *others = [store.open() for store in self.stores.values()]
        return {number: block for number, block in done.items() if all(number in other for other in others)}

    def write(self, number: int, block: Traces) -> None:
        for name, store in self.stores.items():
            own = {field.name: block.volumes[f"{name}/{field.name}"] for field in store.fields}
            store.write(number, replace(block, volumes=own))

    def read(self, grid: Grid) -> dict[str, Tensor]:
        found: dict[str, Tensor] = {}
        for name, store in self.stores.items():
            found |= {f"{name}/{field}": values for field, values in store.read(grid).items()}
        return found

    def _require_space(self) -> None:
        """Refuse a disk that cannot hold them all. Each store only knows its own share."""
        first = self._first
        layout = first.layout
        trace_bytes = SegyWriter(first.staged, layout.axis, layout.projection, layout.length_unit).trace_bytes
        needed = len(self.stores) * len(first.fields) * len(self.index) * trace_bytes
        free = shutil.disk_usage(first.folder.path).free
        if free < needed:
            problem = f"the realisations need {needed / 1e9:.3g} GB, and {free / 1e9:.3g} GB is free."
            remedy = "Free some space, or ask for less with `count=`, `inlines=` or `crosslines=`."
            raise InputError(first.folder.path, f"{problem} {remedy}")
