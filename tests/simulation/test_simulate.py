"""Realisations of the tiny survey's result: at points, and as the folders that `simulate` writes."""

import json
import pickle
import shutil
from contextlib import contextmanager
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
import torch
from promises.pictures import blank_pictures
from scipy.ndimage import gaussian_filter1d
from surveys import WELLS, edit, lines_of, read_cube, read_segy, rewrite_stack

import transunet_bi as bi
from transunet_bi.cli.main import main
from transunet_bi.loading.files import load_survey
from transunet_bi.physics.brittleness import INDICES
from transunet_bi.physics.labels import PROPERTIES
from transunet_bi.simulation import job
from transunet_bi.simulation.simulator import Simulator
from transunet_bi.volume.result import ResultFiles

TIMES = torch.arange(1000, 1301, 2).double() / 1000
AWAY_FROM_WELLS = [(4, 4), (4, 3), (6, 2)]


@pytest.fixture(scope="module")
def simulator(made, result):
    return Simulator.of(ResultFiles.open(result), load_survey(made.path))


@contextmanager
def measured_already(simulator):
    """Saves measuring the same survey again."""

    def of(result, survey, seed):
        return replace(simulator, result=result, seed=seed)

    with patch.object(Simulator, "of", of), blank_pictures():
        yield


@pytest.fixture(scope="module")
def simulated(made, result, simulator, tmp_path_factory):
    with measured_already(simulator):
        return bi.simulate(result, made.path, tmp_path_factory.mktemp("simulated"), {"count": 2}).folder


def at(nodes):
    return np.array([lines_of(*node) for node in nodes])


def test_away_from_wells_the_percentiles_are_those_of_the_result(result, simulator):
    rocks = simulator.draw(at(AWAY_FROM_WELLS), TIMES[::10].expand(3, -1), 200).numpy()
    for row, name in enumerate(PROPERTIES):
        for suffix, share in (("_p10", 0.1), ("", 0.5), ("_p90", 0.9)):
            volume = read_cube(result / f"{name}{suffix}.sgy")[tuple(np.transpose(AWAY_FROM_WELLS))][:, ::10]
            assert (rocks[:, :, row] < volume).mean() == pytest.approx(share, abs=0.035)


def test_every_realisation_has_the_logs_at_a_well_but_not_at_the_blind_one(made, result, simulated):
    first, second = (np.log(read_cube(simulated / name / "brittleness.sgy")) for name in ("01", "02"))
    estimate = np.log(read_cube(result / "brittleness.sgy"))
    true = gaussian_filter1d(np.log(made.brittleness), 1)
    for name, (row, column, _) in WELLS.items():
        well = np.s_[row, column, 10:-10]
        if name == "B":
            assert np.abs(first - second)[well].mean() > 0.01
        else:
            assert first[well] == pytest.approx(second[well], abs=1e-3)
            assert (first - true)[well].std() < 0.6 * (estimate - true)[well].std()


def test_points_have_the_rocks_of_the_folders_at_times_of_their_own_and_nan_off_the_result(simulator, simulated):
    lines = np.array([[18.4, 103.6], [12, 102], [99, 104], [np.nan, np.nan], [18, 104]])
    times = torch.tensor([[1.1, 1.2, 1.1, 1.1, 1.302], [1.3, 1.0, 1.1, 1.1, np.nan]])[..., None]
    rocks = simulator.draw(lines, times, 2)[..., 0]
    for row, name in enumerate(PROPERTIES):
        first, second = (read_cube(simulated / folder / f"{name}.sgy") for folder in ("01", "02"))
        expected = [[first[4, 4, 50], first[1, 2, 100]], [second[4, 4, 150], second[1, 2, 0]]]
        assert rocks[:, :2, row].numpy() == pytest.approx(np.array(expected), rel=2e-3)
    assert rocks[:, 2:].isnan().all()


def test_the_covariance_is_that_of_the_realisations_near_a_well_and_far_from_it(simulator):
    simulator = replace(simulator, reach=70.0)
    lines = at([(1, 1), (1, 2), (2, 2), (4, 4), (4, 5)])
    times = torch.tensor([1.15, 1.154]).expand(5, -1)
    rocks = simulator.draw(lines, times, 400)
    for name in ("e_over_lambda", "rickman"):
        drawn = np.cov(INDICES[name].values(rocks).flatten(1).T)
        found = simulator.covariance(lines, times, lines, times, INDICES[name]).numpy()
        assert found == pytest.approx(drawn, abs=0.2 * drawn.max())
        assert found[0, 0] < 0.01 * found[6, 6]
        assert found[2, 2] < 0.7 * found[6, 6]


