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
from .gains import GainEstimator, Proposal, Stations, best_apart, stations

_NEW_L = 0.01  # of an inductor that is added to carry a mutual
_SPACING = 0.12  # of the places that may couple, in periods of the top frequency
_IN_FAMILY = 0.015  # how near a mode must come to a peak
_CLAIMED = 0.04  # a peak this near a mode is that cavity's to explain
# The inductances that are tried for a cavity's vias.
_VIAS = (0.02, 0.04, 0.07, 0.1, 0.15, 0.22, 0.3)
_ENDS = (0, 0.02, 0.04, 0.07, 0.1, 0.15)  # and the capacitances for its ends
_COUPLING_STEP = 0.01  # a change of a mutual capacitance or inductance that matters
_CAVITY_SPOTS = 9  # places along a cavity at which a capacitor may couple
# A new coupling starts at a share of its estimate. A cavity's slopes hold over a shorter range.
_START_DIRECT = 1 / 2
_START_CAVITY = 1 / 4
# In the score of a family of modes, each mode at a peak earns 1 and each other earns this. End
# capacitors and large vias are charged for, so that the plainest cavity wins a tie.
_MISSING_MODE = -0.2
_END_PENALTY = 0.3
_VIA_PENALTY = 0.01
_SHORTEST_CAVITY = 0.05  # its delay
_MODE_RISE = 0.5  # nepers by which a mode stands out of a cavity's response
_COARSE_POINTS = 600  # enough to place a mode well within _CLAIMED
# A peak of crosstalk is still missing if the error there is over this share of it.
_UNEXPLAINED = 0.55
# With no crosstalk to go by, a peak of the error must rise by this share of the largest.
_ERROR_PEAK = 0.3
_ERROR_PEAK_Q = 15  # and be at least this narrow
# A cavity shows in crosstalk as a peak of at least this height and this Q.
_CROSSTALK_RISE_DB = 2.0
_CROSSTALK_Q = 8
_CAVITIES_PROPOSED = 3
_MOST_CAVITY_TAND = 0.1
_NEAR_PEAK = 8  # a new cavity is judged within this many widths of its peak
_CAVITY_BONUS = 3  # the estimate counts one mode and one coupling, and a refitted cavity gains more
_CAVITY_VALUES = 5  # two vias, a delay, a loss tangent and a coupling


def _terminal(sketch: Sketch, place: Place, kind: str, least: float) -> tuple[Sketch, Part]:
    """The part at a place that a coupling can attach to: a tap, or an inductor for `kind` "k".

    One that stands beside the place is used. Otherwise a new one is added to the sketch.
    """
    wanted = "l" if kind == "k" else "tap"
    row = sketch.conductors[place.conductor]
    beside = (
        []
        if place.share
        else [
            part
            for part in row[max(place.position - 1, 0) : place.position + 1]
            if part.kind == wanted
        ]
    )
    if beside:
        return sketch, beside[0]
    return inserted(sketch, place, wanted, {"l": least} if kind == "k" else {})


def _linked(
    sketch: Sketch,
    kind: str,
    places: Sequence[Place],
    lanes: Sequence[tuple[int, int]],
    value: float,
) -> Sketch:
    """The sketch with a coupling between two places, for each pair of `lanes`.

    `value` is a capacitance, or a mutual inductance for `kind` "k".
    """
    sketch, first = _terminal(sketch, places[0], kind, max(_NEW_L, 2 * abs(value)))
    second = first
    if places[1] != places[0]:
        sketch, second = _terminal(sketch, places[1], kind, max(_NEW_L, 2 * abs(value)))
    if kind == "k":
        value /= np.sqrt(sketch.values[first.strength] * sketch.values[second.strength]) + 1e-9
    return coupled(
        sketch, kind, tuple(((a, first.number), (b, second.number)) for a, b in lanes), float(value)
    )


def _path_groups(sketch: Sketch, twins: bool) -> list[list[int]]:
    """Lanes that couple alike to a cavity."""
    paths = [index for index, lane in enumerate(sketch.lanes) if lane.ports]
    return [paths] if twins else [[index] for index in paths]


