# yaml-language-server: $schema=../schemas/circuit.schema.json
#
# A RECONSTRUCTION of the two-pair PCIe 5.0 CEM connector in Y. He, K. Song, H. Wu and M. Feng, "PCIe 5.0 Connector
# Distributed Physical-Based Circuit Model With Loading Resonances for Fast SI Diagnosis and Pathfinding", IEEE T-MTT,
# 2025. The paper's schematic and impedance profiles were not available, so this is not the authors' circuit, and not
# a model of any product. Each value is marked:
#
#   published  stated in the paper
#   derived    worked out from what the paper states
#   tuned      chosen here: plausible, and adjusted toward the responses that the paper reports
#
# An add-in card (AIC) plugs into the connector (CEM), which stands on a baseboard (BB). Each differential pair is one
# line. Positions are the paper's: x runs down the card and the connector, and y along the baseboard.
format: 1
name: pcie5_baseline
frequency: {start: 10 MHz, stop: 64 GHz, step: 10 MHz}                  # published

params:
  # The pad below the contact is 1.7 mm long, but by equation 19 the notch at 39.54 GHz needs this effective length.
  aic_stub: {value: 1.224 mm, min: 0.3 mm, max: 2 mm, tolerance: 0.1 mm}  # derived; bounds and tolerance: tuned
  cem_tip: 1.07 mm                                                      # derived: a quarter wave at 57.15 GHz
  bb_stub: 0.3 mm                                                       # tuned
  z_pad: {value: 95 ohm, tolerance: 5%}                                 # tuned
  z_pin: {value: 84 ohm, tolerance: 5%}                                 # tuned
  er_cavity: 2.05                                                       # tuned: sets the 11.73 GHz resonance

materials:
  # er, tand and their slopes are published (Tables II and III), for the loading case K named.
  # alpha_c, the conductor loss at 32 GHz, is tuned throughout.
  aic:       {er: 2.50, er_slope: -2.59e-3 /GHz, tand: 1.71e-3, alpha_c: 2 Np/m}                              # D1-D2, K1
  cem_upper: {er: 1.82, er_slope: -5.67e-3 /GHz, tand: 2.17e-3, tand_slope: 0.09e-3 /GHz, alpha_c: 1 Np/m}    # D2, K1
  housing:   {er: 2.98, er_slope: -27.21e-3 /GHz, tand: 9.88e-3, tand_slope: 0.29e-3 /GHz, alpha_c: 1 Np/m}   # D3, K1
  air:       {er: 1, alpha_c: 1 Np/m}                                   # er published (D4)
  baseboard: {er: 2.05, tand: 2e-3, alpha_c: 2 Np/m}                    # er published (D5); tand is Megtron 6's
  via:       {er: 3.5, tand: 2e-3, alpha_c: 2 Np/m}                     # published: Megtron 6
  cavity:    {er: er_cavity, er_slope: -5e-3 /GHz, tand: 8e-3, alpha_c: 1 Np/m}   # tuned: ground pin against signal pins

ports:                                                                  # 85 ohm: published
  - {name: tx1_aic, node: tx1_aic, z0: 85 ohm}
  - {name: tx1_bb, node: tx1_bb, z0: 85 ohm}
  - {name: tx2_aic, node: tx2_aic, z0: 85 ohm}
  - {name: tx2_bb, node: tx2_bb, z0: 85 ohm}

