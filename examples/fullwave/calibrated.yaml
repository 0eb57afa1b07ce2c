# drawn.yaml, calibrated on reference.s4p: nine fitted values at its junctions, and a margin for the solver's mesh.
# docs/start/tutorial.md has the command that fits them.
extends: drawn.yaml
name: fullwave_calibrated

params:
  post_l: {value: 0.67, min: 0.1, max: 2}                  # times the formula's inductance of the posts
  post_c: {value: 0.572, min: 0, max: 2}                   # and their capacitance
  fringe: {value: 1.113, min: 0, max: 4}                   # times the formula's capacitance at a stub's tip
  port_c: {value: 11.8 fF, min: 0 fF, max: 100 fF}         # where a feed ends at its port
  bend_l: {value: 70.8 pH, min: 0 pH, max: 200 pH}         # where a signal post meets its pin
  pair_c: {value: 19.5 fF, min: 0 fF, max: 60 fF}          # between the two bends of a pair
  beside_c: {value: 15.2 fF, min: 0 fF, max: 60 fF}        # from the ground pin's bend to each neighbour
  ground_c: {value: 41.2 fF, min: 0 fF, max: 100 fF}       # from that bend to ground
  radiation: {value: 46.1 ohm, min: 0 ohm, max: 300 ohm}   # in series with it, for what the bend radiates
  pin_margin: 0.008 mm   # set by trial: the pins act a little thicker than drawn in a mesh of 0.1 mm

subcircuits:
  bends:
    pins: [post_p1, post_n1, post_p2, post_n2, p1, n1, p2, n2, ground_pin]
    elements:
      - {type: inductor, nodes: [post_p1, p1], value: bend_l}
      - {type: inductor, nodes: [post_n1, n1], value: bend_l}
      - {type: inductor, nodes: [post_p2, p2], value: bend_l}
      - {type: inductor, nodes: [post_n2, n2], value: bend_l}
      - {type: capacitor, nodes: [p1, n1], value: pair_c}
      - {type: capacitor, nodes: [p2, n2], value: pair_c}
      - {type: capacitor, nodes: [n1, ground_pin], value: beside_c}
      - {type: capacitor, nodes: [n2, ground_pin], value: beside_c}
      - {type: resistor, nodes: [ground_pin, away], value: radiation}
      - {type: capacitor, nodes: [away, 0], value: ground_c}
  feed_ends:
    pins: [p1, n1, p2, n2]
    elements:
      - {type: capacitor, nodes: [p1, 0], value: port_c}
      - {type: capacitor, nodes: [n1, 0], value: port_c}
      - {type: capacitor, nodes: [p2, 0], value: port_c}
      - {type: capacitor, nodes: [n2, 0], value: port_c}

elements:
  - {name: connector, fringe: fringe}
  - name: contacts
    l_scale: post_l
    c_scale: post_c
    nodes: [contact.pad_p1, contact.pad_n1, contact.pad_p2, contact.pad_n2, 0, a1, a2, a3, a4, contact.ground_pin]
  - {type: subcircuit, name: bends_a, use: bends,
     nodes: [a1, a2, a3, a4, contact.p1, contact.n1, contact.p2, contact.n2, contact.ground_pin]}
  - {type: subcircuit, name: ends_a, use: feed_ends, nodes: [a.pad_p1, a.pad_n1, a.pad_p2, a.pad_n2]}
  - name: feet
    l_scale: post_l
    c_scale: post_c
    nodes: [foot.pad_p1, foot.pad_n1, foot.pad_p2, foot.pad_n2, 0, b1, b2, b3, b4, foot.ground_pin]
  - {type: subcircuit, name: bends_b, use: bends,
     nodes: [b1, b2, b3, b4, foot.p1, foot.n1, foot.p2, foot.n2, foot.ground_pin]}
  - {type: subcircuit, name: ends_b, use: feed_ends, nodes: [b.pad_p1, b.pad_n1, b.pad_p2, b.pad_n2]}
