"""A result folder, read as far as it is asked for."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray

from transunet_bi.errors import InputError
from transunet_bi.formats.segy import SegyFile, SegyOverrides
from transunet_bi.formats.text import read_text
from transunet_bi.loading.header_bytes import LINE_BYTES, line_numbers
from transunet_bi.physics.labels import PROPERTIES, label_of
from transunet_bi.survey.geometry import Grid, TraceIndex
from transunet_bi.volume.dataset import dataset, lazily
from transunet_bi.volume.folder import METRICS
from transunet_bi.volume.geometry_file import read_geometry

_CHUNK_BYTES = 2**24


@dataclass(frozen=True, eq=False)
class _Traces:
    file: SegyFile
    brittleness: SegyFile
    """It is zero at dead traces alone."""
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
                    raise InputError(
                        self.file.path, "has other traces than its result had. Copy the whole folder again."
                    )
                live = self.file.live(raw)
                live[~live] = self.brittleness.live(self.brittleness.rows(numbers[part][~live]))
                out[part] = np.where(live[:, None], self.file.samples(raw)[:, samples], np.nan)
        return values


def read_result(folder: Path) -> xarray.Dataset:
    first = folder / f"{PROPERTIES[0]}.sgy"
    if not first.is_file():
        raise InputError(folder, "holds no finished result. Give the `out` folder of an inversion.")
    files = {path.stem: SegyFile.open(path, SegyOverrides(format="float32")) for path in _volumes(folder)}
    main = files[first.stem]
    for file in files.values():
        if (file.count, file.axis) != (main.count, main.axis):
            raise InputError(file.path, f"has other traces or times than {first.name}. Copy the whole folder again.")
    index, projection = read_geometry(folder, main)
    grid = index.grid()
    shape = (*grid.shape, main.axis.count)
    volumes = {name: lazily(shape, np.float32, _Traces(file, main, index, grid)) for name, file in files.items()}
    try:
        metrics = json.loads(read_text(folder / METRICS)) if (folder / METRICS).exists() else {}
        return dataset(volumes, grid, main.axis, projection, metrics)
    except (ValueError, KeyError, TypeError):
        raise InputError(folder / METRICS, "is damaged. Copy the whole folder again.") from None


def _volumes(folder: Path) -> list[Path]:
    """Those with the name of a property."""
    found = []
    for path in sorted(folder.glob("*.sgy")):
        with suppress(KeyError):
            label_of(path.stem)
            found.append(path)
    return found
