"""Shares work that Python's lock would hold to one core, such as drawing and tying wells, among forked processes."""

import ctypes
import os
import pickle
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import IO, TypeVar

from transunet_bi.errors import InputError

Result = TypeVar("Result")
_MOST_PROCESSES = 4
_SET_PARENT_DEATH_SIGNAL = 1
_may_fork = False


def allow_forks() -> None:
    """Only for a process that is ours, and on Linux: another program's threads and libraries may not survive one."""
    global _may_fork
    _may_fork = sys.platform == "linux"


def side_by_side(tasks: Sequence[Callable[[], Result]]) -> list[Result]:
    """The result of each task. Put the longest first.

    A task may change nothing but its own files. One that fails in a helper is run again here, and raises here.
    """
    import torch  # the command line imports this module before it needs torch

    threads = torch.get_num_threads()
    processes = len(tasks) if len(tasks) <= threads + 1 else threads  # an odd task need not wait for a core of its own
    helpers = min(processes, _MOST_PROCESSES) - 1
    if not _may_fork or threads < 2 or helpers < 1:
        return [task() for task in tasks]
    torch.set_num_threads(1)  # OpenMP's threads are not forked, and a result must not depend on who worked it out
    try:
        with ExitStack() as stack:
            queue = stack.enter_context(_queue(len(tasks)))
            others = [stack.enter_context(_helper(lambda: _work(tasks, queue))) for _ in range(helpers)]
            results = _work(tasks, queue)
            for collect in others:
                results |= collect()
        return [results[number] if number in results else task() for number, task in enumerate(tasks)]
    finally:
        torch.set_num_threads(threads)


def worked_ahead(tasks: Sequence[Callable[[], Result]]) -> list[Callable[[], Result]]:
    """Runs the tasks `side_by_side`, and gives for each a function that returns its result or raises its error."""

    def attempt(task: Callable[[], Result]) -> Result | InputError:
        try:
            return task()
        except InputError as error:
            return error

    def deliver(outcome: Result | InputError) -> Result:
        if isinstance(outcome, InputError):
            raise outcome
        return outcome

    return [partial(deliver, outcome) for outcome in side_by_side([partial(attempt, task) for task in tasks])]


def _queue(count: int) -> IO[bytes]:
    """A pipe of task numbers, each of which one process reads. Any that do not fit are left for the end."""
    inlet, outlet = os.pipe()
    os.write(outlet, bytes(range(min(count, 256))))
    os.close(outlet)
    return os.fdopen(inlet, "rb", buffering=0)


def _work(tasks: Sequence[Callable[[], Result]], queue: IO[bytes]) -> dict[int, Result]:
    return {number: tasks[number]() for (number,) in iter(lambda: queue.read(1), b"")}


@contextmanager
def _helper(work: Callable[[], dict[int, Result]]) -> Iterator[Callable[[], dict[int, Result]]]:
    """Gives a function that waits for its results, of which there are none if it failed. It never outlives us."""
    parent, (inlet, outlet) = os.getpid(), os.pipe()
    try:
        child = os.fork()
    except OSError:
        child = -1
    if child == 0:
        try:
            ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
            if os.getppid() == parent:
                with os.fdopen(outlet, "wb") as pipe:
                    pipe.write(pickle.dumps(work()))
        finally:
            os._exit(0)
    os.close(outlet)

    def collect() -> dict[int, Result]:
        try:
            return dict(pickle.load(results))
        except Exception:  # cut short, or holding what cannot be rebuilt here
            return {}

    try:
        with os.fdopen(inlet, "rb") as results:
            yield collect
    finally:
        if child > 0:
            with suppress(ProcessLookupError, ChildProcessError):  # where ended children are reaped for us
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
