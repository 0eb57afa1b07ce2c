"""The flat circuit, which flattening gives and planning takes: cells, ports, params and their
rules.
"""
