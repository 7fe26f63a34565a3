"""Where the best rock of a result is, in a few sentences."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from transunet_bi.baselines.kriging import OUT_OF_REACH, Kriging
from transunet_bi.evaluation.bodies import CLEAR_CONTRAST
from transunet_bi.physics.brittleness import BrittlenessIndex
from transunet_bi.survey.survey import Survey
from transunet_bi.volume.sweet_spots import SweetSpot

_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
"""Bearings in steps of 45°, clockwise."""

_AT_THE_WELL = 30.0
"""Metres within which a place is said to be at a well."""

_CLEAR_CHANCE = 2 / 3
"""The chance, below which the best sweet spot is said to be hardly more likely than not."""


def best_rock(
    spots: Sequence[SweetSpot],
    zone_means: Mapping[str, np.ndarray],
    survey: Survey,
    kriging: Kriging,
    cutoff: float,
    index: BrittlenessIndex,
) -> list[str]:
    """Sentences on the best sweet spot that is likely real, or on there being none. The first is the answer.

    Args:
        spots: The sweet spots that the report lists, best first.
        zone_means: The map of mean brittleness in each zone, with NaN where there is no result.
        survey: For its wells and its coordinates.
        kriging: That of the low-frequency model, which knows the levels that the logs reach.
        cutoff: The value of the index from which rock counts as brittle.
        index: The brittleness index of the spots and the maps.
    """
    if not spots:
        return ["No body stands out from its beds.", *_best_zone(zone_means, index)]
    likely = [spot for spot in spots if spot.is_likely]
    if not likely:
        first = spots[0]
        candidate = f"The first candidate, with a chance of {first.chance:.0%}, is {_place(first, survey)}."
        return ["No sweet spot is likely to be real.", candidate, *_best_zone(zone_means, index)]

    best = likely[0]
    rank = "" if best.rank == 1 else f" (rank {best.rank})"
    size = "" if best.volume_m3 is None else f" of {best.volume_m3 / 1e6:.3g} million m³"
    chance = "over 99%" if best.chance > 0.99 else f"{best.chance:.0%}"
    value = f"{index.article} {index.symbol} of {best.brittleness:.2f}"
    clear_excess = index.excess(index.contrast(CLEAR_CONTRAST))
    sentences = [
        f"The best sweet spot{rank} is {_place(best, survey)}.",
        f"It is a body{size} with {value}, {index.excess(best.contrast)} higher than in the same beds around it.",
        f"If the error bars are right, the chance that it is truly at least {clear_excess} higher is {chance}.",
    ]
    if best.chance < _CLEAR_CHANCE:
        sentences.append("That is little better than even.")
    if best.brittleness < cutoff:
        sentences.append(f"It is still below the {index.symbol} of {cutoff:g} from which rock counts as brittle.")
    node = survey.stacks.grid.around(best.lines)
    if float(kriging.unlogged(node, np.array([best.time_ms / 1000]))) > OUT_OF_REACH:
        sentences.append("No full set of logs reaches its level, so no well tests it.")
    return sentences


def _place(spot: SweetSpot, survey: Survey) -> str:
    """As in "at inline 12, crossline 104, 1200 ms, in top to base, 150 m north of W1"."""
    place = f"at inline {spot.inline}, crossline {spot.crossline}, {spot.time_ms:g} ms"
    if spot.zone.startswith(("above ", "below ")):
        place += f", {spot.zone}"
    elif survey.horizons:  # with none, the only zone is the whole window
        place += f", in the zone {spot.zone}"
    projection = survey.stacks.projection
    if not projection:
        return place
    wells = projection.coordinates(np.array([well.lines for well in survey.wells]))
    offsets = projection.unit * (projection.coordinates(spot.lines) - wells)
    nearest = int(np.linalg.norm(offsets, axis=1).argmin())
    east, north = offsets[nearest]
    name = survey.wells[nearest].name
    metres = math.hypot(east, north)
    if metres < _AT_THE_WELL:
        return f"{place}, at well {name}"
    bearing = _COMPASS[round(math.degrees(math.atan2(east, north)) / 45) % len(_COMPASS)]
    distance = f"{metres / 1000:.1f} km" if metres >= 1000 else f"{round(metres, -1):.0f} m"
    return f"{place}, {distance} {bearing} of well {name}"


def _best_zone(zone_means: Mapping[str, np.ndarray], index: BrittlenessIndex) -> list[str]:
    """A sentence on the zone that is the most brittle on average, if there are several."""
    means = {zone: float(np.nanmean(values)) for zone, values in zone_means.items() if np.isfinite(values).any()}
    if len(means) < 2:
        return []
    best = max(means, key=lambda zone: means[zone])
    return [f"On average the most brittle zone is {best}, with {index.article} {index.symbol} of {means[best]:.2f}."]
