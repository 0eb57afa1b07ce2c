"""Parts that might be added to a conductor."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from ...measure.peaks import summits, width_at
from ..sketch import MEDIUM, RANGES, SERIES, STUBS, Key, Sketch
from ..solver import resonance, unit_immittance
from .edits import Place, inserted, split
from .gains import Gains, Proposal, Stations, best_apart

_TRACE = 1e-4  # of a step: where a new part starts, so that the refit can only gain
_MOST_CENTRES = 5
_SHORTLIST = 12


def _with_part(sketch: Sketch, place: Place, kind: str, values: Mapping[str, float]) -> Sketch:
    return inserted(sketch, place, kind, values)[0]


def _with_step(sketch: Sketch, place: Place, z: float) -> Sketch:
    sketch, index = split(sketch, place)
    return sketch.with_values({(sketch.conductors[place.conductor][index].number, "z"): z})


def _products(gains: Gains, stations: Stations) -> tuple[np.ndarray, np.ndarray]:
    """The slope of Z in a shunt admittance and in a series impedance at each place."""
    product = gains.solution.product
    both = np.sum([product(state, state) for state in stations.states.values()], axis=0)
    if gains.solution.sketch.mirrored:
        samples = gains.solution.samples
        image = stations.states[0][:, :, ::-1]
        both = both + image[..., samples.rows, :] * image[..., samples.columns, :]
    return -both[:, 0], both[:, 1]


def smooth_parts(gains: Gains, stations: Stations) -> Iterator[Proposal]:
    """Those whose effect is near its slope: lumped parts, and steps of impedance."""
    solution, index = gains.solution, stations.places[0].conductor
    sketch, (shunt, series) = solution.sketch, _products(gains, stations)
    cuts = np.array([int(place.share > 0) for place in stations.places])
    for kind in ("c",) if sketch.is_cavity(index) else ("c", "l", "r", "g", "block"):
        slopes = (series if kind in SERIES else shunt) * unit_immittance(kind, solution.samples.f)
        gain, amount = gains.of_slopes(slopes, RANGES[kind].step)
        for i in best_apart(gain / (1 + 0.3 * cuts), stations.delays):
            make = partial(_with_part, sketch, stations.places[i], kind, {kind: amount[i] * _TRACE})
            yield Proposal(gain[i], 1 + cuts[i], kind, make)
    yield from _steps(gains, stations)


def _steps(gains: Gains, stations: Stations) -> Iterator[Proposal]:
    """A new impedance holds from its place to the end of the lines that share the present one."""
    solution, index = gains.solution, stations.places[0].conductor
    sketch, sections = solution.sketch, solution.conductors[index].sections
    row = sketch.conductors[index]
    usable = [
        i
        for i, (_, n, share) in enumerate(stations.places)
        if n < len(row) and row[n].kind == "line" and (share > 0 or (row[n].number, "z") not in sketch.values)
        if not (sketch.mirrored and n == len(row) - 1 and share == 0.5)
    ]
    if not usable:
        return
    slopes = np.zeros((len(usable), *solution.s.shape), complex)
    for lane, states in stations.states.items():
        ends = solution.both_ways(solution.states[lane][:, 0], solution.states[lane][:, 1]) / 2
        here = solution.both_ways(states[usable, 0], states[usable, 1]) / 2
        for slope, start, i in zip(slopes, here, usable, strict=True):
            n = stations.places[i].position
            slope += start - ends[n + 1]
            for later in range(n + 1, len(row)):
                if row[later].kind == "line" and sections[later].keys[0] == sections[n].keys[0]:
                    slope += ends[later] - ends[later + 1]
    gain, _ = gains.of_slopes(slopes, RANGES["z"].step, signed=True)
    for best in best_apart(gain, stations.delays[usable], 3):
        place = stations.places[usable[best]]
        yield Proposal(
            gain[best], 2 if place.share else 1, "step", partial(_with_step, sketch, place, sections[place.position].z)
        )


def losses(gains: Gains) -> Iterator[Proposal]:
    """A value of the shared material, or a loss tangent of one part's own."""
    solution = gains.solution
    sketch, turns = solution.sketch, dict[Key, np.ndarray]()
    shared, material = (MEDIUM, "tand"), dict[Key, np.ndarray]()
    for lane, own, states in zip(sketch.lanes, solution.lanes, solution.states, strict=True):
        for n, (part, _, unit, z, (_, tand)) in enumerate(own.sections if lane.ports else ()):
            vv, ii = solution.product(states[n], states[n])
            if part.kind == "line":
                turn = (ii * z - vv / z) * sketch.values[part.strength]
            elif part.kind in STUBS:
                turn = -vv * (1 - unit**2) * sketch.values[part.strength] * sketch.values[part.number, "reach"]
            else:
                continue
            material[tand] = material.get(tand, 0) + turn
            if tand == shared:
                turns[part.number, "tand"] = turns.get((part.number, "tand"), 0) + turn
    slopes = {key: turn * solution.medium.slope(shared, 0) for key, turn in turns.items()}
    for index, name in enumerate(("tand", "tand_slope", "skin", "er_slope")):
        if (MEDIUM, name) not in sketch.values and not (sketch.causal and "slope" in name):
            each = [
                turn * solution.medium.slope(key, index) for key, turn in material.items() if index or key == shared
            ]
            slopes |= {(MEDIUM, name): np.sum(each, axis=0)} if each else {}
    for key, slope in slopes.items():
        start = 0.0 if key[0] == MEDIUM else sketch.values.get(shared, 0.0)
        gain, _ = gains.of_slopes(slope, RANGES[key[1]].step, signed=start > 0 or key[1] == "er_slope")
        yield Proposal(
            float(gain), 1, "material" if key[0] == MEDIUM else "loss", partial(sketch.with_values, {key: start})
        )


