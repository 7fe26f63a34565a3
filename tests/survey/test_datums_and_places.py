"""Datums, map units, files of several horizons, and the checks on wells, through a whole survey."""

import numpy as np
import pytest
import segyio
from surveys import edit, lines_of, read_segy, write_las, write_segy

from transunet_bi.errors import InputError
from transunet_bi.loading.files import load_survey
from transunet_bi.loading.well_checks import shear_doubt

US_FOOT = 1200 / 3937


@pytest.fixture
def one(copy):
    """The survey with W1 alone."""
    edit(copy.path, lambda survey: survey.update(wells=survey["wells"][:1]))
    return copy.path


@pytest.fixture
def clean(calibrated):
    return calibrated.source.wells[0]


def loaded(path, well=None, **keys):
    edit(path, lambda survey: (survey.update(keys), survey["wells"][0].update(well or {})))
    return load_survey(path)


def rewrite_shots(path, header, columns):
    depth, time = np.loadtxt(path.parent / "W1.txt", skiprows=1).T
    np.savetxt(path.parent / "W1.txt", np.column_stack(columns(depth, time)), "%.4f", header=header, comments="")


def rewrite_logs(path, old, new):
    (path.parent / "W1.las").write_text((path.parent / "W1.las").read_text().replace(old, new))


def xy(inline, crossline):
    return 500_000 + 20 * crossline - 7.5 * inline, 6_000_000 + 10 * inline + 15 * crossline


# The rig floor is 420 m above sea level, the ground 414 m and the seismic datum 300 m.
RIG, SRD, SPEED = {"datum_m": 420}, {"seismic_datum_m": 300}, {"replacement_velocity_m_per_s": 2000}
LAND = {
    "below sea level": ("TVDSS(m) TWT", lambda z, t: (z - 420, t), RIG, SRD),
    "below the seismic datum": ("TVDSRD(m) TWT", lambda z, t: (z - 120, t), RIG, SRD),
    "heights in feet": (
        "TVDSRD(m) TWT",
        lambda z, t: (z - 120, t),
        {"datum_ft": 1377.953},
        {"seismic_datum_ft": 984.252},
    ),
    "heights in the titles": ("KB = 420 m\nSRD: 984.252 ft\nTVDSD(m) TWT", lambda z, t: (z - 120, t), {}, {}),
    "a datum with no name": ("Well KB-2\nDatum elevation (m): 300\nTVDSRD(m) TWT", lambda z, t: (z - 120, t), RIG, {}),
    "heights in the columns": ("TVDBTDD TVD TVDSS TWT", lambda z, t: (z - 120, z, 420 - z, t), {}, {}),
    "below the ground": ("Ground level: 414 m\nTVDGL(m) TWT", lambda z, t: (z - 6, t), RIG, SRD),
    "MD from sea level": ("MDMSL(m) TWT", lambda z, t: (z - 420, t), RIG, SRD),
    "timed from the rig": ("Times are relative to KB\nMD(m) TWT", lambda z, t: (z, t + 120), RIG, SRD | SPEED),
    "timed from another datum": (
        "Seismic datum: 200 m\nReplacement velocity: 2500 m/s\nTVDSRD(m) TWT",
        lambda z, t: (z - 220, t - 80),
        RIG,
        SRD,
    ),
    "datums that are given": (
        "TVD(m) TWT",
        lambda z, t: (z - 20, t - 300),
        RIG | {"time_depth": {"path": "W1.txt", "depth_datum_m": 400, "time_datum_m": 0}},
        SRD | SPEED,
    ),
}


@pytest.mark.parametrize("form", LAND)
def test_checkshots_on_land_give_the_same_times(one, clean, form):
    header, columns, well, keys = LAND[form]
    rewrite_shots(one, header, columns)
    survey = loaded(one, well, **keys)
    np.testing.assert_allclose(survey.wells[0].time, clean.time, atol=1e-6)
    heights = survey.seismic_datum, survey.wells[0].datum, survey.wells[0].time_depth[1, 0]
    assert (heights, survey.warnings) == (pytest.approx((300, 420, 120), abs=0.01), ())


