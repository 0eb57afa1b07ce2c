# A whole link of two PCIe lanes each way: the host's package, a baseboard trace, the vias under
# the connector, the CEM connector, the card's trace, and the card's package.
# Every dimension is ILLUSTRATIVE. link_standard.yaml says what it is judged by.
extends: pcie_cem_x16.yaml
include: stackup.yaml
name: link
frequency: {start: 100 MHz, stop: 30 GHz, step: 100 MHz}

params:
  stub: {value: 1.7 mm, min: 0.25 mm, max: 1.7 mm, tolerance: 0.15 mm}   # what the backdrill leaves
  wipe: {min: 0.8 mm, tolerance: 0.2 mm}
  tip: {min: 0.5 mm, tolerance: 0.1 mm}
  baseboard: 250 mm
  card: 60 mm

pinout:   # the first lanes of the connector, with grounds in place of its sideband pins
  B: (13..23) G T0+ T0- G G G T1+ T1- G G G
  A: (13..23) G G G R0+ R0- G G G R1+ R1- G

ports:
  - {name: "card_{pin}", node: "card_die.{pin}"}
  - {name: "board_{pin}", node: "host_die.{pin}"}
transmitters: board_T*, card_R*   # the port that sends on each lane

materials:
  substrate: {er: 3.3, tand: 0.006, dielectric: djordjevic_sarkar, alpha_c: 8 Np/m, conductor: causal}

elements:
  - {each: signals, type: pbtl, name: host_package, nodes: ["host_die.{pin}", "ball.{pin}"],
     length: 25 mm, z0: 44 ohm, material: substrate, c_b: 90 fF}
  - {each: pairs, type: trace, name: baseboard_trace, stackup: board, layer: L3,
     width: 0.15 mm, gap: 0.2 mm, length: baseboard,
     nodes: ["ball.{plus}", "ball.{minus}", "inner.{plus}", "inner.{minus}"]}
  - type: via_field
    name: vias
    stackup: board
    drill: 0.25 mm
    pad: 0.5 mm
    antipad: 0.8 mm
    width: {L1: 0.2 mm, L3: 0.15 mm}
    rows:
      - {row: B, pitch: 1 mm, along: 2 mm, from: L1, to: L3, stub: stub, nodes: ["board.{pin}", "inner.{pin}"]}
      - {row: A, pitch: 1 mm, along: -2 mm, from: L1, to: L3, stub: stub, nodes: ["board.{pin}", "inner.{pin}"]}
  # The connector, from board.{pin} to card.{pin}, is that of pcie_cem_x16.yaml.
  - {each: pairs, type: trace, name: card_trace, stackup: board, layer: L1,
     width: 0.2 mm, gap: 0.2 mm, length: card,
     nodes: ["card.{plus}", "card.{minus}", "card_ball.{plus}", "card_ball.{minus}"]}
  - {each: signals, type: pbtl, name: card_package, nodes: ["card_die.{pin}", "card_ball.{pin}"],
     length: 10 mm, z0: 44 ohm, material: substrate, c_b: 90 fF}
