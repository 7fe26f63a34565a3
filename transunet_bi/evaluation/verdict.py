"""Whether to trust a result, in plain words, from its metrics alone."""

from collections.abc import Iterator, Mapping
from statistics import fmean
from typing import Any

from transunet_bi.calibration.far_ties import FAR_BETTER
from transunet_bi.calibration.survey import NO_WELL_TIES, POOR_TIE
from transunet_bi.evaluation.ranges import LEAST_GAIN, Ranged

Metrics = Mapping[str, Any]
_GOOD_TIE, _GOOD_CORRELATION, _GOOD_REDUCTION = 0.75, 0.7, 0.25
_WEAK_CORRELATION, _NARROW_COVERAGE = 0.4, 0.65
_MOST_INCOHERENT, _LEAST_FOLLOWED = 0.2, 0.4
_PLACES = {"blind": "where it was tested blind", "left_out": "at the wells that were left out"}

MOST_BEDS_NAMED = 5
"""How many missed beds get a finding of their own. metrics.json has them all."""

NOTABLE_UNLOGGED_SHARE = 0.1
"""The share of the window beyond all logs, from which the verdict mentions it."""

NOTABLE_KRIGED_SHARE = 0.8
"""The share of the kriged trend in (Vs/Vp)² that is kept, below which the verdict mentions it."""


def verdict(metrics: Metrics) -> dict[str, Any]:
    ties = {name: fmean(tie["correlations"]) for name, tie in metrics["ties"].items() if not tie["blind"]}
    mean, worst = fmean(ties.values()), min(ties, key=ties.__getitem__)
    quality = "good" if mean >= _GOOD_TIE else "fair" if mean >= POOR_TIE else "poor"
    findings = [*_findings(metrics), *_missed_bed_findings(metrics), *_prior_findings(metrics)]
    helped = False
    findings.append(
        f"The well ties are {quality}: a mean correlation of {mean:.2f}, and {ties[worst]:.2f} at worst ({worst})."
    )
    if "comparison" in metrics:
        grade, headline = "unproven", _best_method(metrics["best_method"])
    elif "evidence" in metrics:
        grade, headline, helped = _judged(metrics)
    else:
        grade, headline = quality, f"The survey reads without error, and its ties are {quality}."
    if beds := _missed_beds(metrics):
        grade, headline = _with_missed_beds(grade, headline, beds)
    if grade != "poor" and "comparison" not in metrics and any(FAR_BETTER in text for text in metrics["warnings"]):
        grade, headline, helped = "poor", "Do not plan from this yet: some logs seem to lie at the wrong time.", False
    fix = next(_remedies(metrics, ties[worst], worst), "Nothing stands out.")
    return {"grade": grade, "headline": headline, "seismic_helped": helped, "findings": findings, "fix_first": fix}


def _judged(metrics: Metrics) -> tuple[str, str, bool]:
    """The grade, the headline, and whether the stacks are shown to have helped."""
    evidence = metrics["evidence"]
    basis = next((basis for basis in _PLACES if basis in evidence), None)
    if basis is None:
        return "unproven", "Unproven: no well with measured logs is blind, and none can be left out.", False
    gain, agreement, where = evidence[basis]["error_reduction"], evidence[basis]["band_correlation"], _PLACES[basis]
    if basis == "left_out" and "stand_in_followed" in evidence:
        where += f", with {metrics['left_out']['method']} standing in for it"
    if gain["value"] < LEAST_GAIN:
        return "poor", f"Do not plan from this yet: the stacks add nothing to the wells {where}.", False
    if evidence["incoherent_share"] > _MOST_INCOHERENT:
        return "poor", "Do not plan from this yet: the stacks are far noisier away from the wells than at them.", False
    if basis == "left_out" and evidence.get("stand_in_followed", 1) < _LEAST_FOLLOWED:
        return (
            "unproven",
            "Unproven: this result takes little from the stacks, or is unlike the method that was tested.",
            False,
        )
    if gain["low"] <= 0:
        return "unproven", f"Unproven: any gain from the stacks {where} is within chance.", False
    if basis == "blind" and not evidence["training_wells_known"]:
        return (
            "unproven",
            "Unproven: this run does not record its wells, so it may have learned from the blind ones.",
            False,
        )
    if agreement["value"] < _WEAK_CORRELATION:
        return "poor", f"Do not plan from this yet: the result hardly follows the logs {where}.", False
    if gain["value"] >= _GOOD_REDUCTION and agreement["value"] >= _GOOD_CORRELATION:
        return "good", f"Usable: the stacks clearly improve on the wells alone {where}.", True
    return "fair", f"Use with care: the stacks improve on the wells alone {where}, but much stays unresolved.", True


def _missed_beds(metrics: Metrics) -> list[Metrics]:
    """The worst first. Those of a comparison are the best method's."""
    if "comparison" in metrics:
        return list(metrics["best_method"].get("missed_beds", ()))
    return list(metrics.get("evidence", {}).get("missed_beds", ()))


def _with_missed_beds(grade: str, headline: str, beds: list[Metrics]) -> tuple[str, str]:
    """The grade and the headline of a result that misses these beds. It is never good."""
    if grade == "good":
        grade = "fair"
        headline = headline.replace("Usable:", "Use with care:")
    if len(beds) == 1:
        return grade, f"{headline} A thick bed is missed in {_place(beds[0])}."
    return grade, f"{headline} {len(beds)} thick beds are missed, among them one in {_place(beds[0])}."


def _place(bed: Metrics) -> str:
    top, base = bed["time_ms"]
    return f"{bed['well']} at {top:.0f}-{base:.0f} ms"


