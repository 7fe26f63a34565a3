"""All that is worked out for one planned well."""

from dataclasses import dataclass
from typing import Any

from transunet_bi.planning.faults import Fault, faults_along
from transunet_bi.planning.landing import Landing
from transunet_bi.planning.lateral import Lateral
from transunet_bi.planning.odds import Course, Realisations
from transunet_bi.planning.proposal import DoglegLimits, Proposal
from transunet_bi.planning.stage_bounds import RockStaging, fixed_stages
from transunet_bi.planning.stages import Row, layer_table, stage_table
from transunet_bi.survey.wells import PlannedWell


@dataclass(frozen=True, eq=False)
class WellPlan:
    """A well as it is planned, with its stages, and a better path for it."""

    lateral: Lateral
    faults: list[Fault]
    stages: list[Row]
    layers: list[Row]
    landing: Landing | None
    course: Course | None
    """None where it lies mostly outside the result."""
    proposal: Proposal | None
    proposed_course: Course | None

    @classmethod
    def of(
        cls, well: PlannedWell, realisations: Realisations, staging: RockStaging | float, limits: DoglegLimits
    ) -> "WellPlan":
        """`staging` is by the rock, or the fixed length of a stage in metres."""
        lateral = Lateral.of(well, realisations.site)
        faults = faults_along(lateral)
        bounds = staging.stages(lateral, faults) if isinstance(staging, RockStaging) else fixed_stages(lateral, staging)
        proposal = Proposal.of(lateral, limits)
        return cls(
            lateral=lateral,
            faults=faults,
            stages=stage_table(lateral, bounds, faults),
            layers=layer_table(lateral, bounds),
            landing=Landing.of(lateral),
            course=realisations.course(lateral),
            proposal=proposal,
            proposed_course=realisations.course(proposal.lateral) if proposal else None,
        )

    def metrics(self) -> dict[str, Any]:
        """The well's entry in metrics.json, but for its odds. Lengths are in metres."""
        lateral = self.lateral
        return {
            "stages": self.stages,
            "landing": self.landing.metrics() if self.landing else None,
            "has_lateral": lateral.heel is not None,
            "enters_result": bool(lateral.inside.any()),
            "target": lateral.zone.name,
            "target_is_stated": lateral.zone.stated,
            "planned_share_in_zone": lateral.share_in_zone,
            "faults": [{"md_m": fault.md, "throw_m": fault.throw, "horizon": fault.horizon} for fault in self.faults],
            "proposal": self._proposal_metrics(),
        }

    def _proposal_metrics(self) -> dict[str, Any] | None:
        """The proposed path's depth and doglegs."""
        proposal = self.proposal
        if proposal is None:
            return None
        lateral = proposal.lateral
        return {
            "depth_m": float(lateral.depth[lateral.staged].mean()),
            "length_m": float(proposal.md[-1]),
            "toe_shift_m": proposal.toe_shift,
            "build_dogleg": proposal.largest_doglegs.build,
            "lateral_dogleg": proposal.largest_doglegs.lateral,
            "planned_share_in_zone": lateral.share_in_zone,
            "at_end_of_search": proposal.at_end_of_search,
        }
