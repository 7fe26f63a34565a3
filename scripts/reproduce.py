"""Makes a survey of the demo's earth, and runs `compare` on it: each method is scored at each well left out.

Further arguments go to `compare`. scripts/benchmark.py scores whole volumes against the truth instead.
"""

import argparse
import sys
from pathlib import Path

from transunet_bi.cli.main import main

FIELD_FLAWS = [
    "flaws={moveout_ms:3,gain:0.12,q:140,multiples:0.25,coherent_noise:0.3}",
    "checkshot_error_ms=5",
    "signal_to_noise=3",
]
"""The options of `synthesize` that make its stacks like field data."""


def reproduce() -> int:
    """Gives the exit status of the first command that fails, or 0."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clean", action="store_true", help="random noise alone, in place of the flaws of field data")
    parser.add_argument("--out", type=Path, default=Path("out", "reproduce"), help="for the survey and the report")
    given, compare_options = parser.parse_known_args()
    folder = given.out / ("clean" if given.clean else "field")
    survey = folder / "survey" / "survey.yaml"

    if not survey.exists():
        flaws = [] if given.clean else FIELD_FLAWS
        status = main(["synthesize", "earth=demo", "wells=6", "blind_wells=2", *flaws, f"out={survey.parent}"])
        if status:
            return status
    methods = "methods=[bayes,admm,transunet]"
    return main(["compare", f"survey={survey}", f"out={folder / 'compare'}", methods, *compare_options])


if __name__ == "__main__":
    sys.exit(reproduce())
