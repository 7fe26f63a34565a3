"""Draws the figures of the docs' pages on methods, from the project's own synthetic data.

The inversions are those of scripts/benchmark.py, and are taken from its work folder where they were run before.
"""

import argparse
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
from benchmarks.accuracy import LINE
from benchmarks.bench import NETWORK, Bench
from benchmarks.fractures import survey_file as fractured_survey_file
from benchmarks.scoring import Volume
from benchmarks.surveys import demo_survey
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from transunet_bi.loading.log_column import read_column
from transunet_bi.report.feasibility_figures import recovery
from transunet_bi.rockphysics.indices import brittleness_indices
from transunet_bi.rockphysics.media import MINERALS
from transunet_bi.rockphysics.options import ShaleSettings
from transunet_bi.rockphysics.shale import Composition, ShaleModel
from transunet_bi.screening.study import Study
from transunet_bi.workflows.options import FeasibilityOptions

ROOT = Path(__file__).resolve().parents[1]

SECTION = np.array([(120, crossline) for crossline in range(201, 261)])
"""The inline and crossline of each trace on the demo's line through both channels and the lobe."""

FRACTURED_SECTION = np.array([(110, crossline) for crossline in range(201, 231)])
"""The inline and crossline of each trace on the middle line of the fractured survey, which meets no well."""

BLIND_WELL = np.array([(120, 231)])
"""Where W5 meets the sand channel."""

BRITTLENESS_RANGE = (1.2, 4.2)
"""The ends of the colour scale of E/λ."""


def against_the_truth(bench: Bench, results: Mapping[str, Path]) -> Figure:
    """Sections of true brittleness and of each result folder, by title, and the last result at the blind well."""
    truth = demo_survey(bench).parent / "truth"
    sections = {"Truth": truth, **results}
    figure = Figure(figsize=(2.3 * len(sections) + 2.6, 3.2), layout="constrained")
    *panels, well = figure.subplots(1, len(sections) + 1, sharey=True, width_ratios=[3] * len(sections) + [2])
    for panel, (title, folder) in zip(panels, sections.items(), strict=True):
        volume = Volume.read(folder / "brittleness.sgy")
        low, high = BRITTLENESS_RANGE
        image = panel.pcolormesh(SECTION[:, 1], volume.time_ms, volume.at(SECTION).T, vmin=low, vmax=high)
        panel.axvline(BLIND_WELL[0, 1], color="white", linewidth=0.6)
        panel.set(title=title, xlabel="Crossline")
    panels[0].set_ylabel("Two-way time (ms)")
    panels[0].invert_yaxis()
    figure.colorbar(image, ax=panels, label="Brittleness (E/λ)")
    _draw_blind_well(well, truth, list(results.values())[-1])
    return figure


def _draw_blind_well(panel: Axes, truth: Path, result: Path) -> None:
    """The true and the inverted brittleness down the blind well, with P10 to P90 where the result has them."""
    true = Volume.read(truth / "brittleness.sgy")
    panel.plot(true.at(BLIND_WELL)[0], true.time_ms, color="black", linewidth=0.8, label="Truth")
    panel.plot(Volume.read(result / "brittleness.sgy").at(BLIND_WELL)[0], true.time_ms, color="C3", label="Result")
    if (result / "brittleness_p10.sgy").exists():
        p10, p90 = (Volume.read(result / f"brittleness_{side}.sgy").at(BLIND_WELL)[0] for side in ("p10", "p90"))
        panel.fill_betweenx(true.time_ms, p10, p90, color="C3", alpha=0.2, linewidth=0, label="P10-P90")
    panel.set(title="Blind well", xlabel="Brittleness (E/λ)")
    panel.legend(fontsize=7, loc="lower right")


def transunet(bench: Bench) -> Figure:
    """The network beside the linear answer that it corrects."""
    survey = demo_survey(bench)
    return against_the_truth(bench, {method: bench.result(survey, method).folder for method in ("bayes", NETWORK)})


def paper_recipe(bench: Bench) -> Figure:
    """The published recipe beside bayes, both on one trace at a time."""
    survey = demo_survey(bench)
    rival = bench.result(survey, "bayes", "method.neighbours=false")
    paper = bench.result(survey, NETWORK, "experiment=paper")
    return against_the_truth(bench, {"bayes, single traces": rival.folder, "The published recipe": paper.folder})