subcircuits:
  # One pair, from the card to the baseboard. The pins x1 … y1 are the points of the ground structure that it couples to.
  # Every impedance, capacitance and inductance here is tuned; the comments are about the lengths.
  pair:
    pins: [aic, bb, x1, x2, x3, y2, y1]
    elements:
      - type: chain
        name: path
        nodes: [aic, bb]
        parts:
          # The card
          - {type: pbtl, name: aic_feed, length: 1.27 mm, z0: 85 ohm, material: aic}          # published
          - {type: pbtl, name: aic_neck, length: 1 mm, z0: 83 ohm, material: aic}             # derived: x 0 to 1
          - {type: capacitor, name: couple_x1, to: x1, value: 2 fF}
          - {type: junction, name: pad_step, c: 2 fF, l: 48 pH}
          - {type: pbtl, name: aic_pad, length: 1.57 mm, z0: z_pad, material: aic}            # derived: x 1 to 2.57

          # The contact. The rest of the pad, and the pin's tip, hang from it.
          - {type: open_stub, name: aic_stub, length: aic_stub, z0: 165 ohm, material: aic}
          # The tip lies along the pad, so only its excess capacitance loads the line: hence the high z0.
          # Its tand_slope is tuned too. It stands for radiation, and keeps the dip small.
          - {type: open_stub, name: cem_tip, length: cem_tip, z0: 600 ohm, material: cem_upper, tand_slope: 2e-3 /GHz}
          - {type: capacitor, name: couple_x2, to: x2, value: 2 fF}
          - {type: junction, name: contact, r: 0.05 ohm, l: 64 pH}

          # The connector's pin
          - {type: pbtl, name: pin_beam, length: 1.7 mm, z0: 95 ohm, material: cem_upper}     # derived: x 2.57 to 4.27
          - {type: capacitor, name: couple_x3, to: x3, value: 4 fF}
          - {type: pbtl, name: pin_upper, length: 2.6 mm, z0: z_pin, material: housing}       # derived: x 4.27 to 6.87
          - {type: pbtl, name: pin_lower, length: 2.75 mm, z0: z_pin, material: housing}      # derived: x 6.87 to 9.62
          - {type: pbtl, name: pin_air, length: 2.1 mm, z0: 95 ohm, material: air}            # tuned
          - {type: junction, name: pin_bend, c: 4 fF, l: 70 pH}

          # The baseboard
          - {type: open_stub, name: bb_stub, length: bb_stub, z0: 130 ohm, material: baseboard}
          - {type: pbtl, name: bb_foot, length: 0.28 mm, z0: 85 ohm, material: baseboard}     # derived: y 2.47 to 2.19
          - {type: capacitor, name: couple_y2, to: y2, value: 2 fF}
          - {type: pbtl, name: bb_pad, length: 1.32 mm, z0: 95 ohm, material: baseboard}      # derived: y 2.19 to 0.87
          - {type: capacitor, name: couple_y1, to: y1, value: 2 fF}
          - {type: junction, name: bb_step, c: 2 fF, l: 15 pH}
          - {type: pbtl, name: bb_neck, length: 0.87 mm, z0: 91 ohm, material: baseboard}     # derived: y 0.87 to 0
          - {type: pbtl, name: bb_feed, length: 1.27 mm, z0: 85 ohm, material: baseboard}     # published

elements:
  - {type: subcircuit, name: tx1, use: pair, nodes: [tx1_aic, tx1_bb, x1, x2, x3, y2, y1]}
  - {type: subcircuit, name: tx2, use: pair, nodes: [tx2_aic, tx2_bb, x1, x2, x3, y2, y1]}

  # The ground that the pairs share is tied down only by vias, so it forms three cavities.
  # Every impedance and capacitance below is tuned, and so is each length that is not marked.
  - type: ground_cavity
    name: aic_cavity                                                    # the card's ground pad, between its two vias
    nodes: [x1, aic_south]
    z0: 55 ohm
    material: aic
    short_a: [{name: aic_north_via, length: 0.2 mm, z0: 40 ohm, material: via}]
    segments:
      - {name: aic_ground_north, length: 1.57 mm}                       # derived: x 1 to 2.57
      - {tap: x2}
      - {name: aic_ground_south, length: 2.03 mm}                       # derived: x 2.57 to 4.6
    short_b: [{name: aic_south_via, length: 0.2 mm, z0: 40 ohm, material: via}]

  - type: ground_cavity
    name: cem_cavity                                                    # the connector's ground pin, from board to board
    nodes: [cem_top, cem_bottom]
    z0: 70 ohm
    material: cavity
    short_a:
      - {name: cem_aic_pad, length: 0.6 mm, z0: 15 ohm, material: aic}
      - {name: cem_aic_via, length: 0.2 mm, z0: 20 ohm, material: via}
    segments:
      - {name: cem_ground_beam, length: 1.7 mm}                         # derived: x 2.57 to 4.27
      - {tap: x3}
      - {name: cem_ground_upper, length: 2.6 mm}                        # derived: x 4.27 to 6.87
      - {name: cem_ground_lower, length: 2.75 mm}                       # derived: x 6.87 to 9.62
      - {name: cem_ground_air, length: 2.1 mm, material: air}
    short_b: [{name: cem_bb_via, length: 0.4 mm, z0: 25 ohm, material: via}]
  - {type: open_stub, name: cem_ground_tip, nodes: [cem_top], length: cem_tip, z0: 150 ohm, material: cem_upper}

  - type: ground_cavity
    name: bb_cavity                                                     # the baseboard's ground pad, between its two vias
    nodes: [bb_inner, y1]
    z0: 55 ohm
    material: baseboard
    short_a: [{name: bb_inner_via, length: 0.2 mm, z0: 40 ohm, material: via}]
    segments:
      - {name: bb_ground_inner, length: 1.3 mm}
      - {tap: y2}
      - {name: bb_ground_outer, length: 1.32 mm}                        # derived: y 2.19 to 0.87
    short_b: [{name: bb_outer_via, length: 0.2 mm, z0: 40 ohm, material: via}]

  # The pin lies along each board's ground pad, which couples the cavities.
  - {type: capacitor, name: aic_to_cem, nodes: [x2, x3], value: 4 fF}
  - {type: capacitor, name: bb_to_cem, nodes: [y2, cem_bottom], value: 10 fF}
