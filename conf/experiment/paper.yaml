# @package _global_
# The recipe of Sun et al. (2025). docs/methods/paper-recipe.md lists where it departs from the paper.
network:
  widths: [32, 48, 64]
  token_width: 64
  transformer_layers: 12
  neighbours: false
  guided: false
  background_trust: 1
data:
  samples: 100
  validation_share: 0.2
  batch_samples: 1024
  # The paper distorts each well's logs where they lie. It does not reorder their beds or bring in others.
  succession_share: 0
  new_bed_share: 0
  splices: 0
  lenses: 1
  gas_share: 0
  novelty: 0
  geology:
    slide: 0.2
    inverted_share: 0
loss:
  mu: 0.62
  logarithm: false
trainer:
  epochs: 120
  max_steps: 9600 # 120 epochs of 80 samples, even at one sample a step
  optimizer: adam
  learning_rate: 0.001
  decay: false
