"""Each module has `ROUTES` for each circuit, and `build(case, route)`, which returns a function
values → S.
"""
