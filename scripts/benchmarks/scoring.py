"""Scores a result against the truth. It reads the SEG-Y files with segyio, and shifts and scales nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import segyio
from scipy.fft import dct, idct

from benchmarks.bench import read_yaml

PROPERTIES = ("brittleness", "youngs_modulus", "density")
"""The volumes that every method writes."""

BAND_HZ = (6, 10, 35, 45)
"""The corners of the seismic band, in which a low-frequency model cannot help."""

WELL_MARGIN = 3
"""Traces within this many lines of a training well are not scored."""

ERROR_COLUMNS = ("Error of E/λ", "Error of E", "Error of ρ")
"""The names of the cells of `error_cells`."""

SCORE_COLUMNS = (*ERROR_COLUMNS, "Band correlation of E/λ", "E/λ within P10-P90")
"""The names of the cells of `score_cells`."""


@dataclass(frozen=True, eq=False)
class Volume:
    """The traces of a SEG-Y file."""

    lines: np.ndarray
    """(trace, 2): inline and crossline."""
    time_ms: np.ndarray
    values: np.ndarray
    """(trace, time)."""

    @classmethod
    def read(cls, path: Path) -> "Volume":
        """A whole file, with its lines at bytes 189 and 193."""
        with segyio.open(path, ignore_geometry=True) as file:
            lines = np.column_stack([file.attributes(189)[:], file.attributes(193)[:]])
            return cls(lines, np.array(file.samples), file.trace.raw[:].astype(float))

    def at(self, lines: np.ndarray) -> np.ndarray:
        """(trace, time): the traces at these (trace, 2) lines."""
        rows = {tuple(place): number for number, place in enumerate(self.lines.tolist())}
        return self.values[[rows[tuple(place)] for place in lines.tolist()]]


@dataclass(frozen=True)
class Score:
    """How near one volume comes to the truth."""

    log_error: float
    """The mean squared error of the natural logarithm. NaN for a quantity that may be zero."""
    band_correlation: float
    """The correlation with the truth within `BAND_HZ`."""
    coverage: float
    """The share of true values between P10 and P90, which should be 0.8. NaN for a method with no error bars."""


Scores = dict[str, Score]
"""By the name of the volume."""


def band_passed(traces: np.ndarray, time_ms: np.ndarray) -> np.ndarray:
    """(trace, time) through the trapezoid `BAND_HZ`. Each end is mirrored, so a trend does not ring."""
    duration_s = len(time_ms) * (time_ms[1] - time_ms[0]) / 1000
    frequencies = np.arange(len(time_ms)) / (2 * duration_s)
    return idct(dct(traces) * np.interp(frequencies, BAND_HZ, (0, 1, 1, 0)))


def score(result: Path, name: str, truth: Volume, known: np.ndarray | None = None) -> Score:
    """Score one volume of a result folder on the traces of `truth`, at the (trace, time) samples that are `known`."""
    estimate = Volume.read(result / f"{name}.sgy")
    if not np.allclose(estimate.time_ms, truth.time_ms):
        raise SystemExit(f"{result}: its samples are not at the times of the truth.")
    known = np.ones(truth.values.shape, bool) if known is None else known
    found = estimate.at(truth.lines)
    true = truth.values

    log_error = np.mean(np.log(found[known] / true[known]) ** 2) if name in PROPERTIES else np.nan
    correlation = np.corrcoef(band_passed(found, truth.time_ms)[known], band_passed(true, truth.time_ms)[known])[0, 1]
    coverage = np.nan
    if (result / f"{name}_p10.sgy").exists():
        p10 = Volume.read(result / f"{name}_p10.sgy").at(truth.lines)
        p90 = Volume.read(result / f"{name}_p90.sgy").at(truth.lines)
        coverage = np.mean(((p10 <= true) & (true <= p90))[known])
    return Score(float(log_error), float(correlation), float(coverage))


def scored_lines(result: Path, survey: Path) -> np.ndarray:
    """(trace, 2): the lines of a result's traces, but for those within `WELL_MARGIN` of a well that is not blind."""
    lines = Volume.read(result / "brittleness.sgy").lines
    wells = [(well["inline"], well["crossline"]) for well in read_yaml(survey)["wells"] if not well.get("blind")]
    distance = np.abs(lines[:, None] - np.array(wells)).max(axis=2).min(axis=1)
    return lines[distance > WELL_MARGIN]


def true_volume(survey: Path, name: str, lines: np.ndarray) -> Volume:
    """These (trace, 2) lines of a volume in the `truth` folder beside a survey file."""
    whole = Volume.read(survey.parent / "truth" / f"{name}.sgy")
    return Volume(lines, whole.time_ms, whole.at(lines))


def score_simulated(result: Path, survey: Path, names: Sequence[str] = PROPERTIES) -> Scores:
    """Score the volumes of a result on a simulated survey, away from its training wells."""
    lines = scored_lines(result, survey)
    return {name: score(result, name, true_volume(survey, name, lines)) for name in names}


def mean_scores(runs: Sequence[Scores]) -> Scores:
    """The mean of each figure over folds or seeds."""
    return {
        name: Score(
            log_error=float(np.mean([run[name].log_error for run in runs])),
            band_correlation=float(np.mean([run[name].band_correlation for run in runs])),
            coverage=float(np.mean([run[name].coverage for run in runs])),
        )
        for name in runs[0]
    }


def error_cells(scores: Scores) -> list[str]:
    """The mean squared error of the logarithm of each property."""
    return [f"{scores[name].log_error:#.3g}" for name in PROPERTIES]


def percent(share: float) -> str:
    """A share as a cell of a table, which is empty for NaN."""
    return "" if np.isnan(share) else f"{share:.0%}"


def score_cells(scores: Scores) -> list[str]:
    """The errors, and then the band correlation and the coverage of brittleness."""
    brittleness = scores["brittleness"]
    return [*error_cells(scores), f"{brittleness.band_correlation:.2f}", percent(brittleness.coverage)]
