import numpy as np
import pytest
import torch
from fractures.azimuthal import make_fractured
from fractures.test_inversions import problem_of
from surveys import lines_of, rewrite_stack

from transunet_bi.fractures.mcmc import FractureMcmc
from transunet_bi.fractures.methods import FractureMcmcSettings
from transunet_bi.inverter import Block


@pytest.mark.slow
def test_fracture_bars_are_wider_where_a_sector_is_muted_and_nowhere_else(tmp_path):
    made = make_fractured(tmp_path, 115)
    place = lines_of(6, 2)
    mute = np.abs(np.arange(151) - 75) > 25
    rewrite_stack(tmp_path / "far0.sgy", lambda traces: traces | {place: traces[place] * mute})
    problem = problem_of(made.path)
    inverter = FractureMcmc(problem, FractureMcmcSettings(warm_up=30, draws=60), True, 0)
    block = Block.read(problem.survey, problem.prior_model, problem.survey.stacks.grid.around(place), 0)
    with torch.no_grad():
        plain, checked = (x.value_bounds for x in (inverter.invert(block), inverter.checked_estimate(block)))
    widening = ((checked[1] - checked[0]) / (plain[1] - plain[0]))[0, 0]
    assert widening[len(widening) // 2] > 1.02
    assert widening[5] == 1
