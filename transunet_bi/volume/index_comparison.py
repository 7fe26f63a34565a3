"""Whether the five brittleness indices rank the zones of a result alike."""

from collections.abc import Mapping
from itertools import permutations
from typing import Any

import torch

from transunet_bi.evaluation.reach import VolumeReader
from transunet_bi.physics.brittleness import INDICES, BrittlenessIndex
from transunet_bi.physics.labels import PROPERTIES
from transunet_bi.survey.geometry import Grid
from transunet_bi.volume.maps import Maps

CLEAR_DIFFERENCE = 0.02
"""Two zones count as ranked by an index where its means in them differ by 2%. Closer than that, they are a tie."""

ALL_ARE_DYNAMIC = (
    "All five brittleness indices are dynamic: they come from velocities. The static Young's modulus of a core is "
    "lower, and none of them measures strength or toughness."
)
"""What every report says."""

ZoneMeans = Mapping[str, Mapping[str, float]]
"""The mean of each index, by the name of the zone and then of the index."""


def compare_indices(maps: Maps, read: VolumeReader, selection: Grid) -> dict[str, Any]:
    """The `indices` of metrics.json: the means of the zones, and where the chosen index and the others disagree."""
    zones = zone_means(maps, read, selection)
    found = disagreements(zones, maps.index)
    return {"zones": zones, "disagree": bool(found), "findings": [*found, ALL_ARE_DYNAMIC]}


def zone_means(maps: Maps, read: VolumeReader, selection: Grid) -> ZoneMeans:
    """From patches all over the selection. A zone that lies outside the window there is left out."""
    means = []
    for patch in maps.survey.stacks.patches(selection):
        volumes = read(patch)
        live = volumes[PROPERTIES[0]][..., 0] > 0
        if live.any():
            properties = torch.stack([volumes[name][live] for name in PROPERTIES], 1)
            by_index = [maps.zone_means(patch, live, index.values(properties)) for index in INDICES.values()]
            means.append(torch.stack(by_index, -1))
    if not means:
        return {}
    rows = zip(maps.zones, torch.cat(means).nanmean(0), strict=True)
    return {zone: dict(zip(INDICES, row.tolist(), strict=True)) for zone, row in rows if row.isfinite().all()}


def disagreements(zones: ZoneMeans, chosen: BrittlenessIndex) -> list[str]:
    """A sentence for each zone that the chosen index ranks above another, and some other index below it.

    A zone is named once, against the zone that the most indices would put above it.
    """

    def is_above(index: BrittlenessIndex, zone: str, other: str) -> bool:
        higher, lower = index.ln(torch.tensor([zones[zone][index.name], zones[other][index.name]]))
        return bool(higher - lower > CLEAR_DIFFERENCE)

    contested: dict[str, tuple[str, list[str]]] = {}
    for zone, other in permutations(zones, 2):
        dissenting = [index.symbol for index in INDICES.values() if is_above(index, other, zone)]
        most_so_far = len(contested[zone][1]) if zone in contested else 0
        if is_above(chosen, zone, other) and len(dissenting) > most_so_far:
            contested[zone] = (other, dissenting)
    return [
        f"The indices disagree: by {chosen.symbol} the zone {zone} is more brittle than {other}, and by "
        f"{' and '.join(dissenting)} it is less. `index=` chooses which one counts."
        for zone, (other, dissenting) in contested.items()
    ]
