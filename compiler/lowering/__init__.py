"""Stage 2: a syntax tree → a checked, flat circuit."""

from .document import load_circuit, lower

__all__ = ["load_circuit", "lower"]
