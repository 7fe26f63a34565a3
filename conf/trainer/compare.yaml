# `compare` trains the network once for each well, so each gets fewer steps.
defaults:
  - default
  - _self_

max_steps: 400
