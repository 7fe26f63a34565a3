"""Whether to trust a result, in plain words, from its metrics alone."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from statistics import fmean
from typing import Any

from transunet_bi.calibration.far_ties import FAR_BETTER
from transunet_bi.calibration.survey import NO_WELL_TIES, POOR_TIE
from transunet_bi.evaluation.ranges import LEAST_GAIN, Ranged
from transunet_bi.survey.well_warnings import listed

Metrics = Mapping[str, Any]
"""What metrics.json holds, or a part of it."""

_GOOD_TIE = 0.75
"""The mean correlation between synthetics and stacks, from which ties are good."""

_GOOD_CORRELATION = 0.7
"""The correlation with the logs in the seismic band that a good result needs."""

_WEAK_CORRELATION = 0.4
"""The correlation with the logs in the seismic band, below which a result is poor."""

_GOOD_REDUCTION = 0.25
"""The share of the squared error in ln(E/λ) with no seismic that a good result removes."""

_NARROW_COVERAGE = 0.65
"""The share of the logs between P10 and P90, below which the error bars are called too narrow."""

_MOST_INCOHERENT = 0.2
"""The share of traces far noisier than those at the wells, above which the wells cannot speak for the survey."""

_LEAST_FOLLOWED = 0.4
"""The share of a stand-in's change to the prior that a result must make too, for the stand-in's scores to count."""

_PLACES = {"blind": "where it was tested blind", "left_out": "at the wells that were left out"}
"""The two kinds of evidence, the stronger first, with the words for them in a headline."""

MOST_BEDS_NAMED = 5
"""How many missed beds get a finding of their own. metrics.json has them all."""

MOST_WELLS_NAMED = 5
"""How many wells, or places in them, one sentence lists, and how many get a finding of one kind."""

NOTABLE_UNLOGGED_SHARE = 0.1
"""The share of the window beyond all logs, from which the verdict mentions it."""

NOTABLE_KRIGED_SHARE = 0.8
"""The share of the kriged trend in (Vs/Vp)² that is kept, below which the verdict mentions it."""


@dataclass(frozen=True)
class _Judgement:
    """The top of a verdict."""

    grade: str
    """good, fair, poor or unproven."""
    headline: str
    seismic_helped: bool = False
    """Whether the stacks are shown to improve on the wells alone."""


def verdict(metrics: Metrics) -> dict[str, Any]:
    """The `verdict` of metrics.json, from its other entries: a grade, a headline, findings and what to fix first.

    `key_findings` are those of the `findings` that the grade of a result rests on.
    """
    ties = {name: fmean(tie["correlations"]) for name, tie in metrics["ties"].items() if not tie["blind"]}
    # As in the calibration, a well with an estimated log counts only where there is no other.
    calibrating = [tie for name, tie in ties.items() if not metrics["ties"][name].get("estimated_logs")]
    mean_tie = fmean(calibrating or ties.values())
    worst_well = min(ties, key=lambda name: ties[name])
    worst_tie = ties[worst_well]
    quality = _tie_quality(mean_tie)
    judgement = _judgement(metrics, quality)
    findings = [
        *_evidence_findings(metrics),
        *_missed_bed_findings(metrics),
        *_prior_findings(metrics),
        *_bad_sample_findings(metrics),
        f"The well ties are {quality}: a mean correlation of {mean_tie:.2f}, "
        f"and {worst_tie:.2f} at worst ({worst_well}).",
    ]
    return {
        "grade": judgement.grade,
        "headline": judgement.headline,
        "seismic_helped": judgement.seismic_helped,
        "findings": findings,
        "key_findings": _key_findings(metrics),
        "fix_first": next(_remedies(metrics, worst_tie, worst_well), "Nothing stands out."),
    }


def _tie_quality(correlation: float) -> str:
    """The word for well ties with this mean correlation: good, fair or poor."""
    if correlation >= _GOOD_TIE:
        return "good"
    return "fair" if correlation >= POOR_TIE else "poor"


def _judgement(metrics: Metrics, tie_quality: str) -> _Judgement:
    """The grade and the headline of a comparison, of a result, or of a survey that was only checked."""
    is_comparison = "comparison" in metrics
    if is_comparison:
        judgement = _Judgement("unproven", _best_method(metrics["best_method"]))
    elif "evidence" in metrics:
        judgement = _judge_result(metrics)
    else:
        judgement = _Judgement(tie_quality, f"The survey reads without error, and its ties are {tie_quality}.")
    if beds := _missed_beds(metrics):
        judgement = _with_missed_beds(judgement, beds, metrics)
    logs_are_misplaced = any(FAR_BETTER in text for text in metrics["warnings"])
    if logs_are_misplaced and judgement.grade != "poor" and not is_comparison:
        return _poor("some logs seem to lie at the wrong time")
    return judgement


def _judge_result(metrics: Metrics) -> _Judgement:
    """Grade a result on its blind wells, or with none on the wells left out. The first fault found decides."""
    evidence = metrics["evidence"]
    basis = next((basis for basis in _PLACES if basis in evidence), None)
    if basis is None:
        return _unproven("no well with measured logs is blind, and none can be left out")
    gain = evidence[basis]["error_reduction"]
    correlation = evidence[basis]["band_correlation"]["value"]
    where = _PLACES[basis]
    if basis == "left_out" and "stand_in_followed" in evidence:
        where += f", with {metrics['left_out']['method']} standing in for it"

    if gain["value"] < LEAST_GAIN:
        return _poor(f"the stacks add nothing to the wells {where}")
    if evidence["incoherent_share"] > _MOST_INCOHERENT:
        return _poor("the stacks are far noisier away from the wells than at them")
    if basis == "left_out" and evidence.get("stand_in_followed", 1) < _LEAST_FOLLOWED:
        return _unproven("this result takes little from the stacks, or is unlike the method that was tested")
    if gain["low"] <= 0:
        return _unproven(f"{where}, the gain from the stacks could be chance")
    if basis == "blind" and not evidence["training_wells_known"]:
        return _unproven("this run does not record its wells, so it may have learned from the blind ones")
    if correlation < _WEAK_CORRELATION:
        return _poor(f"the result hardly follows the logs {where}")
    if gain["value"] >= _GOOD_REDUCTION and correlation >= _GOOD_CORRELATION:
        headline = f"Usable: the stacks clearly improve on the wells alone {where}."
        return _Judgement("good", headline, seismic_helped=True)
    headline = f"Use with care: the stacks improve on the wells alone {where}, but much stays unresolved."
    return _Judgement("fair", headline, seismic_helped=True)


def _poor(reason: str) -> _Judgement:
    """The judgement of a result that the evidence speaks against."""
    return _Judgement("poor", f"Do not plan from this yet: {reason}.")


def _unproven(reason: str) -> _Judgement:
    """The judgement of a result that the evidence cannot speak for."""
    return _Judgement("unproven", f"Unproven: {reason}.")


def _missed_beds(metrics: Metrics) -> list[Metrics]:
    """The thick beds that were missed, the worst first. Those of a comparison are the best method's."""
    if "comparison" in metrics:
        return list(metrics["best_method"].get("missed_beds", ()))
    return list(metrics.get("evidence", {}).get("missed_beds", ()))


