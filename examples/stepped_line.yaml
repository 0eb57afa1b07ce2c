# A stepped microstrip on FR-4, from its drawing. scikit-rf publishes a measurement of it, as
# P1-MSL_Stepped_140-P2.s2p. The laminate's values are typical ones, and the SMA launches are not drawn.
name: stepped_line
frequency: {start: 10 MHz, stop: 5 GHz, step: 10 MHz}   # near 6 GHz the measured board has a resonance that no line has

params:
  wide: 8 mm
  narrow: 1 mm

materials:
  fr4: {er: 4.4, tand: 0.02}

sections:                              # static, since a calibration finds the dispersion
  feed: {microstrip: {width: 3 mm, <<: &board {height: 1.5 mm, thickness: 50 um, material: fr4, dispersion: false}}}
  low: {microstrip: {width: wide, <<: *board}}
  high: {microstrip: {width: narrow, <<: *board}}

ports:
  - {name: p1, node: a.s, z0: 50 ohm}
  - {name: p2, node: b.s, z0: 50 ohm}

elements:
  - type: path
    name: line
    slices:
      - {tap: a}
      - {section: feed, length: 50 mm}
      - {section: low, length: 20 mm}
      - {section: high, length: 20 mm}
      - {section: feed, length: 50 mm}
      - {tap: b}
