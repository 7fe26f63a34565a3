"""Maps are read back from their pixels, against coordinates that the test works out itself."""

import io
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from PIL import Image

from transunet_bi.report.canvas import canvas
from transunet_bi.report.map_panel import MOST_NAMES, MapPanel, panel_size
from transunet_bi.report.page import Report, png
from transunet_bi.survey.geometry import Grid, MapProjection

GRID = Grid(first=(10, 100), step=(2, 1), shape=(20, 30))


def x_and_y(inline, crossline):
    """Bins of 25 m, with the crosslines rising at 30° from east."""
    turn = np.radians(30)
    along, across = 25 * (crossline - 100), 12.5 * (inline - 10)
    x = 500_000 + along * np.cos(turn) - across * np.sin(turn)
    return x, 6_000_000 + along * np.sin(turn) + across * np.cos(turn)


def panel_of(unit=1.0):
    lines = GRID.lines().reshape(-1, 2)
    projection = MapProjection.fit(lines, np.column_stack(x_and_y(*lines.T)), unit) if unit else None
    _, axes = canvas(1, 1, panel_size(GRID, projection, 4))
    return MapPanel(axes[0, 0], GRID, projection)


def well(name, lines, blind=False):
    return SimpleNamespace(name=name, lines=lines, blind=blind, path=np.array([lines] * 3))


@pytest.mark.parametrize("unit", [1.0, None])
def test_a_value_is_drawn_at_its_own_place_and_a_gap_stays_blank(unit):
    values = np.zeros(GRID.shape)
    values[3, 20] = 1
    values[10:12] = np.nan
    panel = panel_of(unit)
    panel.image(values, GRID, "winter", (0, 1))
    picture = Image.open(io.BytesIO(png(panel.plot.figure)))

    def colour(inline, crossline):
        x, y = panel.plot.transData.transform(x_and_y(inline, crossline) if unit else (crossline, inline))
        return picture.getpixel((int(x), int(picture.height - y)))

    assert colour(16, 120)[1] == 255
    assert colour(16, 121) == colour(14, 120) == colour(28, 110) == colour(34, 110) == (0, 0, 255)
    assert colour(30, 110) == colour(32, 110) == (255, 255, 255)


@pytest.mark.parametrize(("unit", "name"), [(1.0, "m"), (0.3048, "ft")])
def test_the_scale_bar_is_as_long_as_it_says_in_both_directions(unit, name):
    plot = panel_of(unit).plot
    assert [text.get_text() for text in plot.texts] == [f"200 {name}", "↑N"]
    bar = plot.lines[-1]
    pixels = np.ptp(bar.get_transform().transform(bar.get_xydata())[:, 0])
    assert np.ptp(plot.transData.transform([(0, 0), (200, 200)]), axis=0) == pytest.approx([pixels, pixels])


def test_a_map_in_line_numbers_claims_no_scale_and_no_north():
    plot = panel_of(None).plot
    assert (plot.get_xlabel(), plot.get_ylabel(), len(plot.texts)) == ("Crossline", "Inline", 0)


@pytest.mark.parametrize("count", [4, 200])
def test_the_names_of_wells_never_overlap_and_a_blind_one_comes_first(count):
    places = [(30, 115)] * 4 if count == 4 else np.random.default_rng(0).integers((10, 100), (49, 130), (count, 2))
    panel = panel_of()
    panel.wells([well(f"Well {n}", tuple(lines), blind=n == count - 1) for n, lines in enumerate(places)])
    FigureCanvasAgg(panel.plot.figure).draw()
    names = [text.get_text() for text in panel.plot.texts[2:]]
    assert names[0] == f"Well {count - 1} (blind)"
    assert 4 <= len(names) <= MOST_NAMES
    boxes = [Text.get_window_extent(text) for text in panel.plot.texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_the_contents_link_to_every_heading(tmp_path):
    picture = io.BytesIO()
    Image.new("RGB", (4, 4)).save(picture, "PNG")
    Report("A", {"version": "0"}, dict.fromkeys(["One", "<Two>"], picture.getvalue()), "base.html").write(tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert '<a href="#section-2">&lt;Two&gt;</a></nav>' in page
    assert '<a id="section-2"></a><h2>&lt;Two&gt;</h2>' in page
