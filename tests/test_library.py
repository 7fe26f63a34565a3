import json
import re
from dataclasses import replace
from pathlib import Path

import lasio
import lightning
import numpy as np
import pytest
import torch
import xarray
from pylops.avo.avo import zoeppritz_pp
from surveys import ANGLES, TIMES, WELLS, WINDOW, lines_of, read_cube, record, rewrite_stack

import transunet_bi as bi
from transunet_bi.formats.segy import SegyFile

SMALL = {"network.widths": [8, 8], "network.token_width": 8, "data.batch_samples": 600, "trainer.checkpoint_steps": 2}
QUIET = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False, "enable_model_summary": False}
INLINES, CROSSLINES = lines_of(np.arange(8), np.arange(10))


@pytest.fixture(scope="module")
def arrays(made):
    """The survey's files, read by other libraries."""
    folder, wells = made.path.parent, []
    for name, (row, column, early_ms) in WELLS.items():
        las, (inline, crossline) = lasio.read(folder / f"{name}.las"), lines_of(row, column)
        vp = made.elastic[0, row, column]
        depth = 1500 + np.r_[0, np.cumsum(vp[1:] + vp[:-1]) / 2]
        logs = {"vp": 304800 / las["DT"], "vs": 304800 / las["DTS"], "density": las["RHOB"]}
        time = np.interp(las.index, depth, TIMES) - early_ms
        wells.append(bi.Well(name, inline=inline, crossline=crossline, time_ms=time, blind=name == "B", **logs))
    stacks = xarray.DataArray(
        np.stack([read_cube(folder / f"{name}.sgy") for name in ANGLES], 2),
        {"inline": INLINES, "crossline": CROSSLINES, "time_ms": TIMES[WINDOW]},
        ("inline", "crossline", "stack", "time_ms"),
    )
    inline, crossline = np.meshgrid(INLINES, CROSSLINES, indexing="ij")
    places = {"x": 500_000 + 20 * crossline - 7.5 * inline, "y": 6_000_000 + 10 * inline + 15 * crossline}
    horizons = {"top": 1100 + 2.0 * np.indices((8, 10))[0]}
    return {"stacks": stacks, "angles": list(ANGLES.values()), "wells": wells, "horizons": horizons, **places}


@pytest.fixture
def nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_survey_from_arrays_gives_the_result_of_its_files(made, arrays, tmp_path_factory, nothing_is_written):
    written = bi.open_result(bi.invert(made.path, tmp_path_factory.mktemp("files") / "out"))
    ours, opened = bi.Survey.from_arrays(**arrays), bi.Survey.open(made.path)
    assert type(ours) is type(opened)
    xarray.testing.assert_allclose(bi.estimate(opened), written, rtol=1e-5)
    found = bi.estimate(ours)
    xarray.testing.assert_allclose(found, written, rtol=3e-3)
    assert (found.youngs_modulus.units, found.brittleness_p10.units, found.time_ms.units) == ("GPa", "1", "ms")
    assert found.verdict == written.verdict
    assert json.loads(found.metrics)["wells"]["B"]["blind"]
    np.testing.assert_allclose(found.y, arrays["y"])


@pytest.mark.slow
def test_a_network_fitted_in_memory_is_that_of_train(made, result, tmp_path_factory, nothing_is_written):
    survey, folder = bi.Survey.open(made.path), tmp_path_factory.mktemp("saved")
    network = bi.fit(survey, max_steps=6, settings=SMALL)
    xarray.testing.assert_allclose(bi.estimate(survey, network), bi.open_result(result), rtol=1e-4)
    network.save(folder)
    xarray.testing.assert_equal(bi.estimate(survey, bi.Network.open(folder)), bi.estimate(survey, network))
    with pytest.raises(bi.InputError, match="already holds"):
        network.save(folder)


@pytest.mark.slow
def test_plain_arrays_count_lines_from_zero_and_labelled_ones_may_come_in_any_order(arrays):
    whole = bi.estimate(bi.Survey.from_arrays(**arrays), uncertainty=False)
    wells = [replace(well, inline=WELLS[well.name][0], crossline=WELLS[well.name][1]) for well in arrays["wells"]]
    plain = arrays | {"stacks": arrays["stacks"].values, "time_ms": TIMES[WINDOW], "wells": wells}
    part = bi.estimate(bi.Survey.from_arrays(**plain), inlines=(2, 3), uncertainty=False)
    assert part.inline.values.tolist() == [2, 3]
    np.testing.assert_allclose(part.density, whole.density[2:4], rtol=1e-4)
    labelled = {
        key: whole.x.copy(data=x) for key, x in (arrays | arrays["horizons"]).items() if key in ("x", "y", "top")
    }
    turned = {"stacks": arrays["stacks"][::-1].T, "horizons": {"top": labelled.pop("top").T}, **labelled}
    xarray.testing.assert_allclose(
        bi.estimate(bi.Survey.from_arrays(**arrays | turned), uncertainty=False), whole, rtol=1e-4
    )


