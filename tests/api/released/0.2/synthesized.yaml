# Found by `pbtl synthesize` from tiny.
# A good match, with a complex RMS error of 3.6e-13 and 4 free values: the tolerance is met.
# It holds over the whole band, to 50 GHz.
# Data shows delays. Lengths assume one er of 3 throughout, as given.
# Places are counted from the first port of each path.
format: 1
name: tiny
frequency: {start: 250 MHz, stop: 50 GHz, points: 801}
fitted_band: {start: 250 MHz, stop: 50 GHz}

params:
  stub1_length: {value: 1.3 mm, min: 0.129 mm, max: 3.92 mm}
  stub1_z0: {value: 110 ohm, min: 36.5 ohm, max: 332 ohm}
  line1_length: {value: 4 mm, min: 0 m, max: 12.1 mm}
  line1_z0: {value: 60 ohm, min: 19.9 ohm, max: 181 ohm}

materials:
  path: {er: 3}

ports:
  - {name: a, node: p1, z0: 50 ohm}
  - {name: b, node: p2, z0: 50 ohm}

elements:
  - type: chain
    name: path
    nodes: [p1, p2]
    parts:
      # at 0 m: resonates near 33.3 GHz
      - {type: open_stub, name: stub1, length: stub1_length, z0: stub1_z0, material: path}
      # from 0 m to 4 mm
      - {type: pbtl, name: line1, length: line1_length, z0: line1_z0, material: path}
