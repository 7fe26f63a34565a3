"""The one error that a user's files or settings can cause."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

_TORCH_OUT_OF_MEMORY = re.compile("can't allocate memory|not enough memory|out of memory|std::bad_alloc")
"""What torch says, in a plain RuntimeError, on Linux, on Windows, on a GPU, and from within C++."""


class InputError(Exception):
    """Bad input. The message names the file or setting, the cause and the remedy.

    Args:
        source: The file or setting that is at fault.
        problem: What is wrong with it, and what to do about that.
    """

    def __init__(self, source: object, problem: str) -> None:
        super().__init__(str(source), problem)

    def __str__(self) -> str:
        source, problem = self.args
        return f"{source}: {problem}"


class InputErrors(InputError):
    """Several problems with the input, one to a line."""

    def __str__(self) -> str:
        source, problems = self.args
        return f"{source} has these problems:\n{problems}"


class Problems:
    """Collects errors, so that a user hears of them all at once."""

    def __init__(self, source: object) -> None:
        self.source = source
        self.found: dict[str, InputError] = {}
        """By message, so that each is said once."""

    @contextmanager
    def noting(self) -> Iterator[None]:
        """Keep an `InputError` that ends the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.found[str(error)] = error

    def raise_any(self) -> None:
        """Raise a single error as it is, or several as one list."""
        if len(self.found) > 1:
            raise InputErrors(self.source, "\n".join(f"- {message}" for message in self.found))
        for error in self.found.values():
            raise error


@contextmanager
def refusing_exhausted_memory() -> Iterator[None]:
    """Turn a failed allocation in NumPy or torch into an `InputError`: options can multiply to any size."""
    try:
        yield
    except (MemoryError, RuntimeError) as error:
        if isinstance(error, RuntimeError) and not _TORCH_OUT_OF_MEMORY.search(str(error)):
            raise
        sizes = "`data.batch_samples`, `network.widths`, `method.particles` or `method.draws`"
        remedy = f"Lower any size that you raised, such as {sizes}, or shorten the survey's `window_ms`."
        raise InputError("Out of memory", f"this job needs more than the machine has. {remedy}") from None
