"""What a flaw in a file may cost: no DC point, too short a band, or too coarse a step.

The figures are always those of the IEEE's treatment. Each flaw is then mended in another way that
is as plausible, and the difference is the doubt.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from ...compiler.base.faults import InputError, silenced, warn
from ...compiler.base.units import FREQUENCY, show
from ..channels.channel import Channel
from ..channels.sparameters import SParameters
from .margins import LaneMargin, LinkMeter, lane_margins
from .paths import DELAYS_IN_RECORD, USUAL_STEP, Link, Path, even_grid, extended, from_dc
from .record import FULL_BAND, Grid

# In symbol rates. With a file that reaches 0.94, the treatment of the rest moves COM by 0.007 dB.
_ENOUGH_BAND = 0.9
_NOTICEABLE = 0.02  # dB
_BLOCKED = 0.5  # a DC point under this share of the next one is that of a blocking capacitor
_FINER = 4
_LOW_POINTS = 300  # whose echoes are carried down to DC
_LABELS = {"com_db": "COM", "erl_db": "ERL"}
Mend = Callable[[Path], Path]


def _by_spline(path: Path, step: float, first: int = 0) -> Path:
    """The path from DC up, from its points from the `first` on. Under those it is level."""
    from scipy.interpolate import CubicSpline

    known = path.grid.frequency[first:]
    grid = from_dc(step, path.grid.top)
    s = CubicSpline(known, path.s[first:])(np.maximum(grid.frequency, known[0]))
    return path._replace(grid=grid, s=s)


def _by_echoes(f: np.ndarray, s: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """A thru's S at other frequencies, by the echoes that fit its points. That is slow."""
    found = SParameters(f, s, np.ones(2)).entries(wanted, [(0, 0), (1, 0), (1, 1)])
    return np.array([[found[0, 0], found[1, 0]], [found[1, 0], found[1, 1]]]).transpose(2, 0, 1)


def _down_to_dc(path: Path, first: int = 0) -> Path:
    """Crosstalk has next to nothing near DC, so only the thru needs its echoes."""
    mended = _by_spline(path, path.grid.step, first)
    low = slice(first, _LOW_POINTS)
    known = path.grid.frequency[low]
    is_below = mended.grid.frequency < known[0]
    if path.kind == "thru" and is_below.any():
        mended.s[is_below] = _by_echoes(known, path.s[low], mended.grid.frequency[is_below])
    return mended


def _without_dc(path: Path) -> Path:
    grid = Grid(path.grid.start + path.grid.step, path.grid.step, path.grid.points - 1)
    return path._replace(grid=grid, s=path.s[1:])


def _finer(path: Path) -> Path:
    mended = _by_spline(path, path.grid.step / _FINER)
    if path.kind != "thru":
        return mended
    return mended._replace(s=_by_echoes(path.grid.frequency, path.s, mended.grid.frequency))


def _which(names: Sequence[str]) -> str:
    return f"'{names[0]}'" + (f", like {len(names) - 1} more," if names[1:] else "")


def _flaws(channel: Channel, meter: LinkMeter, link: Link) -> Iterator[tuple[str, Mend, bool]]:
    """Each flaw in words, how to mend it, and whether it gets a warning however little it costs."""
    files = [file.data for file in meter.crosstalk]
    data = [channel, *files] if isinstance(channel, SParameters) else files
    thru = link.thru
    step = thru.grid.step
    if late := [each for each in data if each.frequency[0] > 0]:
        start = show(late[0].frequency[0], FREQUENCY)
        cause = f"{_which([each.name for each in late])} has no DC point, and starts at {start}"
        if even_grid(late[0].frequency):
            yield cause, _down_to_dc, True
        else:  # it was resampled from DC already, so the other treatment is the IEEE's
            yield cause, _without_dc, True
    elif thru.grid.start == 0 and abs(thru.s[0, 1, 0]) < _BLOCKED * abs(thru.s[1, 1, 0]):
        cause = f"'{channel.name}' blocks DC, and the IEEE's method counts that as interference"
        yield cause, partial(_down_to_dc, first=1), True
    rate = meter.standard.symbol_rate
    tops = {channel.name: thru.grid.top} | {each.name: each.f_limit for each in files}
    if short := [name for name, top in tops.items() if top < _ENOUGH_BAND * rate]:
        top = show(tops[short[0]], FREQUENCY, 3)
        cause = f"{_which(short)} ends at {top}, under the symbol rate of {rate / 1e9:.4g} GBd"
        yield cause, partial(extended, top=FULL_BAND * rate), True
    if isinstance(channel, SParameters):
        steps = {each.name: float(np.diff(each.frequency).max()) for each in data}
        is_folded = DELAYS_IN_RECORD * channel.through_delay(*thru.ports or (0, 1)) * step > 1
        coarse = [name for name, own in steps.items() if own > 1.01 * USUAL_STEP]
        if names := coarse or [channel.name] * is_folded:
            cause = f"{_which(names)} has a coarse step of {show(steps[names[0]], FREQUENCY, 3)}"
            is_folded |= DELAYS_IN_RECORD * channel.delay * max(steps.values()) > 1
            yield cause, _finer, is_folded


def link_doubts(channel: Channel, meter: LinkMeter, lane: LaneMargin) -> dict[str, float]:
    """How far the data leaves each metric of one lane open, in dB. It gives the warnings too."""
    doubts = dict.fromkeys(lane.metrics, 0.0)
    for cause, mend, is_plain in _flaws(channel, meter, lane.link):
        other = Link(mend(lane.link.thru), tuple(map(mend, lane.link.aggressors)))
        try:
            with silenced():
                [mended] = lane_margins([lane.victim], [other], meter.standard)
        except InputError:
            warn(f"{cause}, and the margin cannot be trusted")
            return dict.fromkeys(doubts, np.inf)
        costs = {name: abs(mended.metrics[name] - value) for name, value in lane.metrics.items()}
        doubts = {name: doubts[name] + costs[name] for name in doubts}
        if is_plain or max(costs.values()) > _NOTICEABLE:
            sizes = " and ".join(f"{_LABELS[x]} by {cost:.3f} dB" for x, cost in costs.items())
            warn(f"{cause}; another treatment of that would move {sizes}")
    return doubts
