# A limit on the power-sum FEXT of every lane, up to Nyquist. It is made up, and is no specification's.
format: 1
name: FEXT of all lanes
lines:
  - {of: psfext, lane: all, name: PSFEXT, max: [[40 MHz, -30 dB], [16 GHz, -30 dB]]}
