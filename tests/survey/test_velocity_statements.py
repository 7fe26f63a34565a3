"""Velocities are checked against their own cards, the stacks and the wells."""

from dataclasses import replace

import numpy as np
import pytest
from segy_bytes import rewrite_headers, segy
from surveys import ANGLES, edit, read_segy

from transunet_bi.errors import InputError
from transunet_bi.loading.datums import SeismicDatum
from transunet_bi.loading.files import load_survey
from transunet_bi.loading.schema import Headers, VelocityEntry
from transunet_bi.loading.velocities import load_velocities

INLINES, CROSSLINES = np.array([(inline, crossline) for inline in (8, 16, 24) for crossline in (98, 104, 110)]).T
X = 500_000 + 20 * CROSSLINES - 7.5 * INLINES
Y = 6_000_000 + 10 * INLINES + 15 * CROSSLINES
TIMES = np.arange(80) * 0.02
LEVEL = np.full(80, 3500.0)
INTERVAL = 1500 + 1800 * TIMES
RMS = np.sqrt(1500**2 + 1500 * 1800 * TIMES + (1800 * TIMES) ** 2 / 3)
SEA_LEVEL = SeismicDatum()


def write(folder, values=LEVEL, text=(), fields=None):
    usual = {189: INLINES, 193: CROSSLINES, 181: X, 185: Y, 109: 0, 117: 20_000}
    segy(folder / "v.sgy", np.tile(values, (9, 1)), usual | (fields or {}), [(3217, "u2", 20_000)], text)


@pytest.fixture(scope="module")
def survey(made):
    return load_survey(made.path)


@pytest.fixture
def read(survey, tmp_path):
    def warnings_of(kind="rms", datum=SEA_LEVEL, wells=survey.wells, **headers):
        warnings = []
        entry = VelocityEntry(**{kind: "v.sgy"}, headers=Headers(**headers))
        load_velocities(tmp_path, entry, Headers(), survey.stacks, wells, False, datum, warnings)
        return warnings

    return warnings_of


@pytest.mark.parametrize(
    ("kind", "cards", "cause"),
    [
        ("rms", ["VELOCITY TYPE: INTERVAL   UNIT: M/S"], "holds interval"),
        ("rms", ["Name: Vint_final_twt", "Type: 3D seismic"], "holds interval"),
        ("rms", ["RMS VELOCITIES CONVERTED TO INTERVAL VELOCITIES"], "holds interval"),
        ("rms", ["DIX INTERVAL VELOCITY FROM SMOOTHED RMS VELOCITY"], "holds interval"),
        ("interval", ["FINAL STACKING VELOCITIES", "SAMPLE INTERVAL 20 MS"], "holds RMS"),
        ("interval", ["DATA: VRMS (M/S)"], "holds RMS"),
        ("rms", ["AVERAGE VELOCITY CUBE FOR DEPTH CONVERSION"], "holds average"),
        ("interval", ["Template: Average velocity"], "holds average"),
        ("interval", ["PSDM FINAL INTERVAL VELOCITY MODEL IN DEPTH"], "is in depth"),
        ("interval", ["VINT", "FIRST SAMPLE: 0 FT"], "is in depth"),
        ("interval", ["INTERVAL VELOCITY VS DEPTH, FROM TWT PICKS"], "is in depth"),
        ("interval", ["TTI PSDM TOMOGRAPHY, ITERATION 5"], "may be in depth"),
        ("interval", ["MAXIMUM DEPTH 6000"], "may be in depth"),
        ("rms", ["RMS VELOCITY AGAINST ONE-WAY TIME"], "one-way time"),
        ("rms", ["SEISMIC DATUM: 300 M   REPLACEMENT VELOCITY: 3000 M/S"], "300 m from the stacks' at 0 m"),
        ("rms", ["FINAL DATUM (FT): 1000"], "305 m from"),
        ("rms", ["TIME ZERO IS 250 M ABOVE SEA LEVEL"], "250 m from"),
        ("rms", ["DATUM = 800  VREP = 2500"], "800 m from"),
        ("rms", ["SHIFTED TO A 400 M FLAT DATUM"], "400 m from"),
        ("rms", ["VELOCITIES ARE REFERENCED TO FLOATING DATUM", "FINAL DATUM: 0 M"], "not level"),
        ("interval", ["Z UNITS: METRES"], "may be in depth"),
        ("interval", ["VELOCITY MODEL IN DEPTH", "SAMPLE RATE: 10 MS"], "may be in depth"),
        ("rms", ["FINAL DATUM - 300 M"], "datum of 300 m"),
        ("rms", ["DATUM: MSL + 150 M"], "datum of 150 m"),
        ("rms", ["DATUM: SEA FLOOR"], "not level"),
        ("rms", ["SEISMIC DATUM: TOP OF CHALK"], "top of chalk`, which is not known"),
        ("rms", ["VELOCITY TYPE: HORIZONTAL"], "horizontal`, which is not known"),
        ("rms", ["DOMAIN: Z"], "`z`, which is not known"),
    ],
)
def test_a_card_that_does_not_fit_is_refused_by_name_until_it_is_overruled(tmp_path, read, kind, cards, cause):
    write(tmp_path, text=cards)
    with pytest.raises(InputError, match=rf"v\.sgy: .*{cause}"):
        read(kind)
    assert read(kind, text_header=False) == []


