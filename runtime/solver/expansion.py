"""Interpolate many designs from their panels inside one compiled graph.

Evaluating a panel's polynomial costs 32 products at each point. So each panel is first cut into
eight stretches, on which a polynomial of 13 terms is as good. The points of a stretch are then
evaluated in tiles, with the designs side by side as the CPU's vector axis.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from numpy.polynomial.chebyshev import chebpts1, chebvander

from ..xla.loops import once
from ..xla.split import Split
from .grids import Nodes
from .panels import MEASURES, ORDER, Panels, least_trusted, node_weights

Index = tuple[int, int]  # row and column
_STRETCHES = 8  # in a panel
_TERMS = 13  # of a stretch; the next coefficient of the fastest wave on a panel is 8e-14
_TILE_WIDTHS = (8, 16, 32, 64, 128)  # the points in a tile, of which the cheapest is taken


def _to_stretches() -> np.ndarray:
    """From the values at a panel's nodes to the Chebyshev coefficients of each stretch."""
    inner = chebpts1(_TERMS)
    to_coefficients = np.linalg.inv(chebvander(inner, _TERMS - 1))
    places = [(2 * stretch + 1 + inner) / _STRETCHES - 1 for stretch in range(_STRETCHES)]
    return np.stack([to_coefficients @ node_weights(x).T for x in places])


class Tiling(NamedTuple):
    """How some frequencies follow from the nodes.

    A source is a stretch of a panel, or a group of nodes that are themselves among the frequencies.
    """

    panels: np.ndarray  # those whose stretches are the first sources
    groups: np.ndarray  # (groups, _TERMS) the nodes of the other sources
    sources: np.ndarray  # (tiles,) the source of each tile
    weights: np.ndarray  # (tiles, width, _TERMS)
    places: np.ndarray  # where each frequency is among the points of all tiles


def tiling_of(panels: Panels, f: np.ndarray) -> Tiling:
    """`f` rises, and is among the frequencies that the panels were made for."""
    panel = panels.panel_of(f)
    inside = panel >= 0
    used, rank = np.unique(panel[inside], return_inverse=True)
    low = panels.low[used][rank]
    high = panels.high[used][rank]
    position = _STRETCHES * (f[inside] - low) / (high - low)
    stretch = np.minimum(position.astype(int), _STRETCHES - 1)
    source = np.empty(len(f), int)
    weights = np.empty((len(f), _TERMS))
    source[inside] = _STRETCHES * rank + stretch
    weights[inside] = chebvander(2 * (position - stretch) - 1, _TERMS - 1)

    nodes = panels.node_of(f[~inside])
    group, slot = np.divmod(np.arange(len(nodes)), _TERMS)
    source[~inside] = _STRETCHES * len(used) + group
    weights[~inside] = np.eye(_TERMS)[slot]
    groups = np.resize(nodes, (math.ceil(len(nodes) / _TERMS), _TERMS))

    members = [np.flatnonzero(source == each) for each in np.unique(source)]
    width = min(_TILE_WIDTHS, key=lambda width: _cost(members, width))
    # A tile that is not full repeats its points.
    tiles = np.array(
        [
            np.resize(own[start : start + width], width)
            for own in members
            for start in range(0, len(own), width)
        ]
    )
    places = np.unique(tiles, return_index=True)[1]
    return Tiling(used, groups, source[tiles[:, 0]], weights[tiles], places)


def _cost(members: Sequence[np.ndarray], width: int) -> int:
    """Fetching a tile's coefficients costs about as much as a point for each of them."""
    return sum(math.ceil(len(own) / width) for own in members) * (width + _TERMS)


