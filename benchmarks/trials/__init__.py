"""Accuracy on many seeded random inputs, and on public files."""
