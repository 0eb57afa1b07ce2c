# yaml-language-server: $schema=../schemas/mask.schema.json
#
# ILLUSTRATIVE ONLY. The lines below were made up to show the format. They are not PCI-SIG's, and meeting them says
# nothing about compliance: type in the limits from your own copy of the specification.
format: 1
name: illustrative
description: The lines are made up to show the format, and are not from any specification.
limits:
  - irl_db <= -28                  # the one real figure here, as quoted by He, Song, Wu and Feng (IEEE T-MTT, 2025)
lines:
  - {name: insertion loss, of: il, min: [[10 MHz, -0.5 dB], [16 GHz, -1.2 dB], [24 GHz, -3 dB]]}
  - {name: return loss, of: rl, max: [[10 MHz, -18 dB], [8 GHz, -15 dB], [24 GHz, -5 dB]]}
  - {name: crosstalk, of: crosstalk, max: [[10 MHz, -40 dB], [16 GHz, -40 dB], [16 GHz, -35 dB], [24 GHz, -35 dB]]}
  - {name: impedance, of: tdr, min: [[0 ps, 70 ohm], [250 ps, 70 ohm]], max: [[0 ps, 100 ohm], [250 ps, 100 ohm]]}
