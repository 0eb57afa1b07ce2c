"""Stage 6: multiports with their S-parameters, from a circuit or from data."""
