"""A rational approximation of a network, by vector fitting, with its error and passivity."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...compiler.base.faults import InputError
from ..channels.channel import Channel
from ..channels.sparameters import SParameters
from .passivity import Poles, passive_coefficients, scaled_to_passive
from .relocation import relocated

_FEWEST_POINTS = 16  # fewer could not settle even the first poles
_MOST_POINTS = 800  # that are fitted, unless the delay needs more
_MOST_POLES = 400  # more would make a subcircuit too slow to simulate
_GOOD_ENOUGH = 3e-4  # RMS error in S
_ROOM = 3  # poles are moved until the error is this much lower, since passivity adds to it
_PAYS = 0.7  # more poles must cut the error to this share, once it is under _FAIR
_HELD = 1e4  # the weight of a point at DC, which sets the operating point of a transient
# In units of the band's top. They let the model turn down above the band, with no harm to the fit
# within it.
_SPARE_POLES = np.array([-3, -30, -0.4 + 1.4j, -1 + 2.5j])
_LOW_POINTS = 6  # that are added between DC and the first frequency
_FAIR = 0.01  # an RMS error under which more poles must pay
_MORE_POLES = 1.4  # the factor by which each try has more poles than the last
_RECHECKS = 3  # eigenvalue tests of passivity, each followed by a remedy


@dataclass(frozen=True, eq=False)
class Rational:
    fitting: Any  # a skrf.VectorFitting
    order: int
    rms_error: float
    max_error: float
    passive: bool
    largest_gain: float


def fit_rational(channel: Channel) -> Rational:
    """Errors are taken at all the channel's points. Passivity is enforced, then tested."""
    from skrf.vectorFitting import VectorFitting

    f = channel.frequency
    if len(f) < _FEWEST_POINTS:
        raise InputError.about(
            f"{len(f)} frequencies are too few to approximate", "give the circuit a finer grid"
        )
    delay = SParameters(f, channel.s, channel.z0).delay
    data, weight = _from_dc(channel, delay)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        # Its warnings are of what is measured below.
        warnings.simplefilter("ignore")
        fitting = VectorFitting(data.to_skrf())
        spare = 2 * np.pi * f[-1] * _SPARE_POLES
        fitting.poles = np.concatenate([_best_poles(data, delay), spare])
        fitting.proportional_coeff = np.zeros(data.s[0].size)
        poles = Poles(fitting.poles, f[-1])
        coefficients = passive_coefficients(poles, data.frequency, data.s, weight)
        # A peak of gain can hide between the frequencies that were checked. The eigenvalue test
        # finds every band that has one.
        for _ in range(_RECHECKS):
            bands = poles.bands_with_gain(coefficients)
            passive = len(bands) == 0
            if passive:
                break
            poles.also_check(bands)
            coefficients, _ = scaled_to_passive(poles, coefficients)
        fitting.residues = poles.residues(coefficients)
        fitting.constant_coeff = coefficients[-1]
    errors = np.abs(poles.response(coefficients, f) - channel.s)
    gain = float(poles.peaks(coefficients, 0.0)[1].max())
    order = int(fitting.get_model_order(fitting.poles))
    return Rational(fitting, order, _rms(errors), float(errors.max()), passive and gain <= 1, gain)


def _rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.abs(errors) ** 2)))


def _from_dc(channel: Channel, delay: float) -> tuple[SParameters, np.ndarray]:
    """The points to fit, with some added down to DC, and how much each counts."""
    own = channel.frequency
    count = max(_MOST_POINTS, int(16 * delay * own[-1]))
    chosen = np.unique(np.linspace(0, len(own) - 1, count).round().astype(int))
    f = own[chosen]
    s = channel.s[chosen]
    weight = np.where(f == 0, _HELD, 1.0)
    if f[0] > 0:
        low = np.append(0, np.geomspace(f[0] / 100, f[0], _LOW_POINTS)[:-1])
        # A circuit knows its own value at DC. Data is only carried there, which is a guess if it
        # starts high.
        is_data = bool(channel.sources)
        low_weight = min(1, 3 * np.median(np.diff(own)) / own[0]) ** 2 if is_data else 1.0
        entries = channel.entries(low, np.ndindex(s.shape[1:]))
        s = np.concatenate(
            [np.stack(list(entries.values()), axis=-1).reshape(len(low), *s.shape[1:]), s]
        )
        f = np.concatenate([low, f])
        weight = np.concatenate([np.where((low == 0) & (not is_data), _HELD, low_weight), weight])
    # A point with gain cannot be matched, and one at DC would drag all the others with it.
    u, values, vh = np.linalg.svd(s)
    return SParameters(f, (u * np.minimum(values, 1)[:, None]) @ vh, channel.z0), weight


def _best_poles(data: SParameters, delay: float) -> np.ndarray:
    """A vector fit with more and more poles, for as long as they pay."""
    f = data.frequency
    # Each turn of phase takes about one pair of poles. The skin effect takes real ones, spread over
    # the decades.
    pairs = int(2 * delay * f[-1]) + 2
    reals = 3
    most_pairs = min(_MOST_POLES // 2, len(f) // 4)
    best = None
    least = np.inf
    while best is None or (least > _GOOD_ENOUGH and pairs <= most_pairs):
        peaks = np.linspace(0, f[-1], min(pairs, most_pairs) + 1)[1:]
        first = np.concatenate([-np.geomspace(f[1], f[-1], reals), peaks * (-0.01 + 1j)])
        poles, error = relocated(2 * np.pi * first, f, data.s, _GOOD_ENOUGH / _ROOM)
        has_stalled = error > _PAYS * least and least < _FAIR
        if best is None or error < least:
            best = poles
            least = error
        if has_stalled:
            break
        pairs = int(pairs * _MORE_POLES) + 1
        reals = min(reals + 2, 9)
    return best
