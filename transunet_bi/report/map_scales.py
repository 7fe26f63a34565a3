"""The colour scales that the zones and horizons of a result share."""

from transunet_bi.report.canvas import colour_range, usual_value
from transunet_bi.report.map_panel import Limits
from transunet_bi.report.map_sheet import MapSheet
from transunet_bi.volume.maps import MEAN, SLICE, THICKNESS, WIDTH


def map_scales(sheet: MapSheet, relative_width: float, chosen: Limits | None = None) -> dict[str, Limits]:
    """The limits of each kind of map. Brittleness spans at least its usual P90 − P10, and the rest start from zero.

    Args:
        sheet: The maps of an inversion.
        relative_width: The usual P90 − P10 as a share of the value, for a result that has no error bars.
        chosen: The user's limits for brittleness, if any.
    """
    means = list(sheet.of_kind(MEAN).values())
    slices = list(sheet.of_kind(SLICE).values())
    widths = list(sheet.of_kind(WIDTH).values())
    least_span = usual_value(widths) if widths else relative_width * usual_value(means)
    return {
        MEAN: chosen or colour_range(means, least_span),
        SLICE: chosen or colour_range(slices, least_span),
        THICKNESS: (0.0, colour_range(list(sheet.of_kind(THICKNESS).values()))[1]),
        WIDTH: (0.0, colour_range(widths)[1]),
    }
