"""The table of a planned well's stages, and the layers above and below each."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from torch import Tensor

from transunet_bi.physics.derived import Moduli
from transunet_bi.physics.labels import LABELS, PROBABILITY, PROPERTIES, STRESS
from transunet_bi.planning.columns import Columns
from transunet_bi.planning.faults import Fault
from transunet_bi.planning.lateral import Lateral
from transunet_bi.planning.stage_bounds import Bounds
from transunet_bi.volume.fields import Kind

Row = dict[str, Any]
"""A row of a table. A column whose name ends in `_m` is in metres."""
LAYER_M = 5.0
"""The thickness of a layer for a fracture simulator. It is finer than the seismic resolves, so nothing is lost."""
LAYERS_AROUND_M = 100.0
"""How far above and below a stage its layers go: as far as a fracture usually grows."""
_THINNEST_LAYER_M = 1.0
"""An edge between layers that is nearer than this to a horizon gives way to it."""
_STRESS_COLUMNS = {
    STRESS: "min_stress_mpa",
    f"{STRESS}_p10": "min_stress_p10_mpa",
    f"{STRESS}_p90": "min_stress_p90_mpa",
}
"""The fields of stress, and the column of each."""


def stage_table(lateral: Lateral, bounds: Bounds, faults: Sequence[Fault]) -> list[Row]:
    """A row for each stage, with the means of what lies inside the result.

    It ends with any fields that `classify` has added: the mean of each, or the commonest class.
    """
    md = lateral.md
    curves = _stage_curves(lateral)
    zones = _zone_names(lateral.site.conversion.horizon_names)
    horizons_above = (lateral.columns.horizons < lateral.depth[:, None]).sum(1).numpy()
    chance_in_zone = lateral.zone.chance(lateral.depth[:, None], lateral.columns.horizons, lateral.depth_error)
    added_curves = {column: lateral.curves[name] for name, column in _STRESS_COLUMNS.items() if name in lateral.curves}
    added_curves |= {"share_in_zone": lateral.in_zone, "chance_in_zone": chance_in_zone[:, 0].numpy()}
    carried = [field for field in lateral.field_curves if field.name not in LABELS and not field.percentile]
    added_curves |= {field.name: lateral.curves[field.name] for field in carried if field.kind is not Kind.CLASS}
    classes = [field for field in carried if field.kind is Kind.CLASS]

    rows = []
    for number, (top, base) in enumerate(bounds, 1):
        in_stage = (md >= top) & (md <= base if number == len(bounds) else md < base)
        known = in_stage & lateral.inside
        row: Row = {
            "stage": number,
            "top_md_m": round(top, 1),
            "base_md_m": round(base, 1),
            "depth_m": round(float(lateral.depth.numpy()[in_stage].mean()), 1),
        }
        row |= _means(curves, known)
        row["zone"] = zones[np.bincount(horizons_above[known]).argmax()] if known.any() else ""
        if (known == in_stage).all():
            row["status"] = "inside"
        else:
            row["status"] = "partly outside" if known.any() else "outside"
        row |= _means(added_curves, known)
        throws = sorted((fault.throw for fault in faults if top <= fault.md < base), key=abs)
        row["fault_throw_m"] = round(throws[-1], 1) if throws else None
        for field in classes:
            row[field.name] = _commonest(field.classes, lateral.curves[field.name][known])
        rows.append(row)
    return rows


def layer_table(lateral: Lateral, bounds: Bounds) -> list[Row]:
    """For each stage, the layers on the trace at its middle, from the top down, as far as the result goes."""
    rows = []
    for stage, (top, base) in enumerate(bounds, 1):
        middle = np.abs(lateral.md - (top + base) / 2).argmin()
        if not lateral.inside[middle]:
            continue
        column = lateral.columns.at(np.array([middle]))
        well_depth = float(lateral.depth[middle])
        edges = _layer_edges(column, well_depth)
        centres = torch.from_numpy((edges[1:] + edges[:-1]) / 2).float()
        rock = _layer_rock(lateral, column, centres)
        for layer, (layer_top, layer_base) in enumerate(pairwise(edges.tolist())):
            row: Row = {
                "stage": stage,
                "layer": layer + 1,
                "top_tvd_m": round(layer_top + lateral.datum, 2),
                "top_depth_m": round(layer_top, 2),
                "thickness_m": round(layer_base - layer_top, 2),
                "holds_well": int(layer_top <= well_depth < layer_base),
            }
            rows.append(row | {name: values[layer] for name, values in rock.items()})
    return rows


def _stage_curves(lateral: Lateral) -> dict[str, np.ndarray]:
    """The curves whose means come before a stage's zone, by column. `brittleness` is the chosen index."""
    index = lateral.site.index.volume
    columns = {
        index: "brittleness",
        f"{index}_p10": "brittleness_p10",
        f"{index}_p90": "brittleness_p90",
        PROBABILITY: PROBABILITY,
        "youngs_modulus": "youngs_modulus_gpa",
        STRESS: _STRESS_COLUMNS[STRESS],
    }
    curves = {"depth_error_m": lateral.depth_error.numpy(), "twt_ms": 1000 * lateral.times}
    return curves | {column: lateral.curves[name] for name, column in columns.items() if name in lateral.curves}


