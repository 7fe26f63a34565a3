"""The verdict of `classify`, and its findings in sentences. All of it comes from the metrics."""

from collections.abc import Iterator, Mapping
from typing import Any

from transunet_bi.classification.validation import BLIND, LEFT_OUT, is_clear
from transunet_bi.evaluation.ranges import LEAST_GAIN, Ranged
from transunet_bi.survey.well_warnings import listed

Metrics = Mapping[str, Any]
"""A section of metrics.json."""

_WORST_FIRST = ("poor", "unproven", "fair", "good")
"""The grades of a verdict."""

_TOO_SURE = 0.1
"""The user is warned where the likeliest type is right this much less often than its probability says."""

_LEAST_COVERAGE = 0.6
"""The user is warned where P10 and P90 hold less than this share of a curve at the blind wells."""


def verdict(types: Metrics | None, curves: Mapping[str, Metrics], inversion: Metrics) -> dict[str, str]:
    """The grade is the worst of those of the rock types, of the curves, and of the inversion that they come from."""
    parts = [_type_verdict(types)] if types else []
    if curves:
        parts.append(_curve_verdict(curves))
    parts.append((inversion["grade"], f"The inversion's own verdict: “{inversion['headline']}”"))
    grade = min((grade for grade, _ in parts), key=_WORST_FIRST.index)
    return {"grade": grade, "headline": " ".join(sentence for _, sentence in parts)}


def _type_verdict(types: Metrics) -> tuple[str, str]:
    """A grade and a sentence, from all the wells that had no part in the fit. Blind wells can only lower the grade."""
    if "all_tests" not in types:
        return "unproven", "Rock types are unproven: no well could be kept out of the fit to test them."
    skill = types["all_tests"]["brier_skill"]
    gain = types["all_tests"]["error_reduction"]
    where = "at wells that had no part in the fit"
    if skill is None:
        return "unproven", "Rock types are unproven: the wells that could test them hold one type alone."
    if skill["value"] < LEAST_GAIN:
        return "poor", f"Do not rely on the rock types: {where}, they do no better than constant proportions."
    if gain["value"] < LEAST_GAIN:
        return "poor", f"The stacks add nothing to the rock types: {where}, the wells alone do as well."
    blind = types.get(BLIND)
    if blind and blind["brier_skill"] and min(blind["brier_skill"]["value"], blind["error_reduction"]["value"]) <= 0:
        return "fair", "Use the rock types with care: the blind wells do not bear out any gain from the stacks."
    if missed := _types_without_skill(types):
        return "fair", f"Use the rock types with care: {where}, there is no skill for {listed(missed)}."
    if is_clear(skill) and is_clear(gain):
        return "good", f"The rock types are usable: {where}, they clearly improve on the wells alone."
    return "fair", f"Use the rock types with care: {where}, they improve on the wells alone, but that may be chance."


def _types_without_skill(types: Metrics) -> list[str]:
    """The types that are not found, which a gain over all types can hide. Blind wells judge those that they hold."""
    missed = []
    for name in types["types"]:
        skills = [types[basis]["result"]["brier_skill"][name] for basis in (BLIND, LEFT_OUT) if basis in types]
        if next((skill for skill in skills if skill is not None), 0) < LEAST_GAIN:
            missed.append(name)
    return missed


def _curve_verdict(curves: Mapping[str, Metrics]) -> tuple[str, str]:
    """A grade and a sentence. A curve with no skill lowers the grade if it is written, or if none has any."""
    skilled = [name for name, curve in curves.items() if curve["has_skill"]]
    others = [name for name in curves if name not in skilled]
    sentences = [f"Wells left out show skill for {listed(skilled)}."] if skilled else []
    if others:
        sentences.append(f"No skill is shown for {listed(others)}.")
    is_forced = any(curves[name]["volume"] for name in others)
    return "poor" if is_forced or not skilled else "good", " ".join(sentences)


