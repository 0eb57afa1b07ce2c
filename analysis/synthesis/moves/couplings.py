"""Couplings between paths, and ground cavities, that might be added."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, combinations, product

import numpy as np

from ...measure.peaks import Peak, resonances_in, summits, width_at
from ..samples import Samples
from ..sketch import RANGES, Part, Sketch
from ..solver import Conductor, Medium
from .edits import Place, coupled, inserted, with_cavity
from .gains import Gains, Proposal, Stations, best_apart, stations

_NEW_L = 0.01  # of an inductor that is added to carry a mutual
_SPACING = 0.12
_IN_FAMILY = 0.015  # how near a mode must come to a peak
_CLAIMED = 0.04  # a peak this near a mode is that cavity's to explain
_VIAS = (0.02, 0.04, 0.07, 0.1, 0.15, 0.22, 0.3)
_ENDS = (0, 0.02, 0.04, 0.07, 0.1, 0.15)


def _terminal(sketch: Sketch, place: Place, kind: str, least: float) -> tuple[Sketch, Part]:
    """A tap or an inductor there: one that stands beside the place, or else a new one."""
    wanted, row = "l" if kind == "k" else "tap", sketch.conductors[place.conductor]
    beside = (
        []
        if place.share
        else [part for part in row[max(place.position - 1, 0) : place.position + 1] if part.kind == wanted]
    )
    if beside:
        return sketch, beside[0]
    return inserted(sketch, place, wanted, {"l": least} if kind == "k" else {})


def _linked(
    sketch: Sketch, kind: str, places: Sequence[Place], lanes: Sequence[tuple[int, int]], value: float
) -> Sketch:
    """`value` is a capacitance or a mutual inductance, between each pair of `lanes`."""
    sketch, first = _terminal(sketch, places[0], kind, max(_NEW_L, 2 * abs(value)))
    second = first
    if places[1] != places[0]:
        sketch, second = _terminal(sketch, places[1], kind, max(_NEW_L, 2 * abs(value)))
    if kind == "k":
        value /= np.sqrt(sketch.values[first.strength] * sketch.values[second.strength]) + 1e-9
    return coupled(sketch, kind, tuple(((a, first.number), (b, second.number)) for a, b in lanes), float(value))


def _path_groups(sketch: Sketch, twins: bool) -> list[list[int]]:
    """Lanes that couple alike to a cavity."""
    paths = [index for index, lane in enumerate(sketch.lanes) if lane.ports]
    return [paths] if twins else [[index] for index in paths]


def _slopes(gains: Gains, kind: str, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    solution = gains.solution
    turn = 2j * np.pi * solution.samples.f
    if kind == "k":
        return turn * solution.both_ways(a[..., 1, :, :], b[..., 1, :, :])
    across = a[..., 0, :, :] - b[..., 0, :, :]
    return -turn * solution.product(across, across)


def couplings(gains: Gains, twins: bool) -> Iterator[Proposal]:
    """Between like places of two paths, and from any place of a path to a cavity."""
    solution = gains.solution
    sketch = solution.sketch
    along = [stations(solution, index, _SPACING) for index in range(len(sketch.conductors))]
    paths = [index for index, lane in enumerate(sketch.lanes) if lane.ports]
    for (a, b), kind in product(combinations(paths, 2), "ck"):
        first, second = (along[sketch.lanes[lane].conductor] for lane in (a, b))
        beside = _alike(first, second)
        gain, amount = gains.of_slopes(
            _slopes(gains, kind, first.states[a], second.states[b][beside]), 0.01, kind == "k"
        )
        for i in best_apart(gain, first.delays):
            places = first.places[i], second.places[beside[i]]
            yield Proposal(
                gain[i], 2, f"direct {kind}", partial(_linked, sketch, kind, places, [(a, b)], amount[i] / 2)
            )
    for cavity, group, kind in product(range(len(paths), len(sketch.lanes)), _path_groups(sketch, twins), "ck"):
        path, inside = (along[sketch.lanes[lane].conductor] for lane in (group[0], cavity))
        last = len(inside.places) - 1
        spots = [0, last] if kind == "k" else np.unique(np.linspace(0, last, min(9, last + 1)).round().astype(int))
        found = []
        for spot in spots:
            slopes = sum(_slopes(gains, kind, path.states[lane], inside.states[cavity][spot]) for lane in group)
            gain, amount = gains.of_slopes(np.asarray(slopes), 0.01, kind == "k")
            found += [(gain[i], i, spot, amount[i]) for i in best_apart(gain, path.delays, 1)]
        for best, i, spot, size in sorted(found, reverse=True)[:2]:
            places = path.places[i], inside.places[spot]
            make = partial(_linked, sketch, kind, places, [(lane, cavity) for lane in group], size / 4)
            yield Proposal(best, 2, f"cavity {kind}", make)


def _family(peaks: Sequence[float], first: float) -> tuple[float, float, float, int]:
    """The delay, via and end capacitance of the cavity that has `first` as its lowest mode and most of the peaks as
    others; and how many."""
    best = (0.0, (0.0, 0.0, 0.0, 0))
    for via, end in product(_VIAS, _ENDS):

        def phase(f: np.ndarray | float, via: float = via, end: float = end) -> np.ndarray:
            return 2 * np.arctan2(2 * np.pi * f * via, 1 - (2 * np.pi * f) ** 2 * via * end)

        delay = float(np.pi - phase(first)) / (2 * np.pi * first)
        f = np.linspace(0, 1.05, 400)
        turns = (2 * np.pi * f * delay + phase(f)) / np.pi
        modes = np.interp(np.arange(2, int(turns[-1]) + 1), turns, f)
        errors = np.abs(np.array(peaks)[:, None] / modes - 1).min(0, initial=1) / _IN_FAMILY
        score = 1 + np.maximum(1 - errors**2 / 2, -0.2).sum() - 0.3 * bool(end) - 0.01 * via
        if delay > 0.05 and (score > best[0] or not best[1][0]):
            best = score, (delay, via, end, 1 + int((errors < 1).sum()))
    return best[1]


def cavity_modes(sketch: Sketch, samples: Samples, points: int = 4000) -> dict[int, list[float]]:
    """By conductor, for each cavity by itself: where its Green's function peaks."""
    fine, modes = replace(samples, f=np.linspace(0.01, 1, points)), {}
    for conductor in filter(sketch.is_cavity, range(len(sketch.conductors))):
        size = np.log(np.abs(Conductor(sketch, conductor, fine, Medium(sketch, fine.f)).inverse))
        modes[conductor] = [float(fine.f[place]) for place, _ in summits(size, 0.5)]
    return modes


