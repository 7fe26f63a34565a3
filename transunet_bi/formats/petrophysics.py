"""The curves of a LAS file that say what the rock is made of."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from transunet_bi.errors import InputError
from transunet_bi.formats.las import Curve, LasFile
from transunet_bi.formats.units import typical

_ENDING = r"([_\-].+)?"
"""Any suffix of a mnemonic, as in GR_EDIT."""
_SANDSTONE_SHIFT = 0.04
"""A neutron log in sandstone units reads this much more than one in limestone units."""


@dataclass(frozen=True)
class _Kind:
    """How one kind of log is found and checked."""

    mnemonics: str
    """Patterns between spaces, the best first."""
    limits: tuple[float, float] = (0.0, 1.0)
    """Its least and greatest possible values, with fractions for per cent."""
    per_cent_above: float | None = 1.5
    """A curve is in per cent if a tenth of its distinct values pass this. None for what is no fraction."""
    can_be_trace: bool = False
    """Whether it may be under 1% throughout, so that only its label can tell per cent from fractions."""


def _volume(names: str, short: str) -> _Kind:
    """The volume fraction of a mineral. The `short` names mean a volume only after V, since CAL alone is a caliper."""
    return _Kind(f"(V|VOL)_?({names}|{short}) {names}", can_be_trace=True)


_KINDS = {
    "gamma_ray": _Kind(f"HCGR CGR GR ECGR GRC HSGR SGR GRD GRARC GAMMA (EC)?GR{_ENDING}", (0.0, 2000.0), None),
    "neutron": _Kind(f"NPHI_LIM NPHI TNPH NPOR HTNP TNP CNC CNL NEU NPLS NPSS (NPHI|TNPH|NPOR){_ENDING}", (-0.1, 0.8)),
    "photoelectric": _Kind(f"PEFZ PEF PE PEF8 PDPE PEF?{_ENDING}", (0.1, 7.0), None),
    "resistivity": _Kind("RT RDEP RD RESD ILD LLD RILD A[TFO]90 AHT90 ATRT RLA5 HLLD", (0.01, 1e6), None),
    "porosity": _Kind("PHIT PHI_T TPOR PHIF PHIE PHI_E PIGN PHI POR PORO POROSITY", (0.0, 0.6)),
    "water_saturation": _Kind("SWT SW_T SW SWE SW_E SUWI"),
    "quartz": _volume("QUARTZ|QTZ", "QUA|QUAR|QZ|SAND|SND"),
    "feldspar": _volume("FELDSPAR", "FELD|FSP|KFS"),
    "calcite": _volume("CALCITE", "CALC|CAL|CLC|LIME|LS|CARB"),
    "dolomite": _volume("DOLOMITE", "DOLO|DOL"),
    "pyrite": _volume("PYRITE", "PYR"),
    "anhydrite": _volume("ANHYDRITE", "ANHY|ANH"),
    "halite": _volume("HALITE", "HAL|SALT"),
    "clay": _volume("CLAY", "CL|CLA"),
    "shale": _Kind("(V|VOL)_?(SH|SHALE) VSH_?GR"),
    "kerogen": _volume("KEROGEN", "KERO|KER"),
    "toc": _Kind("TOC WTOC", (0.0, 0.8), 0.3, can_be_trace=True),
    "fracture_density": _Kind("FRACD", (0.0, 0.2), None),
}
"""Each log that rock physics can use, by its name in `curves`."""
_FRACTION_SLACK = 0.1
"""A fraction this far past its limit is an error of the analysis, and is moved onto the limit."""


def read_petrophysics(las: LasFile, chosen: Mapping[str, str | None]) -> tuple[dict[str, Curve], list[str]]:
    """The curves by their meaning, with fractions for per cent and NaN for the impossible, and any warnings."""
    found = {}
    warnings = []
    for name, kind in _KINDS.items():
        key = f"curves: {{{name}: NAME}}"
        meaning = name.replace("_", " ")
        named = las.find((), chosen.get(name), key)
        for curve in [named] if named else _candidates(las, kind):
            values = _possible(curve, kind)
            if np.isfinite(values).sum() >= np.isfinite(curve.values).sum() / 2:
                sandstone = name == "neutron" and re.search("SAN|SS$", curve.mnemonic)
                found[name] = replace(curve, values=values - _SANDSTONE_SHIFT if sandstone else values)
                break
            problem = f"curve {curve.mnemonic}, typically {typical(curve.values):.4g} `{curve.unit}`, is no {meaning}"
            if named:
                raise InputError(las.path, f"{problem} log. Correct `{key}`.")
            warnings.append(f"{las.path.name}: {problem} log, and is left out.")
    return found, warnings


def is_fraction(meaning: str) -> bool:
    """Whether `read_petrophysics` gives the curve of this meaning as a fraction, whatever its unit in the file."""
    return _KINDS[meaning].per_cent_above is not None


def _candidates(las: LasFile, kind: _Kind) -> list[Curve]:
    """The curves with values whose mnemonics are of this kind, the best first."""
    filled = [curve for curve in las.curves if curve.has_values]
    matches = []
    for pattern in kind.mnemonics.split():
        matches += [curve for curve in filled if re.fullmatch(pattern, curve.base_mnemonic)]
    return list(dict.fromkeys(matches))


def _possible(curve: Curve, kind: _Kind) -> np.ndarray:
    """The curve's values as fractions where they were per cent, and NaN where they are far past the kind's limits."""
    values = curve.values
    low, high = kind.limits
    if kind.per_cent_above:
        labelled = re.search(r"%|pct|per ?cent|^p\.?u", curve.unit, re.I)
        distinct = np.unique(values[np.isfinite(values)])
        if (labelled and kind.can_be_trace) or np.percentile(distinct, 90) > kind.per_cent_above:
            values = values / 100
    slack = _FRACTION_SLACK if kind.per_cent_above else 0.0
    return np.where((values >= low - slack) & (values <= high + slack), np.clip(values, low, high), np.nan)
