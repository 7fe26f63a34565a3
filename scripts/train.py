"""Train TransU-net on a survey. This is `transunet-bi train`, for use from a clone.

    python scripts/train.py survey=survey.yaml out=run
    python scripts/train.py survey=survey.yaml out=run trainer.max_steps=2000 logger=csv
    python scripts/train.py survey=survey.yaml out=run experiment=paper
    python scripts/train.py -m seed=1,2 survey=survey.yaml 'out=runs/${seed}'

The settings are in conf/train.yaml and its groups, and any can be given as a Hydra override. `--help` describes them,
and `--cfg job` prints their values. scripts/predict.py takes the `out` folder as its `model`.
"""

import sys

from transunet_bi.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["train", *sys.argv[1:]]))
