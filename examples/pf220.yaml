# PF-220 of the paper's section IV-A, as changes to the reconstruction in pcie5_baseline.yaml. Nothing was tuned to its results.
extends: pcie5_baseline.yaml
name: pf220
params:
  aic_stub: 0.4 mm                                    # published: only a margin for mating is left
remove:
  params: [cem_tip]
  elements: [pair.cem_tip, cem_ground_tip]            # published: the tips go
elements:
  # With the stub gone, the pairs meet the connector's ground pin only at the contacts, X2 and Y2: published.
  - {name: tx1, nodes: [tx1_aic, tx1_bb, x1, x2, cem_top, cem_bottom, y1]}
  - {name: tx2, nodes: [tx2_aic, tx2_bb, x1, x2, cem_top, cem_bottom, y1]}
  # Blind vias in both boards' ground pads: published. Their places and sizes are chosen here.
  - {type: short_stub, name: aic_blind_via, nodes: [x2], length: 0.1 mm, z0: 40 ohm, material: via}
  - {type: short_stub, name: aic_contact_via, nodes: [cem_top], length: 0.1 mm, z0: 40 ohm, material: via}
  - {type: short_stub, name: bb_blind_via, nodes: [y2], length: 0.1 mm, z0: 40 ohm, material: via}
  - {type: short_stub, name: bb_contact_via, nodes: [cem_bottom], length: 0.1 mm, z0: 40 ohm, material: via}
