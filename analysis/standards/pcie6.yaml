format: 1
name: pcie6
description: >-
  The public values of PCIe 6.0, from MathWorks' page on its PCIe6 IBIS-AMI models. The other
  presets, the reference CTLE, the DFE, the jitter and the eye's limits have no public source here,
  and are left out.
symbol_rate: 32 GBd
levels: 4
ber: 1e-6
presets:
  P7: {taps: [0.083, -0.208, 0.709, 0]}
