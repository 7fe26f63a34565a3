"""Well paths as drilling software reports them, against closed forms and wellpathpy."""

import numpy as np
import pytest
import wellpathpy
from hypothesis import given
from hypothesis import strategies as st
from surveys import saved

from transunet_bi.errors import InputError
from transunet_bi.formats.deviation import read_deviation
from transunet_bi.formats.entries import DeviationEntry

# Down to 1000 m, a quarter circle of radius 400 m, and then 1000 m level, all on a grid azimuth of 240°.
MD = np.array([0, 1000, 1000 + 200 * np.pi, 2000 + 200 * np.pi])
INCLINATION = [0, 0, 90, 90]
TVD = [0, 1000, 1400, 1400]
REACH = np.array([0, 0, 400, 1400])
HALFWAY_ROUND = 1000 + 100 * np.pi
EXPECTED_REACH = np.array([400 * (1 - np.sqrt(0.5)), 1400, 1500])
EXPECTED_TVD = [1000 + 400 * np.sqrt(0.5), 1400, 1400]
EXPECTED = [-np.sqrt(0.75) * EXPECTED_REACH, -0.5 * EXPECTED_REACH, EXPECTED_TVD]


def table(header, row, turn=0.0):
    """`row` is a format. The azimuth `az` and the offsets `e` and `n` are `turn` degrees off those on the grid."""
    lines = [header]
    for md, inc, tvd, reach in zip(MD, INCLINATION, TVD, REACH, strict=True):
        east = reach * np.sin(np.radians(240 + turn))
        north = reach * np.cos(np.radians(240 + turn))
        places = {"e": east, "n": north, "w": abs(east), "s": abs(north)}
        places |= {"x": 5e5 - reach * np.sqrt(0.75), "y": 6e6 - reach / 2}
        cells = {name: f"{value:.3f}" for name, value in places.items()}
        lines.append(row.format(md=f"{md:.3f}", ft=f"{md / 0.3048:.3f}", inc=inc, tvd=tvd, az=240 + turn, **cells))
    return "\n".join(lines) + "\n"


def read(folder, text, convergence=None, **keys):
    path = saved(folder, text)
    return read_deviation(path, DeviationEntry(path=path, **keys), "m", ("A",), None, convergence)


