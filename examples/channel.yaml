# The baseline connector between two boards, for about 30 dB at 16 GHz. The boards are illustrative.
extends: pcie5_baseline.yaml
name: channel
frequency: {stop: 48 GHz}

params:
  card: 100 mm
  baseboard: 380 mm

materials:
  laminate: {er: 3.6, tand: 0.013, dielectric: djordjevic_sarkar, alpha_c: 4.2 Np/m, conductor: causal}

ports:
  - {name: tx1_aic, node: tx1_chip}
  - {name: tx1_bb, node: tx1_host}
  - {name: tx2_aic, node: tx2_chip}
  - {name: tx2_bb, node: tx2_host}

elements:
  - {type: pbtl, name: card1, nodes: [tx1_chip, tx1_aic], length: card, z0: 88 ohm, material: laminate}
  - {type: pbtl, name: card2, nodes: [tx2_chip, tx2_aic], length: card, z0: 88 ohm, material: laminate}
  - {type: pbtl, name: board1, nodes: [tx1_bb, tx1_host], length: baseboard, z0: 82 ohm, material: laminate}
  - {type: pbtl, name: board2, nodes: [tx2_bb, tx2_host], length: baseboard, z0: 82 ohm, material: laminate}