def _unclaimed(sketch: Sketch, samples: Samples, peaks: Sequence[Peak]) -> list[Peak]:
    """Each mode takes its nearest peak, so that a family of resonances is not shared out among several cavities."""
    left = list(peaks)
    for mode in chain(*cavity_modes(sketch, samples, 600).values()):
        distances = [abs(peak.f_hz / mode - 1) for peak in left]
        if min(distances, default=1) < _CLAIMED:
            del left[int(np.argmin(distances))]
    return left


def _unexplained(gains: Gains, peaks: Sequence[Peak]) -> list[Peak]:
    solution = gains.solution
    samples = solution.samples
    chosen = samples.is_crosstalk if samples.is_crosstalk.any() else ~samples.is_crosstalk
    error, size = (np.abs(each[chosen]).max(0) for each in (solution.s - samples.s, samples.s))
    if samples.is_crosstalk.any():
        left = _unclaimed(solution.sketch, samples, peaks)
        return [peak for peak in left if np.interp(peak.f_hz, samples.f, error / size) > 0.55]
    found = sorted(summits(error, 0.3 * error.max()))
    widths = [width_at(samples.f, error, place, error[place] - rise / 2) for place, rise in found]
    narrow = [Peak(samples.f[p], 0, 0, samples.f[p] / w) for (p, _), w in zip(found, widths, strict=True)]
    return [peak for peak in narrow if peak.q > 15]


def crosstalk_peaks(f: np.ndarray, crosstalk: np.ndarray) -> list[Peak]:
    """Of the power in all the entries, from the lowest up."""
    return [peak for peak in resonances_in(f, np.linalg.norm(crosstalk, axis=0), "crosstalk", 2.0) if peak.q > 8]


def cavities(gains: Gains, peaks: Sequence[Peak], twins: bool) -> Iterator[Proposal]:
    """A cavity at a peak that is not yet explained, with the one coupling that suits it best.

    Weakly coupled, it adds its own response times what each of two ports drives into it.
    """
    solution, open_peaks = gains.solution, _unexplained(gains, peaks)
    sketch, samples = solution.sketch, solution.samples
    groups = _path_groups(sketch, twins)
    paths = [stations(solution, sketch.lanes[group[0]].conductor, _SPACING) for group in groups]
    starts = open_peaks[:3]
    while starts:
        peak = starts.pop(0)
        delay, via, end, members = _family([other.f_hz for other in open_peaks], peak.f_hz)
        # With no crosstalk to show it, only a family of resonances is a cavity.
        if not delay or (members < 2 and not samples.is_crosstalk.any()):
            continue
        grown = with_cavity(sketch, delay, min(1 / peak.q, 0.1), via, end)
        if members > 2:
            starts = _unclaimed(grown, samples, starts)
        own = Conductor(grown, len(sketch.conductors), samples, Medium(grown, samples.f))
        yield from _first_couplings(gains, grown, own, groups, paths, peak)


def _first_couplings(
    gains: Gains, grown: Sketch, own: Conductor, groups: list[list[int]], paths: list[Stations], peak: Peak
) -> Iterator[Proposal]:
    solution, cavity, last = gains.solution, len(grown.conductors) - 1, len(own.sections) - 1
    f = solution.samples.f
    near = 1 / (1 + ((f / peak.f_hz - 1) * peak.q / 8) ** 4)
    for kind, index in product("ck", (1, last)):
        shown = int(kind == "k")
        response = own.phi[index, shown] * own.psi[index, shown] * own.inverse * (2j * np.pi * f) ** 2 * near
        # Every path gets the same coupling at the like place, to start with.
        each = zip(groups, paths, strict=True)
        driven = np.sum([path.states[lane][_alike(paths[0], path), shown] for lanes, path in each for lane in lanes], 0)
        gain, amount = gains.of_slopes(solution.product(driven, driven) * response, RANGES["c"].step ** 2)
        for i in best_apart(gain, paths[0].delays, 1):
            size = float(np.sqrt(amount[i]))

            def make(kind: str = kind, index: int = index, i: int = i, size: float = size) -> Sketch:
                sketch = grown
                for lanes, path in zip(groups, paths, strict=True):
                    row = sketch.conductors[cavity]
                    inner = Place(cavity, 1 if index == 1 else len(row) - 1)
                    links = [(lane, len(sketch.lanes) - 1) for lane in lanes]
                    sketch = _linked(sketch, kind, (path.places[_alike(paths[0], path)[i]], inner), links, size)
                return sketch

            yield Proposal(3 * gain[i], 5, "cavity", make)


def _alike(path: Stations, other: Stations) -> np.ndarray:
    """For each place of one path, the place as far along the other."""
    if other is path:
        return np.arange(len(path.places))
    return np.abs((path.delays / (path.delays[-1] or 1))[:, None] - other.delays / (other.delays[-1] or 1)).argmin(1)
