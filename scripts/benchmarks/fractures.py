"""How well azimuthal stacks give fracture density and the gas indicator."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import segyio
import torch
import yaml

from benchmarks.azimuthal import WINDOW, Beds, Experiment, three_rocks
from benchmarks.bench import Bench, Outcome, header, row, triple
from transunet_bi.fractures.dry_frame import LoggedFrame, logged_volumes
from transunet_bi.fractures.methods import FractureAdmmSettings, FractureMcmcSettings
from transunet_bi.physics.filters import lowpass

FRACTURES = ("fracture_density", "gas_indicator")
OTHER_ROCKS = "log=DATA / 'wells/alma-3.las'"
VARIANTS = {
    "fractured-strike115": "fractured(out, np.inf, normal=25, seed=21)",
    "fractured-hti": f"fractured(out, np.inf, {OTHER_ROCKS}, normal=137, dip=90, seed=22)",
    "fractured-dip60-snr10": f"fractured(out, 10, {OTHER_ROCKS}, normal=78, dip=60, seed=23)",
}
"""Other strikes, dips, rocks and noise, as calls into the kit."""


def _no_azimuth(survey: dict, folder: Path) -> None:
    del survey["fractures"]["normal_azimuth"]


def _bare(survey: dict, folder: Path) -> None:
    """No azimuth, no wavelet and no fracture curves."""
    _no_azimuth(survey, folder)
    del survey["wavelet"]
    for well in survey["wells"]:
        text = (folder / well["las"]).read_text().replace("FRACD.", "OTHER1.").replace("GFI.", "OTHER2.")
        well["las"] = f"bare_{well['las']}"
        (folder / well["las"]).write_text(text)


def _unequal_gains(survey: dict, folder: Path) -> None:
    for stack, gain in zip(survey["stacks"], np.random.default_rng(0).uniform(0.7, 1.3, 18), strict=True):
        original, stack["path"] = folder / stack["path"], f"scaled_{stack['path']}"
        (folder / stack["path"]).write_bytes(original.read_bytes())
        with segyio.open(folder / stack["path"], "r+", ignore_geometry=True) as file:
            file.trace = file.trace.raw[:] * np.float32(gain)


CHANGES: dict[str, Callable[[dict, Path], None]] = {"no azimuth": _no_azimuth, "bare": _bare, "gains": _unequal_gains}
CASES = (
    ("fractured-clean", None),
    ("fractured-snr20", None),
    ("fractured-strike115", "no azimuth"),
    *((name, "bare") for name in ("fractured-clean", "fractured-snr20", *VARIANTS)),
    ("fractured-clean", "gains"),
    ("fractured-snr20", "gains"),
)


def _survey(bench: Bench, name: str, change: str | None) -> Path:
    path = bench.survey(name, call=VARIANTS.get(name))
    if change is None:
        return path
    survey, changed = yaml.safe_load(path.read_text()), path.with_stem(change.replace(" ", "-"))
    CHANGES[change](survey, path.parent)
    changed.write_text(yaml.safe_dump(survey))
    return changed


def _run(bench: Bench, survey: Path, *options: str) -> Outcome:
    return bench.run("_".join(["fractures", survey.stem, *options]).replace("=", "-"), "fractures", survey, *options)


def _pair(scores: dict, measure: str, layout: str) -> str:
    return " / ".join(format(scores[name][measure], layout) for name in FRACTURES)


def fractures(bench: Bench) -> None:
    """fractures with admm on whole surveys, and with mcmc on inline 110."""
    header("Survey", "Change", "e / GFI", "Host rock", "Normal azimuth", "Settled by", "Time (s)")
    for name, change in CASES:
        result = _run(bench, _survey(bench, name, change))
        scores, method = bench.score(result), result.metrics["method"]
        correlations = _pair(scores, "band_correlation", ".3f"), triple(scores, "band_correlation")
        azimuth = f"{method['normal_azimuth']:g}°", method["ambiguity_settled_by"]
        row(name, change or "none", *correlations, *azimuth, round(result.seconds))
    header(
        "Survey",
        "Prior",
        "e / GFI",
        "Between P10 and P90",
        "Host rock",
        "Its bars",
        "R-hat",
        "Effective samples",
        "Time (s)",
    )
    for name in ("fractured-clean", "fractured-snr20"):
        for prior in ("gaussian", "cauchy"):
            result = _run(bench, bench.survey(name), "method=mcmc", f"method.prior={prior}", "inlines=[110,110]")
            scores, method = bench.score(result), result.metrics["method"]
            found = _pair(scores, "band_correlation", ".3f"), _pair(scores, "p10_p90_coverage", ".0%")
            chains = f"{method['r_hat']:.2f}", round(method["effective_sample_size"])
            host = triple(scores, "band_correlation"), triple(scores, "p10_p90_coverage")
            row(name, prior, *found, *host, *chains, round(result.seconds))
    _fluid_at_wells()


def _fluid_at_wells() -> None:
    logs, curves, true = three_rocks()
    header("Curves besides Vp, Vs and density", "Wet shale", "Gas shale", "Tight gas limestone")
    row("Truth", *(f"{x:.2f}" for x in true))
    cases = {"Minerals, porosity and saturation": list(curves), "Saturation": ["water_saturation"], "None": []}
    for label, names in cases.items():
        volumes = logged_volumes(100.0 * np.arange(3), logs, {name: curves[name] for name in names})
        frame = LoggedFrame.of(logs, volumes, "gas", FractureMcmcSettings().hydrocarbon_chance)
        row(label, *(f"{x:.2f} ({p:.0%})" for x, p in zip(frame.fluid_term, frame.probability[1], strict=True)))


def _correlations(found: dict[str, np.ndarray], beds: Beds, names: Sequence[str]) -> list[str]:
    """With the true logs over all frequencies, as in Eq. 51 of Zhao et al.: the mean over the traces."""
    return [f"{np.corrcoef(beds.logs[name][WINDOW], found[name])[0, 1:].mean():.3f}" for name in names]


def _filtered(beds: Beds, corners_hz: tuple[float, float]) -> dict[str, np.ndarray]:
    return {name: lowpass(torch.from_numpy(x), 0.002, corners_hz)[WINDOW].numpy() for name, x in beds.logs.items()}


def chen_experiment(bench: Bench) -> None:
    """Chen et al.: three stacks to 30° at four azimuths, 40 Hz, SNR 5 and 1, trace by trace."""
    beds, ranges = Beds.drawn(0), ((0.0, 10.0), (10.0, 20.0), (20.0, 30.0))
    stacks = {
        (x, y): np.mean([beds.born(x[0] + n, y) for n in range(1, 10, 2)], 0) for x in ranges for y in (0, 30, 60, 90)
    }
    names = "dry_lambda", "shear_modulus", "density", "fluid_term", "dry_normal_weakness", "tangential_weakness"
    water, settings = beds.logs["water_saturation"][WINDOW], FractureMcmcSettings(balance=False, neighbours=False)
    header(
        "SNR", "λ_d", "μ", "ρ", "f", "Dry δ_N", "δ_T", "f in gas / brine (GPa)", "Dry δ_N in gas / brine", "f inside"
    )

    def by_fluid(volumes: dict[str, np.ndarray], name: str) -> str:
        return " / ".join(f"{np.median(volumes[name][..., bed]):.2f}" for bed in (water < 0.35, water > 0.95))

    true = {name: values[WINDOW] for name, values in beds.logs.items()}
    row("Truth", *[""] * len(names), by_fluid(true, names[3]), by_fluid(true, names[4]), "")
    row("Logs below 5 Hz", *_correlations(_filtered(beds, (3, 5)), beds, names), "", "", "")
    for snr in (np.inf, 5, 1):
        found = Experiment(beds, stacks, 40, 90).inverted(snr, settings, "dry_lambda")
        inside = (found["fluid_term_p10"] <= true["fluid_term"]) & (true["fluid_term"] <= found["fluid_term_p90"])
        medians = by_fluid(found, names[3]), by_fluid(found, names[4])
        row(snr if snr < np.inf else "No noise", *_correlations(found, beds, names), *medians, f"{inside.mean():.0%}")


def zhao_experiment(bench: Bench) -> None:
    """Zhao et al.: 21 angles to 40° at six azimuths, a dip of 70°, 30 Hz, no noise and SNR 5, trace by trace."""
    beds, names = (
        Beds.drawn(0),
        ("p_modulus", "shear_modulus", "density", "gas_indicator", "fracture_density", "brittleness"),
    )
    stacks = {((float(x), x + 0.01), y): beds.linear(x, y, 70) for x in range(0, 41, 2) for y in range(0, 180, 30)}
    settings = FractureAdmmSettings(balance=False, neighbours=False, lateral=0, fracture_lateral=0)
    header("SNR", "M", "μ", "ρ", "GFI", "e", "E/λ")
    for label, corners in (("Logs below 5 Hz", (3, 5)), ("Logs below 90 Hz", (60, 90))):
        row(label, *_correlations(_filtered(beds, corners), beds, names))
    for snr in (np.inf, 5):
        found = Experiment(beds, stacks, 30, 70).inverted(snr, settings)
        row(snr if snr < np.inf else "No noise", *_correlations(found, beds, names))


SUITES = (fractures,)
