"""sweet_spots.csv describes the volumes beside it."""

import csv

import numpy as np
from surveys import ANGLES, read_cube, read_segy, write_segy

import transunet_bi as bi


def test_stacks_at_the_working_interval_give_spots_that_lie_within_the_volume(copy, tmp_path):
    """Such stacks are not resampled, so the maps and the search share the estimate's own memory."""
    for name in ANGLES:
        path = copy.path.with_name(f"{name}.sgy")
        traces = read_segy(path)
        write_segy(path, list(traces), np.array(list(traces.values()))[:, ::2].copy(), interval_ms=4)
    bi.invert(copy.path, tmp_path / "out", {"uncertainty": False})
    brittleness = read_cube(tmp_path / "out" / "brittleness.sgy")
    with (tmp_path / "out" / "sweet_spots.csv").open(encoding="utf-8") as file:
        spots = [float(row["brittleness"]) for row in csv.DictReader(file)]
    assert spots
    assert brittleness.min() < min(spots) <= max(spots) < brittleness.max()
