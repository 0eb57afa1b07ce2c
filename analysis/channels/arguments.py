"""Checks and defaults for the arguments that analyses share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ...compiler.base import limits
from ...compiler.base.faults import InputError, warn
from ...compiler.base.literals import read_quantity
from ...compiler.base.units import FREQUENCY, TIME, Dimension, show
from ...compiler.ir.settings import PortKey, find_port
from ...runtime.irl import STEP, IrlWeights
from ...runtime.tdr import RISE_TIME, EdgeGrid, window_for

# A number in SI, or text with a unit.
Quantity = float | str

_shared_grid = lru_cache(maxsize=8)(EdgeGrid)
_shared_weights = lru_cache(maxsize=8)(IrlWeights)


def positive(value: Quantity, dimension: Dimension, what: str) -> float:
    number = read_quantity(value, dimension, what) if isinstance(value, str) else float(value)
    if not 0 < number < math.inf:
        raise InputError.about(f"{what} must be above zero, but is {number:g}", "correct the value")
    return number


def frequency_array(frequency: Any) -> np.ndarray:
    f = np.array(frequency, dtype=float, ndmin=1)
    if f.ndim != 1 or not f.size or not (np.isfinite(f) & (f >= 0)).all():
        raise InputError.about(
            "frequencies must be a list of numbers, none negative", "give them in Hz"
        )
    return f


def thru_ports(names: Sequence[str], ports: Sequence[PortKey] | None) -> tuple[int, int]:
    """The two ends of the path under study: by default ports 1 and 2, or the only port twice."""
    if ports is None:
        return 0, min(1, len(names) - 1)
    if isinstance(ports, str) or len(ports) != 2:
        raise InputError.about("a path has two ports", "name both ends, such as 1,2")
    return find_port(names, ports[0]), find_port(names, ports[1])


def irl_weights(
    fb: Quantity | None,
    ft: Quantity | None,
    fr: Quantity | None,
    f_max: Quantity | None,
    f_limit: float,
) -> IrlWeights:
    given = {"fb": fb, "ft": ft, "fr": fr, "f_max": f_max}
    weights = _shared_weights(
        **{k: positive(v, FREQUENCY, k) for k, v in given.items() if v is not None}
    )
    if not STEP <= weights.f_max <= STEP * limits.POINTS:
        cause = f"iRL cannot be taken up to {show(weights.f_max, FREQUENCY)}"
        raise InputError.about(cause, "give f_max a unit, such as 24GHz; the least is 10 MHz")
    if weights.f_max > f_limit * (1 + 1e-9):
        cause = (
            f"iRL needs data up to {show(weights.f_max, FREQUENCY)}, "
            f"but there is none above {show(f_limit, FREQUENCY)}"
        )
        raise InputError.about(cause, "lower f_max, and quote the band with the figure")
    return weights


def fastest_edge(f_limit: float) -> float:
    """The shortest rise time that data up to `f_limit` can show.

    At 1/rise_time, the edge's spectrum is down to 5%.
    """
    return float(f"{1 / f_limit:.3g}")


def edge_time(rise_time: Quantity | None, f_limit: float) -> float:
    """The rise time asked for. The default is slowed to what the data can show."""
    fastest = fastest_edge(f_limit)
    rise = (
        max(RISE_TIME, fastest) if rise_time is None else positive(rise_time, TIME, "the rise time")
    )
    band = f"the data ends at {show(f_limit, FREQUENCY)}"
    if rise < fastest:
        warn(
            f"{band}, too low for a {show(rise, TIME)} edge: expect ringing, "
            f"or use {show(fastest, TIME)} or more"
        )
    elif rise_time is None and rise > RISE_TIME:
        warn(f"{band}, so the edge is {show(rise, TIME)}, not the usual {show(RISE_TIME, TIME)}")
    return rise


def edge_grid(rise: float, t_stop: Quantity | None, delay: float, f_limit: float) -> EdgeGrid:
    stop = window_for(delay, rise) if t_stop is None else positive(t_stop, TIME, "t_stop")
    if stop / rise > limits.EDGES_IN_WINDOW:
        cause = (
            f"a window of {show(stop, TIME)} is more than {limits.EDGES_IN_WINDOW} rise "
            f"times of {show(rise, TIME)}"
        )
        raise InputError.about(
            cause,
            "use a slower edge or an earlier t_stop, and check the units of both and of lengths",
        )
    return _shared_grid(rise, stop, f_limit)


def listed(names: Any) -> Any:
    """A list as it is, or the items of a text with commas."""
    return [name.strip() for name in names.split(",")] if isinstance(names, str) else names
