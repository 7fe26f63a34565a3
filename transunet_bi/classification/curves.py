"""Finding a curve that the user names in each well, and checking that the wells agree on what it is."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from transunet_bi.errors import InputError
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.settings import suggest
from transunet_bi.survey.curves import WellCurve
from transunet_bi.survey.well_warnings import listed
from transunet_bi.survey.wells import Wellbore

_GAMMA_RAY = "GR"
"""The one mnemonic that another may stand in for. Two porosities or two resistivities are different logs."""

_SPELLINGS = {
    "api": ("gapi",),
    "v/v": ("dec", "frac", "fraction", "m3/m3", "cfcf", "ft3/ft3"),
    "%": ("pu", "p.u.", "pct", "percent", "wt%"),
    "g/cm3": ("g/c3", "g/cc", "gm/cc"),
    "us/ft": ("us/f", "usec/f", "usec/ft"),
    "ohm.m": ("ohmm", "ohm-m"),
}
"""The other spellings of some units."""

_UNITS_APART = 10
"""Two wells whose labels differ are in different units if their values differ by this factor too."""

_SUSPICIOUSLY_APART = 30
"""Whatever their labels say, a user is told of two wells whose values differ by this factor."""


def find_curve(well: Wellbore, name: str) -> WellCurve | None:
    """The curve of this meaning, as `porosity`, or of this mnemonic in any case. For GR, any gamma ray will do."""
    curves = well.curves
    found = curves.by_meaning.get(name) or curves.by_mnemonic.get(name.upper())
    if found is None and name.upper() == _GAMMA_RAY:
        return curves.by_meaning.get("gamma_ray")
    return found


def curve_values(well: Wellbore, name: str) -> np.ndarray:
    """A curve at the depths of the well's curves: all NaN if it has no such curve."""
    curve = find_curve(well, name)
    return curve.values if curve else np.full(len(well.curves.depth), np.nan)


def curve_times(well: Wellbore) -> np.ndarray:
    """The two-way time, in seconds, of each sample of the well's curves."""
    return np.interp(well.curves.depth, well.depth, well.time)


def in_window(well: Wellbore, window: TimeAxis) -> np.ndarray:
    """Whether each sample of the well's curves lies within the window."""
    times = curve_times(well)
    return (window.start <= times) & (times <= window.end)


@dataclass(frozen=True, eq=False)
class NamedCurve:
    """A curve that the user names, in the wells that are not blind."""

    name: str
    unit: str
    values: dict[str, np.ndarray]
    """Its values within the window, with no gaps, by the name of each well that has some."""
    warnings: list[str]

    @classmethod
    def of(cls, name: str, wells: Sequence[Wellbore], window: TimeAxis, source: object) -> "NamedCurve":
        """Raises, and blames `source`, if only blind wells have it, or if the wells have it in different units."""
        curves = {}
        values = {}
        for well in wells:
            inside = curve_values(well, name)[in_window(well, window)]
            if (curve := find_curve(well, name)) and np.isfinite(inside).any():
                curves[well.name] = curve
                values[well.name] = inside[np.isfinite(inside)]
        teaching = [well.name for well in wells if well.name in curves and not well.blind]
        if not teaching:
            raise InputError(source, _why_absent(name, wells, list(curves), window))

        warnings = _unit_warnings(name, curves, values, source)
        if lacking := [well.name for well in wells if well.name not in curves]:
            warnings.append(f"There is no {name} within {window} in {listed(lacking)}.")
        if name.upper() == _GAMMA_RAY:
            stand_ins = [
                f"{curve.mnemonic} in {well}" for well, curve in curves.items() if curve.mnemonic != _GAMMA_RAY
            ]
            if stand_ins:
                warnings.append(f"Another gamma ray log stands in for {name}: {listed(stand_ins)}.")
        return cls(name, curves[teaching[0]].unit, {well: values[well] for well in teaching}, warnings)

    @property
    def span(self) -> str:
        """Its range, in words."""
        values = np.concatenate(list(self.values.values()))
        return f"{self.name} runs from {values.min():.4g} to {values.max():.4g} {self.unit}".rstrip()


def _why_absent(name: str, wells: Sequence[Wellbore], blind_owners: Sequence[str], window: TimeAxis) -> str:
    """The cause and the remedy, where no well that may be learned from has a curve."""
    if blind_owners:
        return f"only blind wells have {name} ({listed(blind_owners)}). Drop `blind: true` from one, to learn from it."
    if any(find_curve(well, name) for well in wells):
        return f"no well has values of {name} within {window}. Choose another curve, or invert another window."
    known = {known: None for well in wells for known in (*well.curves.by_mnemonic, *well.curves.by_meaning)}
    return f"no well has a curve {name}. {suggest(name.upper(), list(known))}"


def _unit_warnings(name: str, curves: dict[str, WellCurve], values: dict[str, np.ndarray], source: object) -> list[str]:
    """A warning if two wells may have a curve in different units. Raises if both its labels and its values say so."""
    sizes = {well: float(np.percentile(np.abs(logged), 90)) for well, logged in values.items()}
    doubts = []
    for first, second in combinations(curves, 2):
        smaller, larger = sorted([sizes[first], sizes[second]])
        factor = larger / smaller if smaller else 1.0
        units = {_spelled(curves[first].unit), _spelled(curves[second].unit)}
        labels_differ = len(units - {""}) == 2
        if not (labels_differ or factor > _SUSPICIOUSLY_APART or (len(units) == 2 and factor > _UNITS_APART)):
            continue
        found = [f"{sizes[well]:.3g} `{curves[well].unit}` in {well}" for well in (first, second)]
        problem = f"{name} reaches {found[0]}, and {found[1]}."
        if len(units) == 2 and factor > _UNITS_APART:
            by_meaning = "or name it by its meaning, as `porosity` or `toc`, which are read as fractions"
            raise InputError(source, f"{problem} Export it in one unit, {by_meaning}.")
        doubts.append(f"{problem} They are taken to be in one unit: check that.")
    return doubts[:1]


def _spelled(unit: str) -> str:
    """A unit in its usual spelling."""
    unit = unit.lower().strip()
    return next((usual for usual, others in _SPELLINGS.items() if unit in others), unit)
