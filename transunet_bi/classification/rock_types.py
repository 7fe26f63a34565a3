"""The rock types of a survey file, applied to the wells' curves."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from transunet_bi.classification.curves import NamedCurve, curve_values, in_window
from transunet_bi.errors import InputError, Problems
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.settings import Limits, RockTypeRules
from transunet_bi.survey.wells import Wellbore

OTHER = "other"
"""The type that is added for rock which meets none of the user's."""

Conditions = Mapping[str, Limits]
"""The limits of one rock type, by the name of their curve."""


@dataclass(frozen=True, eq=False)
class RockTypes:
    """The types in order. A log sample has the first whose conditions hold."""

    rules: RockTypeRules
    metres: dict[str, dict[str, float]]
    """The length of log that each type has within the window: by type, and by each well that is not blind."""
    warnings: list[str]

    @classmethod
    def of(cls, rules: RockTypeRules, wells: Sequence[Wellbore], window: TimeAxis, source: object) -> "RockTypes":
        """Check the rules against the wells that are not blind. Errors blame `source`, the survey file."""
        if not any(rules.values()):
            raise InputError(source, "no type of `rock_types` has a condition. Give one, as `sand: {GR: [null, 45]}`.")
        problems = Problems(source)
        curves = {}
        for name in dict.fromkeys(name for conditions in rules.values() for name in conditions):
            with problems.noting():
                curves[name] = NamedCurve.of(name, wells, window, source)
        problems.raise_any()

        teaching = [well for well in wells if not well.blind]
        remainder = OTHER
        while remainder in rules:
            remainder += " rock"
        metres = _metres({**rules, remainder: {}}, teaching, window)
        for name, conditions in rules.items():
            with problems.noting():
                if not metres[name]:
                    raise InputError(source, _why_no_well_holds(name, conditions, curves, teaching, window))
        problems.raise_any()

        warnings = [warning for curve in curves.values() for warning in curve.warnings]
        warnings += _overlaps(rules, teaching, window)
        if metres[remainder]:
            length = f"{sum(metres[remainder].values()):.3g} m of log meet none of `rock_types`"
            warnings.append(f"{length}, and count as `{remainder}`. To name that rock, add `NAME: {{}}` at the end.")
            rules = {**rules, remainder: {}}
        if len(rules) < 2:
            problem = f"all the log within {window} is {next(iter(rules))}, so there is nothing to tell apart."
            raise InputError(source, f"{problem} Change its cutoffs: {_spans(curves)}.")
        return cls(rules, {name: metres[name] for name in rules}, warnings + _single_wells(rules, metres, curves))

    @property
    def names(self) -> list[str]:
        return list(self.rules)

    def indicators(self, well: Wellbore) -> np.ndarray:
        """(type, curve sample): 1 for a sample's type and 0 for the others, or NaN where its curves cannot tell."""
        return _indicators(self.rules, well)

    def definition(self, name: str) -> str:
        """A type's conditions, in words."""
        return _in_words(self.rules[name])


def _meets(conditions: Conditions, well: Wellbore) -> tuple[np.ndarray, np.ndarray]:
    """The samples at which all the conditions hold, and those at which one fails. In a gap, neither may be so."""
    holds = np.ones(len(well.curves.depth), bool)
    fails = np.zeros_like(holds)
    for name, limits in conditions.items():
        values = curve_values(well, name)
        low, high = _closed(limits)
        holds &= (low <= values) & (values <= high)
        fails |= (values < low) | (values > high)
    return holds, fails


def _closed(limits: Limits) -> tuple[float, float]:
    """The limits, with infinity for none."""
    low, high = limits
    return -math.inf if low is None else low, math.inf if high is None else high


def _indicators(rules: RockTypeRules, well: Wellbore) -> np.ndarray:
    """A sample has a type only if it is known to fail every earlier one."""
    fails_the_earlier = np.ones(len(well.curves.depth), bool)
    rows = []
    for conditions in rules.values():
        holds, fails = _meets(conditions, well)
        rows.append(holds & fails_the_earlier)
        fails_the_earlier = fails_the_earlier & fails
    return np.where(np.any(rows, 0), rows, np.nan)


def _length(well: Wellbore, window: TimeAxis, samples: np.ndarray) -> float:
    """The metres along a well of these samples of its curves, within the window."""
    depth = well.curves.depth
    return float(np.gradient(depth)[samples & in_window(well, window)].sum()) if len(depth) > 1 else 0.0