def solver(*methods: str) -> Callable[[Bench], Figure]:
    """What draws these solvers' results on the line."""

    def draw(bench: Bench) -> Figure:
        survey = demo_survey(bench)
        return against_the_truth(bench, {method: bench.result(survey, method, LINE).folder for method in methods})

    return draw


def fractures(bench: Bench) -> Figure:
    """True and inverted fracture density and gas indicator, on one line of the benchmark's survey with SNR 20."""
    survey = fractured_survey_file(bench, "SNR 20")
    folders = {"Truth": survey.parent / "truth", "admm": bench.on_survey("fractures", survey).folder}
    labels = {"fracture_density": "Fracture density e", "gas_indicator": "Gas indicator GFI"}
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    panels = figure.subplots(1, 4, sharey=True)
    for pair, (name, label) in zip(panels.reshape(2, 2), labels.items(), strict=True):
        volumes = {title: Volume.read(folder / f"{name}.sgy") for title, folder in folders.items()}
        highest = volumes["Truth"].at(FRACTURED_SECTION).max()
        for panel, (title, volume) in zip(pair, volumes.items(), strict=True):
            section = volume.at(FRACTURED_SECTION).T
            image = panel.pcolormesh(FRACTURED_SECTION[:, 1], volume.time_ms, section, vmin=0, vmax=highest)
            panel.set(title=title, xlabel="Crossline")
        figure.colorbar(image, ax=pair, label=label)
    panels[0].set_ylabel("Two-way time (ms)")
    panels[0].invert_yaxis()
    return figure


def rockphysics(bench: Bench) -> Figure:
    """Vp/Vs and brittleness of the shale model against porosity, for three clay contents, wet and with gas."""
    porosity = np.linspace(0.01, 0.2, 40)
    figure = Figure(figsize=(8.5, 3.2), layout="constrained")
    ratio_panel, brittleness_panel = figure.subplots(1, 2)
    for colour, clay in enumerate((0.2, 0.4, 0.6)):
        minerals = dict.fromkeys(MINERALS, np.array(0.0)) | {"quartz": np.array(1 - clay), "clay": np.array(clay)}
        for fluid, water_saturation, style in (("brine", 1.0, "-"), ("70% gas", 0.3, "--")):
            rock = Composition(minerals, porosity, np.array(water_saturation))
            shale = ShaleModel(rock, ShaleSettings(hydrocarbon="gas")).at(aspect_ratio=0.1)
            brittleness = brittleness_indices(shale.vp, shale.vs, np.asarray(shale.density))[-1]
            ratio_panel.plot(
                100 * porosity, shale.vp / shale.vs, f"C{colour}{style}", label=f"{clay:.0%} clay, {fluid}"
            )
            brittleness_panel.plot(100 * porosity, brittleness, f"C{colour}{style}")
    ratio_panel.set(xlabel="Porosity (%)", ylabel="Vp/Vs")
    brittleness_panel.set(xlabel="Porosity (%)", ylabel="Brittleness (E/λ)")
    figure.legend(loc="outside right center", frameon=False)
    return figure


def feasibility(bench: Bench) -> Figure:
    """The share of brittleness that each default acquisition recovers, at the demo's first well."""
    las = demo_survey(bench).with_name("W1.las")
    options = FeasibilityOptions(las=las, out=bench.work)
    study = Study.of(read_column(las), None, options.seed)
    return recovery(study.trials(options.max_angle, options.peak_hz, options.signal_to_noise))


FIGURES: dict[str, Callable[[Bench], Figure]] = {
    "methods/transunet": transunet,
    "methods/paper-recipe": paper_recipe,
    "methods/bayes": solver("bayes"),
    "methods/admm": solver("admm"),
    "methods/qpso": solver("qpso"),
    "methods/mcmc": solver("mcmc"),
    "fractures": fractures,
    "rockphysics": rockphysics,
    "feasibility": feasibility,
}
"""What draws each figure, by its path under docs/ without `.png`."""


def main() -> None:
    """Draw the figures that were named, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"from {', '.join(FIGURES)}; by default all")
    parser.add_argument("--work", type=Path, default=ROOT / "out" / "benchmark", help="for surveys and results")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(FIGURES):
        parser.error(f"there is no figure {unknown.pop()}. Choose from {', '.join(FIGURES)}.")
    bench = Bench(arguments.work.resolve())
    for name in arguments.names or FIGURES:
        FIGURES[name](bench).savefig(ROOT / "docs" / f"{name}.png", dpi=90)


if __name__ == "__main__":
    main()
