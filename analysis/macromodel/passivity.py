"""The residues that bring a rational model with given poles nearest to its data, among those that
keep it passive.

With the poles fixed, S(f) is linear in the residues. Passivity asks that Re(uᴴ·S(f)·v) ≤ 1 for
every frequency and all unit vectors u and v, which is a convex set of linear bounds. So this is
least squares with cutting planes: fit, find where a singular value is above one, add that bound,
and fit again. scikit-rf's own enforcement does not converge from the large gain that a fit can have
above its band.
"""

from __future__ import annotations

import numpy as np

from ...compiler.base.activity import doing
from ..channels.soundness import largest_gain

_ROUNDS = 40  # of adding bounds where there is still gain
_NEAR_ENOUGH = 1e-6  # gain above one that is scaled away; at DC it adds 0.1 milliohm in series
# How far below one a passive model's gain is kept, for tests of passivity that round.
_INSIDE = 2e-7
# The weight of S above the band. A higher one fits a little worse, but leaves fewer peaks of gain
# to cut down.
_PRICES_ABOVE = (1e-4, 1e-3, 1e-2)
_NOT_WORTH_MORE = 3e-5  # gain that is scaled away without trying the next price
_MOST_BOUNDS = 40  # that are added in one round
# Each zoom looks four times closer at a peak of gain. A bound needs only its rough place, but the
# last check must find its height to well within _INSIDE.
_ROUGH_ZOOMS = 2
_EXACT_ZOOMS = 6
_RECIPROCAL = 1e-7  # data that differs less from its transpose gets a reciprocal model
_ON_AXIS = 1e-6  # an eigenvalue with a smaller share of real part may be a crossing
_POINTS_IN_BAND = 9  # enough to bracket the one peak in a narrow band of gain


def rational_terms(poles: np.ndarray, f: np.ndarray) -> np.ndarray:
    """A column for the real part of each residue, one for the imaginary part of each pair's, and a
    constant.
    """
    paired = poles.imag != 0
    s = 2j * np.pi * f[:, None]
    shared = 1 / ((s - poles) * (s - poles.conj()))
    of_real_part = shared * (s - poles.real) * (1 + paired)
    return np.hstack([of_real_part, (shared * (-2 * poles.imag))[:, paired], np.ones((len(f), 1))])


