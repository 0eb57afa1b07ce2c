"""Solve a two-row, four-pair connector with openEMS, and write one column of its differential S.

Each row is G S S G S S G, and clips onto one face of a card at each end. A card has a ground plane
inside it. Between the cards there is no plane, so all return current flows in the six ground pins.
Lengths are in mm: x along the pins, y across them, z up from the planes. See solve.py for what to
install.

    /usr/bin/python3 solve_two_rows.py      # two_rows.csv
"""

import numpy as np
from solve import FREQUENCY, HERE, mesh_lines, solve

from geometry import BOARD, FEED, PIN_LOW, PIN_THICKNESS, PIN_WIDTH, PITCH, POST, WIDTH

STUB = 1.3  # of the pads on card A, past the contact
PIN_END = 10.0
SIDE = 2.8  # half the width of a card
HOUSING_SIDE = 2.5
HOUSING_TOP = 1.1
# For each row: its side of the cards, its offset across them, and the names of its pairs.
ROWS = ((1, 0.0, ("T0", "T1")), (-1, 0.3, ("R0", "R1")))
GROUND_PLACES = (-3, 0, 3)
PAIR_PLACES = ((-2, -1), (1, 2))


def boxes():
    """(material, corner, opposite corner) for every solid. Later ones win where they overlap."""
    found = [
        ("housing", (-0.2, -HOUSING_SIDE, -HOUSING_TOP), (PIN_END + 0.2, HOUSING_SIDE, HOUSING_TOP))
    ]
    for start, stop in ((-FEED - 0.3, 2.0), (PIN_END - 0.6, PIN_END + FEED + 0.3)):
        found.append(("board", (start, -SIDE, -BOARD), (stop, SIDE, BOARD)))
        found.append(("ground", (start, -SIDE, 0), (stop, SIDE, 0)))
    for side, offset, _ in ROWS:
        low = side * PIN_LOW
        high = side * (PIN_LOW + PIN_THICKNESS)
        for place in range(-3, 4):
            y = offset + place * PITCH
            kind = "ground" if place in GROUND_PLACES else "signal"
            foot = 0 if kind == "ground" else side * BOARD
            left = y - PIN_WIDTH / 2
            right = y + PIN_WIDTH / 2
            found.append((kind, (0, left, low), (PIN_END, right, high)))
            found += [(kind, (x, left, foot), (x + POST, right, low)) for x in (0, PIN_END - POST)]
            if kind == "signal":
                for start, stop in ((-FEED, POST + STUB), (PIN_END - POST, PIN_END + FEED)):
                    found.append((kind, (start, y - WIDTH / 2, foot), (stop, y + WIDTH / 2, foot)))
    return found


def open_lines(low, high):
    """The mesh goes on through air and then an absorbing layer. A first-order boundary this near
    would feed the resonances of the ground pins.
    """
    inner = mesh_lines(low, high)
    further = 0.4 * np.arange(1, 13)
    return np.round([*(inner[0] - further[::-1]), *inner, *(inner[-1] + further)], 6)


def write_column():
    names = []
    ports = []
    for end, x in (("a", -FEED), ("b", PIN_END + FEED)):
        for side, offset, pairs in ROWS:
            for pair, places in zip(pairs, PAIR_PLACES, strict=True):
                names.append(f"{end}_{pair}")
                ports += [(x, offset + place * PITCH, side * BOARD) for place in places]
    lines = (
        open_lines(-FEED - 0.3, PIN_END + FEED + 0.3),
        open_lines(-SIDE, SIDE),
        open_lines(-HOUSING_TOP, HOUSING_TOP),
    )
    into, out = solve(boxes(), lines, ["PML_8"] * 6, ports, [1, -1] + [0] * (len(ports) - 2))
    column = ((out[0::2] - out[1::2]) / (into[0] - into[1])).T
    header = ",".join(["f_hz", *(f"{name}_{part}" for name in names for part in ("re", "im"))])
    table = np.column_stack([FREQUENCY, np.ascontiguousarray(column).view(float)])
    np.savetxt(HERE / "two_rows.csv", table, "%.5g", ",", header=header, comments="")


if __name__ == "__main__":
    write_column()
