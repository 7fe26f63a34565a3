"""Streams a survey through any inverter, block by block, and carries on where an earlier run stopped."""

import json
import shutil
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from importlib.util import find_spec
from itertools import islice
from pathlib import Path

from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.errors import InputError
from transunet_bi.formats.segy_writer import SegyWriter
from transunet_bi.inverter import Inverter, PriorModel
from transunet_bi.physics.labels import label_of
from transunet_bi.progress import progress_bar
from transunet_bi.resources import VERSION
from transunet_bi.survey.geometry import Grid, Pair
from transunet_bi.survey.stacks import Stacks
from transunet_bi.volume.executors import Diagnostics, Executor, Threads
from transunet_bi.volume.folder import PARTIAL, OutputFolder
from transunet_bi.volume.job import Job
from transunet_bi.volume.maps import Maps

_LONG_SECONDS = 600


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
    inverter: Inverter,
    prior: PriorModel,
    maps: Maps,
    selection: Grid,
    folder: OutputFolder,
    executor: Executor,
) -> list[Diagnostics]:
    """Stage the volumes in an open folder, and return the diagnostics of each block."""
    survey, stacks = maps.survey, maps.survey.stacks
    output = stacks.index.within(selection).renumbered()
    tiles = list(output.tiles(selection, inverter.block_traces(survey)))
    writers = {name: SegyWriter(staged_volume(folder, name), stacks.axis) for name in inverter.volume_names}
    journal = folder.progress / "blocks.jsonl"
    done = _read_journal(journal) if maps.path.exists() and all(w.path.exists() for w in writers.values()) else {}
    finished = round(sum(block["traces"] for block in done.values()))
    if not done:
        journal.unlink(missing_ok=True)
        maps.create()
        for name, writer in writers.items():
            writer.create(len(output), _description(name, inverter, survey))
    _check_space(folder.path, (len(output) - finished) * sum(writer.trace_bytes for writer in writers.values()))
    job = Job(survey, prior, inverter, output, writers, maps)
    waiting = {number: tile for number, tile in enumerate(tiles) if number not in done}
    _announce_time(job, waiting, len(output) - finished, executor)
    with progress_bar(inverter.name, len(output), "trace", finished) as bar:

        def record(number: int, diagnostics: Diagnostics) -> None:
            with journal.open("a", encoding="utf-8") as file:
                file.write(f"\n{json.dumps([number, diagnostics])}\n")
            done[number] = diagnostics
            bar.update(diagnostics["traces"])

        executor.run(job, waiting, record)
    return [done[number] for number in sorted(done)]


def staged_volume(folder: OutputFolder, name: str) -> Path:
    return folder.staged.absolute() / f"{name}.sgy{PARTIAL}"


def _check_space(folder: Path, needed: int) -> None:
    free = shutil.disk_usage(folder).free
    if free < needed:
        remedy = "Free some space and run the same command, or write less with `uncertainty=false` or `inlines=`."
        raise InputError(
            folder, f"the volumes need {needed / 1e9:.3g} GB more, and {free / 1e9:.3g} GB is free. {remedy}"
        )


def _announce_time(job: Job, tiles: Mapping[int, Grid], traces: int, executor: Executor) -> None:
    """Time a short version of a slow inverter on the first few tiles."""
    trial = job.inverter.trial()
    if trial is None or not tiles:
        return
    first, started = dict(islice(tiles.items(), executor.workers)), time.perf_counter()
    tried: list[float] = []
    executor.run(replace(job, inverter=trial[0], writers={}), first, lambda _, block: tried.append(block["traces"]))
    seconds = (time.perf_counter() - started) * trial[1] * traces / sum(tried)
    message = f"{job.inverter.name} will take about {timedelta(seconds=round(seconds))} for {traces:,} traces."
    if seconds > _LONG_SECONDS:
        (top, left), (bottom, right) = job.output.bounds()
        middle = next(iter(first.values())).first[0]
        part = f"inlines=[{middle},{middle}]" if bottom > top else f"crosslines=[{left},{min(left + 20, right)}]"
        message += f" To try a part first, stop it and add `{part} overwrite=true`."
    print(message, file=sys.stderr)


def _read_journal(path: Path) -> dict[int, Diagnostics]:
    """The blocks that are on disk. A line that was cut short does not count."""
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    return dict(json.loads(line) for line in lines if line.endswith("}]"))


def _description(name: str, inverter: Inverter, survey: CalibratedSurvey) -> list[str]:
    label, percentile = label_of(name)
    return [
        f"Property: {label.name}" + (f", {percentile}th percentile" if percentile else ""),
        f"Unit: {label.ascii_unit}",
        f"Method: {inverter.name}",
        f"Written by transunet-bi {VERSION}",
        f"Survey: {survey.source.name}",
    ]
