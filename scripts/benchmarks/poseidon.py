"""Real stacks around four wells of the Poseidon survey, Browse Basin. Each well is blind in turn."""

import re
from pathlib import Path
from typing import Any

import numpy as np

import transunet_bi as bi
from benchmarks.bench import NETWORK, Bench, header, method_name, row, write_yaml
from benchmarks.scoring import PROPERTIES, SCORE_COLUMNS, Scores, Volume, mean_scores, score, score_cells
from transunet_bi.physics.elastic import properties_of

WELLS = {
    "boreas1": "Boreas1Decim.LAS",
    "poseidon1": "Poseidon1Decim.LAS",
    "poseidon2": "Poseidon2Decim.LAS",
    "torosa1": "Torosa1LDecim.LAS",
}
"""The logs of each well. Its patches of seismic are WELL_near.sgy, WELL_mid.sgy and WELL_far.sgy."""

OFFSET_WELLS = {
    "pharos1": "Pharos1Decim.LAS",
    "poseidonnorth1": "PoseidonNorth1Decim.LAS",
    "proteus1": "Proteus1Decim.LAS",
}
"""The logs of the wells that have no patch of seismic."""

ANGLES = {"near": [6, 18], "mid": [18, 30], "far": [30, 42]}
"""Degrees. They are from the notes that come with the patches, since the headers give none."""

WINDOW_MS = [2600, 3500]
"""It holds the depths at which the four wells have Vp, Vs and density together."""


def poseidon(bench: Bench) -> None:
    """The network beside bayes on real stacks and wells. Needs --data."""
    methods = (NETWORK, "bayes")
    folds: dict[str, list[Scores]] = {method: [] for method in methods}
    header("Blind well", "Method", *SCORE_COLUMNS)
    for blind in WELLS:
        survey = prepare(bench, blind)
        shift_ms = bench.result(survey, "bayes").metrics["ties"][blind]["shift_ms"]
        for method in methods:
            scores = score_at_blind_well(bench.result(survey, method).folder, survey, shift_ms)
            folds[method].append(scores)
            row(blind, method_name(method), *score_cells(scores))
    for method in methods:
        row("Mean", method_name(method), *score_cells(mean_scores(folds[method])))


def prepare(bench: Bench, blind: str) -> Path:
    """Write the survey file in which this well is blind. It names the public files where they lie.

    The checkshots are those in the comments of each LAS file. The wells are taken as vertical, and no horizon is given.
    """
    stacks = [
        {"path": [str(bench.public_file(f"{well}_{stack}.sgy")) for well in WELLS], "angles": angles}
        for stack, angles in ANGLES.items()
    ]
    wells = [_well_entry(name, bench.public_file(file), name == blind) for name, file in WELLS.items()]
    offset_wells = [{"name": name, "las": str(bench.public_file(file))} for name, file in OFFSET_WELLS.items()]
    keys = {"name": "Poseidon", "stacks": stacks, "window_ms": WINDOW_MS, "wells": wells, "offset_wells": offset_wells}
    return write_yaml(bench.work / "poseidon" / "survey" / f"{blind}.yaml", keys)


def _well_entry(name: str, las: Path, blind: bool) -> dict[str, Any]:
    """A well of the survey file, at the easting and northing that the comments of its LAS file give."""
    head = re.search(r"EASTING:\s*([\d.]+).*?NORTHING:\s*([\d.]+)", las.read_text(encoding="latin-1"))
    if head is None:
        raise SystemExit(f"{las}: its comments give no EASTING and NORTHING. Use the file as it was published.")
    return {"name": name, "las": str(las), "x": float(head[1]), "y": float(head[2]), "blind": blind}


def score_at_blind_well(result: Path, survey: Path, shift_ms: float) -> Scores:
    """Score a result where the blind well has all three logs.

    The logs are timed by their checkshots, plus `shift_ms`. That is the bulk shift of the well's tie to the recorded
    stacks, so it owes nothing to any result.
    """
    loaded = bi.Survey.open(survey)
    (well,) = (well for well in loaded.wells if well.blind)
    axis = loaded.stacks.axis
    ln_elastic, measured = well.shifted(shift_ms / 1000).sample(axis)
    known = np.atleast_2d(measured.all(axis=0))
    lines = np.array([well.lines])
    logs = dict(zip(PROPERTIES, properties_of(ln_elastic).numpy(), strict=True))
    return {name: score(result, name, Volume(lines, 1000 * axis.times, log[None]), known) for name, log in logs.items()}


SUITES = (poseidon,)
