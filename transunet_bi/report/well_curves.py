"""The result along each well, as LAS."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from transunet_bi.formats.las import Curve, write_las
from transunet_bi.formats.text import file_names
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.survey.wells import Wellbore
from transunet_bi.volume.fields import Field

_STEP = 0.5


def write_well_curves(
    folder: Path, axis: TimeAxis, fields: Sequence[Field], wells: Sequence[tuple[Wellbore, Mapping[str, Tensor]]]
) -> None:
    """Each field at the tied time of each depth, as far as the well's LAS file and the window both go.

    With each well come its traces on `axis`, by the name of their field.
    """
    folder.mkdir(exist_ok=True)
    for stem, (well, traces) in zip(file_names([well.name for well, _ in wells]), wells, strict=True):
        depth = np.arange(np.ceil(well.depth[0]), well.depth[-1], _STEP)
        time = np.interp(depth, well.depth, well.time)
        inside = (axis.start <= time) & (time <= axis.end)
        positions = torch.from_numpy((time[inside] - axis.start) / axis.interval)[None]
        along = {field: field.sample(traces[field.name].double()[None], positions)[0].numpy() for field in fields}
        curves = result_curves(time[inside], along)
        write_las(folder / f"{stem}.las", well.name, depth[inside], curves, datum=well.datum)


def result_curves(time: np.ndarray, volumes: Mapping[Field, np.ndarray]) -> list[Curve]:
    """LAS curves of the two-way time, given in seconds, and of each field."""
    curves = [Curve("TWT", "MS", 1000 * time, "Two-way time of the seismic")]
    for field, values in volumes.items():
        codes = "".join(f", {code} is {name}" for code, name in enumerate(field.classes, 1))
        curves.append(Curve(field.name.upper(), field.label.las_unit, values, f"Inverted {field.title}{codes}"))
    return curves
