"""A planned well's files: its curves as LAS, its stages, layers and landings as tables, and its proposed path."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from transunet_bi.formats.csv_table import write_csv
from transunet_bi.formats.las import Curve, write_las
from transunet_bi.planning.landing import OFFSETS_M, Landing
from transunet_bi.planning.lateral import Lateral
from transunet_bi.planning.proposal import Proposal, coordinates_at
from transunet_bi.planning.shown_unit import ShownUnit
from transunet_bi.planning.stages import Row
from transunet_bi.planning.well_plan import WellPlan
from transunet_bi.report.well_curves import result_curves

PAD_FILE = "pad.csv"
"""The ranking of the planned wells."""


def write_plan(folder: Path, stem: str, plan: WellPlan, unit: ShownUnit) -> None:
    """Write the files of one well, whose names start with `stem`. Depths and lengths are in `unit`."""
    _write_curves(folder / f"{stem}.las", plan.lateral, unit)
    _write_table(folder / f"{stem}_stages.csv", plan.stages, unit)
    _write_table(folder / f"{stem}_layers.csv", plan.layers, unit)
    if plan.landing:
        _write_table(folder / f"{stem}_landing.csv", _landing_rows(plan.landing), unit)
    if plan.proposal:
        _write_path(folder / f"{stem}_proposed.dev", plan.proposal, unit)


def _write_curves(path: Path, lateral: Lateral, unit: ShownUnit) -> None:
    """Every field along the well, with its depth and whether it is in the result and in its zone."""
    las_unit = unit.name.upper()
    depth_error = np.where(lateral.inside, lateral.depth_error, np.nan)
    curves = [
        *result_curves(lateral.times, lateral.field_curves),
        Curve("TVDSS", las_unit, lateral.depth.numpy() / unit.metres, "Depth below sea level"),
        Curve("DEPTH_ERROR", las_unit, depth_error / unit.metres, "Standard error of depth"),
        Curve("INSIDE", "", 1.0 * lateral.inside, "1 within the result, and 0 where the path leaves it"),
        Curve("IN_ZONE", "", np.where(lateral.inside, lateral.in_zone, np.nan), "1 in the zone, if the depth is right"),
    ]
    write_las(path, lateral.well.name, lateral.md, curves, datum=lateral.datum, unit=unit.name)


def _write_table(path: Path, rows: Sequence[Row], unit: ShownUnit) -> None:
    """A table with the columns of its first row. With no rows, it has the one column `stage`."""
    shown = [unit.row(row) for row in rows]
    write_csv(path, list(shown[0]) if shown else ["stage"], shown)


def _landing_rows(landing: Landing) -> list[Row]:
    """A row for each landing that lies within the result."""
    columns = {
        "offset_m": OFFSETS_M,
        "depth_m": landing.depth + OFFSETS_M,
        "brittleness": landing.brittleness,
        "expected_brittleness": landing.expected,
        "share_in_zone": landing.share_in_zone,
        "expected_share_in_zone": landing.expected_share_in_zone,
    }
    table = np.column_stack(list(columns.values()))
    known = table[np.isfinite(table).all(1)].round(4)
    return [dict(zip(columns, row, strict=True)) for row in known.tolist()]


def _write_path(path: Path, proposal: Proposal, unit: ShownUnit) -> None:
    """A deviation survey that states its units, north and datum, and on a 3-D survey its place on the map."""
    east, north, down = proposal.direction
    inclination = np.degrees(np.arccos(down.clip(-1, 1)))
    azimuth = np.degrees(np.arctan2(east, north)).round(4) % 360
    azimuth[inclination == 0] = azimuth[np.argmax(inclination > 0)]
    position = proposal.position
    columns = {
        f"MD({unit.name})": proposal.md / unit.metres,
        "INC(deg)": inclination,
        "AZI(deg)": azimuth,
        f"TVD({unit.name})": position[2] / unit.metres,
    }
    planned = proposal.planned
    stacks = planned.site.conversion.velocity_model.stacks
    coordinates = coordinates_at(position[:2].T, planned)
    if stacks.projection and coordinates is not None and 1 not in stacks.grid.shape:
        map_unit = "m" if stacks.projection.unit == 1 else "ft"
        columns |= {f"X({map_unit})": coordinates[:, 0], f"Y({map_unit})": coordinates[:, 1]}
    titles = [
        "Proposed by transunet-bi. Azimuths are from grid north.",
        f"KB elevation: {planned.datum / unit.metres:.3f} {unit.name}",
        " ".join(columns),
    ]
    np.savetxt(path, np.column_stack(list(columns.values())), "%.4f", header="\n".join(titles))
