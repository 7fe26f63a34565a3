import json
from pathlib import Path

import numpy as np
import pytest
from surveys import TINY, WINDOW, edit, lines_of, read_cube, read_segy, write_well

from transunet_bi.cli.main import main
from transunet_bi.inverter import Block, Estimate
from transunet_bi.volume import runner

METHODS = sorted(path.stem for path in (Path(__file__).parents[2] / "conf" / "method").iterdir())
SHORT = {
    "qpso": ["method.iterations=20", "method.particles=8"],
    "qpso_paper": ["method.iterations=600", "method.particles=20", "method.moved=0.3"],
    "mcmc": ["method.warm_up=0", "method.draws=8"],
}


def run(command, survey, out, *options):
    assert main([command, f"survey={survey.path}", f"out={out}", *options]) == 0
    return json.loads((out / "metrics.json").read_text())


@pytest.fixture(scope="module")
def prior_error(made, calibrated, prior_model):
    """Of the prior with its kriged detail, at the traces that each method inverts."""
    block = Block.read(calibrated, prior_model, calibrated.stacks.grid.between(lines_of(4, 3), lines_of(4, 5)), 0)
    prior = Estimate(block.prior.mean[block.wanted]).volumes(["brittleness"], 151)["brittleness"]
    return np.mean((prior.numpy() - made.brittleness[4, 3:6]) ** 2)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_every_method_writes_volumes_nearer_the_truth_than_its_prior(made, prior_error, tmp_path, method):
    run(
        "invert",
        made,
        tmp_path,
        f"method={method}",
        "inlines=[18,18]",
        "crosslines=[103,105]",
        *SHORT.get(method, []),
    )
    traces = read_segy(tmp_path / "brittleness.sgy")
    assert list(traces) == [lines_of(4, column) for column in (3, 4, 5)]
    assert np.mean((list(traces.values()) - made.brittleness[4, 3:6]) ** 2) < 0.85 * prior_error
    assert (tmp_path / "brittleness_p10.sgy").exists() == (method in ("bayes", "mcmc"))
    assert (tmp_path / "lambda_rho.sgy").exists() == method.startswith("admm")
    assert (tmp_path / "shear_modulus.sgy").exists() == method.startswith("qpso")
    if method.startswith("qpso"):
        _, vs, density = made.elastic[:, 4, 3:6, WINDOW]
        shear = np.array(list(read_segy(tmp_path / "shear_modulus.sgy").values()))
        assert np.abs(shear / (density * vs**2) - 1).mean() < 0.1


@pytest.mark.slow
def test_admm_reports_its_residuals_and_warns_when_it_is_cut_short(made, tmp_path):
    metrics = run("invert", made, tmp_path, "method=admm", "method.iterations=2", "inlines=[18,18]")
    found = metrics["method"]
    assert (found["iterations"], found["unconverged_blocks"]) == (2, 1)
    assert min(found["primal_residual"], found["dual_residual"]) > found["tolerance"]
    assert any("ADMM has not converged in 1 of 1 blocks" in warning for warning in metrics["warnings"])


@pytest.mark.slow
def test_a_short_chain_warns_and_a_slow_solver_estimates_its_time(made, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(runner, "_LONG_SECONDS", 0)
    metrics = run("invert", made, tmp_path, "method=mcmc", "inlines=[10,12]", *SHORT["mcmc"])
    assert metrics["method"]["effective_sample_size"] < 100
    assert metrics["method"]["unconverged_traces"] == 20
    printed = capsys.readouterr().err
    assert all(words in printed for words in ("mcmc will take about 0:00:", "`inlines=[10,10]", "have not converged"))


@pytest.mark.slow
def test_a_solvers_result_can_be_the_networks_low_frequency_model(made, tmp_path):
    run("invert", made, tmp_path / "bayes", "method=bayes")
    run("train", made, tmp_path / "run", f"background={tmp_path / 'bayes'}", *TINY)
    run("predict", made, tmp_path / "out", f"background={tmp_path / 'bayes'}", f"model={tmp_path / 'run'}")
    theirs, ours = (np.log(read_cube(tmp_path / name / "density.sgy")).mean(-1) for name in ("bayes", "out"))
    np.testing.assert_allclose(ours, theirs, atol=1e-5)


@pytest.mark.slow
def test_compare_scores_every_method_at_every_well(made, tmp_path, capsys):
    short = ["qpso.iterations=5", "qpso.particles=4", "mcmc.warm_up=0", "mcmc.draws=8"]
    table = run("compare", made, tmp_path, *TINY, *short)["comparison"]
    assert list(table) == ["low-frequency model", "no seismic", "bayes", "admm", "qpso", "mcmc", "TransU-net"]
    assert all(list(row["wells"]) == ["W1", "W2", "W3", "B"] for row in table.values())
    _, alone, *others = (row["mean"]["brittleness"] for row in table.values())
    assert all(other["mse"] < alone["mse"] and other["band_correlation"] > 0.7 for other in others)
    assert "TransU-net" in capsys.readouterr().out


@pytest.mark.slow
def test_a_well_left_out_by_compare_scores_as_if_it_were_blind(copy, tmp_path):
    write_well(copy.path.parent, "W2", copy.elastic[:, 6, 8] * 1.2, 0)  # it would spoil its own fold if it leaked
    compared = run("compare", copy, tmp_path / "compared", "methods=[bayes]")["comparison"]["bayes"]["wells"]["W2"]
    edit(copy.path, lambda survey: survey["wells"][1].update(blind=True))
    blind = run("invert", copy, tmp_path / "blind", "method=bayes")["wells"]["W2"]["result"]
    assert compared["density"]["mse"] == pytest.approx(blind["density"]["mse"], rel=1e-3)
    assert compared["density"]["mse"] > 0.1
