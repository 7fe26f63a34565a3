"""Sections and maps: their lines, their colour scales, and labels that say what is drawn."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from surveys import lines_of, read_cube

from transunet_bi.cli.main import main
from transunet_bi.errors import InputError
from transunet_bi.evaluation.ranges import against_no_seismic
from transunet_bi.evaluation.scores import WellComparison
from transunet_bi.report import conditioning_figure
from transunet_bi.report.map_scales import map_scales
from transunet_bi.report.map_sheet import MapSheet
from transunet_bi.report.section_lines import chosen_lines
from transunet_bi.report.sections import Sections
from transunet_bi.report.sweet_spot_map import sweet_spot_map
from transunet_bi.survey.geometry import Grid
from transunet_bi.volume.map_table import Layer, MapTable
from transunet_bi.volume.maps import MEAN, WIDTH
from transunet_bi.volume.sweet_spots import Footprint, SweetSpot

SPOT = SweetSpot(
    1, 14, 103, 1150.0, "", None, 3.0, 0.4, 0.9, Footprint(Grid((14, 102), (2, 1), (1, 3)), np.ones((1, 3)))
)


def nearly_level(grid):
    """Brittleness from 2.0 to 2.09 along the crosslines, with a P90 − P10 of 0.5."""
    brittleness = torch.from_numpy(1 + 0.01 * grid.lines()[..., 1:]).float().expand(-1, -1, 151)
    others = {"youngs_modulus": 0 * brittleness + 25, "density": 0 * brittleness + 2.4}
    bounds = {"brittleness_p10": brittleness - 0.2, "brittleness_p90": brittleness + 0.3}
    return {"brittleness": brittleness, **others, **bounds}


@pytest.fixture
def sections_of(calibrated, prior_model):
    def sections(survey=calibrated, **more):
        return Sections(survey, survey.stacks.grid, nearly_level, [], prior_model.kriging, **more)

    return sections


def test_the_first_section_meets_the_first_spot_and_its_colours_span_the_error_bars(sections_of):
    plots = sections_of(spots=[SPOT]).result(["brittleness"]).axes[:3]
    assert [plot.get_title() for plot in plots] == ["Inline 14", "Inline 18", "Inline 12"]
    assert [text.get_text() for text in plots[0].texts] == ["sweet spot 1", "top"]
    assert plots[0].images[0].get_clim() == pytest.approx((2.045 - 0.25, 2.045 + 0.25), abs=0.01)


def test_a_chosen_crossline_has_its_own_values_its_horizon_and_the_chosen_colours(sections_of, calibrated):
    lines = chosen_lines(calibrated.stacks.index, calibrated.stacks.grid, [], [107])
    plot = sections_of(lines=lines).result(["brittleness"], {"brittleness": (1, 4)}).axes[0]
    assert (plot.get_title(), plot.get_xlabel()) == ("Crossline 107", "Inline")
    np.testing.assert_allclose(plot.images[0].get_array(), np.full((151, 8), 2.07), rtol=1e-5)
    assert plot.images[0].get_clim() == (1, 4)
    (horizon,) = (line for line in plot.lines if line.get_gid() == "horizons")
    np.testing.assert_allclose(
        horizon.get_xydata()[:8], [(10 + 2 * row, 1100 + 2 * row) for row in range(8)], atol=0.01
    )


@pytest.mark.parametrize("inline", [11, 500])
def test_a_line_that_the_result_lacks_is_refused(calibrated, inline):
    with pytest.raises(InputError, match=f"figures.inlines: the result has no trace on inline {inline}.*step by 2"):
        chosen_lines(calibrated.stacks.index, calibrated.stacks.grid, [inline], [])


def test_a_colour_range_that_runs_backward_is_refused(made, tmp_path, capsys):
    assert main(["invert", f"survey={made.path}", f"out={tmp_path / 'out'}", "figures.density=[2.7,2.2]"]) == 2
    assert "low below high" in capsys.readouterr().err


def sheet_of(survey, grid, lines, folder):
    """Two zones, with means of 2.0 and 2.1, and a P90 − P10 of 0.5."""
    layers = [Layer(kind, zone, kind, "viridis") for kind in (MEAN, WIDTH) for zone in ("upper", "lower")]
    table = MapTable(folder / "maps.bin", layers)
    table.create()
    table.write(np.arange(len(lines)), lines, np.tile([2.0, 2.1, 0.5, 0.5], (len(lines), 1)))
    return MapSheet(table, survey, grid, folder / "maps")


def test_zones_share_a_scale_as_wide_as_the_error_bars(calibrated, tmp_path):
    grid = calibrated.stacks.grid
    sheet = sheet_of(calibrated.source, grid, grid.lines().reshape(-1, 2), tmp_path)
    figure = sheet.side_by_side([MEAN], map_scales(sheet, 0.0))
    assert [plot.images[0].get_clim() for plot in figure.axes[:2]] == [pytest.approx((1.8, 2.3))] * 2
    assert len(figure.axes) == 3


def test_small_patches_far_apart_are_each_shown_close_up(calibrated, tmp_path):
    patches = [Grid((10, 100), (2, 1), (4, 5)), Grid((400, 300), (2, 1), (3, 3))]
    lines = np.vstack([patch.lines().reshape(-1, 2) for patch in patches])
    sheet = sheet_of(calibrated.source, Grid((10, 100), (2, 1), (198, 203)), lines, tmp_path)
    plots = sheet.side_by_side([MEAN]).axes[:2]
    assert [plot.images[0].get_array().shape for plot in plots] == [(4, 5), (3, 3)]
    _, close_up, _ = sweet_spot_map([SPOT], sheet).axes
    assert np.ptp(close_up.get_xlim()) < 300
    assert "1" in [text.get_text() for text in close_up.texts]


def test_on_a_2d_line_the_spots_and_the_maps_are_profiles(calibrated, tmp_path):
    line = Grid((14, 100), (2, 1), (1, 10))
    sheet = sheet_of(calibrated.source, line, line.lines()[0], tmp_path)
    (body,) = sweet_spot_map([SPOT], sheet).axes[0].patches
    assert body.get_data().edges.tolist() == [101.5, 102.5, 103.5, 104.5]
    assert sheet.side_by_side([MEAN], map_scales(sheet, 0.0)).axes[0].get_ylim() == pytest.approx((1.8, 2.3))


@pytest.fixture
def mid_corrected(calibrated):
    """Only the middle stack is corrected, by one sample."""
    near, mid, far = (replace(alignment, corrected=False) for alignment in calibrated.stacks.alignments)
    stacks = replace(calibrated.stacks, alignments=(near, mid.overridden(2, None), far), corrections=())
    return replace(calibrated, stacks=stacks)


def test_the_conditioning_figure_shows_the_stack_that_was_corrected(made, mid_corrected):
    figure = conditioning_figure.corrections(mid_corrected)
    panels = {plot.get_title(): plot.images[0].get_array() for plot in figure.axes if plot.images}
    place = f"16-28°, inline {lines_of(4, 4)[0]}"
    assert list(panels) == [f"{place}: {stage}" for stage in ("before", "corrected", "change")]
    in_the_file = read_cube(made.path.parent / "mid.sgy")[4].T
    np.testing.assert_allclose(
        panels[f"{place}: corrected"][20:-21], in_the_file[21:-20], atol=0.05 * in_the_file.std()
    )


def test_stacks_that_were_changed_are_not_called_recorded(sections_of, mid_corrected):
    draw, _ = sections_of(mid_corrected, lines=[Grid((14, 100), (2, 1), (1, 10))]).residuals()
    labels = [plot.get_ylabel() for plot in draw().axes]
    assert "Corrected stack\n4-16° (reflectivity)" in labels
    assert not any("recorded" in label.lower() for label in labels)


def test_bars_that_hold_the_whole_log_hold_100_percent_and_no_more(calibrated, prior_model):
    """Its 49 scored samples make blocks of 25 and 24, and a draw of the longer alone once gave 102%."""
    well = WellComparison.of(calibrated, prior_model, calibrated.blind_wells[0])
    scored = (np.arange(151) > 50) & (np.arange(151) < 100)
    well = replace(well, scored=scored, estimate=1.01 * well.logged, bounds=[well.logged / 2, 2 * well.logged])
    coverage = against_no_seismic([well])["p10_p90_coverage"]
    assert coverage == pytest.approx({"value": 1, "low": 1, "high": 1})
