"""Values with units, and arithmetic over params."""
