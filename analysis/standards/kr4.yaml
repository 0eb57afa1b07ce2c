format: 1
name: kr4
description: >-
  100GBASE-KR4 (IEEE 802.3bj). The values are those of the IEEE's sheet
  config_com_ieee8023_93a=100GBASE-KR4.xls, as PyChOpMarg holds it at commit e40b138.
symbol_rate: 25.78125 GBd
levels: 2
error_rate: 1e-5
reference: 100 ohm
transmitter:
  amplitude: 0.4 V
  fext_amplitude: 0.4 V
  next_amplitude: 0.6 V
  rise_time: 0 ps   # the sheet lists one, but does not apply it
  snr: 27 dB
  level_ratio: 1
  least_main_tap: 0.62
  taps:
    -1: {min: -0.18, max: 0, step: 0.02}
    1: {min: -0.38, max: 0, step: 0.02}
jitter: {random: 0.01 UI, dual_dirac: 0.05 UI}
package:
  r_d: 55 ohm
  c_d: 250 fF
  c_p: 180 fF
  gamma0: 0
  a1: 1.734e-3
  a2: 1.455e-4
  tau: 6.141e-3
  z_c: 78.2 ohm
  cases:
    - {tx: 12 mm, rx: 12 mm, next: 12 mm}
    - {tx: 30 mm, rx: 30 mm, next: 12 mm}
receiver: {bandwidth: 0.75*fb, noise: 5.2e-8 V^2/GHz}
ctle:
  gain: {min: -12 dB, max: 0 dB, step: 1 dB}
  zero: fb/4
  pole1: fb/4
  pole2: fb
dfe: {taps: 14, max: 1}
limits: {com: 3 dB}
