"""Circuits written out: as YAML, as a netlist, with new values, or for other simulators."""
