"""Stage 4: a cell's fields and a frequency → its ABCD matrix.

There is a file for each family of cells.
"""
