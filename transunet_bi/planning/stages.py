"""The stages of a planned well, and the depth at which to land it."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import torch

from transunet_bi.physics.labels import PROBABILITY, STRESS
from transunet_bi.planning.lateral import Lateral

Stage = dict[str, Any]
"""A row of a well's stage table."""
HEEL_DEGREES = 80
"""The inclination at which the lateral starts."""
OFFSETS_M = np.arange(-40, 41.0)
"""The landings that are tried, in metres below the planned one."""
_MIN_SHARE_INSIDE = 0.9
"""A landing counts only where this much of the lateral would lie within the result."""
_MIN_DEPTH_ERROR_M = 0.1
"""It keeps the weights of the landings finite where the user gives no error."""
_COLUMNS = {
    "brittleness": "brittleness",
    "brittleness_p10": "brittleness_p10",
    "brittleness_p90": "brittleness_p90",
    PROBABILITY: PROBABILITY,
    "youngs_modulus": "youngs_modulus_gpa",
    STRESS: "min_stress_mpa",
}
"""The curves that are averaged over a stage, and the column of each."""


def heel(lateral: Lateral) -> int | None:
    """The sample at which the well turns horizontal. None if it never does."""
    cos_inclination = np.gradient(lateral.depth.double().numpy(), lateral.md)
    horizontal = cos_inclination <= np.cos(np.radians(HEEL_DEGREES))
    return int(horizontal.argmax()) if horizontal.any() else None


def stages(lateral: Lateral, length: float, times: np.ndarray, horizons: list[str]) -> list[Stage]:
    """Stages of `length` metres from the heel to the toe, each with the means of what lies inside the result.

    `times` are the two-way times of the well's samples, in seconds, and `horizons` are names from the top down.
    """
    md = lateral.md
    curves = {"depth_error_m": lateral.depth_error.numpy(), "twt_ms": 1000 * times}
    curves |= {column: lateral.curves[name] for name, column in _COLUMNS.items() if name in lateral.curves}
    zones = _zone_names(horizons)
    horizons_above = (lateral.columns.horizons < lateral.depth[:, None]).sum(1).numpy()
    edges = _stage_edges(lateral, length)
    rows = []
    for number, (top, base) in enumerate(pairwise(edges), 1):
        is_last = base == edges[-1]
        in_stage = (md >= top) & (md <= base if is_last else md < base)
        known = in_stage & lateral.inside
        row: Stage = {
            "stage": number,
            "top_md_m": round(top, 1),
            "base_md_m": round(base, 1),
            "depth_m": round(float(lateral.depth.numpy()[in_stage].mean()), 1),
        }
        for column, curve in curves.items():
            row[column] = float(f"{curve[known].mean():.5g}") if known.any() else None
        row["zone"] = zones[np.bincount(horizons_above[known]).argmax()] if known.any() else ""
        if (known == in_stage).all():
            row["status"] = "inside"
        else:
            row["status"] = "partly outside" if known.any() else "outside"
        rows.append(row)
    return rows


def _stage_edges(lateral: Lateral, length: float) -> list[float]:
    """The measured depths between which stages lie. A well with no heel is staged where it is within the result."""
    start = heel(lateral)
    if start is not None:
        staged = lateral.md[start:]
    elif lateral.inside.any():
        staged = lateral.md[lateral.inside]
    else:
        staged = lateral.md
    last_start = staged[-1] - lateral.md[1] + lateral.md[0]  # so that the last stage is longer than one sample
    return [*np.arange(staged[0], last_start, length).tolist(), float(staged[-1])]


def _zone_names(horizons: list[str]) -> list[str]:
    """The zone below none of the horizons, below one of them, and so on."""
    if not horizons:
        return [""]
    between = [f"{top} to {base}" for top, base in pairwise(horizons)]
    return [f"above {horizons[0]}", *between, f"below {horizons[-1]}"]


@dataclass(frozen=True, eq=False)
class Landing:
    """How brittle the lateral would be, were all of it deeper by each of `OFFSETS_M`."""

    depth: float
    """The mean depth of the lateral as planned, in metres below sea level."""
    brittleness: np.ndarray
    """Its mean E/λ at each offset, and NaN where it would leave the result."""
    expected: np.ndarray
    """Its mean E/λ at each offset, averaged over the Gaussian error of depth."""

    @classmethod
    def of(cls, lateral: Lateral) -> "Landing | None":
        """None for a well that has no horizontal part within the result."""
        start = heel(lateral)
        if start is None:
            return None
        kept = lateral.inside & (np.arange(len(lateral.md)) >= start)
        if not kept.any():
            return None
        error = max(float(lateral.depth_error[kept].square().mean().sqrt()), _MIN_DEPTH_ERROR_M)
        margin = np.ceil(3 * error)
        offsets = np.arange(OFFSETS_M[0] - margin, OFFSETS_M[-1] + margin + 1)
        values = lateral.shifted_brittleness(torch.from_numpy(offsets).float())[kept]
        mostly_inside = np.isfinite(values).mean(0) >= _MIN_SHARE_INSIDE
        means = np.nansum(values, 0) / np.isfinite(values).sum(0).clip(1)
        brittleness = np.where(mostly_inside, means, np.nan)[np.isin(offsets, OFFSETS_M)]

        scores = (offsets - OFFSETS_M[:, None]) / error
        weights = np.exp(-(scores**2) / 2) * mostly_inside
        expected = weights @ means / weights.sum(1).clip(1e-30)
        expected = np.where(np.isfinite(brittleness), expected, np.nan)
        return cls(float(lateral.depth[kept].mean()), brittleness, expected)

    def metrics(self) -> dict[str, float]:
        """The planned landing, the most brittle one, and the safest: the most brittle under the error of depth."""
        planned = np.abs(OFFSETS_M).argmin()
        best = np.nanargmax(self.brittleness)
        safest = np.nanargmax(self.expected)
        return {
            "planned_depth_m": self.depth,
            "planned_brittleness": float(self.brittleness[planned]),
            "best_offset_m": float(OFFSETS_M[best]),
            "best_depth_m": self.depth + float(OFFSETS_M[best]),
            "best_brittleness": float(self.brittleness[best]),
            "safest_offset_m": float(OFFSETS_M[safest]),
            "safest_expected_brittleness": float(self.expected[safest]),
        }
