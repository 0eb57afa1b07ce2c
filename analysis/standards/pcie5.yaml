format: 1
name: pcie5
description: >-
  The public values of PCIe 5.0. The rate, the bit error rate and the impedance are from MathWorks'
  page on its PCIe5 IBIS-AMI model, and the presets from TI SNLA433, Table 2-2. The reference CTLE,
  the DFE, the jitter and the eye's limits have no public source, and are left out.
symbol_rate: 32 GBd
levels: 2
ber: 1e-12
reference: 85 ohm
presets:
  P0: {preshoot: 0 dB, deemphasis: -6 dB}
  P1: {preshoot: 0 dB, deemphasis: -3.5 dB}
  P2: {preshoot: 0 dB, deemphasis: -4.4 dB}
  P3: {preshoot: 0 dB, deemphasis: -2.5 dB}
  P4: {preshoot: 0 dB, deemphasis: 0 dB}
  P5: {preshoot: 1.9 dB, deemphasis: 0 dB}
  P6: {preshoot: 2.5 dB, deemphasis: 0 dB}
  P7: {preshoot: 3.5 dB, deemphasis: -6 dB}
  P8: {preshoot: 3.5 dB, deemphasis: -3.5 dB}
  P9: {preshoot: 3.5 dB, deemphasis: 0 dB}
