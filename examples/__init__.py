"""Circuits to copy and change."""
