"""Solvers that turn dimensions into matrices.

They use NumPy alone, and know nothing of files or circuits.
"""
