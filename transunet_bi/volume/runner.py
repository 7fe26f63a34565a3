"""Streams any job into volumes and maps, block by block, and carries on where an earlier run stopped."""

import json
import shutil
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from importlib.util import find_spec
from itertools import islice
from pathlib import Path

import numpy as np

from transunet_bi.errors import InputError
from transunet_bi.formats.segy_writer import SegyWriter
from transunet_bi.physics.labels import label_of
from transunet_bi.progress import progress_bar
from transunet_bi.resources import VERSION
from transunet_bi.survey.geometry import Grid, Pair, TraceIndex
from transunet_bi.survey.stacks import Stacks
from transunet_bi.volume.executors import Diagnostics, Executor, Threads, Work
from transunet_bi.volume.flattened import FlatFile, FlatTraces
from transunet_bi.volume.folder import PARTIAL, OutputFolder
from transunet_bi.volume.map_table import MapTable

_LONG_SECONDS = 600


@dataclass(frozen=True, eq=False)
class Traces:
    """What a job makes of one tile, with a row for each trace."""

    numbers: np.ndarray
    """Their places in the files."""
    lines: np.ndarray
    headers: np.ndarray
    volumes: Mapping[str, np.ndarray]
    maps: np.ndarray
    diagnostics: Diagnostics
    flat: FlatTraces | None = None
    """Those of its traces that are searched for sweet spots."""


@dataclass(frozen=True, eq=False)
class Destination:
    folder: OutputFolder
    index: TraceIndex
    writers: Mapping[str, SegyWriter]
    maps: MapTable
    description: Sequence[str]
    """Lines for every text header."""
    flat: FlatFile | None = None

    def exists(self) -> bool:
        return all(file.path.exists() for file in (self.maps, self.flat, *self.writers.values()) if file)

    def create(self) -> None:
        self.maps.create()
        if self.flat:
            self.flat.create()
        for name, writer in self.writers.items():
            label, percentile = label_of(name)
            what = f"Property: {label.name}" + (f", {percentile}th percentile" if percentile else "")
            lines = [what, f"Unit: {label.ascii_unit}", *self.description, f"Written by transunet-bi {VERSION}"]
            writer.create(len(self.index), lines)

    def write(self, block: Traces) -> None:
        for name, writer in self.writers.items():
            writer.write(block.numbers, block.headers, block.lines, block.volumes[name])
        self.maps.write(block.numbers, block.lines, block.maps)
        if self.flat and block.flat:
            self.flat.write(block.flat)


@contextmanager
def open_executor(cluster: str | None) -> Iterator[Executor]:
    if cluster is None:
        yield Threads()
        return
    if not (find_spec("dask") and find_spec("distributed")):
        raise InputError(f"cluster={cluster}", "needs Dask. Install it with `pip install 'transunet-bi[dask]'`.")
    from transunet_bi.volume.cluster import connect

    with connect(cluster) as executor:
        yield executor


def select(stacks: Stacks, inlines: Pair | None, crosslines: Pair | None) -> Grid:
    """The part of the survey to invert. Each range holds both its ends, in either order."""
    whole = zip(stacks.grid.first, stacks.grid.last, strict=True)
    rows, columns = (sorted(chosen or default) for chosen, default in zip((inlines, crosslines), whole, strict=True))
    grid = stacks.grid.between((rows[0], columns[0]), (rows[1], columns[1]))
    if 0 in grid.shape or not len(stacks.index.within(grid)):
        chosen = f"inlines={rows} crosslines={columns}".replace(", ", ",")
        raise InputError(chosen, f"no trace is there. Choose from {stacks.grid}.")
    return grid


def write_volumes(
    label: str,
    job: Work[Traces],
    tiles: Sequence[Grid],
    destination: Destination,
    cluster: str | None,
    trial: tuple[Work[Traces], float] | None = None,
) -> list[Diagnostics]:
    """Stage the volumes in an open folder, and return the diagnostics of each block.

    `trial` is a short version of a slow job, and how many times longer the real one takes.
    """
    journal, total = destination.folder.progress / "blocks.jsonl", len(destination.index)
    done = _read_journal(journal) if destination.exists() else {}
    finished, lock = round(sum(block["traces"] for block in done.values())), threading.Lock()
    if not done:
        for path in (journal, *(writer.path for writer in destination.writers.values())):
            path.unlink(missing_ok=True)
    _check_space(destination, total - finished)
    if not done:
        destination.create()
    waiting = {number: tile for number, tile in enumerate(tiles) if number not in done}
    with open_executor(cluster) as executor:
        if trial and waiting:
            _announce_time(label, *trial, waiting, destination.index, total - finished, executor)
        with progress_bar(label, total, "trace", finished) as bar:

            def record(number: int, block: Traces) -> None:
                destination.write(block)
                with lock, journal.open("a", encoding="utf-8") as file:
                    done[number] = {"traces": len(block.numbers), **block.diagnostics}
                    file.write(f"\n{json.dumps([number, done[number]])}\n")
                    bar.update(len(block.numbers))

            executor.run(job, waiting, record)
    return [done[number] for number in sorted(done)]


def staged_volume(folder: OutputFolder, name: str) -> Path:
    return folder.staged.absolute() / f"{name}.sgy{PARTIAL}"


def _check_space(destination: Destination, traces: int) -> None:
    """Before the files are sized, since Windows then takes all their space. Space that they hold already counts."""
    writers, folder = destination.writers.values(), destination.folder.path
    sparse = [writer for writer in writers if not writer.path.exists() or sys.platform != "win32"]
    needed, free = traces * sum(writer.trace_bytes for writer in sparse), shutil.disk_usage(folder).free
    if free < needed:
        remedy = "Free some space and run the same command, or invert less with `uncertainty=false` or `inlines=`."
        raise InputError(
            folder, f"the volumes need {needed / 1e9:.3g} GB more, and {free / 1e9:.3g} GB is free. {remedy}"
        )


def _announce_time(
    label: str,
    short: Work[Traces],
    factor: float,
    tiles: Mapping[int, Grid],
    index: TraceIndex,
    traces: int,
    executor: Executor,
) -> None:
    first, started, tried = dict(islice(tiles.items(), executor.workers)), time.perf_counter(), list[int]()
    executor.run(short, first, lambda _, block: tried.append(len(block.numbers)))
    seconds = (time.perf_counter() - started) * factor * traces / sum(tried)
    message = f"{label} will take about {timedelta(seconds=round(seconds))} for {traces:,} traces."
    if seconds > _LONG_SECONDS:
        (top, left), (bottom, right) = index.bounds()
        middle = next(iter(first.values())).first[0]
        part = f"inlines=[{middle},{middle}]" if bottom > top else f"crosslines=[{left},{min(left + 20, right)}]"
        message += f" To try a part first, stop it and add `{part} overwrite=true`."
    print(message, file=sys.stderr)


def _read_journal(path: Path) -> dict[int, Diagnostics]:
    """The blocks that are on disk. A line that was cut short does not count."""
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    return dict(json.loads(line) for line in lines if line.endswith("}]"))
