"""Only log that no training well shares is evidence: a sidetrack is scored below its kick-off, and a copy never."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from transunet_bi.calibration.survey import CalibratedSurvey
from transunet_bi.evaluation.scores import WellComparison
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.spectra import unbroken
from transunet_bi.survey.fingerprint import Fingerprint, LogSearch
from transunet_bi.survey.wells import SHORTEST_LOG, Wellbore, all_three

_SAME_HOLE = 2
"""Traces. Training wells whose paths stay further apart are not compared for shared logs."""


class SharedLogs:
    """Knows the logs that a result learned from: the survey's own, and those in `learned_from`."""

    def __init__(self, survey: CalibratedSurvey, learned_from: Sequence[Fingerprint] | None = ()) -> None:
        self.source = survey.source
        self.learned_from = learned_from or ()

    def own_part(self, well: WellComparison) -> WellComparison:
        """The well, scored only where no other shares its logs. With too little left, it is `trained_as` another."""
        shared, names = self._shared(well.tied.well, well.axis)
        if not (shared & well.scored).any():
            return well
        own = _long_pieces(well.scored & ~shared, well.axis)
        if not own.any():
            return replace(well, trained_as=names[0])
        return replace(well, scored=own, shared=shared & well.scored, shared_with=tuple(names))

    def is_a_copy(self, well: Wellbore) -> bool:
        """Whether a well has too little log of its own in the window to be scored."""
        axis = self.source.stacks.axis
        shared, _ = self._shared(well, axis)
        _, measured = well.sample(axis)
        return bool(shared.any()) and not _long_pieces(all_three(measured) & ~shared, axis).any()

    @cached_property
    def _training(self) -> list[tuple[Wellbore, Fingerprint]]:
        return [(well, Fingerprint.of(well)) for well in self.source.wells if not well.blind]

    @cached_property
    def _offset(self) -> list[Fingerprint]:
        return [Fingerprint.of(well) for well in self.source.offset_wells]

    def _others(self, well: Wellbore) -> list[Fingerprint]:
        """The logs to search for those of this well. One that the survey file marks as blind is sought in all."""
        is_left_out = any(other.name == well.name for other, _ in self._training)
        if not is_left_out:
            return [*(logs for _, logs in self._training), *self.learned_from, *self._offset]
        step = self.source.stacks.grid.step
        near = [logs for other, logs in self._training if other.name != well.name and _meet(well, other, step)]
        return [*near, *self._offset]

    def _shared(self, well: Wellbore, axis: TimeAxis) -> tuple[np.ndarray, list[str]]:
        """(time,) where the logs of this well are another's, and those wells: first the one that shares the most."""
        masks: dict[str, np.ndarray] = {}
        others = self._others(well)
        if others:
            search = LogSearch(well)
            depth = np.interp(axis.times, well.time, well.depth)
            for other in others:
                for top, base in search.shared_with(other):
                    masks[other.name] = masks.get(other.name, False) | ((top <= depth) & (depth <= base))
        names = sorted((name for name in masks if masks[name].any()), key=lambda name: -masks[name].sum())
        return np.any([np.zeros(axis.count, bool), *masks.values()], 0), names


def _meet(well: Wellbore, other: Wellbore, step: tuple[int, int]) -> bool:
    """Whether the rectangles around two paths come within `_SAME_HOLE` traces of each other."""
    gap = np.maximum(well.path.min(0) - other.path.max(0), other.path.min(0) - well.path.max(0))
    return bool((gap <= _SAME_HOLE * np.array(step)).all())


def _long_pieces(mask: np.ndarray, axis: TimeAxis) -> np.ndarray:
    """A (time,) mask without its runs that are shorter than `SHORTEST_LOG`."""
    kept = np.zeros_like(mask)
    for piece in unbroken(mask, round(SHORTEST_LOG / axis.interval)):
        kept[piece] = True
    return kept
