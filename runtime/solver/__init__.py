"""Stage 5: the cells' matrices → the impedance matrix of the ports, and its derivatives."""
