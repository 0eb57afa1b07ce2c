"""Stage 2: a syntax tree → a checked, flat circuit."""
