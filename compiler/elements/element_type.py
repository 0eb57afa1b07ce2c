"""How an element type is declared."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from .builder import Builder
from .fields import Field


@dataclass(frozen=True)
class ElementType:
    name: str
    doc: str
    pins: tuple[int, ...]  # the numbers of nodes that it may have; empty for any
    fields: Mapping[str, Field]
    build: Callable[[Builder], None]
    required: tuple[str, ...] = ()
    self_contained: bool = False  # it is no mistake to leave one of its nodes unconnected
