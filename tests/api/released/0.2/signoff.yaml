format: 1
limits: [first_notch_hz >= 30 GHz, eye_height_v >= 0.3 V]
