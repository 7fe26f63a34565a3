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
from transunet_bi.physics.labels import PROPERTIES
from transunet_bi.survey.geometry import Grid, MapProjection, TraceIndex
from transunet_bi.survey.survey import Survey
from transunet_bi.volume.dataset import dataset, lazily, summary
from transunet_bi.volume.fields import COPY_AGAIN, Field, read_fields
from transunet_bi.volume.folder import METRICS
from transunet_bi.volume.geometry_file import read_geometry

_CHUNK_BYTES = 2**24
"""The most of a volume that is read at once for a dataset."""
_MAX_BINS_APART = 3
"""How far a result's corners may lie from the same lines of a survey that it was made from."""


@dataclass(frozen=True, eq=False)
class ResultFiles:
    """The open volumes of a finished result, which all have the same traces. It can travel to a worker."""

    folder: Path
    fields: Mapping[str, Field]
    """What each volume holds, by its name."""
    volumes: Mapping[str, SegyFile]
    main: SegyFile
    """The volume that is zero where there is no result, and nowhere else. For an inversion, it is brittleness."""
    index: TraceIndex
    projection: MapProjection | None
    metrics: dict[str, Any]
    """Those of metrics.json, or none if it is lost."""

    @classmethod
    def open(cls, folder: Path) -> "ResultFiles":
        """Volumes other than the main one may have been deleted. SEG-Y files of the user's own are passed over."""
        listed = {field.name: field for field in read_fields(folder)}
        main_name = next(iter(listed), PROPERTIES[0])
        fields = {}
        volumes = {}
        for path in sorted(folder.glob("*.sgy")):
            with suppress(KeyError):
                fields[path.stem] = listed.get(path.stem) or Field.built_in(path.stem)
            if path.stem in fields:
                volumes[path.stem] = SegyFile.open(path, SegyOverrides(format="float32"))
        if main_name not in volumes:
            raise InputError(folder, "holds no finished result. Give the `out` folder of an inversion.")
        main = volumes[main_name]
        for file in volumes.values():
            if (file.count, file.axis) != (main.count, main.axis):
                raise InputError(file.path, f"has other traces or times than {main_name}.sgy. {COPY_AGAIN}")
        metrics = _read_metrics(folder / METRICS)
        index, projection = read_geometry(folder, main)
        return cls(folder, fields, volumes, main, index, projection, metrics)

    @property
    def axis(self) -> TimeAxis | DepthAxis:
        """In depth, SEG-Y holds metres or feet where milliseconds would be, and the text header says which."""
        as_time = self.main.axis
        if not self.main.in_depth:
            return as_time
        unit = "ft" if re.search(r"TVDSS.* ft ", self.main.text) else "m"
        return DepthAxis(round(1000 * as_time.start, 6), round(1000 * as_time.interval, 6), as_time.count, unit)

    def require_properties_in_time(self) -> None:
        """Refuse a result that is in depth, or that lacks E/λ, Young's modulus or density."""
        if self.main.in_depth:
            raise InputError(self.folder, "is in depth already. Give `result=` the one in time that it was made from.")
        for name in PROPERTIES:
            if name not in self.volumes:
                raise InputError(self.folder, f"has no {name}.sgy. {COPY_AGAIN}")

    def require_survey(self, survey: Survey) -> None:
        """Refuse a survey that lacks the result's traces, or has them elsewhere on the map."""
        stacks = survey.stacks
        grid = self.index.grid()
        same = len(stacks.index.within(grid)) >= len(self.index)
        if same and self.projection and stacks.projection:
            corners = np.array([grid.first, grid.last])
            apart = self.projection.coordinates(corners) - stacks.projection.coordinates(corners)
            bin_size = np.abs(stacks.projection.matrix).max() * max(grid.step)
            same = np.abs(apart).max() < _MAX_BINS_APART * bin_size
        if not same:
            problem = f"its traces, within {grid}, are not those of {survey.origin}, within {stacks.grid}."
            raise InputError(self.folder, f"{problem} Give `survey=` the file that this result was made from.")

    def numbers(self, lines: np.ndarray) -> np.ndarray:
        """The place in the files of the trace nearest to each of (trace, 2) line numbers, or −1 where there is none."""
        grid = self.index.grid()
        nodes = grid.nodes(lines)
        held = grid.holds(nodes)
        numbers = np.full(len(lines), -1)
        if held.any():
            low = grid.first + nodes[held].min(0) * grid.step
            high = grid.first + nodes[held].max(0) * grid.step
            box = grid.between(tuple(low), tuple(high))
            rows, columns = box.nodes(lines[held]).T
            numbers[held] = self.index.locate(box)[rows, columns]
        return numbers

    def read(self, name: str, numbers: np.ndarray) -> np.ndarray:
        """The (trace, sample) values of a volume at these places in its file, with zeros for a place of −1."""
        file = self.volumes[name]
        present = numbers >= 0
        if present.all():
            return file.samples(file.rows(numbers))
        values = np.zeros((len(numbers), file.axis.count), np.float32)
        values[present] = file.samples(file.rows(numbers[present]))
        return values

    def headers(self, tile: Grid) -> np.ndarray:
        """The (trace, 240) bytes of the trace headers within a tile, in file order."""
        _, numbers = self.index.within(tile).traces()
        return self.main.headers(self.main.rows(numbers))


