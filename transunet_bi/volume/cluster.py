"""Blocks on Dask distributed. Workers read the inputs, and send their traces to the client, which alone writes."""

import logging
import pickle
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice

import torch
from distributed import Client, Future, KilledWorker, LocalCluster, wait
from distributed.client import ClosedClientError
from distributed.comm import CommClosedError

from transunet_bi.errors import InputError
from transunet_bi.resources import VERSION
from transunet_bi.survey.geometry import Grid
from transunet_bi.volume.executors import Product, Threads, Work

_TIMEOUT_SECONDS, _POLL_SECONDS = 20, 1
_QUEUED_FOR_EACH_WORKER = 2


@contextmanager
def connect(address: str) -> Iterator["Cluster"]:
    with ExitStack() as opened:
        try:
            scheduler = opened.enter_context(_local_cluster()) if address == "local" else address
            client = opened.enter_context(Client(scheduler, timeout=_TIMEOUT_SECONDS, set_as_default=False))
            client.wait_for_workers(1, _TIMEOUT_SECONDS)
        except OSError:
            remedy = "Start `dask scheduler` and `dask worker ADDRESS`, and check the address."
            raise InputError(f"cluster={address}", f"no scheduler with a worker answers. {remedy}") from None
        yield Cluster(client, address)


def _local_cluster() -> LocalCluster:
    return LocalCluster(
        n_workers=Threads().workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.CRITICAL,
    )


class Cluster:
    def __init__(self, client: Client, address: str) -> None:
        self.client, self.source = client, f"cluster={address}"

    @property
    def workers(self) -> int:
        return max(sum(self.client.nthreads().values()), 1)

    def run(self, job: Work[Product], tiles: Mapping[int, Grid], record: Callable[[int, Product], None]) -> None:
        """The job is a task and not scattered data, so that the scheduler can rebuild it when a worker dies."""
        shared = self.client.submit(_unpack, pickle.dumps(job), VERSION, pure=False)
        queue, numbers = iter(tiles.items()), dict[Future, int]()
        try:
            while True:
                for number, tile in islice(queue, max(_QUEUED_FOR_EACH_WORKER * self.workers - len(numbers), 0)):
                    numbers[self.client.submit(_run, shared, tile, pure=False)] = number
                if not numbers:
                    return
                for future in self._finished(list(numbers)):
                    record(numbers.pop(future), future.result())
        except (KilledWorker, CancelledError, ImportError, CommClosedError, ClosedClientError) as error:
            remedy = "Check that it runs, and that its workers have this release and 2 GB each"
            problem = f"the cluster failed ({type(error).__name__}). {remedy}; the same command then carries on."
            raise InputError(self.source, problem) from None

    def _finished(self, futures: list[Future]) -> list[Future]:
        """Dask itself waits for ever once its last worker has left."""
        staffed = time.monotonic()
        while not (done := [future for future in futures if future.done()]):
            with suppress(TimeoutError), self.client.as_current():
                wait(futures, _POLL_SECONDS, "FIRST_COMPLETED")
            staffed = time.monotonic() if self.client.nthreads() else staffed
            if time.monotonic() - staffed > _TIMEOUT_SECONDS:
                problem = f"has had no worker for {_TIMEOUT_SECONDS} seconds."
                raise InputError(self.source, f"{problem} Start one; the same command then carries on.")
        return done


def _unpack(job: bytes, version: str) -> Work:
    if version != VERSION:
        raise InputError("cluster", f"a worker has transunet-bi {VERSION}, and not {version}. Install the same on all.")
    return pickle.loads(job)


def _run(job: Work[Product], tile: Grid) -> Product:
    torch.set_num_threads(1)
    return job.run(tile)