def test_a_part_in_small_blocks_that_was_stopped_agrees_with_the_whole(made, result, simulator, simulated, tmp_path):
    command = ["simulate", f"result={result}", f"survey={made.path}", f"out={tmp_path}", "count=3", "inlines=[12,16]"]
    run = job.SimulationJob.run
    tiles = []

    def as_on_a_worker(self, tile):
        tiles.append(tile)
        if len(tiles) == 3:
            raise KeyboardInterrupt
        return run(pickle.loads(pickle.dumps(self)), tile)

    small_blocks = patch.object(job, "_BLOCK_SAMPLES", 151 * 6)
    with measured_already(simulator), small_blocks, patch.object(job.SimulationJob, "run", as_on_a_worker):
        assert main(command) == 130
        assert not (tmp_path / "01").exists()
        assert main(command) == 0
    assert len(tiles) == len(set(tiles)) + 1
    whole = read_segy(simulated / "02" / "youngs_modulus.sgy")
    part = read_segy(tmp_path / "02" / "youngs_modulus.sgy")
    assert len(part) == 30
    assert np.array(list(part.values())) == pytest.approx(np.array([whole[lines] for lines in part]), rel=1e-5)


def test_another_seed_gives_other_rocks(simulator):
    times = TIMES.expand(3, -1)
    rocks = [replace(simulator, seed=seed).draw(at(AWAY_FROM_WELLS), times, 1) for seed in (0, 1)]
    assert (rocks[0] / rocks[1]).log().abs().mean() > 0.005


def test_a_realisation_is_a_result_that_depth_takes(made, result, simulated, tmp_path):
    source = json.loads((result / "metrics.json").read_text("utf-8"))
    metrics = json.loads(bi.open_result(simulated / "02").metrics)
    assert (metrics["ties"], metrics["brittle_cutoff"]) == (source["ties"], source["brittle_cutoff"])
    in_depth = bi.depth(simulated / "02", made.path, tmp_path)
    assert in_depth.metrics["verdict"]["headline"].startswith("Realisation 2")
    assert "What is assumed" in (simulated / "report.html").read_text("utf-8")


def test_a_dead_trace_stays_dead(made, result, simulator, tmp_path):
    source = shutil.copytree(result, tmp_path / "result")
    for volume in source.glob("*.sgy"):
        rewrite_stack(volume, lambda traces: traces | {lines_of(1, 2): np.zeros(151)})
    with measured_already(simulator):
        done = bi.simulate(source, made.path, tmp_path / "out", {"count": 1})
    live = read_cube(done.folder / "01" / "density.sgy").all(-1)
    assert np.argwhere(~live).tolist() == [[1, 2]]
    assert done.metrics["traces"]["dead"] == 1


def test_with_one_well_the_correlations_are_those_of_synthetic_stacks(copy, result):
    edit(copy.path, lambda survey: [well.update(blind=True) for well in survey["wells"][1:]])
    metrics = Simulator.of(ResultFiles.open(result), load_survey(copy.path)).metrics()
    assert (metrics["wells_left_out"], metrics["honoured_wells"]) == ([], ["W1"])
    assert "synthetic stacks" in metrics["assumptions"][-1]
    assert 2 < metrics["half_time_ms"] < 40


def test_what_cannot_be_simulated_is_refused(made, result, simulator, simulated, tmp_path, capsys):
    bare = shutil.copytree(result, tmp_path / "bare", ignore=shutil.ignore_patterns("*_p?0.sgy"))
    refusals = [
        (bare, [], "made with `uncertainty=true`"),
        (simulated / "01", [], "is a realisation itself"),
        (result, ["inlines=[90,99]"], "no trace is there"),
        (result, ["count=0"], "count"),
        (result, [], "ask for less with `count=`"),
    ]
    one_realisation = shutil.disk_usage(tmp_path)._replace(free=300_000)
    with measured_already(simulator), patch.object(shutil, "disk_usage", lambda _: one_realisation):
        for source, more, message in refusals:
            assert main(["simulate", f"result={source}", f"survey={made.path}", f"out={tmp_path / 'out'}", *more]) == 2
            assert message in capsys.readouterr().err
