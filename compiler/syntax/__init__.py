"""Stage 1: YAML or a netlist, with all that it includes and extends → one located syntax tree."""
