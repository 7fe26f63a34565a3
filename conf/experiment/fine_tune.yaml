# @package _global_
# With init=RUN: adapt a trained network to another survey, or to a new well.
trainer:
  max_steps: 400
  learning_rate: 0.002
