"""The example in docs/architecture.md."""

from pathlib import Path
from textwrap import dedent

import numpy as np
from surveys import lines_of

from transunet_bi.baselines.background import NoSeismic
from transunet_bi.baselines.methods import SolverSettings
from transunet_bi.inverter import Block


def test_the_manuals_solver_inverts_the_wanted_traces_and_beats_the_prior(made, calibrated, prior_model):
    manual = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text(encoding="utf-8")
    example = manual.partition("## Adding a solver")[2].split("```")[1].removeprefix("python")
    names = {}
    exec(dedent(example), names)
    solver = names["OneStep"](calibrated, prior_model, SolverSettings())
    tile = calibrated.stacks.grid.between(lines_of(4, 3), lines_of(4, 6))
    block = Block.read(calibrated, prior_model, tile, halo=1)

    def error(inverter):
        found = inverter.invert(block).volumes(["brittleness"], calibrated.stacks.axis.count)["brittleness"]
        assert len(found) == 4
        return np.mean(np.log(found.numpy() / made.brittleness[4, 3:7]) ** 2)

    assert error(solver) < 0.8 * error(NoSeismic())
