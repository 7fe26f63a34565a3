"""The elastic logs of a LAS file. A unit's label is believed unless the values make it impossible."""

import re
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
_FINISHED = r"FIN(AL)?|ED(IT(ED)?)?|CORR?(ECTED)?|MERGED?|SPLICED?|COMP(OSITE)?"
_UNFINISHED = r"RAW|ORIG(INAL)?|OLD|REP(EAT)?|RPT|SYN(TH(ETIC)?)?|PRED(ICTED)?|EST|MOD(EL)?|CALC"
_ANOTHER_LOG = r"MA|MAT(RIX)?|FL|FLUID|MUD|GRAIN|V[PS]|RATIO|ST|STONELEY|FLAG|ERR(OR)?|UNC|STD"
"""Endings of mnemonics, as in DTCO_FINAL, DTSM_RAW and RHO_MATRIX."""
_OTHER_UNITS = re.compile(r"m|f|ft|feet|met(er|re)s?|usft|in|deg\w*|°\w?|g?api|ohm.*|%|pu|v/v|dec|frac|m?v|psi|[km]pa")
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
_DENSITIES: dict[str, Conversion] = {"g/cm3": lambda x: x, "kg/m3": lambda x: x / 1000}
Overrides = Mapping[str, str | None]
_NONE: Overrides = MappingProxyType({})


@dataclass(frozen=True, eq=False)
class Logs:
    elastic: np.ndarray
    """Vp, Vs and density with the shape (3, depth). NaN in the gaps, and throughout a curve that the well lacks."""
    time: np.ndarray | None
    fractures: np.ndarray | None
    """Fracture density and the gas indicator."""
    choices: tuple[Choice, ...]


def read_logs(las: LasFile, chosen: Overrides = _NONE, units: Overrides = _NONE, needs_sonic: bool = True) -> Logs:
    """`chosen` gives the mnemonics of any of vp, vs, density and time, and `units` their units.

    A file with no P-wave curve is refused if it `needs_sonic`, and otherwise has NaN for both velocities.
    """
    reader = _Reader(las, chosen, units)
    density = reader.read("density", _DENSITIES, lambda rho: 1.5 <= rho <= 3.2)
    rho = typical(density)
    # Slow rock is light and fast rock is heavy, which tells feet from metres where both would be a velocity.
    vp = reader.read("vp", _VELOCITIES, lambda v: (2.2 if rho > 2.35 else 1.4) <= v <= (5.0 if rho < 2.2 else 7.0))
    if np.isnan(vp).all() and not needs_sonic:
        return Logs(np.array([vp, vp, density]), reader.two_way_time(), None, tuple(reader.choices))
    if np.isnan(vp).all():
        remedy = "Name it with `curves: {vp: NAME}` under this well."
        raise InputError(las.path, f"no P-wave curve with values among {las.listing}. {remedy}")
    shear = reader.find("vs")
    beside = typical(vp[np.isfinite(shear.values)]) if shear else np.nan
    p = typical(vp) if np.isnan(beside) else beside
    vs = reader.read("vs", _VELOCITIES, lambda v: max(0.15, 0.45 * (p - 1.6)) <= v <= p / 1.15)
    found = [las.find([name]) for name in ("FRACD", "GFI")]
    fractures = np.array([curve.values for curve in found if curve]) if all(found) else None
    return Logs(np.array([vp, vs, density]), reader.two_way_time(), fractures, tuple(reader.choices))


