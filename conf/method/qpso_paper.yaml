# The swarm of Cheng et al. (2024). They centre its range on the true log, which no trace away from a well has.
# The low-frequency constraint holds it near the prior instead: docs/methods/qpso.md says why it is needed.
name: qpso
particles: 400
iterations: 800
contraction: [1.0, 0.5]
search_range: 0.5
moved: 1
surrogate: false
start: prior
neighbours: false
