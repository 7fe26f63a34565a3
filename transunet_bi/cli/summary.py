"""What a command prints when it is done."""

import json
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

Metrics = Mapping[str, Any]


def print_summary(command: str, metrics: Metrics, out: Path) -> None:
    if command == "check":
        _print_choices(metrics)
    if "comparison" in metrics:
        _print_comparison(metrics["comparison"])
    if "ranking" in metrics:
        print(f"The most sensitive brittleness index is {metrics['ranking'][0]['name']}.")
        if metrics["vs"]:
            print(f"Predicted shear velocity has a median error of {metrics['vs']['median_error_percent']:.1f}%.")
    if "depth" in metrics:
        print(metrics["verdict"]["headline"], *metrics["findings"], sep="\n  ")
        _print_stages(metrics)
    elif verdict := metrics.get("verdict"):
        findings = [*verdict["findings"], *metrics.get("notes", ()), f"Fix first: {verdict['fix_first']}"]
        print(verdict["headline"], *findings, sep="\n  ")
    if "sweet_spots" in metrics:
        _print_best_spot(metrics["sweet_spots"])
    for warning in metrics["warnings"]:
        print(f"Warning: {warning}", file=sys.stderr)
    if command == "demo" and (planned := out / "plan" / "metrics.json").exists():
        plan = json.loads(planned.read_text(encoding="utf-8"))
        print(f"The well plan is in {planned.with_name('report.html')}.", *plan["findings"], sep="\n  ")
        _print_stages(plan)


def _print_best_spot(spots: Sequence[Metrics]) -> None:
    if not spots:
        print("Sweet spots: no body stands out from its beds.")
        return
    best = spots[0]
    place = f"inline {best['inline']}, crossline {best['crossline']}, {best['time_ms']:g} ms ({best['zone']})"
    odds = f"a chance of {best['chance']:.0%} that it is clearly more brittle than its beds"
    print(f"Sweet spots: the first in sweet_spots.csv is at {place}, with {odds}.")


def _print_stages(metrics: Metrics) -> None:
    for name, well in metrics.get("planned_wells", {}).items():
        print(f"Stages of {name}\n{'stage':>5}{'MD (m)':>14}{'E/λ':>7}{'P10':>7}{'P90':>7}{'chance':>8}  zone")
        for row in well["stages"]:
            values = (
                row.get(key) for key in ("brittleness", "brittleness_p10", "brittleness_p90", "brittle_probability")
            )
            cells = "".join(f"{'':7}" if value is None else f"{value:7.2f}" for value in values)
            where = ", ".join(filter(None, [row["zone"], row["status"].removeprefix("inside")]))
            print(f"{row['stage']:5}{row['top_md_m']:8.0f}-{row['base_md_m']:<5.0f}{cells}   {where}")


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
