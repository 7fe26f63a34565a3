# Enough steps for the small survey of `demo`.
defaults:
  - default
  - _self_

max_steps: 600
