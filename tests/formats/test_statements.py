"""A title or a column that speaks of a unit, a datum, a north or a domain is understood, or refused by name."""

from pathlib import Path

import pytest

from transunet_bi.errors import InputError
from transunet_bi.formats import topics
from transunet_bi.formats.stated import titled_height
from transunet_bi.formats.statements import Statements


def about(topic, titles="", column="", **columns):
    return Statements(Path("file.txt"), titles, columns).about(topic, "Give the key.", column)


@pytest.mark.parametrize(
    ("topic", "titles", "meaning"),
    [
        (topics.NORTH, "Site Error: 0.00 North Reference: True", "true"),
        (topics.NORTH, "North Reference:,Grid,,Survey Calculation Method:,Minimum Curvature", "grid"),
        (topics.NORTH, "Azimuth reference,Magnetic North,,", "magnetic"),
        (topics.NORTH, "# AZIMUTH REFERENCE TRUE NORTH", "true"),
        (topics.NORTH, "Azimuths are from grid north,,", "grid"),
        (topics.NORTH, "Magnetic Declination: 7.1\nTotal Corr Mag North->Grid North: 6.2\nNorth: 6000000", None),
        (topics.NORTH, "Local Co-ordinate Reference: Well A\nTVD Reference: RKB\nSurvey type: Magnetic", None),
        (topics.DEPTH_UNIT, "Unit system: Imperial", "ft"),
        (topics.DEPTH_UNIT, "Elevation units: ft\nDepthUnits = metres", "m"),
        (topics.DEPTH_UNIT, "Logging unit: 3021\nUnit: Blue truck\nTime units: ms", None),
        (topics.DEPTH_DATUM, "Geo Datum: ED50\nSystem Datum: Mean Sea Level\nDatum: NAD27", None),
        (topics.DEPTH_DATUM, "Project: A TVD Reference: Rig 7 @ 30.0m", "well"),
        (topics.DEPTH_DATUM, "Reference: Zero offset VSP", None),
        (topics.DEPTH_AXIS, "Depth type: TVDSS", "tvd"),
        (topics.TIME_DATUM, "Datum: KB\nTime datum: MSL", "sea"),
        (topics.DOMAIN, "C 4 DATA TYPE: STACK     DOMAIN: DEPTH", "depth"),
    ],
)
def test_a_title_is_understood_among_others(topic, titles, meaning):
    assert about(topic, titles) == meaning


@pytest.mark.parametrize(
    ("topic", "titles", "columns", "named"),
    [
        (topics.NORTH, "North Reference: Platform", {}, "north reference: platform"),
        (topics.NORTH, "North ref: Grid\nAzimuth ref: True", {}, "disagree"),
        (topics.DEPTH_UNIT, "Depth units: fathoms", {}, "fathoms"),
        (topics.DEPTH_UNIT, "", {"DEPTH_UOM": ["m", "yd"]}, "`DEPTH_UOM`.*`yd`"),
        (topics.DEPTH_DATUM, "", {"Reference": ["Mudline"]}, "`Reference`.*`Mudline`"),
        (topics.DEPTH_AXIS, "", {"DepthType": ["MD", "TVD"]}, "`DepthType`.*md and tvd"),
        (topics.DOMAIN, "Domain: frequency", {}, "frequency"),
    ],
)
def test_a_statement_that_is_not_understood_is_refused_by_name(topic, titles, columns, named):
    with pytest.raises(InputError, match=named):
        about(topic, titles, **columns)


def test_a_column_of_units_speaks_for_the_column_that_it_is_named_after():
    columns = {"PICK_MD_OUOM": ["FT"], "PICK_TVD_OUOM": ["M"], "ELEV_OUOM": ["yd"], "Unit": ["Upper shale"]}
    assert [about(topics.DEPTH_UNIT, "", name, **columns) for name in ("pick_md", "pick_tvd")] == ["ft", "m"]


def test_a_column_of_units_may_not_contradict_the_header():
    with pytest.raises(InputError, match=r"is m by the column `md \(m\)`, and ft by the column `UOM`"):
        about(topics.DEPTH_UNIT, "", "md (m)", UOM=["ft"])


@pytest.mark.parametrize(
    ("titles", "feet"),
    [
        ("TVD Reference: WELL @ 3,026.0ft (Original Well Elev)", 3026),
        ("TVD Reference: KB=26' @ 3026ft (Rig 7)\nGround Level: 3000 ft", 3026),
        ("MD Reference:,GL 3000' + 26' KB @ 3026.00ft,,", 3026),
        ("TVD Reference Elevation: 3026.000 ft above MSL", 3026),
        ("KB: 26 ft above ground\nGround elevation: 3000 ft", 3026),
        ("KB height above GL: 26'\nGL: 10'", 36),
        ("KB height: 26 ft\nGL: 3000 ft", 3026),
        ("RKB: 26 ft AGL\nKB elevation,3026,ft", 3026),
        ("KB: 26 ft above ground level", None),
    ],
)
def test_the_height_of_a_rig_above_the_ground_is_not_its_datum(titles, feet):
    assert titled_height(titles.lower(), "well", "m") == pytest.approx(feet and feet * 0.3048)
