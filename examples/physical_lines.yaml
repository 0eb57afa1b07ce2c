# yaml-language-server: $schema=../schemas/circuit.schema.json
# One of each physical line model, in a row. The values are made up, except where a source is named.
format: 1
name: physical_lines
frequency: {start: 0, stop: 25 GHz, step: 25 MHz}
params:
  length: {value: 5 mm, min: 1 mm, max: 20 mm}
materials:
  # A causal curve through the housing data of He, Song, Wu and Feng (IEEE T-MTT, 2025), Table I.
  housing:
    dielectric: djordjevic_sarkar
    table: [[1 GHz, 3.7, 0.010], [5 GHz, 3.6, 0.014], [10 GHz, 3.4, 0.016]]
  board: {dielectric: djordjevic_sarkar, er: 3.5, tand: 0.002, f_dielectric: 10 GHz, conductor: causal, alpha_c: 2 Np/m}
ports:
  - {name: in, node: a, z0: 50 ohm}
  - {name: out, node: b, z0: 50 ohm}
  - {name: near, node: n, z0: 50 ohm}
  - {name: far, node: f, z0: 50 ohm}
elements:
  - type: chain
    nodes: [a, m]
    parts:
      - {type: pbtl, name: pin, length: length, z0: 50 ohm, material: housing}
      - {type: pbtl, name: measured, length: 2 mm, z0: 50 ohm, table: [[1 GHz, 3.1, 0.004], [25 GHz, 3, 0.006]]}
      - {type: rlgc, name: cable, length: 10 mm, r: 5 ohm/m, l: 250 nH/m, c: 100 pF/m}
      - {type: package_line, name: trace, length: 2 mm, width: 25 um, thickness: 15 um, sigma: 45 S/um,
         roughness: 0.5 um, l_ext: 0.364 nH/mm, c_high: 135 pF/m, c_low: 145 pF/m, tand: 0.03}
      - {type: annex93a_line, name: package, length: 3 mm, z0: 45 ohm}
      - {type: bj_line, name: older_package, length: 2 mm, z0: 50 ohm}
  - {type: coupled_pair, name: route, nodes: [m, b, n, f], length: 20 mm, z_even: 55 ohm, z_odd: 45 ohm, er_odd: 3.2,
     material: board}
