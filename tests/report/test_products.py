import io
import json

import lasio
import numpy as np
import pytest
from PIL import Image
from surveys import TIMES, WINDOW, edit, lines_of, read_cube

from transunet_bi.cli.main import main
from transunet_bi.evaluation.verdict import verdict
from transunet_bi.formats.text import file_names
from transunet_bi.report.page import Report


@pytest.fixture
def zoned(copy, tmp_path):
    """Inverted with a second horizon, 100 ms below the first. Both lie halfway between samples."""
    for name, time in (("top", 1101), ("base", 1201)):
        np.savetxt(
            copy.path.parent / f"{name}.txt", [(*lines_of(*n), time + 2 * n[0]) for n in np.ndindex(8, 10)], "%d"
        )
    edit(copy.path, lambda survey: survey.update(horizons=["base.txt", "top.txt"]))
    assert main(["invert", f"survey={copy.path}", f"out={tmp_path / 'out'}", "brittle_cutoff=1.6"]) == 0
    return tmp_path / "out"


def test_maps_hold_the_mean_and_the_brittle_metres_between_horizons(zoned):
    brittleness, youngs, density = (read_cube(zoned / f"{n}.sgy") for n in ("brittleness", "youngs_modulus", "density"))
    below_top = TIMES[WINDOW] - 1101 - 2 * np.arange(8)[:, None, None]
    inside = np.broadcast_to((below_top > 0) & (below_top < 100), brittleness.shape)
    lame = youngs / brittleness
    shear = (youngs - 3 * lame + np.sqrt(youngs**2 + 9 * lame**2 + 2 * youngs * lame)) / 4
    metres = np.sqrt((lame + 2 * shear) / density) * inside * (brittleness >= 1.6)
    mean, thickness = (
        np.loadtxt(zoned / "maps" / f"{n}_top_to_base.txt") for n in ("mean_brittleness", "brittle_thickness")
    )
    assert mean[0, :4].tolist() == [10, 100, 501_925, 6_001_600]
    np.testing.assert_allclose(mean[:, 4], brittleness.mean(-1, where=inside).ravel(), rtol=1e-4)
    assert 10 < metres.sum(-1).mean() < 170
    np.testing.assert_allclose(thickness[:, 4], metres.sum(-1).ravel(), rtol=1e-3)

    header, body = (zoned / "maps" / "mean_brittleness_top_to_base.zmap").read_text().split("\n@\n")
    rows, columns, west, east, south, north = map(float, header.splitlines()[2].split(","))
    grid = np.array(body.split(), float).reshape(int(columns), int(rows))
    x, y, expected = mean[44, 2:]
    found = grid[round((x - west) / (east - west) * (columns - 1)), round((north - y) / (north - south) * (rows - 1))]
    assert found == pytest.approx(expected, abs=0.2 * np.ptp(mean[:, 4]))
    assert (grid == -99999).any()
    assert Image.open(zoned / "maps" / "zones.png").width > 500


def test_well_curves_are_the_volumes_at_the_logs_depths(made, result):
    ours, logged = lasio.read(result / "wells" / "B.las"), lasio.read(made.path.parent / "B.las")
    trace = read_cube(result / "density_p90.sgy")[4, 4]
    np.testing.assert_allclose(ours["DENSITY_P90"], np.interp(ours["TWT"], TIMES[WINDOW], trace), atol=1e-4)
    assert np.corrcoef(ours["DENSITY"], np.interp(ours.index, logged.index, logged["RHOB"]))[0, 1] > 0.85


def test_file_names_are_safe_and_distinct():
    assert file_names(["../a", "A", "15/9-19", "NUL", "<>", "井"]) == ["a", "A_", "15_9-19", "NUL_", "unnamed", "井"]


def test_the_verdict_follows_the_blind_wells_and_names_the_worst_tie(result):
    metrics = json.loads((result / "metrics.json").read_text())
    metrics["evidence"]["missed_beds"] = []  # W1 has some, since the other two wells share their rocks
    assert verdict(metrics)["grade"] == "good"
    metrics["evidence"]["blind"]["band_correlation"]["value"] = 0.1
    metrics["ties"]["W2"]["correlations"] = [0.2] * 3
    assert (verdict(metrics)["grade"], verdict(metrics)["fix_first"][:21]) == ("poor", "Improve the tie of W2")
    del metrics["evidence"]["blind"], metrics["evidence"]["left_out"]
    assert verdict(metrics)["grade"] == "unproven"


def test_a_report_of_the_busiest_pictures_stays_under_15_mb(tmp_path):
    Image.fromarray(np.random.default_rng(0).integers(0, 256, (1500, 1200, 3), np.uint8)).save(
        noise := io.BytesIO(), "PNG"
    )
    Report("Noise", {"version": "0"}, dict.fromkeys("abcdefghijkl", noise.getvalue()), "base.html").write(tmp_path)
    assert 1e6 < (tmp_path / "report.html").stat().st_size < 15e6


def test_a_users_own_folder_is_never_replaced(made, tmp_path, capsys):
    (tmp_path / "wells").mkdir()
    (tmp_path / "wells" / "mine.las").write_text("mine")
    assert main(["invert", f"survey={made.path}", f"out={tmp_path}", "overwrite=true"]) == 2
    assert "is in the way" in capsys.readouterr().err
    assert (tmp_path / "wells" / "mine.las").read_text() == "mine"