@pytest.mark.parametrize(
    ("kind", "cards"),
    [
        ("rms", ["RMS VELOCITY FROM PSDM INTERVAL VELOCITY", "PROCESSED DATUM: MSL SAMPLE RATE: 20MS"]),
        ("rms", ["PSTM VELOCITY FIELD", "SAMPLE INTERVAL VELOCITY 20 MS", "VELOCITY INTERVAL: 500 M"]),
        ("rms", ["GEODETIC DATUM: WGS 84", "DATUM: 1983", "DATUM ELEVATION 53-56"]),
        (
            "rms",
            ["VELOCITY TYPE: SMOOTHED RMS", "DOMAIN: TWO-WAY TIME", "SEISMIC DATUM: MEAN SEA LEVEL", "DATUM: MINNA"],
        ),
        ("rms", ["STATICS TO FLOATING DATUM", "SHIFT TO FINAL DATUM", "DATUM: 0 M"]),
        ("interval", ["PSDM INTERVAL VELOCITY, STRETCHED TO TIME", "1. RMS VELOCITY PICKING", "2. DIX"]),
        ("interval", ["INTERVAL VELOCITY FOR DEPTH CONVERSION", "WATER DEPTH 80 M", "ONE-WAY WAVE EQUATION"]),
    ],
)
def test_ordinary_cards_are_no_reason_to_refuse(tmp_path, read, kind, cards):
    write(tmp_path, text=cards)
    assert read(kind) == []


@pytest.mark.parametrize("form", [{"text": ["SRD: 300 M"]}, {"fields": {53: 3000, 57: 3000, 69: -10}}])
def test_a_datum_serves_only_where_it_is_the_surveys(tmp_path, read, form):
    write(tmp_path, **form)
    assert read(datum=SeismicDatum(300, "given")) == []
    with pytest.raises(InputError, match="200 m from the stacks' at 500 m"):
        read(datum=SeismicDatum(500, "given"))


def test_velocities_from_sea_level_do_not_serve_a_survey_on_a_hill(tmp_path, read):
    write(tmp_path, text=["DATUM: MEAN SEA LEVEL"])
    with pytest.raises(InputError, match="300 m from"):
        read(datum=SeismicDatum(300, "given"))


def test_a_datum_that_the_stacks_state_too_is_theirs(copy):
    rewrite_headers(copy.path.parent, lambda _: {}, text=["DATUM: 300 M"])
    write(copy.path.parent, text=["DATUM: 300 M"])
    edit(copy.path, lambda survey: survey.update(velocity={"rms": "v.sgy"}))
    assert load_survey(copy.path).velocities