class Expansion:
    """Entries of some designs' S as JAX operations, each shaped (designs, entries, frequencies).

    `z` and `transfers` are as `Points.solve` gives them at the nodes, with no offset. `trusted`
    says for each design whether all that was taken from here has passed the panels' check.
    """

    def __init__(
        self,
        nodes: Nodes,
        parts: Mapping[str, np.ndarray],
        entries: Sequence[Index],
        z: Any,
        transfers: Any,
    ) -> None:
        self._panels = nodes.panels
        self._parts = parts
        self._entries = list(entries)
        self._tilings: dict[str, Tiling] = {}
        count = nodes.panels.count
        determinant = nodes.determinant(transfers, jnp)
        # On the panels, arrays are (ORDER, columns, panels, designs), so that one matrix product
        # serves them all.
        d = once(Split(determinant.real.T, determinant.imag.T))[:, None]
        every = Split(z.real.T, z.imag.T)
        inner = every[:, : count * ORDER].map(
            lambda x: jnp.moveaxis(x.reshape(len(x), count, ORDER, -1), 2, 0)
        )
        numerators = once(inner * d)
        measures = _size(_joined(numerators, d, 1).map(lambda x: jnp.tensordot(MEASURES, x, 1)))
        self._least = _least_trusted(measures[0] + measures[1], measures[2] + measures[3])
        offset = np.array([-1.0 * (row == column) for row, column in entries])[:, None, None]
        self._on_panels = _joined(numerators + d * offset, d, 1)
        one = jnp.ones_like(every.re[:1])
        self._at_nodes = _joined(every + offset, Split(one, 0 * one), 0)
        self.trusted = jnp.ones(len(z), bool)

    def values(self, entries: Sequence[Index], part: str) -> Any:
        both, least = self._tiles(entries, part)
        both = once(both)
        power = both.re[-1] ** 2 + both.im[-1] ** 2
        self._check(power, least)
        s = both[:-1] * both[-1].conj() * (1 / power)
        return lax.complex(self.in_order(s.re, part), self.in_order(s.im, part))

    def powers(self, entries: Sequence[Index], part: str) -> Any:
        """|S|², which needs no complex division."""
        squares = self.squares(entries, part)
        return self.in_order(squares[:-1] / squares[-1], part)

    def squares(self, entries: Sequence[Index], part: str) -> Any:
        """Each |N|² and then |D|², shaped (columns, tiles, width, designs).

        Some points are there twice, which does not matter to a maximum.
        """
        both, least = self._tiles(entries, part)
        squares = once(both.re**2 + both.im**2)
        self._check(squares[-1], least)
        return squares

    def in_order(self, tiles: Any, part: str) -> Any:
        """(designs, entries, frequencies), from (entries, tiles, width, designs)."""
        points = tiles.reshape(len(tiles), -1, tiles.shape[-1])
        ordered = points.at[:, self._tiling(part).places].get(mode="promise_in_bounds")
        return jnp.moveaxis(ordered, -1, 0)

    def _tiling(self, part: str) -> Tiling:
        if part not in self._tilings:
            self._tilings[part] = tiling_of(self._panels, self._parts[part])
        return self._tilings[part]

    def _check(self, power: Any, least: Any) -> None:
        self.trusted &= (power.min(1) > least).all(0)

    def _tiles(self, entries: Sequence[Index], part: str) -> tuple[Split, Any]:
        """Each N and then D in tiles, and the least |D|² that can be trusted in each tile."""
        tiling = self._tiling(part)
        columns = np.array([*map(self._entries.index, entries), len(self._entries)])
        # (columns, stretches of all panels, _TERMS, designs)
        stretches = self._on_panels[:, columns][:, :, tiling.panels].map(
            lambda x: (
                jnp.tensordot(_to_stretches(), x, 1)
                .transpose(2, 3, 0, 1, 4)
                .reshape(len(columns), -1, _TERMS, len(self.trusted))
            )
        )
        groups = self._at_nodes[columns[:, None, None], tiling.groups]
        coefficients = once(_joined(stretches, groups, 1)[:, tiling.sources])
        both = coefficients.map(
            lambda x: sum(tiling.weights[:, :, k, None] * x[:, :, None, k] for k in range(_TERMS))
        )

        sizes = _size(coefficients[:, :, 0]) + _size(coefficients[:, :, 1])
        of_stretch = _least_trusted(_size(coefficients[:, :, -1]), sizes)
        is_stretch = tiling.sources < _STRETCHES * len(tiling.panels)
        panel = np.append(tiling.panels, 0)[np.where(is_stretch, tiling.sources // _STRETCHES, -1)]
        return both, jnp.where(is_stretch[:, None], jnp.maximum(of_stretch, self._least[panel]), 0)


def _size(values: Split) -> Any:
    return jnp.sqrt(values.re**2 + values.im**2)


def _least_trusted(tails: Any, sizes: Any) -> Any:
    """`least_trusted`, with the columns on the first axis."""
    return least_trusted(jnp.moveaxis(tails, 0, -1), jnp.moveaxis(sizes, 0, -1), jnp)


def _joined(first: Split, second: Split, axis: int) -> Split:
    return Split(
        jnp.concatenate([first.re, second.re], axis), jnp.concatenate([first.im, second.im], axis)
    )
