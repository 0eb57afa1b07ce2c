"""A rational approximation of a network, by scikit-rf's vector fitting, with its error and passivity."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...compiler.base.faults import InputError
from ..channels.network import Network
from ..channels.soundness import largest_gain

_MOST_POINTS = 800
_MOST_POLES = 400
_GOOD_ENOUGH = 3e-4


@dataclass(frozen=True, eq=False)
class Rational:
    fitting: Any  # a skrf.VectorFitting
    order: int
    rms_error: float
    max_error: float
    passive: bool
    largest_gain: float


def _response(fitting: Any, f: np.ndarray) -> np.ndarray:
    ports = range(fitting.network.nports)
    return np.array([[fitting.get_model_response(i, j, f) for j in ports] for i in ports]).transpose(2, 0, 1)


def fit_rational(network: Network) -> Rational:
    """Errors are taken at all the network's points. Passivity is enforced, then tested."""
    from skrf.vectorFitting import VectorFitting

    f = network.frequency
    if len(f) < 16:
        raise InputError.about(f"{len(f)} frequencies are too few to approximate", "give the circuit a finer grid")
    pick = np.unique(np.linspace(0, len(f) - 1, max(_MOST_POINTS, int(16 * network.delay * f[-1]))).round().astype(int))
    data = Network(f[pick], network.s[pick], network.z0).to_skrf()
    # Each turn of phase takes about one pair of poles.
    pairs, best = max(2, int(2 * network.delay * f[-1]) + 2), None
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        # Its warnings are of what is measured below.
        warnings.simplefilter("ignore")
        while best is None or (best[0] > _GOOD_ENOUGH and 2 * pairs <= min(_MOST_POLES, len(pick) // 2)):
            fitting = VectorFitting(data)
            fitting.max_iterations = 12
            fitting.vector_fit(
                n_poles_real=2, n_poles_cmplx=min(pairs, _MOST_POLES // 2, len(pick) // 4), enforce_dc=bool(f[0] == 0)
            )
            error = float(np.sqrt(np.mean(np.abs(_response(fitting, f[pick]) - data.s) ** 2)))
            if best is not None and error > 0.7 * best[0] and best[0] < 0.01:
                break
            best, pairs = (
                min(best or (error, fitting), (error, fitting), key=lambda item: item[0]),
                int(pairs * 1.4) + 1,
            )
        fitting = best[1]
        _make_passive(fitting, f[pick], data.s)
        passive = bool(fitting.is_passive())
    errors = np.abs(_response(fitting, f) - network.s)
    gain, order = _peak_gain(fitting, f[-1]), int(fitting.get_model_order(fitting.poles))
    return Rational(
        fitting, order, float(np.sqrt(np.mean(errors**2))), float(errors.max()), passive and gain <= 1, gain
    )


def _peak_gain(fitting: Any, top: float) -> float:
    near_poles = (fitting.poles.imag + fitting.poles.real * np.linspace(-3, 3, 13)[:, None]).ravel() / (2 * np.pi)
    f = np.concatenate([np.linspace(0, 2 * top, 4000), np.geomspace(2 * top, 1e4 * top, 500), np.abs(near_poles)])
    return float(largest_gain(_response(fitting, f)).max())


def _make_passive(fitting: Any, f: np.ndarray, s: np.ndarray) -> None:
    """A fit is free to swell above its band. Keep its poles, refit its residues with a price on the response there,
    and scale away what gain is left. Of the prices tried, keep the one that harms the band least.

    scikit-rf's own enforcement does not converge from such large violations.
    """
    poles, paired = fitting.poles, fitting.poles.imag != 0

    def basis(f: np.ndarray) -> np.ndarray:
        direct, mirrored = (1 / (2j * np.pi * f[:, None] - p) for p in (poles, poles.conj()))
        columns = np.hstack([direct + mirrored * paired, 1j * (direct - mirrored)[:, paired], np.ones((len(f), 1))])
        return np.vstack([columns.real, columns.imag])

    above = np.concatenate(
        [f[-1] * np.geomspace(1.05, 1000, 400), poles.imag[poles.imag > 2.1 * np.pi * f[-1]] / (2 * np.pi)]
    )
    inside, outside, flat = basis(f), basis(above), s.reshape(len(f), -1)
    norms, wanted = (
        np.linalg.norm(inside, axis=0),
        np.vstack([flat.real, flat.imag, np.zeros((len(outside), flat.shape[1]))]),
    )
    options = []
    for price in (0, *np.geomspace(1e-4, 0.3, 9)):
        solved = np.linalg.lstsq(np.vstack([inside, price * outside]) / norms, wanted, rcond=None)[0] / norms[:, None]
        residues = solved[: len(poles)].astype(complex)
        residues[paired] += 1j * solved[len(poles) : -1]
        fitting.residues, fitting.constant_coeff = residues.T, solved[-1]
        scale = 1 / max(1, _peak_gain(fitting, f[-1]) * (1 + 2e-5))
        options.append((np.abs(scale * _response(fitting, f) - s).max(), scale * residues.T, scale * solved[-1]))
    _, passive_residues, passive_constants = min(options, key=lambda option: option[0])
    fitting.residues, fitting.constant_coeff = passive_residues, passive_constants
