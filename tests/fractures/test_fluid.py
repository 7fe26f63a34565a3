import json

import numpy as np
import pytest
import surveys
import torch
from fractures.azimuthal import make_fractured, write_logs
from hypothesis import given
from hypothesis import strategies as st

from transunet_bi.cli.main import main
from transunet_bi.fractures.dry_frame import LoggedFrame, logged_volumes
from transunet_bi.fractures.fluid import FluidTemplate, GivenFrame, dry_normal_weakness, lame_constants
from transunet_bi.loading.files import load_survey
from transunet_bi.rockphysics import shale
from transunet_bi.rockphysics.anisotropy import Weaknesses, isotropic, linear_slip
from transunet_bi.rockphysics.media import MINERALS, Medium
from transunet_bi.rockphysics.options import ShaleSettings
from transunet_bi.rockphysics.saturation import brown_korringa


@pytest.fixture
def rocks(monkeypatch):
    """Wet shale, gas shale and tight gas limestone: their logs, their other curves, and their true fluid terms."""
    solids = {"quartz": [0.4, 0.4, 0], "clay": [0.55, 0.55, 0.05], "kerogen": [0.05, 0.05, 0], "calcite": [0, 0, 0.95]}
    minerals = {name: np.array(solids.get(name, [0.0] * 3)) for name in MINERALS}
    rock = shale.Composition(minerals, np.array([0.08, 0.08, 0.03]), np.array([1, 0.3, 0.3]))
    model = shale.ShaleModel(rock, ShaleSettings(hydrocarbon="gas"))
    full = model.at(0.1)
    with monkeypatch.context() as patch:
        patch.setattr(shale, "brown_korringa", lambda dry, *_: dry)
        term = (full.stiffness - model.at(0.1).stiffness)[:, 2, 2]
    curves = {name: x * (1 - rock.porosity) for name, x in minerals.items()}
    curves |= {"porosity": rock.porosity, "water_saturation": rock.water_saturation}
    return np.array([full.vp, full.vs, full.density]), curves, term


def frame_of(logs, curves):
    return LoggedFrame.of(logs, logged_volumes(100.0 * np.arange(logs.shape[1]), logs, curves), "gas", 0.25)


def filled(model, logs):
    """The expected fluid term, and draws of it."""
    ln_elastic = torch.from_numpy(logs).float().log().expand(2000, -1, -1)
    filling, lame = model.fill(ln_elastic, torch.Generator().manual_seed(0)), lame_constants(ln_elastic)[0]
    return (filling.expected * lame)[0].numpy(), (filling.share * lame).numpy()


def test_the_fluid_term_follows_the_fluid_and_not_the_lithology(rocks):
    logs, curves, true = rocks
    frame = frame_of(logs, curves)
    np.testing.assert_allclose(frame.fluid_term, true, rtol=0.3)
    wet, *gas = filled(FluidTemplate.of(frame, 0.25), logs)[0]
    assert max(gas) < wet / 4


def test_gas_is_recognised_from_wells_that_met_only_brine(rocks):
    logs, curves, _ = rocks
    template = FluidTemplate.of(frame_of(logs[:, :1], {name: x[:1] for name, x in curves.items()}), 0.25)
    wet, gas = filled(template, logs[:, :2])[0]
    assert gas < wet / 4


def test_with_no_other_curve_the_bars_of_a_tight_limestone_span_both_fluids(rocks):
    logs, _, true = rocks
    expected, draws = filled(FluidTemplate.of(frame_of(logs, {}), 0.25), logs)
    assert expected[1] < expected[0] / 2
    low, high = np.percentile(draws[:, 2], (10, 90))
    assert low < 2 * true[2] and high > 10 * true[2]


def test_a_given_dry_poisson_ratio_divides_lambda_alone(rocks):
    vp, vs, density = logs = rocks[0]
    np.testing.assert_allclose(filled(GivenFrame(0.1), logs)[0], density * (vp**2 - 2.25 * vs**2), rtol=1e-4)


@given(st.floats(8, 25), st.floats(0.6, 1.2), st.floats(0.02, 3), st.floats(0.03, 0.25))
def test_the_dry_weakness_is_recovered_from_brown_and_korringas_rock(bulk, ratio, fluid, porosity):
    dry = isotropic(Medium(bulk, ratio * bulk, 2.3))
    host, cracked = (
        brown_korringa(linear_slip(dry, Weaknesses(x, 0.03)), isotropic(MINERALS["quartz"]), fluid, porosity)
        for x in (0, 0.01)
    )
    normal = (cracked[2, 2] - cracked[0, 0]) / (host[2, 2] - host[0, 1] ** 2 / host[2, 2])
    values = torch.tensor([[normal], [host[0, 1]], [host[3, 3]], [host[2, 2] - dry[2, 2]], [1 - bulk / 37]])
    assert float(dry_normal_weakness(*values)) == pytest.approx(0.01, rel=0.01)


