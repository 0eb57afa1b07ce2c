# The connector of geometry.py, from its drawing alone. No value here comes from a field solution.
# In a section, x runs across the pins and y up from the ground plane. Pair 1 is p1, n1; pair 2 is its mirror image.
name: fullwave_drawn
frequency: {start: 100 MHz, stop: 50 GHz, step: 50 MHz}

fitted_band: {start: 100 MHz, stop: 50 GHz}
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

calibration:
  f_ref: 50 GHz
  ranges:
    stub: [0.6 mm, 1.5 mm]
    er_housing: [2.2, 3.6]
    pin_low: [0.4 mm, 0.8 mm]
    pin_length: [6 mm, 10 mm]
    pin_margin: [0 m, 0 m]
  corrections:
    - {sections: [feed, covered_feed, pins_over_pads], conductors: [pad_p1, pad_n1, pad_p2, pad_n2], wider: 0.0659 mm}
    - sections: [pins, pins_over_board, pins_over_pads]
      conductors: [p1, n1, p2, n2, ground_pin]
      wider: 21.44 um
      thicker: 7.389 um
      deeper: 9.285 um
    - {dielectrics: [covered_feed.1, pins.1, pins_over_board.1, pins_over_pads.1], er: -0.005926}
    - {line: connector.1, longer: [-23.29 um, -10.31 um, -7.226 um, 4.28 um, 9.477 um]}
    - line: connector.1
      end: near
      conductors: [pad_p1, pad_p2]
      l: [-18.27 pH, 506.3 fH, 298.9 fH, -276.5 fH, 324 fH]
      c: [4.203 fF, -0.4812 fF, -0.2269 fF, 0.06085 fF, -0.3744 fF]
    - line: connector.1
      end: near
      conductors: [pad_n1, pad_n2]
      l: [-15.69 pH, -3.05 pH, 141.9 fH, 1.434 pH, 129.7 fH]
      c: [3.937 fF, 1.467 fF, 0.01175 fF, -0.005643 fF, 0.3649 fF]
      r: [0.02012 ohm, -0.02855 ohm, 0.02276 ohm, -0.02898 ohm, 0.02803 ohm]
    - line: connector.1
      end: near
      between: [[pad_p1, pad_n1], [pad_p2, pad_n2]]
      l: [11.58 pH, 1.969 pH, -437.5 fH, 610 fH, -76.62 fH]
      c: [-2.685 fF, 0.5764 fF, -0.1336 fF, 0.4746 fF, 0.05853 fF]
      r: [0.06794 ohm, -0.009783 ohm, -0.02632 ohm, 0.01513 ohm, 0.03699 ohm]
    - line: connector.1
      end: near
      between: [[pad_n1, pad_n2]]
      l: [-1.956 pH, 72.51 fH, 42.51 fH, -379.2 fH, 196.9 fH]
      c: [-1.545 fF, 0.2263 fF, 0.04616 fF, -0.07987 fF, 0.1196 fF]
      r: [0.0267 ohm, -0.007038 ohm, -0.01476 ohm, 0.004492 ohm, 0.005882 ohm]
    - line: connector.1
      end: far
      conductors: [pad_p1, pad_p2]
      l: [2.225 pH, -1.087 pH, -1.224 pH, -1.608 pH, -289.3 fH]
      c: [-5.451 fF, 0.03367 fF, 0.1609 fF, 0.1367 fF, 0.1015 fF]
    - line: connector.1
      end: far
      conductors: [pad_n1, pad_n2]
      l: [20.5 pH, 1.541 pH, 1.856 pH, 1.931 pH, -323.8 fH]
      c: [-3.548 fF, -0.2065 fF, -0.5554 fF, -0.3205 fF, 0.4131 fF]
    - line: connector.1
      end: far
      between: [[pad_p1, pad_n1], [pad_p2, pad_n2]]
      l: [-7.112 pH, 1.117 pH, 98.86 fH, -40.34 fH, 160.6 fH]
      c: [5.694 fF, 0.6633 fF, -0.2444 fF, -0.1956 fF, -0.05268 fF]
    - line: connector.1
      end: far
      between: [[pad_n1, pad_n2]]
      l: [1.288 pH, 330.6 fH, -143.5 fH, -295.4 fH, -137.2 fH]
      c: [-0.444 fF, -0.1086 fF, 0.1071 fF, 0.1428 fF, 0.0177 fF]
      r: [0.01602 ohm, 0.01153 ohm, 0.004922 ohm, 0.01159 ohm, 0.008834 ohm]
    - line: connector.1
      conductors: [pad_p1, pad_p2]
      c: [1.416 fF/mm, 0.3226 fF/mm, -0.0772 fF/mm, -0.1862 fF/mm, -0.06446 fF/mm]
    - line: connector.1
      conductors: [pad_n1, pad_n2]
      c: [-1.563 fF/mm, -0.2547 fF/mm, 0.2126 fF/mm, -0.06582 fF/mm, 0.01355 fF/mm]
    - line: connector.1
      between: [[pad_p1, pad_n1], [pad_p2, pad_n2]]
      c: [1.154 fF/mm, 0.4699 fF/mm, 0.2779 fF/mm, -0.5428 fF/mm, -0.1061 fF/mm]
    - line: connector.1
      between: [[pad_n1, pad_n2]]
      c: [-0.4102 fF/mm, 0.1536 fF/mm, -0.07057 fF/mm, -0.1884 fF/mm, 0.06092 fF/mm]
      r: [0.01091 ohm/mm, -0.0211 ohm/mm, 0.0103 ohm/mm, -0.01168 ohm/mm, 0.01323 ohm/mm]
      g: [17.87 uS/mm, 9.321 uS/mm, -4.223 uS/mm, -2.988 uS/mm, 1.71 uS/mm]
    - {line: connector.2, longer: [0.1017 mm, -3.762 um, -3.093 um, 2.416 um, -2.15 um]}
    - line: connector.2
      end: near
      conductors: [pad_p1, pad_p2]
      l: [8.322 pH, -1.797 pH, -820.1 fH, -1.546 pH, -832.5 fH]
      c: [-7.536 fF, 0.2175 fF, 0.1727 fF, 0.02397 fF, 0.2476 fF]
    - line: connector.2
      end: near
      conductors: [pad_n1, pad_n2]
      l: [19.35 pH, 2.29 pH, 1.434 pH, 951.4 fH, 107.3 fH]
      c: [-5.881 fF, -0.2902 fF, -0.6484 fF, -0.1501 fF, 0.4885 fF]
    - line: connector.2
      end: near
      between: [[pad_p1, pad_n1], [pad_p2, pad_n2]]
      l: [-2.865 pH, 641.5 fH, 2.255 fH, -1.739 pH, 41.98 fH]
      c: [5.36 fF, 0.9078 fF, -0.1987 fF, -0.2473 fF, -0.1379 fF]
    - line: connector.2
      end: near
      between: [[pad_n1, pad_p2], [pad_p1, pad_n2]]
      l: [-229.6 fH, 1.01 pH, -78.9 fH, -651.4 fH, 261.4 fH]
      c: [-1.503 fF, -0.1152 fF, -0.1238 fF, -0.3225 fF, 0.04861 fF]
      g: [7.002 uS, -6.677 uS, -1.631 uS, 7.753 uS, -403.8 nS]
    - line: connector.2
      end: near
      between: [[pad_n1, pad_n2]]
      l: [-1.733 pH, 368.4 fH, -471.1 fH, -865.7 fH, -204.5 fH]
      c: [0.1774 fF, -0.1637 fF, 0.2615 fF, 0.3954 fF, 0.06444 fF]
      r: [0.1041 ohm, 0.08054 ohm, 0.03906 ohm, 0.087 ohm, 0.06489 ohm]
    - line: connector.2
      end: far
      conductors: [pad_p1, pad_p2]
      l: [524.6 fH, -361.9 fH, 1.171 pH, -1.019 pH, -141.7 fH]
      c: [1.034 fF, -0.1975 fF, -0.5529 fF, -0.1062 fF, -0.2829 fF]
    - line: connector.2
      end: far
      conductors: [pad_n1, pad_n2]
      l: [-8.911 pH, -2.294 pH, -943.4 fH, 1.207 pH, 171.9 fH]
      c: [3.728 fF, 1.102 fF, 0.5363 fF, 0.4237 fF, 0.2145 fF]
    - line: connector.2
      end: far
      between: [[pad_p1, pad_n1], [pad_p2, pad_n2]]
      l: [13.31 pH, -1.128 pH, 1.088 pH, 1.067 pH, -810.2 fH]
      c: [-5.07 fF, 0.1924 fF, -0.6218 fF, -0.2518 fF, -0.5505 fF]
    - line: connector.2
      end: far
      between: [[pad_n1, pad_p2], [pad_p1, pad_n2]]
      l: [-5.874 pH, -112.9 fH, 342.8 fH, -136.7 fH, -10.68 fH]
      c: [0.7983 fF, 0.01281 fF, -0.306 fF, -0.2654 fF, 0.017 fF]
      r: [0.002801 ohm, -0.005461 ohm, 0.008395 ohm, -0.01269 ohm, 0.009239 ohm]
    - line: connector.2
      end: far
      between: [[pad_n1, pad_n2]]
      l: [-10.33 pH, 1.127 pH, 713.1 fH, -530.9 fH, 182.2 fH]
      c: [1.455 fF, -0.2627 fF, -0.1431 fF, 0.02192 fF, 0.06215 fF]
    - line: connector.2
      conductors: [pad_p1, pad_p2]
      c: [-0.5635 fF/mm, 0.06207 fF/mm, 0.0321 fF/mm, -0.07643 fF/mm, 0.05628 fF/mm]
    - line: connector.2
      conductors: [pad_n1, pad_n2]
      c: [-0.8112 fF/mm, 0.007015 fF/mm, 0.004421 fF/mm, 0.1725 fF/mm, -0.03043 fF/mm]
    - line: connector.2
      between: [[pad_p1, pad_n1], [pad_p2, pad_n2]]
      c: [-2.428 fF/mm, 0.06144 fF/mm, 0.08813 fF/mm, 0.1958 fF/mm, -0.05266 fF/mm]
    - line: connector.2
      between: [[pad_n1, pad_p2], [pad_p1, pad_n2]]
      c: [0.6919 fF/mm, -0.06914 fF/mm, -0.02584 fF/mm, -0.04387 fF/mm, -0.03377 fF/mm]
    - line: connector.2
      between: [[pad_n1, pad_n2]]
      c: [-0.8942 fF/mm, 0.1423 fF/mm, 0.001022 fF/mm, 0.01394 fF/mm, 0.05145 fF/mm]
    - {line: connector.3, longer: [36.08 um, -0.06776 mm, -18.3 um, -24.2 um, 13.65 um]}
    - line: connector.3
      end: near
      conductors: [pad_p1, pad_p2]
      l: [-16.44 pH, -634.1 fH, 4.058 pH, -2.416 pH, 951.1 fH]
      c: [0.3523 fF, -0.0455 fF, -0.3986 fF, -0.3268 fF, -0.1813 fF]
    - line: connector.3
      end: near
      conductors: [pad_n1, pad_n2]
      l: [-10.9 pH, -1.579 pH, 1.59 pH, -3.727 pH, 1.195 pH]
      c: [3.602 fF, 0.6414 fF, 0.3128 fF, 0.6376 fF, 0.03049 fF]
    - line: connector.3
      end: near
      between: [[pad_p1, pad_n1], [pad_p2, pad_n2]]
      l: [10.83 pH, 4.617 pH, -2.168 pH, 8.568 pH, -2.93 pH]
      c: [-0.8034 fF, -0.1007 fF, -0.2797 fF, 0.02961 fF, -0.2583 fF]
    - line: connector.3
      end: near
      conductors: [p1, p2]
      l: [-20.2 pH, 896.1 fH, -92.6 fH, -1.657 pH, 1.639 pH]
      c: [1.233 fF, -0.1715 fF, -0.3242 fF, -0.1123 fF, -0.1475 fF]
    - line: connector.3
      end: near
      between: [[pad_p1, p1], [pad_p2, p2]]
      l: [6.726 pH, 1.786 pH, 1.688 pH, -1.73 pH, 928.1 fH]
      c: [6.095 fF, -0.2172 fF, -0.09611 fF, 0.3844 fF, -0.1198 fF]
    - line: connector.3
      end: near
      between: [[pad_n1, p1], [pad_n2, p2]]
      l: [-5.325 pH, -474.1 fH, 2.085 pH, -927 fH, 1.466 pH]
      c: [-0.3708 fF, 0.07432 fF, -0.01868 fF, 0.1793 fF, -0.04341 fF]
    - line: connector.3
      end: near
      conductors: [n1, n2]
      l: [-14.03 pH, 1.648 pH, 1.098 pH, 3.437 pH, 615.2 fH]
      c: [0.4356 fF, -1.373 fF, -0.453 fF, -1.267 fF, -0.2094 fF]
    - line: connector.3
      end: near
      between: [[pad_p1, n1], [pad_p2, n2]]
      l: [-7.77 pH, -404.6 fH, 1.295 pH, -3.284 pH, 528.5 fH]
      c: [0.1894 fF, -0.1843 fF, -0.1594 fF, -0.2572 fF, -0.08528 fF]
      r: [0.3473 ohm, -0.02642 ohm, -0.06281 ohm, 0.03155 ohm, -0.2102 ohm]
    - line: connector.3
      end: near
      between: [[pad_n1, n1], [pad_n2, n2]]
      l: [274.3 fH, 3.02 pH, 2.19 pH, -3.961 pH, 1.183 pH]
      c: [6.771 fF, -0.8045 fF, -0.3545 fF, 0.09267 fF, -0.1511 fF]
    - line: connector.3
      end: near
      between: [[p1, n1], [p2, n2]]
      l: [-7.439 pH, -3.198 pH, -1.216 pH, 2.51 pH, -1.741 pH]
      c: [-3.168 fF, 0.8097 fF, 0.1306 fF, 0.217 fF, -0.2081 fF]
    - line: connector.3
      end: near
      between: [[n1, n2]]
      l: [5.415 pH, 390.6 fH, 1.143 pH, 1.587 pH, 851.4 fH]
      c: [0.3578 fF, 0.2335 fF, 0.06143 fF, -0.08115 fF, 0.1293 fF]
      r: [0.03831 ohm, -0.003226 ohm, -0.02866 ohm, 0.01143 ohm, 0.0004551 ohm]
    - line: connector.3
      end: near
      conductors: [ground_pin]
      l: [-17.23 pH, -117.5 fH, -122.1 fH, 1.895 pH, 9.426 fH]
      c: [0.2855 fF, -1.161 fF, -0.7152 fF, -1.274 fF, 0.3274 fF]
      r: [0.1039 ohm, 0.04824 ohm, 0.05696 ohm, 0.1034 ohm, -0.03185 ohm]
    - line: connector.3
      end: near
      between: [[pad_n1, ground_pin], [pad_n2, ground_pin]]
      l: [3.965 pH, -632.9 fH, -1.444 pH, -754.1 fH, -1.353 pH]
      c: [-0.431 fF, -0.2826 fF, -0.3069 fF, -0.1968 fF, 0.08132 fF]
    - line: connector.3
      end: near
      between: [[p1, ground_pin], [p2, ground_pin]]
      l: [-3.184 pH, -893.4 fH, -405.3 fH, 496.9 fH, 295.5 fH]
      c: [0.4417 fF, 0.2326 fF, 0.2027 fF, 0.1956 fF, 0.1352 fF]
    - line: connector.3
      end: near
      between: [[n1, ground_pin], [n2, ground_pin]]
      l: [26.31 pH, -1.369 pH, 2.268 pH, 8.597 pH, 3.714 pH]
      c: [-3.166 fF, 0.9993 fF, 0.1161 fF, 0.7202 fF, 0.008111 fF]
      r: [0.1149 ohm, 0.108 ohm, 0.1041 ohm, 0.1906 ohm, 0.03724 ohm]
    - line: connector.3
      end: far
      conductors: [pad_p1, pad_p2]
      c: [-5.738 fF, -0.3444 fF, 0.471 fF, -0.6804 fF, 0.03848 fF]
    - line: connector.3
      end: far
      conductors: [pad_n1, pad_n2]
      c: [-6.509 fF, -0.02915 fF, 0.5787 fF, 0.5693 fF, 0.5222 fF]
    - line: connector.3
      end: far
      between: [[pad_p1, pad_n1], [pad_p2, pad_n2]]
      c: [0.09016 fF, 0.2851 fF, -0.101 fF, 0.3256 fF, -0.06671 fF]
    - line: connector.3
      end: far
      conductors: [p1, p2]
      l: [-1.254 pH, 558.8 fH, 402.5 fH, 627.1 fH, -76.06 fH]
      c: [-5.708 fF, 1.205 fF, -0.9141 fF, -0.8224 fF, 0.4996 fF]
    - line: connector.3
      end: far
      between: [[pad_p1, p1], [pad_p2, p2]]
      l: [2.968 pH, 359.8 fH, -420.7 fH, 492 fH, -274.2 fH]
      c: [-3.247 fF, 0.8704 fF, 0.1705 fF, -0.494 fF, 0.2368 fF]
    - line: connector.3
      end: far
      between: [[pad_n1, p1], [pad_n2, p2]]
      l: [-1.677 pH, 60.91 fH, -26.68 fH, -32.19 fH, 28.06 fH]
      c: [-3.419 fF, -0.02805 fF, 0.3315 fF, 0.3189 fF, 0.01476 fF]
    - line: connector.3
      end: far
      conductors: [n1, n2]
      l: [-6.818 pH, 12.55 fH, 546.7 fH, 1.518 pH, 525.6 fH]
      c: [-7.646 fF, -0.02515 fF, -0.3949 fF, 0.856 fF, 0.3896 fF]
    - line: connector.3
      end: far
      between: [[pad_p1, n1], [pad_p2, n2]]
      l: [-1.807 pH, -63.48 fH, 161.3 fH, 254.9 fH, 125.3 fH]
      c: [-4.033 fF, 0.06369 fF, -0.09795 fF, -0.5382 fF, 0.08219 fF]
      g: [52.18 uS, -19.33 uS, 575 nS, 9.53 uS, -22.08 uS]
    - line: connector.3
      end: far
      between: [[pad_n1, n1], [pad_n2, n2]]
      l: [-3.191 pH, 281.6 fH, 474.9 fH, 1.801 pH, 347 fH]
      c: [-2.95 fF, 0.2666 fF, 0.2372 fF, -0.3785 fF, -0.3909 fF]
    - line: connector.3
      end: far
      between: [[p1, n1], [p2, n2]]
      l: [3.848 pH, -38.75 fH, -833.7 fH, 514.7 fH, 522.5 fH]
      c: [-0.2784 fF, -0.7355 fF, -0.1578 fF, 1.231 fF, -0.9771 fF]
    - line: connector.3
      end: far
      between: [[n1, n2]]
      l: [3.003 pH, 808.8 fH, 468 fH, 326.8 fH, -80.54 fH]
      c: [1.189 fF, 0.2022 fF, 0.0982 fF, 0.1745 fF, -0.02022 fF]
      r: [0.01056 ohm, 0.002388 ohm, 0.005301 ohm, -0.01719 ohm, -0.00237 ohm]
    - line: connector.3
      end: far
      conductors: [ground_pin]
      l: [-20.07 pH, 1.719 pH, -681.3 fH, -2.548 pH, -1.014 pH]
      c: [-2.904 fF, -0.6504 fF, 0.2706 fF, -0.4788 fF, 1.134 fF]
      g: [19 uS, -7.328 uS, 170.4 nS, 3.753 uS, -8.391 uS]
    - line: connector.3
      end: far
      between: [[pad_n1, ground_pin], [pad_n2, ground_pin]]
      l: [-6.056 pH, 665.7 fH, -168.4 fH, -1.104 pH, -329.6 fH]
      c: [-3.913 fF, -0.2408 fF, -0.1177 fF, -0.6765 fF, -0.05031 fF]
    - line: connector.3
      end: far
      between: [[p1, ground_pin], [p2, ground_pin]]
      l: [-2.774 pH, 294.4 fH, -613.2 fH, -8.591 fH, -947.5 fH]
      c: [1.273 fF, 0.06174 fF, 0.2382 fF, 0.1277 fF, 0.2685 fF]
    - line: connector.3
      end: far
      between: [[n1, ground_pin], [n2, ground_pin]]
      l: [-2.897 pH, 1.339 pH, 1.724 pH, 3.505 pH, -941.3 fH]
      c: [-3.953 fF, 0.2053 fF, 0.6037 fF, 0.4535 fF, 0.9872 fF]
    - line: connector.3
      conductors: [pad_p1, pad_p2]
      c: [-0.2884 fF/mm, 0.1778 fF/mm, 0.04037 fF/mm, -0.2414 fF/mm, 0.057 fF/mm]
    - line: connector.3
      conductors: [pad_n1, pad_n2]
      c: [-0.3262 fF/mm, 0.07131 fF/mm, 0.0157 fF/mm, 0.1613 fF/mm, 0.0163 fF/mm]
    - line: connector.3
      between: [[pad_p1, pad_n1], [pad_p2, pad_n2]]
      c: [0.09227 fF/mm, 0.2183 fF/mm, -0.001056 fF/mm, -0.1044 fF/mm, 0.02301 fF/mm]
    - line: connector.3
      conductors: [p1, p2]
      c: [-1.643 fF/mm, 0.03042 fF/mm, -0.02946 fF/mm, -0.02928 fF/mm, 0.07496 fF/mm]
    - line: connector.3
      between: [[pad_p1, p1], [pad_p2, p2]]
      c: [-1.877 fF/mm, 0.1525 fF/mm, 0.05654 fF/mm, -0.0911 fF/mm, 0.1141 fF/mm]
    - line: connector.3
      between: [[pad_n1, p1], [pad_n2, p2]]
      c: [-0.3108 fF/mm, 0.008277 fF/mm, 0.04061 fF/mm, 0.01335 fF/mm, -0.01287 fF/mm]
    - line: connector.3
      conductors: [n1, n2]
      c: [2.13 fF/mm, -0.2676 fF/mm, -0.1537 fF/mm, 0.5931 fF/mm, 0.1374 fF/mm]
    - line: connector.3
      between: [[pad_p1, n1], [pad_p2, n2]]
      c: [-0.1989 fF/mm, -0.02518 fF/mm, -0.02701 fF/mm, 0.0192 fF/mm, 0.02104 fF/mm]
    - line: connector.3
      between: [[pad_n1, n1], [pad_n2, n2]]
      c: [1.791 fF/mm, -0.114 fF/mm, 0.003609 fF/mm, 0.1128 fF/mm, 0.004997 fF/mm]
    - line: connector.3
      between: [[p1, n1], [p2, n2]]
      c: [3.046 fF/mm, 0.003622 fF/mm, 0.03623 fF/mm, 0.6963 fF/mm, -0.001233 fF/mm]
    - line: connector.3
      between: [[n1, n2]]
      c: [0.3484 fF/mm, 0.09067 fF/mm, 0.035 fF/mm, 0.03011 fF/mm, 0.0241 fF/mm]
    - line: connector.3
      conductors: [ground_pin]
      c: [1.424 fF/mm, -0.1566 fF/mm, 0.08996 fF/mm, 0.08146 fF/mm, 0.0834 fF/mm]
    - line: connector.3
      between: [[pad_n1, ground_pin], [pad_n2, ground_pin]]
      c: [0.5795 fF/mm, -0.004625 fF/mm, -0.001445 fF/mm, -0.04244 fF/mm, 0.0134 fF/mm]
    - line: connector.3
      between: [[p1, ground_pin], [p2, ground_pin]]
      c: [0.5715 fF/mm, 0.07966 fF/mm, 0.04981 fF/mm, 0.01632 fF/mm, 0.03626 fF/mm]
    - line: connector.3
      between: [[n1, ground_pin], [n2, ground_pin]]
      c: [2.395 fF/mm, -0.4824 fF/mm, 0.3344 fF/mm, 0.279 fF/mm, -0.1155 fF/mm]
    - {line: connector.4, longer: [0.1766 mm, -4.1 um, -1.827 um, 23.22 um, 0.4944 um]}
    - line: connector.4
      end: near
      conductors: [p1, p2]
      l: [3.375 pH, 561.6 fH, 1.534 pH, 1.797 pH, -491 fH]
      c: [-2.618 fF, 0.8036 fF, -0.5737 fF, -0.5266 fF, 0.3533 fF]
    - line: connector.4
      end: near
      conductors: [n1, n2]
      l: [-13.55 pH, 772 fH, 1.028 pH, 774.4 fH, 112 fH]
      c: [-4.232 fF, -0.04438 fF, -0.2336 fF, 0.547 fF, 0.2824 fF]
    - line: connector.4
      end: near
      between: [[p1, n1], [p2, n2]]
      l: [-8.894 pH, -1.428 pH, 592.1 fH, 333.2 fH, -132.8 fH]
      c: [2.706 fF, -0.1084 fF, -0.1735 fF, 0.7902 fF, -0.3283 fF]
    - line: connector.4
      end: near
      between: [[n1, n2]]
      l: [1.222 pH, 1.111 pH, 429.6 fH, 431.7 fH, -219.9 fH]
      c: [0.8143 fF, 0.1037 fF, 0.06183 fF, 0.1003 fF, -0.01557 fF]
      r: [0.03266 ohm, 0.009998 ohm, 0.01673 ohm, -0.05685 ohm, -0.01066 ohm]
    - line: connector.4
      end: near
      conductors: [ground_pin]
      l: [-28.06 pH, 2.422 pH, -1.106 pH, -4.718 pH, -986.6 fH]
      c: [1.64 fF, -0.3286 fF, 0.3551 fF, -0.1725 fF, 0.7298 fF]
    - line: connector.4
      end: near
      between: [[p1, ground_pin], [p2, ground_pin]]
      l: [-2.176 pH, 319.8 fH, -903 fH, 67.13 fH, -1.5 pH]
      c: [1.483 fF, 0.1002 fF, 0.1976 fF, 0.07724 fF, 0.2136 fF]
    - line: connector.4
      end: near
      between: [[n1, ground_pin], [n2, ground_pin]]
      l: [3.739 pH, 1.03 pH, 3.362 pH, -590.3 fH, 749.3 fH]
      c: [0.3597 fF, -0.2779 fF, 0.5864 fF, 0.465 fF, 0.4799 fF]
    - line: connector.4
      end: far
      conductors: [p1, p2]
      l: [-4.504 pH, 7.052 pH, 4.089 pH, 4.89 pH, 4.706 pH]
      c: [2.663 fF, 0.1722 fF, -0.3567 fF, -1.302 fF, -0.02587 fF]
    - line: connector.4
      end: far
      conductors: [n1, n2]
      l: [-29.78 pH, -1.589 pH, -1.874 pH, 3.027 pH, -3.269 pH]
      c: [1.26 fF, 0.7696 fF, 0.1453 fF, -1.162 fF, 0.06947 fF]
    - line: connector.4
      end: far
      between: [[p1, n1], [p2, n2]]
      l: [-5.361 pH, 2.587 pH, -5.337 pH, -2.765 pH, -1.559 pH]
      c: [2.261 fF, 0.1545 fF, -0.7941 fF, -0.1535 fF, -0.638 fF]
    - line: connector.4
      end: far
      between: [[n1, n2]]
      l: [-1.102 pH, -1.135 pH, -38.91 fH, -260.8 fH, 20.76 fH]
      c: [-1.14 fF, 0.2399 fF, -0.0172 fF, 0.0721 fF, -0.03297 fF]
    - line: connector.4
      end: far
      conductors: [ground_pin]
      l: [11.94 pH, 2.663 pH, 3.469 pH, -3.275 pH, 6.228 pH]
      c: [-4.957 fF, -1.293 fF, -0.2742 fF, -1.507 fF, -0.7701 fF]
      g: [189.8 uS, -49.19 uS, 56.32 uS, 62.47 uS, 66.49 uS]
    - line: connector.4
      end: far
      between: [[p1, ground_pin], [p2, ground_pin]]
      l: [10.93 pH, 437.5 fH, 2.601 pH, -240.7 fH, 2.538 pH]
      c: [0.08291 fF, -0.2461 fF, -0.1298 fF, -0.195 fF, -0.1195 fF]
    - line: connector.4
      end: far
      between: [[n1, ground_pin], [n2, ground_pin]]
      l: [12.01 pH, -2.031 pH, -872.9 fH, -1.882 pH, 614.7 fH]
      c: [1.054 fF, -1.168 fF, -0.4029 fF, -0.9028 fF, -0.2326 fF]
      r: [0.005941 ohm, -0.0005039 ohm, 0.005936 ohm, -0.009927 ohm, -0.01337 ohm]
      g: [28.84 uS, 16.37 uS, 19.23 uS, 19.46 uS, 8.055 uS]
    - line: connector.4
      conductors: [p1, p2]
      c: [-1.404 fF/mm, -0.2303 fF/mm, 0.005213 fF/mm, 0.1267 fF/mm, -0.08014 fF/mm]
    - line: connector.4
      conductors: [n1, n2]
      c: [0.04383 fF/mm, 0.1744 fF/mm, 0.000766 fF/mm, -0.007444 fF/mm, -0.04919 fF/mm]
    - line: connector.4
      between: [[p1, n1], [p2, n2]]
      c: [-0.134 fF/mm, -0.1832 fF/mm, -0.04471 fF/mm, 0.3418 fF/mm, -0.3126 fF/mm]
    - line: connector.4
      between: [[n1, n2]]
      c: [-0.08735 fF/mm, 0.0298 fF/mm, -0.02419 fF/mm, 0.02118 fF/mm, -0.01899 fF/mm]
    - line: connector.4
      conductors: [ground_pin]
      c: [0.2282 fF/mm, 0.01844 fF/mm, -0.02846 fF/mm, 0.07847 fF/mm, -0.03022 fF/mm]
      r: [0.627 ohm/mm, -0.2126 ohm/mm, 0.1164 ohm/mm, -0.02657 ohm/mm, -0.03973 ohm/mm]
    - line: connector.4
      between: [[p1, ground_pin], [p2, ground_pin]]
      c: [-0.1652 fF/mm, 0.01472 fF/mm, 0.00679 fF/mm, 0.005183 fF/mm, 0.004793 fF/mm]
    - line: connector.4
      between: [[n1, ground_pin], [n2, ground_pin]]
      c: [2.015 fF/mm, 0.06078 fF/mm, -0.1884 fF/mm, 0.2718 fF/mm, -0.2042 fF/mm]
      r: [0.2476 ohm/mm, -0.01365 ohm/mm, 0.02896 ohm/mm, -0.04961 ohm/mm, -0.1619 ohm/mm]
    - {line: connector.5, longer: [0.1807 mm, 11.89 um, -12.82 um, -29.09 um, 6.05 um]}
    - line: connector.5
      end: near
      conductors: [p1, p2]
      l: [-16.92 pH, 6.367 pH, 3.825 pH, 6.224 pH, 4.056 pH]
      c: [3.305 fF, 0.08548 fF, -0.2226 fF, -1.45 fF, 0.03706 fF]
    - line: connector.5
      end: near
      conductors: [n1, n2]
      l: [-5.608 pH, -2.161 pH, -529.8 fH, 1.032 pH, -3.092 pH]
      c: [2.208 fF, 0.6605 fF, -0.001595 fF, -0.9409 fF, 0.04195 fF]
    - line: connector.5
      end: near
      between: [[p1, n1], [p2, n2]]
      l: [27.05 pH, -3.735 pH, -1.809 pH, -3.522 pH, -1.528 pH]
      c: [0.4389 fF, 0.2963 fF, -0.8821 fF, -0.6324 fF, -0.387 fF]
    - line: connector.5
      end: near
      between: [[n1, n2]]
      l: [745.2 fH, -512.7 fH, -476.6 fH, -13.37 fH, -356.1 fH]
      c: [-1.433 fF, 0.231 fF, 0.007676 fF, 0.05491 fF, -0.007646 fF]
      r: [0.01253 ohm, -0.0182 ohm, -0.01182 ohm, 0.01576 ohm, -0.009926 ohm]
    - line: connector.5
      end: near
      conductors: [ground_pin]
      l: [-34.92 pH, 5.059 pH, 39.58 fH, -757.6 fH, 3.585 pH]
      c: [-2.024 fF, -1.423 fF, 0.04141 fF, -1.97 fF, -0.4617 fF]
      g: [238.1 uS, -97.04 uS, 94.45 uS, 40.01 uS, 99.8 uS]
    - line: connector.5
      end: near
      between: [[p1, ground_pin], [p2, ground_pin]]
      l: [-6.88 pH, 2.069 pH, 1.513 pH, 712.5 fH, 1.668 pH]
      c: [0.6579 fF, -0.3455 fF, -0.04678 fF, -0.3291 fF, -0.04987 fF]
    - line: connector.5
      end: near
      between: [[n1, ground_pin], [n2, ground_pin]]
      l: [1.656 pH, -5.298 pH, -4.556 pH, -4.625 pH, -2.058 pH]
      c: [8.659 fF, -1.112 fF, 0.09783 fF, -1.366 fF, 0.3304 fF]
      g: [70.15 uS, 18.64 uS, 43.63 uS, 36.26 uS, 20.81 uS]
    - line: connector.5
      end: far
      conductors: [p1, p2]
      l: [29.75 pH, 3.496 pH, 5.182 pH, 1.851 pH, 1.673 pH]
      c: [-4.051 fF, -0.3356 fF, -0.7569 fF, -0.9846 fF, -0.1949 fF]
    - line: connector.5
      end: far
      conductors: [n1, n2]
      l: [7.04 pH, 2.017 pH, -1.222 pH, 679.4 fH, 1.83 pH]
      c: [-1.174 fF, -0.6446 fF, -0.9088 fF, 0.5436 fF, -0.5162 fF]
    - line: connector.5
      end: far
      between: [[p1, n1], [p2, n2]]
      l: [-7.663 pH, 1.361 pH, -2.174 pH, -585.7 fH, -357.8 fH]
      c: [-2.56 fF, -0.2718 fF, -0.4465 fF, 0.8232 fF, -0.3206 fF]
    - line: connector.5
      end: far
      between: [[n1, n2]]
      l: [2.077 pH, 59.87 fH, -224.3 fH, 789.1 fH, -389 fH]
      c: [-1.063 fF, 0.1394 fF, 0.02105 fF, 0.2513 fF, -0.1036 fF]
      r: [0.02329 ohm, 0.01904 ohm, 0.02904 ohm, 0.02601 ohm, 0.001669 ohm]
    - line: connector.5
      end: far
      conductors: [ground_pin]
      l: [-22.35 pH, -521.9 fH, -247.5 fH, -6.062 pH, 448.7 fH]
      c: [-4.1 fF, -0.1048 fF, -0.3004 fF, 0.5898 fF, 0.01708 fF]
    - line: connector.5
      end: far
      between: [[p1, ground_pin], [p2, ground_pin]]
      l: [2.552 pH, -254.2 fH, -122.7 fH, -1.425 pH, -517.1 fH]
      c: [-0.65 fF, 0.2348 fF, 0.131 fF, 0.0736 fF, 0.186 fF]
    - line: connector.5
      end: far
      between: [[n1, ground_pin], [n2, ground_pin]]
      l: [1.137 pH, 1.451 pH, -713 fH, 9.503 pH, 1.235 pH]
      c: [9.899 fF, 0.5437 fF, -0.02761 fF, -0.1006 fF, -0.6581 fF]
    - line: connector.5
      conductors: [p1, p2]
      c: [-1.048 fF/mm, 0.33 fF/mm, -0.02115 fF/mm, -0.5071 fF/mm, 0.2095 fF/mm]
    - line: connector.5
      conductors: [n1, n2]
      c: [1.646 fF/mm, -0.001701 fF/mm, 0.03222 fF/mm, 0.8292 fF/mm, 0.03184 fF/mm]
    - line: connector.5
      between: [[p1, n1], [p2, n2]]
      c: [0.659 fF/mm, -0.2223 fF/mm, 0.3159 fF/mm, 0.6896 fF/mm, -0.04202 fF/mm]
    - line: connector.5
      between: [[n1, n2]]
      c: [0.227 fF/mm, 0.2273 fF/mm, -0.02796 fF/mm, 0.06075 fF/mm, 0.05138 fF/mm]
    - line: connector.5
      conductors: [ground_pin]
      c: [-1.494 fF/mm, 0.06799 fF/mm, -0.2734 fF/mm, 0.1218 fF/mm, -0.2586 fF/mm]
      r: [0.01899 ohm/mm, -0.01582 ohm/mm, -0.007382 ohm/mm, 0.0126 ohm/mm, -0.0177 ohm/mm]
      g: [150.5 uS/mm, -68.77 uS/mm, 14.7 uS/mm, 56.62 uS/mm, -35.71 uS/mm]
    - line: connector.5
      between: [[p1, ground_pin], [p2, ground_pin]]
      c: [0.6296 fF/mm, 0.1321 fF/mm, 0.08653 fF/mm, -0.05089 fF/mm, 0.06809 fF/mm]
    - line: connector.5
      between: [[n1, ground_pin], [n2, ground_pin]]
      c: [0.2252 fF/mm, -0.7754 fF/mm, -0.4265 fF/mm, 0.3297 fF/mm, -0.7107 fF/mm]
    - {line: connector.6, longer: [0.05353 mm, 13.56 um, 6.602 um, -12.28 um, -10.17 um]}
    - line: connector.6
      end: near
      conductors: [p1, p2]
      l: [20.13 pH, 1.932 pH, 5.997 pH, 1.95 pH, 1.517 pH]
      c: [-3.513 fF, -0.3924 fF, -1.04 fF, -1.147 fF, -0.4342 fF]
    - line: connector.6
      end: near
      conductors: [n1, n2]
      l: [11.86 pH, 696.4 fH, -1.439 pH, 693.2 fH, 422.7 fH]
      c: [-0.9821 fF, -0.2156 fF, -0.6755 fF, 0.6105 fF, -0.408 fF]
    - line: connector.6
      end: near
      between: [[p1, n1], [p2, n2]]
      l: [-34.88 pH, -3.631 pH, -424.2 fH, -1.037 pH, -2.468 pH]
      c: [-3.158 fF, 0.5941 fF, -0.1746 fF, 0.9656 fF, -0.02065 fF]
    - line: connector.6
      end: near
      between: [[n1, n2]]
      l: [1.026 pH, -268.5 fH, -455.4 fH, 1.577 pH, -864.9 fH]
      c: [-0.7553 fF, 0.1677 fF, 0.06018 fF, 0.1212 fF, -0.0484 fF]
      r: [0.01468 ohm, 0.008909 ohm, 0.01738 ohm, 0.01994 ohm, -0.001983 ohm]
    - line: connector.6
      end: near
      conductors: [ground_pin]
      l: [-12.79 pH, -882.2 fH, 14.92 fH, -7.883 pH, 27.26 fH]
      c: [-4.833 fF, -0.05827 fF, -0.1898 fF, 0.6339 fF, 0.08086 fF]
    - line: connector.6
      end: near
      between: [[p1, ground_pin], [p2, ground_pin]]
      l: [7.625 pH, -690.4 fH, -190.6 fH, -1.792 pH, -701.7 fH]
      c: [-0.6417 fF, 0.2376 fF, 0.1154 fF, 0.0215 fF, 0.1311 fF]
    - line: connector.6
      end: near
      between: [[n1, ground_pin], [n2, ground_pin]]
      l: [37.77 pH, 3.524 pH, 444.4 fH, 672.9 fH, -1.301 pH]
      c: [0.3283 fF, 0.8612 fF, 0.2549 fF, 0.5176 fF, -0.4003 fF]
    - line: connector.6
      end: far
      conductors: [p1, p2]
      l: [-4.333 pH, 4.795 pH, -33.39 fH, 2.564 pH, -1.074 pH]
      c: [-1.081 fF, -0.03467 fF, -0.1164 fF, -1.098 fF, 0.3021 fF]
    - line: connector.6
      end: far
      conductors: [n1, n2]
      l: [23.31 pH, 4.055 pH, 1.492 pH, 1.904 pH, 739.2 fH]
      c: [-1.458 fF, -0.04252 fF, -0.06181 fF, 0.03163 fF, 0.04206 fF]
    - line: connector.6
      end: far
      between: [[p1, n1], [p2, n2]]
      l: [-18.23 pH, 154.3 fH, 921.2 fH, -5.104 pH, 21.02 fH]
      c: [-0.05885 fF, 0.04624 fF, 0.06252 fF, -0.2412 fF, 0.0256 fF]
    - line: connector.6
      end: far
      between: [[n1, n2]]
      l: [6.45 pH, 371 fH, 483.2 fH, 515.8 fH, -203 fH]
      c: [0.2684 fF, 0.07311 fF, 0.01949 fF, -0.08701 fF, 0.01672 fF]
      r: [0.01612 ohm, -0.003854 ohm, -0.006885 ohm, -0.003244 ohm, 0.001577 ohm]
    - line: connector.6
      end: far
      conductors: [ground_pin]
      l: [-70.36 pH, -358.4 fH, 437.7 fH, -2.706 pH, 2.687 pH]
      c: [1.863 fF, -0.04057 fF, 0.1257 fF, -0.2761 fF, -0.2809 fF]
    - line: connector.6
      end: far
      between: [[p1, ground_pin], [p2, ground_pin]]
      l: [-9.833 pH, 471.1 fH, -323.2 fH, 1.189 pH, 298.2 fH]
      c: [1.196 fF, 0.001742 fF, 0.04563 fF, -0.379 fF, -0.1459 fF]
    - line: connector.6
      end: far
      between: [[n1, ground_pin], [n2, ground_pin]]
      l: [-25.2 pH, -116.8 fH, 2.905 pH, -5.339 pH, 3.658 pH]
      c: [4.266 fF, 0.4352 fF, -0.2402 fF, -1.09 fF, -0.08931 fF]
      r: [0.004945 ohm, 0.003102 ohm, -0.001143 ohm, -0.006389 ohm, -0.007872 ohm]
    - line: connector.6
      conductors: [p1, p2]
      c: [-0.7851 fF/mm, -0.08215 fF/mm, 0.01364 fF/mm, -0.07511 fF/mm, -0.06459 fF/mm]
    - line: connector.6
      conductors: [n1, n2]
      c: [0.7083 fF/mm, 0.05704 fF/mm, 0.01006 fF/mm, 0.04901 fF/mm, 0.06434 fF/mm]
    - line: connector.6
      between: [[p1, n1], [p2, n2]]
      c: [-0.4729 fF/mm, -0.1117 fF/mm, 0.1497 fF/mm, 0.149 fF/mm, 0.07597 fF/mm]
    - line: connector.6
      between: [[n1, n2]]
      c: [0.1573 fF/mm, 0.03999 fF/mm, 0.009411 fF/mm, -0.006712 fF/mm, 0.006517 fF/mm]
    - line: connector.6
      conductors: [ground_pin]
      c: [-0.4343 fF/mm, -0.033 fF/mm, 0.005597 fF/mm, 0.04209 fF/mm, -0.02064 fF/mm]
    - line: connector.6
      between: [[p1, ground_pin], [p2, ground_pin]]
      c: [0.03816 fF/mm, -0.009003 fF/mm, 0.009057 fF/mm, -0.02486 fF/mm, -0.011 fF/mm]
    - line: connector.6
      between: [[n1, ground_pin], [n2, ground_pin]]
      c: [1.958 fF/mm, 0.1214 fF/mm, -0.03353 fF/mm, -0.05019 fF/mm, -0.05229 fF/mm]
    - {line: connector.7, longer: [24.89 um, 2.705 um, -1.696 um, 4.753 um, -3.543 um]}
    - line: connector.7
      end: near
      conductors: [pad_p1, pad_p2]
      l: [16.24 pH, 699.4 fH, -285.5 fH, -4.149 pH, -3.856 pH]
      c: [-7.593 fF, -0.5879 fF, 0.3294 fF, 1.812 fF, 0.8669 fF]
    - line: connector.7
      end: near
      conductors: [pad_n1, pad_n2]
      l: [7.651 pH, 2.585 pH, -1.351 pH, -1.459 pH, 2.004 pH]
      c: [-6.801 fF, 0.7388 fF, 0.6891 fF, 0.3013 fF, 0.375 fF]
    - line: connector.7
      end: near
      between: [[pad_p1, pad_n1], [pad_p2, pad_n2]]
      l: [7.764 pH, -189.5 fH, 2.238 pH, -775 fH, 2.265 pH]
      c: [-5.157 fF, 0.1413 fF, -0.4949 fF, -0.2408 fF, 0.3221 fF]
    - line: connector.7
      end: near
      between: [[pad_n1, pad_p2], [pad_p1, pad_n2]]
      l: [6.318 pH, 2.386 pH, 1.644 pH, 2.587 pH, -338.2 fH]
      c: [1.652 fF, 0.1238 fF, 0.09934 fF, 0.1566 fF, -0.01877 fF]
      r: [0.04594 ohm, 0.01091 ohm, -0.02067 ohm, -0.01556 ohm, 0.01553 ohm]
    - line: connector.7
      end: near
      between: [[pad_n1, pad_n2]]
      l: [-887.4 fH, 1.214 pH, -221 fH, 183.1 fH, -769 fH]
      c: [1.38 fF, -0.6053 fF, -0.2501 fF, 0.04317 fF, -0.2128 fF]
    - line: connector.7
      end: far
      conductors: [pad_p1, pad_p2]
      l: [13.57 pH, -58.45 fH, -762.5 fH, -2.229 pH, -457.9 fH]
      c: [-2.349 fF, -0.7605 fF, 0.5264 fF, 2.214 fF, -0.7074 fF]
    - line: connector.7
      end: far
      conductors: [pad_n1, pad_n2]
      l: [3.867 pH, 2.364 pH, -1.032 pH, -3.461 pH, -177.2 fH]
      c: [-8.198 fF, 0.9359 fF, 0.301 fF, 0.5413 fF, 0.9489 fF]
    - line: connector.7
      end: far
      between: [[pad_p1, pad_n1], [pad_p2, pad_n2]]
      l: [-7.305 pH, -1.106 pH, 747.3 fH, 685.5 fH, 973.1 fH]
      c: [-1.276 fF, -0.2517 fF, -0.6298 fF, 0.3376 fF, 0.1841 fF]
    - line: connector.7
      end: far
      between: [[pad_n1, pad_p2], [pad_p1, pad_n2]]
      l: [2.558 pH, 1.94 pH, 1.124 pH, 683.9 fH, 30.91 fH]
      c: [0.06522 fF, 0.01505 fF, 0.2855 fF, 0.9455 fF, -0.2221 fF]
      g: [52.67 uS, 5.981 uS, -10.06 uS, -2.07 uS, 2.461 uS]
    - line: connector.7
      end: far
      between: [[pad_n1, pad_n2]]
      l: [4.656 pH, 1.36 pH, 605.5 fH, -340.2 fH, -395.9 fH]
      c: [0.5881 fF, -0.308 fF, -0.4984 fF, 0.1685 fF, -0.2911 fF]
      r: [0.1793 ohm, 0.05642 ohm, 0.0778 ohm, 0.1477 ohm, 0.01862 ohm]
    - line: connector.7
      conductors: [pad_p1, pad_p2]
      c: [-0.4311 fF/mm, -0.1501 fF/mm, 0.03715 fF/mm, 0.2054 fF/mm, 0.01679 fF/mm]
    - line: connector.7
      conductors: [pad_n1, pad_n2]
      c: [-0.001503 fF/mm, -0.02428 fF/mm, 0.08111 fF/mm, 0.09793 fF/mm, -0.01949 fF/mm]
    - line: connector.7
      between: [[pad_p1, pad_n1], [pad_p2, pad_n2]]
      c: [0.7386 fF/mm, -0.239 fF/mm, 0.1152 fF/mm, 0.4139 fF/mm, -0.1062 fF/mm]
    - line: connector.7
      between: [[pad_n1, pad_p2], [pad_p1, pad_n2]]
      c: [0.4507 fF/mm, -0.03773 fF/mm, -0.0162 fF/mm, 0.05011 fF/mm, -0.04525 fF/mm]
    - {line: connector.8, longer: [0.1458 mm, 43.07 um, -20.47 um, -0.606 um, -16.85 um]}
    - line: connector.8
      end: near
      conductors: [pad_p1, pad_p2]
      l: [11.45 pH, -615.4 fH, -841.9 fH, -973.6 fH, -1.056 pH]
      c: [0.6686 fF, -0.3454 fF, 0.06485 fF, 1.564 fF, -0.4549 fF]
    - line: connector.8
      end: near
      conductors: [pad_n1, pad_n2]
      l: [-1.358 pH, 2.057 pH, -1.169 pH, -3.586 pH, 196.4 fH]
      c: [-4.515 fF, 0.7113 fF, 0.5049 fF, 0.3723 fF, 0.4427 fF]
    - line: connector.8
      end: near
      between: [[pad_p1, pad_n1], [pad_p2, pad_n2]]
      l: [-26.37 pH, -2.837 pH, 210.9 fH, 2.561 pH, 709.1 fH]
      c: [1.112 fF, -0.2103 fF, -0.6848 fF, 0.3305 fF, -0.09178 fF]
    - line: connector.8
      end: near
      between: [[pad_n1, pad_n2]]
      l: [2.725 pH, 999.7 fH, 359.8 fH, -447.8 fH, -168.3 fH]
      c: [-0.6513 fF, -0.1119 fF, -0.1297 fF, 0.04502 fF, -0.09806 fF]
      r: [0.03718 ohm, 0.01009 ohm, 0.01105 ohm, 0.02405 ohm, 0.002827 ohm]
    - line: connector.8
      end: far
      conductors: [pad_p1, pad_p2]
      l: [11.13 pH, 2.717 pH, -961.3 fH, 290.5 fH, -7.121 pH]
      c: [-2.643 fF, -1.551 fF, -1.033 fF, 1.206 fF, 1.571 fF]
    - line: connector.8
      end: far
      conductors: [pad_n1, pad_n2]
      l: [4.123 pH, 2.247 pH, 1.094 pH, -67.44 fH, 3.624 pH]
      c: [-1.018 fF, -0.002615 fF, 0.6094 fF, -0.5055 fF, -0.7321 fF]
    - line: connector.8
      end: far
      between: [[pad_p1, pad_n1], [pad_p2, pad_n2]]
      l: [-1.191 pH, -2.914 pH, -1.112 pH, 2.379 pH, 887.5 fH]
      c: [0.06096 fF, -0.5414 fF, -0.5276 fF, 1.288 fF, -0.1506 fF]
    - line: connector.8
      end: far
      between: [[pad_n1, pad_n2]]
      l: [-1.194 pH, -16.91 fH, -252.6 fH, -673.3 fH, -102.2 fH]
      c: [-1.051 fF, 0.2074 fF, 0.05295 fF, -0.1179 fF, 0.01385 fF]
    - line: connector.8
      conductors: [pad_p1, pad_p2]
      c: [1.45 fF/mm, 0.2278 fF/mm, -0.05766 fF/mm, -0.247 fF/mm, -0.2425 fF/mm]
    - line: connector.8
      conductors: [pad_n1, pad_n2]
      c: [-0.1382 fF/mm, 0.1271 fF/mm, -0.1192 fF/mm, -0.2223 fF/mm, 0.161 fF/mm]
    - line: connector.8
      between: [[pad_p1, pad_n1], [pad_p2, pad_n2]]
      c: [-0.1957 fF/mm, 0.07717 fF/mm, -0.245 fF/mm, -0.5046 fF/mm, 0.1124 fF/mm]
    - line: connector.8
      between: [[pad_n1, pad_n2]]
      c: [0.07509 fF/mm, 0.03522 fF/mm, 0.08773 fF/mm, 0.1617 fF/mm, -0.1022 fF/mm]
      r: [0.1178 ohm/mm, -0.02589 ohm/mm, -0.003819 ohm/mm, 0.05069 ohm/mm, 0.003879 ohm/mm]
    - {line: contacts, longer: [-0.08273 mm, -7.804 um, 10.09 um, -22.78 um, 21.5 um]}
    - line: contacts
      end: near
      conductors: [p1, p2]
      l: [7.577 pH, 1.73 pH, 4.179 pH, 319.3 fH, 2.734 pH]
      c: [2.512 fF, -0.05453 fF, -0.7762 fF, -0.3177 fF, -0.4735 fF]
    - line: contacts
      end: near
      conductors: [n1, n2]
      l: [23.09 pH, -3.667 pH, 2.496 pH, -2.797 pH, 562.6 fH]
      c: [7.972 fF, 1.485 fF, 0.9899 fF, 1.655 fF, 0.2101 fF]
    - line: contacts
      end: near
      between: [[p1, n1], [p2, n2]]
      l: [-5.274 pH, -4.168 pH, -1.703 pH, -3.682 pH, 173.5 fH]
      c: [-3.598 fF, 0.1189 fF, -0.6879 fF, 1.724 fF, -1.115 fF]
    - line: contacts
      end: near
      between: [[n1, n2]]
      l: [-3.37 pH, -41.3 fH, 481.4 fH, 226 fH, 339.2 fH]
      c: [0.1265 fF, -0.07474 fF, -0.1366 fF, 0.1613 fF, 0.0116 fF]
    - {line: contacts, end: near, conductors: [ground_via], l: [-16.39 pH, 2.839 pH, -21.19 fH, -2.06 pH, 3.26 pH]}
    - line: contacts
      end: near
      between: [[p1, ground_via], [p2, ground_via]]
      l: [2.282 pH, 3.209 pH, 1.241 pH, 2.936 pH, 782.7 fH]
      c: [-0.5682 fF, -0.1754 fF, -0.08021 fF, 0.05482 fF, -0.06569 fF]
    - line: contacts
      end: near
      between: [[n1, ground_via], [n2, ground_via]]
      l: [-23.98 pH, 3.126 pH, -859.7 fH, -5.523 pH, -2.725 pH]
      c: [-12.13 fF, 2.135 fF, 1.141 fF, 0.3159 fF, 0.7975 fF]
    - line: contacts
      end: far
      conductors: [p1, p2]
      l: [-9.47 pH, 1.375 pH, 518.6 fH, -599 fH, 1.136 pH]
      c: [6.553 fF, -0.7367 fF, -0.5744 fF, 0.7261 fF, -0.7923 fF]
    - line: contacts
      end: far
      conductors: [n1, n2]
      l: [-11.02 pH, 2.155 pH, 1.581 pH, 3.042 pH, 201.5 fH]
      c: [-5.25 fF, -2.985 fF, -1.17 fF, -2.847 fF, -0.1194 fF]
    - line: contacts
      end: far
      between: [[p1, n1], [p2, n2]]
      l: [4.195 pH, -1.111 pH, -306.3 fH, 2.216 pH, -1.903 pH]
      c: [-4.079 fF, 2.101 fF, 0.6118 fF, 1.954 fF, 0.1982 fF]
    - line: contacts
      end: far
      between: [[n1, n2]]
      l: [2.196 pH, 347.8 fH, 1.332 pH, 1.68 pH, 1.064 pH]
      c: [-0.05833 fF, 0.493 fF, 0.1359 fF, -0.07484 fF, 0.2817 fF]
      r: [0.0362 ohm, -0.007993 ohm, -0.02811 ohm, 0.01474 ohm, 0.0001234 ohm]
    - line: contacts
      end: far
      conductors: [ground_via]
      l: [-17.71 pH, 864.2 fH, 44.54 fH, -727 fH, 508.3 fH]
      c: [8.47 fF, -2.807 fF, -1.873 fF, -2.491 fF, 1.042 fF]
      g: [1.071 mS, -586.1 uS, 213.5 uS, -69.39 uS, 105.3 uS]
    - line: contacts
      end: far
      between: [[p1, ground_via], [p2, ground_via]]
      l: [-2.707 pH, -358.1 fH, -131.7 fH, 368.7 fH, 354.6 fH]
      c: [1.76 fF, 0.7643 fF, 0.6924 fF, 0.9684 fF, 0.5072 fF]
      g: [99.06 uS, 42.2 uS, -16.92 uS, 8.998 uS, 58.94 uS]
    - line: contacts
      end: far
      between: [[n1, ground_via], [n2, ground_via]]
      l: [-3.736 pH, 1.947 pH, 528 fH, 595.4 fH, 618.2 fH]
      c: [13.99 fF, 2.825 fF, 0.701 fF, 2.53 fF, 0.1378 fF]
    - line: contacts
      conductors: [p1, p2]
      c: [-0.5852 fF/mm, -0.01364 fF/mm, -0.02739 fF/mm, -0.1283 fF/mm, -0.01996 fF/mm]
    - line: contacts
      conductors: [n1, n2]
      c: [0.9568 fF/mm, 0.07833 fF/mm, 0.1056 fF/mm, 0.1054 fF/mm, -0.03341 fF/mm]
    - line: contacts
      between: [[p1, n1], [p2, n2]]
      c: [-1.89 fF/mm, 0.1694 fF/mm, 0.1729 fF/mm, -0.04533 fF/mm, -0.03268 fF/mm]
    - line: contacts
      between: [[n1, n2]]
      c: [-0.7153 fF/mm, 0.09189 fF/mm, 0.02769 fF/mm, -0.0505 fF/mm, 0.05293 fF/mm]
    - line: contacts
      conductors: [ground_via]
      c: [1.222 fF/mm, -0.03702 fF/mm, -0.02985 fF/mm, 0.0111 fF/mm, 0.01486 fF/mm]
    - line: contacts
      between: [[p1, ground_via], [p2, ground_via]]
      c: [-0.02338 fF/mm, 0.03325 fF/mm, 0.02059 fF/mm, 0.02191 fF/mm, 0.01593 fF/mm]
    - line: contacts
      between: [[n1, ground_via], [n2, ground_via]]
      c: [-0.4616 fF/mm, 0.0129 fF/mm, -0.02348 fF/mm, -0.04407 fF/mm, 0.03705 fF/mm]
    - {line: feet, longer: [-0.1341 mm, 32.53 um, 21.88 um, -29.91 um, 9.718 um]}
    - line: feet
      end: near
      conductors: [p1, p2]
      l: [14.67 pH, 1.047 pH, -765.6 fH, -5.059 pH, -4.118 pH]
      c: [-6.057 fF, -0.2074 fF, 0.3995 fF, 1.358 fF, 1.244 fF]
    - line: feet
      end: near
      conductors: [n1, n2]
      l: [7.533 pH, 2.106 pH, -1.492 pH, -543.1 fH, 1.718 pH]
      c: [-2.006 fF, 1.432 fF, 1.481 fF, 0.8248 fF, 0.9178 fF]
    - line: feet
      end: near
      between: [[p1, n1], [p2, n2]]
      l: [-6.637 pH, -2.003 pH, 1.662 pH, 508.8 fH, 2.134 pH]
      c: [8.216 fF, 0.359 fF, 0.02964 fF, -1.063 fF, 0.369 fF]
    - line: feet
      end: near
      between: [[n1, n2]]
      l: [-230.7 fH, 700.6 fH, -106.2 fH, 181.8 fH, -469.7 fH]
      c: [1.444 fF, -0.4439 fF, -0.2033 fF, 0.08788 fF, -0.2123 fF]
    - line: feet
      end: near
      conductors: [ground_via]
      l: [-25.64 pH, 1.434 pH, 1.389 pH, 244.3 fH, -4.08 pH]
      r: [0.02483 ohm, -0.03379 ohm, 0.03699 ohm, -0.05605 ohm, 0.00654 ohm]
    - line: feet
      end: near
      between: [[p1, ground_via], [p2, ground_via]]
      l: [9.647 pH, 1.455 pH, 444.5 fH, -1.807 pH, -2.144 pH]
      c: [1.726 fF, 0.2251 fF, 0.08905 fF, -0.1019 fF, 0.08755 fF]
    - line: feet
      end: near
      between: [[n1, ground_via], [n2, ground_via]]
      l: [9.412 pH, -5.568 pH, -7.872 pH, -5.249 pH, -7.923 pH]
      c: [-0.2811 fF, 0.09243 fF, 0.4977 fF, 1.868 fF, 0.2896 fF]
      r: [0.01894 ohm, -0.0123 ohm, -0.0003118 ohm, -0.01822 ohm, -0.002181 ohm]
    - line: feet
      end: far
      conductors: [p1, p2]
      l: [10.08 pH, 3.428 pH, 1.046 pH, 2.916 pH, -472.6 fH]
      c: [-5.695 fF, -0.1112 fF, -0.8189 fF, -4.427 fF, 1.226 fF]
    - line: feet
      end: far
      conductors: [n1, n2]
      l: [14.16 pH, 2.35 pH, 486 fH, 1.449 pH, 229.1 fH]
      c: [-5.014 fF, -0.8896 fF, -0.116 fF, 0.4415 fF, 0.1601 fF]
      g: [26.98 uS, 8.086 uS, 26.11 uS, 29.44 uS, 760.2 nS]
    - line: feet
      end: far
      between: [[p1, n1], [p2, n2]]
      l: [-489.9 fH, 182.5 fH, 777.1 fH, -621.1 fH, -269.9 fH]
      c: [5.593 fF, -1.189 fF, 0.4536 fF, -0.3438 fF, -0.4227 fF]
    - line: feet
      end: far
      between: [[n1, n2]]
      l: [3.137 pH, 168.7 fH, 235.2 fH, 307.7 fH, -119 fH]
      c: [0.7416 fF, 0.2036 fF, 0.05246 fF, -0.3211 fF, -0.01866 fF]
      r: [0.01278 ohm, -0.002658 ohm, -0.004992 ohm, -0.001782 ohm, 0.0008356 ohm]
      g: [3.969 uS, 6.957 uS, -972.6 nS, -1.418 uS, 913.3 nS]
    - line: feet
      end: far
      conductors: [ground_via]
      l: [-40.39 pH, 33.93 fH, 677.4 fH, -1.014 pH, 1.486 pH]
      c: [5.442 fF, 0.4162 fF, 0.8836 fF, -0.3399 fF, -1.162 fF]
      g: [1.173 uS, -3.169 uS, -347.2 nS, 177.1 nS, -2.445 uS]
    - line: feet
      end: far
      between: [[p1, ground_via], [p2, ground_via]]
      l: [-4.332 pH, 787.8 fH, -15.55 fH, 678.1 fH, 214.4 fH]
      c: [3.146 fF, 0.05022 fF, 0.2433 fF, -1.625 fF, -0.722 fF]
      g: [290.1 uS, 9.024 uS, -58.68 uS, -34.69 uS, -89.33 uS]
    - line: feet
      end: far
      between: [[n1, ground_via], [n2, ground_via]]
      l: [551.2 fH, -209.1 fH, 2.151 pH, 1.694 pH, 596.4 fH]
      c: [-4.575 fF, 0.2984 fF, -1.689 fF, -5.761 fF, 0.08419 fF]
      g: [642.3 nS, 1.537 uS, -6.481 uS, 6.527 uS, -6.016 uS]
    - {line: feet, conductors: [p1, p2], c: [1.218 fF/mm, 0.2441 fF/mm, 0.1701 fF/mm, -0.05524 fF/mm, 0.1005 fF/mm]}
    - {line: feet, conductors: [n1, n2], c: [0.529 fF/mm, 0.129 fF/mm, 0.07499 fF/mm, -0.01563 fF/mm, 0.08339 fF/mm]}
    - line: feet
      between: [[p1, n1], [p2, n2]]
      c: [1.675 fF/mm, 0.1082 fF/mm, 0.1 fF/mm, -0.0183 fF/mm, 0.03339 fF/mm]
    - {line: feet, between: [[n1, n2]], c: [0.2176 fF/mm, 0.06687 fF/mm, 0.03324 fF/mm, -0.06514 fF/mm, 0.05711 fF/mm]}
    - line: feet
      conductors: [ground_via]
      c: [-0.1384 fF/mm, 0.07505 fF/mm, 0.09647 fF/mm, -0.0587 fF/mm, -0.02872 fF/mm]
    - line: feet
      between: [[p1, ground_via], [p2, ground_via]]
      c: [0.1074 fF/mm, -0.0107 fF/mm, 0.005257 fF/mm, -0.07068 fF/mm, -0.04661 fF/mm]
    - line: feet
      between: [[n1, ground_via], [n2, ground_via]]
      c: [1.133 fF/mm, -0.07261 fF/mm, -0.1727 fF/mm, -0.2046 fF/mm, -0.08255 fF/mm]
