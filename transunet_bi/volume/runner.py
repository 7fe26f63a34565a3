"""The one runner: it streams any job into any store, block by block, and carries on where an earlier run stopped."""

import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from datetime import timedelta
from importlib.util import find_spec
from itertools import islice

from transunet_bi.errors import InputError
from transunet_bi.progress import progress_bar
from transunet_bi.survey.geometry import Grid, Pair, TraceIndex
from transunet_bi.volume.executors import Diagnostics, Executor, Threads, Work
from transunet_bi.volume.store import Store, Traces

_LONG_SECONDS = 600
"""A job that will take longer than this comes with advice to try a part first."""
_TRIAL_CROSSLINES = 20
"""The length of the part that is advised on a 2-D line."""


@dataclass(frozen=True, eq=False)
class Trial:
    """A short version of a slow job, which is timed to tell the user how long the real one will take."""

    job: Work[Traces]
    factor: float
    """How many times longer the real job takes."""


def select(index: TraceIndex, grid: Grid, inlines: Pair | None, crosslines: Pair | None) -> Grid:
    """The part of `grid` that the user chose. Each range holds both its ends, in either order, and None is all."""
    rows = sorted(inlines or (grid.first[0], grid.last[0]))
    columns = sorted(crosslines or (grid.first[1], grid.last[1]))
    part = grid.between((rows[0], columns[0]), (rows[1], columns[1]))
    if 0 in part.shape or not len(index.within(part)):
        chosen = f"inlines={rows} crosslines={columns}".replace(", ", ",")
        raise InputError(chosen, f"no trace is there. Choose from {grid}.")
    return part


def stream(
    job: Work[Traces],
    tiles: Sequence[Grid],
    store: Store,
    label: str | None = None,
    cluster: str | None = None,
    trial: Trial | None = None,
) -> list[Diagnostics]:
    """Run a job on each tile that the store does not hold yet.

    Args:
        job: Makes the traces of a tile. It is pickled for a cluster, and may be run twice on one tile.
        tiles: Together they hold each trace of the store once. To carry on, they must be the same as before.
        store: Keeps the traces.
        label: The title of a progress bar. None shows no bar.
        cluster: `local`, or the address of a Dask scheduler. None runs in threads of this process.
        trial: Is timed first, to announce how long the job will take.

    Returns:
        The diagnostics of each tile, with the number of its `traces`.
    """
    done = store.open()
    waiting = {number: tile for number, tile in enumerate(tiles) if number not in done}
    total = len(store.index)
    finished = round(sum(block["traces"] for block in done.values()))
    lock = threading.Lock()
    with _open_executor(cluster) as executor:
        if trial and waiting:
            seconds = (total - finished) * _seconds_per_trace(trial, waiting, executor)
            message = f"{label} will take about {timedelta(seconds=round(seconds))} for {total - finished:,} traces."
            if seconds > _LONG_SECONDS:
                part = _small_part(store.index, waiting)
                message += f" To try a part first, stop it and add `{part} overwrite=true`."
            print(message, file=sys.stderr)
        with progress_bar(label, total, "trace", finished) if label else nullcontext() as bar:

            def record(number: int, block: Traces) -> None:
                store.write(number, block)
                with lock:
                    done[number] = {"traces": len(block.live), **block.diagnostics}
                    if bar is not None:
                        bar.update(len(block.live))

            executor.run(job, waiting, record)
    return [done[number] for number in sorted(done)]


@contextmanager
def _open_executor(cluster: str | None) -> Iterator[Executor]:
    """Threads, or a Dask cluster. Dask is optional, so it is imported only here."""
    if cluster is None:
        yield Threads()
        return
    if not (find_spec("dask") and find_spec("distributed")):
        raise InputError(f"cluster={cluster}", "needs Dask. Install it with `pip install 'transunet-bi[dask]'`.")
    from transunet_bi.volume.cluster import connect

    with connect(cluster) as executor:
        yield executor


def _seconds_per_trace(trial: Trial, tiles: Mapping[int, Grid], executor: Executor) -> float:
    """The wall time of the real job, from its trial on one tile for each worker."""
    first_tiles = dict(islice(tiles.items(), executor.workers))
    counts: list[int] = []
    started = time.perf_counter()
    executor.run(trial.job, first_tiles, lambda _, block: counts.append(len(block.live)))
    return (time.perf_counter() - started) * trial.factor / sum(counts)


def _small_part(index: TraceIndex, tiles: Mapping[int, Grid]) -> str:
    """The option that chooses one inline with traces on it, or the start of a 2-D line."""
    (first_inline, first_crossline), (last_inline, last_crossline) = index.bounds()
    if last_inline == first_inline:
        return f"crosslines=[{first_crossline},{min(first_crossline + _TRIAL_CROSSLINES, last_crossline)}]"
    inline = next(iter(tiles.values())).first[0]
    return f"inlines=[{inline},{inline}]"
