"""`index=`, against Rickman's formula in NumPy, and the cutoff that a trained run keeps."""

import json
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
import torch
from promises.pictures import blank_pictures
from scipy.stats import norm
from surveys import edit, lines_of, read_cube

import transunet_bi as bi
from transunet_bi.calibration.cutoffs import default_cutoffs
from transunet_bi.evaluation.chances import brittle_probability
from transunet_bi.physics.brittleness import E_OVER_LAMBDA, INDICES
from transunet_bi.physics.labels import IndexName
from transunet_bi.volume.chosen_index import chosen_cutoff, stored_index
from transunet_bi.volume.index_comparison import disagreements
from transunet_bi.volume.result import ResultFiles


def rickman(youngs, poisson):
    """With Young's modulus in GPa."""
    return ((youngs / 6.895 - 1) / (8 - 1) + (poisson - 0.4) / (0.15 - 0.4)) / 2


@pytest.fixture(scope="module")
def by_rickman(made, tmp_path_factory):
    settings = {"index": "rickman", "outputs": ["poisson_ratio", "brittle_probability", "vp"]}
    with blank_pictures():
        return bi.invert(made.path, tmp_path_factory.mktemp("rickman"), settings)


def cube(result, name):
    return read_cube(result.folder / f"{name}.sgy")


def test_the_option_names_the_five_indices():
    assert get_args(IndexName) == tuple(INDICES)


def test_the_default_cutoff_is_the_top_third_of_the_logs_in_that_index(made, by_rickman):
    vp, vs, density = made.elastic[:, [1, 6, 1], [1, 8, 8], 50:201]
    poisson = (vp**2 - 2 * vs**2) / (2 * (vp**2 - vs**2))
    logs = rickman(2 * density * vs**2 * (1 + poisson), poisson)
    assert by_rickman.metrics["index"] == "rickman"
    assert by_rickman.metrics["brittle_cutoff"] == pytest.approx(np.quantile(logs, 2 / 3), abs=0.02)


def test_probability_and_maps_are_in_the_chosen_index(by_rickman):
    cutoff = by_rickman.metrics["brittle_cutoff"]
    index = rickman(cube(by_rickman, "youngs_modulus"), cube(by_rickman, "poisson_ratio"))
    assert cube(by_rickman, "rickman") == pytest.approx(index, abs=1e-4)
    bar = np.where(index > cutoff, index - cube(by_rickman, "rickman_p10"), cube(by_rickman, "rickman_p90") - index)
    chance = norm.cdf((index - cutoff) / bar * norm.ppf(0.9))
    assert cube(by_rickman, "brittle_probability") == pytest.approx(chance, abs=2e-3)

    def at_the_first_trace(kind):
        (path,) = by_rickman.folder.glob(f"maps/{kind}_top_to_1300*ms.txt")
        return next(row[-1] for row in np.loadtxt(path) if tuple(row[:2]) == lines_of(0, 0))

    below_the_top = index[0, 0, 50:]
    metres = cube(by_rickman, "vp")[0, 0, 50:] * 0.001
    assert at_the_first_trace("mean_brittleness") == pytest.approx(below_the_top.mean(), abs=0.005)
    assert at_the_first_trace("brittle_thickness") == pytest.approx(metres[below_the_top >= cutoff].sum(), abs=4)


def test_sweet_spots_are_in_the_chosen_index(by_rickman):
    spots = by_rickman.metrics["sweet_spots"]
    index = cube(by_rickman, "rickman")
    assert spots
    for spot in spots:
        at_the_spot = index[(spot["inline"] - 10) // 2, spot["crossline"] - 100, int(spot["time_ms"] - 1000) // 2]
        assert spot["brittleness"] == pytest.approx(at_the_spot, abs=0.1)


def test_the_report_has_the_zones_by_every_index_and_says_that_all_are_dynamic(by_rickman):
    zones = by_rickman.metrics["indices"]["zones"]
    assert zones["top to 1300 ms"]["rickman"] == pytest.approx(cube(by_rickman, "rickman")[..., 54:].mean(), abs=0.01)
    assert "indices are dynamic" in (by_rickman.folder / "report.html").read_text("utf-8")


def test_an_index_below_zero_has_a_probability():
    estimate, p10, p90 = torch.tensor([-0.1, -0.3, 0.2])
    assert brittle_probability(0.2, estimate, p10, p90, INDICES["rickman"]) == pytest.approx(0.1, abs=1e-4)


def test_a_soft_shale_that_only_some_indices_put_above_a_stiff_bed_is_told():
    def zone(*rock):
        return {name: float(index.values(torch.tensor(rock)[:, None])) for name, index in INDICES.items()}

    zones = {"shale": zone(2.6, 18.0, 2.2), "siltstone": zone(2.2, 48.0, 2.6), "mud": zone(1.0, 10.0, 2.2)}
    (sentence,) = disagreements(zones, E_OVER_LAMBDA)
    assert "by E/λ the zone shale is more brittle than siltstone, and by Rickman index and Eρ and E/σ" in sentence
    assert disagreements(zones | {"shale": zone(2.21, 18.0, 2.2)}, E_OVER_LAMBDA) == []


def test_the_choice_is_read_back_and_an_earlier_result_gets_any_cutoff_from_its_wells(calibrated, by_rickman):
    result = ResultFiles.open(by_rickman.folder)
    given = replace(result, metrics=result.metrics | {"brittle_cutoff": 0.7})
    earlier = replace(result, metrics={"brittle_cutoff": 2.5})
    defaults = default_cutoffs(calibrated)
    for source, own, cutoff in ((given, INDICES["rickman"], 0.7), (earlier, E_OVER_LAMBDA, 2.5)):
        assert stored_index(source.metrics) == own
        assert chosen_cutoff(source, calibrated.source, own) == cutoff
        assert chosen_cutoff(source, calibrated.source, INDICES["e_rho"]) == defaults["e_rho"]


def test_a_run_keeps_its_cutoff_when_the_wells_change(copy, run, result):
    def cutoff(method):
        found = bi.estimate(bi.Survey.open(copy.path), method, inlines=(10, 10), uncertainty=False)
        return json.loads(found.metrics)["brittle_cutoff"]

    trained = json.loads((result / "metrics.json").read_text("utf-8"))["brittle_cutoff"]
    edit(copy.path, lambda survey: survey.update(wells=survey["wells"][:1]))
    assert cutoff(bi.Network.open(run)) == trained != cutoff("bayes")