def read_result(folder: Path) -> xarray.Dataset:
    """A result as a dataset that reads only what is selected."""
    result = ResultFiles.open(folder)
    grid = result.index.grid()
    shape = (*grid.shape, result.axis.count)
    volumes = {}
    for name, file in result.volumes.items():
        volumes[result.fields[name]] = lazily(shape, np.float32, _VolumeReader(file, result.main, result.index, grid))
    return dataset(volumes, grid, result.axis, result.projection, result.metrics)


def _read_metrics(path: Path) -> dict[str, Any]:
    """The metrics of a result, which must hold all that a dataset shows of them. None if the file is absent."""
    if not path.exists():
        return {}
    try:
        metrics = dict(json.loads(read_text(path)))
        summary(metrics)
    except (ValueError, KeyError, TypeError):
        raise InputError(path, f"is damaged. {COPY_AGAIN}") from None
    return metrics


@dataclass(frozen=True, eq=False)
class _VolumeReader:
    """The `Reader` of one volume, with NaN where there is no result."""

    file: SegyFile
    main: SegyFile
    """The volume that is zero where there is no result: at dead traces, and in depth above and below the window."""
    index: TraceIndex
    grid: Grid

    def __call__(self, rows: np.ndarray, columns: np.ndarray, samples: np.ndarray) -> np.ndarray:
        values = np.full((len(rows), len(columns), len(samples)), np.nan, np.float32)
        chunk_traces = max(_CHUNK_BYTES // self.file.trace_bytes, 1)
        inlines = self.grid.first[0] + self.grid.step[0] * rows
        for section, inline in zip(values, inlines.tolist(), strict=True):
            line = self.grid.between((inline, self.grid.first[1]), (inline, self.grid.last[1]))
            numbers = self.index.locate(line)[0, columns]
            lines = line.lines()[0, columns]
            present = np.flatnonzero(numbers >= 0)
            for chunk in np.split(present, range(chunk_traces, len(present), chunk_traces)):
                section[chunk] = self._traces(numbers[chunk], lines[chunk], samples)
        return values

    def _traces(self, numbers: np.ndarray, lines: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """(trace, sample) at these places in the file, whose headers must have these line numbers."""
        raw = self.file.rows(numbers)
        if (line_numbers(self.file, raw, LINE_BYTES) != lines).any():
            raise InputError(self.file.path, f"has other traces than its result had. {COPY_AGAIN}")
        values = self.file.samples(raw)[:, samples]
        has_zeros = ~values.all(1)  # a zero may be a value, as a probability is, or the lack of one
        main = self.main.samples(self.main.rows(numbers[has_zeros]))[:, samples]
        values[has_zeros] = np.where(main == 0, np.nan, values[has_zeros])
        return values
