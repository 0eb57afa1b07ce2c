"""Closed forms that the compiler checks and the runtime evaluates, so both may import them."""