ANGLES = "{md},{inc},{az}"
RMS_HEADER = "1.0\nOIL\nA 500000.0 6000000.0 0\n2\nZone DISC 1 Upper 2 Lower\nMDepth UNK lin"
FORMS = {
    "turning points": table("MD,INC,AZI", ANGLES),
    "turning points with no angles": table("MD,X,Y,TVD", "{md},{x},{y},{tvd}"),
    "columns of letters": table("MD,TVD,N/S Offset,N/S Dir,E/W Offset,E/W Dir", "{md},{tvd},{s},S,{w},W"),
    "columns of words, apart": table("MD;TVD;NS;EW;NS_DIR;EW_DIR", "{md};{tvd};{s};{w};South;West"),
    "named columns of letters between spaces": table("MD TVD NS D1 EW D2", "{md} {tvd} {s} S {w} W"),
    "letters after": table("MD INC AZI TVD N/S E/W", "{md} {inc} {az} {tvd} {s} S {w} W"),
    "letters on moving rows alone": table("MD TVD N/S E/W", "{md} {tvd} {s}S {w}W").replace("0.000S 0.000W", "0 0"),
    "letters before": table("MD (m),TVD (m),NS (N/S m),EW (E/W m)", "{md},{tvd},S {s},W {w}"),
    "letters before, between spaces": table("MD TVD NS EW DLS", "{md} {tvd} S {s} W {w} 0"),
    "positive to the south and west": table("MD,TVD,+S/-N,+W/-E", "{md},{tvd},{s},{w}"),
    "bearings": table("MD,Inclination,Azimuth", "{md},{inc},S60.00W"),
    "bearings with spaces": table("MD DRIFT DIRECTION", "{md} {inc} S 60 W"),
    "bearings with minutes": table("MD,Drift Angle,Bearing", "{md},{inc},S 59°59'60'' W"),
    "bearings in three columns": table("MD,INC,NS,Bearing,EW", "{md},{inc},S,60,W"),
    "bearings and letters": table("MD INC BEARING TVD N/S E/W", "{md} {inc} S 60.0 W {tvd} {s} S {w} W"),
    "true before grid": table("MD,INC,True Azimuth,Grid Azimuth", ANGLES + ",240", 2.5),
    "true by a title": table("North Reference: True\nGrid Convergence: 2.50 deg\nMD,INC,AZI", ANGLES, 2.5),
    "true by a name": table("Convergence,1° 30' W\nMD,INC,AZIM_TN", ANGLES, -1.5),
    "true by a column": table("Convergence (deg) = -2\nMD,INC,AZI,North Ref", ANGLES + ",T", -2),
    "true by a note": table("MD,INC,AZI", ANGLES, 2) + ",,\nAzimuths are from true north,,\nConvergence is 2°,,\n",
    "true offsets": table("North ref: True\nConvergence: 2\nMD,TVD,+N/-S,+E/-W", "{md},{tvd},{n},{e}", 2),
    "true offsets beside both azimuths": table(
        "MD,INC,Azi True,Azi Grid,TVD,NS,EW", ANGLES + ",240,{tvd},{n},{e}", 2.5
    ),
    "true offsets beside coordinates": table(
        "North Reference: True\nMD,INC,AZI,TVD,N/S,E/W,Northing,Easting", ANGLES + ",{tvd},{n},{e},{y},{x}", 2.5
    ),
    "coordinates with no TVD": table("MD,INC,Mag Azimuth,X,Y", ANGLES + ",{x},{y}", 9),
    "magnetic": table("Declination: 9.0 E\nConvergence: 1\nMD,INC,Magnetic Azimuth", ANGLES, -8),
    "magnetic with a total": table("Total Corr Mag North->Grid North: 8.0 °\nMD,INC,Azim Mag", ANGLES, -8),
    "a declination that was applied": table("North Reference: Grid\nDeclination: 9\nMD,INC,AZI", ANGLES),
    "a closure azimuth first": table("MD,INC,Closure Azimuth,Azimuth", "{md},{inc},10,{az}"),
    "units in the cells": table("MD,INC,AZI", "{ft} ft,{inc}°,{az} deg"),
    "units in the cells, between spaces": table("MD INC AZI", "{ft} ft {inc} {az}"),
    "a column of units": table("STATION_MD,STATION_MD_OUOM,INCLINATION,AZIMUTH", "{ft},FT,{inc},{az}"),
    "notes": table("MD INC AZI", "{md} {inc} {az}") + "\nClosure is 1400 m at 240\nTargets\n1 2 3 4 5\n",
    "a column of quadrants": table("MD,INC,AZI,Quadrant", "{md},{inc},60,SW"),
    "no letters where it is vertical": table("MD,TVD,NS,NS Dir,EW,EW Dir", "{md},{tvd},{s},S,{w},W").replace(
        "0.000,S,0.000,W", "0,V,0,N/A"
    ),
    "exponents": table("MD,INC,AZI", "{md},{inc}E+00,{az}E+00"),
    "a header in cells of two lines": table('"MD\n(ft)","Incl\n(°)","Azim Grid\n(°)"', "{ft},{inc},{az}"),
    "names with no spaces": table("Convergence: 2\nMeasuredDepth,Inclination,AzimuthTrue", ANGLES, 2),
    "a north alone in a title": table("Survey (True North)\nConvergence: 2\nMD,INC,AZI", ANGLES, 2),
    "an RMS well": table(RMS_HEADER, "{x} {y} {tvd} 1 {md}"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_follows_the_arc_and_then_the_tangent(tmp_path, form):
    path = read(tmp_path, FORMS[form])
    np.testing.assert_allclose(path.at(np.array([HALFWAY_ROUND, MD[-1], MD[-1] + 100])), EXPECTED, atol=0.02)
    assert path.doubts == ()


@pytest.mark.parametrize(
    ("header", "turn", "keys"),
    [
        ("MD,INC,True Azimuth", 2.5, {"convergence": 2.5}),
        ("Grid convergence: 1.0\nMD,INC,True Azimuth", 1, {"convergence": 2.5}),
        ("MD,INC,AZI", 0, {"convergence": 2.5}),
        ("MD,INC,AZI", 2.5, {"convergence": 2.5, "north": "true"}),
        ("North Reference: Platform\nMD,INC,AZI", 0, {"north": "grid"}),
        ("MD,INC,Magnetic Azimuth", -6.5, {"convergence": 2.5, "declination_degrees": 9}),
    ],
)
def test_the_survey_file_gives_the_turn_that_a_path_does_not(tmp_path, header, turn, keys):
    toe = read(tmp_path, table(header, ANGLES, turn), **keys).at(MD[-1:])
    np.testing.assert_allclose(toe[:, 0], np.array(EXPECTED)[:, 1], atol=0.02)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("MD,INC,True Azimuth", ANGLES), "true north.* 24 m.*grid_convergence_degrees"),
        (table("MD,INC,Magnetic Azimuth (deg)", ANGLES), "magnetic north.*declination_degrees"),
        (table("North Reference: Platform\nMD,INC,AZI", ANGLES), "`platform`.*north: grid"),
        (table("MD,TVD,NS,EW", "{md},{tvd},{s} S,{w}"), "neither letters nor signs"),
        (table("MD,TVD,NS,NS Dir,EW,EW Dir", "{md},{tvd},{s},Sud,{w},Ouest"), "`sud` for a direction"),
        (table("MD (yd),INC,AZI", ANGLES), "`yd`"),
        (table("MD,INC,AZI", "{md},{inc},60 W"), "compass letters"),
        (table("MD,INC,AZI,TVD,NS,EW", ANGLES + ",{tvd},{s},{w}"), "up to 2800 m"),
    ],
)
def test_a_direction_that_stays_open_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_a_nearly_vertical_well_needs_no_convergence(tmp_path):
    path = read(tmp_path, "MD,INC,True Azimuth\n0,1,90\n2000,1,90\n")
    assert path.at(np.array([2000]))[0] == pytest.approx(34.9, abs=0.1)