def sand(gas):
    """Gassmann's equation in a quartz sand of 16-22% porosity: its Vp, Vs and density, and its fluid term."""
    random = np.random.default_rng(1)
    porosity = np.repeat(random.uniform(0.16, 0.22, len(gas) // 7 + 1), 7)[: len(gas)]
    frame, shear = np.outer([37, 40], (1 - porosity / 0.4) ** 2)
    fluid = np.where(gas, 0.14, 2.7)
    term = (1 - frame / 37) ** 2 / (porosity / fluid + (1 - porosity) / 37 - frame / 37**2)
    density = 2.65 * (1 - porosity) + porosity * np.where(gas, 0.45, 1.02)
    return np.sqrt([(frame + term + 4 / 3 * shear) / density, shear / density, density**2]), term


@pytest.fixture(scope="module")
def gas_sand(tmp_path_factory):
    """The wells meet gas in one bed, and the other traces in two more as well."""
    folder, time = tmp_path_factory.mktemp("sand"), surveys.TIMES
    at_wells = abs(time - 1070) < 14
    gas = at_wells | (abs(time - 1150) < 14) | (abs(time - 1240) < 14)
    columns = [sand(gas if 3 <= column <= 6 else at_wells) for column in range(10)]
    made = make_fractured(folder, gains=(1, 1, 1, 1), noise=0.02, line=np.stack([x for x, _ in columns], 1))
    for name, (row, column, _) in surveys.WELLS.items():
        water = np.where(gas if name == "B" else at_wells, 0.3, 1)
        write_logs(folder / f"{name}.las", columns[column][0], *made.fractures[:, row, column], water)
    return made, gas[surveys.WINDOW], at_wells[surveys.WINDOW], columns[4]


@pytest.mark.slow
def test_the_inverted_fluid_term_separates_gas_from_brine_in_one_sand(gas_sand, tmp_path):
    made, gas, at_wells, (logs, term) = gas_sand
    options = (
        "method=mcmc method.warm_up=20 method.draws=40 method.neighbours=false inlines=[14,14] crosslines=[104,105]"
    )
    asked = "outputs=[dry_lambda,elastic_impedance,shear_modulus]", "method.impedance_angle=0"
    assert main(["fractures", f"survey={made.path}", f"out={tmp_path}", *options.split(), *asked]) == 0
    found = {path.stem: surveys.read_segy(path)[14, 104] for path in tmp_path.glob("*.sgy")}
    fluid, (vp, _, density), term = found["fluid_term"], logs[:, surveys.WINDOW], term[surveys.WINDOW]
    assert np.median(fluid[gas & ~at_wells]) < np.median(fluid[~gas]) / 3
    assert np.mean((fluid < term.max() / 3) == gas) > 0.85
    assert np.mean((found["fluid_term_p10"] < term) & (term < found["fluid_term_p90"])) > 0.6
    modulus = fluid + found["dry_lambda"] + 2 * found["shear_modulus"]
    assert np.median(abs(modulus / (density * vp**2) - 1)) < 0.08
    assert np.corrcoef(found["elastic_impedance"], density * vp)[0, 1] > 0.8
    assert np.median(found["dry_normal_weakness"][~gas] / found["normal_weakness"][~gas]) > 1.3
    metrics = json.loads((tmp_path / "metrics.json").read_text())
    assert 0 < metrics["method"]["fluid_undecided"] < 1 and "no saturation" not in str(metrics["notes"])


def test_a_blind_wells_saturation_is_never_read(gas_sand):
    curves = load_survey(gas_sand[0].path).petrophysics()
    assert set(curves) == {"W1", "W2", "W3"} and np.nanmin(curves["W1"]["water_saturation"]) == pytest.approx(0.3)


@pytest.mark.parametrize(("command", "name"), [("fractures", "dry_lambda"), ("invert", "elastic_impedance")])
def test_a_method_refuses_a_volume_that_it_cannot_give(gas_sand, tmp_path, capsys, command, name):
    assert main([command, f"survey={gas_sand[0].path}", f"out={tmp_path / 'out'}", f"outputs=[{name}]"]) == 2
    assert "cannot give it. Drop it, or use `fractures" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
