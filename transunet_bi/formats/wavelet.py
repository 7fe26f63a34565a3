"""Wavelets as text."""

import re
from pathlib import Path

import numpy as np
import torch

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.table import Table, read_table
from transunet_bi.formats.units import TIMES, unit_within
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.wavelet import Wavelet

MAX_SAMPLES = 8001
MAX_SECONDS = 4
_VALUE = r"([^\d\n]{0,24}?)([-+]?\d*[.,]?\d+(?:e[-+]?\d+)?)[ \t]*([a-zμ]*)"
"""What follows a keyword: any words, a number, and any unit."""
_INTERVAL = (r"^~sr|^sample-rate", r"\b(?:sampl\w+[ _-]?(?:rate|interval|freq\w*)|interval|dt\b)")
_FIRST_TIME = (r"^wavelet-tfs", r"\b(?:start[ _]time|time of (?:the )?first sample|first sample time)")
_ZERO_SAMPLE = (r"^~tz", r"\b(?:(?:time[ _]zero|zero[ _]time)(?: (?:is )?at)?[ _]sample|sample (?:at|of) time zero)")
_FIRST_INDEX = (r"^index first sample",)
_ZERO_TIME = (r"\b(?:time[ _]zero|zero[ _]time)",)
_COUNT = (r"^~ns",)
"""The keywords of HampsonRussell (~), Petrel and OpendTect, and then plain words."""
_ALIGNMENT = re.compile(r"for the stack with shift_ms: (-?\d{1,3}\.\d+), phase_degrees: (-?\d{1,3}\.\d+)")
"""The title by which `write_wavelet` says how the stack was aligned."""
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}


def read_wavelet(
    path: Path, survey_interval: float, interval_ms: float | None = None, zero_ms: float | None = None
) -> tuple[Wavelet, list[Choice]]:
    """The wavelet in a table of time and amplitude, or of amplitude alone, and how it was read.

    `survey_interval`, in seconds, serves where the file gives none. `interval_ms` and `zero_ms` override the file:
    the second is how long after the first sample time zero comes.
    """
    table = read_table(path)
    values = table.values[:, table.numeric]
    count, columns = values.shape
    if columns not in (1, 2) or not 5 <= count <= MAX_SAMPLES or np.isnan(values).any() or not values[:, -1].any():
        raise InputError(path, f"is not a wavelet. Give 5 to {MAX_SAMPLES} rows of time and amplitude, with no nulls.")
    if columns == 1 and _even(values[:, 0]):
        raise InputError(path, "has times and no amplitudes. Export the wavelet again.")
    if columns == 2 and not _even(values[:, 0]):
        values = values[:, ::-1]
        if not _even(values[:, 0]):
            raise InputError(path, "its times do not rise evenly. Give a column of times, and one of amplitudes.")
    if (stated := _stated(table, _COUNT)) and stated[0] != count:
        raise InputError(path, f"has {count} samples, and its header says {stated[0]:g}. Export one whole wavelet.")
    if interval_ms:
        interval = interval_ms / 1000
        interval_reason = GIVEN
    else:
        interval, interval_reason = _interval(path, table, values, survey_interval)
    if not 1e-3 < interval * count <= MAX_SECONDS:
        raise InputError(path, f"is {interval * count:.3g} s long, which is no wavelet. Give `interval_ms`.")
    if zero_ms is None:
        zero, zero_reason = _stated_zero(table, values, interval) or _zero(values)
    else:
        zero = zero_ms / 1000 / interval
        zero_reason = GIVEN
    if zero_reason != GIVEN and not -count <= zero <= 2 * count:
        raise InputError(path, f"its time zero is {1000 * zero * interval:g} ms from its first sample. Give `zero_ms`.")
    choices = [
        Choice("interval", f"{1000 * interval:g} ms", interval_reason, "wavelet: {interval_ms: …}"),
        Choice(
            "time zero", f"{1000 * zero * interval:g} ms after the first sample", zero_reason, "wavelet: {zero_ms: …}"
        ),
    ]
    return Wavelet(torch.tensor(values[:, -1].copy()), TimeAxis(-zero * interval, interval, count)), choices


