# The two-row connector of solve_two_rows.py, from its drawing alone. No value here comes from a
# field solution. two_rows.csv has openEMS's column of S for a wave into a_T0.
name: fullwave_two_rows
frequency: {start: 100 MHz, stop: 40 GHz, step: 50 MHz}

params:
  stub: {value: 1.3 mm, min: 0.3 mm, max: 1.7 mm}   # of the pads on card A, past the contact
  # The housing's loss is a fixed conductivity, which makes a loss tangent of 0.01 at 20 GHz.
  housing_loss: 2 * pi * 20 GHz * 8.8541878 pF/m * 2.6 * 0.01

pinout:
  B: G T0+ T0- G T1+ T1- G
  A: G R0+ R0- G R1+ R1- G

sections:   # x runs across the pins, and y up from the plane inside each card
  feed:
    sigma: &perfect 1e12 S/m
    dielectrics: [&card {x: [-2.8 mm, 2.8 mm], y: [-0.2 mm, 0.2 mm], er: 3.5}]
    conductors: [&plane {name: gnd, x: [-2.8 mm, 2.8 mm], y: [0 mm, 0 mm]}]
    rows:
      - &upper_pads {row: B, of: signals, name: "{pin}_pad", pitch: 0.6 mm, width: 0.4 mm, y: [0.2 mm, 0.2 mm]}
      - &lower_pads {<<: *upper_pads, row: A, offset: 0.3 mm, y: [-0.2 mm, -0.2 mm]}
  covered_feed:
    sigma: *perfect
    dielectrics:
      - &housing {x: [-2.5 mm, 2.5 mm], y: [-1.1 mm, 1.1 mm], er: 2.6, conductivity: housing_loss}
      - *card
    conductors: [*plane]
    rows: [*upper_pads, *lower_pads]
  pins:   # between the cards there is no plane
    sigma: *perfect
    dielectrics: [*housing]
    rows:
      - &upper_pins {row: B, pitch: 0.6 mm, width: 0.2 mm, y: [0.6 mm, 0.8 mm]}
      - &lower_pins {<<: *upper_pins, row: A, offset: 0.3 mm, y: [-0.8 mm, -0.6 mm]}
  pins_over_card:
    sigma: *perfect
    dielectrics: [*housing, *card]
    conductors: [*plane]
    rows: [*upper_pins, *lower_pins]
  pins_over_pads:
    sigma: *perfect
    dielectrics: [*housing, *card]
    conductors: [*plane]
    rows: [*upper_pads, *lower_pads, *upper_pins, *lower_pins]

ports:
  - {each: signals, name: "a_{pin}", node: "a.{pin}_pad", z0: 42.5 ohm}
  - {each: signals, name: "b_{pin}", node: "b.{pin}_pad", z0: 42.5 ohm}
pairs: pinout

elements:
  - type: path
    name: connector
    slices:
      - {tap: a}
      - {section: feed, length: 1.3 mm}
      - {section: covered_feed, length: 0.3 mm}
      - {tap: contact}   # the middle of the posts on card A
      - {section: pins_over_pads, length: stub + 0.1 mm}
      - {tap: pad_end}
      - {section: pins_over_card, length: 1.8 mm - stub}
      # Current takes the inside of each bend, so the pins count from one post's inner face to the other's.
      - {section: pins, length: 7.2 mm}
      - {section: pins_over_card, length: 0.5 mm}
      - {tap: foot}      # the middle of the posts on card B
      - {section: covered_feed, length: 0.3 mm}
      - {section: feed, length: 1.3 mm}
      - {tap: b}
  # A path adds the fringing of an open end by itself only over an infinite plane.
  - {each: signals, type: open_end, name: fringe, nodes: ["pad_end.{pin}_pad"], width: 0.4 mm, height: 0.2 mm, er: 3.5}
  # The plane shields the posts of one row from those of the other. Heights are taken away from it.
  - &posts
    type: posts
    name: upper_contacts
    plane: 0 mm
    er: 2.6
    rows:
      - &signal {row: B, of: signals, pitch: 0.6 mm, width: 0.2 mm, z: [0.2 mm, 0.6 mm],
                 nodes: ["contact.{pin}_pad", "contact.{pin}"]}
      - &ground {<<: *signal, of: grounds, z: [0 mm, 0.6 mm], nodes: [0, "contact.{pin}"]}
  - {<<: *posts, name: lower_contacts, rows: [{<<: *signal, row: A}, {<<: *ground, row: A}]}
  - <<: *posts
    name: upper_feet
    rows:
      - &signal_foot {<<: *signal, nodes: ["foot.{pin}_pad", "foot.{pin}"]}
      - &ground_foot {<<: *ground, nodes: [0, "foot.{pin}"]}
  - {<<: *posts, name: lower_feet, rows: [{<<: *signal_foot, row: A}, {<<: *ground_foot, row: A}]}
