"""Sizes past which input is refused.

All are far above real use; docs/reference/limits.md explains each.
"""

CIRCUIT_BYTES = 4 * 2**20  # a circuit or mask file
TABLE_BYTES = 64 * 2**20  # a CSV table
BOARD_BYTES = 256 * 2**20  # a KiCad board file
TOUCHSTONE_BYTES = 512 * 2**20
NESTING = 32  # of lists, maps, brackets, subcircuits and includes
TREE_NODES = 400_000  # values in one file, after aliases are expanded
CARDS = 40_000  # in one netlist
CARD_CHARACTERS = 50_000
FILES = 256  # read for one circuit
EXPRESSION_CHARACTERS = 1000
EXPRESSION_DEPTH = 200  # through the params that it uses
POINTS = 1_000_000
S_ENTRIES = 100_000_000  # points × ports²
ELEMENTS = 20_000  # after subcircuits are expanded
PORTS = 512
FRONT_WIDTH = 512
BLOCK_WIDTH = 2048  # the same, for a circuit that is solved as blocks
CONDUCTORS = 256  # of one multiline
BARRELS = 512  # of one via field, grounds included
LAYERS = 200  # of one stack-up
PINS = 1024  # places in a pinout
SHAPES = 600  # in one section
PANELS = 40_000  # that its boundaries are cut into
EDGES_IN_WINDOW = 15_000  # the length of a TDR, in rise times
AXIS_POINTS = 10_000_000  # in one range of a sweep, or samples of a yield
FAULTS = 100  # reported at once
