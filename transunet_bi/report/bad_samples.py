"""What the metrics and the warnings say of wild samples and mutes."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from transunet_bi.survey.bad_places import BadPlace, find_bad_places, tiles_to_search
from transunet_bi.survey.geometry import Grid
from transunet_bi.survey.stacks import Stacks

MOST_PLACES = 100
"""How many places of each kind metrics.json lists. The counts are of all."""

_CAUSES = {
    "wild": "wild, far beyond any reflection",
    "muted": "muted or undefined",
}


def bad_sample_metrics(stacks: Stacks, tiles: Sequence[Grid] | None) -> tuple[dict[str, Any], list[str]]:
    """The counts and places of the masked samples, and a warning for each kind that was found.

    `tiles` are those in which an inversion met any. With None, the survey is searched: a large one in part.
    """
    searched_share = 1.0
    if tiles is None:
        tiles, searched_share = tiles_to_search(stacks)
    places = find_bad_places(stacks, tiles)
    metrics: dict[str, Any] = {"searched_share": searched_share, "places": []}
    warnings = []
    for kind in _CAUSES:
        alike = [place for place in places if place.kind == kind]
        metrics[kind] = sum(place.samples for place in alike)
        metrics["places"] += [_as_json(place) for place in alike[:MOST_PLACES]]
        if alike:
            warnings.append(_warning(alike, searched_share))
    return metrics, warnings


def _as_json(place: BadPlace) -> dict[str, Any]:
    """A place with its ranges as lists, as they come back from metrics.json."""
    return {key: list(value) if isinstance(value, tuple) else value for key, value in asdict(place).items()}


def _warning(places: Sequence[BadPlace], searched_share: float) -> str:
    """The warning for places of one kind, of which the largest comes first."""
    count = sum(place.samples for place in places)
    subject = "1 sample is" if count == 1 else f"{count:,} samples are"
    where = f"in {places[0]}" if len(places) == 1 else f"in {len(places)} places, the largest in {places[0]}"
    searched = f" Only {searched_share:.0%} of the survey was searched." if searched_share < 1 else ""
    effect = "Such samples are masked: a result there rests on the other stacks and the wells, with wider error bars."
    return f"{subject} {_CAUSES[places[0].kind]}, {where}. {effect}{searched}"
