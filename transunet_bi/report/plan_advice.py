"""What a plan says in words. Every sentence is made from its metrics."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from transunet_bi.planning.landing import SEARCH_M
from transunet_bi.planning.shown_unit import ShownUnit
from transunet_bi.planning.zone import IN_ZONE
from transunet_bi.survey.well_warnings import listed

Metrics = Mapping[str, Any]
"""The contents of a plan's metrics.json, or of one of its sections."""
_TOLD_APART = 2 / 3
"""One well is told apart from another where the odds that it is the better are at least two to one."""
_WORTH_A_PILOT = 0.03
"""A pilot hole must add this much to the chance of choosing the best well. Less is within the realisations' noise."""
_TOE_TOLERANCE_M = 25.0
"""A proposed toe that is further than this from the planned one, on the map, gets a warning."""
_MOST_WARNINGS_OF_A_KIND = 3
"""Of more wells with one kind of trouble, the others are only named."""


def chance(probability: float) -> str:
    """A probability in percent. No count of realisations makes anything certain.

    >>> chance(0.7), chance(1.0), chance(0.001)
    ('70%', 'over 99%', 'under 1%')
    """
    if probability > 0.99:
        return "over 99%"
    return "under 1%" if probability < 0.01 else f"{probability:.0%}"


@dataclass(frozen=True)
class Advice:
    """Writes the findings and the warnings of a plan."""

    symbol: str
    """What the index of brittleness is called in a sentence."""
    cutoff: float
    unit: ShownUnit

    def on_the_pad(self, rows: Sequence[Metrics], pilot: Metrics | None) -> Iterator[str]:
        """Which well is the best and how surely, and what a pilot hole would add. `rows` are those of pad.csv."""
        ranked = [row for row in rows if row["chance_best"] is not None]
        if not ranked:
            return
        first, *others = ranked
        name = first["well"]
        stays = f"stays in zone with a chance of {chance(first['chance_in_zone'])}"
        if not others:
            yield f"{name} has a mean {self.symbol} of {self._range(first)}, and {stays}."
            return
        nearest = max(others, key=lambda row: row["chance_to_beat_first"])
        beats = f"beats {nearest['well']} with a chance of {chance(1 - nearest['chance_to_beat_first'])}"
        if len(others) == 1:
            yield f"{name} {beats}, and {stays}."
        else:
            yield f"{name} is likeliest to be the best, at {chance(first['chance_best'])}. It {beats}, and {stays}."
        alike = [row["well"] for row in others if 1 - row["chance_to_beat_first"] < _TOLD_APART]
        if alike:
            yield f"The seismic cannot tell {name} apart from {listed(alike)}: choose among them on other grounds."
        if pilot:
            yield _on_the_pilot(pilot)

    def on_a_well(self, name: str, well: Metrics) -> Iterator[str]:
        """A sentence each on a well's stages, its faults, its landing and its proposed path."""
        if any(stage["status"] != "outside" for stage in well["stages"]):
            yield f"{name}: {self._on_the_stages(well['stages'])}"
        if well["faults"]:
            yield f"{name} crosses {', and '.join(self._fault(fault) for fault in well['faults'])}."
        if well["landing"]:
            yield f"{name}: {self._on_the_landing(well['landing'])}"
        if well["proposal"]:
            yield f"{name}: {self._on_the_proposal(well['proposal'])}"

    def warnings(self, wells: Mapping[str, Metrics]) -> Iterator[str]:
        """Of each kind of trouble, the first few wells in full, and then the names of the others."""
        kinds = {
            "leave the result": self._leaves_the_result,
            "leave their zone as planned": self._leaves_its_zone,
            "have no proposed path that can be taken as it is": self._poor_proposal,
        }
        for trouble, warning_for in kinds.items():
            found = {name: warning for name, well in wells.items() if (warning := warning_for(well))}
            in_full = len(found) if len(found) <= _MOST_WARNINGS_OF_A_KIND + 1 else _MOST_WARNINGS_OF_A_KIND
            for name in list(found)[:in_full]:
                yield f"Planned well {name} {found[name]}"
            if others := list(found)[in_full:]:
                yield f"Planned wells {listed(others)} also {trouble}. The report has each."

    def _leaves_the_result(self, well: Metrics) -> str | None:
        if not well["enters_result"]:
            return "never enters the result. Check its place, `datum_m` and its path's unit."
        if not well["stages"]:
            return "has no stage: no stretch of it in the result, clear of faults, is as long as `min_stage_m`."
        outside = [str(stage["stage"]) for stage in well["stages"] if stage["status"] != "inside"]
        unranked = "" if well["odds"] else " With most of it outside, it is not ranked."
        if outside:
            stages = "stages" if len(outside) > 1 else "stage"
            return f"leaves the result in {stages} {', '.join(outside)}. It has no values there.{unranked}"
        return f"leaves the result.{unranked}" if unranked else None

    def _leaves_its_zone(self, well: Metrics) -> str | None:
        share = well["planned_share_in_zone"]
        if not (well["has_lateral"] and well["enters_result"]) or share is None or share >= IN_ZONE:
            return None
        zone = "target" if well["target_is_stated"] else "zone"
        remedy = " See its proposed path." if well["proposal"] else ""
        return f"has {1 - share:.0%} of its lateral outside its {zone}, {well['target']}.{remedy}"

    def _poor_proposal(self, well: Metrics) -> str | None:
        proposal = well["proposal"]
        if not (well["has_lateral"] and well["enters_result"]):
            return None
        if proposal is None:
            return "has no proposed path: its zone is outside the result, or its dogleg limits leave no room to steer."
        share = proposal["planned_share_in_zone"]
        if share is not None and share < IN_ZONE:
            return f"cannot stay in zone within its dogleg limits: {1 - share:.0%} of its proposed lateral is outside."
        if proposal["toe_shift_m"] > _TOE_TOLERANCE_M:
            shift = self.unit.text(proposal["toe_shift_m"])
            return f"turns more sharply than its dogleg limits allow, so its proposed toe is {shift} off the plan."
        return None

    def _on_the_stages(self, stages: Sequence[Metrics]) -> str:
        in_zone = [stage for stage in stages if stage["status"] != "outside" and stage["share_in_zone"] >= IN_ZONE]
        if not in_zone:
            return "no stage lies in its zone."
        best = max(in_zone, key=lambda stage: stage["brittleness"])
        likely = sum(self._is_likely_brittle(stage) for stage in in_zone)
        return (
            f"{len(in_zone)} of {len(stages)} stages are in zone, and in {likely} of those {self.symbol} is likely to "
            f"be above {self.cutoff:g}. The most brittle in zone is stage {best['stage']}, at "
            f"{best['brittleness']:.2f}. Its depth has a standard error of {self.unit.text(best['depth_error_m'])}."
        )

    def _is_likely_brittle(self, stage: Metrics) -> bool:
        """Whether a stage is more likely above the cutoff than below. Without error bars, its estimate decides."""
        if "brittle_probability" in stage:
            return stage["brittle_probability"] > 0.5
        return stage["brittleness"] > self.cutoff

    def _fault(self, fault: Metrics) -> str:
        side = "down" if fault["throw_m"] > 0 else "up"
        return (
            f"a fault at {self.unit.text(fault['md_m'])}, with the toe {side} {self.unit.text(abs(fault['throw_m']))}"
        )

    def _on_the_landing(self, landing: Metrics) -> str:
        if landing["best_share_in_zone"] < IN_ZONE:
            return (
                f"no landing within {self.unit.text(SEARCH_M)} of the plan keeps the lateral in zone as it is shaped."
            )
        best = self._moved(landing["best_offset_m"], landing["best_at_end_of_search"])
        safest = self._moved(landing["safest_offset_m"], landing["safest_at_end_of_search"])
        return (
            f"the best landing in zone is {best}, {self.unit.text(landing['best_depth_m'])} below sea level, for a "
            f"mean {self.symbol} of {landing['best_brittleness']:.2f} against {landing['planned_brittleness']:.2f}. "
            f"Allowing for the error of depth, the safest is {safest}."
        )

    def _moved(self, offset_m: float, at_end_of_search: bool) -> str:
        """A shift of the landing depth, positive downward, in words."""
        direction = "deeper" if offset_m > 0 else "shallower"
        moved = f"{self.unit.text(abs(offset_m))} {direction} than planned" if offset_m else "as planned"
        return f"{moved} (at the end of the search)" if at_end_of_search else moved

    def _on_the_proposal(self, proposal: Metrics) -> str:
        end = " (at the end of the search)" if proposal["at_end_of_search"] else ""
        sentences = (
            f"the proposed path runs at about {self.unit.text(proposal['depth_m'])} below sea level{end}, and bends by "
            f"at most {self.unit.dogleg(proposal['build_dogleg'])} in the build and "
            f"{self.unit.dogleg(proposal['lateral_dogleg'])} in the lateral."
        )
        if odds := proposal["odds"]:
            sentences += f" Its mean {self.symbol} is {self._range(odds)}, with {odds['share_in_zone']:.0%} in zone."
        if proposal["chance_better"] is not None:
            sentences += f" It beats the plan with a chance of {chance(proposal['chance_better'])}."
        return sentences

    @staticmethod
    def _range(odds: Metrics) -> str:
        return f"{odds['brittleness']:.2f} (P10 {odds['p10']:.2f}, P90 {odds['p90']:.2f})"


def _on_the_pilot(pilot: Metrics) -> str:
    """Where a pilot hole would help most, or that none would."""
    before = pilot["chance_right_before"]
    after = pilot["chance_right_after"]
    place = f"inline {pilot['inline']}, crossline {pilot['crossline']}, on the path of {pilot['on_well']}"
    if after - before < _WORTH_A_PILOT:
        return f"One more vertical well would do little for that choice, even at the best place: {place}."
    return (
        f"A pilot hole at {place}, would most change the choice. It does so with a chance of "
        f"{chance(pilot['chance_to_change'])}, and raises that of drilling the best well from {before:.0%} to "
        f"{after:.0%}."
    )
