"""A compiled circuit joined to the solver: S, and its slopes, as functions of the params."""
