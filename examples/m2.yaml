# An M.2 socket with key M: the four PCIe lanes and the clock, which are all in its odd row.
#
# The pin map and the 0.5 mm pitch are public; the map is that of the symbol Bus_M.2_Socket_M in
# KiCad's library. The even row has power and sideband pins, and is left out, as are pins past 57.
# Every other dimension and material is ILLUSTRATIVE, and is that of no real part.
name: m2
frequency: {start: 40 MHz, stop: 40 GHz, step: 40 MHz}

params:
  wipe: {value: 1.2 mm, min: 0.3 mm, max: 1.5 mm}   # of the module's finger, past the contact
  l_module: 40 pH                                   # of a ground pin's via, on the module
  l_host: 60 pH                                     # and on the host

pinout:   # T is the host's transmitter (PET), and R its receiver (PER)
  P: (1..57) G G R3- R3+ G T3- T3+ G R2- R2+ G T2- T2+ G R1- R1+ G T1- T1+ G R0- R0+ G T0- T0+ G CLKN CLKP G

sections:
  fingers:
    planes: [0 mm]
    dielectrics: [{y: [0 mm, 0.25 mm], er: 3.8, tand: 0.01}]
    rows: [{row: P, pitch: 0.5 mm, width: 0.35 mm, y: [0.25 mm, 0.28 mm]}]
  beams:   # in air, with no plane: current returns in the ground pins
    rows: [{row: P, pitch: 0.5 mm, width: 0.35 mm, y: [0 mm, 0.2 mm]}]
  body:
    dielectrics: [{x: [-8 mm, 8 mm], y: [-0.5 mm, 0.7 mm], er: 3.3, tand: 0.01}]
    rows: [{row: P, pitch: 0.5 mm, width: 0.2 mm, y: [0 mm, 0.15 mm]}]

ports:
  - {each: signals, name: "module_{pin}", node: "module.{pin}", z0: 42.5 ohm}
  - {each: signals, name: "host_{pin}", node: "host.{pin}", z0: 42.5 ohm}
pairs: pinout
transmitters: host_T*, module_R*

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
      - {section: body, length: 3 mm}
      - {tap: host}
  - {each: grounds, type: inductor, name: module_via, nodes: ["module.{pin}", 0], value: l_module}
  - {each: grounds, type: inductor, name: host_via, nodes: ["host.{pin}", 0], value: l_host}
