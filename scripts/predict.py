"""Invert a survey with a trained TransU-net. This is `transunet-bi predict`, for use from a clone.

    python scripts/predict.py model=run survey=survey.yaml out=result
    python scripts/predict.py model=run survey=survey.yaml out=part inlines=[100,120] outputs=[vp,poisson_ratio]

`model` is the `out` folder of scripts/train.py. The settings are in conf/predict.yaml, and any can be given as a Hydra
override. `--help` describes them. Open report.html in `out` first.
"""

import sys

from transunet_bi.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["predict", *sys.argv[1:]]))
