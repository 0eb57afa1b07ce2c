"""The via field's equations as they are printed, one frequency at a time, in SciPy.

It is the peer of benchmarks/speed/vias.py, and a reference for the tests. It takes a board of planes
and dielectrics alone, with each via between coaxial ports on two faces.
"""

import numpy as np
from scipy.constants import epsilon_0, mu_0
from scipy.special import ive, kve

MODES = 20


def _i(order, z):
    return ive(order, z) * np.exp(z.real)


def _k(order, z):
    return kve(order, z) * np.exp(-z)


def _signals_block(kappa, a, at, count):
    offset = at[:, None] - at
    eye = np.eye(len(at))
    k = [_k(order, kappa * (np.abs(offset) + eye)) * (1 - eye) for order in range(3)]
    own = [eye * _k(order, kappa * a) / _i(order, kappa * a) for order in range(2)]
    g = np.block(
        [
            [
                (-1) ** q * k[abs(m - q)] * np.exp(1j * (m - q) * np.angle(offset))
                + (q == m) * own[abs(q)]
                for m in (0, 1, -1)
            ]
            for q in (0, 1, -1)
        ]
    )
    return np.linalg.solve(g, np.eye(len(g), count))[:count]


def _cavity(omega, eps, h, a, b, at, count):
    log = np.log(b / a)
    eye = np.eye(count)
    least = (np.abs(at[:, None] - at) + np.eye(len(at))).min()
    own = eye * 4j * omega * eps * h / (np.pi * log * (MODES - 0.5))
    across = 0 * own
    for n in range(MODES):
        k = omega * np.sqrt(mu_0 * eps)
        kappa = np.sqrt((n * np.pi / h) ** 2 - k**2) if n else 1j * k
        ia, ib, ka, kb = (kind(0, kappa * r) for kind in (_i, _k) for r in (a, b))
        y = eye * (1 - (ib * kb - ia * kb * (kb / ka)) / log) / log
        if kappa.real * least < 8:
            t = (ib * ka / ia - kb) / log
            y = y + t**2 * (_signals_block(kappa, a, at, count) - eye * ia / ka)
        y = y * 2j * np.pi * omega * eps * (2 if n else 1) / (h * kappa**2)
        own = own + y
        across = across - (-1) ** n * y
    return own, across


def direct_s(f, heights, plane, er, drill, antipad, signals, grounds, port_faces, z0=50):
    """`er` is complex, places are x + jy, and `port_faces` are those of the `from` ends and then of
    the `to` ends, counted from the top.
    """
    a, b = drill / 2, antipad / 2
    at = np.array([*signals, *grounds], complex)
    count = len(signals)
    eye = np.eye(count)
    eps = epsilon_0 * complex(er)
    ports = np.array(port_faces) * count + np.arange(2 * count) % count
    result = []
    for omega in 2 * np.pi * np.asarray(f):
        impedance = np.sqrt(mu_0 / eps) * np.log(b / a) / (2 * np.pi)
        turn = 1j * omega * np.sqrt(mu_0 * eps) * plane
        hole = eye / (impedance * np.tanh(turn)), -eye / (impedance * np.sinh(turn))
        links = [hole]
        for h in heights:
            links += [_cavity(omega, eps, h, a, b, at, count), hole]
        y = np.zeros((count * (len(links) + 1),) * 2, complex)
        for face, (own, across) in enumerate(links):
            span = slice(face * count, (face + 2) * count)
            y[span, span] += np.block([[own, across], [across, own]])
        y[ports, ports] += 1 / z0
        volts = np.linalg.solve(y, np.eye(len(y))[:, ports])[ports]
        result.append(2 * volts / z0 - np.eye(2 * count))
    return np.array(result)
