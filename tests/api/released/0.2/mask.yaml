format: 1
limits: [irl_db <= -5]
lines: [{of: il, min: [[1 GHz, -3 dB], [10 GHz, -6 dB]]}]
