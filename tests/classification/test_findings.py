"""The verdict of `classify` flatters nothing."""

import pytest

from transunet_bi.classification.findings import type_warnings, verdict

GOOD_INVERSION = {"grade": "good", "headline": "Usable."}


def scored(skill=0.5, gain=0.3, spread=0.1, sand=0.4, accuracy=0.8):
    def ranged(value):
        return {"value": value, "low": value - spread, "high": value + spread}

    result = {"brier_skill": {"sand": sand, "silt": 0.5, "shale": 0.5}, "accuracy": accuracy, "stated_accuracy": 0.8}
    scores = {"wells": ["A"], "brier_skill": ranged(skill), "error_reduction": ranged(gain), "result": result}
    return {"types": result["brier_skill"], "left_out": scores, "all_tests": scores}


@pytest.mark.parametrize(
    ("types", "grade", "words"),
    [
        (scored(), "good", "are usable"),
        (scored(spread=0.4), "fair", "may be chance"),
        (scored(sand=-0.2), "fair", "no skill for sand"),
        (scored() | {"blind": scored(gain=-0.1)["left_out"]}, "fair", "blind wells do not bear out"),
        (scored(gain=0.0), "poor", "The stacks add nothing"),
        (scored(skill=-0.1), "poor", "no better than constant proportions"),
        ({"types": {"sand": {}, "shale": {}}}, "unproven", "no well could be kept out"),
    ],
)
def test_each_weakness_lowers_the_grade_and_is_named(types, grade, words):
    found = verdict(types, {}, GOOD_INVERSION)
    assert found["grade"] == grade
    assert words in found["headline"]


def test_the_grade_is_no_better_than_the_inversions():
    assert verdict(scored(), {}, {"grade": "poor", "headline": "Do not plan from this."})["grade"] == "poor"


def test_probabilities_that_are_too_sure_are_warned_of():
    assert not list(type_warnings(scored()))
    assert "80% on average, and is right 60%" in next(type_warnings(scored(accuracy=0.6)))
