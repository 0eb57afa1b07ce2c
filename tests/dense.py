"""An independent solver: modified nodal analysis with pivoting, on circuits given as plain data in
SI.
"""

from itertools import pairwise

import numpy as np

C0 = 299792458.0


def gamma_length(element, f):
    er = element.get("er", 1) + element.get("er_slope", 0) * f
    tand = element.get("tand", 0) + element.get("tand_slope", 0) * f
    alpha = (
        element.get("alpha_c", 0) * np.sqrt(f / element.get("f_ref", 32e9))
        + np.pi * f * tand * np.sqrt(er) / C0
    )
    return (alpha + 2j * np.pi * f * np.sqrt(er) / C0) * element["length"]


def line_s(theta, zc, z0=50):
    g = (zc - z0) / (zc + z0)
    x = np.exp(-theta)
    s11, s21 = g * (1 - x * x) / (1 - (g * x) ** 2), x * (1 - g * g) / (1 - (g * x) ** 2)
    return np.array([[s11, s21], [s21, s11]]).transpose(2, 0, 1)


def solve(document, frequencies):
    return np.array([_solve(document, f) for f in frequencies])


def _solve(document, f):
    unknowns = {}
    entries = []

    def stamp(row, column, value):
        if "0" not in (row, column):
            entries.append(
                (
                    unknowns.setdefault(row, len(unknowns)),
                    unknowns.setdefault(column, len(unknowns)),
                    value,
                )
            )

    def terminal(current, plus, minus, equations):
        """A current into `plus` and out of `minus`; `equations` maps a row to its factors on
        voltage and current.
        """
        for node, sign in ((plus, 1), (minus, -1)):
            stamp(node, current, sign)
            for row, (on_voltage, _) in equations.items():
                stamp(row, node, sign * on_voltage)
        for row, (_, on_current) in equations.items():
            stamp(row, current, on_current)

    jw = 2j * np.pi * f
    by_name = {element["name"]: element for element in document["elements"]}
    for name, element in by_name.items():
        kind = element["type"]
        nodes = element.get("nodes")
        i1 = (name, 1)
        i2 = (name, 2)
        if kind == "mutual":
            a, b = element["inductors"]
            m = element["k"] * np.sqrt(by_name[a]["value"] * by_name[b]["value"])
            stamp((a, 1), (b, 1), -jw * m)
            stamp((b, 1), (a, 1), -jw * m)
        elif "value" in element:
            value = element["value"]
            factors = {
                "resistor": (1, -value),
                "inductor": (1, -jw * value),
                "capacitor": (jw * value, -1),
            }[kind]
            terminal(i1, *nodes, {i1: factors})
        else:
            # The wave leaving each end is the wave that entered the other, delayed.
            z = element["z0"]
            x = np.exp(-gamma_length(element, f))
            far = nodes[-1] if kind == "pbtl" else "0" if kind == "short_stub" else (name, "end")
            pins = nodes if len(nodes) == 4 else [nodes[0], "0", far, "0"]
            terminal(i1, *pins[:2], {i1: (1, -z), i2: (-x, -x * z)})
            terminal(i2, *pins[2:], {i2: (1, -z), i1: (-x, -x * z)})
    for port in document["ports"]:
        stamp(port["node"], port["node"], 1 / port["z0"])

    matrix = np.zeros((len(unknowns),) * 2, complex)
    for row, column, value in entries:
        matrix[row, column] += value
    rows = [unknowns[port["node"]] for port in document["ports"]]
    z0 = np.array([p["z0"] for p in document["ports"]])
    # Least squares, because floating nodes and loops of shorts leave the matrix singular but the
    # ports defined.
    z = np.linalg.lstsq(matrix, np.eye(len(unknowns))[:, rows], rcond=1e-14)[0][rows]
    return 2 * z / np.sqrt(np.outer(z0, z0)) - np.eye(len(z0))


def random_circuit(seed, nodes=9, extra=8, lossless=False):
    """A connected graph with loops, stubs, floating lines, mutuals and some zero values."""
    rng = np.random.default_rng(seed)
    names = [f"n{i}" for i in range(nodes)]
    elements = []

    def add(kind, pins):
        if kind in ("resistor", "inductor", "capacitor"):
            scale = {"resistor": 0 if lossless else 80, "inductor": 3e-10, "capacitor": 1e-13}[kind]
            fields = {"value": scale * rng.uniform(0.1, 1) * (rng.random() > 0.1)}
        else:
            fields = {
                "length": rng.uniform(0, 6e-3) * (rng.random() > 0.1),
                "z0": rng.uniform(30, 130),
            }
            fields["er"] = rng.uniform(1.5, 4)
            if not lossless:
                fields |= {
                    "er_slope": -5e-12 * rng.random(),
                    "tand": 0.01 * rng.random(),
                    "alpha_c": 3 * rng.random(),
                }
                fields["tand_slope"] = 2e-13 * rng.random()
        fields = {key: float(value) for key, value in fields.items()}
        elements.append(
            {
                "type": str(kind),
                "name": f"e{len(elements)}",
                "nodes": [str(pin) for pin in pins],
                **fields,
            }
        )

    two_pin = ["pbtl", "pbtl", "resistor", "inductor", "inductor", "capacitor"]
    for i in range(1, nodes):
        add(rng.choice(two_pin), [names[rng.integers(max(0, i - 3), i)], names[i]])
    for _ in range(extra):
        kind = rng.choice([*two_pin, "open_stub", "short_stub", "floating"])
        count = 4 if kind == "floating" else 1 if kind.endswith("stub") else 2
        add(
            "pbtl" if kind == "floating" else kind,
            rng.choice(names + ["0"] * (count > 1), count, replace=False),
        )
    coils = [element["name"] for element in elements if element["type"] == "inductor"]
    for a, b in list(pairwise(coils))[:2]:
        elements.append(
            {
                "type": "mutual",
                "name": f"k{a}",
                "inductors": [a, b],
                "k": float(rng.uniform(-0.6, 0.6)),
            }
        )
    chosen = rng.choice(names, rng.integers(1, 5))
    ports = [
        {"name": f"p{i}", "node": str(node), "z0": float(rng.uniform(25, 110))}
        for i, node in enumerate(chosen)
    ]
    return {
        "frequency": {"start": 0, "stop": 60e9, "points": 7},
        "ports": ports,
        "elements": elements,
    }
