"""Giving each well its tops, and checking the table against the survey's wells and horizons."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

import numpy as np

from transunet_bi.choice import Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.tops import Top
from transunet_bi.formats.well_names import bare, owner
from transunet_bi.survey.horizons import Horizon
from transunet_bi.survey.well_warnings import listed
from transunet_bi.survey.wells import Wellbore

_LARGEST_MISTIE_S = 0.06
"""A top that is further from its horizon is another surface, or in another unit."""
_DOUBTFUL_MISTIE_S = 0.03
"""About one period of the wavelet: a top that is further from its horizon lies on another event."""
_SAME_DEPTH_M = 0.1
"""Two rows for one top agree within this."""


def with_tops(
    wells: Sequence[tuple[Wellbore, float]],
    names: Mapping[str, Sequence[str]],
    tops: Sequence[Top],
    horizons: Sequence[Horizon],
    path: Path,
    warnings: list[str],
) -> list[Wellbore]:
    """The wells, each with those of the `tops` that lie on one of the `horizons`.

    Each well comes with the metres in its logs' unit of depth, which serves where the table at `path` states none.
    `names` has the other names of every well of the survey, by its own.
    """
    by_name = {bare(horizon.name): horizon for horizon in horizons}
    tops = _under_horizon_names(tops, by_name)
    tops_of = _by_well(tops, names)
    if not any(bare(top.surface) in by_name for name in names for top in tops_of.get(name, ())):
        seen = listed(list(dict.fromkeys(f"{top.surface} in {top.well}" for top in tops)))
        remedy = "Name each well as in `wells`, and each surface as its horizon's file or its `name`."
        raise InputError(path, f"no top is of one of the `wells` on one of the `horizons`: it has {seen}. {remedy}")
    without_tops = [well.name for well, _ in wells if well.name not in tops_of]
    strangers = list(dict.fromkeys(top.well for top in tops_of.get(None, ())))
    if without_tops and strangers:
        problem = f"{path.name} has no tops for {listed(without_tops)}"
        others = f"its {len(tops_of[None])} tops of {listed(strangers)} belong to no well of the survey"
        warnings.append(f"{problem}, and {others}. If these are the same wells, name them alike.")
    return [_with_own_tops(well, unit, tops_of.get(well.name, []), by_name, path, warnings) for well, unit in wells]


def tops_on_horizons(
    units: Mapping[str, float], names: Mapping[str, Sequence[str]], tops: Sequence[Top], horizons: Sequence[Horizon]
) -> dict[str, list[tuple[Horizon, float]]]:
    """For each well of `units`, the horizons at which it has a top, with the top's measured depth in metres.

    `units` are the metres in the unit of depth of each well's logs, and `names` are as for `with_tops`.
    """
    by_name = {bare(horizon.name): horizon for horizon in horizons}
    tops_of = _by_well(_under_horizon_names(tops, by_name), names)
    found = {}
    for well, unit in units.items():
        depths = {bare(top.surface): top.depth * (top.unit or unit) for top in tops_of.get(well, ())}
        found[well] = [(horizon, depths[name]) for name, horizon in by_name.items() if name in depths]
    return found


def _by_well(tops: Sequence[Top], names: Mapping[str, Sequence[str]]) -> dict[str | None, list[Top]]:
    """The tops of each well, by its name in the survey file. Those of other wells are under None."""
    owners = {labels: owner(labels, names) for labels in {(top.well, *top.other_wells) for top in tops}}
    tops_of: dict[str | None, list[Top]] = {}
    for top in tops:
        tops_of.setdefault(owners[top.well, *top.other_wells], []).append(top)
    return tops_of


def _under_horizon_names(tops: Sequence[Top], horizons: Mapping[str, Horizon]) -> Sequence[Top]:
    """Where several columns may name the surfaces, the first that names a horizon is taken."""
    for surfaces in zip(*((top.surface, *top.other_surfaces) for top in tops), strict=True):
        if any(bare(surface) in horizons for surface in surfaces):
            return [replace(top, surface=surface) for top, surface in zip(tops, surfaces, strict=True)]
    return tops


def _with_own_tops(
    well: Wellbore, unit: float, tops: Sequence[Top], horizons: Mapping[str, Horizon], path: Path, warnings: list[str]
) -> Wellbore:
    """The well with those of its `tops` that fit their horizons. `unit` is the metres in that of its logs."""
    depths: dict[str, float] = {}
    for top in tops:
        if bare(top.surface) in horizons:
            depth = top.depth * (top.unit or unit)
            first = depths.setdefault(bare(top.surface), depth)
            if abs(first - depth) > _SAME_DEPTH_M:
                problem = f"well {well.name} has two depths for {top.surface}, {abs(first - depth):.1f} m apart."
                raise InputError(path, f"{problem} Keep one.")
    other_surfaces = {bare(top.surface): top.surface for top in tops if bare(top.surface) not in horizons}
    for name in (name for name in horizons if name not in depths):
        for alike in get_close_matches(name, other_surfaces, n=1, cutoff=0.85):
            problem = (
                f"In well {well.name}, no top is of {horizons[name].name}, and `{other_surfaces[alike]}` is unused."
            )
            warnings.append(f"{problem} If they are one surface, name them alike in {path.name}.")
    kept = {
        horizons[name].name: depth for name, depth in depths.items() if _fits(well, horizons[name], depth, warnings)
    }
    found = ", ".join(f"{name} at {depth:.1f} m" for name, depth in kept.items()) or "none"
    choice = Choice("tops", found, "their names match horizons", "tops: {path: FILE, depth_unit: …}")
    return replace(well, tops=kept, choices=(*well.choices, choice))


def _fits(well: Wellbore, horizon: Horizon, depth: float, warnings: list[str]) -> bool:
    """Whether a top at this measured depth, in metres, is near enough to its horizon to be used."""
    mistie = well.mistie(horizon, depth)
    subject = f"The top of {horizon.name} in well {well.name} lies"
    if np.isnan(mistie):
        warnings.append(f"{subject} outside its logs, and is not used. Check its unit.")
        return False
    where = f"{subject} {1000 * abs(mistie):.0f} ms from the horizon"
    if abs(mistie) > _LARGEST_MISTIE_S:
        warnings.append(f"{where}, and is not used. Check its unit.")
        return False
    if abs(mistie) > _DOUBTFUL_MISTIE_S:
        warnings.append(f"{where}. It is used: check that it is measured depth, and the horizon's pick there.")
    return True
