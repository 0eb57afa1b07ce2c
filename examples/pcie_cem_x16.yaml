# A PCIe CEM x16 card-edge connector: all 32 pairs, with the sideband pins and grounds between them.
#
# The pin map and the 1 mm pitch are public: the map is that of the symbol Bus_PCI_Express_x16 in
# KiCad's library. Pins 1 to 11, before the key, are left out.
# Every other dimension and material is ILLUSTRATIVE, and is that of no real part.
name: pcie_cem_x16
frequency: {start: 40 MHz, stop: 40 GHz, step: 40 MHz}

params:
  wipe: {value: 1.6 mm, min: 0.4 mm, max: 2 mm}   # of the card's finger, past the contact
  tip: {value: 0.7 mm, min: 0.3 mm, max: 1.5 mm}  # of the beam, past the contact
  l_card: 30 pH                                   # of a ground pin's via, on the card
  l_board: 50 pH                                  # and on the baseboard

pinout:   # T is the baseboard's transmitter (PET), and R its receiver (PER)
  B: (12..82) RSVD G T0+ T0- G PRSNT G T1+ T1- G G T2+ T2- G G T3+ T3- G RSVD PRSNT G
    T4+ T4- G G T5+ T5- G G T6+ T6- G G T7+ T7- G PRSNT G
    T8+ T8- G G T9+ T9- G G T10+ T10- G G T11+ T11- G G
    T12+ T12- G G T13+ T13- G G T14+ T14- G G T15+ T15- G PRSNT RSVD
  A: (12..82) G CLKP CLKN G R0+ R0- G RSVD G R1+ R1- G G R2+ R2- G G R3+ R3- G RSVD
    RSVD G R4+ R4- G G R5+ R5- G G R6+ R6- G G R7+ R7- G
    RSVD G R8+ R8- G G R9+ R9- G G R10+ R10- G G R11+ R11- G
    G R12+ R12- G G R13+ R13- G G R14+ R14- G G R15+ R15- G

sections:   # x runs along the slot, and y across the card
  fingers:
    dielectrics: [{x: [-36 mm, 36 mm], y: [-0.785 mm, 0.785 mm], er: 3.8, tand: 0.01}]
    conductors: [{name: gnd, x: [-36 mm, 36 mm], y: [-0.3 mm, 0.3 mm]}]   # the card's inner planes
    rows:
      - {row: B, pitch: 1 mm, width: 0.7 mm, y: [0.785 mm, 0.82 mm]}
      - {row: A, pitch: 1 mm, width: 0.7 mm, y: [-0.82 mm, -0.785 mm]}
  beams:    # in air, with no plane: current returns in the ground pins
    rows:
      - {row: B, pitch: 1 mm, width: 0.72 mm, y: [1.2 mm, 1.45 mm]}
      - {row: A, pitch: 1 mm, width: 0.72 mm, y: [-1.45 mm, -1.2 mm]}
  body:
    dielectrics: [{x: [-37 mm, 37 mm], y: [-2.5 mm, 2.5 mm], er: 3.2, tand: 0.01}]
    rows:
      - {row: B, pitch: 1 mm, width: 0.45 mm, y: [1.2 mm, 1.45 mm]}
      - {row: A, pitch: 1 mm, width: 0.45 mm, y: [-1.45 mm, -1.2 mm]}

ports:
  - {each: signals, name: "card_{pin}", node: "card.{pin}", z0: 42.5 ohm}
  - {each: signals, name: "board_{pin}", node: "board.{pin}", z0: 42.5 ohm}
pairs: pinout
transmitters: board_T*, card_R*

elements:
  - type: path
    name: finger
    slices:
      - {tap: card}
      - {section: fingers, length: 1.5 mm}
      - {tap: contact}
      - {section: fingers, length: wipe}
  - type: path
    name: pin
    slices:
      - {section: beams, length: tip}
      - {tap: contact}
      - {section: beams, length: 4 mm}
      - {tap: shoulder}   # where the beams enter the housing
      - {section: body, length: 3.5 mm}
      - {tap: board}
  - {each: grounds, type: inductor, name: card_via, nodes: ["card.{pin}", 0], value: l_card}
  - {each: grounds, type: inductor, name: board_via, nodes: ["board.{pin}", 0], value: l_board}
