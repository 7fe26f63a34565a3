import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from benchmarks.browser import DRIVER, Viewer
from surveys import TIMES, WINDOW, read_cube

import transunet_bi as bi
from transunet_bi.cli.main import main
from transunet_bi.loading.files import load_survey
from transunet_bi.viewer.scene import Scene
from transunet_bi.workflows import view

COMMAND = str(Path(sys.executable).with_name("transunet-bi"))


def picture(viewer, name="slice"):
    return np.array(viewer.ask(f"Array.from(model('{name} image').data.image[0])"))


@pytest.mark.slow
@pytest.mark.skipif(DRIVER is None, reason="chromedriver is not installed")
def test_a_browser_shows_the_chosen_slice_and_the_trace_under_a_click(made, result):
    youngs, high = (read_cube(result / f"youngs_modulus{x}.sgy") for x in ("", "_p90"))
    with Viewer.open(COMMAND, f"result={result}") as viewer:
        viewer.go_to(18)
        viewer.choose("property", "Young's modulus (GPa)")
        np.testing.assert_array_equal(picture(viewer), youngs[4].T.ravel())
        assert viewer.ask("model('slice').title.text") == "Young's modulus (GPa)"
        assert "B" in viewer.ask("model('slice wells').data.text")
        reading = viewer.click(106, 1150)
        assert reading.startswith("Inline 18, crossline 106, 1150 ms")
        assert float(re.search("<b>(.*)</b>", reading)[1]) == pytest.approx(youngs[4, 6, 75], rel=1e-4)
        np.testing.assert_array_equal(viewer.ask("Array.from(model('trace').data.high)"), high[4, 6])
        viewer.choose("stack", "28-40°")
        viewer.wait(lambda: viewer.ask("model('seismic image').data.image.length"))
        far = read_cube(made.path.with_name("far.sgy"))
        np.testing.assert_array_equal(picture(viewer, "seismic"), far[4].T.ravel())
        viewer.choose("slice", "Along top")
        np.testing.assert_array_equal(picture(viewer), np.ravel([youngs[row, :, 50 + row] for row in range(8)]))
        loaded = viewer.ask("performance.getEntriesByType('resource').map(entry => entry.name)")
        assert loaded and all(name.startswith(viewer.address) for name in loaded)
        assert [entry for entry in viewer.driver.get_log("browser") if entry["level"] == "SEVERE"] == []


def test_crossline_and_time_slices_are_the_volumes_values(made, result):
    scene, cube = Scene.of(bi.open_result(result), result, load_survey(made.path)), read_cube(result / "density.sgy")
    np.testing.assert_array_equal(scene.section(scene.result.density, "crossline", 103), cube[:, 3].T)
    np.testing.assert_array_equal(scene.level(scene.result.density, TIMES[WINDOW][20]), cube[..., 20])
    near = read_cube(made.path.with_name("near.sgy"))
    np.testing.assert_array_equal(scene.section(scene.stacks["4-16°"], "crossline", 103), near[:, 3].T)
    assert np.isnan(scene.level(scene.result.density, -500, "top")).all()


def test_a_result_in_depth_is_shown_with_its_own_horizons(made, result, tmp_path):
    bi.depth(result, made.path, tmp_path)
    scene = Scene.of(bi.open_result(tmp_path), tmp_path, load_survey(made.path))
    in_time = [read_cube(result / "density.sgy")[row, :, 50 + row] for row in range(8)]
    np.testing.assert_allclose(scene.level(scene.result.density, 0, "top"), in_time, atol=0.02)


def test_a_moved_result_is_shown_without_its_survey(result, tmp_path, capsys):
    moved = shutil.copytree(result, tmp_path / "moved")
    (moved / "config.yaml").write_text("survey: gone.yaml")
    assert view._survey(view.ViewOptions(result=moved)) is None
    assert "add `survey=FILE`" in capsys.readouterr().err


def test_without_bokeh_the_message_says_what_to_install(result, monkeypatch, capsys):
    monkeypatch.setattr(view, "find_spec", lambda name: None)
    assert main(["view", f"result={result}"]) == 2
    assert "pip install 'transunet-bi[view]'" in capsys.readouterr().err
