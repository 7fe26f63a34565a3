# The options and their defaults: transunet-bi view --help
defaults:
  - _self_