def _with_missed_beds(judgement: _Judgement, beds: list[Metrics], metrics: Metrics) -> _Judgement:
    """The judgement of a result that misses these beds, the worst first. It is never good."""
    if judgement.grade == "good":
        judgement = replace(judgement, grade="fair", headline=judgement.headline.replace("Usable:", "Use with care:"))
    worst = beds[0]
    place = _place(worst)
    if worst["basis"] != "blind":  # the result itself has that well's log, and may well show the bed
        place += f", by {_method_left_out(metrics)} with that well left out"
    if len(beds) == 1:
        missed = f"A thick bed is missed in {place}."
    else:
        missed = f"{len(beds)} thick beds are missed, among them one in {place}."
    return replace(judgement, headline=f"{judgement.headline} {missed}")


def _method_left_out(metrics: Metrics) -> str:
    """The method whose misses at the wells left out are named. That of a comparison is its best."""
    return str(metrics["best_method"]["least_error"] if "comparison" in metrics else metrics["left_out"]["method"])


def _place(bed: Metrics) -> str:
    """Where a missed bed is, as in "W1 at 1120-1140 ms"."""
    top, base = bed["time_ms"]
    return f"{bed['well']} at {top:.0f}-{base:.0f} ms"


def _well_by_well(worst_first: Sequence[Metrics]) -> list[Metrics]:
    """Missed beds in turns: the worst of each well, then the second worst of each, and so on."""
    turns: dict[int, list[Metrics]] = defaultdict(list)
    beds_taken: Counter[str] = Counter()
    for bed in worst_first:
        turn = beds_taken[bed["well"]]
        turns[turn].append(bed)
        beds_taken[bed["well"]] += 1
    return list(chain.from_iterable(turns.values()))


