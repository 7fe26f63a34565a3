# `transunet-bi demo` trains as `train` does, but for fewer steps. `--help` lists its other options.
defaults:
  - _self_
  - network: default
  - data: default
  - loss: default
  - trainer: demo
  - experiment: null