def test_coordinates_win_and_each_disagreement_has_its_size(tmp_path):
    path = read(tmp_path, table("MD,INC,AZI,TVD,DX,DY,X,Y", ANGLES + ",{tvd},{e},{n},{x},{y}", 2.5))
    np.testing.assert_allclose(path.at(MD[-1:])[:, 0], np.array(EXPECTED)[:, 1], atol=0.02)
    assert [doubt.split()[1] for doubt in path.doubts] == ["angles", "offsets"]
    assert all("61 m from its map coordinates, as another north would by 2.5°" in doubt for doubt in path.doubts)


def test_offsets_that_leave_the_angles_are_named(tmp_path):
    (doubt,) = read(tmp_path, table("MD,INC,AZI,TVD,DX,DY", "{md},{inc},240,{tvd},{e},{n}", 2.5)).doubts
    assert "61 m from its offsets" in doubt


@pytest.mark.parametrize(
    "title",
    [
        "TVD Reference: WELL @ 98.43usft (Original Well Elev)",
        "MD Reference: KB=26' @ 98.43usft (Rig 7)\nGround Level: 72.43 usft\nSystem Datum: Mean Sea Level",
        "Datum Elevation: 30 m",
    ],
)
def test_a_report_gives_the_datum_above_sea_level(tmp_path, title):
    assert read(tmp_path, table(f"{title}\n\nMD (m),INC,AZI", ANGLES)).datum == pytest.approx(30, abs=0.01)


def test_past_its_end_a_path_follows_its_last_direction_and_not_its_last_chord(tmp_path):
    path = read(tmp_path, f"MD INC AZI\n0 0 90\n{200 * np.pi} 90 90\n")
    np.testing.assert_allclose(path.at(path.depth[-1:] + 100)[:, 0], [500, 0, 400], atol=1e-6)


@given(st.lists(st.tuples(st.integers(20, 600), st.integers(1, 80), st.integers(0, 359)), min_size=2, max_size=6))
def test_arcs_between_stations_are_those_of_wellpathpy(tmp_path_factory, legs):
    lengths, inclination, azimuth = np.array([(0, 0, 0), *legs], float).T
    md = lengths.cumsum()
    rows = "".join(f"{a} {b} {c}\n" for a, b, c in zip(md, inclination, azimuth, strict=True))
    between = np.linspace(0, md[-1], 23)[1:-1]
    theirs = wellpathpy.deviation(md, inclination, azimuth).minimum_curvature().resample(between)
    ours = read(tmp_path_factory.getbasetemp(), f"MD INC AZI\n{rows}").at(between)
    np.testing.assert_allclose(ours, [theirs.easting, theirs.northing, theirs.depth], atol=1e-3)
