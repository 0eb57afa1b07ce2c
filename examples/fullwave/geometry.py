"""The connector that solve.py solves.

Lengths are in mm: x along the pins, y across them, z up from the plane.
"""

STUB = 1.0  # of the pad on board A, past the contact
BOARD = 0.2
ER_BOARD = 3.5
ER_HOUSING, TAND_HOUSING = 2.6, 0.01  # at 20 GHz; the solver takes it as a fixed conductivity
WIDTH = 0.4
PIN_WIDTH = 0.2
PITCH = 0.6
PIN_LOW = 0.6
PIN_THICKNESS = 0.2
PIN_END = 8.0
POST = 0.2
FEED = 1.5
# The outer conductor first, so the pairs are mirror images.
PAIRS = ((-2 * PITCH, -PITCH), (2 * PITCH, PITCH))


def connector_boxes(stub=STUB, pin_low=PIN_LOW, pin_end=PIN_END):
    """(material, corner, opposite corner) for every solid. Later ones win where they overlap."""
    edge = 3 * PITCH + WIDTH / 2
    side = 2.4
    pin_high = pin_low + PIN_THICKNESS
    boxes = [
        ("housing", (-0.2, -edge, 0), (pin_end + 0.2, edge, 1.1)),
        ("board", (-FEED - 0.3, -side, 0), (2.0, side, BOARD)),
        ("board", (pin_end - 0.6, -side, 0), (pin_end + FEED + 0.3, side, BOARD)),
    ]
    for y in (0, *PAIRS[0], *PAIRS[1]):
        # The shared ground pin at y = 0 goes down to the plane through a via at each end, and
        # nowhere else.
        kind = "signal" if y else "ground"
        foot = BOARD if y else 0
        left = y - PIN_WIDTH / 2
        right = y + PIN_WIDTH / 2
        boxes.append((kind, (0, left, pin_low), (pin_end, right, pin_high)))
        boxes += [(kind, (x, left, foot), (x + POST, right, pin_low)) for x in (0, pin_end - POST)]
        if y:
            left, right = y - WIDTH / 2, y + WIDTH / 2
            boxes.append((kind, (-FEED, left, BOARD), (POST + stub, right, BOARD)))
            boxes.append((kind, (pin_end - POST, left, BOARD), (pin_end + FEED, right, BOARD)))
    # The outer grounds are blades that touch the plane all along, so they do not resonate.
    return boxes + [
        ("ground", (0, y, 0), (pin_end, y + WIDTH, pin_high)) for y in (-edge, edge - WIDTH)
    ]
