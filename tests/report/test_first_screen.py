"""A report opens with how far to trust the result and where its best rock is, with any number of wells."""

import json
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from transunet_bi.evaluation.verdict import verdict
from transunet_bi.physics.brittleness import E_OVER_LAMBDA
from transunet_bi.report.best_rock import best_rock
from transunet_bi.report.page import Report
from transunet_bi.report.sweet_spot_table import leading_rows
from transunet_bi.volume.sweet_spots import SweetSpot

SPOT = SweetSpot(1, 16, 101, 1150.0, "top to base", 2.5e6, 3.0, np.log(1.5), 0.996)


@pytest.fixture
def metrics(result):
    return json.loads((result / "metrics.json").read_text(encoding="utf-8"))


def page_of(metrics, folder):
    Report("A", metrics, {"Map of the sweet spots": b"<?xml"}).write(folder)
    return (folder / "report.html").read_text(encoding="utf-8")


def unfolded(page):
    """The page without the contents of its closed <details>."""
    innermost = re.compile(r"<details( open)?>((?:(?!<details).)*?)</details>", re.S)
    while innermost.search(page):
        page = innermost.sub(lambda found: found[2] if found[1] else "", page)
    return page


@pytest.fixture
def said(calibrated, prior_model):
    def sentences(spots, cutoff=2.0, zones=None):
        return " ".join(best_rock(spots, zones or {}, calibrated.source, prior_model.kriging, cutoff, E_OVER_LAMBDA))

    return sentences


def test_the_sentence_places_the_best_spot_from_the_nearest_well(said):
    """W1 is at inline 12, crossline 101, and an inline is 7.5 m west and 10 m north of the one before."""
    text = said([SPOT])
    assert "inline 16, crossline 101, 1150 ms, in the zone top to base, 50 m north-west of well W1." in text
    assert "2.5 million m³ with an E/λ of 3.00, 50% higher than in the same beds around it" in text
    assert text.endswith("is over 99%.")
    assert said([replace(SPOT, chance=0.55)]).endswith("is 55%. That is little better than even.")
    assert "still below" in said([SPOT], cutoff=3.5)


def test_an_unlikely_body_is_never_called_the_best(said):
    doubtful = replace(SPOT, chance=0.3)
    assert said([doubtful]).startswith("No sweet spot is likely to be real.")
    assert said([doubtful, replace(SPOT, rank=2, inline=20)]).startswith("The best sweet spot (rank 2) is at inline 20")
    zones = {"a to b": np.array([1.0, 2.0]), "b to c": np.array([2.5, np.nan])}
    assert said([], zones=zones).endswith("the most brittle zone is b to c, with an E/λ of 2.50.")


def test_the_report_opens_with_the_verdict_and_the_sweet_spots(result, metrics):
    page = (result / "report.html").read_text(encoding="utf-8")
    assert re.findall("<h2>(.*?)</h2>", page)[:2] == ["Verdict", "Sweet spots"]
    opening = page[: page.index("<h2>The survey")]
    assert metrics["best_rock"][0] in opening
    assert "At the blind well B" in unfolded(opening)
    assert opening.count("<img") == 1


def test_the_spots_of_an_unproven_result_are_only_leads(metrics, tmp_path):
    assert "as a lead" not in page_of(metrics, tmp_path)
    del metrics["evidence"]["blind"], metrics["evidence"]["left_out"]
    metrics["verdict"] = verdict(metrics)
    assert "graded unproven, so treat each body as a lead" in page_of(metrics, tmp_path)


def test_keys_in_a_sentence_are_set_as_code_and_nothing_else_is_markup(metrics, tmp_path):
    metrics["verdict"]["fix_first"] = "Add `horizons` for <b>W1."
    metrics["warnings"] = ["Set `a<b`."]
    page = page_of(metrics, tmp_path)
    assert "Add <code>horizons</code> for &lt;b&gt;W1." in page
    assert "Set <code>a&lt;b</code>." in page
    assert "`" not in page


def test_the_table_of_sweet_spots_names_zones_only_where_they_differ(metrics, tmp_path):
    metrics["sweet_spots"] = leading_rows([SPOT, replace(SPOT, rank=2)])
    assert "<th>Zone</th><th>Volume" not in page_of(metrics, tmp_path)
    metrics["sweet_spots"][1]["zone"] = "below base"
    page = page_of(metrics, tmp_path)
    assert "<th>Zone</th><th>Volume" in page
    assert ">below base</td>" in page


def test_200_wells_leave_no_more_to_read_than_4(metrics, tmp_path):
    few = unfolded(page_of(metrics, tmp_path))
    for n in range(100):
        for name, like in ((f"X{n}", "W1"), (f"Y{n}", "B")):
            metrics["ties"][name] = metrics["ties"][like]
            metrics["wells"][name] = metrics["wells"][like]
        metrics["left_out"]["wells"][f"X{n}"] = metrics["left_out"]["wells"]["W1"]
        metrics["evidence"]["blind"]["wells"].append(f"Y{n}")
    metrics["verdict"] = verdict(metrics)
    page = page_of(metrics, tmp_path)
    assert "Y99" in page
    assert "Y99" not in unfolded(page)
    assert "B, Y0, Y1, Y2, Y3 and 96 more" in unfolded(page)
    assert unfolded(page).count("<tr") < few.count("<tr")


def test_a_blind_well_has_one_band_correlation_in_the_verdict_and_the_tables(metrics, tmp_path):
    scores = metrics["wells"]["B"]["result"]["brittleness"]
    in_the_verdict = metrics["evidence"]["blind"]["band_correlation"]["value"]
    assert scores["log_band_correlation"] == pytest.approx(in_the_verdict, abs=1e-5)
    scores["band_correlation"] = -0.5  # that of E/λ itself, which one sand can decide
    page = page_of(metrics, tmp_path)
    for row in ("The blind wells (1)", "<b>B</b>"):
        assert re.findall("<td>(.*?)</td>", page[page.index(row) :])[2] == f"{in_the_verdict:.2f}"


def test_a_networks_verdict_says_why_it_quotes_bayes(metrics):
    reason = "bayes stands in for TransU-net, which would have to be trained again without each well"
    assert any(reason in finding for finding in metrics["verdict"]["findings"])
    del metrics["evidence"]["blind"]
    assert reason in verdict(metrics)["key_findings"][-1]


def test_the_main_figures_are_svg_files_whose_text_can_be_edited(result):
    for name, word in (("sweet_spots", "B (blind)"), ("zones", "Easting (m)"), ("sections", "sweet spot 1")):
        assert word in ElementTree.parse(result / "report_figures" / f"{name}.svg").getroot().itertext()
