"""What a command prints when it is done. It all comes from the metrics, so a new command's verdict needs no code."""

import json
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

Metrics = Mapping[str, Any]
"""The contents of metrics.json, or of one of its sections."""

_MOST_PLANNED_WELLS = 10
"""How many rows of a plan's ranking are printed."""


def print_summary(command: str, metrics: Metrics, out: Path) -> None:
    """Print each section that the metrics have. Warnings go to the error stream."""
    if command == "check":
        _print_choices(metrics["choices"])
    if "comparison" in metrics:
        _print_comparison(metrics["comparison"])
    if "ranking" in metrics:
        _print_rock_physics(metrics)
    if "verdict" in metrics:
        _print_verdict(metrics)
    _print_pad(metrics)
    if "sweet_spots" in metrics:
        _print_best_spot(metrics["sweet_spots"])
    if "sweet_spots" in metrics and metrics["indices"]["disagree"]:
        print(metrics["indices"]["findings"][0])
    for warning in metrics["warnings"]:
        print(f"Warning: {warning}", file=sys.stderr)
    if command == "feasibility":
        print(*metrics["findings"], "", metrics["conclusion"], sep="\n")
    if command == "demo":
        _print_demo_plan(out / "plan")


def _print_verdict(metrics: Metrics) -> None:
    """The headline, and the findings under it. A command that reads a result has findings of its own."""
    verdict = metrics["verdict"]
    if "findings" in metrics:
        findings = metrics["findings"]
    else:
        findings = [*verdict["findings"], *metrics.get("notes", ()), f"Fix first: {verdict['fix_first']}"]
    print(verdict["headline"], *findings, sep="\n  ")


def _print_rock_physics(metrics: Metrics) -> None:
    """The best brittleness index, and the error of the predicted shear velocity where a log can tell."""
    print(f"The most sensitive brittleness index is {metrics['ranking'][0]['name']}.")
    if metrics["vs"]:
        print(f"Predicted shear velocity has a median error of {metrics['vs']['median_error_percent']:.1f}%.")


def _print_demo_plan(folder: Path) -> None:
    """The well plan that the demo wrote to this folder, if its survey has a planned well."""
    file = folder / "metrics.json"
    if file.exists():
        plan = json.loads(file.read_text(encoding="utf-8"))
        print(f"The well plan is in {folder / 'report.html'}.", *plan["findings"], sep="\n  ")
        _print_pad(plan)


def _print_best_spot(spots: Sequence[Metrics]) -> None:
    """The place of the first sweet spot, and its odds."""
    if not spots:
        print("Sweet spots: no body stands out from its beds.")
        return
    best = spots[0]
    place = f"inline {best['inline']}, crossline {best['crossline']}, {best['time_ms']:g} ms ({best['zone']})"
    chance = "over 99%" if best["chance"] > 0.99 else f"{best['chance']:.0%}"
    odds = f"a chance of {chance} that it is clearly more brittle than its beds"
    print(f"Sweet spots: the first in sweet_spots.csv is at {place}, with {odds}.")


def _print_pad(metrics: Metrics) -> None:
    """The first rows of the ranking of the planned wells, if the metrics have one."""
    rows = metrics.get("pad", [])
    if not rows:
        return
    shown = rows[:_MOST_PLANNED_WELLS]
    width = max(len("well"), *(len(row["well"]) for row in shown))
    symbol = metrics["index_symbol"]
    index_width = max(len(symbol), 6) + 2
    print(f"rank  {'well':{width}}{symbol:>{index_width}}{'P10':>8}{'P90':>8}{'in zone':>9}{'chance best':>13}")
    columns = {"brittleness": (index_width, ".2f"), "p10": (8, ".2f"), "p90": (8, ".2f")}
    columns |= {"share_in_zone": (9, ".0%"), "chance_best": (13, ".0%")}
    for row in shown:
        line = f"{row['rank'] or '':>4}  {row['well']:{width}}"
        for key, (cell_width, style) in columns.items():
            line += ("" if row[key] is None else format(row[key], style)).rjust(cell_width)
        print(line.rstrip())
    if len(rows) > len(shown):
        print(f"The other {len(rows) - len(shown)} are in pad.csv.")


def _print_choices(choices_by_file: Metrics) -> None:
    """A line for each file, with what its reader decided. The report has the reasons."""
    for name, choices in choices_by_file.items():
        decided = "; ".join(f"{choice['subject']} {choice['value']}" for choice in choices)
        print(f"{name}: {decided}")


def _print_comparison(table: Metrics) -> None:
    """A row for each method: its error and band correlation in each property, its set-up time and its speed."""
    titles = ("brittleness", "Young's modulus", "density")
    print(" " * 20 + "".join(f"{title:>19}" for title in titles))
    print(f"{'method':20}{'        MSE  band r' * len(titles)}  set-up (s)  traces/s")
    for method, row in table.items():
        line = f"{method:20}"
        for scores in list(row["mean"].values())[: len(titles)]:
            line += f"{scores['mse']:11.3g}{scores['log_band_correlation']:8.2f}"
        print(f"{line}{row['setup_seconds']:12.1f}{row['traces_per_second']:10.1f}")