@pytest.mark.parametrize(
    ("form", "well", "keys", "remedy"),
    [
        ("below sea level", {}, SRD, "Add `datum_m"),
        ("timed from the rig", RIG, SRD, "add `replacement_velocity_m_per_s"),
    ],
)
def test_a_height_that_no_file_gives_is_asked_for(one, form, well, keys, remedy):
    rewrite_shots(one, *LAND[form][:2])
    with pytest.raises(InputError, match=remedy):
        loaded(one, well, **keys)


def test_depths_below_an_unknown_seismic_datum_on_land_get_a_warning(one):
    rewrite_shots(one, *LAND["below the seismic datum"][:2])
    assert "give `seismic_datum_m" in loaded(one, RIG).warnings[0]


def test_offset_wells_on_land_give_the_depths_of_the_window(one, clean):
    offset = [{"name": "far", "las": "W1.las"} | RIG]
    (found,) = loaded(one, RIG, offset_wells=offset, **SRD).offset_wells
    np.testing.assert_allclose(found.depth[[0, -1]], np.interp([1.0, 1.3], clean.time, clean.depth), atol=0.6)


def test_a_blind_wells_checkshots_do_not_set_the_seismic_datum(copy):
    shots = copy.path.parent / "B.txt"
    shots.write_text("SRD: 2 m\n" + shots.read_text())
    assert load_survey(copy.path).seismic_datum == 0


def test_a_kelly_bushing_left_at_zero_gives_way_and_a_contradiction_is_told(one, clean):
    rewrite_shots(one, "TVD(m) TVDSS(m) TWT", lambda z, t: (z, z - 25, t))
    rewrite_logs(one, "~Curve", "EKB.M 0 :\n~Curve")
    np.testing.assert_allclose(loaded(one).wells[0].time, clean.time, atol=1e-6)
    rewrite_logs(one, "EKB.M 0", "EKB.M 82")
    assert "82 m above sea level by the LAS header, and 25 m by its checkshots" in loaded(one).warnings[0]


S_SHAPED = "MD INC AZI\n0 0 90\n100 0 90\n300 60 90\n500 0 90\n700 60 270\n900 0 270\n3000 0 0\n"
ADDED = 800 * (1 - np.sin(np.pi / 3) / (np.pi / 3))


def test_logs_against_tvd_in_a_deviated_well_are_refused_until_that_is_confirmed(one, clean):
    rewrite_logs(one, "DEPT.M", "TVD.M")
    rewrite_shots(one, "MD(m) TVD(m) TWT", lambda z, t: (z + ADDED, z, t))
    np.testing.assert_allclose(loaded(one).wells[0].time, clean.time, atol=1e-6)
    (one.parent / "W1.dev").write_text(S_SHAPED)
    with pytest.raises(InputError, match=r"against TVD.*`log_depth: tvd`"):
        loaded(one, {"deviation": "W1.dev"})
    (well,) = loaded(one, {"log_depth": "tvd"}).wells
    np.testing.assert_allclose([well.depth - ADDED, 1000 * well.time], [clean.depth, 1000 * clean.time], atol=1e-3)


def test_logs_against_tvdss_are_brought_to_the_rig(one, clean):
    rewrite_logs(one, "DEPT.M", "TVDSS.M")
    rewrite_shots(one, "MD(m) TWT", lambda z, t: (z + 30, t))
    with pytest.raises(InputError, match="Add `datum_m"):
        loaded(one)
    np.testing.assert_allclose(loaded(one, {"datum_m": 30}).wells[0].time, clean.time, atol=1e-6)


def without_coordinates(folder, kept=None):
    for path in folder.glob("*.sgy"):
        traces = {lines: trace for lines, trace in read_segy(path).items() if kept in (None, lines)}
        write_segy(path, list(traces), np.array(list(traces.values())))
        with segyio.open(path, "r+", ignore_geometry=True) as file:
            for header in file.header:
                header.update({181: 0, 185: 0})


