"""The flat circuit, which lowering gives and planning takes.

It holds cells, ports, params and the conditions that they must meet.
"""
