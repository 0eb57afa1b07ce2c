# An OSFP connector: sixteen pairs in two rows, between the module's card and the host.
#
# The pin map and the 0.6 mm pitch are public: the OSFP MSA's Specification for OSFP Octal Small
# Form Factor Pluggable Module, rev. 1.12 (osfpmsa.org). Pin 1 lies under pin 60.
# Every other dimension and material is ILLUSTRATIVE, and is that of no real part.
name: osfp
frequency: {start: 50 MHz, stop: 50 GHz, step: 50 MHz}

params:
  wipe: {value: 0.7 mm, min: 0.2 mm, max: 1.2 mm}   # of the module's finger, past the contact
  l_module: 25 pH                                   # of a ground pin's via, on the module
  l_host: 40 pH                                     # and on the host

pinout:
  T: (60..31) G TX1+ TX1- G TX3+ TX3- G TX5+ TX5- G TX7+ TX7- G SDA VCC VCC INT
    G RX8- RX8+ G RX6- RX6+ G RX4- RX4+ G RX2- RX2+ G
  B: (1..30) G TX2+ TX2- G TX4+ TX4- G TX6+ TX6- G TX8+ TX8- G SCL VCC VCC LPW
    G RX7- RX7+ G RX5- RX5+ G RX3- RX3+ G RX1- RX1+ G

sections:   # x runs across the pins, and y up from the middle of the card
  fingers:
    dielectrics: [{x: [-10 mm, 10 mm], y: [-0.5 mm, 0.5 mm], er: 3.4, tand: 0.005}]
    conductors: [{name: gnd, x: [-10 mm, 10 mm], y: [-0.2 mm, 0.2 mm]}]   # the card's inner planes
    rows:
      - {row: T, pitch: 0.6 mm, width: 0.38 mm, y: [0.5 mm, 0.53 mm]}
      - {row: B, pitch: 0.6 mm, width: 0.38 mm, y: [-0.53 mm, -0.5 mm], offset: 0.3 mm}
  beams:    # in air, with no plane: current returns in the ground pins
    rows:
      - {row: T, pitch: 0.6 mm, width: 0.45 mm, y: [0.9 mm, 1.1 mm]}
      - {row: B, pitch: 0.6 mm, width: 0.45 mm, y: [-1.1 mm, -0.9 mm], offset: 0.3 mm}
  body:
    dielectrics: [{x: [-10 mm, 10 mm], y: [-1.8 mm, 1.8 mm], er: 3.1, tand: 0.006}]
    rows:
      - {row: T, pitch: 0.6 mm, width: 0.25 mm, y: [0.9 mm, 1.1 mm]}
      - {row: B, pitch: 0.6 mm, width: 0.25 mm, y: [-1.1 mm, -0.9 mm], offset: 0.3 mm}

ports:
  - {each: signals, name: "module_{pin}", node: "module.{pin}", z0: 50 ohm}
  - {each: signals, name: "host_{pin}", node: "host.{pin}", z0: 50 ohm}
pairs: pinout
transmitters: host_TX*, module_RX*

elements:
  - type: path
    name: finger
    slices: [{tap: module}, {section: fingers, length: 0.8 mm}, {tap: contact}, {section: fingers, length: wipe}]
  - type: path
    name: pin
    slices:
      - {tap: contact}
      - {section: beams, length: 2.5 mm}
      - {tap: shoulder}   # where the beams enter the housing
      - {section: body, length: 4 mm}
      - {tap: host}
  - {each: grounds, type: inductor, name: module_via, nodes: ["module.{pin}", 0], value: l_module}
  - {each: grounds, type: inductor, name: host_via, nodes: ["host.{pin}", 0], value: l_host}
