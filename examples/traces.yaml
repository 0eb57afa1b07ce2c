# A differential microstrip that goes down through a via pair to a stripline, all from its dimensions.
name: traces
frequency: {start: 10 MHz, stop: 40 GHz, step: 10 MHz}

params:
  width: {value: 0.22 mm, min: 0.08 mm, max: 0.4 mm}
  gap: 0.16 mm

materials:
  core: {er: 3.5, tand: 0.004}

sections:
  pair:
    microstrip_pair: {width: width, gap: gap, height: 0.1 mm, thickness: 35 um, material: core}
  buried:   # the same kind of thing, written out
    planes: [0 mm, 0.32 mm]
    dielectrics:
      - {y: [0 mm, 0.32 mm], material: core}
    conductors:
      - {name: p, x: [-0.26 mm, -0.09 mm], y: [0.15 mm, 0.168 mm]}
      - {name: n, x: [0.09 mm, 0.26 mm], y: [0.15 mm, 0.168 mm]}

ports:
  - {node: in_p, z0: 42.5 ohm}
  - {node: in_n, z0: 42.5 ohm}
  - {node: out_p, z0: 42.5 ohm}
  - {node: out_n, z0: 42.5 ohm}
pairs: "1,2:3,4"

elements:
  - {type: multiline, name: top, section: pair, length: 10 mm, nodes: [in_p, in_n, top_p, top_n]}
  - {type: via, name: via_p, nodes: [top_p, low_p],
     <<: &via {length: 0.3 mm, diameter: 0.2 mm, pad: 0.4 mm, antipad: 0.7 mm, er: 3.5}}
  - {type: via, name: via_n, nodes: [top_n, low_n], <<: *via}
  - {type: multiline, name: inner, section: buried, length: 25 mm, nodes: [low_p, low_n, out_p, out_n]}
