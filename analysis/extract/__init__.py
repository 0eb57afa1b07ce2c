"""Circuit values from measurements and from solvers' tables."""
