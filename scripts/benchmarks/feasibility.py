"""What `feasibility` foretells from a log, beside what `invert` recovers on a whole survey made from that log."""

from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.fft import dct, idct

from benchmarks.bench import Bench, header, row
from benchmarks.scoring import Volume

ACQUISITIONS = ((20, 30, 5), (30, 20, 10), (40, 40, 2), (50, 30, 5))
"""The largest angle, the peak frequency and the signal-to-noise ratio of each survey."""


def recovered_share(result: Path, survey: Path) -> float:
    """The share of the variance of the true ln E/λ, above the 3-5 Hz taper, that a result explains."""
    true = _variation(Volume.read(survey / "truth" / "brittleness.sgy"))
    found = _variation(Volume.read(result / "brittleness.sgy"))
    return max(1 - float(np.mean((found - true) ** 2) / np.mean(true**2)), 0)


def _variation(volume: Volume) -> np.ndarray:
    """(trace, time): the logarithm of a volume, less its low frequencies."""
    count = len(volume.time_ms)
    duration_s = count * (volume.time_ms[1] - volume.time_ms[0]) / 1000
    frequencies = np.arange(count) / (2 * duration_s)
    return idct(dct(np.log(volume.values)) * np.interp(frequencies, (3, 5), (0, 1)))


def feasibility(bench: Bench) -> None:
    """The share of brittleness that `feasibility` and `invert` recover, for each --las."""
    if not bench.las:
        raise SystemExit("This suite studies well logs. Give --las FILE.")
    header("Log", "Largest angle", "Peak (Hz)", "S/N", "`feasibility`", "`invert`, one well", "`invert`, four wells")
    for las in bench.las:
        for max_angle, peak_hz, ratio in ACQUISITIONS:
            folder = bench.work / f"feasibility-{las.stem}-{max_angle}-{peak_hz}-{ratio}"
            shared = (f"las={las}", f"signal_to_noise={ratio}")
            study = bench.run("feasibility", folder / "study", *shared, f"max_angle={max_angle}", f"peak_hz={peak_hz}")
            shares = [study.metrics["acquisitions"][0]["recovered"]]

            angles = ",".join(f"[{low:g},{high:g}]" for low, high in pairwise(np.linspace(0, max_angle, 4)))
            recording = (*shared, f"angles=[{angles}]", f"ricker_hz={peak_hz}", "blind_wells=0")
            for wells in (1, 4):
                survey = bench.run("synthesize", folder / str(wells) / "survey", *recording, f"wells={wells}").folder
                result = bench.on_survey("invert", survey / "survey.yaml", "uncertainty=false").folder
                shares.append(recovered_share(result, survey))
            row(las.stem, f"{max_angle}°", peak_hz, ratio, *(f"{share:.2f}" for share in shares))


SUITES = (feasibility,)
