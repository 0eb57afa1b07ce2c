format: 1
name: ck_kr
description: >-
  100GBASE-KR1 (IEEE 802.3ck). The values are those of the IEEE's sheet
  config_com_ieee8023_93a=3ck_SA_KR_08_17_2022.xlsx, as Omer-Sella/COM holds it at commit e51902a.
symbol_rate: 53.125 GBd
levels: 4
error_rate: 1e-4
reference: 100 ohm
transmitter:
  amplitude: 0.413 V
  fext_amplitude: 0.413 V
  next_amplitude: 0.608 V
  rise_time: 7.5 ps
  snr: 33 dB
  level_ratio: 0.95
  least_main_tap: 0.54
  taps:
    -3: {min: -0.06, max: 0, step: 0.02}
    -2: {min: 0, max: 0.12, step: 0.02}
    -1: {min: -0.34, max: 0, step: 0.02}
    1: {min: -0.2, max: 0, step: 0.02}
jitter: {random: 0.01 UI, dual_dirac: 0.02 UI}
package:
  r_d: 50 ohm
  c_d: 120 fF
  l_s: 0.12 nH
  c_b: 30 fF
  c_p: 87 fF
  gamma0: 0
  a1: 9.909e-4
  a2: 2.772e-4
  tau: 6.141e-3
  z_c: 87.5 ohm
  further_lines: [{z_c: 92.5 ohm, length: 1.8 mm}]
  cases:
    - {tx: 12 mm, rx: 12 mm, next: 12 mm}
    - {tx: 31 mm, rx: 29 mm, next: 29 mm}
receiver: {bandwidth: 0.75*fb, noise: 8.2e-9 V^2/GHz, crosstalk_band: 40 GHz}
ctle:
  gain: {min: -20 dB, max: 0 dB, step: 1 dB}
  zero: fb/2.5
  pole1: fb/2.5
  pole2: fb
  low_gain: {min: -6 dB, max: 0 dB, step: 1 dB}
  low_corner: fb/80
dfe:
  taps: 12
  # SiCoPR-Assist's presets.csv, which cites Table 163-11, has 0.1 for the seventh tap.
  max: [0.85, 0.3, 0.2, 0.2, 0.2, 0.2, 0.2, 0.1]
  min: [0.3, 0.05, -0.03]
  floating: {banks: 3, taps: 3, last: 40, max: 0.05, tail_start: 25, tail_max: 0.02}
erl: {rise_time: 10 ps, span: 3500, equalizer_span: 21, reflection: 0.618, tukey: true}
limits: {com: 3 dB, erl: 9.7 dB}
