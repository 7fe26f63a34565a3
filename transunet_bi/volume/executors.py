"""What runs blocks, and the plainest way to: in threads of this process."""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from threading import BoundedSemaphore
from typing import Protocol, TypeVar

import torch

from transunet_bi.survey.geometry import Grid

Diagnostics = Mapping[str, float]
"""Counts and sums from one block, such as its number of dead traces."""
Product = TypeVar("Product", covariant=True)
"""What a job makes of one tile."""
_MAX_WORKERS = 8
"""The most blocks that are computed at once in one process. Each holds its own arrays."""


class Work(Protocol[Product]):
    """A job. It keeps nothing between tiles, so they may come in any order, and twice."""

    def run(self, tile: Grid) -> Product: ...


class Executor(Protocol):
    """Runs a job on many tiles."""

    @property
    def workers(self) -> int:
        """How many tiles it computes at once."""

    def run(self, job: Work[Product], tiles: Mapping[int, Grid], record: Callable[[int, Product], None]) -> None:
        """Call `record` with each tile's number and product: in this process, and perhaps from several threads."""


class Threads:
    """The `Executor` for this process. Each core takes a block: small operations scale better apart than shared."""

    def __init__(self) -> None:
        self.cores = torch.get_num_threads()
        self.workers = min(self.cores, os.cpu_count() or 1, _MAX_WORKERS)

    def run(self, job: Work[Product], tiles: Mapping[int, Grid], record: Callable[[int, Product], None]) -> None:
        """On an error or an interruption, the blocks under way are finished and recorded first."""
        waiting = iter(tiles.items())
        threads = self.workers + 1  # the extra one computes while another waits for the disk
        free_core = BoundedSemaphore(self.workers)

        def work(number: int, tile: Grid) -> None:
            with free_core:
                product = job.run(tile)
            record(number, product)

        cores_each = self.cores // self.workers
        running: set[Future[None]] = set()
        try:
            with ThreadPoolExecutor(threads, initializer=torch.set_num_threads, initargs=(cores_each,)) as pool:
                while True:
                    for number, tile in islice(waiting, threads - len(running)):
                        running.add(pool.submit(work, number, tile))
                    if not running:
                        return
                    finished, running = wait(running, return_when=FIRST_COMPLETED)
                    for future in finished:
                        future.result()
        finally:
            torch.set_num_threads(self.cores)
