"""Reproduces every figure in docs/benchmarks.md, through the installed command and an independent scorer.

`papers` gives those of docs/papers.md instead. It makes its own data, and needs no kit.
Results stay in the work folder, so a suite that was stopped carries on. Delete the folder to measure afresh.
Run one suite at a time on an idle machine.
"""

import argparse
from pathlib import Path

from benchmarks import accuracy, field, field_surveys, fractures, papers, planning, recovery, shear, speed
from benchmarks.bench import Bench

MODULES = field_surveys, accuracy, field, planning, fractures, papers, shear, speed, recovery
SUITES = {suite.__name__: suite for module in MODULES for suite in module.SUITES}
ROOT = Path(__file__).resolve().parents[1]

if __name__ == "__main__":
    listing = "\n".join(f"  {name:17}{suite.__doc__}" for name, suite in SUITES.items())
    parser = argparse.ArgumentParser(description=__doc__, epilog=listing, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("suites", nargs="+", choices=[*SUITES, "all"], metavar="SUITE", help="listed below, or all")
    parser.add_argument("--work", type=Path, default=ROOT / "out" / "benchmark", help="for surveys and results")
    parser.add_argument(
        "--kit", type=Path, default=ROOT.parent / "shared" / "tools", help="has make_survey.py, score.py"
    )
    arguments = parser.parse_args()
    if arguments.suites != ["papers"] and not (arguments.kit / "make_survey.py").is_file():
        parser.error(f"{arguments.kit} has no make_survey.py. Give --kit the folder of the benchmark kit.")
    for name in SUITES if "all" in arguments.suites else arguments.suites:
        print(f"\n## {name}\n", flush=True)
        SUITES[name](Bench(arguments.work.resolve(), arguments.kit.resolve()))
