"""From an inverter to volumes, maps, well curves and their report, the same for every method."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from torch import Tensor

from transunet_bi.evaluation.evidence import Evidence
from transunet_bi.evaluation.reach import VolumeReader
from transunet_bi.evaluation.scores import WellComparison
from transunet_bi.inverter import P90_SIGMAS, Inverter
from transunet_bi.physics.brittleness import INDICES
from transunet_bi.physics.labels import PROBABILITY, PROPERTIES
from transunet_bi.report.best_rock import best_rock
from transunet_bi.report.map_scales import map_scales
from transunet_bi.report.map_sheet import MapSheet
from transunet_bi.report.page import Report, png
from transunet_bi.report.section_lines import chosen_lines
from transunet_bi.report.sections import Sections
from transunet_bi.report.sweet_spot_map import sweet_spot_map
from transunet_bi.report.sweet_spot_table import LEADING, leading_rows, write_sweet_spots
from transunet_bi.report.well_curves import write_well_curves
from transunet_bi.report.well_figures import crossplots, well_logs
from transunet_bi.survey.geometry import Grid
from transunet_bi.volume.executors import Diagnostics
from transunet_bi.volume.flattened import FlatFile, Flattening
from transunet_bi.volume.folder import FIGURES, MAPS, SWEET_SPOTS, WELLS
from transunet_bi.volume.index_comparison import compare_indices
from transunet_bi.volume.job import Job
from transunet_bi.volume.map_table import MapTable
from transunet_bi.volume.maps import MEAN, SLICE, THICKNESS, WIDTH, Maps
from transunet_bi.volume.outputs import Outputs
from transunet_bi.volume.runner import select, stream
from transunet_bi.volume.segy_store import Layout, SegyStore
from transunet_bi.volume.sweet_spots import find_sweet_spots
from transunet_bi.workflows.options import FigureSettings, VolumeOptions
from transunet_bi.workflows.steps import Metrics, Run, survey_report


def invert_volume(run: Run, options: VolumeOptions, evidence: Evidence, inputs: Sequence[Path] = ()) -> Metrics:
    """Invert the chosen part of a survey into the run's folder. `inputs` are files read besides the survey's."""
    inverter = evidence.inverter
    survey = evidence.survey
    prior_model = evidence.prior_model
    stacks = survey.stacks
    folder = run.folder
    selection = select(stacks.index, stacks.grid, options.inlines, options.crosslines)
    lines = chosen_lines(stacks.index, selection, options.figures.inlines, options.figures.crosslines)
    index = INDICES[options.index]
    outputs = Outputs.of(evidence, options.outputs, options.brittle_cutoff, options.uncertainty, index)
    layout = Layout.of_stacks(stacks, selection)
    flat = FlatFile(folder.progress / "flattened.bin", Flattening.of(survey, selection, layout.index))
    maps = Maps(survey, outputs.cutoff, outputs.errors, prior_model.kriging, index)
    table = MapTable(folder.progress / "maps.bin", maps.layers)
    job = Job(survey, prior_model, outputs, layout.index, maps, flat.flattening)
    description = [f"Method: {inverter.name}", f"Survey: {survey.source.name}"]
    if PROBABILITY in outputs.names:
        description.append(f"Brittle from {index.article} {index.ascii_symbol} of {outputs.cutoff:g}")
    store = SegyStore(folder, outputs.fields, layout, description, maps=table, flat=flat)

    with run.writing([*survey.source.files, *inputs], [FIGURES, MAPS, WELLS, SWEET_SPOTS, *store.files]):
        blocks = stream(job, job.tiles(selection), store, inverter.name, options.cluster, job.trial())
        spots = find_sweet_spots(flat, maps, outputs.correlation)
        write_sweet_spots(folder.staged / SWEET_SPOTS, spots)

        report, wells = survey_report(inverter.name, survey, prior_model, job.masked_tiles(selection, blocks))
        curves = along_wells(evidence.marked(wells), stacks.grid, selection, store.read)
        wellbores = [(well.tied.well, volumes) for well, volumes in curves]
        write_well_curves(folder.staged / WELLS, stacks.axis, outputs.fields, wellbores)
        wells = [well for well, _ in curves]

        report.metrics = method_metrics(report.metrics, inverter, blocks)
        report.metrics |= evidence.metrics(wells, store.read, selection)
        report.metrics["traces"] = {"written": len(layout.index), "dead": sum(block["dead"] for block in blocks)}
        report.metrics |= outputs.metrics()
        report.metrics["indices"] = compare_indices(maps, store.read, selection)
        report.metrics["sweet_spots"] = leading_rows(spots)
        sections = Sections(survey, selection, store.read, wells, prior_model.kriging, lines, spots[:LEADING])
        sheet = MapSheet(table, survey.source, selection, folder.staged / MAPS)
        sheet.write_text()
        sheet.write_grids()
        zone_means = sheet.of_kind(MEAN)
        sentences = best_rock(spots[:LEADING], zone_means, survey.source, prior_model.kriging, outputs.cutoff, index)
        report.metrics["best_rock"] = sentences
        _illustrate(report, outputs, sections, sheet, options.figures, evidence.relative_widths())
        return run.finish(report)


def method_metrics(metrics: Metrics, inverter: Inverter, blocks: Sequence[Diagnostics]) -> Metrics:
    """The metrics, with what the inverter says of itself and of its blocks."""
    diagnostics, warnings = inverter.summarise(blocks)
    impossible = int(sum(block.get("impossible_samples", 0) for block in blocks))
    if impossible:
        problem = f"{inverter.name} gave a rock that cannot exist at {impossible:,} samples."
        warnings = [*warnings, f"{problem} They are held at the limits of all rocks. Look for noise bursts."]
    return metrics | {
        "impossible_samples": impossible,
        "warnings": metrics["warnings"] + warnings,
        "method": {"name": inverter.name, **diagnostics},
        "notes": list(inverter.notes),
    }


def along_wells(
    wells: Sequence[WellComparison], grid: Grid, selection: Grid, read: VolumeReader
) -> list[tuple[WellComparison, dict[str, Tensor]]]:
    """The wells within the selection, each with its estimate, and every volume along it."""
    found = []
    for well in wells:
        track = well.tied.well.track(grid, well.axis)
        if track.grid.first in selection and track.grid.last in selection:
            volumes = {name: track.pick(values) for name, values in read(track.grid).items()}
            found.append((well.with_volumes(volumes), volumes))
    return found


def _illustrate(
    report: Report,
    outputs: Outputs,
    sections: Sections,
    sheet: MapSheet,
    settings: FigureSettings,
    relative_widths: Mapping[str, float],
) -> None:
    """Put the result's figures before the survey's in the report, and write the main ones as files too.

    `relative_widths` are the usual P90 − P10 of each property as a share of its value.
    """
    survey_figures = report.figures
    report.figures = {}
    figures = report.figures
    folder = sheet.folder.parent / FIGURES
    if sections.spots:
        figures["Map of the sweet spots"] = sweet_spot_map(sections.spots, sheet)
        report.export("Map of the sweet spots", folder / "sweet_spots.svg")

    chosen = outputs.index.volume
    relative_widths = {chosen: 2 * P90_SIGMAS * outputs.correlation.brittleness_rms, **relative_widths}
    scales = map_scales(sheet, relative_widths[chosen], settings.brittleness)
    zones = sheet.side_by_side([MEAN, THICKNESS, WIDTH], scales)
    (sheet.folder / "zones.png").write_bytes(png(zones))
    figures["Maps"] = zones
    report.export("Maps", folder / "zones.svg")
    slices = png(sheet.in_threes(SLICE, scales))
    figures["Horizon slices"] = slices
    (sheet.folder / "slices.png").write_bytes(slices)

    shown = list(dict.fromkeys([chosen, *PROPERTIES, *outputs.inverter.extras]))
    ranges = {chosen if name == "brittleness" else name: limits for name, limits in settings.ranges.items()}
    if PROBABILITY in outputs.asked:
        shown.append(PROBABILITY)
    figures["Sections, with the logs laid over them"] = sections.result(shown, ranges, relative_widths)
    report.export("Sections, with the logs laid over them", folder / "sections.svg")

    if outputs.errors:
        figures["Uncertainty"] = sections.uncertainty
    if sections.wells:
        figures["Logs and estimates"] = partial(well_logs, sections.wells)
        figures["Crossplots"] = partial(crossplots, sections.wells)
    figures["Data residuals"], report.metrics["explained_share"] = sections.residuals()
    figures.update(survey_figures)
