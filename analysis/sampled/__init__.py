"""Sampled data between, below and beyond its points."""
