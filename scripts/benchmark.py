"""Measures the figures of the README and the docs, and prints them as Markdown tables.

Most suites make their own surveys. `poseidon` and `shear` read public files, which docs/benchmarks.md lists.
Results stay in the work folder, so a suite that was stopped carries on. Delete the folder to measure afresh.
Take timings on an idle machine, one suite at a time.
"""

import argparse
from pathlib import Path

from benchmarks import (
    accuracy,
    feasibility,
    fractures,
    papers,
    planning,
    poseidon,
    realisations,
    recovery,
    rock_types,
    shear,
    speed,
)
from benchmarks.bench import Bench

MODULES = (
    accuracy,
    feasibility,
    poseidon,
    rock_types,
    planning,
    realisations,
    fractures,
    papers,
    shear,
    speed,
    recovery,
)
SUITES = {suite.__name__: suite for module in MODULES for suite in module.SUITES}
DEFAULT_WORK = Path(__file__).resolve().parents[1] / "out" / "benchmark"


def parse_arguments() -> argparse.Namespace:
    """The command line, with its paths made absolute and checked."""
    listing = "\n".join(f"  {name:16}{suite.__doc__}" for name, suite in SUITES.items())
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=f"suites:\n{listing}", formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("suites", nargs="+", choices=SUITES, metavar="SUITE", help="listed below")
    parser.add_argument("--work", type=Path, default=DEFAULT_WORK, metavar="FOLDER", help="for surveys and results")
    parser.add_argument("--data", type=_existing, metavar="FOLDER", help="holds the public files, at any depth")
    parser.add_argument(
        "--las",
        type=_existing,
        nargs="+",
        default=[],
        metavar="FILE",
        help="logs whose beds take the place of the demo's, in the suites from `simulated` to `ablations`",
    )
    arguments = parser.parse_args()
    if len({path.stem for path in arguments.las}) < len(arguments.las):
        parser.error("two --las files have the same name. Rename one: each survey is named after its file.")
    return arguments


def _existing(text: str) -> Path:
    """The absolute path of a file or folder that must exist."""
    if not Path(text).exists():
        raise argparse.ArgumentTypeError(f"{text} does not exist")
    return Path(text).resolve()


def main() -> None:
    """Run each suite that was named."""
    arguments = parse_arguments()
    bench = Bench(arguments.work.resolve(), tuple(arguments.las), arguments.data)
    for name in arguments.suites:
        print(f"\n## {name}", flush=True)
        SUITES[name](bench)


if __name__ == "__main__":
    main()
