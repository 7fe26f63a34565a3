"""A result folder, read as far as it is asked for."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray

from transunet_bi.errors import InputError
from transunet_bi.formats.entries import SegyOverrides
from transunet_bi.formats.segy import SegyFile
from transunet_bi.formats.text import read_text
from transunet_bi.loading.header_bytes import LINE_BYTES, line_numbers
from transunet_bi.physics.axis import DepthAxis, TimeAxis
from transunet_bi.physics.labels import PROPERTIES, label_of
from transunet_bi.survey.geometry import Grid, MapProjection, TraceIndex
from transunet_bi.survey.survey import Survey
from transunet_bi.volume.dataset import dataset, lazily, summary
from transunet_bi.volume.folder import METRICS
from transunet_bi.volume.geometry_file import read_geometry

_CHUNK_BYTES = 2**24
_COPY = "Copy the whole folder again."


@dataclass(frozen=True, eq=False)
class ResultFiles:
    folder: Path
    volumes: Mapping[str, SegyFile]
    index: TraceIndex
    projection: MapProjection | None
    metrics: dict[str, Any]

    @classmethod
    def open(cls, folder: Path) -> "ResultFiles":
        first = folder / f"{PROPERTIES[0]}.sgy"
        if not first.is_file():
            raise InputError(folder, "holds no finished result. Give the `out` folder of an inversion.")
        files = {path.stem: SegyFile.open(path, SegyOverrides(format="float32")) for path in _volumes(folder)}
        main = files[first.stem]
        for file in files.values():
            if (file.count, file.axis) != (main.count, main.axis):
                raise InputError(file.path, f"has other traces or times than {first.name}. {_COPY}")
        try:
            metrics = dict(json.loads(read_text(folder / METRICS))) if (folder / METRICS).exists() else {}
            summary(metrics)
        except (ValueError, KeyError, TypeError):
            raise InputError(folder / METRICS, f"is damaged. {_COPY}") from None
        return cls(folder, files, *read_geometry(folder, main), metrics)

    @property
    def main(self) -> SegyFile:
        return self.volumes[PROPERTIES[0]]

    @property
    def axis(self) -> TimeAxis | DepthAxis:
        own = self.main.axis
        if not self.main.in_depth:
            return own
        unit = "ft" if re.search(r"TVDSS.* ft ", self.main.text) else "m"
        return DepthAxis(round(1000 * own.start, 6), round(1000 * own.interval, 6), own.count, unit)

    def require_survey(self, survey: Survey) -> None:
        stacks, grid = survey.stacks, self.index.grid()
        corners = np.array([grid.first, grid.last])
        same = len(stacks.index.within(grid)) >= len(self.index)
        if same and self.projection and stacks.projection:
            apart = self.projection.coordinates(corners) - stacks.projection.coordinates(corners)
            same = np.abs(apart).max() < 3 * np.abs(stacks.projection.matrix).max() * max(grid.step)
        if not same:
            problem = f"its traces, within {grid}, are not those of {survey.origin}, within {stacks.grid}."
            raise InputError(self.folder, f"{problem} Give `survey=` the file that this result was made from.")

    def numbers(self, lines: np.ndarray) -> np.ndarray:
        """The trace number at each of (trace, 2) line numbers, or −1."""
        grid = self.index.grid()
        nodes, numbers = grid.nodes(lines), np.full(len(lines), -1)
        if (held := grid.holds(nodes)).any():
            low, high = (grid.first + end(nodes[held], 0) * grid.step for end in (np.min, np.max))
            box = grid.between(tuple(low), tuple(high))
            numbers[held] = self.index.locate(box)[tuple(box.nodes(lines[held]).T)]
        return numbers

    def read(self, name: str, numbers: np.ndarray) -> np.ndarray:
        """(trace, sample), and zero at a number of −1."""
        file, present = self.volumes[name], numbers >= 0
        if present.all():
            return file.samples(file.rows(numbers))
        values = np.zeros((len(numbers), file.axis.count), np.float32)
        values[present] = file.samples(file.rows(numbers[present]))
        return values


@dataclass(frozen=True, eq=False)
class _Traces:
    file: SegyFile
    brittleness: SegyFile
    """It is zero at dead traces alone, and in depth above and below the window."""
    index: TraceIndex
    grid: Grid

    def __call__(self, rows: np.ndarray, columns: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """NaN where a trace is absent or dead."""
        values = np.full((len(rows), len(columns), len(samples)), np.nan, np.float32)
        step = max(_CHUNK_BYTES // self.file.trace_bytes, 1)
        for out, inline in zip(values, (self.grid.first[0] + self.grid.step[0] * rows).tolist(), strict=True):
            line = self.grid.between((inline, self.grid.first[1]), (inline, self.grid.last[1]))
            numbers = self.index.locate(line)[0, columns]
            present = np.flatnonzero(numbers >= 0)
            for part in np.split(present, range(step, len(present), step)):
                raw = self.file.rows(numbers[part])
                if (line_numbers(self.file, raw, LINE_BYTES) != line.lines()[0, columns[part]]).any():
                    raise InputError(self.file.path, f"has other traces than its result had. {_COPY}")
                found = self.file.samples(raw)[:, samples]
                doubtful = ~found.all(1)
                rock = self.brittleness.samples(self.brittleness.rows(numbers[part][doubtful]))[:, samples]
                found[doubtful] = np.where(rock == 0, np.nan, found[doubtful])
                out[part] = found
        return values


def read_result(folder: Path) -> xarray.Dataset:
    result = ResultFiles.open(folder)
    grid = result.index.grid()
    shape = (*grid.shape, result.axis.count)
    readers = {name: _Traces(file, result.main, result.index, grid) for name, file in result.volumes.items()}
    volumes = {name: lazily(shape, np.float32, reader) for name, reader in readers.items()}
    return dataset(volumes, grid, result.axis, result.projection, result.metrics)


def _volumes(folder: Path) -> list[Path]:
    """Those with the name of a property."""
    found = []
    for path in sorted(folder.glob("*.sgy")):
        with suppress(KeyError):
            label_of(path.stem)
            found.append(path)
    return found