@pytest.mark.parametrize(
    ("fields", "size"),
    [
        ({193: CROSSLINES + 4}, r"100 m \(4 bins\)"),
        ({189: INLINES - 8}, r"100 m \(4 bins\)"),
        ({189: 32 - INLINES}, r"200 m \(8 bins\)"),
        ({181: 0, 185: 0, 73: X + 300, 77: Y}, r"300 m \(12 bins\)"),
    ],
    ids=["crosslines", "inlines", "mirrored", "at the source's bytes"],
)
def test_line_numbers_that_the_coordinates_contradict_are_refused_with_the_distance(tmp_path, read, fields, size):
    write(tmp_path, fields=fields)
    with pytest.raises(InputError, match=rf"v\.sgy: its coordinates put its traces {size}.*headers: {{x"):
        read()
    x, y = (73, 77) if 73 in fields else (181, 185)
    assert "placed by its line numbers" in read(x=x, y=y)[0]


def test_coordinates_of_another_projection_get_only_a_warning(tmp_path, read):
    write(tmp_path, fields={181: X + 300_000})
    assert "300000 m" in read()[0]


@pytest.mark.parametrize(("values", "kind", "other"), [(RMS, "rms", "interval"), (INTERVAL, "interval", "rms")])
def test_the_wells_tell_rms_from_interval_velocities_with_no_card(tmp_path, read, survey, values, kind, other):
    wells = [replace(well, time_depth=np.array([TIMES, 750 * TIMES + 450 * TIMES**2])) for well in survey.wells]
    write(tmp_path, values)
    assert read(kind, wells=wells) == []
    with pytest.raises(InputError, match=rf"against the sonic logs.*List it as `{kind}`"):
        read(other, wells=wells)


def test_velocities_far_from_the_sonic_logs_are_named_with_the_difference(tmp_path, read, survey):
    write(tmp_path, np.full(80, 4500.0))
    sonic = np.median([1 / np.nanmean(np.exp(-well.ln_elastic[0])) for well in survey.wells if not well.blind])
    assert f"{4.5 / sonic - 1:+.0%} against the sonic logs" in read()[0]


def test_velocity_picks_as_text_are_named(tmp_path, read):
    (tmp_path / "v.sgy").write_text("INLINE XLINE TIME VRMS\n" + "10 100 1000 2500\n" * 400)
    with pytest.raises(InputError, match=r"is a text file.*Grid velocity picks"):
        read()


def test_the_survey_files_datum_and_warnings_reach_the_checks(copy):
    write(copy.path.parent, np.full(80, 4500.0), ["DATUM: 20 M"])
    edit(copy.path, lambda survey: survey.update(velocity={"rms": "v.sgy"}, seismic_datum_m=20))
    assert any("against the sonic logs" in warning for warning in load_survey(copy.path).warnings)
    horizon = copy.path.parent / "top.txt"
    horizon.write_text("# Seismic datum: 120 m\n" + horizon.read_text())
    with pytest.raises(InputError, match=r"top\.txt: .*100 m from the stacks' at 20 m"):
        load_survey(copy.path)


def test_the_velocities_of_offset_gathers_are_checked_too(copy):
    folder = copy.path.parent
    stacks = [read_segy(folder / f"{name}.sgy") for name in ANGLES]
    lines = np.array(list(stacks[0]))
    traces = np.array([stack[place] for place in stacks[0] for stack in stacks])
    inlines, crosslines = np.repeat(lines, 3, 0).T
    segy(folder / "g.sgy", traces, {189: inlines, 193: crosslines, 37: np.tile([650, 1500, 2500], len(lines))})
    fields = {189: lines[:, 0], 193: lines[:, 1], 109: 0, 117: 20_000}
    segy(folder / "v.sgy", np.tile(LEVEL, (len(lines), 1)), fields, [(3217, "u2", 20_000)], ["INTERVAL VELOCITY"])
    gathers = {"path": "g.sgy", "angles": list(map(list, ANGLES.values()))}
    edit(copy.path, lambda survey: survey.update(stacks=[], gathers=gathers | {"interval_velocity": "v.sgy"}))
    load_survey(copy.path)
    edit(copy.path, lambda survey: survey.update(gathers=gathers | {"rms_velocity": "v.sgy"}))
    with pytest.raises(InputError, match=r"v\.sgy: holds interval velocities"):
        load_survey(copy.path)
