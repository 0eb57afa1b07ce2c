"""Seeded links of two coupled paths, from clean to closed, for checking and timing COM."""

import numpy as np


def seeded_link(seed, stop="80 GHz", step="10 MHz"):
    """The victim is from port 1 to 2. Port 3 gives FEXT, and port 4 NEXT."""
    u = np.random.default_rng(seed).uniform

    def line(a, b, longest):
        sizes = {"length": f"{u(0.1, 1) * longest} mm", "z0": f"{u(88, 108)} ohm"}
        return {"type": "pbtl", "nodes": [a, b], **sizes, "material": "laminate"}

    def stub(node):
        sizes = {"length": f"{u(0.1, 0.7)} mm", "z0": f"{u(60, 100)} ohm"}
        return {"type": "open_stub", "nodes": [node], **sizes, "er": 3.6, "tand": 0.01}

    laminate = {"er": 3.3, "tand": u(0.003, 0.009), "dielectric": "djordjevic_sarkar"}
    return {
        "name": f"link{seed}",
        "frequency": {"start": "0 Hz", "stop": stop, "step": step},
        "materials": {"laminate": {**laminate, "alpha_c": "4.5 Np/m", "conductor": "causal"}},
        "ports": [{"node": node, "z0": 100} for node in "abcd"],
        "elements": [
            line("a", "m", 80),
            stub("m"),
            line("m", "k", 50),
            stub("k"),
            line("k", "n", 400),
            {
                "type": "junction",
                "nodes": ["n", "b"],
                "c": f"{u(5, 40)} fF",
                "l": f"{u(20, 120)} pH",
            },
            line("c", "x", 80),
            line("x", "d", 300),
            {"type": "capacitor", "nodes": ["m", "x"], "value": f"{u(1, 8)} fF"},
        ],
    }
