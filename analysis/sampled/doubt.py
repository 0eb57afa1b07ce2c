"""How far sampled data reaches in time, and how much of a TDR it leaves undecided."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...compiler.base import limits
from ...compiler.base.faults import warn
from ...compiler.base.units import FREQUENCY, TIME, rounded, show
from ...runtime.tdr import RISE_TIME, EdgeGrid, edge_spectrum
from .resampling import Curve

if TYPE_CHECKING:
    from ..channels.channel import Channel
    from ..channels.network import Network

NOTICEABLE_RHO = 0.005  # half an ohm in 50
NOTICEABLE_S = 0.02
_SIGMAS_AT_A_POINT = 3.0
_SAME_FREQUENCY = 1e-9  # as a share of either
_MOST_CHECKED = 2000  # frequencies; the doubt changes slowly, but for its zero at each sample
SIGMAS = 5.0  # a doubt is this many standard deviations: learnt variances are too sure of themselves
# A step in ρ that counts as an echo, under edges of 1, 4 and 16 times the fastest. Loss spreads a late one out.
_ECHOES = ((1, 0.002), (4, 0.004), (16, 0.01))


class Doubt(NamedTuple):
    rho: float
    cause: str


def _even_step(f: np.ndarray) -> float:
    """The step of a grid that is even, a few points apart; else zero."""
    steps = np.diff(f)
    step = float(np.median(steps))
    return step if np.mean(np.abs(steps - step) < 1e-3 * step) > 0.95 else 0.0


def _steps_in_time(curve: Curve, f: np.ndarray, slowings: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Times, and for each slowing of the edge, the size of the step that arrives at each."""
    rise = max(1 / f[-1], RISE_TIME)
    span = min(1.25 / (_even_step(f) or np.ptp(f) / (len(f) - 1) / 3), limits.EDGES_IN_WINDOW * rise / 3)
    grid = np.arange(int(span / rise) + 1) / span
    h = curve(np.minimum(np.maximum(grid, min(0.02 / span, f[f > 0][0] * 1e3)), f[-1]))
    count = 8 * len(grid)
    # A smooth end to the band keeps one echo from ringing into the times around it.
    windows = [edge_spectrum(grid, 1.5 * slowing * rise) for slowing in slowings]
    sizes = np.array([np.abs(np.fft.irfft(h * w, count)) / np.fft.irfft(w, count)[0] for w in windows])
    return np.arange(count) * (span / count), sizes


def last_echo(curve: Curve, f: np.ndarray) -> float:
    """The time of the last reflection that stands out from the noise."""
    time, sizes = _steps_in_time(curve, f, tuple(slowing for slowing, _ in _ECHOES))
    last = 0.0
    for size, (slowing, least) in zip(sizes, _ECHOES, strict=True):
        is_peak = (size >= np.roll(size, 1)) & (size >= np.roll(size, -1))
        # What lies at the very end of the span is the early half of an echo at zero.
        early = time > time[-1] - 3 * slowing * max(1 / f[-1], RISE_TIME) - 0.02 * time[-1]
        found = time[is_peak & ~early & (size > max(least, 8 * np.quantile(size, 0.3)))]
        last = max(last, float(found.max(initial=0)))
    return last


def arrival(curve: Curve, f: np.ndarray) -> float:
    """The time of the largest step: a through path's delay, even where its phase wraps between points."""
    time, [size] = _steps_in_time(curve, f, (1,))
    peak = float(time[size.argmax()])
    return peak if peak < 0.98 * time[-1] else 0.0


def tdr_doubt(network: Network, port: int, edge: EdgeGrid) -> Doubt:
    """By how much the step response of a reflection could differ, for all that the samples say."""
    f = network.frequency
    h = network.curve(port, port).with_draws(np.minimum(edge.frequency, f[-1]))
    rho, *errors = edge.step_response(h.T)
    step = float(np.median(np.diff(f)))
    too_high = f"it starts at {show(f[0], FREQUENCY)}"
    too_coarse = f"its step of {show(step, FREQUENCY, 3)} is too coarse for how long it echoes"
    spread = SIGMAS * float(np.sqrt(np.mean(np.square(errors), axis=0)).max())
    doubts = [Doubt(spread, too_high if f[0] > 1.5 * step else too_coarse)]

    if _even_step(f):
        # On an even grid, an echo later than 1/step looks like an early one. Each further round trip is weaker.
        trips = int(1 / max(2 * network.through_delay(port) * step, 0.01))
        strongest = min(float(np.ptp(rho)), 1.0)
        cause = f"its step of {show(step, FREQUENCY, 3)} folds echoes later than {show(1 / step, TIME, 3)} back in"
        doubts.append(
            Doubt(max(strongest, 2 * NOTICEABLE_RHO) if trips == 0 else strongest ** (2 * trips + 1) / 2, cause)
        )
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
        ports = [port] if network is channel else sorted(set(range(len(network.z0))) - set(network.undriven))
        doubt = max(tdr_doubt(network, each, edge) for each in ports)
        ohms = doubt.rho * (level + z0) ** 2 / (2 * z0)
        worst = max(worst, ohms)
        if ohms > 2 * z0 * NOTICEABLE_RHO:
            which = f"from port {port + 1}" if network is channel else f"of '{channel.name}'"
            reason = f"'{network.name}' cannot decide it, as {doubt.cause}"
            warn(f"the TDR {which} is uncertain by about {rounded(ohms, 2)} ohm: {reason}")
    return worst


def check_samples(network: Network, f: np.ndarray) -> float:
    """How far the data leaves S open at these frequencies, with a warning if that would be noticed."""
    own = network.frequency
    nearest = own[np.minimum(np.searchsorted(own, f * (1 - _SAME_FREQUENCY)), len(own) - 1)]
    between = np.sort(f[np.abs(nearest - f) > _SAME_FREQUENCY * f])
    if not len(between):
        return 0.0
    between = np.minimum(between[:: 1 + len(between) // _MOST_CHECKED], own[-1])
    draws = (network.curve(*entry).with_draws(between)[:, 1:] for entry in np.ndindex(network.s.shape[1:]))
    doubts = _SIGMAS_AT_A_POINT * np.max([np.sqrt(np.mean(np.abs(each) ** 2, axis=1)) for each in draws], axis=0)
    if doubts.max() > NOTICEABLE_S:
        worst = between[doubts.argmax()]
        step = np.interp(worst, own[1:], np.diff(own))
        cause = f"its step of {show(step, FREQUENCY, 3)} is too coarse for how long it echoes"
        if worst < own[0]:
            cause = f"it starts at {show(own[0], FREQUENCY, 3)}"
        size = rounded(min(doubts.max(), 1), 1)
        warn(f"S of '{network.name}' is uncertain by about {size} at {show(worst, FREQUENCY, 3)}, as {cause}")
    return float(doubts.max())
