"""S of a sketch, with the voltage and current everywhere in it and the slopes in all its values.

This is a second solver, in NumPy, beside the one in runtime/. A search tries thousands of
structures and solves each only a few times. Lowering and planning each one for the main solver, and
compiling a kernel for each new size, would take far longer than solving it here. The final circuit
goes through the main solver, and every figure that a user sees comes from there.

The method is a Green's function. Along a conductor, φ is the state (V, I) that suits its near end,
ψ is the state that suits its far end, and W = Vφ·Iψ − Iφ·Vψ. A current into the conductor at y, or
a voltage drop there, gives the state φ(x)·ψ(y)/W before y and ψ(x)·φ(y)/W after it.

Ports are such currents. Couplings are sources that depend on the states, which makes one small
linear system. Slopes follow from the states, as in runtime/solver/slopes.py.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .samples import Samples
from .sketch import MEDIUM, RESONATORS, SERIES, STUBS, End, Key, Part, Sketch

# Frequencies of the Djordjevic-Sarkar model, in units of the top of the band.
F_LOW = 1e-7  # its lower corner
F_HIGH = 100.0  # its upper corner
F_DIELECTRIC = 0.5  # where er and tand are given
_MATERIAL = ("tand", "tand_slope", "skin", "er_slope")


class Medium:
    """The propagation constant γ of the shared material, for a unit of delay, and its slopes."""

    def __init__(self, sketch: Sketch, f: np.ndarray) -> None:
        self._values = sketch.values
        self._causal = sketch.causal
        self._f = f
        self._known: dict[Key, np.ndarray] = {}

    def _gamma(self, tand: float, tand_slope: float, skin: float, er_slope: float) -> np.ndarray:
        f = self._f
        if not self._causal:
            return skin * np.sqrt(f) + np.pi * f * np.sqrt(1 + er_slope * f) * (
                2j + tand + tand_slope * f
            )
        return skin * (1 + 1j) * np.sqrt(f) + 2j * np.pi * f * np.sqrt(1 - tand * self._shape)

    @cached_property
    def _shape(self) -> np.ndarray:
        shape, anchor = (
            np.log((F_HIGH + 1j * f) / (F_LOW + 1j * f)) for f in (self._f, F_DIELECTRIC)
        )
        return (shape - anchor.real) / anchor.imag

    def _keys(self, tand: Key) -> list[Key]:
        return [tand, *((MEDIUM, name) for name in _MATERIAL[1:])]

    def gamma(self, tand: Key) -> np.ndarray:
        if tand not in self._known:
            self._known[tand] = self._gamma(
                *(self._values.get(key, 0.0) for key in self._keys(tand))
            )
        return self._known[tand]

    def slope(self, tand: Key, index: int) -> np.ndarray:
        values = [self._values.get(key, 0.0) for key in self._keys(tand)]
        values[index] += 1e-6
        return (self._gamma(*values) - self.gamma(tand)) * 1e6

    def slopes(self, tand: Key) -> Iterator[tuple[Key, np.ndarray]]:
        return (
            (key, self.slope(tand, i))
            for i, key in enumerate(self._keys(tand))
            if key in self._values
        )


def resonance(f: np.ndarray, centre: np.ndarray | float, damping: np.ndarray | float) -> np.ndarray:
    """The admittance of a trap for a unit of capacitance, or the impedance of a tank for a unit of
    inductance.
    """
    x = f / centre
    return 2j * np.pi * f / (1 - x * x + 1j * x * damping)


def unit_immittance(kind: str, f: np.ndarray) -> np.ndarray:
    if kind in ("c", "l"):
        return 2j * np.pi * f
    return 1 / (2j * np.pi * f) if kind == "block" else np.ones(len(f))


class Section(NamedTuple):
    """A part at some frequencies: a line with `z` and `gamma`, or else its series impedance or
    shunt admittance.
    """

    part: Part
    value: np.ndarray  # cosh θ for a line
    unit: np.ndarray  # sinh θ for a line; else the value for a unit of strength
    z: float = 1.0
    keys: tuple[Key | None, Key] = (None, (MEDIUM, "tand"))

    def across(self, v: np.ndarray, i: np.ndarray, way: int) -> tuple[np.ndarray, np.ndarray]:
        """The state at its far end from that at its near end, or with a `way` of −1, the other
        way.
        """
        if self.part.kind == "line":
            voltage = self.value * v - self.unit * i * (way * self.z)
            return voltage, self.value * i - self.unit * v * (way / self.z)
        if self.part.kind in SERIES:
            return (v - self.value * i if way > 0 else v + self.value * i), i
        return v, i - self.value * v if way > 0 else i + self.value * v


class Conductor:
    """One row of parts, with the two states φ and ψ from which its Green's function is made.

    Each is shaped (parts + 1, V and I, frequencies), with a row for the near end of each part.
    """

    def __init__(self, sketch: Sketch, index: int, samples: Samples, medium: Medium) -> None:
        ports = next(lane.ports for lane in sketch.lanes if lane.conductor == index)
        values = sketch.values
        f = samples.f
        sources = sketch.sources(index)
        self.z0 = float(samples.z0[ports[0]]) if ports else 1.0
        own = {
            part: self._section(part, values, f, sources[part.number], medium)
            for part in sketch.conductors[index]
        }
        self.sections = [own[part] for part in sketch.row(index)]
        self.index_of = {part.number: i for i, part in enumerate(sketch.conductors[index])}
        one = np.ones(len(f), complex)
        phi = [(one * (self.z0 if ports else 0), -one)]
        # A path with one port ends in its load, with nothing beyond.
        psi = [
            (one, 0 * one)
            if len(ports) == 1
            else (one * (samples.z0[ports[1]] if ports else 0), one)
        ]
        for forward, backward in zip(self.sections, reversed(self.sections), strict=True):
            phi.append(forward.across(*phi[-1], 1))
            psi.append(backward.across(*psi[-1], -1))
        self.phi = np.array(phi)
        self.psi = np.array(psi[::-1])
        self.inverse = 1 / (self.phi[0, 0] * self.psi[0, 1] - self.phi[0, 1] * self.psi[0, 0])

    def _section(
        self,
        part: Part,
        values: Mapping[Key, float],
        f: np.ndarray,
        keys: tuple[Key | None, Key],
        medium: Medium,
    ) -> Section:
        kind, number = part
        strength = values.get(part.strength, 0.0)
        if kind == "line":
            grow = np.exp(medium.gamma(keys[1]) * strength)
            shrink = 1 / grow
            return Section(
                part,
                (grow + shrink) / 2,
                (grow - shrink) / 2,
                values[keys[0]] if keys[0] else self.z0,
                keys,
            )
        if kind in STUBS:
            unit = np.tanh(medium.gamma(keys[1]) * values[number, "reach"]) ** (
                1 if kind == "open_stub" else -1
            )
        elif kind in RESONATORS:
            unit = resonance(f, values[number, "f"], values[number, "damping"])
        elif kind == "load":
            unit = np.full(len(f), strength**-2)
        else:
            unit = unit_immittance(kind, f)
        return Section(part, unit * strength, unit, keys=keys)


class Solution:
    """A sketch solved at the samples: its S, its weighted residual, and the cost, which is the sum
    of the squared residuals.
    """

    def __init__(self, sketch: Sketch, samples: Samples) -> None:
        self.sketch = sketch
        self.samples = samples
        self.medium = Medium(sketch, samples.f)
        self.conductors = [
            Conductor(sketch, i, samples, self.medium) for i in range(len(sketch.conductors))
        ]
        self.lanes = [self.conductors[lane.conductor] for lane in sketch.lanes]
        self._ends = list(
            dict.fromkeys(end for c in sketch.couplings for link in c.links for end in link)
        )
        ports = {
            port: (lane, side)
            for lane, (_, own) in enumerate(sketch.lanes)
            for side, port in enumerate(own)
        }
        # For each port and then each coupled part: its lane, its place, and whether it shows V or
        # I.
        self._terminals = [
            (lane, len(self.lanes[lane].sections) if side else -1, 0)
            for _, (lane, side) in sorted(ports.items())
        ]
        for lane, number in self._ends:
            index = self.lanes[lane].index_of[number]
            self._terminals.append(
                (lane, index, int(self.lanes[lane].sections[index].part.kind == "l"))
            )
        self._drives, z = self._solve(len(ports))
        self.s = (
            z[:, samples.rows, samples.columns].T * samples.scale
            - (samples.rows == samples.columns)[:, None]
        )
        self.residual = np.ascontiguousarray((self.s - samples.s) * samples.weight)
        self.cost = float(np.nan_to_num(np.vdot(self.residual, self.residual).real, nan=np.inf))

    def _solve(self, ports: int) -> tuple[np.ndarray, np.ndarray]:
        """The source at each terminal for a unit current into each port, and the ports' Z.

        Frequency comes first.
        """
        f = self.samples.f
        count = len(self._terminals)
        green = np.zeros((count, count, len(f)), complex)
        for a, (lane, first, shown) in enumerate(self._terminals):
            own = self.lanes[lane]
            before = own.phi[max(first, 0), shown] * own.inverse
            for b, (other, second, seen) in enumerate(self._terminals):
                if other == lane and second >= first:
                    green[a, b] = green[b, a] = before * own.psi[max(second, 0), seen]
        green = green.transpose(2, 0, 1)
        drives = np.zeros((len(f), count, ports), complex)
        drives[:, :ports] = np.eye(ports)
        if count == ports:
            return drives, green
        law = np.zeros((count - ports,) * 2)
        values = self.sketch.values
        for kind, number, links in self.sketch.couplings:
            for link in links:
                pair = np.ix_(*[[self._ends.index(end) for end in link]] * 2)
                law[pair] += (
                    self.mutual(number, link) * (1 - np.eye(2))
                    if kind == "k"
                    else values[number, "c"] * (1 - 2 * np.eye(2))
                )
        pulled = law @ green[:, ports:] * (2j * np.pi * f)[:, None, None]
        drives[:, ports:] = np.linalg.solve(
            np.eye(len(law)) - pulled[..., ports:], pulled[..., :ports]
        )
        return drives, green[:, :ports] @ drives

    def mutual(self, number: int, link: tuple[End, End]) -> float:
        values = self.sketch.values
        return float(
            values[number, "k"] * np.sqrt(values[link[0][1], "l"] * values[link[1][1], "l"])
        )

    @cached_property
    def states(self) -> list[np.ndarray]:
        """For each lane: (parts + 1, V and I, driven port, frequencies)."""
        found = []
        drives = self._drives.transpose(1, 2, 0)
        for index, own in enumerate(self.lanes):
            ahead, behind = np.zeros((2, len(own.phi), *drives.shape[1:]), complex)
            for (lane, place, shown), drive in zip(self._terminals, drives, strict=True):
                if lane == index:
                    ahead[: place + 1] += own.psi[max(place, 0), shown] * own.inverse * drive
                    behind[place + 1 :] += own.phi[max(place, 0), shown] * own.inverse * drive
            found.append(
                own.phi[:, :, None] * ahead[:, None] + own.psi[:, :, None] * behind[:, None]
            )
        return found

    def product(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """The product of two quantities for each entry of S.

        Both have an axis for the driven port.
        """
        return first[..., self.samples.rows, :] * second[..., self.samples.columns, :]

    def both_ways(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return self.product(first, second) + self.product(second, first)

    @cached_property
    def jacobian(self) -> np.ndarray:
        """The slopes of the residual, as real numbers, with a row for each of the sketch's
        values.
        """
        values = self.sketch.values
        f = self.samples.f
        rows = np.zeros((len(values), *self.s.shape), complex)
        slope = dict(zip(values, rows, strict=True))
        in_gamma: dict[Key, np.ndarray] = {}
        for own, state in zip(self.lanes, self.states, strict=True):
            v, i = state[:, :, self.samples.rows], state[:, :, self.samples.columns]
            vv, ii = (v * i).swapaxes(0, 1)
            vi = v[:, 0] * i[:, 1] + v[:, 1] * i[:, 0]
            for n, (part, _, unit, z, (z_key, tand)) in enumerate(own.sections):
                kind, number = part
                if kind == "tap":
                    continue
                strength = values[part.strength]
                if kind == "line":
                    turn = ii[n] * z - vv[n] * (1 / z)
                    slope[part.strength] += turn * self.medium.gamma(tand)
                    in_gamma[tand] = in_gamma.get(tand, 0) + turn * strength
                    if z_key:
                        slope[z_key] += (vi[n] - vi[n + 1]) * (0.5 / z)
                    continue
                change = ii[n] if kind in SERIES else -vv[n]
                slope[part.strength] += change * (-unit if kind == "load" else unit)
                if kind in STUBS:
                    turn = change * ((1 - unit * unit) * strength)
                    slope[number, "reach"] += turn * self.medium.gamma(tand)
                    in_gamma[tand] = in_gamma.get(tand, 0) + turn * values[number, "reach"]
                elif kind in RESONATORS:
                    x = f / values[number, "f"]
                    common = unit * unit * strength / (2j * np.pi * f)
                    slope[number, "f"] += change * (
                        common * x * (1j * values[number, "damping"] - 2 * x) / values[number, "f"]
                    )
                    slope[number, "damping"] += change * (common * -1j * x)
        for tand, turn in in_gamma.items():
            for key, factor in self.medium.slopes(tand):
                slope[key] += turn * factor
        self._add_couplings(slope)
        rows *= self.samples.weight * self.samples.scale
        return rows.reshape(len(rows), -1).view(float)

    def _add_couplings(self, slope: dict[Key, np.ndarray]) -> None:
        values = self.sketch.values
        turn = 2j * np.pi * self.samples.f
        for kind, number, links in self.sketch.couplings:
            for link in links:
                a, b = (
                    self.states[lane][self.lanes[lane].index_of[part], int(kind == "k")]
                    for lane, part in link
                )
                if kind == "c":
                    slope[number, "c"] -= turn * self.product(a - b, a - b)
                    continue
                change = turn * self.both_ways(a, b)
                first, second = (values[part, "l"] for _, part in link)
                slope[number, "k"] += change * np.sqrt(first * second)
                for (_, part), own in zip(link, (first, second), strict=True):
                    slope[part, "l"] += change * (self.mutual(number, link) / (2 * own + 1e-30))
