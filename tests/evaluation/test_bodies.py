"""Sweet spots, on volumes whose bodies are known."""

import csv

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from surveys import ANGLES, WINDOW, lines_of, make_survey, record, write_segy

from transunet_bi.cli.main import main
from transunet_bi.evaluation.bodies import find_bodies
from transunet_bi.evaluation.error_correlation import ErrorCorrelation
from transunet_bi.report.sweet_spot_table import write_sweet_spots
from transunet_bi.volume.sweet_spots import SweetSpot

SHAPE = (40, 50, 80)
SAND, LOBE, MUD = np.s_[:, 10:18, 20:27], np.s_[20:32, 30:42, 50:55], np.s_[:, 30:38, 20:27]


def earth(seed=0, scatter=0.04):
    """ln(E/λ): beds that differ far more than any body does from its bed, and smooth noise."""
    random = np.random.default_rng(seed)
    beds = 1 + gaussian_filter(random.standard_normal(SHAPE[-1]), 1.5)
    noise = gaussian_filter(random.standard_normal(SHAPE), (2, 2, 1.5))
    return (beds + scatter * noise / noise.std()).astype(np.float32)


def bodies(volume, rms=0.1):
    errors = ErrorCorrelation(np.eye(3), 0.2, 0.01, rms)
    return find_bodies(volume, np.full(SHAPE, 7.0, np.float32), np.array([25.0, 25.0]), 0.004, errors)


def holds(part, cell):
    mask = np.zeros(SHAPE, bool)
    mask[part] = True
    return mask[cell]


def test_two_bodies_that_a_faint_bed_joins_are_listed_apart():
    volume = earth(scatter=0.02)
    first, bridge, second = np.s_[5:15, 5:15, 20:27], np.s_[5:15, 15:25, 20:27], np.s_[5:15, 25:35, 20:27]
    volume[first] += 0.6
    volume[bridge] += 0.15
    volume[second] += 0.5
    found = bodies(volume)
    assert holds(first, found[0].cell)
    assert holds(second, found[1].cell)


def test_brittle_bodies_are_ranked_and_measured_and_a_ductile_one_is_not_listed():
    volume = earth()
    volume[SAND] += 0.5
    volume[LOBE] += 0.4
    volume[MUD] -= 0.5
    found = bodies(volume)
    assert holds(SAND, found[0].cell)
    assert holds(LOBE, found[1].cell)
    assert [body.chance > 0.5 for body in found[:3]] == [True, True, False][: len(found)]
    assert not any(holds(MUD, body.cell) for body in found)
    assert found[0].metres == pytest.approx(7 * volume[SAND].size, rel=0.25)
    assert found[0].contrast == pytest.approx(0.5, rel=0.25)


@pytest.mark.parametrize("scatter", [0.02, 0.1, 0.25])
def test_noise_of_any_strength_is_seldom_a_sweet_spot(scatter):
    best = [max((body.chance for body in bodies(earth(seed, scatter), 2 * scatter)), default=0) for seed in range(4)]
    assert np.median(best) < 0.5


def test_beds_that_a_fault_has_shifted_are_no_sweet_spot():
    volume = earth()
    volume[:, :15] = np.roll(volume[:, :15], 3, -1)
    assert all(body.chance < 0.5 for body in bodies(volume))


def test_a_method_that_errs_more_is_less_sure_of_the_same_body():
    volume = earth()
    volume[SAND] += 0.35
    assert bodies(volume, rms=0.05)[0].chance > 0.9 > 0.75 > bodies(volume, rms=0.5)[0].chance


def test_a_zone_name_is_never_a_formula(tmp_path):
    write_sweet_spots(tmp_path / "sweet_spots.csv", [SweetSpot(1, 2, 3, 4.0, "=1+1 to base", None, 2.0, -0.1, 0.5)])
    assert (tmp_path / "sweet_spots.csv").read_text().splitlines()[1] == "1,2,3,4.0,'=1+1 to base,,2.0,-0.1,0.5"


def spots(folder):
    with (folder / "sweet_spots.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_survey_with_no_body_lists_none_as_likely(result):
    assert (result / "sweet_spots.csv").read_text().startswith("rank,inline,crossline,time_ms,zone,volume_m3,")
    assert all(float(spot["chance"]) <= 0.5 for spot in spots(result))


@pytest.mark.slow
def test_a_body_in_the_stacks_is_the_first_sweet_spot_of_a_solver(tmp_path):
    made = make_survey(tmp_path / "survey", shape=(12, 10), noise=0)
    rocks = made.elastic.copy()
    rocks[1, 8:11, 2:6, 120:132] *= 1.15  # Vs, at 1140-1162 ms
    lines = [lines_of(*node) for node in np.ndindex(12, 10)]
    for name, angles in ANGLES.items():
        traces = record(rocks[:, 8:11, 2:6], angles, phase=40)[..., WINDOW]
        whole = np.stack([record(made.elastic[:, -1], angles, phase=40)] * 12)
        whole = np.stack([np.roll(whole[row], row - 11, -1) for row in range(12)])[..., WINDOW]
        whole[8:11, 2:6] = traces
        write_segy(made.path.parent / f"{name}.sgy", lines, 400 * whole.reshape(len(lines), -1))
    assert main(["invert", f"survey={made.path}", f"out={tmp_path / 'out'}", "uncertainty=false"]) == 0
    first = spots(tmp_path / "out")[0]
    assert (int(first["inline"]), int(first["crossline"])) in [lines_of(r, c) for r in (8, 9, 10) for c in range(2, 6)]
    assert 1138 <= float(first["time_ms"]) <= 1164
