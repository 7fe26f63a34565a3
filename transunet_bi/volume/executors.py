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
Product = TypeVar("Product", covariant=True)
_MAX_WORKERS = 8


class Work(Protocol[Product]):
    def run(self, tile: Grid) -> Product: ...


class Executor(Protocol):
    @property
    def workers(self) -> int: ...

    def run(self, job: Work[Product], tiles: Mapping[int, Grid], record: Callable[[int, Product], None]) -> None:
        """Call `record` in this process, once for each tile, and perhaps from several threads at once."""


class Threads:
    """A block to each core, since their small operations scale better side by side than shared between threads."""

    def __init__(self) -> None:
        self.cores = torch.get_num_threads()
        self.workers = min(self.cores, os.cpu_count() or 1, _MAX_WORKERS)

    def run(self, job: Work[Product], tiles: Mapping[int, Grid], record: Callable[[int, Product], None]) -> None:
        """On an error or an interruption, the blocks under way are finished and recorded first."""
        queue = iter(tiles.items())
        threads = self.workers + 1  # the extra one computes while another waits for the disk
        core = BoundedSemaphore(self.workers)

        def work(number: int, tile: Grid) -> None:
            with core:
                product = job.run(tile)
            record(number, product)

        running: set[Future[None]] = set()
        try:
            with ThreadPoolExecutor(threads, "block", torch.set_num_threads, (self.cores // self.workers,)) as pool:
                while running := running | {pool.submit(work, *item) for item in islice(queue, threads - len(running))}:
                    finished, running = wait(running, return_when=FIRST_COMPLETED)
                    for future in finished:
                        future.result()
        finally:
            torch.set_num_threads(self.cores)