def _missed_bed_findings(metrics: Metrics) -> Iterator[str]:
    """A sentence for each of the worst missed beds, and one for the rest. No well crowds out another's worst."""
    beds = _well_by_well(_missed_beds(metrics))
    for bed in beds[:MOST_BEDS_NAMED]:
        if bed["basis"] == "blind":
            lead = f"The result misses a bed in the blind well {_place(bed)}"
        else:
            lead = f"With the well left out, {_method_left_out(metrics)} misses a bed in {_place(bed)}"
        top, base = bed["measured_depth_m"]
        bar = "p90" if bed["sigmas"] > 0 else "p10"
        limit = f"a {bar.upper()} of" if bed["own_bars"] else "no error bars; its usual error would reach"
        yield (
            f"{lead} ({top:.0f}-{base:.0f} m MD): the log has an E/λ of {bed['logged']:.2f}, "
            f"and the estimate {bed['estimate']:.2f}, with {limit} {bed[bar]:.2f}."
        )
    if others := beds[MOST_BEDS_NAMED:]:
        yield f"Beds are also missed in {listed([_place(bed) for bed in others])}."


def _prior_findings(metrics: Metrics) -> Iterator[str]:
    """Sentences on where the low-frequency model rests on little."""
    prior = metrics["low_frequency_model"]
    if (share := prior.get("unlogged_share", 0)) >= NOTABLE_UNLOGGED_SHARE:
        basis = "the mean rock of the logs" if prior["source"].startswith("kriged") else "the low-frequency model"
        yield (
            f"{share:.0%} of the window lies at levels that no full set of logs reaches, hatched on the sections. "
            f"The level of brittleness there rests on {basis}, and no well tests it."
        )
    if (share := prior.get("kriged_trend_share", 1)) < NOTABLE_KRIGED_SHARE:
        yield (
            "The wells predict each other's trends in brittleness poorly, so away from them the low-frequency model "
            f"keeps {share:.0%} of the kriged trend."
        )


def _bad_sample_findings(metrics: Metrics) -> Iterator[str]:
    """A sentence on the samples that were masked, if there are any."""
    bad = metrics.get("bad_samples", {})
    if counts := [f"{bad[kind]:,} {kind}" for kind in ("wild", "muted") if bad.get(kind)]:
        yield (
            f"The stacks have samples that are not data: {' and '.join(counts)}. They are masked, "
            "and the result is less sure there than the scores at the wells suggest."
        )


def _evidence_findings(metrics: Metrics) -> Iterator[str]:
    """Sentences on the scores at the blind wells and at those left out, and on what weakens them."""
    evidence = metrics.get("evidence")
    if not evidence:
        return
    yield from _shared_log_findings(metrics["wells"])
    if not evidence["training_wells_known"]:
        yield "This run is of format 1, or was tuned from one, and cannot know which wells it was trained on."
    yield from _blind_findings(metrics)
    yield from _left_out_findings(metrics)
    if (share := evidence["incoherent_share"]) > _MOST_INCOHERENT / 2:
        yield f"In {share:.0%} of the traces sampled, the stacks are under half as coherent as at the wells."
    if metrics["low_frequency_model"]["source"].startswith(("given", "taken")):
        yield "If the scored wells helped to build the given low-frequency model, errors elsewhere are larger."


def _key_findings(metrics: Metrics) -> list[str]:
    """The sentences on the scores that a result is graded by: at its blind wells, or with none at those left out."""
    if "evidence" not in metrics:
        return []
    return list(_blind_findings(metrics)) or list(_left_out_findings(metrics))


def _blind_findings(metrics: Metrics) -> Iterator[str]:
    """Sentences on the scores at the blind wells, if there are any."""
    if blind := metrics["evidence"].get("blind"):
        wells = "wells" if len(blind["wells"]) > 1 else "well"
        whose = "their" if len(blind["wells"]) > 1 else "its"
        yield from _score_findings(blind, f"At the blind {wells} {listed(blind['wells'])}, the result", whose)


def _left_out_findings(metrics: Metrics) -> Iterator[str]:
    """Sentences on the scores at the wells left out, if there are any, and on why a stand-in made them."""
    left_out = metrics["evidence"].get("left_out")
    if not left_out:
        return
    method = metrics["left_out"]["method"]
    lead = f"With each of {len(left_out['wells'])} wells left out in turn, {method}"
    yield from _score_findings(left_out, lead, "those wells'")
    if own := metrics["evidence"].get("stand_in_for"):
        if own["is_trained"]:
            reason = "which would have to be trained again without each well"
        else:
            reason = "which is too slow to fit again for each well"
        yield f"There {method} stands in for {own['name']}, {reason}: `compare` does that."