def _metres(rules: RockTypeRules, wells: Sequence[Wellbore], window: TimeAxis) -> dict[str, dict[str, float]]:
    """The metres of each type in each well that has some."""
    metres: dict[str, dict[str, float]] = {name: {} for name in rules}
    for well in wells:
        for name, indicator in zip(rules, _indicators(rules, well), strict=True):
            if length := _length(well, window, indicator == 1):
                metres[name][well.name] = length
    return metres


def _why_no_well_holds(
    name: str, conditions: Conditions, curves: Mapping[str, NamedCurve], wells: Sequence[Wellbore], window: TimeAxis
) -> str:
    """The cause and the remedy, for a type that cannot be learned."""
    problem = f"no well that is not blind holds the rock type {name} ({_in_words(conditions)}) within {window}."
    if not conditions:
        return f"{problem} The types before it take all the rock. Remove it from `rock_types`, or narrow them."
    if any(_length(well, window, _meets(conditions, well)[0]) for well in wells):
        cause = (
            "A sample has the first type that it meets, and earlier types take, or may take, all that meet this one."
        )
        return f"{problem} {cause} Move it up in `rock_types`, or narrow their cutoffs."
    own_curves = {curve: curves[curve] for curve in conditions}
    return f"{problem} There, {_spans(own_curves)}. Change its cutoffs, or remove it from `rock_types`."


def _spans(curves: Mapping[str, NamedCurve]) -> str:
    """The range of each curve, in words."""
    return ", and ".join(curve.span for curve in curves.values())


def _overlaps(rules: RockTypeRules, wells: Sequence[Wellbore], window: TimeAxis) -> list[str]:
    """A warning for each two types whose cutoffs overlap. Those that only touch do not, nor does one with none."""
    warnings = []
    for first, second in combinations([name for name in rules if rules[name]], 2):
        both = _intersection(rules[first], rules[second])
        if both is None:
            continue
        metres = sum(_length(well, window, _meets(both, well)[0]) for well in wells)
        on_the_same_curve = {name.upper() for name in rules[first]} & {name.upper() for name in rules[second]}
        if metres or on_the_same_curve:
            problem = f"The cutoffs of {first} and {second} overlap, at {_in_words(both)}."
            warnings.append(f"{problem} The {metres:.0f} m of log there count as the one that comes first, {first}.")
    return warnings


def _intersection(first: Conditions, second: Conditions) -> Conditions | None:
    """The conditions of rock that meets both. None if there can be none, but at the end of two ranges that touch."""
    both = dict(first)
    spelling = {name.upper(): name for name in first}
    for name, limits in second.items():
        if name.upper() not in spelling:
            both[name] = limits
            continue
        name = spelling[name.upper()]
        ranges = [_closed(first[name]), _closed(limits)]
        low = max(bottom for bottom, _ in ranges)
        high = min(top for _, top in ranges)
        is_a_code = (low, high) in ranges
        if low > high or (low == high and not is_a_code):
            return None
        both[name] = (low if math.isfinite(low) else None, high if math.isfinite(high) else None)
    return both


def _single_wells(
    rules: RockTypeRules, metres: Mapping[str, Mapping[str, float]], curves: Mapping[str, NamedCurve]
) -> list[str]:
    """Warnings of curves, or else of types, that only one well can teach."""
    warnings = []
    for curve in curves.values():
        if len(curve.values) == 1:
            problem = f"Of the wells that are not blind, only {next(iter(curve.values))} has {curve.name}."
            warnings.append(f"{problem} The types that need it rest on that well, and only a blind well can test them.")
    if warnings:
        return warnings
    for name in rules:
        if len(metres[name]) == 1:
            problem = f"Of the wells that are not blind, only {next(iter(metres[name]))} holds {name}."
            warnings.append(
                f"{problem} When it is left out, none is left to learn from, so only a blind well tests it."
            )
    return warnings


def _in_words(conditions: Conditions) -> str:
    """The conditions of a type, for a message.

    >>> _in_words({"GR": (None, 45), "PHIE": (0.1, 0.3), "FACIES": (3, 3)})
    'GR up to 45 and PHIE from 0.1 to 0.3 and FACIES of 3'
    """
    phrases = []
    for name, (low, high) in conditions.items():
        if low is None:
            phrases.append(f"any {name}" if high is None else f"{name} up to {high:g}")
        elif high is None:
            phrases.append(f"{name} from {low:g}")
        else:
            phrases.append(f"{name} of {low:g}" if low == high else f"{name} from {low:g} to {high:g}")
    return " and ".join(phrases) or "all other rock"
