"""Fit a circuit to sampled data, or to goals."""
