"""Blocks on Dask distributed. Workers read the inputs, and send their traces to the client, which alone writes."""

import logging
import operator
import pickle
import signal
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import islice
from multiprocessing import resource_tracker

import torch
from distributed import Client, Future, KilledWorker, LocalCluster, wait
from distributed.client import ClosedClientError
from distributed.comm import CommClosedError

from transunet_bi.errors import InputError
from transunet_bi.resources import VERSION
from transunet_bi.survey.geometry import Grid
from transunet_bi.volume.executors import Product, Threads, Work

_TIMEOUT_SECONDS = 20
"""How long to wait for a scheduler to answer, or for a cluster to have a worker."""
_POLL_SECONDS = 1
"""How often to ask whether any worker is left."""
_QUEUED_FOR_EACH_WORKER = 2
"""Blocks under way for each worker: enough to keep it busy, and few enough for memory to stay constant."""


@contextmanager
def connect(address: str) -> Iterator["Cluster"]:
    """Join the scheduler at `tcp://host:port`, or for `local` start one, with a worker for each core."""
    with ExitStack() as opened:
        try:
            scheduler: str | LocalCluster = address
            if address == "local":
                with _children_deaf_to_ctrl_c():
                    scheduler = opened.enter_context(_local_cluster())
            client = opened.enter_context(Client(scheduler, timeout=_TIMEOUT_SECONDS, set_as_default=False))
            client.wait_for_workers(1, _TIMEOUT_SECONDS)
        except OSError:
            remedy = "Start `dask scheduler` and `dask worker ADDRESS`, and check the address."
            raise InputError(f"cluster={address}", f"no scheduler with a worker answers. {remedy}") from None
        yield Cluster(client, address)


def _local_cluster() -> LocalCluster:
    """Workers of one thread each, which listen on loopback alone."""
    return LocalCluster(
        n_workers=Threads().workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.CRITICAL,
    )


@contextmanager
def _children_deaf_to_ctrl_c() -> Iterator[None]:
    """Threads and processes that start within this inherit a blocked SIGINT.

    A terminal sends Ctrl-C to all of them, and each worker would print a traceback. The command hears it, and closes
    them in order. Windows has no signal masks.
    """
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # it unblocks SIGINT when it starts, so it must start first
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)


class Cluster:
    """The `Executor` for a Dask cluster.

    A scheduler unpickles each task, and need not have this package. So a task names only functions of Python's own
    library, and all that is ours travels as bytes.
    """

    def __init__(self, client: Client, address: str) -> None:
        self.client = client
        self.source = f"cluster={address}"

    @property
    def workers(self) -> int:
        return max(sum(self.client.nthreads().values()), 1)

    def run(self, job: Work[Product], tiles: Mapping[int, Grid], record: Callable[[int, Product], None]) -> None:
        """The job is a task and not scattered data, so that the scheduler can rebuild it when a worker dies."""
        submit = partial(self.client.submit, pure=False)
        waiting = iter(tiles.items())
        under_way: dict[Future, int] = {}
        try:
            unpack = submit(pickle.loads, pickle.dumps(_unpack))
            run_tile = submit(operator.call, unpack, pickle.dumps(job), VERSION)
            while True:
                room = max(_QUEUED_FOR_EACH_WORKER * self.workers - len(under_way), 0)
                for number, tile in islice(waiting, room):
                    under_way[submit(operator.call, run_tile, pickle.dumps(tile))] = number
                if not under_way:
                    return
                for future in self._finished(list(under_way)):
                    record(under_way.pop(future), future.result())
        except (KilledWorker, CancelledError, ImportError, CommClosedError, ClosedClientError) as error:
            remedy = "Check that it runs, and that its workers have this release and 2 GB each"
            problem = f"the cluster failed ({type(error).__name__}). {remedy}; the same command then carries on."
            raise InputError(self.source, problem) from None

    def _finished(self, futures: list[Future]) -> list[Future]:
        """Wait until some of the futures are done. Dask itself would wait for ever once its last worker has left."""
        last_seen_a_worker = time.monotonic()
        while not (done := [future for future in futures if future.done()]):
            with suppress(TimeoutError), self.client.as_current():
                wait(futures, _POLL_SECONDS, "FIRST_COMPLETED")
            if self.client.nthreads():
                last_seen_a_worker = time.monotonic()
            if time.monotonic() - last_seen_a_worker > _TIMEOUT_SECONDS:
                problem = f"has had no worker for {_TIMEOUT_SECONDS} seconds."
                raise InputError(self.source, f"{problem} Start one; the same command then carries on.")
        return done


def _unpack(job: bytes, version: str) -> Callable[[bytes], object]:
    """On a worker: from a pickled job of this `version` to the function that runs it on a pickled tile."""
    if version != VERSION:
        raise InputError("cluster", f"a worker has transunet-bi {VERSION}, and not {version}. Install the same on all.")
    return partial(_run, pickle.loads(job))


def _run(job: Work[Product], tile: bytes) -> Product:
    """On a worker: one block, on one core."""
    torch.set_num_threads(1)
    return job.run(pickle.loads(tile))
