# The network learns from pseudo-wells: logs made by changing the survey's own, with stacks modelled from them.
# See docs/methods/transunet.md. A share or a chance runs from 0 to 1.

# How many, and how long
samples: null # null draws new pseudo-wells at every step; a number fixes a set of that size, the wells included
validation_share: 0 # the share of a fixed set that is set aside to choose the best epoch
crop_ms: 512 # the length of a new pseudo-well, in two-way time
batch_samples: 6144 # time samples in one step, over all its pseudo-wells
recorded_share: 0.25 # recorded traces in one step, for each pseudo-well

# How far they stray from the logs. null is chosen from the survey's wells.
novelty: null # 0 keeps to the rocks of the logs, and 1 strays furthest
succession_share: null # the share that is grown from the survey's own succession of beds
gaussian_share: null # the share that is drawn as a Gaussian field with the logs' spectrum
facies_share: 0.3 # the mean share of a pseudo-well that is beds from empirical rock physics, at a novelty of 1
new_bed_share: 0.7 # the chance of each of two thick beds of a rock that no well met
gas_share: 0.2 # the chance of a bed whose brine is replaced by oil or gas
splices: 1 # the most intervals that are spliced in from elsewhere in the logs
lenses: 3 # rounds of lenses, in which rock from above or below takes the place of a bed
jitter: 0.3 # the size of random shifts of the rocks, in standard deviations of the logs

# The rest seldom needs a change: what pseudo-wells assume of rocks, and of their recording.
# A pair is the range that a value is drawn from. `transunet-bi train --help` describes each key.
geology:
  facies:
    thickness_ms: [6.0, 90.0]
    persistence: 0.3
    lithologies: [0.35, 0.45, 0.15, 0.05]
    unmet_share: 0.3
    vp_offsets: [-0.1, -0.05, 0.1, 0.15]
    vp_scatter: 0.15
    anchoring: 0.75
    k_scatter: 0.02
    density_scatter: 0.025
    well_offset: 0.5
    charged_share: 0.4
  stretch: [0.7, 1.4]
  warp: 0.2
  warp_length_ms: 80.0
  slide: 1.0
  inverted_share: 0.3
  splice_share: 0.6
  splice_thickness_ms: [30.0, 500.0]
  contact_ms: [3.0, 14.0]
  lens_length_ms: 25.0
  lens_threshold: [0.5, 2.5]
  lens_sharpness: [1.5, 6.0]
  lens_source_ms: [10.0, 150.0]
  gas_thickness_ms: [8.0, 90.0]
  connected_porosity: [0.7, 1.0]
  reservoir_porosity: [0.03, 0.4]
  fluid_modulus_gpa: [0.02, 1.2]
  fluid_density: [0.15, 0.75]
  fluid_density_per_gpa: 0.4
  heaviest_fluid: 0.95
  softest_frame: [1.0, 1.8]
  prior_error: 1.2
  unseen_error: 1.2
  low_frequency_error: 0.7
  filled_log_error: 1.5
  full_novelty: 0.3333333333333333
  ample_log_ms: 5000.0
recording:
  gain_error: 0.04
  stack_gain_error: 0.025
  phase_error_degrees: 4.0
  noise_level: [0.5, 1.5]
  smear_spread: 0.7
