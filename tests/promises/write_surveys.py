"""Run as a script, with the first release's tests/ on the path: write the surveys that all releases share.

It writes into the working folder: `tiny/`, `wide/`, `fractured/`, and last of all `true_brittleness.npy`.
"""

import shutil
from pathlib import Path

import numpy as np
from fractures.azimuthal import make_fractured
from surveys import ANGLES, WINDOW, lines_of, make_survey, read_cube, write_segy

TINY = Path("tiny")
WIDE = Path("wide")
FRACTURED = Path("fractured")
WIDE_SHAPE = (8, 870)


def write_elastic_model(made):
    """The true Vp, Vs and density of the tiny survey, for `synthesize`."""
    lines = [lines_of(*node) for node in np.ndindex(made.brittleness.shape[:2])]
    for name, values in zip(("vp", "vs", "density"), made.elastic[..., WINDOW], strict=True):
        write_segy(TINY / f"{name}.sgy", lines, values.reshape(len(lines), -1))


def write_wide_survey():
    """The tiny survey, mirrored along the crosslines until it takes more than one block."""
    shutil.copytree(TINY, WIDE)
    nodes = list(np.ndindex(WIDE_SHAPE))
    for name in ANGLES:
        cube = read_cube(WIDE / f"{name}.sgy")
        cube = np.pad(cube, [(0, 0), (0, WIDE_SHAPE[1] - cube.shape[1]), (0, 0)], "symmetric")
        write_segy(WIDE / f"{name}.sgy", [lines_of(*node) for node in nodes], cube.reshape(len(nodes), -1))
    np.savetxt(WIDE / "top.txt", [(*lines_of(*node), 1100 + 2 * node[0]) for node in nodes], "%d")


if __name__ == "__main__":
    made = make_survey(TINY)
    write_elastic_model(made)
    write_wide_survey()
    FRACTURED.mkdir()
    make_fractured(FRACTURED)
    np.save("true_brittleness.npy", made.brittleness)
