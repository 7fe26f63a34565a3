"""Which figures a result's report has, in what order, and which of them are also written as files."""

from collections.abc import Mapping
from functools import partial

from transunet_bi.inverter import P90_SIGMAS
from transunet_bi.physics.labels import PROBABILITY, PROPERTIES
from transunet_bi.report.map_scales import map_scales
from transunet_bi.report.map_sheet import MapSheet
from transunet_bi.report.page import Report, png
from transunet_bi.report.sections import Sections
from transunet_bi.report.sweet_spot_map import sweet_spot_map
from transunet_bi.report.well_figures import crossplots, well_logs
from transunet_bi.volume.folder import FIGURES
from transunet_bi.volume.maps import MEAN, SLICE, THICKNESS, WIDTH
from transunet_bi.volume.outputs import Outputs
from transunet_bi.workflows.options import FigureSettings


def illustrate(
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
