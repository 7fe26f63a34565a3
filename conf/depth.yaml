# The options and their defaults: transunet-bi depth --help
defaults:
  - _self_
