# Copy this beside your files, and change the names. Paths are relative to it. All keys: docs/survey-file.md
name: example
stacks:
  - {path: near.sgy, angles: [3, 23]}
  - {path: mid.sgy, angles: [13, 33]}
  - {path: far.sgy, angles: [23, 43]}
window_ms: [1150, 1450]
horizons: [top.txt, base.txt]
# tops: tops.csv
# velocity: {rms: vrms.sgy}
# offset_wells: [{name: O1, las: O1.las}]
# rock_types: {sand: {GR: [null, 45]}, shale: {}}
wells:
  - {name: W1, las: W1.las, time_depth: W1_checkshots.txt, inline: 116, crossline: 318}
  - {name: W2, las: W2.las, time_depth: W2_checkshots.txt, x: 408875, y: 6003650, deviation: W2.dev}
  - {name: W3, las: W3.las, time_depth: W3_checkshots.txt, inline: 130, crossline: 335, blind: true}