def _missed_bed_findings(metrics: Metrics) -> Iterator[str]:
    beds = _missed_beds(metrics)
    for bed in beds[:MOST_BEDS_NAMED]:
        if bed["basis"] == "blind":
            lead = f"The result misses a bed in the blind well {_place(bed)}"
        else:
            method = metrics["best_method"]["least_error"] if "comparison" in metrics else metrics["left_out"]["method"]
            lead = f"With the well left out, {method} misses a bed in {_place(bed)}"
        top, base = bed["measured_depth_m"]
        bar = "p90" if bed["sigmas"] > 0 else "p10"
        limit = f"a {bar.upper()} of" if bed["own_bars"] else "no error bars; its usual error would reach"
        yield (
            f"{lead} ({top:.0f}-{base:.0f} m MD): the log has an E/λ of {bed['logged']:.2f}, "
            f"and the estimate {bed['estimate']:.2f}, with {limit} {bed[bar]:.2f}."
        )
    if others := beds[MOST_BEDS_NAMED:]:
        yield f"Beds are also missed in {', '.join(_place(bed) for bed in others)}."


def _prior_findings(metrics: Metrics) -> Iterator[str]:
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


def _findings(metrics: Metrics) -> Iterator[str]:
    evidence = metrics.get("evidence")
    if not evidence:
        return
    for name, well in metrics["wells"].items():
        if "trained_as" in well:
            yield f"Well {name} is not blind: the result was trained on it, as {well['trained_as']}."
    if not evidence["training_wells_known"]:
        yield "This run is of format 1, or was tuned from one, and cannot know which wells it was trained on."
    if blind := evidence.get("blind"):
        yield from _figures(
            blind, f"At the blind well{'s' * (len(blind['wells']) > 1)} {', '.join(blind['wells'])}, the result"
        )
    if left_out := evidence.get("left_out"):
        yield from _figures(
            left_out, f"With each of {len(left_out['wells'])} wells left out in turn, {metrics['left_out']['method']}"
        )
    if (share := evidence["incoherent_share"]) > _MOST_INCOHERENT / 2:
        yield f"In {share:.0%} of the traces sampled, the stacks are under half as coherent as at the wells."
    if metrics["low_frequency_model"]["source"].startswith(("given", "taken")):
        yield "If the scored wells helped to build the given low-frequency model, errors elsewhere are larger."


def _figures(found: Metrics, lead: str) -> Iterator[str]:
    gain = found["error_reduction"]
    sign, word = (1, "less") if gain["value"] >= 0 else (-1, "more")
    yield (
        f"{lead} has {_spanned(gain, '.0%', sign)} {word} squared error in ln(E/λ) than with no seismic. "
        f"Its correlation with the logs in the seismic band is {_spanned(found['band_correlation'], '.2f')}, "
        f"against {_spanned(found['no_seismic_band_correlation'], '.2f')}."
    )
    if inside := found.get("p10_p90_coverage"):
        doubt = ": the error bars are too narrow here" if inside["value"] < _NARROW_COVERAGE else ""
        yield f"{_spanned(inside, '.0%')} of their brittleness lies between P10 and P90, where 80% should{doubt}."


def _spanned(figure: Ranged, layout: str, sign: int = 1) -> str:
    low, high = sorted(sign * figure[end] for end in ("low", "high"))
    return f"{sign * figure['value']:{layout}} ({low:{layout}} to {high:{layout}})"


def _best_method(ranking: Metrics) -> str:
    best, level = ranking["least_error"], ranking["not_clearly_worse"]
    if level:
        names = ", ".join(sorted([best, *level], key=str.lower))
        return f"No method is clearly best: these wells cannot tell apart {names}."
    second, lead = min(ranking["error_reduction"].items(), key=lambda item: item[1]["value"])
    margin = f"{_spanned(lead, '.0%')} less error in ln(E/λ) than {second}"
    return f"Clearly best at the wells that were left out: {best}, with {margin}."


def _remedies(metrics: Metrics, worst_tie: float, worst_well: str) -> Iterator[str]:
    """The most pressing first."""
    evidence = metrics.get("evidence", {})
    yield from (text for text in metrics["warnings"] if FAR_BETTER in text or text.startswith(NO_WELL_TIES))
    if evidence.get("incoherent_share", 0) > _MOST_INCOHERENT:
        yield "Look at the stacks away from the wells, and keep to the sound part with `inlines=` and `crosslines=`."
    if worst_tie < POOR_TIE:
        yield f"Improve the tie of {worst_well}, or drop it: check its place, checkshots and logs."
    for bed in _missed_beds(metrics)[:1]:
        yield (
            f"Look at the logs, the tie and the stacks of {_place(bed)}. If the logs are sound, "
            "beds like it may be missed elsewhere too, and the error bars do not allow for them."
        )
    if evidence and not evidence["training_wells_known"]:
        yield "Train again, so that the run records its wells."
    if evidence and "blind" not in evidence and ("left_out" not in evidence or "stand_in_followed" in evidence):
        yield "To test this very method, mark a well `blind: true` before any training, or run `compare`."
    prior = metrics["low_frequency_model"]
    if not metrics["survey"]["horizons"] and prior["source"].startswith("kriged"):
        course = "along the dip of the seismic, which no one has checked" if prior["follows_seismic"] else "level"
        yield f"Add `horizons`: without them the wells are carried {course} across the survey."
    yield from metrics["warnings"]
    if worst_tie < _GOOD_TIE:
        yield f"The tie of {worst_well} is the weakest. Check its checkshots and logs."
