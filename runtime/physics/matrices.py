"""The form in which every kind of cell gives its matrices to the solver."""

from __future__ import annotations

from typing import Any, NamedTuple

from ..xla.split import Split

# A trace of loss at each step. It settles what would be 0/0: floating nodes at DC, and loops of
# shorts.
LEAK = 1e-13


class Cells(NamedTuple):
    """Symmetric ABCD matrices [[A, B], [C, A]] / scale, one for each row."""

    diagonal: Split  # (rows, frequencies): A
    off: Split  # (rows, 2, frequencies): C, then B
    scale: Any  # (rows, frequencies), real
