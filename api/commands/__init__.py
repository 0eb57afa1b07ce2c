"""A module for each command, named as it is, with its Python function and its result."""
