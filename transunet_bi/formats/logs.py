"""The elastic logs of a LAS file. A unit's label is believed unless the values make it impossible."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType

import numpy as np

from transunet_bi.choice import GIVEN, Choice
from transunet_bi.errors import InputError
from transunet_bi.formats.entries import FOOT
from transunet_bi.formats.las import Curve, LasFile
from transunet_bi.formats.units import TIMES, time_unit_of, typical, unit_named
from transunet_bi.physics.labels import CURVE_LABELS

_MNEMONICS = {
    "vp": ("DTCO", "DTC", "DT", "DTP", "DT4P", "BATC", "AC", "SONIC", "VP", "PVEL", "VELP", "P-WAVE", "P_WAVE"),
    "vs": ("DTSM", "DTS", "DT4S", "DTSH", "DT_S", "DT_SHEAR", "ACS", "VS", "SVEL", "VELS", "S-WAVE", "S_WAVE"),
    "density": ("RHOB", "RHOZ", "HROM", "ZDEN", "DEN", "DENS", "RHO", "DENSITY"),
    "time": ("TWT", "TWTT", "OWT"),
}
"""The usual mnemonics of each log, the best first."""
_FINISHED = r"FIN(AL)?|ED(IT(ED)?)?|CORR?(ECTED)?|MERGED?|SPLICED?|COMP(OSITE)?"
"""Endings of the mnemonic of a log's best run, as in DTCO_FINAL."""
_UNFINISHED = r"RAW|ORIG(INAL)?|OLD|REP(EAT)?|RPT|SYN(TH(ETIC)?)?|PRED(ICTED)?|EST|MOD(EL)?|CALC"
"""Endings of the mnemonic of a lesser run or an estimate, as in DTSM_RAW."""
_ANOTHER_LOG = r"MA|MAT(RIX)?|FL|FLUID|MUD|GRAIN|V[PS]|RATIO|ST|STONELEY|FLAG|ERR(OR)?|UNC|STD"
"""Endings that make a mnemonic that of another quantity, as in RHO_MATRIX."""
_OTHER_UNITS = re.compile(r"m|f|ft|feet|met(er|re)s?|usft|in|deg\w*|°\w?|g?api|ohm.*|%|pu|v/v|dec|frac|m?v|psi|[km]pa")
"""Units that no elastic log or time has."""
_OTHER_LOGS = {
    "vp": r"^(?!.*(compr|p.?wave)).*(shear|stoneley)",
    "vs": r"vert\w*\.? ?sec|v\.? ?sect|stoneley|temperature|volume",
    "density": r"resistivity",
    "time": r"(?!)",
}
"""Descriptions that show a usual mnemonic to mean something else."""
Conversion = Callable[[np.ndarray], np.ndarray]
_VELOCITIES: dict[str, Conversion] = {
    "us/ft": lambda x: 1000 * FOOT / x,
    "us/m": lambda x: 1000 / x,
    "km/s": lambda x: x,
    "m/s": lambda x: x / 1000,
    "ft/s": lambda x: x * FOOT / 1000,
}
"""From each unit of slowness or velocity to km/s."""
_DENSITIES: dict[str, Conversion] = {"g/cm3": lambda x: x, "kg/m3": lambda x: x / 1000}
"""From each unit of density to g/cm³."""
_DENSITY_LIMITS = (1.5, 3.2)
"""The possible median density of a log, in g/cm³."""
Overrides = Mapping[str, str | None]
"""What the survey file gives for each log, by its name."""
_NONE: Overrides = MappingProxyType({})


@dataclass(frozen=True, eq=False)
class Logs:
    """The logs that an inversion uses, at the depths of their LAS file and not yet cleaned."""

    elastic: np.ndarray
    """Vp and Vs in km/s and density in g/cm³: (3, depth). NaN in the gaps, and throughout a curve that is lacking."""
    time: np.ndarray | None
    """Two-way time in s, where the file has such a curve."""
    fractures: np.ndarray | None
    """Fracture density and the gas indicator: (2, depth)."""
    choices: tuple[Choice, ...]