class _Reader:
    def __init__(self, las: LasFile, chosen: Overrides, units: Overrides) -> None:
        self.las, self.chosen, self.units = las, chosen, units
        self.choices = [las.depth_choice]

    def find(self, name: str) -> Curve | None:
        """By a usual mnemonic, or else by one with an ending. Of those, a final run comes before a raw one."""
        key = f"curves: {{{name}: NAME}}"
        if chosen := self.chosen.get(name):
            return self.las.find((), chosen, key)
        las = replace(self.las, curves=tuple(curve for curve in self.las.curves if _may_be(name, curve)))
        usual, ended = las.find(_MNEMONICS[name], None, key), _with_endings(name, las)
        doubtful = usual and usual.mnemonic == "VS" and not unit_named(usual.unit, _VELOCITIES)
        return las.spliced(ended, key) if ended and (usual is None or doubtful) else usual

    def read(self, name: str, conversions: dict[str, Conversion], is_rock: Callable[[float], bool]) -> np.ndarray:
        curve = self._taken(name)
        if curve is None:
            return np.full(len(self.las.depth), np.nan)
        values, key = np.where(curve.values > 1e-6, curve.values, np.nan), f"units: {{{name}: UNIT}}"
        fitting = [unit for unit, convert in conversions.items() if is_rock(typical(convert(values)))]
        label = unit_named(curve.unit, conversions)
        if label not in fitting and curve.mnemonic.startswith(("DT", "AC")):
            fitting = [unit for unit in fitting if unit.startswith("us")] or fitting
        if unit := self.units.get(name):
            reason = GIVEN
        elif label in fitting:
            unit, reason = label, f"the unit of {curve.mnemonic}"
        elif len(fitting) == 1:
            stated = f"its label `{curve.unit}` does not" if curve.unit else "it has no label"
            unit, reason = fitting[0], f"the only unit that makes {curve.mnemonic} a rock; {stated}"
        else:
            verdict = (
                f"could be in {' or '.join(fitting)}" if fitting else f"is no {CURVE_LABELS[name]} log in any unit"
            )
            problem = f"curve {curve.mnemonic}, typically {typical(values):.4g} `{curve.unit}`, {verdict}."
            raise InputError(self.las.path, f"{problem} Add `{key}` or `curves: {{{name}: NAME}}` under this well.")
        assert unit
        self.choices.append(Choice(f"{CURVE_LABELS[name]} unit", unit, reason, key))
        return conversions[unit](values)

    def two_way_time(self) -> np.ndarray | None:
        curve = self._taken("time")
        if curve is None:
            return None
        one_way = "OWT" in curve.mnemonic or re.search(r"one.?way", curve.description, re.I)
        return np.abs(curve.values) * TIMES[time_unit_of(curve.values)] * (2 if one_way else 1)

    def _taken(self, name: str) -> Curve | None:
        if curve := self.find(name):
            reason = GIVEN if self.chosen.get(name) else "the first usual mnemonic with values, or its final run"
            self.choices.append(
                Choice(f"{CURVE_LABELS[name]} curve", curve.mnemonic, reason, f"curves: {{{name}: NAME}}")
            )
        return curve


def _may_be(name: str, curve: Curve) -> bool:
    """VS in metres is vertical section, DTS in degrees is temperature, and what `rockphysics` estimated is no log."""
    unit, description = curve.unit.lower().strip("[]()"), curve.description.lower()
    sonic = curve.mnemonic.startswith("DT") and unit == "usft"
    other = (_OTHER_UNITS.fullmatch(unit) and not sonic) or re.search(_OTHER_LOGS[name], description)
    return not other and "by the shale model" not in description and bool(np.isfinite(curve.values).any())


def _with_endings(name: str, las: LasFile) -> list[Curve]:
    """The equally good curves whose mnemonic is a usual one of this log with an ending."""
    stems = sorted(((stem, log) for log, stems in _MNEMONICS.items() for stem in stems), key=lambda x: -len(x[0]))
    ranked = []
    for curve in las.curves:
        mnemonic = curve.mnemonic.partition(":")[0]
        starts = (
            (s, log) for s, log in stems if re.match(s + (r"([_\-\d]|$)" if len(s) > 3 else r"([_\-]|$)"), mnemonic)
        )
        stem, log = next(starts, ("", ""))
        endings = re.findall(r"[A-Z]+", mnemonic[len(stem) :])
        other, final, raw = (any(re.fullmatch(x, e) for e in endings) for x in (_ANOTHER_LOG, _FINISHED, _UNFINISHED))
        if log == name and mnemonic != stem and not other:
            ranked.append((raw - final, curve))
    best = min((rank for rank, _ in ranked), default=0)
    return [curve for rank, curve in ranked if rank == best]
