"""Wavelets as text."""

import re
from pathlib import Path

import numpy as np
import torch

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.table import Table, read_table
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.wavelet import Wavelet

MAX_SAMPLES, MAX_SECONDS = 8001, 4
_STATED_INTERVAL = re.compile(r"\b(?:sampl\w+[ _](?:rate|interval)|interval|dt)[^\d\n]{0,12}(\d*[.,]?\d+)")


def read_wavelet(
    path: Path, survey_interval: float, interval_ms: float | None = None, zero_ms: float | None = None
) -> tuple[Wavelet, list[Choice]]:
    """Time and amplitude, or amplitude alone. `zero_ms` is how long after the first sample time zero comes."""
    table = read_table(path)
    values = table.values[:, table.numeric]
    count, columns = values.shape
    if columns not in (1, 2) or not 5 <= count <= MAX_SAMPLES or np.isnan(values).any() or not values[:, -1].any():
        raise InputError(path, f"is not a wavelet. Give 5 to {MAX_SAMPLES} rows of time and amplitude, with no nulls.")
    if columns == 2 and not _even(values[:, 0]):
        values = values[:, ::-1]
        if not _even(values[:, 0]):
            raise InputError(path, "its times do not rise evenly. Give a column of times, and one of amplitudes.")
    interval, spaced = (interval_ms / 1000, GIVEN) if interval_ms else _interval(table, values, survey_interval)
    if not 1e-3 < interval * count <= MAX_SECONDS:
        raise InputError(path, f"is {interval * count:.3g} s long, which is no wavelet. Give `interval_ms`.")
    zero, placed = _zero(values) if zero_ms is None else (zero_ms / 1000 / interval, GIVEN)
    choices = [
        Choice("interval", f"{1000 * interval:g} ms", spaced, "wavelet: {interval_ms: …}"),
        Choice("time zero", f"{1000 * zero * interval:g} ms after the first sample", placed, "wavelet: {zero_ms: …}"),
    ]
    return Wavelet(torch.tensor(values[:, -1].copy()), TimeAxis(-zero * interval, interval, count)), choices


def _even(times: np.ndarray) -> bool:
    return bool(times[-1] > times[0] and np.allclose(np.diff(times), np.diff(times).mean(), rtol=0.05))


def _interval(table: Table, values: np.ndarray, survey_interval: float) -> tuple[float, str]:
    if values.shape[1] == 2:
        step, reason = float(np.diff(values[:, 0]).mean()), "its column of times"
    elif stated := _STATED_INTERVAL.search(table.titles):
        step, reason = float(stated[1].replace(",", ".")), "its header"
    else:
        return survey_interval, "that of the stacks, since the file gives none"
    return step / 1000 if step > 0.05 else step, reason


def _zero(values: np.ndarray) -> tuple[float, str]:
    """Time zero, in samples from the first."""
    times, energy, middle = values[:, 0], np.square(values[:, -1] / np.abs(values[:, -1]).max()), (len(values) - 1) / 2
    if values.shape[1] == 2 and times[0] < 0:
        return float(-times[0] / np.diff(times).mean()), "its column of times"
    centre = float(np.average(np.arange(len(values)), weights=energy))
    if centre < middle / 2:
        return 0.0, "its energy is at its start"
    if len(values) % 2 == 0:
        return middle + round(2 * np.clip(centre - middle, -0.5, 0.5)) / 2, "the middle that is nearest to its energy"
    return middle, "its middle sample"
