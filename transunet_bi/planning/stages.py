"""The stages of a planned well, and the depth at which to land it."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import torch

from transunet_bi.physics.labels import PROBABILITY, PROPERTIES, STRESS, with_percentiles
from transunet_bi.planning.lateral import Lateral

Stage = dict[str, Any]
HEEL_DEGREES = 80
"""The inclination at which the lateral starts."""
OFFSETS_M = np.arange(-40, 41.0)
_MOSTLY = 0.9
_COLUMNS = {name: name for name in (*with_percentiles(PROPERTIES[:1]), PROBABILITY)}
_COLUMNS |= {"youngs_modulus": "youngs_modulus_gpa", STRESS: "min_stress_mpa"}


def heel(lateral: Lateral) -> int | None:
    """The sample at which the well turns horizontal, where it does."""
    flat = np.gradient(lateral.depth.double().numpy(), lateral.md) <= np.cos(np.radians(HEEL_DEGREES))
    return int(flat.argmax()) if flat.any() else None


def stages(lateral: Lateral, length: float, times: np.ndarray, horizons: list[str]) -> list[Stage]:
    """From the heel to the toe. A well with no heel is staged through the result. Means are of what lies inside it."""
    md, inside, start = lateral.md, lateral.inside, heel(lateral)
    span = md[[start, -1]] if start is not None else md[inside][[0, -1]] if inside.any() else md[[0, -1]]
    edges = [*np.arange(span[0], span[1] - md[1] + md[0], length).tolist(), float(span[1])]
    zones, rows = _zone_names(horizons), []
    below = (lateral.columns.horizons < lateral.depth[:, None]).sum(1).numpy()
    for number, (top, base) in enumerate(pairwise(edges), 1):
        within = (md >= top) & ((md < base) | (base == edges[-1]) & (md <= base))
        known = within & inside
        row: Stage = {"stage": number, "top_md_m": round(top, 1), "base_md_m": round(base, 1)}
        row["depth_m"] = round(float(lateral.depth.numpy()[within].mean()), 1)
        means = {"depth_error_m": lateral.depth_error.numpy(), "twt_ms": 1000 * times}
        means |= {column: lateral.curves[name] for name, column in _COLUMNS.items() if name in lateral.curves}
        row |= {key: float(f"{x[known].mean():.5g}") if known.any() else None for key, x in means.items()}
        row["zone"] = zones[np.bincount(below[known]).argmax()] if known.any() else ""
        row["status"] = "inside" if (known == within).all() else "partly outside" if known.any() else "outside"
        rows.append(row)
    return rows


def _zone_names(horizons: list[str]) -> list[str]:
    if not horizons:
        return [""]
    return [f"above {horizons[0]}", *(f"{top} to {base}" for top, base in pairwise(horizons)), f"below {horizons[-1]}"]


@dataclass(frozen=True, eq=False)
class Landing:
    """The lateral's mean brittleness, were all of it `OFFSETS_M` deeper. NaN where it would leave the result."""

    depth: float
    """Its mean, as planned."""
    brittleness: np.ndarray
    expected: np.ndarray
    """The same, averaged over the error of depth."""

    @classmethod
    def of(cls, lateral: Lateral) -> "Landing | None":
        start = heel(lateral)
        kept = lateral.inside & (np.arange(len(lateral.md)) >= (start or 0))
        if start is None or not kept.any():
            return None
        error = max(float(lateral.depth_error[kept].square().mean().sqrt()), 0.1)
        offsets = np.arange(OFFSETS_M[0] - np.ceil(3 * error), OFFSETS_M[-1] + np.ceil(3 * error) + 1)
        values = lateral.shifted_brittleness(torch.from_numpy(offsets).float())[kept]
        known = np.isfinite(values).mean(0) >= _MOSTLY
        means = np.nansum(values, 0) / np.isfinite(values).sum(0).clip(1)
        weights = np.exp(-(((offsets - OFFSETS_M[:, None]) / error) ** 2) / 2) * known
        shown = np.where(known, means, np.nan)[np.isin(offsets, OFFSETS_M)]
        expected = np.where(np.isfinite(shown), weights @ means / weights.sum(1).clip(1e-30), np.nan)
        return cls(float(lateral.depth[kept].mean()), shown, expected)

    def metrics(self) -> dict[str, float]:
        best, safest, planned = np.nanargmax(self.brittleness), np.nanargmax(self.expected), np.abs(OFFSETS_M).argmin()
        return {
            "planned_depth_m": self.depth,
            "planned_brittleness": float(self.brittleness[planned]),
            "best_offset_m": float(OFFSETS_M[best]),
            "best_depth_m": self.depth + float(OFFSETS_M[best]),
            "best_brittleness": float(self.brittleness[best]),
            "safest_offset_m": float(OFFSETS_M[safest]),
            "safest_expected_brittleness": float(self.expected[safest]),
        }
