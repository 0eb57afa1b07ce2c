name: link_standard
description: >-
  ILLUSTRATIVE, and no PCI-SIG specification: the transmitter and the receiver of KR4, at the rate and
  the impedance of PCIe 5.0. The circuit has its own packages, so only the dies are added.
extends: kr4
symbol_rate: 32 GBd
error_rate: 1e-12
reference: 85 ohm
package:
  r_d: 45 ohm
  c_d: 150 fF
  c_p: 0 fF
  cases: [{tx: 0 mm, rx: 0 mm, next: 0 mm}]