def with_well(**changes):
    def change(arrays):
        first, *others = arrays["wells"]
        return {"wells": [replace(first, **{key: f(first) for key, f in changes.items()}), *others]}

    return change


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda a: {"stacks": a["stacks"].values}, "time_ms: is missing"),
        (lambda a: {"stacks": a["stacks"].values.swapaxes(2, 3)}, r"Give \(inline, crossline, stack, time\)"),
        (lambda a: {"stacks": a["stacks"].where(a["stacks"].time_ms != 1010)}, r"not finite at index \[0, 0, 0, 5\]"),
        (lambda a: {"stacks": 0 * a["stacks"]}, "dead"),
        (lambda a: {"stacks": a["stacks"].astype(complex)}, "real numbers"),
        (lambda a: {"stacks": a["stacks"].isel(stack=[0, 0, 1])}, "same traces"),
        (lambda a: {"stacks": a["stacks"].values, "time_ms": TIMES[WINDOW] / 1000}, "times in ms"),
        (lambda a: {"stacks": a["stacks"].values, "time_ms": TIMES[WINDOW] ** 1.1}, "even steps"),
        (lambda a: {"time_ms": TIMES[WINDOW] + 4}, "differs from the coordinate"),
        (lambda a: {"angles": [10, 20, 30]}, "angles"),
        (lambda a: {"horizons": {"top": a["horizons"]["top"] / 1000}}, "horizon top: does not lie near"),
        (lambda a: {"horizons": {"top": a["horizons"]["top"].T}}, "horizon top: has the shape"),
        (lambda a: {"wavelet": np.ones(20)}, "odd number"),
        (lambda a: {"y": None}, "only one"),
        (lambda a: {"wells": a["wells"][3:]}, "none that is not blind"),
        (with_well(name=lambda w: "W2"), "two are named W2"),
        (with_well(vp=lambda w: w.vp / 1000), "well W1: `vp` is typically 3.*m/s"),
        (with_well(density=lambda w: w.density * 1000), "g/cm³"),
        (with_well(vp=lambda w: w.vs, vs=lambda w: w.vp), "right way round"),
        (with_well(vs=lambda w: w.vs[1:]), "`vs` has the shape"),
        (with_well(time_ms=lambda w: w.time_ms[::-1]), "does not rise"),
        (with_well(time_ms=lambda w: w.time_ms / 1000), "two-way time in ms"),
        (with_well(inline=lambda w: 1), "no live trace"),
    ],
)
def test_bad_arrays_are_refused_with_their_cause(arrays, change, cause):
    with pytest.raises(bi.InputError, match=cause):
        bi.Survey.from_arrays(**arrays | change(arrays))


@pytest.mark.slow
@pytest.mark.parametrize("keeps_geometry", [True, False])
def test_open_result_reads_only_what_is_selected_and_has_nan_for_no_trace(copy, tmp_path, monkeypatch, keeps_geometry):
    dead, absent = lines_of(7, 0), lines_of(7, 2)
    rewrite_stack(copy.path.parent / "near.sgy", lambda t: {k: t[k] * (k != dead) for k in reversed(t) if k != absent})
    folder = bi.invert(copy.path, tmp_path / "out").folder
    if not keeps_geometry:
        (folder / "geometry.npz").unlink()
    result, read, rows = bi.open_result(folder), [], SegyFile.rows
    monkeypatch.setattr(SegyFile, "rows", lambda file, numbers: read.extend(numbers) or rows(file, numbers))
    line = result.density.sel(inline=24).values
    assert len(read) == 9 + 1  # the dead trace is looked up in the brittleness too
    assert np.isnan(line).any(1).tolist() == [True, False, True] + [False] * 7
    assert float(result.x.sel(inline=12, crossline=103)) == pytest.approx(500_000 + 2060 - 90)
    picked = result.density.isel(inline=[3, 1], crossline=slice(None, None, -3), time_ms=7)
    np.testing.assert_array_equal(picked, read_cube(folder / "density.sgy", (7, 10))[[3, 1], ::-3, 7])