def write_wavelet(path: Path, wavelet: Wavelet, shift_ms: float, phase_degrees: float) -> None:
    """Write a table of time and amplitude. The wavelet is that of a stack with this shift and rotation taken out."""
    titles = [
        "# Wavelet: the stack's response to a reflection coefficient of one",
        f"# For the stack with shift_ms: {shift_ms:.3f}, phase_degrees: {phase_degrees:.2f} taken out",
        "Time(ms) Amplitude",
    ]
    rows = np.column_stack([1000 * wavelet.axis.times, wavelet.samples.numpy()])
    np.savetxt(path, rows, ["%.4f", "%.6e"], header="\n".join(titles), comments="")


def stated_alignment(path: Path) -> tuple[float, float] | None:
    """The shift in ms and the rotation in degrees that `write_wavelet` recorded. None for any other file."""
    found = _ALIGNMENT.search(read_table(path).titles)
    return (float(found[1]), float(found[2])) if found else None


def _even(times: np.ndarray) -> bool:
    """Whether values rise in even steps, as a column of times does."""
    return bool(times[-1] > times[0] and np.allclose(np.diff(times), np.diff(times).mean(), rtol=0.05))


def _stated(table: Table, keywords: tuple[str, ...]) -> tuple[float, str] | None:
    """The number after the first of the keywords that the titles have, and the words beside it."""
    found = next(filter(None, (re.search(f"(?:{key}){_VALUE}", table.titles, re.M) for key in keywords)), None)
    return (float(found[2].replace(",", ".")), f"{found[1]} {found[3]}") if found else None


def _seconds(value: float, words: str, small: bool) -> float:
    """A time in seconds, by the unit among the `words` beside it. With none it is in ms, unless too `small`."""
    unit = "us" if re.search(r"\b([uμ]s|microsec)", words) else unit_within(words, TIMES)
    return value * _SECONDS[unit or ("s" if small else "ms")]


def _interval(path: Path, table: Table, values: np.ndarray, survey_interval: float) -> tuple[float, str]:
    """The sample interval in seconds, and the reason for it."""
    stated = _stated(table, _INTERVAL)
    header = None
    if stated and stated[0]:
        value, words = stated
        header = 1 / value if "hz" in words else _seconds(value, words, small=value <= 0.05)
    if values.shape[1] == 1:
        return (header, "its header") if header else (survey_interval, "that of the stacks, since the file gives none")
    step = float(np.diff(values[:, 0]).mean())
    counted = step == 1 and not re.search(r"time|\bms|twt", " ".join(table.names))
    if counted and header:
        return header, "its header"
    if counted and re.search(r"sample|index", " ".join(table.names)):
        return survey_interval, "that of the stacks, since the file only counts its samples"
    interval = _seconds(step, "", step <= 0.05)
    if header and abs(header / interval - 1) > 0.05:
        problem = f"its times are {1000 * interval:g} ms apart, and its header says {1000 * header:g} ms."
        raise InputError(path, f"{problem} Give `interval_ms`.")
    return interval, "its column of times"


def _stated_zero(table: Table, values: np.ndarray, interval: float) -> tuple[float, str] | None:
    """Time zero by the header, in samples from the first. Petrel counts its column of times from that sample."""
    if values.shape[1] == 2 and values[0, 0] < 0:
        return None
    if sample := _stated(table, _ZERO_SAMPLE):
        return sample[0] - 1, "its header"
    if index := _stated(table, _FIRST_INDEX):
        return -index[0], "its header"
    for keywords, sign in ((_FIRST_TIME, -1), (_ZERO_TIME, 1)):
        if time := _stated(table, keywords):
            return sign * _seconds(*time, abs(time[0]) < 100 * interval) / interval, "its header"
    return None


def _zero(values: np.ndarray) -> tuple[float, str]:
    """Time zero in samples from the first, where no header gives it, and the reason for it."""
    times = values[:, 0]
    energy = np.square(values[:, -1] / np.abs(values[:, -1]).max())
    middle = (len(values) - 1) / 2
    if values.shape[1] == 2 and times[0] < 0:
        return float(-times[0] / np.diff(times).mean()), "its column of times"
    centre = float(np.average(np.arange(len(values)), weights=energy))
    if centre < middle / 2:
        return 0.0, "its energy is at its start"
    if len(values) % 2 == 0:
        return middle + round(2 * np.clip(centre - middle, -0.5, 0.5)) / 2, "the middle that is nearest to its energy"
    return middle, "its middle sample"
