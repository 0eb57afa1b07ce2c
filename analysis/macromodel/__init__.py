"""S-parameters as a passive rational function, which SPICE can run."""
