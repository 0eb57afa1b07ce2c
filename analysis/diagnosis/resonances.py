"""Find resonances, and blame each on a part.

Stretching a part's delays, inductances and capacitances by a factor moves a resonance in proportion
to the share of its stored energy that the part holds. That slope is exact, and the shares of all
parts add up to one.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...compiler.expressions.expr import Expr, const, param
from ...compiler.ir.circuit import Cell, Circuit
from ..channels.channel import Channel
from ..channels.paths import entry_name
from ..circuits.design import Design
from ..circuits.differences import sensitivity_of
from ..circuits.simulation import Simulation
from ..measure.metrics import Meter
from ..measure.peaks import Peak, looked_closer, resonances_in
from .ground_pins import ground_shares, parts_of_pin
from .kinds import branches_of, classify

_PROMINENCE_DB = {"il": 0.15, "rl": 3.0, "crosstalk": 3.0}
_STRETCHED = ("length", "l", "c", "series_c", "shunt_l")
_LEAST_POINTS = 4000  # a coarser grid could step over a narrow resonance
_MOST_SIGHTINGS = 128  # dips and peaks that are examined, the most telling first
_DOMINANT = 0.6  # a part that holds this share of the stored energy is the cause by itself
_NOTCH_DB = 10.0  # a dip of insertion loss this deep is a notch
_RESOLVED = 8  # points across a peak
_ZOOM = 128  # points in a second look at a narrow peak
_DOMINANT_IN_RL = 0.8  # return loss has many nulls that belong to no one part, so it needs more
# Two sightings are one resonance if they are within its width, bounded by these shares of its
# frequency, and if one's cause holds _SHARED_CAUSE of the other.
_SAME_RESONANCE = (0.01, 0.04)
_SHARED_CAUSE = 0.3
_WORTH_LISTING = 0.02  # a smaller share or sensitivity is left out of the result
_NEIGHBOUR_SHARE = 0.01  # a neighbour with a larger share resonates along with the cause
# The shares of a true resonance add up to 1 with few of them negative. Those of ripple are large
# and cancel. These bound the sum of their sizes.
_CLEAN_IN_IL = 3
_CLEAN_ELSEWHERE = 1.6
_COSTLY = 1e6  # the cost of a plan, in ns at each frequency, past which fewer points are solved
_CLUSTER = 0.12  # the modes of one order of many grounds lie within this share of their frequency
_FAINT_DB = 15.0  # a peak this far under the highest is left out, where there are many lanes


@dataclass(frozen=True)
class Resonance:
    f_hz: float
    depth_db: float
    level_db: float
    q: float
    kind: str
    order: int
    cause: str
    share: float  # of the stored energy that the cause holds
    parts: dict[str, float]  # the largest shares
    seen_in: list[str]  # the first is where the figures were taken
    params: list[dict[str, Any]]  # those that move it, the strongest first
    place_s: float | None = None  # the delay from the path's first port to the cause
    remedy: str = ""  # the change that would move it out of the band
    # If it is a resonance of a pinout's grounds: the share that each holds, the largest first.
    pins: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class _Sighting:
    curve: str
    row: int
    column: int
    peak: Peak

    @property
    def rank(self) -> tuple[int, float]:
        """A deep notch, then a crosstalk peak, places a resonance best."""
        notch = self.curve == "il" and self.peak.depth_db >= _NOTCH_DB
        return 0 if notch else {"crosstalk": 1, "il": 2, "rl": 3}[self.curve], -self.peak.depth_db


def find_resonances(
    simulation: Simulation,
    values: Mapping[str, float],
    meter: Meter,
    channel: Channel | None = None,
) -> list[Resonance]:
    """`channel` is that design, if it is at hand."""
    sightings = _sightings(simulation, channel or Design(simulation, values), meter)
    if not sightings:
        return []
    owners = list(dict.fromkeys(cell.owner for cell in simulation.circuit.cells if cell.owner))
    params = {
        name: value for name, value in {**simulation.circuit.defaults, **values}.items() if value
    }
    slopes = _slopes(simulation, values, owners, params, sightings)
    found: list[Resonance] = []
    for sighting, slope in zip(sightings, slopes, strict=True):
        peak = sighting.peak
        shares = dict(zip(owners, (-slope[: len(owners)]).tolist(), strict=True))
        pins = ground_shares(simulation.circuit.pinout, shares)
        suspects = parts_of_pin(simulation.circuit, next(iter(pins))) if pins else owners
        cause = max(suspects, key=lambda name: shares[name], default="")
        members = _members(simulation.circuit, shares, cause)
        kind, order = classify(simulation.circuit, values, cause, members, peak.f_hz)
        label = f"{sighting.curve} {entry_name(sighting.row, sighting.column)}"
        width = float(np.clip(1 / peak.q, *_SAME_RESONANCE)) * peak.f_hz
        twin = next(
            (
                r
                for r in found
                if (r.cause in members or r.parts.get(cause, 0) > _SHARED_CAUSE)
                and abs(r.f_hz - peak.f_hz) < width
            ),
            None,
        )
        if twin:
            twin.seen_in.extend({label} - set(twin.seen_in))
        elif cause and _is_resonance(sighting, shares, cause, kind, pins):
            movers = [
                {
                    "param": name,
                    "hz_per_unit": x * peak.f_hz / params[name],
                    "percent_per_percent": x,
                }
                for name, x in sorted(
                    zip(params, slope[len(owners) :].tolist(), strict=True),
                    key=lambda p: -abs(p[1]),
                )[:3]
                if abs(x) > _WORTH_LISTING
            ]
            parts = {
                name: shares[name]
                for name in sorted(shares, key=lambda n: -shares[n])[:5]
                if shares[name] > _WORTH_LISTING
            }
            figures = peak.f_hz, peak.depth_db, peak.level_db, peak.q
            found.append(
                Resonance(
                    *figures, kind, order, cause, shares[cause], parts, [label], movers, pins=pins
                )
            )
    return sorted(found, key=lambda resonance: resonance.f_hz)


def _is_resonance(
    sighting: _Sighting,
    shares: Mapping[str, float],
    cause: str,
    kind: str,
    pins: Mapping[str, float],
) -> bool:
    """Energy is never negative, so large shares of both signs mark the shoulder of a null or a
    chance cancellation.

    Ripple between mismatches along the path belongs to no one part, and is left out too.
    """
    if sighting.rank[0] == 0 or (pins and sighting.curve == "crosstalk"):
        return True
    clean = sum(map(abs, shares.values())) < (
        _CLEAN_IN_IL if sighting.curve == "il" else _CLEAN_ELSEWHERE
    )
    dominant = shares[cause] >= (_DOMINANT if sighting.curve == "il" else _DOMINANT_IN_RL)
    return (
        clean
        and kind != "standing wave"
        and (sighting.curve == "crosstalk" or dominant or "lumped" in kind)
    )


def _sightings(simulation: Simulation, channel: Channel, meter: Meter) -> list[_Sighting]:
    band = meter.band
    ports = sorted({meter.near, meter.far})
    least = _LEAST_POINTS if simulation.plan.cost < _COSTLY else _LEAST_POINTS // 4
    f = band if len(band) >= least else np.unique(np.linspace(band[0], band[-1], least))
    entries = [("il", meter.far, meter.near)] if meter.far != meter.near else []
    entries += [("rl", port, port) for port in ports]
    entries += [("crosstalk", victim, other) for victim in ports for other in meter.others]
    s = channel.entries(f, [(row, column) for _, row, column in entries])
    found = [
        _Sighting(curve, row, column, peak)
        for curve, row, column in entries
        for peak in resonances_in(f, s[row, column], curve, _PROMINENCE_DB[curve])
    ]
    if meter.lanes or simulation.circuit.pinout or simulation.plan.cost >= _COSTLY:
        found = _one_in_each_cluster(found)
    found = sorted(found, key=lambda sighting: sighting.rank)[:_MOST_SIGHTINGS]
    return sorted(_sharpened(channel, f, found), key=lambda sighting: sighting.rank)


def _one_in_each_cluster(sightings: list[_Sighting]) -> list[_Sighting]:
    """Many grounds make a cluster of modes, and each shows in many entries. The highest peak of
    crosstalk stands for them all.
    """
    kept = [sighting for sighting in sightings if sighting.rank[0] == 0]
    peaks = sorted((s for s in sightings if s.curve == "crosstalk"), key=lambda s: -s.peak.level_db)
    tops: list[float] = []
    for sighting in peaks:
        f = sighting.peak.f_hz
        is_new = all(abs(f - top) > _CLUSTER * top for top in tops)
        if is_new and sighting.peak.level_db > peaks[0].peak.level_db - _FAINT_DB:
            kept.append(sighting)
            tops.append(f)
    return kept


def _sharpened(channel: Channel, f: np.ndarray, sightings: list[_Sighting]) -> list[_Sighting]:
    """A peak that the grid hardly resolves is solved again, on ever finer grids around it."""
    steps = (
        np.interp([sighting.peak.f_hz for sighting in sightings], f, np.gradient(f)).tolist()
        if sightings
        else []
    )
    sightings = list(sightings)
    for _ in range(4):
        narrow = [
            i
            for i, item in enumerate(sightings)
            if item.peak.f_hz / item.peak.q < _RESOLVED * steps[i]
        ]
        if not narrow:
            break
        grids = np.array(
            [
                sightings[i].peak.f_hz + steps[i] * np.linspace(-_RESOLVED, _RESOLVED, _ZOOM)
                for i in narrow
            ]
        )
        grids = grids.clip(f[0], f[-1])
        s = channel.sample(grids.ravel()).reshape(*grids.shape, -1, len(channel.z0))
        for i, grid, close in zip(narrow, grids, s, strict=True):
            item = sightings[i]
            sightings[i] = replace(
                item,
                peak=looked_closer(item.peak, grid, close[:, item.row, item.column], item.curve),
            )
            steps[i] *= 2 * _RESOLVED / (_ZOOM - 1)
    return sightings


def _stretched(circuit: Circuit, factors: Mapping[str, Expr]) -> Circuit:
    def stretch(cell: Cell) -> Cell:
        if cell.owner not in factors:
            return cell
        names = _STRETCHED[:1] if cell.shape == "line" else _STRETCHED[1:]
        return replace(
            cell,
            fields={
                **cell.fields,
                **{name: cell.fields[name] * factors[cell.owner] for name in names},
            },
        )

    return replace(
        circuit,
        branches=tuple(replace(b, cells=tuple(map(stretch, b.cells))) for b in circuit.branches),
    )


def _slopes(
    simulation: Simulation,
    values: Mapping[str, float],
    owners: Sequence[str],
    params: Mapping[str, float],
    sightings: Sequence[_Sighting],
) -> np.ndarray:
    """d ln f / d ln x for each part's stretch and each param, from the shift of the extremum of
    |S|².
    """
    # No param can have a space in its name, so these cannot clash with one.
    factors = {owner: param(f"stretch {owner}", const(1)) for owner in owners}
    stretched = Simulation(
        _stretched(simulation.circuit, factors),
        simulation.data.networks,
        simulation.device_name,
        simulation.method,
    )
    centres = np.array([sighting.peak.f_hz for sighting in sightings])
    # Only very near its extreme is a peak a parabola: a narrow null can sit inside a wide valley.
    steps = np.array([min(0.01 / sighting.peak.q, 2e-5) for sighting in sightings])
    f = np.minimum(
        centres[:, None] * (1 + steps[:, None] * [-1, 0, 1]), simulation.data.f_limit
    ).ravel()
    rows, columns = (
        np.repeat([getattr(sighting, key) for sighting in sightings], 3)
        for key in ("row", "column")
    )
    names = [*(factor.name for factor in factors.values()), *params]
    nominal = np.array([*[1.0] * len(owners), *params.values()])
    # Near a pole 1/|S|² is the parabola, as |S|² is near a zero.
    sign = np.array([-1 if sighting.curve == "crosstalk" else 1 for sighting in sightings])[:, None]

    sensitivity = sensitivity_of(stretched, names)
    settings = {name: value for name, value in values.items() if name not in params}
    s, slopes = sensitivity.entries(
        f, rows, columns, sensitivity.design(nominal, settings, nominal)
    )
    power = (np.abs(s) ** 2 + 1e-40).reshape(-1, 3)
    bowl = power**sign
    changes = 2 * (s.conj() * slopes).real.reshape(len(names), -1, 3) * (sign * bowl / power)
    tilts = (changes[..., 2] - changes[..., 0]).T / 2
    curvature = bowl[:, 0] - 2 * bowl[:, 1] + bowl[:, 2]
    return -tilts * (steps / np.where(curvature > 0, curvature, np.inf))[:, None]


def _members(circuit: Circuit, shares: Mapping[str, float], cause: str) -> set[str]:
    """The cause, and if it does not dominate, the touching parts that share the resonance with
    it.
    """
    members = {cause}
    while cause and shares[cause] < _DOMINANT:
        nodes = {node for branch in branches_of(circuit, members) for node in branch.nodes}
        touching = {
            c.owner for b in circuit.branches if not nodes.isdisjoint(b.nodes) for c in b.cells
        }
        if not (
            new := {name for name in touching - members if shares.get(name, 0) > _NEIGHBOUR_SHARE}
        ):
            break
        members |= new
    return members
