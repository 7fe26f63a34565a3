"""The synthetic experiments of Chen et al. and of Zhao et al. (2024), on fractured beds of the shale model."""

from collections.abc import Iterable
from itertools import product

import numpy as np
import torch

from benchmarks.azimuthal import TIME_MS, WINDOW, Beds, Experiment
from benchmarks.bench import Bench, header, row
from transunet_bi.fractures.methods import FractureAdmmSettings, FractureMcmcSettings
from transunet_bi.physics.filters import lowpass

CHEN_VOLUMES = {
    "dry_lambda": "λ_d",
    "shear_modulus": "μ",
    "density": "ρ",
    "fluid_term": "f",
    "dry_normal_weakness": "Dry δ_N",
    "tangential_weakness": "δ_T",
}
"""What Chen et al. invert for, with the name of each column."""

ZHAO_VOLUMES = {
    "p_modulus": "M",
    "shear_modulus": "μ",
    "density": "ρ",
    "gas_indicator": "GFI",
    "fracture_density": "e",
    "brittleness": "E/λ",
}
"""What Zhao et al. invert for, with the name of each column."""


def chen(bench: Bench) -> None:
    """Chen et al.: three stacks to 30° at four azimuths, 40 Hz, SNR 5 and 1, trace by trace."""
    beds = Beds.drawn(0)
    reflectivity = {}
    for (low, high), azimuth in product([(0.0, 10.0), (10.0, 20.0), (20.0, 30.0)], (0, 30, 60, 90)):
        angles = np.arange(low + 1, high, 2)
        reflectivity[(low, high), azimuth] = np.mean([beds.born(angle, azimuth) for angle in angles], axis=0)
    experiment = Experiment(beds, reflectivity, peak_hz=40, dip=90)
    settings = FractureMcmcSettings(balance=False, neighbours=False)
    results = {_label(snr): experiment.inverted(snr, settings, "dry_lambda") for snr in (np.inf, 5, 1)}

    header("SNR", *CHEN_VOLUMES.values())
    row("Logs below 5 Hz", *_correlations(_filtered(beds, (3, 5)), beds, CHEN_VOLUMES))
    for label, found in results.items():
        row(label, *_correlations(found, beds, CHEN_VOLUMES))

    true = {name: log[WINDOW] for name, log in beds.logs.items()}
    header("SNR", "f in gas (GPa)", "f in brine (GPa)", "Dry δ_N in gas", "Dry δ_N in brine", "f within P10-P90")
    row("Truth", *_medians_by_fluid(true, true["water_saturation"]), "")
    for label, found in results.items():
        inside = (found["fluid_term_p10"] <= true["fluid_term"]) & (true["fluid_term"] <= found["fluid_term_p90"])
        row(label, *_medians_by_fluid(found, true["water_saturation"]), f"{inside.mean():.0%}")


def zhao(bench: Bench) -> None:
    """Zhao et al.: 21 angles to 40° at six azimuths, a dip of 70°, 30 Hz, no noise and SNR 5, trace by trace."""
    beds = Beds.drawn(0)
    reflectivity = {
        ((float(angle), angle + 0.01), azimuth): beds.linear(angle, azimuth, dip=70)
        for angle, azimuth in product(range(0, 41, 2), range(0, 180, 30))
    }
    experiment = Experiment(beds, reflectivity, peak_hz=30, dip=70)
    settings = FractureAdmmSettings(balance=False, neighbours=False, lateral=0, fracture_lateral=0)

    header("SNR", *ZHAO_VOLUMES.values())
    for corners_hz in ((3, 5), (60, 90)):
        row(f"Logs below {corners_hz[1]} Hz", *_correlations(_filtered(beds, corners_hz), beds, ZHAO_VOLUMES))
    for snr in (np.inf, 5):
        row(_label(snr), *_correlations(experiment.inverted(snr, settings), beds, ZHAO_VOLUMES))


def _label(snr: float) -> str:
    """A ratio of signal to noise as the first cell of a row."""
    return f"{snr:g}" if np.isfinite(snr) else "No noise"


def _correlations(found: dict[str, np.ndarray], beds: Beds, names: Iterable[str]) -> list[str]:
    """Each volume's correlation with its true log over all frequencies (Zhao's Eq. 51), as a mean over the traces."""
    return [f"{np.corrcoef(beds.logs[name][WINDOW], found[name])[0, 1:].mean():.3f}" for name in names]


def _filtered(beds: Beds, corners_hz: tuple[float, float]) -> dict[str, np.ndarray]:
    """The true logs in the window, through a low-pass filter that falls from one to zero between these corners."""
    interval = (TIME_MS[1] - TIME_MS[0]) / 1000
    return {
        name: lowpass(torch.from_numpy(log), interval, corners_hz)[WINDOW].numpy() for name, log in beds.logs.items()
    }


def _medians_by_fluid(volumes: dict[str, np.ndarray], water_saturation: np.ndarray) -> list[str]:
    """The median fluid term in gas beds and in brine beds, and then the same of the dry normal weakness."""
    gas_and_brine = (water_saturation < 0.35, water_saturation > 0.95)
    names = ("fluid_term", "dry_normal_weakness")
    return [f"{np.median(volumes[name][..., beds]):.2f}" for name, beds in product(names, gas_and_brine)]
