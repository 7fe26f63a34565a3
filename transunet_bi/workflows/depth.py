"""Convert a result and its horizons to depth, and add the minimum stress where the survey describes it."""

from transunet_bi.loading.stack_files import map_unit
from transunet_bi.planning.depth_job import BLOCK_SAMPLES, DEPTH, DEPTH_ERROR, DepthJob, depth_axis
from transunet_bi.report.depth_section import depth_section
from transunet_bi.report.map_sheet import MapSheet
from transunet_bi.volume.folder import MAPS
from transunet_bi.volume.map_table import MapTable
from transunet_bi.volume.runner import stream
from transunet_bi.volume.segy_store import Layout, SegyStore
from transunet_bi.workflows.in_depth import InDepth
from transunet_bi.workflows.options import DepthOptions
from transunet_bi.workflows.steps import Metrics, Run


def depth(options: DepthOptions) -> Metrics:
    """Stream every volume of a result onto a regular axis of depth, and map the horizons' depths and their errors."""
    run = Run(options)
    opened = InDepth.open(options)
    survey = opened.survey
    conversion = opened.conversion
    result = conversion.result
    grid = result.index.grid()
    axis = depth_axis(conversion, options.unit, options.step, options.depths)
    job = DepthJob(conversion, opened.stress, axis)
    report = opened.report("Depth", "depth.html")
    layout = Layout(result.index, axis, survey.stacks.projection, map_unit(survey.stacks), result.headers)
    table = MapTable(run.folder.progress / "maps.bin", job.layers)
    description = [f"Method: {report.metrics['method']['name']}", f"Survey: {survey.name}"]
    store = SegyStore(run.folder, job.fields, layout, description, maps=table)

    with run.writing(opened.inputs, [MAPS, *store.files]):
        tiles = list(result.index.tiles(grid, max(BLOCK_SAMPLES // axis.count, 1)))
        blocks = stream(job, tiles, store, "depth", options.cluster)

        horizon_errors, error = job.rms_errors(blocks)
        report.metrics["depth"] |= {
            "unit": axis.unit,
            "start": axis.start,
            "step": axis.step,
            "samples": axis.count,
            "error_m": error,
            "horizon_error_m": horizon_errors,
        }
        shown_error = opened.unit.text(error, 1)
        finding = f"The volumes span {axis}. Their standard error of depth is {shown_error} RMS over the survey."
        report.metrics["findings"].insert(0, finding)
        cut = sum(block["cut"] for block in blocks)
        if cut and not options.depths:
            report.metrics["warnings"].append(f"{cut} traces go beyond {axis}, and are cut. Give wider `depths=`.")

        report.figures["Section"] = depth_section(conversion, opened.stress, opened.unit)
        (run.folder.staged / MAPS).mkdir(exist_ok=True)
        if job.layers:
            sheet = MapSheet(table, survey, grid, run.folder.staged / MAPS)
            report.figures["Horizons in depth"] = lambda: sheet.side_by_side([DEPTH, DEPTH_ERROR])
            sheet.write_text()
            sheet.write_grids()
        return run.finish(report)
