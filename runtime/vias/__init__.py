"""The S-parameters of a via field. Each function takes NumPy or JAX as `xp`.

bessel      modified Bessel functions of a complex argument
cavity      the admittance between the vias that cross the space between two planes
ladder      cavities and the holes in the planes in cascade, with the ports on them
memory      keeps what a sweep does not change

docs/how-it-works/vias.md has the equations.
"""
