"""The result along each well, as LAS."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from torch import Tensor

from transunet_bi.formats.las import Curve, write_las
from transunet_bi.formats.text import file_names
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.physics.labels import label_of
from transunet_bi.survey.wells import Wellbore

_STEP = 0.5


def write_well_curves(folder: Path, axis: TimeAxis, wells: Sequence[tuple[Wellbore, Mapping[str, Tensor]]]) -> None:
    """Each volume at the tied time of each depth, as far as the well's LAS file and the window both go."""
    folder.mkdir(exist_ok=True)
    for stem, (well, volumes) in zip(file_names([well.name for well, _ in wells]), wells, strict=True):
        depth = np.arange(np.ceil(well.depth[0]), well.depth[-1], _STEP)
        time = np.interp(depth, well.depth, well.time)
        inside = (axis.start <= time) & (time <= axis.end)
        along = {name: np.interp(time[inside], axis.times, trace.numpy()) for name, trace in volumes.items()}
        write_las(folder / f"{stem}.las", well.name, depth[inside], result_curves(time[inside], along))


def result_curves(time: np.ndarray, volumes: Mapping[str, np.ndarray]) -> list[Curve]:
    curves = [Curve("TWT", "MS", 1000 * time, "Two-way time of the seismic")]
    for name, values in volumes.items():
        label, percentile = label_of(name)
        description = f"Inverted {label.name}" + (f", P{percentile}" if percentile else "")
        curves.append(Curve(name.upper(), label.las_unit, values, description))
    return curves
