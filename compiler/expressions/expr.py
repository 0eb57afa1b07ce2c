"""Checked expressions: real SI values over the circuit's params."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.host_functions import HostFunction

# Each takes the array module first, so that one table serves NumPy and JAX. Each also takes a value
# with a tiny imaginary part, which is how NumPy gets exact slopes.
OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": lambda xp, a, b: a + b,
    "-": lambda xp, a, b: a - b,
    "*": lambda xp, a, b: a * b,
    "/": lambda xp, a, b: xp.divide(a, b),
    "**": lambda xp, a, b: xp.power(a, b),
    "sqrt": lambda xp, a: xp.sqrt(a),
    "exp": lambda xp, a: xp.exp(a),
    "log": lambda xp, a: xp.log(a),
    "log10": lambda xp, a: xp.log10(a),
    "sin": lambda xp, a: xp.sin(a),
    "cos": lambda xp, a: xp.cos(a),
    "tan": lambda xp, a: xp.tan(a),
    "atan": lambda xp, a: xp.arctan(a),
    "tanh": lambda xp, a: xp.tanh(a),
    "abs": lambda xp, a: xp.where(a.real < 0, -a, a),
    "min": lambda xp, a, b: xp.minimum(a, b),
    "max": lambda xp, a, b: xp.maximum(a, b),
    # The geometric mean, with a finite slope where either side is zero.
    "geomean": lambda xp, a, b: xp.where(
        (a * b).real > 0, xp.sqrt(xp.where((a * b).real > 0, a * b, 1.0)), 0.0
    ),
}


@dataclass(frozen=True, eq=False, slots=True, repr=False)
class Expr:
    """A node of an expression graph.

    `op` is "const", "param" (whose argument is its default), an operation, or "call", for one of
    the values of a function of its arguments.
    """

    op: str
    value: float  # with every param at its default
    args: tuple[Expr, ...] = ()
    params: frozenset[str] = frozenset()
    name: str = ""
    depth: int = 0
    function: HostFunction | None = None
    output: int = 0

    def __repr__(self) -> str:
        return f"Expr({self.name or self.op}, {self.value:g})"

    def __add__(self, other: Expr | float) -> Expr:
        return apply("+", self, other)

    def __sub__(self, other: Expr | float) -> Expr:
        return apply("-", self, other)

    def __mul__(self, other: Expr | float) -> Expr:
        return apply("*", self, other)

    def __truediv__(self, other: Expr | float) -> Expr:
        return apply("/", self, other)

    def __pow__(self, other: Expr | float) -> Expr:
        return apply("**", self, other)

    def __neg__(self) -> Expr:
        return apply("*", self, -1.0)

    @property
    def is_zero(self) -> bool:
        """Whether this is zero whatever the params."""
        return self.op == "const" and self.value == 0


def const(value: float) -> Expr:
    return Expr("const", float(value))


def param(name: str, default: Expr) -> Expr:
    return Expr(
        "param", default.value, (default,), default.params | {name}, name, default.depth + 1
    )


def apply(op: str, *operands: Expr | float) -> Expr:
    """Apply an operation, folding it when no param is involved."""
    args = tuple(x if isinstance(x, Expr) else const(x) for x in operands)
    with np.errstate(all="ignore"):
        value = float(OPERATIONS[op](np, *(x.value for x in args)))
    names = frozenset[str]().union(*(x.params for x in args))
    if not names:
        return const(value)
    return Expr(op, value, args, names, depth=1 + max(x.depth for x in args))


def joined_by_halves(join: Callable[[Expr, Expr], Expr], terms: Sequence[Expr]) -> Expr:
    """One term or more, joined in a balanced tree, which keeps the expression shallow."""
    half = len(terms) // 2
    if not half:
        return terms[0]
    return join(joined_by_halves(join, terms[:half]), joined_by_halves(join, terms[half:]))


def total(terms: Sequence[Expr]) -> Expr:
    return joined_by_halves(Expr.__add__, terms)


def outputs_of(function: HostFunction, inputs: Sequence[Expr]) -> list[Expr]:
    args = tuple(inputs)
    names = frozenset[str]().union(*(x.params for x in inputs))
    values = function.values([x.value for x in args]).tolist()
    depth = 1 + max((x.depth for x in args), default=0)
    if not names:
        return list(map(const, values))
    return [
        Expr("call", value, args, names, "", depth, function, index)
        for index, value in enumerate(values)
    ]


def walk(roots: Iterable[Expr], descend: Callable[[Expr], bool] = lambda _: True) -> Iterator[Expr]:
    """Each distinct node once, in no set order."""
    seen: set[Expr] = set()
    stack = list(roots)
    while stack:
        node = stack.pop()
        if node not in seen:
            seen.add(node)
            yield node
            if descend(node):
                stack.extend(node.args)
