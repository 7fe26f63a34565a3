# The survey that `transunet-bi demo` makes. The rocks are invented, with values typical of a shale play.
# `synthesize las=` takes its grid, its bodies and its lateral from here too.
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
lens_share: 0.3
bodies:  # their velocities and densities come from the shale model
  sand_channel:  # brittle; the blind well W5 meets it, and so does W2
    minerals: {quartz: 0.86, feldspar: 0.08, clay: 0.06}
    porosity: 0.12
    water_saturation: 0.35
    pore_aspect_ratio: 0.12
    axis: [[96, 240], [103, 253], [110, 250], [113, 237], [120, 229], [127, 237], [133, 234], [137, 223], [145, 226]]
    width_m: 275
    top_ms: 130
    thickness_ms: 26
  mud_channel:  # ductile, but limy and tight, so as hard and as bright as the sand; W3 meets it
    minerals: {clay: 0.7, calcite: 0.3}
    porosity: 0.035
    water_saturation: 1
    pore_aspect_ratio: 0.08
    axis: [[96, 220], [104, 228], [112, 221], [119, 213], [126, 218], [133, 213], [138, 205], [145, 207]]
    width_m: 225
    top_ms: 130
    thickness_ms: 26
  lobe:  # brittle; no well meets it
    minerals: {quartz: 0.8, feldspar: 0.08, calcite: 0.04, clay: 0.08}
    porosity: 0.11
    water_saturation: 0.35
    pore_aspect_ratio: 0.12
    axis: [[121, 245], [120, 253]]
    width_m: 400
    top_ms: 232
    thickness_ms: 20
cover_vp: 3.0  # km/s, above the window
fault_in_logged_earths: {through: [[101, 214], [140, 232]], throw_ms: 12}  # for `synthesize las=`, not for the demo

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
pad_azimuths: {north: 58, south: 95}  # two more laterals from the same head, for the demo
