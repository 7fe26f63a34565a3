"""A LAS file of results that can stand in a survey for the file that it was made from."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from transunet_bi.formats.caliper import read_enlargement
from transunet_bi.formats.las import Curve, LasFile, write_las
from transunet_bi.formats.logs import Logs
from transunet_bi.formats.time_depth import commented_time_depth

_ELASTIC = (("VP", "M/S", 1000, "P velocity"), ("VS", "M/S", 1000, "S velocity"), ("RHOB", "G/C3", 1, "Density"))
"""Mnemonic, unit, the factor from km/s or g/cm³ to it, and description."""
_BIT_SIZE = r"(BS|BIT|BITSIZE)(:\d+)?"


def measured_curves(las: LasFile, logs: Logs, caliper: str | None) -> list[Curve]:
    """The curves that a survey reads, uncleaned, under names and in units that need no key in the survey file."""
    curves = [
        Curve(mnemonic, unit, factor * values, f"{meaning}, as logged")
        for (mnemonic, unit, factor, meaning), values in zip(_ELASTIC, logs.elastic, strict=True)
        if np.isfinite(values).any()
    ]
    if logs.time is not None:
        curves.append(Curve("TWT", "MS", 1000 * logs.time, "Two-way time, as given"))
    calipers = [choice.value for choice in read_enlargement(las, caliper)[1]]
    curves += [replace(curve, mnemonic="CALI") for curve in las.curves if curve.mnemonic in calipers]
    bits = [
        curve for curve in las.curves if re.fullmatch(_BIT_SIZE, curve.mnemonic) and np.isfinite(curve.values).any()
    ]
    return curves + [replace(curve, mnemonic="BS") for curve in bits[:1]]


def write_survey_well(path: Path, source: LasFile, curves: Sequence[Curve]) -> None:
    """Write `curves` as a LAS file with the name, depths and datum of `source`, and any checkshots in its comments."""
    write_las(path, source.well, source.depth, curves, source.reference, source.datum)
    lines = re.findall(r"^#.*", source.header, re.M) if commented_time_depth(source) else []
    if source.ground is not None:
        lines.append(f"EGL.M {source.ground:.4f} : Height of the ground above sea level")
    head, title, rest = re.split(r"^(~P.*\n)", path.read_text(encoding="utf-8"), maxsplit=1, flags=re.M)
    path.write_text(head + title + "".join(f"{line}\n" for line in lines) + rest, encoding="utf-8")
