"""What a command prints when it is done."""

import sys
from collections.abc import Mapping
from typing import Any

Metrics = Mapping[str, Any]


def print_summary(command: str, metrics: Metrics) -> None:
    if command == "check":
        _print_choices(metrics)
    if "comparison" in metrics:
        _print_comparison(metrics["comparison"])
    if "ranking" in metrics:
        print(f"The most sensitive brittleness index is {metrics['ranking'][0]['name']}.")
        if metrics["vs"]:
            print(f"Predicted shear velocity has a median error of {metrics['vs']['median_error_percent']:.1f}%.")
    if verdict := metrics.get("verdict"):
        findings = [*verdict["findings"], *metrics.get("notes", ()), f"Fix first: {verdict['fix_first']}"]
        print(verdict["headline"], *findings, sep="\n  ")
    for warning in metrics["warnings"]:
        print(f"Warning: {warning}", file=sys.stderr)


def _print_choices(metrics: Metrics) -> None:
    """The report has the reasons."""
    for name, choices in metrics["choices"].items():
        print(f"{name}: " + "; ".join(f"{choice['subject']} {choice['value']}" for choice in choices))


def _print_comparison(table: Metrics) -> None:
    names = "".join(f"{name:>19}" for name in ("brittleness", "Young's modulus", "density"))
    print(f"{'':20}{names}\n{'method':20}{'        MSE  band r' * 3}  set-up (s)  traces/s")
    for method, row in table.items():
        cells = "".join(
            f"{scores['mse']:11.3g}{scores['band_correlation']:8.2f}" for scores in list(row["mean"].values())[:3]
        )
        print(f"{method:20}{cells}{row['setup_seconds']:12.1f}{row['traces_per_second']:10.1f}")