@pytest.mark.parametrize(
    ("kept", "path"),
    [
        (None, "MD INC AZI\n0 60 0\n6000 60 0\n"),
        ((12, 101), "MD TVD\n0 0\n6000 3000\n"),
        ((12, 101), "MD INC\n0 60\n6000 60\n"),
    ],
)
def test_a_path_needs_no_map_grid_to_give_vertical_depth(one, clean, kept, path):
    without_coordinates(one.parent, kept)
    (one.parent / "W1.dev").write_text(path)
    vp, vs, density = np.exp(clean.ln_elastic)
    write_las(one.parent / "W1.las", 2 * clean.depth, {"VP.KM/S": vp, "VS.KM/S": vs, "RHOB.G/C3": density})
    rewrite_shots(one, "MD(m) TWT", lambda z, t: (2 * z, t))
    survey = loaded(one, {"deviation": "W1.dev"})
    np.testing.assert_allclose(survey.wells[0].time, clean.time, atol=1e-5)
    assert survey.wells[0].lines == (12, 101)
    assert any("put on one trace" in warning for warning in survey.warnings) == (kept is None)


def test_a_path_with_no_direction_is_not_put_on_a_map(one):
    (one.parent / "W1.dev").write_text("MD TVD\n0 0\n3000 2990\n")
    with pytest.raises(InputError, match="no azimuth"):
        loaded(one, {"deviation": "W1.dev"})


def test_a_well_on_the_map_of_stacks_with_none_is_told_what_works(one):
    without_coordinates(one.parent)
    (one.parent / "W1.dev").write_text("MD INC AZI\n0 0 0\n3000 0 0\n")
    with pytest.raises(InputError, match="give the well `inline` and `crossline`"):
        loaded(one, {"inline": None, "crossline": None, "x": 1.0, "y": 2.0, "deviation": "W1.dev"})
    assert loaded(one, {"inline": 12, "crossline": 101}).wells[0].lines == (12, 101)


@pytest.mark.parametrize("stated", [True, False])
def test_places_in_us_survey_feet_land_on_a_map_in_metres(one, calibrated, stated):
    x, y = np.array(xy(12, 101)) / US_FOOT
    title, key = ("# XY unit: ftUS\n", {}) if stated else ("", {"map_unit": "usft"})
    (one.parent / "W1.dev").write_text(f"{title}MD X Y TVD\n0 {x} {y} 0\n3000 {x} {y} 3000\n")
    picks = np.loadtxt(one.parent / "top.txt")
    rows = np.column_stack([np.transpose(xy(*picks.T[:2])) / US_FOOT, picks[:, 2]])
    np.savetxt(one.parent / "top.txt", rows, "%.3f", header=f"{title}X Y Z", comments="")
    well = {"inline": None, "crossline": None, "deviation": {"path": "W1.dev"} | key}
    survey = loaded(one, well, horizons=[{"path": "top.txt"} | key])
    assert survey.wells[0].lines == (12, 101)
    np.testing.assert_array_equal(survey.horizons[0].time, calibrated.source.horizons[0].time)
    assert loaded(one, {"deviation": None, "x": float(x), "y": float(y), "map_unit": "usft"}).wells[0].lines == (
        12,
        101,
    )


def test_a_path_from_a_tie_in_keeps_its_coordinates_when_the_head_is_given(one):
    x, y = xy(12, 101)
    (one.parent / "W1.dev").write_text(f"MD X Y TVD\n1200 {x} {y} 1200\n3000 {x} {y} 3000\n")
    well = {"inline": None, "crossline": None, "x": x - 500, "y": y, "deviation": "W1.dev"}
    assert loaded(one, well).wells[0].lines == (12, 101)


def picks_of(layout, heading=""):
    text = ""
    for name, time in (("Top Shale", 1100), ("base", 1200)):
        text += heading.format(name=name)
        for row, column in np.ndindex(8, 10):
            (i, j), t = lines_of(row, column), time + row
            text += layout.format(name=name, i=i, j=j, x=xy(i, j)[0], y=xy(i, j)[1], t=t, s=t / 2) + "\n"
    return text


