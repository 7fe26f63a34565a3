"""A planned well's curves as LAS, and its stages and landing depths as tables."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from transunet_bi.formats.csv_table import write_csv
from transunet_bi.formats.las import Curve, write_las
from transunet_bi.planning.lateral import Lateral
from transunet_bi.planning.stages import OFFSETS_M, Landing, Stage
from transunet_bi.report.well_curves import result_curves


def write_plan(
    stem: Path, lateral: Lateral, times: np.ndarray, stages: Sequence[Stage], landing: Landing | None
) -> None:
    curves = result_curves(times, lateral.field_curves)
    curves += [
        Curve("TVDSS", "M", lateral.depth.numpy(), "Depth below sea level"),
        Curve("DEPTH_ERROR", "M", np.where(lateral.inside, lateral.depth_error, np.nan), "Standard error of depth"),
        Curve("INSIDE", "", 1.0 * lateral.inside, "1 within the result, and 0 where the path leaves it"),
    ]
    write_las(stem.with_name(f"{stem.name}.las"), lateral.name, lateral.md, curves, datum=lateral.datum)
    write_csv(stem.with_name(f"{stem.name}_stages.csv"), list(stages[0]), stages)
    if landing:
        names = "offset_m", "depth_m", "brittleness", "expected_brittleness"
        table = np.column_stack([OFFSETS_M, landing.depth + OFFSETS_M, landing.brittleness, landing.expected])
        rows = [dict(zip(names, row, strict=True)) for row in table[np.isfinite(table).all(1)].round(4).tolist()]
        write_csv(stem.with_name(f"{stem.name}_landing.csv"), names, rows)