def read_logs(las: LasFile, chosen: Overrides = _NONE, units: Overrides = _NONE, needs_sonic: bool = True) -> Logs:
    """`chosen` gives the mnemonics of any of vp, vs, density and time, and `units` their units.

    A file with no P-wave curve is refused if it `needs_sonic`, and otherwise has NaN for both velocities.
    """
    reader = _Reader(las, chosen, units)
    density = reader.read("density", _DENSITIES, _DENSITY_LIMITS)
    vp = reader.read("vp", _VELOCITIES, _vp_limits(typical(density)))
    if np.isnan(vp).all():
        if not needs_sonic:
            return Logs(np.array([vp, vp, density]), reader.two_way_time(), None, tuple(reader.choices))
        remedy = "Name it with `curves: {vp: NAME}` under this well."
        raise InputError(las.path, f"no P-wave curve with values among {las.listing}. {remedy}")
    shear = reader.find("vs")
    vp_beside_shear = typical(vp[np.isfinite(shear.values)]) if shear else np.nan
    vs = reader.read("vs", _VELOCITIES, _vs_limits(typical(vp) if np.isnan(vp_beside_shear) else vp_beside_shear))
    fracture_density = las.find(["FRACD"])
    gas_indicator = las.find(["GFI"])
    fractures = None
    if fracture_density and gas_indicator:
        fractures = np.array([fracture_density.values, gas_indicator.values])
    return Logs(np.array([vp, vs, density]), reader.two_way_time(), fractures, tuple(reader.choices))


def _vp_limits(density: float) -> tuple[float, float]:
    """The possible median Vp, in km/s, of a log with this median density in g/cm³, which may be NaN.

    Slow rock is light and fast rock is heavy, which tells feet from metres where both would be a velocity.
    """
    return 2.2 if density > 2.35 else 1.4, 5.0 if density < 2.2 else 7.0


def _vs_limits(vp: float) -> tuple[float, float]:
    """The possible median Vs beside this median Vp, in km/s: from half of a mudrock's to a bulk modulus of zero."""
    return max(0.15, 0.45 * (vp - 1.6)), vp / 1.15


