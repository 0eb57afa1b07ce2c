# A pair that drops from the top of a thick board to its second signal layer, and runs 25 mm there.
# The dimensions are typical, and belong to no one product.
format: 1
name: board
frequency: {start: 50 MHz, stop: 30 GHz, step: 50 MHz}
params:
  stub: {value: 1.9 mm, min: 0.1 mm, max: 1.9 mm}     # what the backdrill leaves
  antipad: {value: 0.75 mm, min: 0.6 mm, max: 0.85 mm}
include: stackup.yaml
ports:
  - {node: top_p, z0: 50 ohm}
  - {node: top_n, z0: 50 ohm}
  - {node: out_p, z0: 50 ohm}
  - {node: out_n, z0: 50 ohm}
pairs: "1,2:3,4"
elements:
  - type: via_field
    name: vias
    stackup: board
    drill: 0.2 mm
    pad: 0.45 mm
    antipad: antipad
    width: {L1: 0.15 mm, L3: 0.12 mm}
    vias:
      - {name: p, at: [-0.45 mm, 0 mm], from: L1, to: L3, stub: stub}
      - {name: n, at: [0.45 mm, 0 mm], from: L1, to: L3, stub: stub}
    grounds: [[-1.2 mm, 0 mm], [1.2 mm, 0 mm]]
    nodes: [top_p, top_n, inner_p, inner_n]
  - type: trace
    name: pair
    stackup: board
    layer: L3
    width: 0.12 mm
    gap: 0.2 mm
    length: 25 mm
    nodes: [inner_p, inner_n, out_p, out_n]
