"""A channel → the two-port S of a victim and of each aggressor, on even grids."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...compiler.base.faults import InputError, warn
from ...compiler.base.units import FREQUENCY, TIME, counted, show
from ..channels.channel import Channel
from ..channels.sparameters import SParameters
from ..eyes.band import continued
from .lanes import Victim
from .record import FEWEST_POINTS, Grid

USUAL_STEP = 10e6  # of the files that standards ask for
DELAYS_IN_RECORD = 4  # with fewer, a file's step folds the first echoes back into its record
_FINEST_STEP = 1e6  # a finer one would only make the record long
_EVEN = 0.01  # of a step, by which rounded frequencies may be off an even grid
_LEAST_BAND = 0.1  # in symbol rates
# A circuit's record holds this many of its delays, and this much more for resonances to die away.
_DELAYS = 8
_RINGING = 16e-9
_FEWEST_SYMBOLS = 512
_MOST_SYMBOLS = 2**17
_DOUBLINGS = 3
_DIED_AWAY = 1e-3  # the late part of a response, beside its whole, as a ratio of root sum squares
# A circuit's DC is solved at this share of a step. At DC itself, a blocking capacitor would shift
# the whole short record, and that would count as interference.
_NEAR_DC = 1 / 16


class Path(NamedTuple):
    kind: str  # "thru", "fext" or "next"
    name: str
    grid: Grid
    s: np.ndarray  # (frequencies, 2, 2), with the transmitter at the first port
    ports: tuple[int, int] | None = None  # in the channel; None for a file of its own
    sign: int = 1  # -1 undoes a swap of the legs


class Link(NamedTuple):
    thru: Path
    aggressors: tuple[Path, ...]


class Sampled(NamedTuple):
    """All of a channel's S, against a standard's reference impedance."""

    grid: Grid
    s: np.ndarray

    def path(self, kind: str, name: str, tx: int, rx: int) -> Path:
        ports = np.array([tx, rx])
        return Path(kind, name, self.grid, self.s[:, ports[:, None], ports], (tx, rx))


def even_grid(f: np.ndarray) -> Grid | None:
    step = (f[-1] - f[0]) / max(len(f) - 1, 1)
    grid = Grid(float(f[0]), float(step), len(f))
    is_even = step >= _FINEST_STEP and np.abs(grid.frequency - f).max() <= _EVEN * step
    return grid if is_even else None


def from_dc(step: float, top: float) -> Grid:
    return Grid(0.0, step, math.floor(top / step * (1 + 1e-9)) + 1)


def grid_of_data(data: Channel, symbol_rate: float, step: float | None = None) -> Grid:
    """The data's own grid, if that is even and has any `step` that is asked for."""
    if len(data.frequency) < FEWEST_POINTS or data.f_limit < _LEAST_BAND * symbol_rate:
        cause = (
            f"'{data.name}' has {counted(len(data.frequency), 'point')} up to "
            f"{show(data.f_limit, FREQUENCY)}, far too little for {symbol_rate / 1e9:g} GBd"
        )
        raise InputError.about(cause, "give data up to the symbol rate, in steps of 10 MHz")
    own = even_grid(data.frequency)
    if own and math.isclose(own.step, step or own.step, rel_tol=_EVEN / own.points):
        return own
    return from_dc(step or min(USUAL_STEP, symbol_rate / _FEWEST_SYMBOLS), data.f_limit)


def _whole_symbols(channel: Channel, symbol_rate: float, top: float, doublings: int) -> Grid:
    """A grid that makes a record of whole symbols, so that nothing is interpolated."""
    symbols = max((_DELAYS * channel.delay + _RINGING) * symbol_rate, _FEWEST_SYMBOLS)
    if symbols > _MOST_SYMBOLS:
        cause = f"a delay of {show(channel.delay, TIME, 3)} is too long for this symbol rate"
        raise InputError.about(cause, "check the units of the lengths")
    step = symbol_rate / 2 ** (math.ceil(math.log2(symbols)) + doublings)
    return from_dc(step, channel.known_up_to(top))


def solved_at(grid: Grid) -> np.ndarray:
    """The frequencies at which a circuit is solved for a grid."""
    return np.maximum(grid.frequency, _NEAR_DC * grid.step)


def sample(channel: Channel, grid: Grid, reference: float) -> Sampled:
    """Every port is renormalised, so the result does not depend on the ports' own impedances."""
    if not isinstance(channel, SParameters):
        s = channel.sample(solved_at(grid))
    else:
        s = channel.s if grid == even_grid(channel.frequency) else channel.sample(grid.frequency)
    return _renormalized(grid, s, channel.z0, reference)


def _renormalized(grid: Grid, s: np.ndarray, z0: np.ndarray, reference: float) -> Sampled:
    return Sampled(grid, SParameters(grid.frequency, s, z0).renormalized(reference).s)


def _has_died_away(sampled: Sampled, victims: Sequence[Victim]) -> bool:
    """Whether each victim's pulse is quiet in the third quarter of its record.

    The last quarter may hold what a line that is not causal sends ahead.
    """
    tx, rx = np.transpose([(victim.tx, victim.rx) for victim in victims])
    window = np.cos(np.linspace(0, np.pi / 2, sampled.grid.points))[:, None] ** 4
    impulses = np.fft.irfft(sampled.s[:, rx, tx] * window, axis=0)
    late = np.array_split(impulses, 4)[2]
    spread = np.linalg.norm(late - late.mean(0), axis=0)
    return bool((spread <= _DIED_AWAY * np.linalg.norm(impulses, axis=0)).all())


def sample_until_quiet(
    channel: Channel, victims: Sequence[Victim], symbol_rate: float, reference: float, top: float
) -> Sampled:
    """On a grid up to `top`, for a record of whole symbols in which the response dies away.

    The noise of measured data never does, so a record twice the usual length must do for that.
    """
    if isinstance(channel, SParameters):
        grid = _whole_symbols(channel, symbol_rate, top, 1)
        return _renormalized(grid, channel.sample(solved_at(grid)), channel.z0, reference)
    for doublings in range(_DOUBLINGS + 1):
        sampled = sample(channel, _whole_symbols(channel, symbol_rate, top, doublings), reference)
        if _has_died_away(sampled, victims):
            return sampled
    warn(
        f"'{channel.name}' still rings after {show(0.5 / sampled.grid.step, TIME, 3)}, "
        "so its margin is uncertain; look for a resonance with no loss"
    )
    return sampled


def extended(path: Path, top: float) -> Path:
    """The path with the delay and the loss of the top of its band continued."""
    missing = int((top - path.grid.top) / path.grid.step) + 1
    if missing <= 0:
        return path
    more = np.moveaxis(continued(np.moveaxis(path.s, 0, -1), missing), -1, 0)
    grid = Grid(path.grid.start, path.grid.step, path.grid.points + missing)
    return path._replace(grid=grid, s=np.concatenate([path.s, more]))
