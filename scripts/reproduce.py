"""The headline comparison, with no outside data: `synthesize` makes a survey, and `compare` scores the methods."""

import argparse
import sys
from pathlib import Path

from transunet_bi.cli.main import main

FLAWS = "flaws={moveout_ms:3,gain:0.12,q:140,multiples:0.25,coherent_noise:0.3} checkshot_error_ms=5 signal_to_noise=3"

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clean", action="store_true", help="random noise alone, in place of the flaws of field data")
    parser.add_argument("--out", type=Path, default=Path("out", "reproduce"))
    given, options = parser.parse_known_args()
    folder = given.out / ("clean" if given.clean else "field")
    survey = folder / "survey" / "survey.yaml"
    making = ["synthesize", "earth=demo", "wells=6", "blind_wells=2", *([] if given.clean else FLAWS.split())]
    comparing = ["compare", f"survey={survey}", f"out={folder / 'compare'}", "methods=[bayes,admm,transunet]", *options]
    sys.exit((not survey.exists() and main([*making, f"out={survey.parent}"])) or main(comparing))
