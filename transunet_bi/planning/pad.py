"""The planned wells together: their ranking, and the place for a pilot hole."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from transunet_bi.planning.odds import Contest, Course, Outcomes, Realisations
from transunet_bi.planning.pilot import best_pilot
from transunet_bi.planning.stages import Row, rounded
from transunet_bi.planning.well_plan import WellPlan

_ODDS = ("brittleness", "p10", "p90", "share_in_zone")
"""The odds that are given both for a well as planned and for its proposed path."""
PAD_COLUMNS = (
    "well",
    *_ODDS,
    "chance_best",
    "chance_in_zone",
    "rank",
    "chance_to_beat_first",
    "zone",
    *(f"proposed_{name}" for name in _ODDS),
    "proposed_chance_better",
)
"""The columns of pad.csv."""


class Pad:
    """Gathers the little that the odds need of each well, so that no more than one well's traces are held."""

    def __init__(self, realisations: Realisations) -> None:
        self.realisations = realisations
        self._wells: dict[str, dict[str, Any]] = {}
        self._planned: dict[str, Course] = {}
        self._proposed: dict[str, Course] = {}

    def add(self, plan: WellPlan) -> None:
        """Take in one well."""
        name = plan.lateral.well.name
        self._wells[name] = plan.metrics()
        if plan.course:
            self._planned[name] = plan.course
        if plan.proposed_course:
            self._proposed[name] = plan.proposed_course

    def metrics(self) -> dict[str, Any]:
        """For metrics.json: `pad`, with a row for each well and the best first, `pilot`, and `planned_wells`."""
        found = self.realisations.outcomes([*self._planned.values(), *self._proposed.values()])
        planned = {name: found[course] for name, course in self._planned.items()}
        proposed = {name: found[course] for name, course in self._proposed.items()}
        wells = {}
        for name, well in self._wells.items():
            wells[name] = well | {"odds": planned[name].metrics() if name in planned else None}
            if well["proposal"]:
                wells[name]["proposal"] = well["proposal"] | self._proposed_odds(proposed.get(name), planned.get(name))
        return _ranking(wells, planned, self.realisations) | {"planned_wells": wells}

    def _proposed_odds(self, proposed: Outcomes | None, planned: Outcomes | None) -> dict[str, Any]:
        """The odds of a proposed path, and its chance to beat the planned one."""
        chance_better = None
        if proposed and planned and self.realisations.site.simulator:
            chance_better = Contest({"proposed": proposed, "planned": planned}).chance_to_beat("proposed", "planned")
        return {"odds": proposed.metrics() if proposed else None, "chance_better": chance_better}


def _ranking(
    wells: Mapping[str, Mapping[str, Any]], outcomes: Mapping[str, Outcomes], realisations: Realisations
) -> dict[str, Any]:
    """`pad` and `pilot`, from the metrics of all wells and the outcomes of those that have any.

    Laterals are ranked against each other, and wells with no heel only where there is no lateral. A result with no
    error bars gives no chance of being the best: the error of depth alone would make every choice look sure.
    """
    rivals = {name: outcomes[name] for name in outcomes if wells[name]["has_lateral"]} or outcomes
    rows = {name: _row(name, well) for name, well in wells.items()}
    if not rivals:
        return {"pad": list(rows.values()), "pilot": None}

    contest = Contest(rivals)
    ranking = contest.ranking
    for rank, name in enumerate(ranking, 1):
        rows[name]["rank"] = rank
    pilot = None
    if realisations.site.simulator:
        for name in ranking:
            rows[name]["chance_best"] = rounded(contest.chance_best(name))
        for name in ranking[1:]:
            rows[name]["chance_to_beat_first"] = rounded(contest.chance_to_beat(name, ranking[0]))
        pilot = _pilot_metrics(contest, realisations)
    return {"pad": sorted(rows.values(), key=lambda row: row["rank"] or np.inf), "pilot": pilot}


def _row(name: str, well: Mapping[str, Any]) -> Row:
    """A well's own odds and its proposed path's, with None for what it lacks."""
    proposal = well["proposal"] or {}
    figures = dict(well["odds"] or {})
    figures |= {f"proposed_{key}": value for key, value in (proposal.get("odds") or {}).items()}
    figures["proposed_chance_better"] = proposal.get("chance_better")
    row: Row = {column: None if figures.get(column) is None else rounded(figures[column]) for column in PAD_COLUMNS}
    return row | {"well": name, "zone": well["target"]}


def _pilot_metrics(contest: Contest, realisations: Realisations) -> dict[str, Any] | None:
    """The best pilot hole, on its nearest trace. It has an x and a y where the survey has a map."""
    pilot = best_pilot(contest, realisations)
    if pilot is None:
        return None
    stacks = realisations.site.conversion.velocity_model.stacks
    lines = stacks.grid.first + stacks.grid.nodes(np.array(pilot.lines)) * stacks.grid.step
    inline, crossline = lines.tolist()
    x, y = stacks.projection.coordinates(lines).round(1).tolist() if stacks.projection else (None, None)
    return {
        "inline": inline,
        "crossline": crossline,
        "x": x,
        "y": y,
        "on_well": pilot.on_well,
        "chance_to_change": pilot.chance_to_change,
        "chance_right_before": pilot.chance_right_before,
        "chance_right_after": pilot.chance_right_after,
    }
