extends: pcie6
symbol_rate: 8 GBd
presets: {P7: none, mild: {preshoot: 0 dB, deemphasis: -1 dB}}
ctle: [{gain: 0 dB, poles: [16 GHz]}]
dfe: {taps: 2, max: 50 mV}
noise: 1 mV
limits: {height: 10 mV}