def _means(curves: dict[str, np.ndarray], known: np.ndarray) -> Row:
    """The mean of each curve over the `known` samples, or None where there are none."""
    return {column: rounded(curve[known].mean()) if known.any() else None for column, curve in curves.items()}


def rounded(value: float) -> float:
    """A value for a table, to five significant figures."""
    return float(f"{value:.5g}")


def _commonest(names: Sequence[str], codes: np.ndarray) -> str:
    """The name of the class that most of the codes have. Codes start at 1, and 0 is no class."""
    code = int(np.bincount(codes.astype(int), minlength=1).argmax())
    return names[code - 1] if 0 < code <= len(names) else ""


def _zone_names(horizons: Sequence[str]) -> list[str]:
    """The zone below none of the horizons, below one of them, and so on."""
    if not horizons:
        return [""]
    between = [f"{top} to {base}" for top, base in pairwise(horizons)]
    return [f"above {horizons[0]}", *between, f"below {horizons[-1]}"]


def _layer_edges(column: Columns, well_depth: float) -> np.ndarray:
    """The depths between layers at one place. The well is in the middle of a layer, and each horizon is an edge."""
    shallowest, deepest = column.span[0].tolist()
    reach = LAYERS_AROUND_M + LAYER_M / 2
    even = np.unique((well_depth + np.arange(-reach, reach + LAYER_M / 2, LAYER_M)).clip(shallowest, deepest))
    horizons = column.horizons[0].double().numpy()
    horizons = horizons[(horizons > even[0]) & (horizons < even[-1])]
    is_clear = (np.abs(even[:, None] - horizons) >= _THINNEST_LAYER_M).all(1)
    return np.union1d(even[is_clear], horizons)


def _layer_rock(lateral: Lateral, column: Columns, depths: Tensor) -> dict[str, list[Any]]:
    """The zone, moduli and stresses at these depths of one place, by column."""
    site = lateral.site
    samples = column.samples(depths[None])
    rock = Moduli(torch.cat([column.values(name, samples) for name in PROPERTIES]))
    curves = {
        "youngs_modulus_gpa": rock.youngs,
        "poisson_ratio": rock.poisson,
        "density_g_per_cm3": rock.density,
        "brittleness": column.values(site.index.volume, samples)[0],
    }
    if site.stress:
        curves["static_youngs_modulus_gpa"] = site.stress.settings.static_ratio * rock.youngs
        curves["pore_pressure_mpa"] = site.stress.pore_pressure(depths)
        curves |= {title: column.values(name, samples)[0] for name, title in _STRESS_COLUMNS.items()}

    zones = _zone_names(site.conversion.horizon_names)
    horizons_above = (column.horizons < depths[:, None]).sum(1)
    table: dict[str, list[Any]] = {"zone": [zones[count] for count in horizons_above.tolist()]}
    table |= {title: [rounded(value) for value in curve.tolist()] for title, curve in curves.items()}
    for field in column.fields.values():
        if field.kind is Kind.CLASS:
            codes = column.values(field.name, samples).nan_to_num(0).numpy()
            table[field.name] = [_commonest(field.classes, code) for code in codes.T]
    return table
