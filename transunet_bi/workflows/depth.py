"""Convert a result and its horizons to depth, and add the minimum stress where the survey describes it."""

import math

from transunet_bi.formats.segy_writer import SegyWriter
from transunet_bi.loading.stack_files import map_unit
from transunet_bi.planning.depth_job import BLOCK_SAMPLES, DEPTH, DEPTH_ERROR, DepthJob, depth_axis
from transunet_bi.report.depth_section import depth_section
from transunet_bi.report.map_sheet import MapSheet
from transunet_bi.volume.folder import MAPS
from transunet_bi.volume.geometry_file import GEOMETRY, write_geometry
from transunet_bi.volume.map_table import MapTable
from transunet_bi.volume.runner import Destination, staged_volume, write_volumes
from transunet_bi.workflows.in_depth import InDepth
from transunet_bi.workflows.options import DepthOptions
from transunet_bi.workflows.steps import Metrics, Run


def depth(options: DepthOptions) -> Metrics:
    run, opened = Run(options), InDepth.open(options)
    survey, conversion, folder = opened.survey, opened.conversion, run.folder
    job = DepthJob(conversion, opened.stress, depth_axis(conversion, options.unit, options.step, options.depths))
    index, projection = conversion.result.index, survey.stacks.projection
    writers = {
        name: SegyWriter(staged_volume(folder, name), job.axis, projection, map_unit(survey.stacks))
        for name in job.names
    }
    table = MapTable(folder.progress / "maps.bin", job.layers)
    with run.writing(opened.inputs, [MAPS, GEOMETRY, *(f"{name}.sgy" for name in reversed(job.names))]):
        report = opened.report("Depth")
        description = [f"Method: {report.metrics['method']['name']}", f"Survey: {survey.name}"]
        tiles = list(index.tiles(index.grid(), max(BLOCK_SAMPLES // job.axis.count, 1)))
        destination = Destination(folder, index, writers, table, description)
        blocks = write_volumes("depth", job, tiles, destination, options.cluster)
        write_geometry(folder.staged, index, projection)
        *errors, middle = (
            math.sqrt(sum(block[f"variance {level}"] for block in blocks) / len(index))
            for level in range(len(survey.horizons) + 1)
        )
        report.metrics["depth"] |= {"unit": job.axis.unit, "start": job.axis.start, "step": job.axis.step}
        report.metrics["depth"] |= {"samples": job.axis.count, "error_m": middle}
        report.metrics["depth"]["horizon_error_m"] = dict(zip((h.name for h in survey.horizons), errors, strict=True))
        report.metrics["findings"].insert(
            0, f"The volumes span {job.axis}. Their standard error of depth is {middle:.1f} m RMS over the survey."
        )
        if (cut := sum(block["cut"] for block in blocks)) and not options.depths:
            report.metrics["warnings"].append(f"{cut} traces go beyond {job.axis}, and are cut. Give wider `depths=`.")
        report.figures["Section"] = depth_section(conversion, opened.stress, job.axis.unit)
        (folder.staged / MAPS).mkdir(exist_ok=True)
        if job.layers:
            sheet = MapSheet(table, survey, index.grid(), folder.staged / MAPS)
            report.figures["Horizons in depth"] = lambda: sheet.side_by_side([DEPTH, DEPTH_ERROR])
            sheet.write_text()
            sheet.write_grids()
        return run.finish(report)
