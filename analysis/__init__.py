"""Analyses of circuits and of sampled networks."""
