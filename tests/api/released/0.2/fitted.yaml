name: tiny
frequency: {start: 250 MHz, stop: 50 GHz, step: 250 MHz}
fitted_band: {start: 250 MHz, stop: 50 GHz}
params: {stub: {value: 1.3 mm, min: 0.3 mm, max: 2 mm, tolerance: 0.1 mm}}
ports: [{node: a, z0: 50}, {node: b, z0: 50}]
elements:
  - {type: pbtl, name: line, nodes: [a, b], length: 4 mm, z0: 60, er: 3}
  - {type: open_stub, name: pad, nodes: [a], length: stub, z0: 110, er: 3}