def _centres(gains: Gains) -> list[tuple[float, float]]:
    """The frequency and the relative width of each notch of a path, and of the largest peaks of the error."""
    solution, found = gains.solution, []
    samples, f = solution.samples, solution.samples.f
    error = np.sqrt((np.abs(solution.s - samples.s)[~samples.is_crosstalk] ** 2).sum(0)) * samples.weight[0] ** 0.2
    curves = [error]
    for entry in np.flatnonzero((samples.rows != samples.columns) & ~samples.is_crosstalk)[:1]:
        curves.append(np.log((np.abs(solution.s[entry]) + 0.003) / (np.abs(samples.s[entry]) + 0.003)))
    for curve in curves:
        peaks = sorted(summits(curve, 0.1 * np.ptp(curve)), key=lambda peak: -peak.prominence)
        for place, rise in peaks[: _MOST_CENTRES // len(curves) + 1]:
            found.append((f[place], width_at(f, curve, place, curve[place] - rise / 2) / f[place]))
    return [item for item in found if item[0] < 1.1 * samples.top] + (
        [(0.85, 0.6), (1.1, 0.3)] if samples.top == 1 else []
    )


def resonant_parts(gains: Gains, stations: Stations, lumped: bool) -> Iterator[Proposal]:
    """Stubs, and if `lumped`, traps and tanks. Each is tried at its full effect, Y/(1 + Y·Z)."""
    solution = gains.solution
    sketch, samples, f = solution.sketch, solution.samples, solution.samples.f
    gamma = solution.medium.gamma((MEDIUM, "tand"))
    shapes: dict[str, list[tuple[dict[str, float], np.ndarray]]] = {kind: [] for kind in (*STUBS, "trap", "tank")}
    for centre, width in _centres(gains):
        for y in (0.1, 0.4, 0.9, 2.0):
            for kind, turns in (("open_stub", 0.25), ("short_stub", 0.5)):
                unit = np.tanh((gamma + 1e-3 * f) * turns / centre) ** (1 if kind == "open_stub" else -1)
                shapes[kind].append(({"y": y, "reach": turns / centre}, y * unit))
        for y in (0.05, 0.15, 0.4):
            loss = min(width, 0.4)
            unit = np.tanh((gamma + np.pi * loss * f) * 0.25 / centre)
            shapes["open_stub"].append(({"y": y, "reach": 0.25 / centre, "tand": loss}, y * unit))
        for damping, peak in ((0.1, 10), (0.1, 2), (0.5, 2), (1, 0.5), (1, 0.1)) if lumped else ():
            size = peak * damping * width / (2 * np.pi * centre)
            for kind, name in (("trap", "c"), ("tank", "l")):
                values = {name: size, "f": centre, "damping": damping * width}
                shapes[kind].append((values, size * resonance(f, centre, damping * width)))
    weight, cuts = samples.weight * samples.scale, [int(place.share > 0) for place in stations.places]
    for kinds, products, shown in zip(((*STUBS, "trap"), ("tank",)), _products(gains, stations), (0, 1), strict=True):
        seen = stations.phi[:, shown] * stations.psi[:, shown] * stations.inverse * (1 - 2 * shown)
        along = np.einsum("pef,ef->pf", products, weight * solution.residual.conj())
        size = np.einsum("pef,ef->pf", np.abs(products) ** 2, weight**2)
        for kind in filter(shapes.get, kinds):
            raw = []
            for _, value in shapes[kind]:
                effect = value / (1 + value * seen)
                raw.append((-2 * (effect * along).real - (effect.real**2 + effect.imag**2) * size).sum(1))
            # The best place for each shape is looked at again, allowing for a refit.
            spots = np.argmax(raw, axis=1)
            short = np.argsort(-np.max(raw, axis=1), kind="stable")[:_SHORTLIST]
            effects = np.array([shapes[kind][i][1] / (1 + shapes[kind][i][1] * seen[spots[i]]) for i in short])
            gain = gains.of_changes(products[spots[short]] * effects[:, None])
            tunes = np.log([shapes[kind][i][0].get("f") or shapes[kind][i][0]["reach"] for i in short])
            for best in best_apart(gain, 10 * tunes + stations.delays[spots[short]], 2):
                values, spot = shapes[kind][short[best]][0], spots[short[best]]
                make = partial(_with_part, sketch, stations.places[spot], kind, values)
                yield Proposal(gain[best], len(values) + cuts[spot], kind, make)
