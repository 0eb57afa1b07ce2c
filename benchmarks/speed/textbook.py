"""Many coupled conductors by the textbook's method, in NumPy, and circuits to compare it on.

For each slice at each frequency: the eigenvectors of Z·Y give its chain matrix. The chain matrices
are multiplied, and one inverse gives S (Paul, Analysis of Multiconductor Transmission Lines, 2008).
"""

import numpy as np

Z0 = 42.5
GROUND_INDUCTANCE = 0.1e-9
F_REF = 1e9


def modes_of(z, y):
    """Z and Y are for a metre, shaped (frequencies, conductors, conductors)."""
    squares, modes = np.linalg.eig(z @ y)
    return z, y, np.sqrt(squares)[:, None, :], modes, np.linalg.inv(modes)


def chain_from_modes(z, y, gamma, modes, inverse, length):
    cosh = (modes * np.cosh(gamma * length)) @ inverse
    sinh_over_gamma = (modes * (np.sinh(gamma * length) / gamma)) @ inverse
    return np.block([[cosh, sinh_over_gamma @ z], [y @ sinh_over_gamma, cosh.mT]])


def terminated_s(chain, f, is_ground):
    """S of the signals' near ends and then their far ends, with each ground tied down at both."""
    count = len(is_ground)
    load = np.where(is_ground, 2j * np.pi * f[:, None] * GROUND_INDUCTANCE, Z0)
    a, b = chain[:, :count, :count], chain[:, :count, count:]
    c, d = chain[:, count:, :count], chain[:, count:, count:]
    # The unknowns are the far currents. Each end has a source of 2 V behind its load.
    volts = a * load[:, None] + b
    amps = c * load[:, None] + d
    drive = 2 * np.eye(count)[:, ~is_ground]
    sources = np.concatenate(
        [np.broadcast_to(drive, (len(f), *drive.shape)), -(a + load[..., None] * c) @ drive], -1
    )
    far_amps = np.linalg.inv(volts + load[..., None] * amps) @ sources
    near = volts @ far_amps
    far = load[..., None] * far_amps
    near[..., drive.shape[1] :] += a @ drive
    far[..., drive.shape[1] :] += drive
    return np.concatenate([near[:, ~is_ground], far[:, ~is_ground]], 1) - np.eye(2 * drive.shape[1])


def random_slices(conductors, count, seed, kinds=None):
    """Matrices for a metre, in which every conductor couples to every other.

    With fewer `kinds` than slices, those take turns.
    """
    rng = np.random.default_rng(seed)
    slices = []
    for kind in range(kinds or count):
        places = np.cumsum(rng.uniform(0.7, 1.3, conductors))
        apart = np.abs(places[:, None] - places)
        mutual = (1 - np.eye(conductors)) / (0.3 + apart**2)
        in_air = 1.2e-11 * (np.diag(mutual.sum(1) + 2) - mutual)
        inductance = np.linalg.inv(in_air) / 299792458.0**2
        root_er = np.sqrt(rng.uniform(2.4, 3.6, conductors))
        capacitance = in_air * np.outer(root_er, root_er)
        slices.append(
            {
                "kind": f"slice{kind}",
                "l": (inductance + inductance.T) / 2,
                "c": capacitance,
                "r": np.diag(rng.uniform(0.2, 0.6, conductors)),
                "r_skin": np.diag(rng.uniform(6, 12, conductors)),
                "tand": rng.uniform(0.003, 0.012),
                "length": rng.uniform(0.8e-3, 3e-3),
            }
        )
    return [slices[index % len(slices)] for index in range(count)]


def grounds_of(conductors):
    return np.arange(conductors) % 3 == 0


def textbook_s(slices, lengths, f):
    omega = 2 * np.pi * f[:, None, None]
    chain = None
    for own, length in zip(slices, lengths, strict=True):
        skin = (1 + 1j) * np.sqrt(f / F_REF)[:, None, None]
        z = own["r"] + skin * own["r_skin"] + 1j * omega * own["l"]
        y = omega * (1j + own["tand"]) * own["c"]
        piece = chain_from_modes(*modes_of(z, y), length)
        chain = piece if chain is None else chain @ piece
    return terminated_s(chain, f, grounds_of(len(slices[0]["l"])))


def circuit_of(slices, f):
    """The same circuit for pbtl, with the params length0, length1 and so on."""
    conductors = len(slices[0]["l"])
    is_ground = grounds_of(conductors)
    ends = (0, len(slices))
    pins = [f"{end}{k}" for end in "ab" for k in range(conductors)]
    # Slices that share their matrices share a subcircuit, which keeps the largest files small.
    subcircuits = {
        own["kind"]: {
            "pins": pins,
            "params": {"length": "1 mm"},
            "elements": [
                {
                    "type": "multiline",
                    "nodes": pins,
                    "length": "length",
                    "tand": own["tand"],
                    **{
                        key: [row[: k + 1] for k, row in enumerate(own[key].tolist())]
                        for key in ("l", "c", "r", "r_skin")
                    },
                }
            ],
        }
        for own in slices
    }
    elements = [
        {
            "type": "subcircuit",
            "use": own["kind"],
            "nodes": [f"n{joint}_{k}" for joint in (index, index + 1) for k in range(conductors)],
            "params": {"length": f"length{index}"},
        }
        for index, own in enumerate(slices)
    ]
    elements += [
        {"type": "inductor", "nodes": [f"n{end}_{k}", 0], "value": GROUND_INDUCTANCE}
        for end in ends
        for k in np.flatnonzero(is_ground)
    ]
    return {
        "frequency": {"start": float(f[0]), "stop": float(f[-1]), "points": len(f)},
        "params": {f"length{index}": f"{own['length']!r} m" for index, own in enumerate(slices)},
        "ports": [
            {"node": f"n{end}_{k}", "z0": Z0} for end in ends for k in np.flatnonzero(~is_ground)
        ],
        "subcircuits": subcircuits,
        "elements": elements,
    }
