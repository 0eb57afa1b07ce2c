"""Inductors and the mutuals between them, which can be placed only once all are known."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from . import cells
from .expr import apply
from .faults import Faults, suggest
from .tree import find_name

if TYPE_CHECKING:
    from .part import Part


class Magnetics:
    def __init__(self) -> None:
        self._inductors: dict[str, Part] = {}
        self._mutuals: list[Part] = []

    def add_inductor(self, part: Part) -> None:
        self._inductors[part.name] = part

    def add_mutual(self, part: Part) -> None:
        self._mutuals.append(part)

    def connect(self, faults: Faults) -> None:
        """Each mutual is a two-port with Z = [[0, jωM], [jωM, 0]], in series with both of its inductors."""
        values = {name: part.value("value") for name, part in self._inductors.items()}
        ends = {name: part.nodes[1] for name, part in self._inductors.items()}
        coupling: dict[str, dict[str, float]] = defaultdict(dict)
        for mutual in self._mutuals:
            with faults.collect():
                a, b = self._pair(mutual)
                if b in coupling[a]:
                    raise mutual.fault(f"'{a}' and '{b}' are coupled twice", "keep one mutual", "inductors")
                k = mutual.value("k")
                coupling[a][b] = coupling[b][a] = k.value
                m = k * apply("geomean", values[a], values[b])
                sides = [(mutual.inner_node(), ends[name]) for name in (a, b)]
                ends[a], ends[b] = sides[0][0], sides[1][0]
                arms = [cells.series(mutual.owner, inductance=-m) for _ in sides]
                mutual.connect([arms[0], cells.shunt_inductor(mutual.owner, m), arms[1]], *sides)
        for name, part in self._inductors.items():
            part.connect([cells.series(part.owner, inductance=values[name])], part.nodes[0], ends[name])
        if 2 < len(coupling) <= 1000:
            matrix = np.array([[row.get(b, float(a == b)) for b in coupling] for a, row in coupling.items()])
            if (np.abs(matrix) <= 1).all() and np.linalg.eigvalsh(matrix)[0] < -1e-9:
                cause = "these coupling coefficients together would store negative energy"
                faults.warn(cause, "lower them, or add the pairs that are missing", self._mutuals[-1].record.location)

    def _pair(self, mutual: Part) -> list[str]:
        names = []
        for written in mutual.record.scalars("inductors"):
            full = replace(written, text=mutual.frame.prefix + written.text)
            if not (name := find_name(full, self._inductors)):
                remedy = suggest(full.text, self._inductors, "inductors")
                raise mutual.fault(f"there is no inductor '{written.text}'", remedy, "inductors")
            names.append(name)
        if len(set(names)) != 2:
            raise mutual.fault("a mutual couples two different inductors", "name two", "inductors")
        return names
