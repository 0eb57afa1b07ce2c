"""Parts that might be added to a conductor."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from ...measure.peaks import summits, width_at
from ..sketch import MEDIUM, RANGES, SERIES, STUBS, Key, Sketch
from ..solver import resonance, unit_immittance
from .edits import Place, inserted, split
from .gains import CUT_PENALTY, GainEstimator, Proposal, Stations, best_apart

_TRACE = 1e-4  # of a step: where a new part starts, so that the refit can only gain
_MOST_CENTRES = 5  # frequencies at which a resonant part is tried
_SHORTLIST = 12  # shapes of each kind get the careful estimate of their gain
_STEPS_PROPOSED = 3
# The error curve fades only gently above a narrowed band, so peaks near it show.
_WEIGHT_POWER = 0.2
_DEEPEST_NOTCH = 0.003  # a notch counts no more once it is under this size, −50 dB
_LEAST_PROMINENCE = 0.1  # of a curve's range
_PAST_TOP = 1.1  # a resonance just above the band still shows in it
# A broad resonance near the top of the band makes no peak, so these centres and widths are always
# tried.
_AT_BAND_EDGE = [(0.85, 0.6), (1.1, 0.3)]
_STUB_ADMITTANCES = (0.25, 0.5, 0.9, 2.0)  # from a faint stub to one of half the port's impedance
_TRACE_OF_LOSS = 1e-3  # keeps a lossless stub finite at its resonance
_LOSSY_STUB_ADMITTANCES = (0.25, 0.5)
_MOST_STUB_TAND = 0.4
# Traps and tanks: the damping as a share of the peak's width, and the immittance at resonance.
_LUMPED_SHAPES = ((0.1, 10), (0.1, 2), (0.5, 2), (1, 0.5), (1, 0.1))
# Two candidates 2% apart in frequency differ as much as two 0.2 apart in place.
_TUNING_AS_DELAY = 10


def _with_part(sketch: Sketch, place: Place, kind: str, values: Mapping[str, float]) -> Sketch:
    return inserted(sketch, place, kind, values)[0]


def _with_step(sketch: Sketch, place: Place, z: float) -> Sketch:
    sketch, index = split(sketch, place)
    return sketch.with_values({(sketch.conductors[place.conductor][index].number, "z"): z})


def _products(gains: GainEstimator, stations: Stations) -> tuple[np.ndarray, np.ndarray]:
    """The slope of Z in a shunt admittance and in a series impedance at each place."""
    product = gains.solution.product
    both = np.sum([product(state, state) for state in stations.states.values()], axis=0)
    if gains.solution.sketch.mirrored:
        samples = gains.solution.samples
        image = stations.states[0][:, :, ::-1]
        both = both + image[..., samples.rows, :] * image[..., samples.columns, :]
    return -both[:, 0], both[:, 1]


def smooth_parts(gains: GainEstimator, stations: Stations) -> Iterator[Proposal]:
    """Proposals of lumped parts and of steps in impedance, whose effect a slope predicts well."""
    solution = gains.solution
    index = stations.places[0].conductor
    sketch = solution.sketch
    shunt, series = _products(gains, stations)
    cuts = np.array([int(place.share > 0) for place in stations.places])
    for kind in ("c",) if sketch.is_cavity(index) else ("c", "l", "r", "g", "block"):
        slopes = (series if kind in SERIES else shunt) * unit_immittance(kind, solution.samples.f)
        gain, amount = gains.of_slopes(slopes, RANGES[kind].step)
        for i in best_apart(gain / (1 + CUT_PENALTY * cuts), stations.delays):
            make = partial(_with_part, sketch, stations.places[i], kind, {kind: amount[i] * _TRACE})
            yield Proposal(gain[i], 1 + cuts[i], kind, make)
    yield from _steps(gains, stations)


def _steps(gains: GainEstimator, stations: Stations) -> Iterator[Proposal]:
    """Proposals of a step in impedance.

    The new impedance holds to the end of the lines that share the present one.
    """
    solution = gains.solution
    index = stations.places[0].conductor
    sketch = solution.sketch
    sections = solution.conductors[index].sections
    row = sketch.conductors[index]
    usable = [
        i
        for i, (_, n, share) in enumerate(stations.places)
        if n < len(row)
        and row[n].kind == "line"
        and (share > 0 or (row[n].number, "z") not in sketch.values)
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
    for best in best_apart(gain, stations.delays[usable], _STEPS_PROPOSED):
        place = stations.places[usable[best]]
        yield Proposal(
            gain[best],
            2 if place.share else 1,
            "step",
            partial(_with_step, sketch, place, sections[place.position].z),
        )


def losses(gains: GainEstimator) -> Iterator[Proposal]:
    """Proposals of a new value for the shared material, or of a loss tangent for one part alone."""
    solution = gains.solution
    sketch = solution.sketch
    turns: dict[Key, np.ndarray] = {}
    shared = (MEDIUM, "tand")
    material: dict[Key, np.ndarray] = {}
    for lane, own, states in zip(sketch.lanes, solution.lanes, solution.states, strict=True):
        for n, (part, _, unit, z, (_, tand)) in enumerate(own.sections if lane.ports else ()):
            vv, ii = solution.product(states[n], states[n])
            if part.kind == "line":
                turn = (ii * z - vv / z) * sketch.values[part.strength]
            elif part.kind in STUBS:
                turn = (
                    -vv
                    * (1 - unit**2)
                    * sketch.values[part.strength]
                    * sketch.values[part.number, "reach"]
                )
            else:
                continue
            material[tand] = material.get(tand, 0) + turn
            if tand == shared:
                turns[part.number, "tand"] = turns.get((part.number, "tand"), 0) + turn
    slopes = {key: turn * solution.medium.slope(shared, 0) for key, turn in turns.items()}
    for index, name in enumerate(("tand", "tand_slope", "skin", "er_slope")):
        if (MEDIUM, name) not in sketch.values and not (sketch.causal and "slope" in name):
            each = [
                turn * solution.medium.slope(key, index)
                for key, turn in material.items()
                if index or key == shared
            ]
            slopes |= {(MEDIUM, name): np.sum(each, axis=0)} if each else {}
    for key, slope in slopes.items():
        start = 0.0 if key[0] == MEDIUM else sketch.values.get(shared, 0.0)
        gain, _ = gains.of_slopes(
            slope, RANGES[key[1]].step, signed=start > 0 or key[1] == "er_slope"
        )
        yield Proposal(
            float(gain),
            1,
            "material" if key[0] == MEDIUM else "loss",
            partial(sketch.with_values, {key: start}),
        )


def _centres(gains: GainEstimator) -> list[tuple[float, float]]:
    """The frequency and the relative width of each notch of a path, and of the largest peaks of the
    error.
    """
    solution = gains.solution
    found = []
    samples = solution.samples
    f = solution.samples.f
    error = (
        np.sqrt((np.abs(solution.s - samples.s)[~samples.is_crosstalk] ** 2).sum(0))
        * samples.weight[0] ** _WEIGHT_POWER
    )
    curves = [error]
    for entry in np.flatnonzero((samples.rows != samples.columns) & ~samples.is_crosstalk)[:1]:
        curves.append(
            np.log(
                (np.abs(solution.s[entry]) + _DEEPEST_NOTCH)
                / (np.abs(samples.s[entry]) + _DEEPEST_NOTCH)
            )
        )
    for curve in curves:
        peaks = sorted(
            summits(curve, _LEAST_PROMINENCE * np.ptp(curve)), key=lambda peak: -peak.prominence
        )
        for place, rise in peaks[: _MOST_CENTRES // len(curves) + 1]:
            found.append((f[place], width_at(f, curve, place, curve[place] - rise / 2) / f[place]))
    in_band = [(centre, width) for centre, width in found if centre < _PAST_TOP * samples.top]
    return in_band + _AT_BAND_EDGE if samples.top == 1 else in_band


def _resonant_shapes(
    gains: GainEstimator, lumped: bool
) -> dict[str, list[tuple[dict[str, float], np.ndarray]]]:
    """For each kind of resonant part, the sets of values to try, each with its immittance over
    frequency.
    """
    solution = gains.solution
    f = solution.samples.f
    gamma = solution.medium.gamma((MEDIUM, "tand"))
    shapes: dict[str, list[tuple[dict[str, float], np.ndarray]]] = {
        kind: [] for kind in (*STUBS, "trap", "tank")
    }
    for centre, width in _centres(gains):
        for y in _STUB_ADMITTANCES:
            for kind, turns in (("open_stub", 0.25), ("short_stub", 0.5)):
                unit = np.tanh((gamma + _TRACE_OF_LOSS * f) * turns / centre) ** (
                    1 if kind == "open_stub" else -1
                )
                shapes[kind].append(({"y": y, "reach": turns / centre}, y * unit))
        for y in _LOSSY_STUB_ADMITTANCES:
            loss = min(width, _MOST_STUB_TAND)
            unit = np.tanh((gamma + np.pi * loss * f) * 0.25 / centre)
            shapes["open_stub"].append(({"y": y, "reach": 0.25 / centre, "tand": loss}, y * unit))
        for damping, peak in _LUMPED_SHAPES if lumped else ():
            size = peak * damping * width / (2 * np.pi * centre)
            for kind, name in (("trap", "c"), ("tank", "l")):
                values = {name: size, "f": centre, "damping": damping * width}
                shapes[kind].append((values, size * resonance(f, centre, damping * width)))
    return shapes


def resonant_parts(gains: GainEstimator, stations: Stations, lumped: bool) -> Iterator[Proposal]:
    """Proposals of stubs, and if `lumped`, of traps and tanks.

    A slope says nothing of a resonance, so each is judged by its full effect, Y/(1 + Y·Z).
    """
    solution = gains.solution
    sketch = solution.sketch
    samples = solution.samples
    shapes = _resonant_shapes(gains, lumped)
    weight = samples.weight * samples.scale
    cuts = [int(place.share > 0) for place in stations.places]
    for kinds, products, shown in zip(
        ((*STUBS, "trap"), ("tank",)), _products(gains, stations), (0, 1), strict=True
    ):
        seen = stations.phi[:, shown] * stations.psi[:, shown] * stations.inverse * (1 - 2 * shown)
        along = np.einsum("pef,ef->pf", products, weight * solution.residual.conj())
        size = np.einsum("pef,ef->pf", np.abs(products) ** 2, weight**2)
        for kind in filter(shapes.get, kinds):
            raw = []
            for _, value in shapes[kind]:
                effect = value / (1 + value * seen)
                raw.append(
                    (-2 * (effect * along).real - (effect.real**2 + effect.imag**2) * size).sum(1)
                )
            # The best place for each shape is looked at again, allowing for a refit.
            spots = np.argmax(raw, axis=1)
            short = np.argsort(-np.max(raw, axis=1), kind="stable")[:_SHORTLIST]
            effects = np.array(
                [shapes[kind][i][1] / (1 + shapes[kind][i][1] * seen[spots[i]]) for i in short]
            )
            gain = gains.of_changes(products[spots[short]] * effects[:, None])
            tunes = np.log(
                [shapes[kind][i][0].get("f") or shapes[kind][i][0]["reach"] for i in short]
            )
            for best in best_apart(
                gain, _TUNING_AS_DELAY * tunes + stations.delays[spots[short]], 2
            ):
                values = shapes[kind][short[best]][0]
                spot = spots[short[best]]
                make = partial(_with_part, sketch, stations.places[spot], kind, values)
                yield Proposal(gain[best], len(values) + cuts[spot], kind, make)