def _slopes(gains: GainEstimator, kind: str, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    solution = gains.solution
    turn = 2j * np.pi * solution.samples.f
    if kind == "k":
        return turn * solution.both_ways(a[..., 1, :, :], b[..., 1, :, :])
    across = a[..., 0, :, :] - b[..., 0, :, :]
    return -turn * solution.product(across, across)


def couplings(gains: GainEstimator, twins: bool) -> Iterator[Proposal]:
    """Proposals of a coupling between like places of two paths, or from any place of a path to a
    cavity.
    """
    solution = gains.solution
    sketch = solution.sketch
    along = [stations(solution, index, _SPACING) for index in range(len(sketch.conductors))]
    paths = [index for index, lane in enumerate(sketch.lanes) if lane.ports]
    for (a, b), kind in product(combinations(paths, 2), "ck"):
        first, second = (along[sketch.lanes[lane].conductor] for lane in (a, b))
        beside = _alike(first, second)
        gain, amount = gains.of_slopes(
            _slopes(gains, kind, first.states[a], second.states[b][beside]),
            _COUPLING_STEP,
            kind == "k",
        )
        for i in best_apart(gain, first.delays):
            places = first.places[i], second.places[beside[i]]
            yield Proposal(
                gain[i],
                2,
                f"direct {kind}",
                partial(_linked, sketch, kind, places, [(a, b)], amount[i] * _START_DIRECT),
            )
    for cavity, group, kind in product(
        range(len(paths), len(sketch.lanes)), _path_groups(sketch, twins), "ck"
    ):
        path, inside = (along[sketch.lanes[lane].conductor] for lane in (group[0], cavity))
        last = len(inside.places) - 1
        spots = (
            [0, last]
            if kind == "k"
            else np.unique(np.linspace(0, last, min(_CAVITY_SPOTS, last + 1)).round().astype(int))
        )
        found = []
        for spot in spots:
            slopes = sum(
                _slopes(gains, kind, path.states[lane], inside.states[cavity][spot])
                for lane in group
            )
            gain, amount = gains.of_slopes(np.asarray(slopes), _COUPLING_STEP, kind == "k")
            found += [(gain[i], i, spot, amount[i]) for i in best_apart(gain, path.delays, 1)]
        for best, i, spot, size in sorted(found, reverse=True)[:2]:
            places = path.places[i], inside.places[spot]
            make = partial(
                _linked,
                sketch,
                kind,
                places,
                [(lane, cavity) for lane in group],
                size * _START_CAVITY,
            )
            yield Proposal(best, 2, f"cavity {kind}", make)


def _family(peaks: Sequence[float], first: float) -> tuple[float, float, float, int]:
    """The cavity whose lowest mode is at `first`, and whose other modes meet the most peaks.

    Gives its delay, its via inductance, its end capacitance and the number of peaks that it meets.
    """
    best = (0.0, (0.0, 0.0, 0.0, 0))
    for via, end in product(_VIAS, _ENDS):

        def phase(f: np.ndarray | float, via: float = via, end: float = end) -> np.ndarray:
            return 2 * np.arctan2(2 * np.pi * f * via, 1 - (2 * np.pi * f) ** 2 * via * end)

        delay = float(np.pi - phase(first)) / (2 * np.pi * first)
        f = np.linspace(0, 1.05, 400)
        turns = (2 * np.pi * f * delay + phase(f)) / np.pi
        modes = np.interp(np.arange(2, int(turns[-1]) + 1), turns, f)
        errors = np.abs(np.array(peaks)[:, None] / modes - 1).min(0, initial=1) / _IN_FAMILY
        score = (
            1
            + np.maximum(1 - errors**2 / 2, _MISSING_MODE).sum()
            - _END_PENALTY * bool(end)
            - _VIA_PENALTY * via
        )
        if delay > _SHORTEST_CAVITY and (score > best[0] or not best[1][0]):
            best = score, (delay, via, end, 1 + int((errors < 1).sum()))
    return best[1]


def cavity_modes(sketch: Sketch, samples: Samples, points: int = 4000) -> dict[int, list[float]]:
    """The resonant frequencies of each cavity by itself, by the index of its conductor."""
    fine = replace(samples, f=np.linspace(0.01, 1, points))
    modes = {}
    for conductor in filter(sketch.is_cavity, range(len(sketch.conductors))):
        size = np.log(np.abs(Conductor(sketch, conductor, fine, Medium(sketch, fine.f)).inverse))
        modes[conductor] = [float(fine.f[place]) for place, _ in summits(size, _MODE_RISE)]
    return modes


def _unclaimed(sketch: Sketch, samples: Samples, peaks: Sequence[Peak]) -> list[Peak]:
    """The peaks that no cavity of the sketch accounts for.

    Each mode takes its nearest peak, so that one family of resonances is not shared among several
    cavities.
    """
    left = list(peaks)
    for mode in chain(*cavity_modes(sketch, samples, _COARSE_POINTS).values()):
        distances = [abs(peak.f_hz / mode - 1) for peak in left]
        if min(distances, default=1) < _CLAIMED:
            del left[int(np.argmin(distances))]
    return left


def _unexplained(gains: GainEstimator, peaks: Sequence[Peak]) -> list[Peak]:
    """The narrow peaks of the data that the sketch does not yet match."""
    solution = gains.solution
    samples = solution.samples
    chosen = samples.is_crosstalk if samples.is_crosstalk.any() else ~samples.is_crosstalk
    error, size = (np.abs(each[chosen]).max(0) for each in (solution.s - samples.s, samples.s))
    if samples.is_crosstalk.any():
        left = _unclaimed(solution.sketch, samples, peaks)
        return [
            peak for peak in left if np.interp(peak.f_hz, samples.f, error / size) > _UNEXPLAINED
        ]
    found = sorted(summits(error, _ERROR_PEAK * error.max()))
    widths = [width_at(samples.f, error, place, error[place] - rise / 2) for place, rise in found]
    narrow = [
        Peak(samples.f[p], 0, 0, samples.f[p] / w) for (p, _), w in zip(found, widths, strict=True)
    ]
    return [peak for peak in narrow if peak.q > _ERROR_PEAK_Q]


def crosstalk_peaks(f: np.ndarray, crosstalk: np.ndarray) -> list[Peak]:
    """The narrow peaks in the summed power of all the crosstalk entries, from the lowest up."""
    peaks = resonances_in(f, np.linalg.norm(crosstalk, axis=0), "crosstalk", _CROSSTALK_RISE_DB)
    return [peak for peak in peaks if peak.q > _CROSSTALK_Q]


def cavities(gains: GainEstimator, peaks: Sequence[Peak], twins: bool) -> Iterator[Proposal]:
    """A cavity at a peak that is not yet explained, with the one coupling that suits it best.

    Weakly coupled, it adds its own response times what each of two ports drives into it.
    """
    solution = gains.solution
    open_peaks = _unexplained(gains, peaks)
    sketch = solution.sketch
    samples = solution.samples
    groups = _path_groups(sketch, twins)
    paths = [stations(solution, sketch.lanes[group[0]].conductor, _SPACING) for group in groups]
    starts = open_peaks[:_CAVITIES_PROPOSED]
    while starts:
        peak = starts.pop(0)
        delay, via, end, members = _family([other.f_hz for other in open_peaks], peak.f_hz)
        # With no crosstalk to show it, only a family of resonances is a cavity.
        if not delay or (members < 2 and not samples.is_crosstalk.any()):
            continue
        grown = with_cavity(sketch, delay, min(1 / peak.q, _MOST_CAVITY_TAND), via, end)
        if members > 2:
            starts = _unclaimed(grown, samples, starts)
        own = Conductor(grown, len(sketch.conductors), samples, Medium(grown, samples.f))
        yield from _first_couplings(gains, grown, own, groups, paths, peak)


def _first_couplings(
    gains: GainEstimator,
    grown: Sketch,
    own: Conductor,
    groups: list[list[int]],
    paths: list[Stations],
    peak: Peak,
) -> Iterator[Proposal]:
    solution = gains.solution
    cavity = len(grown.conductors) - 1
    last = len(own.sections) - 1
    f = solution.samples.f
    near = 1 / (1 + ((f / peak.f_hz - 1) * peak.q / _NEAR_PEAK) ** 4)
    for kind, index in product("ck", (1, last)):
        shown = int(kind == "k")
        response = (
            own.phi[index, shown]
            * own.psi[index, shown]
            * own.inverse
            * (2j * np.pi * f) ** 2
            * near
        )
        # Every path gets the same coupling at the like place, to start with.
        each = zip(groups, paths, strict=True)
        driven = np.sum(
            [
                path.states[lane][_alike(paths[0], path), shown]
                for lanes, path in each
                for lane in lanes
            ],
            0,
        )
        gain, amount = gains.of_slopes(
            solution.product(driven, driven) * response, RANGES["c"].step ** 2
        )
        for i in best_apart(gain, paths[0].delays, 1):
            size = float(np.sqrt(amount[i]))

            def make(
                kind: str = kind, index: int = index, i: int = i, size: float = size
            ) -> Sketch:
                sketch = grown
                for lanes, path in zip(groups, paths, strict=True):
                    row = sketch.conductors[cavity]
                    inner = Place(cavity, 1 if index == 1 else len(row) - 1)
                    links = [(lane, len(sketch.lanes) - 1) for lane in lanes]
                    sketch = _linked(
                        sketch, kind, (path.places[_alike(paths[0], path)[i]], inner), links, size
                    )
                return sketch

            yield Proposal(_CAVITY_BONUS * gain[i], _CAVITY_VALUES, "cavity", make)


def _alike(path: Stations, other: Stations) -> np.ndarray:
    """For each place of one path, the place as far along the other."""
    if other is path:
        return np.arange(len(path.places))
    return np.abs(
        (path.delays / (path.delays[-1] or 1))[:, None] - other.delays / (other.delays[-1] or 1)
    ).argmin(1)
