"""The rules of `rock_types`, and the curves that they name, on wells whose curves are written out here."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from surveys import edit

from transunet_bi.classification.curves import NamedCurve
from transunet_bi.classification.job import curve_fields, type_fields
from transunet_bi.classification.rock_types import RockTypes
from transunet_bi.errors import InputError
from transunet_bi.loading.files import load_survey
from transunet_bi.physics.axis import TimeAxis
from transunet_bi.survey.curves import WellCurve, WellCurves
from transunet_bi.survey.wells import Wellbore

WINDOW = TimeAxis(1.0, 0.002, 51)
GAMMA_RAY = np.arange(20.0, 120)
SAND_AND_SHALE = {"sand": {"GR": (None, 45)}, "shale": {}}


def well(name, blind=False, unit="", **curves):
    """A sample every metre, and every millisecond from the top of the window."""
    depth = 2000.0 + np.arange(len(next(iter(curves.values()))))
    carried = WellCurves(depth, {key: WellCurve(key, unit, np.array(values, float)) for key, values in curves.items()})
    return Wellbore(name, blind, depth, depth / 1000 - 1, None, (), None, None, {}, (), None, (0, 0), curves=carried)


def types_of(rules, *wells):
    return RockTypes.of(rules, wells or [well("A", GR=GAMMA_RAY), well("B", GR=GAMMA_RAY)], WINDOW, "survey.yaml")


def test_a_sample_has_the_first_type_whose_conditions_hold_and_none_where_a_gap_leaves_that_open():
    rules = {"pay": {"GR": (None, 45), "PHIE": (0.1, None)}, "coal": {"FACIES": (3, 3)}, "rest": {}}
    logs = well("A", GR=[30, 30, 80, 80, 30, 45], PHIE=[0.2, 0, np.nan, 0, np.nan, 0.1], FACIES=[3, 3, 1, np.nan, 3, 1])
    pay, coal, rest = types_of(rules, logs).indicators(logs)
    np.testing.assert_equal(pay + 2 * coal + 3 * rest, [1, 2, 3, np.nan, np.nan, 1])


@given(st.lists(st.integers(21, 117), min_size=1, max_size=5, unique=True))
def test_ranges_that_only_touch_share_out_the_whole_log_with_no_warning(cutoffs):
    edges = [None, *sorted(cutoffs), None]
    types = types_of({f"type {n}": {"gr": (edges[n], edges[n + 1])} for n in range(len(edges) - 1)})
    assert [metres["A"] for metres in types.metres.values()] == np.diff([19, *sorted(cutoffs), 119]).tolist()
    assert not types.warnings


def test_overlapping_cutoffs_are_named_with_the_log_that_they_share():
    (warning,) = types_of({"sand": {"GR": (None, 45)}, "silt": {"GR": (41, 75)}, "shale": {}}).warnings
    assert "sand and silt overlap, at GR from 41 to 45. The 10 m of log there count as" in warning


def test_rock_that_meets_no_type_becomes_one_more():
    types = types_of({"sand": {"GR": (None, 45)}})
    assert types.names == ["sand", "other"]
    assert "148 m of log meet none" in types.warnings[0]


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"salt": {"GR": (None, 5)}, "rest": {}}, r"salt \(GR up to 5\) .* GR runs from 20 to 119"),
        ({"sand": {"GR": (None, 45)}, "clean": {"GR": (None, 30)}}, "type clean .* Move it up"),
        ({"sand": {"GR": (None, 500)}, "shale": {}}, "type shale .* take all the rock"),
        ({"sand": {"GR": (None, 500)}}, "nothing to tell apart"),
        ({"sand": {"GRR": (None, 45)}}, "no well has a curve GRR. Did you mean `GR`"),
        ({"sand": {}, "shale": {}}, "no type .* has a condition"),
    ],
)
def test_types_that_cannot_be_learned_are_refused_with_the_cause(rules, message):
    with pytest.raises(InputError, match=message):
        types_of(rules)


def test_what_only_a_blind_well_has_cannot_be_learned():
    wells = [well("A", GR=GAMMA_RAY + 50), well("B", blind=True, GR=GAMMA_RAY, TOC=GAMMA_RAY)]
    with pytest.raises(InputError, match="no well that is not blind holds the rock type sand"):
        types_of(SAND_AND_SHALE, *wells)
    with pytest.raises(InputError, match="only blind wells have TOC"):
        NamedCurve.of("TOC", wells, WINDOW, "survey.yaml")


def test_a_curve_or_a_type_of_one_well_is_pointed_out():
    warnings = types_of(SAND_AND_SHALE, well("A", GR=GAMMA_RAY), well("B", SP=GAMMA_RAY)).warnings
    assert "only A has GR" in warnings[-1]
    warnings = types_of(SAND_AND_SHALE, well("A", GR=GAMMA_RAY), well("B", GR=GAMMA_RAY + 50)).warnings
    assert "only A holds sand" in warnings[-1]


def test_per_cent_in_one_well_and_fractions_in_another_are_refused():
    fractions = well("A", unit="V/V", PHIE=[0.1, 0.2])
    with pytest.raises(InputError, match="`V/V` in A, and 19 `PU` in B"):
        NamedCurve.of("PHIE", [fractions, well("B", unit="PU", PHIE=[10, 20])], WINDOW, "survey.yaml")
    assert not NamedCurve.of("PHIE", [fractions, well("B", unit="dec", PHIE=[0.1, 0.3])], WINDOW, "").warnings


def test_no_name_makes_two_volumes_share_a_file():
    types = type_fields(["a/b", "A b"])
    assert [field.name for field in types] == ["rock_type", "probability_a_b", "probability_A_b_"]
    curves = curve_fields({"VP": "M/S", "PHIE": "", "PHIE_P10": "", "ROCK_TYPE": ""}, types)
    assert [field.name for field in curves.values()] == ["VP_log", "PHIE", "PHIE_P10_log", "ROCK_TYPE_log"]


def test_the_survey_file_takes_open_ranges_and_codes_in_their_order(copy):
    with copy.path.open("a") as file:
        file.write("rock_types:\n  sand: {GR: [null, 45]}\n  coal: {FACIES: 3}\n  a shale: {}\n")
    rules = load_survey(copy.path).rock_types
    assert list(rules.items()) == [("sand", {"GR": (None, 45)}), ("coal", {"FACIES": (3, 3)}), ("a shale", {})]
    edit(copy.path, lambda survey: survey.update(rock_types={"sand": {"GR": [45, 20]}}))
    with pytest.raises(InputError, match=r"rock_types.sand.GR.* lower value first"):
        load_survey(copy.path)
