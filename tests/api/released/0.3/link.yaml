frequency: {start: 100 MHz, stop: 20 GHz, step: 100 MHz}
params: {length: {value: 100 mm, tolerance: 0.1 mm}}
ports: [{name: a, node: a, z0: 100 ohm}, {name: b, node: b, z0: 100 ohm}]
transmitters: b
elements:
  - {type: pbtl, nodes: [a, b], length: length, z0: 92 ohm, er: 3.5, tand: 0.01, dielectric: djordjevic_sarkar}
