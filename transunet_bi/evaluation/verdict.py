"""Whether to trust a result, in plain words, from its metrics alone."""

from collections.abc import Iterator, Mapping
from statistics import fmean
from typing import Any

from transunet_bi.calibration.survey import POOR_TIE

Metrics = Mapping[str, Any]
_GOOD_TIE, _GOOD_CORRELATION, _GOOD_ERROR_RATIO = 0.75, 0.7, 0.6
_WEAK_CORRELATION, _NARROW_COVERAGE = 0.4, 0.65


def verdict(metrics: Metrics) -> dict[str, Any]:
    ties = {name: fmean(tie["correlations"]) for name, tie in metrics["ties"].items() if not tie["blind"]}
    blind = {
        name: well
        for name, well in metrics.get("wells", {}).items()
        if well["blind"] and "result" in well and not metrics["ties"][name]["estimated_logs"]
    }
    mean, worst = fmean(ties.values()), min(ties, key=ties.__getitem__)
    quality = "good" if mean >= _GOOD_TIE else "fair" if mean >= POOR_TIE else "poor"
    findings = [
        f"The well ties are {quality}: a mean correlation of {mean:.2f}, and {ties[worst]:.2f} at worst ({worst})."
    ]
    if "comparison" in metrics:
        grade, headline = "unproven", _best_method(metrics["comparison"])
    elif blind:
        grade, headline, found = _at_blind_wells(blind)
        findings = found + findings
    elif "method" in metrics or "validation" in metrics:
        grade, headline = "unproven", "Unproven: no blind well with measured logs tests this result."
    else:
        grade, headline = quality, f"The survey reads without error, and its ties are {quality}."
    fix = next(_remedies(metrics, ties[worst], worst), "Nothing stands out.")
    return {"grade": grade, "headline": headline, "findings": findings, "fix_first": fix}


def _at_blind_wells(wells: Metrics) -> tuple[str, str, list[str]]:
    def mean(source: str, measure: str) -> float:
        return fmean(well[source]["brittleness"][measure] for well in wells.values())

    ours, alone, agreement = (
        mean("result", "mse"),
        mean("low_frequency_model", "mse"),
        mean("result", "band_correlation"),
    )
    ratio = ours / max(alone, 1e-12)
    change = f"{1 - ratio:.0%} less" if ratio < 1 else f"{ratio - 1:.0%} more"
    findings = [
        f"At the blind well{'s' * (len(wells) > 1)} {', '.join(wells)}, brittleness has {change} squared error than "
        f"the low-frequency model alone ({ours:.3g} against {alone:.3g}), and a correlation of {agreement:.2f} with "
        "the logs in the seismic band."
    ]
    if all("p10_p90_coverage" in well["result"]["brittleness"] for well in wells.values()):
        inside = mean("result", "p10_p90_coverage")
        doubt = ": the error bars are too narrow here" if inside < _NARROW_COVERAGE else ""
        findings.append(f"{inside:.0%} of their brittleness lies between P10 and P90, where 80% should{doubt}.")
    if ratio <= _GOOD_ERROR_RATIO and agreement >= _GOOD_CORRELATION:
        return "good", "Usable: the result clearly beats the low-frequency model where it was tested blind.", findings
    if agreement < _WEAK_CORRELATION:
        return "poor", "Do not plan from this yet: the result hardly follows the blind logs.", findings
    if ratio < 1:
        return "fair", "Use with care: the result beats the low-frequency model blind, but not by much.", findings
    return "fair", "Use its pattern and not its values: it follows the blind logs, but at the wrong level.", findings


def _best_method(table: Metrics) -> str:
    errors = {name: row["mean"]["brittleness"]["mse"] for name, row in table.items()}
    best = min(errors, key=errors.__getitem__)
    return f"Least brittleness error at the wells that were left out: {best} (mean squared error {errors[best]:.3g})."


def _remedies(metrics: Metrics, worst_tie: float, worst_well: str) -> Iterator[str]:
    """The most pressing first."""
    if worst_tie < POOR_TIE:
        yield f"Improve the tie of {worst_well}, or drop it: check its place, checkshots and logs."
    if "comparison" not in metrics and not any(tie["blind"] for tie in metrics["ties"].values()):
        yield "Mark a well `blind: true`, or run `compare`, to learn how good the result is."
    if not metrics["survey"]["horizons"] and metrics["low_frequency_model"]["source"].startswith("kriged"):
        yield "Add `horizons`: without them the wells are carried level across the survey."
    yield from metrics["warnings"]
    if worst_tie < _GOOD_TIE:
        yield f"The tie of {worst_well} is the weakest. Check its checkshots and logs."
