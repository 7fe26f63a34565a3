# The settings of `transunet-bi train` and scripts/train.py. Override any of them on the command line:
#
#   transunet-bi train survey=survey.yaml out=run trainer.max_steps=2000 logger=csv
#
# `--cfg job` prints what a command line amounts to. To keep settings of your own, see docs/experiments.md.
defaults:
  - _self_
  - network: default # the size of TransU-net, and what it is shown
  - data: default # the pseudo-wells that it learns from
  - loss: default # the weight of the physics term
  - trainer: default # steps, learning rate and devices
  - logger: tensorboard # csv also writes the losses as a table
  - experiment: null # a preset that lies over all of the above, such as paper or fine_tune

survey: ??? # the survey file
out: ??? # the folder to write
init: null # a trained run to fine-tune, best with experiment=fine_tune
background: null # an earlier result whose low frequencies replace the survey's low-frequency model
device: auto # cpu, cuda, or auto for a GPU where there is one
seed: 0 # the same inputs and seed give the same weights
overwrite: false # replace a finished run
