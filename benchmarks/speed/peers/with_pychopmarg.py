"""KR4's COM by PyChOpMarg, of thru.s2p, fext.s2p and next.s2p in a folder.

It cannot read the IEEE's KR4 sheet, nor take its package line. So this is KR4 with the line of its own
sheet for 802.3by.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import skrf
from pychopmarg.com import COM
from pychopmarg.config.ieee_8023by import IEEE_8023by

sheet = replace(
    IEEE_8023by,
    T_r=0.001,  # the least that it takes; KR4 has none
    tx_taps_min=[0, 0, -0.18, -0.38, 0, 0],
    tx_taps_max=[0] * 6,
    tx_taps_step=[0, 0, 0.02, 0.02, 0, 0],
    c0_min=0.62,
    rx_taps_min=np.ones(1),
    rx_taps_max=np.ones(1),
    dfe_min=-np.ones(14),
    dfe_max=np.ones(14),
    C_d=[2.5e-4],
    L_s=[0.01],  # likewise
    z_c=[78.2],
    zp_cases=[
        {"zp_tx": [length], "zp_rx": [length], "zp_fext": [length], "zp_next": [12.0]}
        for length in (12.0, 30.0)
    ],
)
channels = {
    name.upper(): [skrf.Network(str(Path(sys.argv[1], f"{name}.s2p")))]
    for name in ("thru", "fext", "next")
}
started = time.perf_counter()
com = COM(sheet, channels)()
print(f"PyChOpMarg on nearly KR4: {com:.2f} dB in {time.perf_counter() - started:.1f} s")
