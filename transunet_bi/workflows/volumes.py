"""From an inverter to volumes, maps, well curves and their report, the same for every method."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from torch import Tensor

from transunet_bi.evaluation.evidence import Evidence
from transunet_bi.evaluation.reach import VolumeReader
from transunet_bi.evaluation.scores import WellComparison
from transunet_bi.formats.entries import SegyOverrides
from transunet_bi.formats.segy import SegyFile
from transunet_bi.formats.segy_writer import SegyWriter
from transunet_bi.inverter import Inverter
from transunet_bi.loading.cube import Cube
from transunet_bi.loading.header_bytes import LINE_BYTES
from transunet_bi.loading.stack_files import map_unit
from transunet_bi.physics.labels import PROBABILITY, PROPERTIES
from transunet_bi.report.map_sheet import MapSheet
from transunet_bi.report.page import Report
from transunet_bi.report.sections import Sections
from transunet_bi.report.sweet_spot_table import leading_rows, write_sweet_spots
from transunet_bi.report.well_curves import write_well_curves
from transunet_bi.report.well_figures import crossplots, well_logs
from transunet_bi.survey.geometry import Grid
from transunet_bi.volume.executors import Diagnostics
from transunet_bi.volume.flattened import FlatFile, Flattening
from transunet_bi.volume.folder import MAPS, SWEET_SPOTS, WELLS
from transunet_bi.volume.geometry_file import GEOMETRY, write_geometry
from transunet_bi.volume.job import Job
from transunet_bi.volume.map_table import MapTable
from transunet_bi.volume.maps import MEAN, SLICE, THICKNESS, WIDTH, Maps
from transunet_bi.volume.outputs import Outputs
from transunet_bi.volume.runner import Destination, select, staged_volume, write_volumes
from transunet_bi.volume.sweet_spots import find_sweet_spots
from transunet_bi.workflows.options import VolumeOptions
from transunet_bi.workflows.steps import Metrics, Run, survey_report

_IEEE = SegyOverrides(format="float32")


def invert_volume(run: Run, options: VolumeOptions, evidence: Evidence, inputs: Sequence[Path] = ()) -> Metrics:
    inverter = evidence.inverter
    survey = evidence.survey
    prior_model = evidence.prior_model
    stacks = survey.stacks
    folder = run.folder
    selection = select(stacks, options.inlines, options.crosslines)
    outputs = Outputs.of(evidence, options.outputs, options.brittle_cutoff, options.uncertainty)
    names, index = outputs.names, stacks.index.within(selection).renumbered()
    flat = FlatFile(folder.progress / "flattened.bin", Flattening.of(survey, selection, index))
    maps = Maps(survey, outputs.cutoff, outputs.errors, prior_model.kriging)
    job = Job(survey, prior_model, outputs, index, maps, flat.flattening)
    unit = map_unit(stacks)
    writers = {name: SegyWriter(staged_volume(folder, name), stacks.axis, stacks.projection, unit) for name in names}
    table = MapTable(folder.progress / "maps.bin", job.maps.layers)
    description = [f"Method: {inverter.name}", f"Survey: {survey.source.name}"]
    description += [f"Brittle from an E/lambda of {outputs.cutoff:g}"] * (PROBABILITY in names)
    # brittleness.sgy comes last, so that it only exists once the rest does.
    files = [MAPS, WELLS, GEOMETRY, SWEET_SPOTS, *(f"{name}.sgy" for name in reversed(names))]
    with run.writing([*survey.source.files, *inputs], files):
        tiles = list(index.tiles(selection, inverter.block_traces(survey)))
        destination = Destination(folder, index, writers, table, description, flat)
        blocks = write_volumes(inverter.name, job, tiles, destination, options.cluster, job.trial())
        write_geometry(folder.staged, index, survey.stacks.projection)
        spots = find_sweet_spots(flat, maps, evidence.error_correlation)
        write_sweet_spots(folder.staged / SWEET_SPOTS, spots)
        cubes = {name: Cube(SegyFile.open(staged_volume(folder, name), _IEEE), LINE_BYTES, index) for name in names}

        def read(grid: Grid) -> dict[str, Tensor]:
            return {name: cube.read(grid, cube.file.axis) for name, cube in cubes.items()}

        report, wells = survey_report(inverter.name, survey, prior_model)
        curves = along_wells(evidence.marked(wells), survey.stacks.grid, selection, read)
        write_well_curves(
            folder.staged / WELLS, survey.stacks.axis, [(well.tied.well, found) for well, found in curves]
        )
        wells = [well for well, _ in curves]
        traces = {"written": len(index), "dead": sum(block["dead"] for block in blocks)}
        report.metrics = method_metrics(report.metrics, inverter, blocks) | evidence.metrics(wells, read, selection)
        report.metrics |= {"traces": traces, "brittle_cutoff": outputs.cutoff, "sweet_spots": leading_rows(spots)}
        sheet = MapSheet(table, survey.source, selection, folder.staged / MAPS)
        _illustrate(report, outputs, Sections(survey, selection, read, wells, prior_model.kriging), sheet)
        return run.finish(report)


def method_metrics(metrics: Metrics, inverter: Inverter, blocks: Sequence[Diagnostics]) -> Metrics:
    diagnostics, warnings = inverter.summarise(blocks)
    return metrics | {
        "warnings": metrics["warnings"] + warnings,
        "method": {"name": inverter.name, **diagnostics},
        "notes": list(inverter.notes),
    }


def along_wells(
    wells: Sequence[WellComparison], grid: Grid, selection: Grid, read: VolumeReader
) -> list[tuple[WellComparison, dict[str, Tensor]]]:
    """The wells within the selection, each with its estimate, and every volume along it."""
    curves = [
        (well, {name: track.pick(values) for name, values in read(track.grid).items()})
        for well, track in ((well, well.tied.well.track(grid, well.axis)) for well in wells)
        if track.grid.first in selection and track.grid.last in selection
    ]
    return [(well.with_volumes(volumes), volumes) for well, volumes in curves]


def _illustrate(report: Report, outputs: Outputs, sections: Sections, sheet: MapSheet) -> None:
    figures, chance = report.figures, [name for name in outputs.asked if name == PROBABILITY]
    shown = [*PROPERTIES, *outputs.inverter.extras, *chance]
    figures["Sections, with the logs laid over them"] = partial(sections.result, shown)
    if sections.wells:
        figures["Logs and estimates"] = partial(well_logs, sections.wells)
        figures["Crossplots"] = partial(crossplots, sections.wells)
    figures["Data residuals"], report.metrics["explained_share"] = sections.residuals()
    figures["Maps"] = partial(sheet.side_by_side, [MEAN, THICKNESS, WIDTH])
    figures["Horizon slices"] = partial(sheet.in_threes, SLICE)
    if outputs.errors:
        figures["Uncertainty"] = sections.uncertainty
    sheet.write_text()
    sheet.write_grids()
    pictures = report.pictures()
    for name, caption in (("zones", "Maps"), ("slices", "Horizon slices")):
        (sheet.folder / f"{name}.png").write_bytes(pictures[caption])
