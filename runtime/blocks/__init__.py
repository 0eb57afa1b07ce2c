"""Solve a block plan. Each function takes NumPy or JAX as `xp`, so a plain call compiles no solver.

chains      the chain matrix of coupled conductors, by power series
tables      those matrices at a few frequencies, from which all others are interpolated
ends        a step's conductors as seen from their near ends, with their far ends loaded
front       attach such a step to the impedance matrix of the part built so far
steps       take a plan's steps in turn
host        all that on a grid of frequencies, for plain values
graph       the same for traced ones
solver      the choice between those two

Matrices are shaped (frequencies, rows, columns), and impedances are in Z_UNIT.
"""
