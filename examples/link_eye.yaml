name: link_eye
description: >-
  The public values of PCIe 5.0, with an ILLUSTRATIVE receiver, jitter and limits. Put those of the
  specification in their place.
extends: pcie5
swing: 0.8 V
ctle:
  - {gain: -3 dB, zeros: [5.7 GHz], poles: [8 GHz, 32 GHz]}
  - {gain: -6 dB, zeros: [4 GHz], poles: [8 GHz, 32 GHz]}
  - {gain: -9 dB, zeros: [2.8 GHz], poles: [8 GHz, 32 GHz]}
dfe: {taps: 4, max: [60 mV, 25 mV]}
jitter: {random: 0.25 ps, dual_dirac: 0.03 UI}
noise: 1 mV
limits: {height: 20 mV, width: 0.25 UI}
