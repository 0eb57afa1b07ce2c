"""An engine on one grid: interpolated from a few nodes where that is safe and cheaper, else solved
at every point.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ...compiler.base.threads import in_parallel
from ..xla.loops import batch_maximum
from ..xla.split import Split
from .engine import TILE_POINTS, Engine, Points, aligned_empty, is_traced
from .panels import ORDER, Panels, Spread, least_determinant, level_of

_KEPT_LEVELS = 8  # of delay whose panels are remembered
_MOST_POINTS = 200_000  # each has 32 weights
_TRACED_ROOM = 1.3  # for traced delays, which cannot be seen
_OVERHEAD = 1.5e5  # of interpolating at all, in ns
_PANEL_COST = 2e4  # the overhead of one more panel, in the nanoseconds of `Plan.cost`


class Overflow(ArithmeticError):
    """A result is not finite. The argument is the first frequency at which that is so."""


def require_finite(z: np.ndarray, f: np.ndarray) -> np.ndarray:
    if not np.isfinite(np.vdot(z, z)):
        raise Overflow(f[np.isfinite(z).reshape(len(f), -1).all(1).argmin()])
    return z


class Blocks(NamedTuple):
    """The multiports that a plan starts from."""

    # Their (frequencies, nodes, nodes) matrix. If they are a circuit, also the product of its
    # transfers.
    at: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray | None]]
    smooth: bool = False
    delay: float = 0.0
    poles: int = 0


class Nodes:
    """The panels of one level of delay, with the engine at their nodes."""

    def __init__(
        self, solver: Solver, panels: Panels, entries: Any = None, designs: int = 1
    ) -> None:
        self._transfers: np.ndarray | None
        matrix, self._transfers = solver.blocks.at(panels.nodes) if solver.blocks else (None, None)
        self.panels = panels
        self.points = Points(solver.engine, panels.nodes, matrix, entries, designs)
        self._rise = panels.rise(
            solver.engine.plan.poles + (solver.blocks.poles if solver.blocks else 0)
        )

    def determinant(self, transfers: Any, xp: Any = np) -> Any:
        whole = transfers if self._transfers is None else transfers * self._transfers
        return self.panels.determinant(whole, self._rise, xp)

    def solve(
        self, fields: np.ndarray, scale: Any, offset: Any, count: int = 1
    ) -> tuple[np.ndarray, ...]:
        """Three results for each design: scale·Z + offset at every node, N and D on the panels, and
        the least |D|² that can be trusted.
        """
        z, transfers = self.points.solve(fields, scale, 0.0, count)
        panels = self.panels.count
        values = np.empty((count, panels, ORDER, z.shape[-1] + 1), complex)
        with np.errstate(all="ignore"):
            values[..., -1] = self.determinant(transfers)
            inner = z[:, : panels * ORDER].reshape(count, panels, ORDER, -1)
            np.multiply(inner, values[..., -1:], out=values[..., :-1])
            least = least_determinant(values)
            for column in np.flatnonzero(offset):
                z[..., column] += offset[column]
                values[..., column] += offset[column] * values[..., -1]
        return z, values, least

    def passing(self, spread: Spread, fields: np.ndarray, scale: Any, count: int = 1) -> np.ndarray:
        """(designs, panels): whether each panel passes its check at all its points."""
        _, values, least = self.solve(fields, scale, 0.0, count)
        with np.errstate(all="ignore"):
            lowest = [
                np.abs(values[:, piece.panel, :, -1] @ piece.weights).min(-1)
                for piece in spread.pieces
            ]
        return least < np.square(lowest).T


class Solver:
    def __init__(
        self,
        engine: Engine,
        frequency: np.ndarray,
        blocks: Blocks | None = None,
        every_point: bool = False,
    ) -> None:
        self.engine = engine
        self.frequency = frequency
        self.blocks = blocks
        self._exact = every_point or engine.method.every_point or engine.method.wide
        self._panels: dict[int, Panels | None] = {}
        self._spreads: dict[int, tuple[Nodes, Spread]] = {}
        self._patches: dict[tuple[int, int], Points] = {}

    @cached_property
    def matrix(self) -> np.ndarray | None:
        """The impedance matrix of the Touchstone blocks, on the whole grid."""
        return self.blocks.at(self.frequency)[0] if self.blocks else None

    @cached_property
    def every_point(self) -> Points:
        return Points(self.engine, self.frequency, self.matrix)

    @cached_property
    def _order(self) -> np.ndarray | None:
        return (
            None
            if (np.diff(self.frequency) >= 0).all()
            else np.argsort(self.frequency, kind="stable")
        )

    @cached_property
    def _rising(self) -> np.ndarray:
        return self.frequency if self._order is None else self.frequency[self._order]

    @cached_property
    def _may_interpolate(self) -> bool:
        smooth = self.engine.is_smooth and (self.blocks is None or self.blocks.smooth)
        return smooth and not self._exact and 4 * TILE_POINTS < len(self.frequency) <= _MOST_POINTS

    def level(self, delay: Any) -> Any:
        return level_of(delay + (self.blocks.delay if self.blocks else 0.0))

    def panels(self, level: int, designs: int = 1) -> Panels | None:
        """None where solving every point is as cheap."""
        if not self._may_interpolate:
            return None
        if level not in self._panels:
            if len(self._panels) >= _KEPT_LEVELS:
                self._panels = {}
                self._spreads = {}
                self._patches = {}
            self._panels[level] = Panels(self._rising, level)
        panels = self._panels.get(level) or Panels(self._rising, level)
        plan = self.engine.plan
        saved = (len(self.frequency) - len(panels.nodes)) * (
            plan.cost + 10 * len(plan.outputs) ** 2
        )
        return panels if saved * designs > _OVERHEAD + _PANEL_COST * panels.count else None

    def _spread(self, level: int) -> tuple[Nodes, Spread] | None:
        if (known := self._spreads.get(level)) is None and (panels := self.panels(level)):
            known = self._spreads[level] = Nodes(self, panels), panels.spread(self._rising)
        return known

    def host(self, values: Mapping[str, Any], scale: Any = 1.0, offset: Any = 0.0) -> np.ndarray:
        """scale·Z + offset for one design, with Z the outputs' impedance matrix: (frequencies,
        outputs, outputs).

        Raises Overflow where that is not finite.
        """
        shape = (len(self.engine.plan.outputs),) * 2
        if self.engine.method.wide:
            with (
                jax.ensure_compile_time_eval(),
                jax.enable_x64(True),
                jax.default_device(self.engine.device),
            ):
                z = self.every_point.wide(values)
            return require_finite(
                np.moveaxis(np.asarray(z.re) + 1j * np.asarray(z.im), -1, 0) * scale + offset,
                self.frequency,
            )
        mapping = np.empty((2, *shape))
        mapping[0] = scale
        mapping[1] = offset
        fields, delay = self.engine.plan.packed_fields(values)
        arguments = fields, mapping[0].ravel(), mapping[1].ravel()
        if known := self._spread(int(self.level(delay))):
            return self._interpolated(*known, arguments).reshape(-1, *shape)
        return require_finite(self.every_point.solve(*arguments)[0][0], self.frequency).reshape(
            -1, *shape
        )

    def _interpolated(self, nodes: Nodes, spread: Spread, arguments: tuple[Any, ...]) -> np.ndarray:
        [z], [values], [least] = nodes.solve(*arguments)
        result = aligned_empty((len(self.frequency), z.shape[-1]), complex)
        result[spread.direct] = require_finite(z[spread.nodes], nodes.panels.nodes[spread.nodes])
        # Real weights act on real and imaginary parts alike. NumPy is slow over a short last axis,
        # unless it is told.
        known = values.view(float)
        order = "C" if z.shape[-1] < 8 else "K"
        failed = []
        with np.errstate(all="ignore"):
            for span, panel, weights in spread.pieces:
                part = result[span]
                determinant = (weights.T @ known[panel, :, -2:]).view(complex)[:, 0]
                if np.abs(determinant).min() ** 2 > least[panel]:
                    np.matmul(weights.T, known[panel, :, :-2], out=part.view(float))
                    np.multiply(part.T, np.reciprocal(determinant), out=part.T, order=order)  # type: ignore[call-overload]
                else:
                    failed.append(span)

        def mend(span: slice) -> None:
            result[span] = require_finite(
                self._patch(span).solve(*arguments)[0][0], self._rising[span]
            )

        in_parallel(mend, failed)
        if self._order is not None:
            result[self._order] = result.copy()
        return result

    def _patch(self, span: slice) -> Points:
        """The points of a panel that failed its check."""
        key = span.start, span.stop
        if (points := self._patches.get(key)) is None:
            f = self._rising[span]
            points = self._patches[key] = Points(
                self.engine, f, self.blocks.at(f)[0] if self.blocks else None
            )
        return points

    def graph(self, values: Mapping[str, Any]) -> Split:
        """Z as JAX operations, shaped (outputs, outputs, frequencies)."""
        if self.engine.method.wide:
            return self.every_point.wide(values)
        if self.engine.layout.has_multilines:  # they take too long to compile both ways
            return self.every_point.graph(values)[0]
        seen = {name: value for name, value in values.items() if not is_traced(value)}
        fields, delay = self.engine.plan.packed_fields(seen)
        known = self._spread(int(self.level(_TRACED_ROOM * delay)))
        # A design that fails the check pays for both ways, so interpolate only if the file's own
        # passes it.
        if known is None or not known[0].passing(known[1], fields, 1.0).all():
            return self.every_point.graph(values)[0]
        return self._interpolated_graph(*known, values)

    def _interpolated_graph(self, nodes: Nodes, spread: Spread, values: Mapping[str, Any]) -> Split:
        z, transfers = nodes.points.graph(values)
        shape = z.re.shape[:2]
        inner = nodes.panels.count * ORDER
        z = z.map(lambda part: part.reshape(-1, part.shape[-1]))

        def on_panels(z: Split, transfers: Split) -> Any:
            """(panels, ORDER, columns), as `least_determinant` takes them."""
            determinant = nodes.determinant(lax.complex(transfers.re, transfers.im), jnp)[..., None]
            entries = lax.complex(z.re, z.im)[:, :inner].T.reshape(-1, ORDER, len(z.re))
            return jnp.concatenate([entries * determinant, determinant], axis=-1)

        def interpolated() -> Split:
            found = on_panels(z, transfers.map(lambda part: jnp.where(passed, part, 1.0)))
            found = jnp.concatenate([found.real, found.imag], axis=-1).mT
            parts = []
            start = 0
            columns = len(z.re) + 1
            for piece in [*spread.pieces, None]:
                stop = piece.span.start if piece else len(self.frequency)
                parts.append(z[:, spread.nodes[(spread.direct >= start) & (spread.direct < stop)]])
                if piece:
                    both = found[piece.panel] @ piece.weights
                    start = piece.span.stop
                    dense = Split(both[:columns], both[columns:])
                    parts.append(
                        dense[:-1]
                        * (dense[-1].conj() * (1 / (dense.re[-1] ** 2 + dense.im[-1] ** 2)))
                    )
            whole = jax.tree.map(
                lambda *each: jnp.concatenate(each, -1).reshape(*shape, -1), *parts
            )
            return whole if self._order is None else whole[..., np.argsort(self._order)]

        found = on_panels(*lax.stop_gradient((z, transfers)))
        parts = jnp.stack([found[..., -1].real, found[..., -1].imag], axis=1)
        lowest = jnp.stack(
            [((parts[piece.panel] @ piece.weights) ** 2).sum(0).min() for piece in spread.pieces]
        )
        passed = ~batch_maximum(~(lowest > least_determinant(found, jnp)).all())
        return lax.cond(passed, interpolated, lambda: self.every_point.graph(values)[0])
