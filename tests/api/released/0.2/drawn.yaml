name: drawn
frequency: {start: 1 GHz, stop: 20 GHz, points: 8}
fitted_band: {start: 10 MHz, stop: 80 GHz}
params: {width: 0.15 mm}
sections:
  pair: {microstrip_pair: {width: width, gap: 0.2 mm, height: 0.1 mm, thickness: 20 um, er: 3.5, tand: 0.004}}
ports: [{node: a, z0: 50}, {node: b, z0: 45}, {node: c, z0: 50}, {node: d, z0: 45}]
pairs: "1,3:2,4"
globals: [rail]
elements:
  - {type: multiline, nodes: [a, c, m, d], section: pair, length: 7 mm}
  - {type: via, nodes: [m, n], length: 0.5 mm, diameter: 0.2 mm, pad: 0.4 mm, antipad: 0.7 mm, er: 3.5}
  - {type: open_end, nodes: [n], width: 0.2 mm, height: 0.1 mm, er: 3.5}
  - {type: ammeter, name: meter, nodes: [n, b]}
  - {type: cccs, nodes: [rail, 0], gain: 0.1, control: meter}
  - {type: resistor, nodes: [rail, 0], value: 50}