class _Reader:
    """Finds the logs of one file by their names (vp, vs, density, time), and records each choice."""

    def __init__(self, las: LasFile, chosen: Overrides, units: Overrides) -> None:
        self.las = las
        self.chosen = chosen
        self.units = units
        self.choices = [las.depth_choice]

    def find(self, name: str) -> Curve | None:
        """The chosen curve, or the one with a usual mnemonic, or else the best of those with an ending."""
        key = f"curves: {{{name}: NAME}}"
        if chosen := self.chosen.get(name):
            return self.las.find((), chosen, key)
        las = replace(self.las, curves=tuple(curve for curve in self.las.curves if _may_be(name, curve)))
        usual = las.find(_MNEMONICS[name], None, key)
        with_endings = _with_endings(name, las)
        may_be_vertical_section = usual and usual.mnemonic == "VS" and not unit_named(usual.unit, _VELOCITIES)
        if with_endings and (usual is None or may_be_vertical_section):
            return las.spliced(with_endings, key)
        return usual

    def read(self, name: str, conversions: dict[str, Conversion], limits: tuple[float, float]) -> np.ndarray:
        """A log in km/s or g/cm³, by the unit that puts its median within the `limits`. NaN if the file lacks it."""
        curve = self._taken(name)
        if curve is None:
            return np.full(len(self.las.depth), np.nan)
        values = np.where(curve.values > 1e-6, curve.values, np.nan)
        if unit := self.units.get(name):
            reason = GIVEN
        else:
            low, high = limits
            fitting = [unit for unit, convert in conversions.items() if low <= typical(convert(values)) <= high]
            unit, reason = self._unit_among(fitting, name, replace(curve, values=values))
        self.choices.append(Choice(f"{CURVE_LABELS[name]} unit", unit, reason, f"units: {{{name}: UNIT}}"))
        return conversions[unit](values)

    def _unit_among(self, fitting: list[str], name: str, curve: Curve) -> tuple[str, str]:
        """The curve's label if it is among the units that fit, or else the only one that does, and the reason."""
        if label := unit_named(curve.unit, fitting):
            return label, f"the unit of {curve.mnemonic}"
        if curve.mnemonic.startswith(("DT", "AC")):  # a slowness by its name
            fitting = [unit for unit in fitting if unit.startswith("us")] or fitting
        if len(fitting) == 1:
            stated = f"its label `{curve.unit}` does not" if curve.unit else "it has no label"
            return fitting[0], f"the only unit that makes {curve.mnemonic} a rock; {stated}"
        verdict = f"could be in {' or '.join(fitting)}" if fitting else f"is no {CURVE_LABELS[name]} log in any unit"
        problem = f"curve {curve.mnemonic}, typically {typical(curve.values):.4g} `{curve.unit}`, {verdict}."
        remedy = f"Add `units: {{{name}: UNIT}}` or `curves: {{{name}: NAME}}` under this well."
        raise InputError(self.las.path, f"{problem} {remedy}")

    def two_way_time(self) -> np.ndarray | None:
        """The curve of time, as two-way time in s."""
        curve = self._taken("time")
        if curve is None:
            return None
        one_way = "OWT" in curve.mnemonic or re.search(r"one.?way", curve.description, re.I)
        return np.abs(curve.values) * TIMES[time_unit_of(curve.values)] * (2 if one_way else 1)

    def _taken(self, name: str) -> Curve | None:
        """What `find` gives, with the choice recorded."""
        curve = self.find(name)
        if curve:
            reason = GIVEN if self.chosen.get(name) else "the first usual mnemonic with values, or its final run"
            key = f"curves: {{{name}: NAME}}"
            self.choices.append(Choice(f"{CURVE_LABELS[name]} curve", curve.mnemonic, reason, key))
        return curve


def _may_be(name: str, curve: Curve) -> bool:
    """Whether a curve has values, and no unit or description that shows another log than this one.

    VS in metres is vertical section, DTS in degrees is temperature, and what `rockphysics` estimated is no log.
    """
    unit = curve.unit.lower().strip("[]()")
    description = curve.description.lower()
    is_slowness = curve.mnemonic.startswith("DT") and unit == "usft"  # µs/ft, and not US feet
    has_other_unit = _OTHER_UNITS.fullmatch(unit) and not is_slowness
    is_other_log = re.search(_OTHER_LOGS[name], description) or "by the shale model" in description
    return curve.has_values and not has_other_unit and not is_other_log


def _with_endings(name: str, las: LasFile) -> list[Curve]:
    """The best curves whose mnemonic is a usual one of this log with an ending: final runs, then plain, then raw."""
    by_rank = defaultdict(list)
    for curve in las.curves:
        stem, log = _stem(curve.base_mnemonic)
        suffix = curve.base_mnemonic[len(stem) :]
        if log == name and suffix and not _has_ending(suffix, _ANOTHER_LOG):
            by_rank[_has_ending(suffix, _UNFINISHED) - _has_ending(suffix, _FINISHED)].append(curve)
    return by_rank[min(by_rank, default=0)]


def _stem(mnemonic: str) -> tuple[str, str]:
    """The longest usual mnemonic that this one starts with, and its log. Only a long one may run into a digit."""
    matches = [
        (stem, log)
        for log, stems in _MNEMONICS.items()
        for stem in stems
        if re.match(stem + (r"([_\-\d]|$)" if len(stem) > 3 else r"([_\-]|$)"), mnemonic)
    ]
    return max(matches, key=lambda match: len(match[0]), default=("", ""))


def _has_ending(suffix: str, endings: str) -> bool:
    """Whether any word of a mnemonic's suffix matches this pattern."""
    return any(re.fullmatch(endings, part) for part in re.findall(r"[A-Z]+", suffix))
