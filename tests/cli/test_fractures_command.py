import json
import shutil

import numpy as np
import pytest
from fractures.azimuthal import band_correlation, make_fractured
from surveys import edit, read_cube, read_segy, rewrite_stack

from transunet_bi.cli.main import main

VOLUMES = {"brittleness", "youngs_modulus", "density"}
VOLUMES |= {"fracture_density", "gas_indicator", "normal_weakness", "tangential_weakness"}


@pytest.fixture(scope="module")
def fractured(tmp_path_factory):
    made = make_fractured(tmp_path_factory.mktemp("fractured"))
    rewrite_stack(made.path.with_name("far45.sgy"), lambda traces: traces | {(24, 100): np.zeros(151)})
    return made


def run(survey, out, *options):
    assert main(["fractures", f"survey={survey}", f"out={out}", *options]) == 0
    return json.loads((out / "metrics.json").read_text())


@pytest.mark.slow
def test_admm_recovers_the_fractures_through_unequal_sector_gains(fractured, tmp_path):
    method = run(fractured.path, tmp_path)["method"]
    assert {path.stem for path in tmp_path.glob("*.sgy")} == VOLUMES
    assert (method["normal_azimuth"], method["ambiguity_settled_by"]) == (pytest.approx(25, abs=1), "well curves")
    for name, truth in fractured.truth.items():
        found = read_cube(tmp_path / f"{name}.sgy")
        assert band_correlation(found[:7], truth[:7]) > 0.95, name
        assert np.std(found[:7] - truth[:7]) < 0.5 * truth.std(), name
        assert not found[7, 0].any()
    assert 0 < max(method["primal_residual"], method["dual_residual"]) <= method["tolerance"]


@pytest.mark.slow
def test_mcmc_writes_percentiles_and_warns_of_short_chains(fractured, tmp_path, capsys):
    options = "method=mcmc", "method.warm_up=0", "method.draws=8", "inlines=[14,14]"
    metrics = run(fractured.path, tmp_path, *options)
    assert metrics["method"]["r_hat"] > 1.05 and metrics["method"]["effective_sample_size"] < 100
    printed = capsys.readouterr().err
    assert "will take about" in printed and "have not converged" in printed
    for name in (*VOLUMES, "fluid_term"):
        low, centre, high = (list(read_segy(tmp_path / f"{name}{p}.sgy").values()) for p in ("_p10", "", "_p90"))
        assert len(centre) == 10 and (np.diff([np.zeros_like(low), low, centre, high], axis=0) >= 0).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda stacks: [s for s in stacks if s["azimuth"] in (0, 90)], "too few azimuths: 2 at 4-16°"),
        (lambda stacks: [s | {"azimuth": 4 * s["azimuth"] % 360} for s in stacks], "too few azimuths: 1 at 4-16°"),
        (lambda stacks: stacks[:5], "too few azimuths: 4 at 4-16°, 1 at 16-28°"),
        (lambda stacks: [stacks[0] | {"azimuth": None}, *stacks[1:]], "near0.sgy has no `azimuth`"),
        (lambda stacks: [s | {"azimuth": None} for s in stacks[::4]], "has no azimuth sectors"),
    ],
)
def test_surveys_without_enough_azimuths_are_refused(fractured, tmp_path, capsys, change, message):
    path = shutil.copytree(fractured.path.parent, tmp_path / "survey") / fractured.path.name
    edit(path, lambda survey: survey.update(stacks=change(survey["stacks"])))
    assert main(["fractures", f"survey={path}", f"out={tmp_path / 'out'}"]) == 2
    assert message in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_only_admm_and_mcmc_are_offered(capsys):
    assert main(["fractures", "--help"]) == 0
    assert "  method=admm|mcmc\n" in capsys.readouterr().out
    assert main(["fractures", "method=qpso", "survey=survey.yaml", "out=out"]) == 2
    assert "no such method" in capsys.readouterr().err
