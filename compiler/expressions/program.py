"""Expressions as index tables, evaluated one (depth, operation) group at a time.

The work in Python, and the size of a traced graph, follow the depth of the expressions and not
their number.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ..base.host_functions import HostFunction, call
from .expr import OPERATIONS, Expr, walk
from .interpolant import Interpolant


class Scalars(Mapping[str, Any]):
    """Plain numbers, held as a vector so that hundreds of params cost no more than one.

    Designs stack on first axes.
    """

    def __init__(self, names: tuple[str, ...], vector: np.ndarray) -> None:
        self.names = names
        self.vector = vector

    def __getitem__(self, name: str) -> Any:
        if name not in self.names:
            raise KeyError(name)
        return self.vector[..., self.names.index(name)][()]

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)


class Batch(NamedTuple):
    """Nodes of one depth and one operation."""

    op: str
    operands: tuple[np.ndarray, ...]  # registers

    @property
    def size(self) -> int:
        return len(self.operands[0])

    def __call__(self, registers: Any, xp: Any) -> Any:
        return OPERATIONS[self.op](xp, *[registers[..., index] for index in self.operands])


class Call(NamedTuple):
    """Some of the values of one function."""

    function: HostFunction
    inputs: np.ndarray  # registers
    moving: np.ndarray  # which of those are not constants
    outputs: np.ndarray

    @property
    def size(self) -> int:
        return len(self.outputs)

    def __call__(self, registers: Any, xp: Any) -> Any:
        x = registers[..., self.inputs]
        if isinstance(self.function, Interpolant):
            return self.function.at(x, xp)[..., self.outputs]
        return call(x, self.function, self.moving)[..., self.outputs]


@dataclass(frozen=True)
class Program:
    inputs: tuple[str, ...]
    constants: np.ndarray
    groups: tuple[Batch | Call, ...]
    outputs: tuple[np.ndarray, ...]

    @cached_property
    def _fixed(self) -> list[np.ndarray | None]:
        return [
            self.constants[i] if (i < len(self.constants)).all() else None for i in self.outputs
        ]

    def __call__(self, values: Mapping[str, Any], xp: Any = np) -> list[Any]:
        """One array for each column, with the batch axes of `values` in front.

        A column that no input reaches stays a plain NumPy vector, so it costs no derivative.
        """
        if all(column is not None for column in self._fixed):
            return list(self._fixed)
        if isinstance(values, Scalars):
            return self._on_vector(values)
        given = xp.stack(xp.broadcast_arrays(*(values[name] for name in self.inputs)), axis=-1)
        constants = xp.broadcast_to(self.constants, (*given.shape[:-1], len(self.constants)))
        registers = xp.concatenate([constants, given], axis=-1)
        for group in self.groups:
            with np.errstate(all="ignore"):
                registers = xp.concatenate([registers, group(registers, xp)], axis=-1)
        pairs = zip(self._fixed, self.outputs, strict=True)
        return [registers[..., index] if fixed is None else fixed for fixed, index in pairs]

    def _on_vector(self, values: Scalars) -> list[Any]:
        """Evaluate in place, in one vector, since this runs for every design."""
        vector = values.vector
        start = len(self.constants) + len(self.inputs)
        size = start + sum(group.size for group in self.groups)
        registers = np.empty((*vector.shape[:-1], size), vector.dtype)
        registers[..., : len(self.constants)] = self.constants
        registers[..., len(self.constants) : start] = vector
        with np.errstate(all="ignore"):
            for group in self.groups:
                registers[..., start : (start := start + group.size)] = group(registers, np)
        pairs = zip(self._fixed, self.outputs, strict=True)
        return [registers.take(index, -1) if fixed is None else fixed for fixed, index in pairs]


def build_program(columns: Sequence[Sequence[Expr]], inputs: Sequence[str]) -> Program:
    """Tables for `columns` as functions of the params in `inputs`; all others keep their
    defaults.
    """
    given = set(inputs)

    def computed(node: Expr) -> bool:
        return node.name not in given and not given.isdisjoint(node.params)

    nodes = list(walk((expr for column in columns for expr in column), computed))
    constants = [node for node in nodes if given.isdisjoint(node.params)]
    register = {node: i for i, node in enumerate(constants)}
    first = {name: len(constants) + i for i, name in enumerate(inputs)}
    register.update({node: first[node.name] for node in nodes if node.name in given})
    count = len(constants) + len(inputs)

    def batch_of(node: Expr) -> tuple[int, str, int]:
        return node.depth, node.op, functions.setdefault(node.function, len(functions))

    groups: list[Batch | Call] = []
    functions: dict[HostFunction | None, int] = {}
    for (_, op, _), members in groupby(sorted(filter(computed, nodes), key=batch_of), key=batch_of):
        group = list(members)
        if op == "param":
            register.update({node: register[node.args[0]] for node in group})
            continue
        if function := group[0].function:
            places = np.array([register[arg] for arg in group[0].args])
            moving = np.flatnonzero(places >= len(constants))
            groups.append(Call(function, places, moving, np.array([node.output for node in group])))
        else:
            operands = zip(*([register[arg] for arg in node.args] for node in group), strict=True)
            groups.append(Batch(op, tuple(np.array(index) for index in operands)))
        register.update({node: count + i for i, node in enumerate(group)})
        count += len(group)

    outputs = tuple(np.array([register[expr] for expr in column], dtype=int) for column in columns)
    return Program(
        tuple(inputs),
        np.array([node.value for node in constants], dtype=float),
        tuple(groups),
        outputs,
    )


def evaluate(exprs: Sequence[Expr], values: Mapping[str, Any]) -> np.ndarray:
    """The values of expressions along a last axis. For repeated use, build a Program."""
    return np.asarray(build_program([exprs], tuple(values))(values)[0])