@pytest.mark.parametrize(
    ("equation", "expected"),
    [
        ("zoeppritz", [zoeppritz_pp(3048, 1244, 2.4, 2438, 1625, 2.14, angle).real for angle in (0, 20, 40)]),
        ("ypd_bi", [-0.1542, -0.1892, -0.3006]),
        ("fbd", [-0.1656, -0.1992, -0.3097]),
    ],
)
def test_the_public_equations_give_the_reference_values(equation, expected):
    found = bi.reflectivity([3048, 2438], [1244, 1625], [2.4, 2.14], [0, 20, 40], equation)
    np.testing.assert_allclose(found[:, 0], np.ravel(expected), atol=1e-4)


def test_aki_richards_is_zoeppritz_at_a_weak_contrast():
    rocks = [3000, 3020], [1500, 1490], [2400, 2410], [0, 15, 30]
    np.testing.assert_allclose(bi.reflectivity(*rocks, "aki_richards"), bi.reflectivity(*rocks), atol=3e-5)


@pytest.mark.parametrize(("equation", "tolerance"), [("zoeppritz", 0.01), ("ypd_bi", 0.06)])
def test_the_physics_layer_models_what_pylops_does(made, equation, tolerance):
    rock, brittleness = made.elastic[:, 2, 3, WINDOW], made.brittleness[2, 3]
    youngs = brittleness * rock[2] * (rock[0] ** 2 - 2 * rock[1] ** 2)
    found = bi.PhysicsLayer([(16, 28)], 2, 30, equation)(torch.tensor(np.array([brittleness, youngs, rock[2]])))
    expected = record(rock, (16, 28))
    assert np.linalg.norm(found[0].numpy() - expected) < tolerance * np.linalg.norm(expected)


def test_a_network_of_ones_own_learns_through_the_physics_layer_alone(made):
    class Mine(lightning.LightningModule):
        def __init__(self, physics):
            super().__init__()
            self.physics, self.net = physics, torch.nn.Conv1d(3, 3, 15, padding=7)

        def forward(self, batch):
            return self.physics.properties(self.net(batch.stacks), batch.background)

        def training_step(self, batch):
            return self.physics.mismatch(self(batch), batch.stacks)

        def configure_optimizers(self):
            return torch.optim.Adam(self.parameters(), 0.01)

    torch.manual_seed(0)
    data = bi.SurveyDataModule(bi.Survey.open(made.path), settings={"data.batch_samples": 600})
    mine, wells = Mine(data.physics), next(iter(data.val_dataloader()[1]))
    with pytest.raises(bi.InputError, match=r"Pass it to `Trainer\.fit`"):
        data.train_dataloader()
    before = data.physics.mismatch(mine(wells), wells.stacks)
    lightning.Trainer(max_steps=100, limit_val_batches=0, **QUIET).fit(mine, data)
    assert before > 0.4
    assert data.physics.mismatch(mine(wells), wells.stacks) < 0.1


def test_the_lightning_module_trains_with_a_plain_trainer_and_estimates(made):
    survey = bi.Survey.open(made.path)
    data = bi.SurveyDataModule(survey, settings=SMALL)
    module = bi.InversionModule(data)
    batch = next(iter(data.val_dataloader()[0]))
    before = module(batch)
    lightning.Trainer(max_steps=6, **QUIET).fit(module, data)
    assert not torch.equal(module(batch), before)
    found = bi.estimate(survey, module.network(data)).brittleness
    assert float(((found - made.brittleness) ** 2).mean()) < 0.3 * made.brittleness.var()


@pytest.mark.slow
def test_the_examples_in_the_manual_run_and_it_names_all_that_is_public(copy, arrays, monkeypatch):
    monkeypatch.chdir(copy.path.parent)
    page = (Path(__file__).parents[1] / "docs" / "python.md").read_text()
    assert all(re.search(rf"`{name}[`(.]", page) for name in bi.__all__)
    vp, vs, rho = copy.elastic[:, 1, 2, WINDOW] * np.array([[1000], [1000], [1]])
    names = {"stacks": arrays["stacks"].values, "t": TIMES[WINDOW], "vp": vp, "vs": vs, "rho": rho}
    for example in re.findall(r"```python\n(.*?)```", page, re.S):
        exec(re.sub(r"(max_steps\W+)\d+", r"\g<1>4", example), names)
    assert names["line"].shape == (10, 151)
