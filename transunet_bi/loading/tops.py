"""Giving each well its tops."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from transunet_bi.choice import Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.tops import Top
from transunet_bi.formats.well_tables import bare
from transunet_bi.survey.horizons import Horizon
from transunet_bi.survey.wells import Wellbore

_LARGEST_MISTIE = 0.06
"""Seconds. A top that is further from its horizon is another surface, or in another unit."""


def with_tops(
    wells: Sequence[tuple[Wellbore, float]],
    tops: Sequence[Top],
    horizons: Sequence[Horizon],
    path: Path,
    warnings: list[str],
) -> list[Wellbore]:
    """Each well comes with the metres in its logs' unit of depth, which serves where the table states none."""
    names = {bare(horizon.name): horizon for horizon in horizons}
    owners = [_owner(top.well, [well.name for well, _ in wells]) for top in tops]
    if not any(owner and bare(top.surface) in names for top, owner in zip(tops, owners, strict=True)):
        seen = ", ".join(list(dict.fromkeys(f"{top.surface} in {top.well}" for top in tops))[:5])
        remedy = "Name each well as in `wells`, and each surface as its horizon's file or its `name`."
        raise InputError(path, f"no top is of one of the `wells` on one of the `horizons`: it has {seen}. {remedy}")
    found = []
    for well, unit in wells:
        depths: dict[str, float] = {}
        for top in (top for top, owner in zip(tops, owners, strict=True) if owner == well.name):
            if horizon := names.get(bare(top.surface)):
                depth = top.depth * (top.unit or unit)
                if abs(depths.setdefault(horizon.name, depth) - depth) > 0.1:
                    raise InputError(path, f"well {well.name} has two depths for {top.surface}. Keep one.")
        kept = {name: depth for name, depth in depths.items() if _fits(well, names[bare(name)], depth, warnings)}
        listed = ", ".join(f"{name} at {depth:.1f} m" for name, depth in kept.items()) or "none"
        choice = Choice("tops", listed, "their names match horizons", "tops: {path: FILE, depth_unit: …}")
        found.append(replace(well, tops=kept, choices=(*well.choices, choice)))
    return found


def _fits(well: Wellbore, horizon: Horizon, depth: float, warnings: list[str]) -> bool:
    mistie = well.mistie(horizon, depth)
    if not abs(mistie) <= _LARGEST_MISTIE:
        where = "outside its logs" if np.isnan(mistie) else f"{1000 * abs(mistie):.0f} ms from the horizon"
        warnings.append(f"The top of {horizon.name} in well {well.name} lies {where}, and is not used. Check its unit.")
    return bool(abs(mistie) <= _LARGEST_MISTIE)


def _owner(name: str, wells: Sequence[str]) -> str | None:
    alike = [well for well in wells if bare(well) == bare(name)]
    return name if name in wells else alike[0] if len(alike) == 1 else None
