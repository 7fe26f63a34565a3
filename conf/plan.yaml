# The options and their defaults: transunet-bi plan --help
defaults:
  - _self_