SEVERAL = {
    "OpendTect": '# "Inline"\t"Crossline"\t"Z"\n# - - -\n' + picks_of('"{name}"\t{i}\t{j}\t{t}'),
    "a last column, in one-way time": "X,Y,OWT,Horizon\n" + picks_of("{x},{y},{s},{name}"),
    "IESX": picks_of(
        "{x:.8E} {y:.8E} 0 14 {t} {j} {j} {j} 3.4E+38 I {i} XX", "PROFILE {name}  TYPE 1  4 3d.ifdf  m ms\n"
    ),
    "headings": picks_of("{i} {j} {t}", "# Horizon: {name}\n"),
}


@pytest.mark.parametrize("form", SEVERAL)
def test_each_horizon_of_a_file_is_its_own(one, form):
    (one.parent / "top.txt").write_text(SEVERAL[form])
    horizons = loaded(one).horizons
    assert [horizon.name for horizon in horizons] == ["Top Shale", "base"]
    np.testing.assert_allclose([1000 * x.time[:, 0] for x in horizons], np.add.outer([1100, 1200], range(8)), atol=1e-3)
    assert [horizon.name for horizon in loaded(one, horizons=[{"path": "top.txt", "name": "base"}]).horizons] == [
        "base"
    ]


def test_horizons_with_numbers_for_names_are_refused_until_their_column_is_given(one):
    (one.parent / "top.txt").write_text(picks_of("{i} {j} {t} {name}").replace("Top Shale", "1").replace("base", "2"))
    with pytest.raises(InputError, match=r"several horizons.*name_column"):
        loaded(one)
    horizons = loaded(one, horizons=[{"path": "top.txt", "name_column": 4}]).horizons
    assert {horizon.name: round(horizon.mean, 4) for horizon in horizons} == {"1": 1.1035, "2": 1.2035}


def test_the_names_of_lines_do_not_part_a_horizon(one):
    (one.parent / "top.txt").write_text("".join(f"L{i} {i} {j} 1100\n" for i in (10, 24) for j in range(100, 110)))
    survey = loaded(one)
    assert [horizon.name for horizon in survey.horizons] == ["top"]
    assert "parts of one horizon" in survey.warnings[0]


VP = 3.5 + 0.4 * np.sin(np.arange(400) / 7)


@pytest.mark.parametrize(
    ("vs", "cause"),
    [
        (0.862 * VP - 1.172, None),
        (VP / 1.3, "too low for rock"),
        (0.3 * VP - 0.1, "Stoneley"),
        (VP / 1.8, "computed from Vp"),
        (np.linspace(1.7, 2.0, 400), "does not follow Vp"),
    ],
)
def test_shear_that_is_no_rocks_is_named(vs, cause):
    doubt = shear_doubt(np.array([VP, vs, VP]))
    assert cause in doubt if cause else doubt is None


@pytest.mark.parametrize(
    ("columns", "well", "cause"),
    [
        (
            lambda z, t: (z, t[0] + 0.8 * (t - t[0])),
            {},
            "0.80 times as fast with depth as the sonic log's. The well may be dev",
        ),
        (lambda z, t: (z, t + 50 * (z > 1950)), {}, "jump by 50 ms against the sonic log above 1975 m"),
        (lambda z, t: (z, t), {"datum_m": 1000}, "`seismic_datum_m`"),
    ],
)
def test_checkshots_that_disagree_with_the_sonic_are_named(one, columns, well, cause):
    rewrite_shots(one, "MD(m) TWT(ms)", columns)
    (warning,) = loaded(one, well).warnings
    assert warning.startswith("In well W1")
    assert cause in warning


def test_a_doubtful_shear_log_reaches_the_surveys_warnings(one, clean):
    vp, _, density = np.exp(clean.ln_elastic)
    write_las(one.parent / "W1.las", clean.depth, {"VP.KM/S": vp, "VS.KM/S": vp / 1.3, "RHOB.G/C3": density})
    assert "In well W1, Vp/Vs is typically 1.30" in loaded(one).warnings[0]
