"""A field of 16 signal and 20 ground vias through 8 cavities, against its equations in plain SciPy.

Every cavity has its own height, so none can stand for another.
"""

import resource
import time
import warnings

import numpy as np

import pbtl
from benchmarks.direct_vias import direct_s
from benchmarks.timing import describe_machine, verdict

HEIGHTS = np.array([0.21, 0.3, 0.25, 0.42, 0.38, 0.27, 0.33, 0.23]) * 1e-3
F = np.linspace(0.14e9, 28e9, 200)
SITES = [(x, y) for x in range(6) for y in range(6)]
SIGNALS = [complex(x, y) * 1e-3 for x, y in SITES if x % 3 != 2 and y % 3 != 1]
GROUNDS = [complex(x, y) * 1e-3 for x, y in SITES if x % 3 == 2 or y % 3 == 1]


def circuit(**barrel):
    layers = [{"plane": "P0", "thickness": "35 um"}]
    for k, height in enumerate(HEIGHTS, 1):
        layers += [{"thickness": f"{height} m", "material": "m"}]
        layers += [{"plane": f"P{k}", "thickness": "35 um"}]
    nodes = [f"{end}{k}" for end in "ab" for k in range(len(SIGNALS))]
    signals, grounds = ([[f"{z.real} m", f"{z.imag} m"] for z in x] for x in (SIGNALS, GROUNDS))
    field = {"type": "via_field", "stackup": "b", "drill": "0.2 mm", "antipad": "antipad"}
    vias = [{"at": at, "from": "P0", "to": "P4", **barrel} for at in signals]
    return {
        "frequency": {"start": F[0], "stop": F[-1], "points": len(F)},
        "params": {"antipad": "0.7 mm", "stub": "0.2 mm"},
        "materials": {"m": {"er": 3.7, "tand": 0.01}},
        "stackups": {"b": {"layers": layers}},
        "ports": [{"node": node, "z0": 50} for node in nodes],
        "elements": [{**field, "vias": vias, "grounds": grounds, "nodes": nodes}],
    }


def timed(function, *arguments):
    started = time.perf_counter()
    result = function(*arguments)
    return time.perf_counter() - started, result


def each_design(model, name, values):
    return np.median([timed(model.s, {name: value})[0] for value in values])


if __name__ == "__main__":
    describe_machine()
    warnings.simplefilter("ignore", pbtl.PbtlWarning)
    model = pbtl.compile(circuit())
    cold, s = timed(model.s)
    sizes = HEIGHTS, 35e-6, 3.7 * (1 - 0.01j), 0.2e-3, 0.7e-3
    direct, truth = timed(direct_s, F, *sizes, SIGNALS, GROUNDS, [0] * 16 + [8] * 16)
    print(f"SciPy takes {direct:.1f} s. Our first design takes {cold:.2f} s, ", end="")
    print(f"{direct / cold:.1f} times less, and is within {np.abs(s - truth).max():.0e} of it.")
    antipads = np.linspace(0.6e-3, 0.69e-3, 7)
    antipad = each_design(model, "antipad", antipads)
    verdict(f"a new antipad takes {antipad:.3f} s; SciPy over that", direct / antipad, 10, True)
    drilled = pbtl.compile(circuit(stub="stub"))
    drilled.s()
    stub = each_design(drilled, "stub", np.linspace(0.1e-3, 1.2e-3, 21))
    verdict(f"a new backdrill takes {stub:.3f} s; an antipad over that", antipad / stub, 10, True)
    verdict("peak MB", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, 2000)