def _shared_log_findings(wells: Metrics) -> list[str]:
    """A sentence for each of the first wells whose logs the result has seen, even in part, and one for the rest."""
    sentences = {}
    for name, well in wells.items():
        if "trained_as" in well:
            sentences[name] = f"Well {name} is not blind: the result was trained on it, as {well['trained_as']}."
        elif shared := well.get("shared_log"):
            spans = " and ".join(f"{top:.0f}-{base:.0f} ms" for top, base in shared["time_ms"])
            others = listed(shared["with"])
            sentences[name] = f"Well {name} shares its logs at {spans} with {others}, and is scored on the rest."
    findings = list(sentences.values())[:MOST_WELLS_NAMED]
    if rest := list(sentences)[MOST_WELLS_NAMED:]:
        findings.append(f"Logs that the result has seen are also left unscored in {listed(rest)}.")
    return findings


def _score_findings(found: Metrics, lead: str, whose: str) -> Iterator[str]:
    """Sentences on the figures of `ranges.against_no_seismic`.

    `lead` starts the first, and names the method. `whose` stands for the wells in the second.
    """
    gain = found["error_reduction"]
    sign = 1 if gain["value"] >= 0 else -1
    word = "less" if sign > 0 else "more"
    yield (
        f"{lead} has {_with_range(gain, '.0%', sign)} {word} squared error in ln(E/λ) than with no seismic. "
        f"Its correlation with the logs in the seismic band is {_with_range(found['band_correlation'], '.2f')}, "
        f"against {_with_range(found['no_seismic_band_correlation'], '.2f')} with no seismic."
    )
    if inside := found.get("p10_p90_coverage"):
        doubt = ": the error bars are too narrow here" if inside["value"] < _NARROW_COVERAGE else ""
        share = _with_range(inside, ".0%")
        yield f"{share} of {whose} logged brittleness lies between P10 and P90, where 80% should{doubt}."


def _with_range(figure: Ranged, layout: str, sign: int = 1) -> str:
    """A figure times `sign`, with its range, as in "31% (12% to 45%)". `layout` is the format of each number."""
    low, high = sorted(sign * figure[end] for end in ("low", "high"))
    return f"{sign * figure['value']:{layout}} ({low:{layout}} to {high:{layout}})"


def _best_method(ranking: Metrics) -> str:
    """The headline of a comparison, from its `best_method`."""
    best = ranking["least_error"]
    if as_good := ranking["not_clearly_worse"]:
        names = ", ".join(sorted([best, *as_good], key=str.lower))
        return f"No method is clearly best: these wells cannot tell apart {names}."
    second, lead = min(ranking["error_reduction"].items(), key=lambda item: item[1]["value"])
    margin = f"{_with_range(lead, '.0%')} less error in ln(E/λ) than {second}"
    return f"Clearly best at the wells that were left out: {best}, with {margin}."


def _remedies(metrics: Metrics, worst_tie: float, worst_well: str) -> Iterator[str]:
    """What the user could do to improve the result, the most pressing first."""
    evidence = metrics.get("evidence", {})
    yield from (text for text in metrics["warnings"] if FAR_BETTER in text or text.startswith(NO_WELL_TIES))
    if evidence.get("incoherent_share", 0) > _MOST_INCOHERENT:
        yield "Look at the stacks away from the wells, and keep to the sound part with `inlines=` and `crosslines=`."
    if worst_tie < POOR_TIE:
        yield f"Improve the tie of {worst_well}, or drop it: check its place, checkshots and logs."
    if beds := _missed_beds(metrics):
        yield (
            f"Look at the logs, the tie and the stacks of {_place(beds[0])}. If the logs are sound, "
            "beds like it may be missed elsewhere too, and the error bars do not allow for them."
        )
    if evidence and not evidence["training_wells_known"]:
        yield "Train again, so that the run records its wells."
    if evidence and "blind" not in evidence and ("left_out" not in evidence or "stand_in_followed" in evidence):
        yield "To test this very method, mark a well `blind: true` before any training, or run `compare`."
    prior = metrics["low_frequency_model"]
    if not metrics["survey"]["horizons"] and prior["source"].startswith("kriged"):
        course = "along the dip of the seismic, which is unchecked" if prior["follows_seismic"] else "at constant time"
        yield f"Add `horizons`: without them, the logs are carried from well to well {course}."
    yield from metrics["warnings"]
    if worst_tie < _GOOD_TIE:
        yield f"The tie of {worst_well} is the weakest. Check its checkshots and logs."
