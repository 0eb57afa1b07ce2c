"""What every layer uses: faults, text, units, and limits on size."""
