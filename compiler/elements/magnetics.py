"""Inductors and the mutuals between them, which can be placed only once all are known."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..base.faults import Faults, suggest
from ..expressions.expr import apply
from ..ir import cells
from ..syntax.tree import find_name
from .builder import Builder


def connect_inductors(
    inductors: Sequence[Builder], mutuals: Sequence[Builder], faults: Faults
) -> None:
    """Each mutual is a two-port with Z = [[0, jωM], [jωM, 0]], in series with both of its
    inductors.
    """
    named = {inductor.name: inductor for inductor in inductors}
    values = {name: inductor.value("value") for name, inductor in named.items()}
    ends = {name: inductor.nodes[1] for name, inductor in named.items()}
    coupling: dict[str, dict[str, float]] = defaultdict(dict)
    for mutual in mutuals:
        with faults.collect():
            a, b = _pair(mutual, named)
            if b in coupling[a]:
                raise mutual.fault(
                    f"'{a}' and '{b}' are coupled twice", "keep one mutual", "inductors"
                )
            if any(named[name].record.location in mutual.instance.negatives for name in (a, b)):
                raise mutual.fault(
                    "a mutual cannot couple an inductor that may be negative",
                    "keep both above zero",
                    "inductors",
                )
            k = mutual.value("k")
            coupling[a][b] = coupling[b][a] = k.value
            m = k * apply("geomean", values[a], values[b])
            sides = [(mutual.inner_node(), ends[name]) for name in (a, b)]
            ends[a] = sides[0][0]
            ends[b] = sides[1][0]
            arms = [cells.series(mutual.owner, inductance=-m) for _ in sides]
            mutual.connect([arms[0], cells.shunt_inductor(mutual.owner, m), arms[1]], *sides)
    for name, inductor in named.items():
        inductor.connect(
            [cells.series(inductor.owner, inductance=values[name])], inductor.nodes[0], ends[name]
        )
    if 2 < len(coupling) <= 1000:
        matrix = np.array(
            [[row.get(b, float(a == b)) for b in coupling] for a, row in coupling.items()]
        )
        if (np.abs(matrix) <= 1).all() and np.linalg.eigvalsh(matrix)[0] < -1e-9:
            cause = "these coupling coefficients together would store negative energy"
            faults.warn(
                cause, "lower them, or add the pairs that are missing", mutuals[-1].record.location
            )


def _pair(mutual: Builder, inductors: Mapping[str, Builder]) -> list[str]:
    names = []
    for written in mutual.record.scalars("inductors"):
        full = replace(written, text=mutual.instance.prefix + written.text)
        if not (name := find_name(full, inductors)):
            remedy = suggest(full.text, inductors, "inductors")
            raise mutual.fault(f"there is no inductor '{written.text}'", remedy, "inductors")
        names.append(name)
    if len(set(names)) != 2:
        raise mutual.fault("a mutual couples two different inductors", "name two", "inductors")
    return names
