# The survey that `transunet-bi demo` makes. The rocks are invented, with values typical of a shale play.
inlines: [101, 140]
crosslines: [201, 260]
window_ms: [1500, 1850]
interval_ms: 2

rocks:  # Vp (km/s), Vs (km/s), density (g/cm³)
  clay: [3.30, 1.65, 2.50]
  organic: [3.05, 1.72, 2.28]
  marl: [4.10, 2.15, 2.56]
  limestone: [5.20, 2.75, 2.66]
  siliceous: [4.05, 2.45, 2.46]
beds:  # from the top down: rock, thickness in ms
  [[marl, 52], [clay, 30], [marl, 14], [limestone, 20], [marl, 10], [clay, 36], [organic, 22], [siliceous, 12],
   [organic, 16], [marl, 18], [clay, 24], [limestone, 9], [clay, 15], [organic, 28], [marl, 12], [limestone, 34],
   [marl, 20], [clay, 18], [limestone, 60]]
lens_rock: siliceous
cover_vp: 3.0

ricker_hz: [32, 30, 27]
signal_to_noise: 3
flaws: {moveout_ms: 3, gain: 0.12, q: 140, multiples: 0.25, coherent_noise: 0.3}
wells: [[108, 210], [110, 250], [133, 213], [131, 248], [120, 231], [121, 205]]
blind_wells: 2
checkshot_error_ms: 5

lateral_head: [114, 206]
lateral_landing_ms: 1630
lateral_azimuth: 75
lateral_length_m: 900