def state_space(poles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Real A and b such that (s − A)⁻¹·b is `rational_terms` without the constant."""
    paired = np.flatnonzero(poles.imag)
    partners = len(poles) + np.arange(len(paired))
    state = np.diag(np.concatenate([poles.real, poles.real[paired]]))
    state[paired, partners] = poles.imag[paired]
    state[partners, paired] = -poles.imag[paired]
    return state, np.concatenate([1.0 + (poles.imag != 0), np.zeros(len(paired))])


class Poles:
    """Poles in rad/s, each either real or the upper one of a pair.

    Coefficients have a row for each term.
    """

    def __init__(self, poles: np.ndarray, top: float) -> None:
        self.poles = poles
        self._paired = poles.imag != 0
        near_poles = (poles.imag + poles.real * np.linspace(-3, 3, 13)[:, None]).ravel() / (
            2 * np.pi
        )
        self.above = np.geomspace(1.05 * top, 1e5 * top, 600)
        grids = (
            np.linspace(0, 2 * top, 4000),
            np.geomspace(1e-7 * top, top, 200),
            self.above,
            np.abs(near_poles),
        )
        self.checked = np.unique(np.concatenate(grids))

    def also_check(self, bands: np.ndarray) -> None:
        """Look for gain within these bands too. Each row has a band's two ends, in Hz."""
        low, high = np.minimum(bands, self.above[-1]).T
        self.checked = np.union1d(self.checked, np.linspace(low, high, _POINTS_IN_BAND))

    def terms(self, f: np.ndarray) -> np.ndarray:
        return rational_terms(self.poles, f)

    def response(self, coefficients: np.ndarray, f: np.ndarray) -> np.ndarray:
        ports = round(coefficients.shape[1] ** 0.5)
        return (self.terms(f) @ coefficients).reshape(len(f), ports, ports)

    def residues(self, coefficients: np.ndarray) -> np.ndarray:
        """The residue of each pole, shaped (entries, poles)."""
        residues = coefficients[: len(self.poles)].astype(complex)
        residues[self._paired] += 1j * coefficients[len(self.poles) : -1]
        return residues.T

    @doing("testing passivity")
    def bands_with_gain(self, coefficients: np.ndarray) -> np.ndarray:
        """The two ends of each band in which the gain is above one, in Hz.

        A singular value can cross one only where the model's Hamiltonian matrix has an imaginary
        eigenvalue. For a reciprocal model, a matrix of half the size gives their squares (Gustavsen
        and Semlyen, IEEE T-MTT 56(12), 2008).
        """
        ports = round(coefficients.shape[1] ** 0.5)
        eye = np.eye(ports)
        terms = coefficients.reshape(-1, ports, ports)
        state, drive = state_space(self.poles)
        a = np.kron(state, eye)
        b = np.kron(drive[:, None], eye)
        c = np.hstack(list(terms[:-1]))
        d = terms[-1]
        if np.array_equal(terms, terms.mT):
            below, above = (a - b @ np.linalg.solve(d + sign * eye, c) for sign in (-1, 1))
            roots = np.sqrt(np.linalg.eigvals(below @ above).astype(complex))
        else:
            inner = np.linalg.inv(d.T @ d - eye)
            corner = a - b @ inner @ d.T @ c
            outer = c.T @ np.linalg.solve(d @ d.T - eye, c)
            roots = np.linalg.eigvals(np.block([[corner, -b @ inner @ b.T], [outer, -corner.T]]))
        crossings = np.abs(roots.imag[np.abs(roots.real) <= _ON_AXIS * np.abs(roots)]) / (2 * np.pi)
        ends = np.unique([0, *crossings])
        bands = np.column_stack([ends, [*ends[1:], np.inf]])
        middles = np.minimum(bands.mean(1), 2 * ends[-1] + 1)
        return bands[largest_gain(self.response(coefficients, middles)) > 1]

    def peaks(
        self, coefficients: np.ndarray, least: float, zooms: int = _EXACT_ZOOMS
    ) -> tuple[np.ndarray, np.ndarray]:
        """The frequency and the size of each maximum of the gain that may reach `least`, the
        highest first.
        """
        f = self.checked
        gain = np.pad(largest_gain(self.response(coefficients, f)), 1)
        places = np.flatnonzero((gain[1:-1] >= gain[:-2]) & (gain[1:-1] >= gain[2:]))
        # A peak between two points is higher than either, but by less than they differ from their
        # neighbours.
        places = places[3 * gain[places + 1] - gain[places] - gain[places + 2] >= least]
        low, high = f[np.maximum(places - 1, 0)], f[np.minimum(places + 1, len(f) - 1)]
        for _ in range(zooms):
            fine = np.linspace(low, high, 9, axis=-1)
            gains = largest_gain(self.response(coefficients, fine.ravel())).reshape(fine.shape)
            best = fine[np.arange(len(fine)), gains.argmax(1)]
            low, high = np.maximum(best - (high - low) / 8, 0), best + (high - low) / 8
        order = np.argsort(-gains.max(1))
        return best[order], gains.max(1)[order]


@doing("making the model passive")
def passive_coefficients(
    poles: Poles, f: np.ndarray, s: np.ndarray, weight: np.ndarray
) -> np.ndarray:
    """The coefficients of the best passive fit with these poles, shaped (terms, entries).

    `weight` says how much each frequency counts.
    """
    tried = []
    for price in _PRICES_ABOVE:
        terms = _bounded_fit(poles, f, s, weight, price).reshape(-1, *s.shape[1:])
        if np.abs(s - s.mT).max() < _RECIPROCAL:
            terms = (terms + terms.mT) / 2
        coefficients, gain = scaled_to_passive(poles, terms.reshape(len(terms), -1))
        tried.append(
            (np.linalg.norm((poles.response(coefficients, f) - s).T * weight), coefficients)
        )
        if gain < 1 + _NOT_WORTH_MORE:
            break
    return min(tried, key=lambda item: item[0])[1]


def scaled_to_passive(poles: Poles, coefficients: np.ndarray) -> tuple[np.ndarray, float]:
    """The coefficients scaled down just enough to be passive, and their largest gain before."""
    gain = poles.peaks(coefficients, 1 - _INSIDE)[1].max(initial=0)
    return coefficients / max(1, gain + _INSIDE), gain


def _bounded_fit(
    poles: Poles, f: np.ndarray, s: np.ndarray, weight: np.ndarray, price: float
) -> np.ndarray:
    """A least-squares fit whose gain is cut down round by round.

    A little gain may be left if the rounds run out.
    """
    terms = np.vstack([poles.terms(f) * weight[:, None], price * poles.terms(poles.above)])
    wanted = np.vstack(
        [s.reshape(len(f), -1) * weight[:, None], np.zeros((len(poles.above), s[0].size))]
    )
    matrix = np.vstack([terms.real, terms.imag])
    sizes = np.linalg.norm(matrix, axis=0)
    left, values, right = np.linalg.svd(matrix / sizes, full_matrices=False)
    kept = values > 1e-13 * values[0]
    # In these coordinates, the weighted error that a change adds is its own length.
    to_coefficients = right[kept].T / values[kept] / sizes[:, None]
    free_fit = left[:, kept].T @ np.vstack([wanted.real, wanted.imag])
    coefficients = to_coefficients @ free_fit
    bounds = np.zeros((0, free_fit.size))
    for _ in range(_ROUNDS):
        places, gains = poles.peaks(coefficients, 1.0, _ROUGH_ZOOMS)
        if gains.max(initial=0) < 1 + _NEAR_ENOUGH:
            break
        places = places[gains > 1][:_MOST_BOUNDS]
        bounds = np.vstack(
            [
                bounds,
                _bounds(
                    poles.response(coefficients, places), poles.terms(places) @ to_coefficients
                ),
            ]
        )
        change, pressure = _least_change(bounds, 1 - _NEAR_ENOUGH - bounds @ free_fit.ravel())
        coefficients = to_coefficients @ (free_fit + change.reshape(free_fit.shape))
        # A bound that holds nothing back is dropped once it is old, or each round would be slower
        # than the last.
        bounds = bounds[(pressure > 0) | (np.arange(len(bounds)) >= len(bounds) - 4 * _MOST_BOUNDS)]
    return coefficients


def _bounds(s: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """A linear bound for each singular value of `s` that is near one or above: Re(uᴴ·S·v), as a row
    over all the coefficients.
    """
    u, values, vh = np.linalg.svd(s)
    place, which = np.nonzero(values > 1 - 1e-3)
    directions = (
        np.einsum("ni,nj->nij", u[place, :, which], vh[place, which]).conj().reshape(len(place), -1)
    )
    return np.einsum("nt,ne->nte", terms[place], directions).real.reshape(len(place), -1)


def _least_change(bounds: np.ndarray, room: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The shortest x with bounds·x ≤ room, and each bound's multiplier (Lawson and Hanson, 1974,
    chapter 23).
    """
    from scipy.optimize import nnls

    sizes = np.linalg.norm(bounds, axis=1)
    system = -np.vstack([bounds.T, room]) / sizes
    wanted = np.append(np.zeros(len(system) - 1), 1)
    square = np.asarray(np.linalg.qr(np.column_stack([system, wanted]), mode="r"))
    pressure = nnls(square[:, :-1], square[:, -1], maxiter=30 * len(room))[0]
    rest = system @ pressure - wanted
    return -rest[:-1] / rest[-1], pressure
