"""A two-dimensional field solver for cross-sections, by boundary elements.

shapes        the conductors and dielectrics that the user drew
boundaries    the visible edges between them
mesh          those edges cut into straight panels, finer toward corners
charges       the charge on each panel: the equations, and a worked case
skeletons     those equations in compressed form, for a section with many conductors
matrices      R, L, G and C for each metre, from the charges
media         how C follows dielectrics that change with frequency, or that conduct
"""