def type_findings(types: Metrics) -> Iterator[str]:
    """What the blind wells show, and what the wells left out do."""
    for basis in (BLIND, LEFT_OUT):
        if basis not in types:
            continue
        scores = types[basis]
        result = scores["result"]
        no_seismic = scores["no_seismic"]
        skills = [
            f"{skill:.2f} for {name} ({no_seismic['brier_skill'][name]:.2f} with no seismic)"
            for name, skill in result["brier_skill"].items()
            if skill is not None
        ]
        if len(types["types"]) == 2:  # the second type has the skill of the first
            skills = skills[:1]
        found = f"the Brier skill is {', '.join(skills)}" if skills else "there is one type alone, so no Brier skill"
        right = f"{result['accuracy']:.0%} of the samples ({no_seismic['accuracy']:.0%} with no seismic)"
        stated = f"its probability says {result['stated_accuracy']:.0%}"
        yield f"{_where(basis, scores)}, {found}. The likeliest type is right at {right}, where {stated}."


def type_warnings(types: Metrics) -> Iterator[str]:
    """A warning wherever the probabilities were surer than they should be, or nothing measured the errors."""
    if LEFT_OUT not in types:
        yield "No well could be left out to measure the inversion's errors, so the probabilities may be too sure."
    for basis in (BLIND, LEFT_OUT):
        result = types.get(basis, {}).get("result")
        if result and result["stated_accuracy"] - result["accuracy"] > _TOO_SURE:
            figures = f"{result['stated_accuracy']:.0%} on average, and is right {result['accuracy']:.0%} of the time"
            yield f"{_where(basis, types[basis])}, the probabilities are too sure: the likeliest type has {figures}."


def curve_findings(name: str, curve: Metrics) -> Iterator[str]:
    """A sentence on the blind wells, and one on the wells left out."""
    for basis in (BLIND, LEFT_OUT):
        if basis not in curve:
            continue
        scores = curve[basis]
        error = f"{scores['rms_error']:.3g} {curve['unit']}".rstrip()
        skill = f"{_share(scores['skill'])} of the squared error of each zone's mean"
        gain = f"{_share(scores['error_reduction'])} of that with no seismic"
        sentence = f"{_where(basis, scores)}, {name} misses by {error} RMS. It removes {skill}, and {gain}."
        if basis == BLIND:
            sentence += f" {scores['p10_p90_coverage']:.0%} of the log lies between P10 and P90, where 80% should."
        yield sentence


def curve_warnings(name: str, curve: Metrics) -> Iterator[str]:
    """Why a curve has no volume, or why its volume is doubtful."""
    if curve["has_skill"]:
        blind = curve.get(BLIND)
        if blind and (blind["skill"]["value"] < LEAST_GAIN or blind["p10_p90_coverage"] < _LEAST_COVERAGE):
            yield f"{_where(BLIND, blind)}, {name} does worse than the wells left out promise. Use it with care."
        return
    if len(curve["wells"]) == 1:
        cause = f"Of the wells that are not blind, only {curve['wells'][0]} has {name}, so none can be left out."
    elif LEFT_OUT not in curve:
        cause = f"No well with {name} could be left out of the inversion, so nothing tests it."
    else:
        cause = f"At the wells left out, {name} is not predicted clearly better than by its mean in each zone."
    if curve["volume"]:
        yield f"{cause} Its volume is written only because of `force=true`: do not rely on it."
    else:
        yield f"{cause} No volume of it is written. To have one all the same, add `force=true`."


def _where(basis: str, scores: Metrics) -> str:
    """The start of a sentence on some wells."""
    wells = scores["wells"]
    if basis == BLIND:
        return f"At the blind {'well' if len(wells) == 1 else 'wells'} {listed(wells)}"
    return f"With {wells[0]} left out" if len(wells) == 1 else f"With each of {len(wells)} wells left out"


def _share(figure: Ranged) -> str:
    """A share in per cent, with its 90% interval."""
    return f"{figure['value']:.0%} ({figure['low']:.0%} to {figure['high']:.0%})"
