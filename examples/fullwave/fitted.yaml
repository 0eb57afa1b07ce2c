# The connector of solve.py, written from its geometry. Lengths are the drawn ones. The values of bounded params are
# rough guesses in guess.yaml, and the result of `pbtl fit` against reference.s4p in fitted.yaml.
format: 1
name: fullwave
frequency: {start: 100 MHz, stop: 50 GHz, step: 50 MHz}

fitted_band: {start: 100 MHz, stop: 50 GHz}
params:
  stub: 1 mm                                                     # as drawn: the pad past the contact

  # The boards: microstrip on er 3.5
  z_feed: {value: 79.24922 ohm, min: 60 ohm, max: 110 ohm}
  er_feed: {value: 2.803461, min: 2, max: 3.5}
  l_port: {value: 30.29943 pH, min: 0 pH, max: 200 pH}                 # the solver's lumped ports have a height
  z_stub: {value: 93.15847 ohm, min: 40 ohm, max: 110 ohm}
  fringe: {value: 0.1629281 mm, min: 0 mm, max: 0.4 mm}                # the open end, and half of the post
  tand_stub: {value: 0.004753654, min: 0, max: 0.05}

  # The posts from pad to pin
  l_post: {value: 258.8254 pH, min: 20 pH, max: 500 pH}
  c_pad_a: {value: 43.73459 fF, min: 0 fF, max: 80 fF}
  c_pad_b: {value: 49.16027 fF, min: 0 fF, max: 80 fF}
  c_bend: {value: 12.73778 fF, min: 0 fF, max: 80 fF}

  # The pins and the shared ground pin, in a housing of er 2.6 with air above
  er_pin: {value: 2.161298, min: 1.8, max: 2.6}
  tand_pin: {value: 0.004218725, min: 0, max: 0.03}
  leak: {value: 0.2792964 mS, min: 0 mS, max: 1 mS}                   # the solver's loss is a fixed conductivity
  z_pin: {value: 95.62888 ohm, min: 70 ohm, max: 160 ohm}
  z_ground: 110 ohm                                              # S shows only its ratio to the values below
  er_ground: {value: 2.470419, min: 1.8, max: 2.6}
  tand_ground: {value: 0.02794509, min: 0, max: 0.05}
  l_via: {value: 162.2677 pH, min: 20 pH, max: 500 pH}
  c_ground: {value: 51.48324 fF, min: 0 fF, max: 150 fF}                # where the pin turns down to its via

  # Coupling of each pair to the ground pin, and of pair to pair. As in the paper, it is lumped at the junctions.
  k_feed_via: {value: 0.05192857, min: -0.3, max: 0.3}
  k_feed_via_b: {value: 0.3, min: -0.3, max: 0.3}
  k_post_via: {value: 0.03229727, min: -0.4, max: 0.4}
  k_post_via_b: {value: 0.132796, min: -0.4, max: 0.4}
  k_feeds_b: {value: 0.1761834, min: -0.3, max: 0.3}
  k_posts: {value: -0.007845944, min: -0.1, max: 0.1}
  c_to_ground: {value: 5.738218 fF, min: 0 fF, max: 30 fF}
  k_feeds: {value: 0.07409629, min: -0.3, max: 0.3}

ports:
  - {name: tx1_aic, node: a1, z0: 85 ohm}
  - {name: tx1_bb, node: b1, z0: 85 ohm}
  - {name: tx2_aic, node: a2, z0: 85 ohm}
  - {name: tx2_bb, node: b2, z0: 85 ohm}

subcircuits:
  pair:
    pins: [a, b, ground_a, ground_b]
    elements:
      - type: chain
        nodes: [a, b]
        parts:
          - {type: pbtl, name: feed_a, length: 1.4 mm, z0: z_feed, er: er_feed, l_a: l_port}
          - {type: inductor, name: approach, value: 90 pH}       # the feed's last 0.2 mm, beside the via
          - {type: capacitor, name: pad_a, to: 0, value: c_pad_a}
          - {type: open_stub, name: pad_stub, length: stub + fringe, z0: z_stub, er: 3.3, tand: tand_stub}
          - {type: inductor, name: post_a, value: l_post}
          - {type: junction, name: bend_a, c: c_bend, g: leak}
          - {type: capacitor, to: ground_a, value: c_to_ground}
          - {type: pbtl, name: pin, length: 7.8 mm, z0: z_pin, er: er_pin, tand: tand_pin}
          - {type: capacitor, to: ground_b, value: c_to_ground}
          - {type: junction, name: bend_b, c: c_bend, g: leak}
          - {type: inductor, name: post_b, value: l_post}
          - {type: capacitor, name: pad_b, to: 0, value: c_pad_b}
          - {type: inductor, name: departure, value: 90 pH}
          - {type: pbtl, name: feed_b, length: 1.4 mm, z0: z_feed, er: er_feed, l_b: l_port}

elements:
  - {type: subcircuit, name: tx1, use: pair, nodes: [a1, b1, ground_a, ground_b]}
  - {type: subcircuit, name: tx2, use: pair, nodes: [a2, b2, ground_a, ground_b]}

  # The cavity: the ground pin, with a via at each end. The vias are inductors, so that they can couple.
  - {type: pbtl, name: ground_pin, nodes: [ground_a, ground_b], length: 7.8 mm, z0: z_ground, er: er_ground, tand: tand_ground,
     c_a: c_ground, c_b: c_ground}
  - {type: inductor, name: via_a, nodes: [0, ground_a], value: l_via}
  - {type: inductor, name: via_b, nodes: [ground_b, 0], value: l_via}
  - {type: mutual, inductors: [tx1.approach, via_a], k: k_feed_via}
  - {type: mutual, inductors: [tx2.approach, via_a], k: k_feed_via}
  - {type: mutual, inductors: [tx1.post_a, via_a], k: k_post_via}
  - {type: mutual, inductors: [tx2.post_a, via_a], k: k_post_via}
  - {type: mutual, inductors: [tx1.post_b, via_b], k: k_post_via_b}
  - {type: mutual, inductors: [tx2.post_b, via_b], k: k_post_via_b}
  - {type: mutual, inductors: [tx1.approach, tx2.approach], k: k_feeds}
  - {type: mutual, inductors: [tx1.departure, tx2.departure], k: k_feeds_b}
  - {type: mutual, inductors: [tx1.departure, via_b], k: k_feed_via_b}
  - {type: mutual, inductors: [tx2.departure, via_b], k: k_feed_via_b}
  - {type: mutual, inductors: [tx1.post_a, tx2.post_a], k: k_posts}
  - {type: mutual, inductors: [tx1.post_b, tx2.post_b], k: k_posts}
