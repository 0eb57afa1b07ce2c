"""A circuit as a SPICE subcircuit: of ideal lines and lumped parts where that is exact, and
otherwise rational.
"""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from ...analysis.macromodel.rational import Rational
from ...compiler.base.units import LIGHT_SPEED
from ...compiler.expressions.program import evaluate
from ...compiler.ir.circuit import Branch, Cell, Circuit, Taps

_LOSSES = ("er_slope", "tand", "tand_slope", "alpha_c")


def subcircuit_name(name: str) -> str:
    return re.sub(r"^(?=\d|$)", "x", re.sub(r"\W", "_", name, flags=re.ASCII))[:60]


def _header(name: str, port_names: Sequence[str], notes: Sequence[str]) -> str:
    ports = ", ".join(f"p{number} = {port}" for number, port in enumerate(port_names, 1))
    return "".join(
        f"* {' '.join(line.split())}\n"
        for line in (f"{name}, exported by pbtl", f"Ports, each against node 0: {ports}", *notes)
    )


def _numbers(cells: Sequence[Cell], values: Mapping[str, float]) -> dict[Cell, dict[str, float]]:
    flat = iter(
        evaluate([expr for cell in cells for expr in cell.fields.values()], values).tolist()
    )
    return {cell: {name: next(flat) for name in cell.fields} for cell in cells}


def is_exact(circuit: Circuit, values: Mapping[str, float]) -> bool:
    """Whether SPICE's ideal elements can say all of it."""
    if circuit.sampled or any(cell.kind != "basic" for cell in circuit.cells):
        return False
    return not any(
        v["length"] and any(v[key] for key in _LOSSES)
        for v in _numbers(circuit.cells, values).values()
    )


class _Deck:
    def __init__(self) -> None:
        self.cards: list[str] = []
        self._nodes: dict[object, str] = {}

    def node(self, key: object = None) -> str:
        return self._nodes.setdefault(key or object(), f"n{len(self._nodes) + 1}")

    def add(self, letter: str, *words: object) -> str:
        self.cards.append(" ".join(map(str, (name := f"{letter}{len(self.cards) + 1}", *words))))
        return name

    def terminal(self, taps: Taps | None, isolated: bool) -> tuple[str, str]:
        """Two nodes with the terminal's voltage between them.

        A weighted sum takes an ideal transformer.
        """
        if not taps:
            return ("0", "0") if taps == () else (self.node(), "0")
        if len(taps) == 1 and taps[0][1] == 1:
            return self.node(taps[0][0]), "0"
        if not isolated and [weight for _, weight in taps] == [1, -1]:
            return self.node(taps[0][0]), self.node(taps[1][0])
        top = self.node()
        sensed = self.node()
        sense = self.add("V", sensed, top, 0)
        below = "0"
        for number, (node, weight) in enumerate(taps, 1):
            above = sensed if number == len(taps) else self.node()
            self.add("E", above, below, self.node(node), 0, weight)
            self.add("F", self.node(node), 0, sense, weight)
            below = above
        return top, "0"

    def branch(self, branch: Branch, v: Mapping[str, float]) -> None:
        cell = branch.cells[0]
        if branch.sense is not None:
            output, control = (
                [*map(self.node, dict(taps)), "0"][:2] for taps in (branch.left, branch.sense)
            )
            self.add("G", *output, *control, repr(v["g"] * branch.left[0][1] * branch.sense[0][1]))
            return
        is_line = cell.shape == "line" and v["length"] > 0
        near = self.terminal(branch.left, not is_line)
        far = (
            near
            if cell.shape == "shunt" and branch.right is None
            else self.terminal(branch.right, not is_line)
        )
        if is_line:
            self.add(
                "T",
                *near,
                *far,
                f"Z0={v['z0']!r}",
                f"TD={v['length'] * v['er'] ** 0.5 / LIGHT_SPEED!r}",
            )
            return
        for letter, value in (("C", v["c"]), ("R", v["g"] and 1 / v["g"])):
            if value:
                self.add(letter, near[0], 0, repr(value))
        if v["is_shunt_l"]:
            self.add("L", near[0], 0, repr(v["shunt_l"]))
        series = (
            [("C", v["series_c"])]
            if v["is_series_c"]
            else [(k.upper(), v[k]) for k in "rl" if v[k]] or [("V", 0)]
        )
        ends = [near[0], *(self.node() for _ in series[1:]), far[0]]
        for (letter, value), a, b in zip(series, ends, ends[1:], strict=False):
            if a != b:
                self.add(letter, a, b, repr(value))


def exact_subcircuit(circuit: Circuit, values: Mapping[str, float]) -> str:
    deck = _Deck()
    numbers = _numbers(circuit.cells, values)
    name = subcircuit_name(circuit.name)
    pins = [f"p{number}" for number in range(1, len(circuit.ports) + 1)]
    for pin, port in zip(pins, circuit.ports, strict=True):
        deck.add("V", pin, deck.node(port.node), 0)
    for branch in circuit.branches:
        deck.branch(branch, numbers[branch.cells[0]])
    note = (
        "Exact: ideal lines and lumped parts. Loops of lines or inductors have no single "
        "DC solution; use `.option noopac`."
    )
    body = "\n".join([f".subckt {name} {' '.join(pins)}", *deck.cards, f".ends {name}"])
    return f"{_header(circuit.name, [port.name for port in circuit.ports], [note])}{body}\n"


def _accuracy(rational: Rational, f: np.ndarray) -> Iterator[str]:
    yield (
        f"An approximation by vector fitting, of order {rational.order}, "
        f"from {f[0]:g} to {f[-1]:g} Hz."
    )
    yield (
        f"Error in S over that band: RMS {rational.rms_error:.2g}, "
        f"largest {rational.max_error:.2g}."
    )
    yield (
        f"{'Passive' if rational.passive else 'NOT PASSIVE'}: its largest singular "
        f"value is {rational.largest_gain:.6g}."
    )


def rational_subcircuit(
    name: str, port_names: Sequence[str], rational: Rational, f: np.ndarray
) -> str:
    with tempfile.TemporaryDirectory() as folder:
        rational.fitting.write_spice_subcircuit_s(
            str(path := Path(folder) / "model.sp"), subcircuit_name(name)
        )
        body = "".join(
            line
            for line in path.read_text("utf-8").splitlines(keepends=True)
            if not line.startswith("*")
        )
    return _header(name, port_names, list(_accuracy(rational, f))) + body
