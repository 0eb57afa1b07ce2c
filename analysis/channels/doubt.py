"""How much of a TDR, or of S between its points, sampled data leaves undecided."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...compiler.base.faults import warn
from ...compiler.base.units import FREQUENCY, TIME, rounded, show
from ...runtime.tdr import EdgeGrid
from ..sampled.arrivals import even_step
from .channel import Channel
from .sparameters import SParameters

NOTICEABLE_RHO = 0.005  # half an ohm in 50
NOTICEABLE_S = 0.02  # a doubt in S under this gets no warning
_STRONGEST_ECHO = 0.7  # that a path which also passes a signal is taken to have
_SIGMAS_AT_A_POINT = 3.0  # a doubt is this many standard deviations
_SAME_FREQUENCY = 1e-9  # as a share of either
_MOST_CHECKED = 2000  # frequencies; the doubt changes slowly, but for its zero at each sample
# A doubt is this many standard deviations: learnt variances are too sure of themselves.
SIGMAS = 5.0


class Doubt(NamedTuple):
    rho: float
    cause: str


def _trips_that_fit(network: SParameters, port: int, echo: bool) -> int | None:
    """How many round trips of a port's path end before 1/step.

    On an even grid, whatever comes later than that looks early. The trips end back at `port` for an
    `echo`, and otherwise at the path's far end. The result is None if the grid is uneven, or if the
    port leads nowhere.
    """
    share = network.through_delay(port) * even_step(network.frequency)
    return int((1 / share - (0 if echo else 1)) / 2) if share else None


def _folding(step: float) -> str:
    return (
        f"its step of {show(step, FREQUENCY, 3)} folds echoes later than "
        f"{show(1 / step, TIME, 3)} back in"
    )


def _folded_in_s(network: SParameters) -> float:
    """The error in S between the points, from the first echo that comes too late."""
    reflections = np.abs(network.s.diagonal(axis1=1, axis2=2))
    worst = 0.0
    for port in range(len(network.z0)):
        ends = reflections[:, [port, network.partners[port]]]
        bounce = min(float(np.sqrt(np.mean(ends**2, axis=0)).max()), _STRONGEST_ECHO)
        for echo, bounces in ((True, 1), (False, 2)):
            if (trips := _trips_that_fit(network, port, echo)) is not None:
                worst = max(worst, 2 * bounce ** (2 * max(trips, 0) + bounces))
    return worst


def tdr_doubt(network: SParameters, port: int, edge: EdgeGrid) -> Doubt:
    """How far the true step response of a reflection could be from ours, and still agree with the
    samples.
    """
    f = network.frequency
    h = network.curve(port, port).with_draws(np.minimum(edge.frequency, f[-1]))
    rho, *errors = edge.step_response(h.T)
    step = float(np.median(np.diff(f)))
    too_high = f"it starts at {show(f[0], FREQUENCY)}"
    too_coarse = f"its step of {show(step, FREQUENCY, 3)} is too coarse for how long it echoes"
    spread = SIGMAS * float(np.sqrt(np.mean(np.square(errors), axis=0)).max())
    if f[0] > 1.5 * step:
        # Each turn of the round trip's phase below the first point is a further unknown, which the
        # learnt variances take as known. Their errors add as powers.
        turns = 2 * network.delay * f[0]
        doubts = [Doubt(spread * float(np.sqrt(max(turns, 1))), too_high)]
    else:
        doubts = [Doubt(spread, too_coarse)]

    if (trips := _trips_that_fit(network, port, echo=True)) is not None:
        strongest = min(float(np.ptp(rho)), _STRONGEST_ECHO)
        folded = (
            strongest ** (2 * trips + 1) / 2
            if trips
            else max(float(np.ptp(rho)), 2 * NOTICEABLE_RHO)
        )
        doubts.append(Doubt(min(folded, 1.0), _folding(step)))
    return max(doubts)


def check_tdr(channel: Channel, port: int, edge: EdgeGrid, z: np.ndarray | None = None) -> float:
    """The doubt in a port's TDR, in ohm, with a warning if it would be noticed. `z` is that TDR."""
    z0 = float(channel.z0[port])
    # Near an open, a small doubt in ρ is a huge one in ohms, and of no interest.
    level = z0 if z is None else float(np.clip(z.max(), z0, 1.5 * z0))
    worst = 0.0
    for network in channel.sources:
        if len(network.frequency) < 2:
            continue
        ports = (
            [port]
            if network is channel
            else sorted(set(range(len(network.z0))) - set(network.undriven))
        )
        doubt = max(tdr_doubt(network, each, edge) for each in ports)
        ohms = doubt.rho * (level + z0) ** 2 / (2 * z0)
        worst = max(worst, ohms)
        if ohms > 2 * z0 * NOTICEABLE_RHO:
            which = f"from port {port + 1}" if network is channel else f"of '{channel.name}'"
            reason = f"'{network.name}' cannot decide it, as {doubt.cause}"
            warn(f"the TDR {which} is uncertain by about {rounded(ohms, 2)} ohm: {reason}")
    return worst


def check_samples(network: SParameters, f: np.ndarray, noticeable: float = NOTICEABLE_S) -> float:
    """How far the data leaves S open at these frequencies, with a warning if that is over
    `noticeable`.
    """
    own = network.frequency
    nearest = own[np.minimum(np.searchsorted(own, f * (1 - _SAME_FREQUENCY)), len(own) - 1)]
    between = np.sort(f[np.abs(nearest - f) > _SAME_FREQUENCY * f])
    if not len(between):
        return 0.0
    between = np.minimum(between[:: 1 + len(between) // _MOST_CHECKED], own[-1])
    draws = (
        network.curve(*entry).with_draws(between)[:, 1:]
        for entry in np.ndindex(network.s.shape[1:])
    )
    doubts = _SIGMAS_AT_A_POINT * np.max(
        [np.sqrt(np.mean(np.abs(each) ** 2, axis=1)) for each in draws], axis=0
    )
    worst = between[doubts.argmax()]
    step = float(np.interp(worst, own[1:], np.diff(own)))
    cause = f"its step of {show(step, FREQUENCY, 3)} is too coarse for how long it echoes"
    if worst < own[0]:
        cause = f"it starts at {show(own[0], FREQUENCY, 3)}"
    size, cause = max(
        Doubt(float(doubts.max()), cause), Doubt(_folded_in_s(network), _folding(step))
    )
    if size > noticeable:
        warn(
            f"S of '{network.name}' is uncertain by about {rounded(min(size, 1), 1)} off "
            f"its own points, as {cause}"
        )
    return size


def checked_sample(
    network: SParameters, f: np.ndarray, noticeable: float = NOTICEABLE_S
) -> np.ndarray:
    """S at other frequencies, with the warning of `check_samples`."""
    s = SParameters.sample(network, f)
    check_samples(network, f, noticeable)
    return s
