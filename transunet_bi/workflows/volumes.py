"""From an inverter to volumes, maps, well curves and their report, the same for every method."""

from collections.abc import Sequence
from pathlib import Path

from torch import Tensor

from transunet_bi.evaluation.evidence import Evidence
from transunet_bi.evaluation.reach import VolumeReader
from transunet_bi.evaluation.scores import WellComparison
from transunet_bi.inverter import Inverter
from transunet_bi.physics.brittleness import INDICES
from transunet_bi.physics.labels import PROBABILITY
from transunet_bi.report.best_rock import best_rock
from transunet_bi.report.map_sheet import MapSheet
from transunet_bi.report.page import Report
from transunet_bi.report.section_lines import chosen_lines
from transunet_bi.report.sections import Sections
from transunet_bi.report.sweet_spot_table import LEADING, leading_rows, write_sweet_spots
from transunet_bi.report.well_curves import write_well_curves
from transunet_bi.survey.geometry import Grid
from transunet_bi.volume.executors import Diagnostics
from transunet_bi.volume.flattened import FlatFile, Flattening
from transunet_bi.volume.folder import FIGURES, MAPS, SWEET_SPOTS, WELLS, OutputFolder
from transunet_bi.volume.index_comparison import compare_indices
from transunet_bi.volume.job import Job
from transunet_bi.volume.map_table import MapTable
from transunet_bi.volume.maps import MEAN, Maps
from transunet_bi.volume.outputs import Outputs
from transunet_bi.volume.runner import select, stream
from transunet_bi.volume.segy_store import Layout, SegyStore
from transunet_bi.volume.sweet_spots import find_sweet_spots
from transunet_bi.workflows.options import VolumeOptions
from transunet_bi.workflows.result_figures import illustrate
from transunet_bi.workflows.steps import Metrics, Run, survey_report


def invert_volume(run: Run, options: VolumeOptions, evidence: Evidence, inputs: Sequence[Path] = ()) -> Metrics:
    """Invert the chosen part of a survey into the run's folder. `inputs` are files read besides the survey's."""
    inversion = _VolumeInversion(run.folder, options, evidence)
    with run.writing([*evidence.survey.source.files, *inputs], inversion.files):
        blocks = inversion.write_volumes()
        report, wells = inversion.score(blocks)
        inversion.show_best_rock(report, wells)
        return run.finish(report)


class _VolumeInversion:
    """The steps of `invert_volume`, and the files that they share. Making one only checks the options."""

    def __init__(self, folder: OutputFolder, options: VolumeOptions, evidence: Evidence) -> None:
        self.folder = folder
        self.options = options
        self.evidence = evidence
        survey = evidence.survey
        stacks = survey.stacks
        self.selection = select(stacks.index, stacks.grid, options.inlines, options.crosslines)
        self.lines = chosen_lines(stacks.index, self.selection, options.figures.inlines, options.figures.crosslines)
        index = INDICES[options.index]
        self.outputs = Outputs.of(evidence, options.outputs, options.brittle_cutoff, options.uncertainty, index)

        layout = Layout.of_stacks(stacks, self.selection)
        self.flat = FlatFile(folder.progress / "flattened.bin", Flattening.of(survey, self.selection, layout.index))
        self.maps = Maps(survey, self.outputs.cutoff, self.outputs.errors, evidence.prior_model.kriging, index)
        self.table = MapTable(folder.progress / "maps.bin", self.maps.layers)
        self.job = Job(survey, evidence.prior_model, self.outputs, layout.index, self.maps, self.flat.flattening)
        fields = self.outputs.fields
        self.store = SegyStore(folder, fields, layout, self._description(), maps=self.table, flat=self.flat)

    @property
    def files(self) -> list[str]:
        """What it writes besides the report and the metrics, with the main volume last."""
        return [FIGURES, MAPS, WELLS, SWEET_SPOTS, *self.store.files]

    def write_volumes(self) -> list[Diagnostics]:
        """Invert each block that is not on disk yet, and give the diagnostics of all."""
        tiles = self.job.tiles(self.selection)
        return stream(self.job, tiles, self.store, self.evidence.inverter.name, self.options.cluster, self.job.trial())

    def score(self, blocks: Sequence[Diagnostics]) -> tuple[Report, list[WellComparison]]:
        """Write the result's curves at the wells. Give a report with its scores, and each well beside the result."""
        evidence = self.evidence
        stacks = evidence.survey.stacks
        masked_tiles = self.job.masked_tiles(self.selection, blocks)
        report, wells = survey_report(evidence.inverter.name, evidence.survey, evidence.prior_model, masked_tiles)
        curves = along_wells(evidence.marked(wells), stacks.grid, self.selection, self.store.read)
        wellbores = [(well.tied.well, volumes) for well, volumes in curves]
        write_well_curves(self.folder.staged / WELLS, stacks.axis, self.outputs.fields, wellbores)
        wells = [well for well, _ in curves]

        report.metrics = method_metrics(report.metrics, evidence.inverter, blocks)
        report.metrics |= evidence.metrics(wells, self.store.read, self.selection)
        report.metrics["traces"] = {"written": len(self.store.index), "dead": sum(block["dead"] for block in blocks)}
        report.metrics |= self.outputs.metrics()
        report.metrics["indices"] = compare_indices(self.maps, self.store.read, self.selection)
        return report, wells

    def show_best_rock(self, report: Report, wells: list[WellComparison]) -> None:
        """Write the sweet spots and the maps, and add them to the report with the sections."""
        survey = self.evidence.survey
        kriging = self.evidence.prior_model.kriging
        outputs = self.outputs
        spots = find_sweet_spots(self.flat, self.maps, outputs.correlation)
        write_sweet_spots(self.folder.staged / SWEET_SPOTS, spots)
        sheet = MapSheet(self.table, survey.source, self.selection, self.folder.staged / MAPS)
        sheet.write_text()
        sheet.write_grids()

        leading = spots[:LEADING]
        sentences = best_rock(leading, sheet.of_kind(MEAN), survey.source, kriging, outputs.cutoff, outputs.index)
        report.metrics["sweet_spots"] = leading_rows(spots)
        report.metrics["best_rock"] = sentences
        sections = Sections(survey, self.selection, self.store.read, wells, kriging, self.lines, leading)
        illustrate(report, outputs, sections, sheet, self.options.figures, self.evidence.relative_widths())

    def _description(self) -> list[str]:
        """The lines that open the text header of every volume."""
        lines = [f"Method: {self.evidence.inverter.name}", f"Survey: {self.evidence.survey.source.name}"]
        if PROBABILITY in self.outputs.names:
            index = self.outputs.index
            lines.append(f"Brittle from {index.article} {index.ascii_symbol} of {self.outputs.cutoff:g}")
        return lines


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
