"""The page in a Bokeh document, with no browser: every widget follows the one view."""

import shutil
from itertools import permutations

import numpy as np
import pytest
from bokeh.document import Document

from transunet_bi.viewer.page import Page

LAST = {"inline": 1424, "crossline": 2309, "time": 1300, "horizon:top": 20}


@pytest.fixture
def page(first):
    return Page(first, Document())


def assert_shows(page, written, slicer, position, name="brittleness"):
    controls = page.controls
    assert (controls.slicer.value, controls.position.value, controls.slider.value) == (slicer, position, position)
    assert controls.slider.start <= position <= controls.slider.end
    np.testing.assert_allclose(page.main.image.data["image"][0], written.expected(name, slicer, position), rtol=1e-5)
    assert page.layout.tags[0].startswith(f"slice={slicer}&at={position}&show={name}")


def test_after_any_change_of_slice_the_box_the_slider_and_the_picture_agree(written, page):
    starts = {"inline": 1412, "crossline": 2301, "time": 1150, "horizon:top": 0}
    for old, new in permutations(LAST, 2):
        page.controls.slicer.value = old
        page.controls.position.value = LAST[old]
        page.controls.slicer.value = new
        assert_shows(page, written, new, starts[new])
        assert (page.y_range.start > page.y_range.end) == (new in ("inline", "crossline"))


@pytest.mark.parametrize(("typed", "shown"), [(None, 1412), (9999, 1424), (-3, 1410), (1416.9, 1416)])
def test_a_box_that_names_no_slice_is_put_right(written, page, typed, shown):
    page.controls.position.value = typed
    assert_shows(page, written, "inline", shown)
    assert ("from 1410 to 1424 in steps of 2" in page.note.text) == (typed is not None)


def test_a_picture_says_what_it_shows_and_classes_have_a_named_colour_each(page):
    page.controls.jump.value = "spot:1"
    page.controls.volume.value = "rock_type"
    assert page.main.plot.title.text == "Rock type, inline 1412"
    assert page.main.source.text.strip() == "survey: result\nMethod: truth. Verdict: usable"
    assert page.main.save.filename == "rock_type_inline_1412.png"
    assert page.main.mark.data == {"x": [2308], "y": [1200]}
    assert page.main.colour_bar.major_label_overrides == {1: "shale", 2: "silt", 3: "<sand>"}
    assert (len(page.main.colours.palette), page.main.colours.low, page.main.colours.high) == (3, 0.5, 3.5)
    page.controls.volume.value = "density"
    assert page.main.colour_bar.major_label_overrides == {}


def test_a_volume_that_cannot_be_read_leaves_the_last_view_and_says_why(written, open_view, tmp_path):
    result = shutil.copytree(written.result.parent, tmp_path / "copy") / "result"
    page = Page(open_view(result), Document())
    (result / "density.sgy").write_bytes(b"")
    page.controls.volume.value = "density"
    assert page.controls.volume.value == "brittleness"
    assert_shows(page, written, "inline", 1412)
    assert "density.sgy" in page.note.text
