"""Many designs of one circuit: sweeps and yield."""
