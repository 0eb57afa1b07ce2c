# yaml-language-server: $schema=../schemas/circuit.schema.json
# A line with a stub on it. Try:
#   pbtl check starter.yaml
#   pbtl run starter.yaml
#   pbtl sweep starter.yaml --vary stub=0.5mm:2mm:50
#   pbtl diagnose starter.yaml
format: 1
name: starter
frequency: {start: 10 MHz, stop: 64 GHz, step: 10 MHz}

# Any param can be set (--set stub=1mm) or swept. One with a min and a max is free in a fit.
# A bare number is SI, so write the units.
params:
  stub: {value: 1.2 mm, min: 0.3 mm, max: 2 mm, tolerance: 0.1 mm}

# er and tand are the effective values. alpha_c is the conductor loss at f_ref.
materials:
  board: {er: 2.5, tand: 2e-3, alpha_c: 2 Np/m, f_ref: 32 GHz}

# Ports are numbered in this order. A differential pair is one line, with its differential impedance.
ports:
  - {name: in, node: a, z0: 85 ohm}
  - {name: out, node: b, z0: 85 ohm}

# Elements join named nodes. Node 0 is ground.
elements:
  - {type: pbtl, name: feed, nodes: [a, contact], length: 4 mm, z0: 85 ohm, material: board}
  - {type: open_stub, name: pad_stub, nodes: [contact], length: stub, z0: 110 ohm, material: board}
  - {type: capacitor, name: pad, nodes: [contact, 0], value: 5 fF}
  - {type: inductor, name: bend, nodes: [contact, pin], value: 20 pH}
  - {type: pbtl, name: pin, nodes: [pin, b], length: 8 mm, z0: 90 ohm, er: 3}
