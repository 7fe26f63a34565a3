"""Progress bars."""

import sys

from tqdm import tqdm

_LOG_FILE_SECONDS = 15.0
"""The least time between two lines of progress, where they go to a file."""
_LOG_FILE_LINE = "{desc}: {n}/{total} ({percentage:.0f}%), {rate_fmt}, {elapsed} so far, {remaining} left"


class _Lines(tqdm):
    """One whole line for each update, where there is no terminal to redraw."""

    def display(self, msg: str | None = None, pos: int | None = None) -> None:
        print(str(self) if msg is None else msg, file=sys.stderr, flush=True)


def progress_bar(label: str, total: int, unit: str, done: int = 0) -> tqdm:
    """A bar on standard error for `total` of a `unit` such as "trace", of which an earlier run has `done` some."""
    if sys.stderr.isatty():
        return tqdm(desc=label, total=total, unit=unit, initial=done, dynamic_ncols=True, smoothing=0.05)
    return _Lines(
        desc=label,
        total=total,
        unit=unit,
        initial=done,
        bar_format=_LOG_FILE_LINE,
        mininterval=_LOG_FILE_SECONDS,
        maxinterval=4 * _LOG_FILE_SECONDS,
        miniters=1,
        smoothing=0,
    )
