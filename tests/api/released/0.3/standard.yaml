extends: ck_kr
symbol_rate: 20 GBd
transmitter: {taps: {-3: none, -2: none, -1: [-0.1, 0], 1: 0}}
ctle: {gain: {min: -4 dB, step: 2 dB}, low_gain: 0 dB}
