# The connector of geometry.py, from its drawing alone. No value here comes from a field solution.
# In a section, x runs across the pins and y up from the ground plane. Pair 1 is p1, n1; pair 2 is its mirror image.
name: fullwave_drawn
frequency: {start: 100 MHz, stop: 50 GHz, step: 50 MHz}

params:
  stub: 1 mm          # of the pad on board A, past the contact
  er_housing: 2.6
  pin_low: 0.6 mm     # the underside of the pins
  pin_length: 8 mm
  pin_margin: 0 mm    # added all round each pin, as plating is
  half: 0.1 mm + pin_margin
  under: pin_low - pin_margin
  over: pin_low + 0.2 mm + pin_margin
  # The housing's loss is a fixed conductivity, which makes a loss tangent of 0.01 at 20 GHz.
  housing_loss: 2 * pi * 20 GHz * 8.8541878 pF/m * er_housing * 0.01

sections:
  feed:
    planes: [0 mm]
    sigma: &perfect 1e12 S/m
    dielectrics:
      - &board {x: [-2.4 mm, 2.4 mm], y: [0 mm, 0.2 mm], er: 3.5}
    conductors:
      - &pad_p1 {name: pad_p1, x: [-1.4 mm, -1 mm], y: [0.2 mm, 0.2 mm]}
      - &pad_n1 {name: pad_n1, x: [-0.8 mm, -0.4 mm], y: [0.2 mm, 0.2 mm]}
      - &pad_p2 {name: pad_p2, x: [1 mm, 1.4 mm], y: [0.2 mm, 0.2 mm]}
      - &pad_n2 {name: pad_n2, x: [0.4 mm, 0.8 mm], y: [0.2 mm, 0.2 mm]}
  covered_feed:
    planes: [0 mm]
    sigma: *perfect
    dielectrics:
      - &housing {x: [-2 mm, 2 mm], y: [0 mm, 1.1 mm], er: er_housing, conductivity: housing_loss}
      - *board
    conductors: [*pad_p1, *pad_n1, *pad_p2, *pad_n2]
  pins:
    planes: [0 mm]
    sigma: *perfect
    dielectrics: [*housing]
    conductors:
      - &p1 {name: p1, x: [-1.2 mm - half, -1.2 mm + half], y: [under, over]}
      - &n1 {name: n1, x: [-0.6 mm - half, -0.6 mm + half], y: [under, over]}
      - &p2 {name: p2, x: [1.2 mm - half, 1.2 mm + half], y: [under, over]}
      - &n2 {name: n2, x: [0.6 mm - half, 0.6 mm + half], y: [under, over]}
      # The shared ground pin is tied down only at its ends, so it is a conductor like the others.
      - &ground_pin {name: ground_pin, x: [-half, half], y: [under, over]}
      - &left_blade {name: gnd, x: [-2 mm, -1.6 mm], y: [0 mm, pin_low + 0.2 mm]}
      - &right_blade {name: gnd, x: [1.6 mm, 2 mm], y: [0 mm, pin_low + 0.2 mm]}
  pins_over_board:
    planes: [0 mm]
    sigma: *perfect
    dielectrics: [*housing, *board]
    conductors: [*p1, *n1, *p2, *n2, *ground_pin, *left_blade, *right_blade]
  pins_over_pads:
    planes: [0 mm]
    sigma: *perfect
    dielectrics: [*housing, *board]
    conductors: [*pad_p1, *pad_n1, *pad_p2, *pad_n2, *p1, *n1, *p2, *n2, *ground_pin, *left_blade, *right_blade]

ports:
  - {name: a_p1, node: a.pad_p1, z0: 42.5 ohm}
  - {name: a_n1, node: a.pad_n1, z0: 42.5 ohm}
  - {name: b_p1, node: b.pad_p1, z0: 42.5 ohm}
  - {name: b_n1, node: b.pad_n1, z0: 42.5 ohm}
  - {name: a_p2, node: a.pad_p2, z0: 42.5 ohm}
  - {name: a_n2, node: a.pad_n2, z0: 42.5 ohm}
  - {name: b_p2, node: b.pad_p2, z0: 42.5 ohm}
  - {name: b_n2, node: b.pad_n2, z0: 42.5 ohm}
pairs: "1,2:3,4:5,6:7,8"

elements:
  - type: path
    name: connector
    slices:
      - {tap: a}
      - {section: feed, length: 1.3 mm}
      - {section: covered_feed, length: 0.3 mm}
      - {tap: contact}   # the middle of the posts on board A
      - {section: pins_over_pads, length: stub + 0.1 mm}
      - {section: pins_over_board, length: 1.8 mm - stub}
      # Current takes the inside of each bend, so the pins count from one post's inner face to the other's.
      - {section: pins, length: pin_length - 2.8 mm}
      - {section: pins_over_board, length: 0.5 mm}
      - {tap: foot}      # the middle of the posts on board B
      - {section: covered_feed, length: 0.3 mm}
      - {section: feed, length: 1.3 mm}
      - {tap: b}
  - type: posts
    name: contacts
    nodes: [contact.pad_p1, contact.pad_n1, contact.pad_p2, contact.pad_n2, 0,
            contact.p1, contact.n1, contact.p2, contact.n2, contact.ground_pin]
    <<: &posts
      plane: 0 mm
      er: er_housing
      posts:
        - {name: p1, at: [0 mm, -1.2 mm], z: [0.2 mm, pin_low], width: 0.2 mm}
        - {name: n1, at: [0 mm, -0.6 mm], z: [0.2 mm, pin_low], width: 0.2 mm}
        - {name: p2, at: [0 mm, 1.2 mm], z: [0.2 mm, pin_low], width: 0.2 mm}
        - {name: n2, at: [0 mm, 0.6 mm], z: [0.2 mm, pin_low], width: 0.2 mm}
        - {name: ground_via, at: [0 mm, 0 mm], z: [0 mm, pin_low], width: 0.2 mm}
  - type: posts
    name: feet
    nodes: [foot.pad_p1, foot.pad_n1, foot.pad_p2, foot.pad_n2, 0,
            foot.p1, foot.n1, foot.p2, foot.n2, foot.ground_pin]
    <<: *posts
